"""A risk-sharing plan's yearly valuation: W, B and the risk amount R.

The valuation rate, the credit assumed on a cash balance and R are reset at each review. R is a
price risk, each asset class's share of the reserve times its coefficient, plus the rise in the
reserve at a lower valuation rate. The reserve is B less the value of the contributions to come.
"""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray
from nursery.designs.cash_balance import CashBalance, NotionalAccounts
from nursery.designs.db import DefinedBenefit, FinalSalary, UnitPayments, expected_rises, pay_growth
from nursery.designs.pooled.careers import Careers
from nursery.designs.pooled.expectations import Expectations
from nursery.designs.pooled.prospects import Basis, Known, Prospects
from nursery.designs.pooled.rules import AdjustmentRate, compounded
from nursery.designs.pooled.scheme import Scheme
from nursery.designs.sponsored import Earned, fund_returns
from nursery.engine.draws import Scenarios
from nursery.engine.outcome import Wanted
from nursery.kernels import kernel
from nursery.market.paths import Paths
from nursery.mechanisms.annuities import banded_product
from nursery.membership.cohorts import Year
from nursery.plan.designs import RiskSharingSettings
from nursery.plan.model import Model

LONG_RUN = 30
"""The years ahead over which the expected return is averaged into a valuation rate."""


@dataclass(frozen=True)
class Launch:
    """The first valuation, which fixes what the sponsor pays. Amounts are present values."""

    settings: RiskSharingSettings
    rate: float = 0.0
    assets: float = 0.0
    contributions: float = 0.0
    benefits: float = 0.0
    price_risk: float = 0.0
    rate_risk: float = 0.0

    @property
    def risk(self) -> float:
        return self.price_risk + self.rate_risk

    @property
    def deficit(self) -> float:
        gap = self.benefits - self.contributions - self.assets
        return gap if gap > 1e-12 * self.benefits else 0.0

    @property
    def surplus(self) -> float:
        return max(self.assets + self.contributions - self.benefits, 0.0)

    def risk_paid(self, share: float | FloatArray) -> FloatArray:
        """The `share` of R, but no more of it than the surplus leaves uncovered (Rule 46-2)."""
        return np.asarray(np.minimum(share * self.risk, max(self.risk - self.surplus, 0.0)))

    def cover(self, share: float) -> float:
        """(W - B) / R."""
        return float(self.surplus + self.risk_paid(share)) / self.risk if self.risk else 1.0

    def instalments(self, years: int) -> FloatArray:
        """[(special, risk), year]: level contributions whose present value is 1."""
        terms = np.array([[self.settings.deficit_years], [self.settings.risk_years]])
        dates = np.arange(max(years, terms.max()))
        paying = dates < terms
        return np.asarray(paying / (paying @ (1 + self.rate) ** -dates)[:, None])[:, :years]

    def summary(self) -> dict[str, float]:
        share, (special, risk) = self.settings.risk_funded, self.instalments(1)[:, 0]
        return {
            "valuation_rate": self.rate,
            "assets": self.assets,
            "future_contributions": self.contributions,
            "benefits": self.benefits,
            "risk_amount": self.risk,
            "price_risk": self.price_risk,
            "rate_risk": self.rate_risk,
            "surplus": self.surplus,
            "special_contributions": self.deficit,
            "special_contribution_a_year": self.deficit * float(special),
            "risk_contributions": float(self.risk_paid(share)),
            "risk_contribution_a_year": float(self.risk_paid(share) * risk),
            "risk_covered": self.cover(share),
        }


@dataclass(frozen=True)
class Record:
    """All that the adjustment rate depends on, but for the assets. No share funded can change it.

    benefits     [year, year of payment, scenario]   B
    to_come      [year, scenario]                    the value of the ordinary contributions
    instalments  [year, (special, risk), scenario]   and of those of `Launch` still to be paid
    risk         [year, scenario]                    R
    """

    benefits: FloatArray
    to_come: FloatArray
    instalments: FloatArray
    risk: FloatArray

    def all_to_come(self, date: int, launch: Launch, share: float | FloatArray) -> FloatArray:
        special, risk = self.instalments[date]
        fixed = launch.deficit * special + launch.risk_paid(share) * risk
        return np.asarray(self.to_come[date] + fixed)


def valuation_rates(
    model: Model, weights: FloatArray, expected: Expectations, paths: Paths
) -> FloatArray:
    """[date, scenario]: the one set at the last review."""
    settings = model.plan.risk_sharing
    if settings.valuation_rate != "expected":
        return np.full(paths.prices.shape, settings.valuation_rate)
    every = settings.review_years
    reviewed = expected.rates(weights, paths, range(0, paths.years + 1, every), LONG_RUN)
    return np.repeat(reviewed, every, axis=0)[: paths.years + 1]


