"""A plan assembled: files read and tables built. Nothing here is random or peculiar to a design."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from nursery.arrays import BoolArray, FloatArray, IntArray
from nursery.assumed import Assumption
from nursery.errors import InputError
from nursery.market.models import Market
from nursery.mechanisms.annuities import Annuities, AnnuityBasis
from nursery.mechanisms.lending import Portfolios
from nursery.mechanisms.lifecycle import GlidePath
from nursery.mechanisms.netting import NettedPortfolios
from nursery.mechanisms.payout.opening import opening_pensions, other_groups
from nursery.membership.cohorts import Cohorts, Year
from nursery.membership.population import AGES, Membership
from nursery.mortality.table import Mortality
from nursery.plan.designs import POOLED
from nursery.plan.market import FORMAT_1, economy_notices
from nursery.plan.notices import conversion_notices, member_notices, mortality_notices
from nursery.plan.portfolios import glide_path, leverage
from nursery.plan.scenarios.checks import confined
from nursery.plan.scenarios.loading import load_sources, source_notices
from nursery.plan.scenarios.sources import Sources
from nursery.plan.schema import Plan, blamed_on
from nursery.plan.store import Store, stage_keys
from nursery.readers.mortality import load_mortality
from nursery.wording import say

T = TypeVar("T")


@dataclass(frozen=True)
class Economy:
    """A plan's market model and its sources of scenarios. `curve` describes the opening curve."""

    market: Market
    scenarios: Sources
    curve: str
    notices: tuple[str, ...]
    assumed: tuple[Assumption, ...]

    @classmethod
    def of(cls, plan: Plan) -> "Economy":
        wages, start = plan.members.real_wage_growth, plan.simulation.start_year
        market, curve, notices, assumed = plan.market.build(wages, start)
        market, scenarios = load_sources(plan, market)
        if not scenarios.real_world:
            inherited = plan.format == 1 and plan.market.model_fields_set.isdisjoint(FORMAT_1)
            notices += tuple(economy_notices(market, start, plan.simulation.years, inherited))
        return cls(market, scenarios, curve, notices, assumed)


@dataclass(frozen=True)
class Model:
    """`calendar` runs to the plan's horizon, or until a member joining at launch has converted.

    `opening_pensions` are those in payment at launch, by slot of the `annuities`. `assumed` is the
    record of how the plan's files were read, and `notices` already holds its warnings.
    """

    plan: Plan
    market: Market
    basis: AnnuityBasis
    membership: Membership
    cohorts: Cohorts
    calendar: tuple[Year, ...]
    annuities: Annuities
    opening_pensions: FloatArray
    sources: dict[str, str]
    notices: tuple[str, ...]
    scenarios: Sources
    assumed: tuple[Assumption, ...]
    store: Store = field(repr=False)

    @property
    def years(self) -> int:
        return self.plan.simulation.years

    @property
    def opening_liability(self) -> float:
        """What is owed at launch: the balances, and the market value of the pensions in payment."""
        return self.cohorts.opening_balances + float(self.opening_pensions @ self.annuities.opening)

    @property
    def has_longevity_risk(self) -> bool:
        tables = (self.basis.mortality.male, self.basis.mortality.female)
        trending = any(table.volatility is not None and table.volatility.any() for table in tables)
        return trending and self.plan.payout.longevity_risk > 0

    @cached_property
    def keys(self) -> dict[str, str]:
        return stage_keys(self.plan)

    def part(self, stage: str, item: Hashable, build: Callable[[], T]) -> T:
        """The `item` of a `stage`, built unless an earlier plan left it in the store."""
        return self.store.get(self.keys[stage], item, build, self.keys.values())

    @cached_property
    def _later_annuities(self) -> Annuities:
        """A pooled plan's terms at launch depend on its members' pensions, however late."""
        tables, cohorts = self.annuities, self.cohorts
        last = int(cohorts.conversion_year[cohorts.entry_year == 0].max(initial=0))
        if self.plan.design not in POOLED or tables.terms is not None or last <= self.years:
            return tables
        terms = tables.youngest, tables.oldest, last, 0.0
        return self.part("annuity_tables", terms, lambda: self.basis.tables(*terms))

    def expected_payments(self, date: int, age: int) -> FloatArray:
        """[sex, payment], of a pension that starts then; past the tables, on their last date."""
        tables = self._later_annuities if date > self.years else self.annuities
        return tables.expected_payments(min(date, len(tables.first) - 1), age)

    @cached_property
    def glide(self) -> GlidePath:
        """The portfolio by age that `[lifecycle]` describes, solved when first asked for."""

        def solve() -> GlidePath:
            with blamed_on(self.plan):
                investor = confined(self.plan, self.scenarios.lacking)
                return glide_path(investor, self.market, self.annuities, self.membership)

        return self.part("glide", self._investor, solve)

    @property
    def _investor(self) -> Hashable:
        """What the portfolios depend on, besides the keys of their stage."""
        return _draws_down(self.plan), self.scenarios.lacking, leverage(self.plan)

    def ages_and_paying(self, date: int) -> tuple[IntArray, BoolArray]:
        """Of the accounts open in a year: their ages, and whether their members have a salary."""
        accounts = self.calendar[date].accounts
        return self.cohorts.age[accounts] + date, self.cohorts.salary[accounts, date] > 0

    @cached_property
    def portfolios(self) -> tuple[Portfolios | NettedPortfolios, ...]:
        """By year, those of the open accounts on the glide path."""
        glide = self.glide
        terms = self.plan.costs.by_asset(glide.assets), self.plan.lending.elder_share

        def in_year(date: int) -> Portfolios | NettedPortfolios:
            ages, paying = self.ages_and_paying(date)
            if glide.loans:
                return NettedPortfolios.open(glide, ages, paying, *terms)
            return Portfolios.open(glide, ages, *terms)

        item, dates = ("portfolios", self._investor), range(len(self.calendar))
        return self.part("glide", item, lambda: tuple(map(in_year, dates)))

    def admitting(self, admitted: BoolArray) -> "Model":
        """The model with members only in the `admitted` accounts. Accounts keep their numbers."""
        cohorts = self.cohorts.only(admitted)
        return self.changed(cohorts=cohorts, calendar=tuple(cohorts.calendar()))

    def changed(self, **fields: Any) -> "Model":
        """A copy with other `fields`, which must be ones that leave the portfolios as they are."""
        model = replace(self, **fields)
        vars(model).update({k: v for k, v in vars(self).items() if k in ("glide", "portfolios")})
        return model


