"""A plan assembled: files read, portfolios solved and tables built, ready for scenarios."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.assumed import Assumption
from nursery.errors import InputError
from nursery.market.models import Market
from nursery.mechanisms.annuities import AnnuityBasis
from nursery.mechanisms.lending import Book
from nursery.mechanisms.lifecycle import GlidePath
from nursery.mechanisms.payout.fund import PayoutTerms
from nursery.mortality.table import SEXES, Mortality
from nursery.parameters import interpolate
from nursery.plan.cohorts import Cohorts, Membership
from nursery.plan.market import economy_notices
from nursery.plan.portfolios import glide_path
from nursery.plan.scenarios.checks import confined
from nursery.plan.scenarios.loading import load_sources, source_notices
from nursery.plan.scenarios.sources import Sources
from nursery.plan.schema import Plan, blamed_on, plan_values
from nursery.readers.mortality import load_mortality
from nursery.wording import say

T = TypeVar("T")


@dataclass(frozen=True)
class Year:
    """What is known about a year before any scenario is drawn.

    `converting` accounts leave at its start. The arrays describe the `accounts` that stay open:
    their `members` at the start and `survivors` at the end, and a member's contribution before the
    wage and price indices, the `opening` balance included in year 0.
    """

    converting: slice
    accounts: IntArray
    members: FloatArray
    survivors: FloatArray
    contributions: FloatArray
    book: Book


@dataclass(frozen=True)
class Model:
    """`calendar` runs to the plan's horizon, or until a member joining at launch has converted.

    `assumed` is the record of how the plan's files were read. `notices` already holds its warnings.
    """

    plan: Plan
    market: Market
    basis: AnnuityBasis
    cohorts: Cohorts
    glide: GlidePath
    calendar: tuple[Year, ...]
    payout: PayoutTerms
    sources: dict[str, str]
    notices: tuple[str, ...]
    scenarios: Sources
    assumed: tuple[Assumption, ...]

    @property
    def years(self) -> int:
        return self.plan.simulation.years

    @property
    def buffer_capital(self) -> float:
        """In money."""
        plan = self.plan
        return 0.0 if plan.levelling.rule == "none" else plan.buffer.capital * self.cohorts.payroll


class Memo:
    """Parts already built, each under the plan keys that it depends on.

    Pass one to `assemble` for a series of related plans. It does not notice a changed file.
    """

    def __init__(self, size: int = 64) -> None:
        self._parts: dict[tuple[str, str], Any] = {}
        self._size = size

    def get(self, name: str, plan: Plan, keys: tuple[str, ...], build: Callable[[], T]) -> T:
        """The part `name`, built unless a plan alike in all keys that start with `keys` had it."""
        key = name, repr([item for item in plan_values(plan).items() if item[0].startswith(keys)])
        part: T = self._parts.pop(key) if key in self._parts else build()
        self._parts[key] = part
        while len(self._parts) > self._size:
            del self._parts[next(iter(self._parts))]
        return part


MARKET_KEYS = ("market.", "scenarios.", "members.real_wage_growth", "simulation.start")
_PEOPLE = ("members.", "mortality.", "conversion.window", "simulation.years", "simulation.start")
_TABLES = (
    *MARKET_KEYS,
    *_PEOPLE,
    *("conversion.pooling", "conversion.timing", "conversion.indexation", "conversion.horizon"),
)
ACCOUNT_KEYS = (*_TABLES, "lifecycle.", "lending.", "costs.equity", "costs.bonds")
"""The keys on which the accounts depend, where no reserve levies them."""


def _calendar(plan: Plan, cohorts: Cohorts, glide: GlidePath) -> Iterator[Year]:
    costs, members = plan.costs.by_asset(glide.assets), cohorts.members.sum(1)
    for year in range(cohorts.schedule.shape[1]):
        accounts = np.flatnonzero((cohorts.entry_year <= year) & (year < cohorts.conversion_year))
        heads, ages = members[accounts, year], cohorts.age[accounts] + year
        yield Year(
            converting=slice(cohorts.converted_within(year), cohorts.converted_within(year + 1)),
            accounts=accounts,
            members=heads,
            survivors=members[accounts, year + 1],
            contributions=cohorts.schedule[accounts, year],
            book=Book.open(glide, ages, heads, costs, plan.lending.elder_share),
        )


def _membership(plan: Plan) -> Membership:
    members, start = plan.members, plan.simulation.start_year
    return Membership(
        members,
        plan.conversion.shares(members.retirement_age),
        load_mortality(plan.mortality),
        start,
        members.read(members.census, start) if members.census else None,
    )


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


def _notices(plan: Plan, membership: Membership, glide: GlidePath) -> Iterator[str]:
    mortality, census = membership.mortality, membership.census
    tables = [mortality.table(sex) for sex in SEXES]
    yield from mortality.notices
    if (first := max(table.first_age for table in tables)) > plan.members.entry_age:
        yield (
            f"The mortality table starts at age {first}, so no member dies before it. "
            'mortality.younger = "japan" would fill in the younger ages.'
        )
    if plan.payout.longevity_risk and all(table.volatility is None for table in tables):
        if plan.payout.longevity_risk != 1:
            raise InputError(
                "this key would be ignored, because the mortality table has no stochastic trend",
                'Remove it, or use "japan" or a history of death rates.',
                place="payout.longevity_risk",
            )
        yield "The mortality table has no stochastic trend, so longevity risk is left out."
    if plan.lending.enabled and plan.lifecycle.weights is None and not glide.borrowed.any():
        yield (
            "Nothing is lent: that needs an age with risk aversion below 1 that gains by "
            "borrowing, and an age above 1 with a hedge to lend."
        )
    if census:
        yield from census.notices
        if paid := (census.actives - census.deferred).sum():
            mean = census.salaries.sum() / paid
            if not 0.3 < mean / plan.members.salary < 10:
                yield (
                    f"The census's mean yearly salary, {mean:,.0f}, is far from members.salary. "
                    "Check its unit: members.census_scale can set it."
                )
        if deferred := census.deferred.sum():
            yield (
                f"Members with no salary ({deferred:,.0f} in all) are in the funds, but not in the "
                "pensions and replacement rates of cohorts that have working members."
            )
        if joining := float(interpolate(plan.members.entrants, np.array(membership.start_year))):
            yield (
                f"Besides the {census.actives.sum():,.0f} members of the census, {joining:,.0f} "
                f"join in the first year on a salary of {plan.members.salary:,.0f}. "
                "members.entrants and members.salary set these."
            )
        if late := census.actives[:, max(membership.shares) :].sum():
            yield f"Members past the last conversion age ({late:,.0f} in all) convert after a year."


def assemble(plan: Plan, memo: Memo | None = None) -> Model:
    """Build everything that does not depend on the scenario."""
    memo = memo or Memo()
    members, years, margin = plan.members, plan.simulation.years, plan.conversion.risk_margin
    start = plan.simulation.start_year
    with blamed_on(plan):
        market, curve, notices, assumed = memo.get(
            "market", plan, MARKET_KEYS, lambda: plan.market.build(members.real_wage_growth, start)
        )
        market, scenarios = memo.get(
            "scenarios", plan, MARKET_KEYS, lambda: load_sources(plan, market)
        )
        notices = (*plan.notices, *notices, *source_notices(plan, scenarios, market))
        if not scenarios.real_world:
            notices = (*notices, *economy_notices(market, years))
        investor = confined(plan, scenarios.lacking)
        membership = memo.get("membership", plan, _PEOPLE, lambda: _membership(plan))
        mortality, census = membership.mortality, membership.census
        horizon = max(years, max(membership.shares) - members.entry_age + 1)
        cohorts = memo.get("cohorts", plan, _PEOPLE, lambda: membership.cohorts(horizon))
        if not cohorts.members[: cohorts.converted_within(years)].any():
            raise InputError(
                f"no member converts within the {years} years projected",
                "Raise simulation.years, or give the plan members with members.entrants.",
                place="simulation.years",
            )
        basis = AnnuityBasis(
            plan.conversion, market, mortality, plan.simulation.start_year, members.retirement_age
        )
        longevity = plan.payout.longevity_risk, _drift_error(plan, mortality)
        tables = memo.get(
            "annuities",
            plan,
            (*_TABLES, "payout.longevity_risk", "payout.drift_error"),
            lambda: basis.tables(*membership.pension_ages(), years, *longevity),
        )
        glide = memo.get(
            "glide",
            plan,
            ACCOUNT_KEYS[:-2],
            lambda: glide_path(investor, market, tables, membership),
        )
        calendar = memo.get(
            "calendar", plan, ACCOUNT_KEYS, lambda: tuple(_calendar(plan, cohorts, glide))
        )
        opening = membership.opening_pensions(tables, margin, plan.market.inflation)
        notices = (*notices, *_notices(plan, membership, glide))
    if tables.fit_error > 0.01:
        notices += (
            say(
                "With payout.drift_error, longevity strays so far that late annuity prices are "
                "out by up to {error:.1%} in some scenarios. Lower simulation.years or "
                "payout.longevity_risk.",
                error=tables.fit_error,
            ),
        )
    sources = {"Opening curve": curve, "Mortality": mortality.description}
    sources |= scenarios.descriptions
    if census:
        sources["Census"] = census.description
    payout = PayoutTerms(plan.payout, tables, opening, margin, plan.costs.payout)
    assumed += (*mortality.assumed, *scenarios.assumed, *(census.assumed if census else ()))
    return Model(
        plan, market, basis, cohorts, glide, calendar, payout, sources, notices, scenarios, assumed
    )