class Bases:
    """The basis on each date, from `rates` [date, scenario], with reviews `every` few years.

    `credits` [year, scenario] are a cash balance's, unless it is to earn the valuation rate.
    """

    def __init__(self, rates: FloatArray, every: int, years: int, set_aside: float) -> None:
        self.rates, self.every, self.years, self.set_aside = rates, every, years, set_aside
        self.credits: FloatArray | None = None
        self._last: dict[int, Basis] = {}

    def lowered(self, date: int, fall: float) -> Basis:
        rate = self.rates[date] - fall
        credit = 1 + rate if self.credits is None else self.credits[date]
        return Basis(rate, credit, self.years, self.set_aside)

    def on(self, date: int) -> Basis:
        if (review := date - date % self.every) not in self._last:
            self._last = {review: self.lowered(review, 0.0)}
        return self._last[review]

    def value(self, date: int, payments: FloatArray) -> FloatArray:
        return banded_product(payments, self.on(date).prices)


def _price_risk(settings: RiskSharingSettings, assets: tuple[str, ...]) -> FloatArray:
    """By asset, its coefficient."""
    named = {"cash": settings.cash_risk, "foreign_bonds": settings.foreign_bond_risk}
    return np.array(
        [
            named.get(a, settings.equity_risk if "equity" in a else settings.bond_risk)
            for a in assets
        ]
    )


@kernel
def _cohorts_total(flows: FloatArray, yearly: FloatArray) -> FloatArray:
    """Σ_j yearly^j Σ_(k ≥ j) flows[k]."""
    total, later = np.zeros(len(yearly)), np.zeros(len(yearly))
    for year in range(len(flows) - 1, -1, -1):
        for s in range(len(yearly)):
            later[s] += flows[year, s]
            total[s] = total[s] * yearly[s] + later[s]
    return total