def _membership(plan: Plan) -> tuple[Membership, Cohorts, tuple[Year, ...]]:
    members, start = plan.members, plan.simulation.start_year
    membership = Membership(
        members,
        plan.conversion.shares(members.retirement_age),
        load_mortality(plan.mortality),
        start,
        members.read(members.census, start) if members.census else None,
        members.leaving_table(AGES),
    )
    career = max(membership.shares) - members.entry_age
    cohorts = membership.cohorts(max(plan.simulation.years, career + 1))
    return membership, cohorts, tuple(cohorts.calendar())


def _draws_down(plan: Plan) -> bool:
    return plan.design == "dc" and plan.dc.payout == "drawdown"


def _terms(plan: Plan) -> IntArray | None:
    """[sex, age]: the years for which a pension that starts then is paid, if not for life."""
    conversion = plan.conversion
    if conversion.form == "term":
        return np.full((2, len(AGES)), conversion.term)
    if _draws_down(plan):
        horizons = np.array([[conversion.horizon_age_male], [conversion.horizon_age_female]])
        return np.asarray(np.maximum(horizons - AGES, 1))
    return None


def _drift_error(plan: Plan, mortality: Mortality) -> float:
    """The mean of n yearly steps has a standard error of 1 / √n steps."""
    if not plan.payout.drift_error:
        return 0.0
    if not mortality.trend_years:
        raise InputError(
            say("this key would be ignored, because the mortality table has no stochastic trend"),
            say('Remove it, or use "japan" or a history of death rates.'),
            place="payout.drift_error",
        )
    return float(1 / np.sqrt(mortality.trend_years - 1))


def assemble(plan: Plan, store: Store | None = None) -> Model:
    """Build everything that does not depend on the scenario. Related plans may share a `store`."""
    store, keys, years = store or Store(), stage_keys(plan), plan.simulation.years

    def part(stage: str, build: Callable[[], T], item: Hashable = None) -> T:
        return store.get(keys[stage], item, build, keys.values())

    with blamed_on(plan):
        economy = part("market", lambda: Economy.of(plan))
        market, scenarios = economy.market, economy.scenarios
        notices = (*plan.notices, *economy.notices, *source_notices(plan, scenarios, market))
        membership, cohorts, calendar = part("membership", lambda: _membership(plan))
        mortality, census = membership.mortality, membership.census
        all_leave = cohorts.leavers.any() and membership.leaving.rates.max() == 1
        if all_leave and not cohorts.converting.any():
            raise InputError(
                say("every member leaves before retiring"),
                say(
                    "Keep the rate below 1 at every age before members.retirement_age, and do not "
                    "count retirement as leaving. Rates are decimals: for 1% write 0.01."
                ),
                place="members.leaving",
            )
        if not cohorts.members[: cohorts.converted_within(years)].any():
            raise InputError(
                say("no member converts within the {years} years projected", years=years),
                say("Raise simulation.years, or give the plan members with members.entrants."),
                place="simulation.years",
            )
        start, retirement = plan.simulation.start_year, plan.members.retirement_age
        basis = AnnuityBasis(plan.conversion, market, mortality, start, retirement)
        longevity, terms = (plan.payout.longevity_risk, _drift_error(plan, mortality)), _terms(plan)
        others = other_groups(membership, cohorts, terms, years)
        tables = part(
            "annuity_tables",
            lambda: basis.tables(*membership.pension_ages(), years, *longevity, terms, others),
            _draws_down(plan),
        )
        annuitised = (1 - plan.conversion.lump_sum) * (1 - plan.conversion.risk_margin)
        notices += (
            *mortality_notices(plan, mortality, tables),
            *member_notices(plan, membership),
            *conversion_notices(plan, tables),
        )
    sources: dict[str, str] = {
        say("Opening curve"): economy.curve,
        say("Mortality"): mortality.description,
    }
    sources |= scenarios.descriptions
    sources |= {say("Census"): census.description} if census else {}
    leaving = membership.leaving
    sources |= {say("Leaving rates"): leaving.description} if leaving.description else {}
    assumed = (*economy.assumed, *mortality.assumed, *scenarios.assumed, *leaving.assumed)
    return Model(
        plan=plan,
        market=market,
        basis=basis,
        membership=membership,
        cohorts=cohorts,
        calendar=calendar,
        annuities=tables,
        opening_pensions=opening_pensions(membership, tables, annuitised, plan.market.inflation),
        sources=sources,
        notices=notices,
        scenarios=scenarios,
        assumed=(*assumed, *(census.assumed if census else ())),
        store=store,
    )
