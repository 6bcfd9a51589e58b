"""UK-style collective DC: accrued pensions, and one rate of increase that is solved each year.

Everyone holds *units* of pension, and a unit pays the product of the adjustments so far. A unit is
valued on central estimates, with no buffer:

    a_x = Σ_k [x + k ≥ retirement] kp_x g^k discount_x(k)

Each age's discount rate is the expected return on its own portfolio. Those who die or leave before
retirement take the value of their units, so kp_x starts at retirement.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.designs.db import UnitPayments
from nursery.designs.pooled.careers import Careers
from nursery.designs.pooled.design import Pooled
from nursery.designs.pooled.expectations import Expectations, central_path
from nursery.designs.pooled.rules import compounded, present_value, solve_increase
from nursery.designs.pooled.scheme import Scheme
from nursery.designs.pooled.workings import cdc_workings
from nursery.designs.portfolio import stated_weights
from nursery.designs.sponsored import Earned, fund_portfolio, fund_weights, mean_of_sexes
from nursery.engine.design import Purpose, UserRule
from nursery.engine.draws import Scenarios
from nursery.engine.generations import Generations
from nursery.engine.outcome import Adjustment, Wanted
from nursery.engine.workings import Subject, Workings
from nursery.kernels import kernel
from nursery.market.paths import Paths
from nursery.mechanisms.annuities import banded_product
from nursery.mechanisms.payout.valuation import AnnuityPrices
from nursery.membership.cohorts import Year
from nursery.membership.population import AGES
from nursery.plan.model import Model
from nursery.wording import say


@dataclass(frozen=True)
class CollectiveDc(Pooled):
    """`accrual` is a share of each year's pay, or None if it is dynamic.

    `discount` [cohort, date] is on the central path, by age at launch from `youngest`.
    """

    payments: UnitPayments
    youngest: int
    discount: FloatArray
    accrual: float | None = None

    @classmethod
    def prepare(
        cls, model: Model, purpose: Purpose, rule: UserRule | None, threads: int | None
    ) -> Self:
        settings, payments, tables = model.plan.cdc, UnitPayments.of(model), model.annuities
        weights, expected = fund_weights(model)[None], Expectations.of(model, payments.ahead)
        if settings.weights is not None:
            weights = stated_weights(model, settings.weights, "cdc.weights", AGES)
        youngest = min(int(model.cohorts.age.min()), tables.groups[-1].age)
        dates = np.arange(len(expected.means))
        ages = np.arange(youngest, tables.oldest + 1)[:, None] + dates
        logs = expected.log_returns(weights)[dates, ages.clip(0, len(weights) - 1)]
        if settings.valuation_rate != "expected":
            logs[:] = np.log1p(settings.valuation_rate)
        discount = np.exp(logs - logs.cumsum(1))
        design = cls(model, weights, Careers.of(model), expected, payments, youngest, discount)
        return design.launched(central_path(model, model.years))

    def increase(self, real: float) -> float:
        """The yearly factor g that is `real` above expected inflation, but never under 1."""
        return max((1 + self.model.plan.market.inflation) * (1 + real), 1.0)

    @property
    def first_increase(self) -> float:
        """A user's rule has no planned increases."""
        plan = self.model.plan
        return 1.0 if plan.adjustment_rule else self.increase(plan.cdc.target)

    def curve(self, paths: Paths) -> Callable[[int], FloatArray]:
        """From a date to the part of the discount that varies by scenario, [years, scenario]."""
        if self.model.plan.cdc.valuation_rate == "expected":
            return paths.bond_prices(np.arange(float(self.payments.ahead)))
        level = np.ones((self.payments.ahead, paths.scenarios))
        return lambda date: level

    def by_age(self, date: int, launch_ages: IntArray, years: int) -> FloatArray:
        """[cohort, years]: the rest of the discount, from `date`."""
        rows = self.discount[launch_ages - self.youngest, date : date + years]
        if self.model.plan.cdc.valuation_rate == "expected":
            rows = rows / self.expectations.curves[date, :years]
        return np.asarray(rows * (self.expectations.set_aside / rows[:, :1]))

    def expected(self, date: int, accounts: IntArray) -> FloatArray:
        """[account, sex, years]: the payments of a unit that is not yet in payment, `by_age`."""
        ahead = self.payments.ahead
        discount = self.by_age(date, self.model.cohorts.age[accounts], ahead)
        return self.payments.by_sex[accounts, :, date : date + ahead] * discount[:, None]

    def launched(self, paths: Paths) -> Self:
        """A "matched" accrual is the one that the first year's contributions just pay for."""
        cohorts, accrual = self.model.cohorts, self.model.plan.cdc.accrual
        if accrual != "matched":
            return replace(self, accrual=None if accrual == "dynamic" else accrual)
        date = int(cohorts.total(cohorts.salary)[: paths.years].astype(bool).argmax())
        rows, rises = self.model.calendar[date].accounts, np.arange(self.payments.ahead)
        prices = self.curve(paths)(date)[:, 0] * self.first_increase**rises
        pay = cohorts.members[rows, :, date] * cohorts.salary[rows, date, None]
        cost = float((pay * (self.expected(date, rows) @ prices)).sum())
        paid = float(cohorts.total(cohorts.contributions)[date])
        return replace(self, accrual=paid / cost if cost else 0.0)

    def scheme(self, scenarios: Scenarios, wanted: Wanted) -> "AccruedPensions":
        return AccruedPensions(self, scenarios, wanted)

    def adjustment(self, scheme: Scheme, levels: FloatArray) -> Adjustment:
        """A cut is a fall in money terms, and lasts until pensions are back at their peak."""
        assert isinstance(scheme, AccruedPensions)
        peak = np.maximum.accumulate(np.maximum(levels, 1))
        return Adjustment.below(levels, peak, scheme.increases, scheme.unit_prices)

    def workings(self, subject: Subject) -> Workings:
        return cdc_workings(subject, self)

    def terms(self, generations: Generations) -> dict[str, Any]:
        plan = self.model.plan
        terms: dict[str, Any] = {}
        if plan.cdc.weights is None:
            terms["fund.weights"] = fund_portfolio(self.model)
        if self.accrual is not None:
            terms["cdc.accrual"] = self.accrual
        return terms

    def notices(self) -> Iterator[str]:
        yield from super().notices()
        model = self.model
        if self.first_increase > 1:
            yield say(
                "A CDC pension is meant to rise, by {rise:.1%} a year at launch. So its first "
                "payment, and its replacement rate, understate it beside a level pension.",
                rise=self.first_increase - 1,
            )
        if model.opening_pensions.any():
            paths = central_path(model, 1)
            scheme = self.scheme(Scenarios.riskless(paths), Wanted())
            change = scheme.pensioners.units.sum() / model.opening_pensions.sum() - 1
            if abs(change) > 5e-4:
                yield say(
                    "Pensions in payment at launch are exchanged for pooled ones of the same "
                    "value. That changes their first payment by {change:+.1%}.",
                    change=change,
                )