class ValuedFormula(Scheme):
    """A DB member's lump sum, or benefit on leaving, is the pension's value on the same basis."""

    def __init__(
        self,
        model: Model,
        weights: FloatArray,
        scenarios: Scenarios,
        wanted: Wanted,
        careers: Careers,
        expected: Expectations,
        payments: UnitPayments,
        terms: DefinedBenefit | CashBalance,
        launch: Launch,
        known: Known,
    ) -> None:
        super().__init__(model, weights, scenarios, wanted)
        paths, settings = self.paths, model.plan.risk_sharing
        self.settings, self.launch = settings, launch
        rates = valuation_rates(model, weights, expected, paths)
        self.bases = Bases(rates, settings.review_years, payments.ahead, expected.set_aside)
        self.formula: FinalSalary | NotionalAccounts
        if isinstance(terms, DefinedBenefit):
            self.formula = FinalSalary(terms, paths, self.bases.value)
        else:
            self.formula = terms.formula(paths, fund_returns(model, weights[0], paths)[1])
            if model.plan.cash_balance.credit != "fund":
                self.bases.credits = self.formula.credits
        self.prospects = Prospects(model, careers, payments, self.formula, known)
        steps = (1, 0) if model.plan.adjustment_rule else (settings.phasing_years, settings.delay)
        self.rule = AdjustmentRate(paths.scenarios, *steps)
        years, count = paths.years, paths.scenarios
        self.to_come, ordinary, risk = np.zeros((3, years, count))
        by_part = np.zeros((years, sum(steps), count)), ordinary, np.zeros((years, 2, count))
        self.record = Record(*by_part, risk)
        self._stakes = np.zeros((len(self.cohorts.age) * wanted.values, count))

    def _pension_prices(self, basis: Basis) -> FloatArray:
        rises, indexed = expected_rises(self.model), self.model.annuities.indexed
        prices = basis.prices[: len(rises)]
        return prices * rises[:, None] * self.pensioners.index if indexed else prices

    def _value(
        self, date: int, year: Year, basis: Basis, years: int
    ) -> tuple[FloatArray, FloatArray]:
        """B [year of payment, scenario], and the value of the contributions to come."""
        self.prices, pensioners = self._pension_prices(basis), self.pensioners
        if (stated := self.formula.balance(year.converting)) is not None:
            self.balance[year.converting] = stated
        else:
            for account in range(year.converting.start, year.converting.stop):
                price = pensioners.annuity(self.prices, pensioners.slots(account))
                self.balance[account] = self.pension_value(account, price)
        members = self.prospects.members(date, self.pay[date], basis, years)
        benefits, early = members.benefits, min(years - 1, len(self.prices))
        benefits[:early] += self._in_payment[:early] * self.prices[:early]
        benefits[-1] += np.einsum("ks,ks->s", self._in_payment[early:], self.prices[early:])
        benefits[0] += self.lump_sums(year)
        paid = members.contributions @ basis.discount[: len(members.contributions)]
        return benefits, paid * self.pay[date]

    def _steady_reserve(self, date: int, basis: Basis) -> FloatArray:
        """The reserve had the plan always hired as it does, and had today's active headcount.

        Those hired j years ago have an entrant's flows from year j on, over j years' growth in pay.
        """
        entrant = self.prospects.entrant(self.pay[date], basis, basis.years)
        flows, span = entrant.benefits, len(entrant.contributions)
        flows[:span] -= np.outer(entrant.contributions, self.pay[date]) * basis.discount[:span]
        reserve = _cohorts_total(flows, (1 + basis.rate) / pay_growth(self.model))
        actives = self.cohorts.members[self.cohorts.salary[:, date] > 0, :, date].sum()
        return np.asarray(reserve * actives / entrant.member_years)

    def _risk(self, date: int, reserve: FloatArray, dearer: FloatArray, lower: Basis) -> FloatArray:
        """R [(price, rate), scenario]: in the steady state, or on today's members if it is more."""
        coefficient = self.weights[0] @ _price_risk(self.settings, self.paths.assets)
        risk = np.maximum([coefficient * reserve, dearer - reserve], 0)
        if self.settings.steady_state:
            reserve, dearer = (
                self._steady_reserve(date, at) for at in (self.bases.on(date), lower)
            )
            steady = np.maximum([coefficient * reserve, dearer - reserve], 0)
            risk = np.where(steady.sum(0) > risk.sum(0), steady, risk)
        return np.asarray(risk)

    def review(self, date: int, year: Year) -> FloatArray:
        pensioners, record, basis = self.pensioners, self.record, self.bases.on(date)
        self.pension[year.converting] = self.formula.pension(year.converting)
        kept = 1 - self.model.plan.conversion.lump_sum
        pensioners.open(date)
        for account in range(year.converting.start, year.converting.stop):
            pensioners.grant(account, kept * self.pension[account])
        self._in_payment = pensioners.payments()
        if due := date % self.settings.review_years == 0:
            lower = self.bases.lowered(date, self.settings.rate_fall)
            dearer = np.subtract(*self._value(date, year, lower, 1))[0]
        # Last, since it leaves the prices and balances that the rest of the year uses.
        benefits, record.to_come[date] = self._value(date, year, basis, len(self.rule.schedule))
        if due:
            self._risk_parts = self._risk(
                date, benefits.sum(0) - record.to_come[date], dearer, lower
            )
        record.benefits[date], record.risk[date] = benefits, self._risk_parts.sum(0)
        left = self.launch.instalments(date + 20)[:, date:]
        discount = compounded(np.ones((20, len(basis.rate))), 1 / (1 + basis.rate))
        record.instalments[date] = left @ discount
        self.to_come[date] = record.all_to_come(date, self.launch, self.settings.risk_funded)
        return np.asarray(self.to_come[date])

    def at_launch(self, assets: float) -> Launch:
        self.review(0, self.model.calendar[0])
        values = (
            self.record.to_come[0, 0],
            self.record.benefits[0, :, 0].sum(),
            *self._risk_parts[:, 0],
        )
        return Launch(self.settings, float(self.bases.rates[0, 0]), assets, *map(float, values))

    def value(self, level: FloatArray) -> FloatArray:
        benefits = self.record.benefits[self.pensioners.date]
        return np.asarray(level * benefits[0] + (self.rule.schedule * benefits)[1:].sum(0))

    def adjust(self, date: int, resources: FloatArray, level: FloatArray) -> FloatArray:
        """The rate is 1 at launch."""
        if not date:
            return level
        return self.rule.review(resources, self.record.benefits[date], self.record.risk[date])

    def retire(self, date: int, year: Year) -> None:
        """The review has already set both."""

    def earn(self, date: int, year: Year, level: FloatArray, net: FloatArray) -> Earned:
        earned = self.formula.advance(date, year)
        if self.wanted.values and earned.invested is None:
            paid_in = np.outer(year.contributions, self.pay[date] / level)
            earned = earned._replace(invested=self._stakes[year.accounts] + paid_in)
            self._stakes[year.accounts] = earned.staying
        return earned

    def unwind(self, date: int, net: FloatArray) -> FloatArray:
        return np.asarray(1 + self.bases.rates[date])