class AccruedPensions(Scheme):
    """`units` [account, scenario] are a member's, and `growth` is the increase g now assumed.

    Balances and pensions at launch buy units at launch's terms, so each keeps its value.
    """

    def __init__(self, design: CollectiveDc, scenarios: Scenarios, wanted: Wanted) -> None:
        super().__init__(design.model, design.weights, scenarios, wanted)
        model, paths, pensioners = self.model, self.paths, self.pensioners
        self.design, self._curves = design, design.curve(paths)
        self.units = np.zeros((len(self.cohorts.age), paths.scenarios))
        self.growth = np.full(paths.scenarios, design.first_increase)
        self.increases = np.empty((paths.years, paths.scenarios))
        self._term_over_life = np.ones_like(self.pension)
        self.unit_prices: dict[int, FloatArray] = {}

        rows, prices = model.calendar[0].accounts, compounded(self._curves(0), self.growth)
        price = mean_of_sexes(self.cohorts.members[rows, :, 0], design.expected(0, rows) @ prices)
        self.units[rows] = _bought(self.cohorts.opening[rows, None], price)
        self._open(0)
        worth = (model.opening_pensions * model.annuities.opening)[:, None]
        pensioners.units[:] = _bought(worth, pensioners.annuity(prices))

    def _open(self, date: int) -> None:
        ages = self.pensioners.launch_ages[self.pensioners.groups_on(date)]
        payments = len(self.model.annuities.maturities)
        self.pensioners.open(date, self.design.by_age(date, ages, payments))

    def review(self, date: int, year: Year) -> FloatArray:
        """A lump sum is the value of the pension given up, so it is valued as that pension."""
        pensioners, rows = self.pensioners, year.accounts
        self._open(date)
        for account in range(year.converting.start, year.converting.stop):
            self.pension[account] = self.units[account]
            pensioners.grant(account, self.pension[account])
        self._curve, self._expected = self._curves(date), self.design.expected(date, rows)
        heads = self.cohorts.members[rows, :, date]
        self._payments = banded_product(
            np.einsum("ax,axk->ka", heads, self._expected).copy(), self.units[rows]
        )
        in_payment = pensioners.payments()
        self._payments[: len(in_payment)] += in_payment
        self._payments *= self._curve
        self._value = present_value(self._payments, self.growth)[0]
        return np.zeros(self.paths.scenarios)

    def value(self, level: FloatArray) -> FloatArray:
        return np.asarray(level * self._value)

    def adjust(self, date: int, resources: FloatArray, level: FloatArray) -> FloatArray:
        """No increase is due at launch, but a surplus or deficit then is met as any other."""
        plan, prices = self.model.plan, self.paths.prices
        surprise = prices[date] / prices[date - 1] / (1 + plan.market.inflation) * bool(date)
        most = self.design.increase(plan.cdc.ceiling)
        self.growth, self._value, factor = solve_increase(
            resources / level, self._payments, self.growth, surprise, most
        )
        return level * factor

    def retire(self, date: int, year: Year) -> None:
        pensioners, tables = self.pensioners, self.model.annuities
        self.prices, self.increases[date] = compounded(self._curve, self.growth), self.growth
        for account in range(year.converting.start, year.converting.stop):
            price = pensioners.annuity(self.prices, pensioners.slots(account))
            self.balance[account] = self.pension_value(account, price)
            if cash := self.model.plan.conversion.lump_sum:
                pensioners.grant(account, -cash * self.pension[account])
            if tables.terms is not None:
                for_life = tables.life_slots(date, int(self.cohorts.conversion_age[account]))
                self._term_over_life[account] = price / pensioners.annuity(self.prices, for_life)

    def exchange_rates(self) -> AnnuityPrices:
        """A term pension rises, so it is exchanged for a life pension that rises alike."""
        prices = super().exchange_rates()
        if prices.own is prices.life:
            return prices
        return replace(prices, own=prices.life * self._term_over_life)

    def earn(self, date: int, year: Year, level: FloatArray, net: FloatArray) -> Earned:
        """Those who go at the year's end take their units' value at its start, with its return."""
        design, rows, cohorts = self.design, year.accounts, self.cohorts
        heads, pay = cohorts.members[rows, :, date], self.pay[date] / level

        def priced(among: FloatArray) -> FloatArray:
            """A unit's mean price `among` some members [account, sex]."""
            return banded_product(mean_of_sexes(among, self._expected), self.prices)

        def owed(among: FloatArray, units: FloatArray) -> FloatArray:
            return priced(among) * units * net

        invested, shown = None, date in self.wanted.balances_on
        if design.accrual is None:
            paid = np.outer(cohorts.contributions[rows, date], pay)
            self.units[rows] = units = self.units[rows] + _bought(paid, priced(heads))
        else:
            units = _accrued(self.units, rows, design.accrual * cohorts.salary[rows, date], pay)
        if shown or self.wanted.values or len(self.weights) > 1:
            invested = units * (price := priced(heads))
            if shown:
                self.snapshots[date], self.unit_prices[date] = level * invested, price
        going = design.careers.ahead(date, rows, heads, 1)
        on_death = on_leaving = staying = owed(going.dying[:, :, 0], units)
        if year.leavers.any():
            on_leaving = owed(going.cashing[:, :, 0], units)
        if year.deferral:
            year.deferral.apply(self.units, units)
        if date + 1 == self.paths.years:
            staying = owed(cohorts.members[rows, :, date + 1], self.units[rows])
        return Earned(on_death, on_leaving, staying, invested)

    def beyond(self) -> FloatArray:
        return self.growth


@kernel
def _accrued(
    units: FloatArray, accounts: IntArray, rates: FloatArray, pay: FloatArray
) -> FloatArray:
    """Add rates × pay to units[accounts], and return those rows."""
    after = np.empty((len(accounts), len(pay)))
    for row in range(len(accounts)):
        held, rate = units[accounts[row]], rates[row]
        for s in range(len(pay)):
            after[row, s] = held[s] = held[s] + rate * pay[s]
    return after


def _bought(money: FloatArray, price: FloatArray) -> FloatArray:
    """The units that `money` buys; none of a pension that nobody would live to be paid."""
    return np.divide(money, price, out=np.zeros_like(price), where=price > 0)
