"""Traditional defined benefit: a share of final salary for each year of service.

An account's pension is held in *units*, each worth the pay index of its last working year. For
funding, units are valued by the projected unit method: pay is assumed to grow at the plan's wage
growth and inflation, and payments are discounted on the scenario's nominal curve.

A leaver's pension is frozen on the salary of their last year. They take its market value, or leave
it to be paid at retirement. What an opening balance bought keeps its value on leaving.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.designs.sponsored import Earned, Formula, Sponsored, fund_weights
from nursery.designs.workings.sponsored import db_workings
from nursery.engine.design import Purpose, UserRule
from nursery.engine.generations import Generations
from nursery.engine.workings import Subject, Workings
from nursery.kernels import kernel
from nursery.market.paths import Paths
from nursery.market.skeleton import PresentValues, present_values
from nursery.membership.cohorts import Year
from nursery.plan.model import Model


def pay_growth(model: Model) -> float:
    return (1 + model.plan.members.real_wage_growth) * (1 + model.plan.market.inflation)


@dataclass(frozen=True)
class UnitPayments:
    """The payments expected from a first pension of 1, [account, sex, year from launch].

    `mix` [account, sex] is that of the members who convert. No open account has a payment more
    than `ahead` years away.
    """

    by_sex: FloatArray
    mix: FloatArray
    ahead: int

    @classmethod
    def of(cls, model: Model) -> Self:
        cohorts, tables, women = model.cohorts, model.annuities, model.plan.members.female_share
        terms, count = cohorts.conversion_year, len(tables.maturities)
        ahead = int((terms - cohorts.entry_year).max()) + count
        by_sex = np.zeros((len(terms), 2, max(terms.max() + count, model.years + ahead)))
        mix = np.tile([1 - women, women], (len(terms), 1))
        for account, (term, age) in enumerate(zip(terms, cohorts.conversion_age, strict=True)):
            if (heads := cohorts.members[account, :, min(term, model.years)]).any():
                mix[account] = heads / heads.sum()
            expected = model.expected_payments(term, age)
            by_sex[account, :, term : term + count] = expected * expected_rises(model)
        return cls(by_sex, mix, ahead)

    @cached_property
    def mixed(self) -> FloatArray:
        """[account, year from launch]."""
        return np.asarray(np.einsum("ax,axk->ak", self.mix, self.by_sex))


def expected_rises(model: Model) -> FloatArray:
    """By payment, a pension of 1 that follows the plan's inflation if it is indexed."""
    tables = model.annuities
    return np.asarray((1 + model.plan.market.inflation * tables.indexed) ** tables.maturities)


def unit_values(model: Model, prices: FloatArray) -> FloatArray:
    """By account, the value of a unit, given the `prices` of a first pension of 1."""
    cohorts = model.cohorts
    return prices * np.where(cohorts.left, 1.0, pay_growth(model) ** (cohorts.conversion_year - 1))


def final_salaries(model: Model) -> FloatArray:
    """By account, in the wages of launch; the scale is followed past the projection's end."""
    cohorts, members = model.cohorts, model.plan.members
    first = cohorts.salary[np.arange(len(cohorts.age)), cohorts.entry_year]
    rise = members.pay(cohorts.conversion_age - 1) / members.pay(cohorts.age + cohorts.entry_year)
    return np.asarray(first * rise)


@dataclass(frozen=True)
class DefinedBenefit(Sponsored):
    """`opening` holds the units that each account's opening balance buys, at their value.

    Men and women of one account get the same pension.
    """

    accrual: float
    payments: UnitPayments
    opening: FloatArray

    @classmethod
    def prepare(
        cls, model: Model, purpose: Purpose, rule: UserRule | None, threads: int | None
    ) -> Self:
        """A "matched" accrual is the one that a launch joiner's contributions pay for."""
        cohorts, growth, payments = model.cohorts, pay_growth(model), UnitPayments.of(model)
        maturities = np.arange(float(payments.mixed.shape[1])) + model.annuities.payment_time
        terms, accrual = cohorts.conversion_year, model.plan.db.accrual
        unit = unit_values(model, payments.mixed @ model.market.opening_prices(maturities))
        if accrual == "matched":
            joiners = cohorts.launch_joiners
            shares = np.array(
                [model.membership.shares[at] for at in cohorts.conversion_age[joiners]]
            )
            years = np.arange(float(cohorts.schedule.shape[1]))
            paid = cohorts.schedule[joiners] @ (model.market.opening_prices(years) * growth**years)
            earned = (terms * final_salaries(model) * unit)[joiners]
            accrual = float(shares @ paid / (shares @ earned))
        return cls(model, fund_weights(model), accrual, payments, cohorts.opening / unit)

    def terms(self, generations: Generations) -> dict[str, Any]:
        return super().terms(generations) | {"db.accrual": self.accrual}

    def workings(self, subject: Subject) -> Workings:
        return db_workings(subject, self.accrual, self.opening)

    def formula(self, paths: Paths, net: FloatArray) -> Formula:
        maturities = np.arange(float(self.payments.ahead)) + self.model.annuities.payment_time
        return FinalSalary(self, paths, present_values(paths, maturities))


@kernel
def _worth(
    units: FloatArray,
    dates: IntArray,
    pay: FloatArray,
    frozen: FloatArray,
    accounts: IntArray,
    price: FloatArray,
) -> FloatArray:
    """(units × pay[dates] + frozen[accounts]) × price."""
    worth = np.empty(price.shape)
    for row in range(len(accounts)):
        index, held = pay[dates[row]], frozen[accounts[row]]
        for s in range(len(index)):
            worth[row, s] = (units[row] * index[s] + held[s]) * price[row, s]
    return worth


class FinalSalary(Formula):
    """`value` prices the payments ahead.

    By account, `opening` holds the units bought at launch and `yearly` those earned in a year.
    `frozen` [account, scenario] is a leaver's pension, which no longer follows pay.
    """

    def __init__(self, terms: DefinedBenefit, paths: Paths, value: PresentValues) -> None:
        self.terms, self.cohorts, self.value = terms, terms.model.cohorts, value
        self.pay, self.growth = paths.wages * paths.prices, pay_growth(terms.model)
        self.yearly = terms.accrual * final_salaries(terms.model)
        self.opening = np.where(self.cohorts.left, 0.0, terms.opening)
        self.frozen = np.outer(terms.opening - self.opening, np.ones(paths.scenarios))

    def advance(self, date: int, year: Year) -> Earned:
        cohorts, rows, frozen, pay = self.cohorts, year.accounts, self.frozen, self.pay
        last, service = cohorts.conversion_year[rows] - 1, date + 1 - cohorts.entry_year[rows]
        unit = self.terms.payments
        price = self.value(date + 1, unit.mixed[rows, date + 1 : date + 1 + unit.ahead])
        known = np.minimum(date + 1, last)
        rise, units = (
            self.growth ** (last - known),
            self.opening[rows] + self.yearly[rows] * service,
        )
        worth = on_leaving = staying = _worth(units * rise, known, pay, frozen, rows, price)
        if year.leavers.any() or year.deferral:
            served = np.outer(self.terms.accrual * service * cohorts.salary[rows, date], pay[date])
            kept = served + (self.opening[rows] * rise)[:, None] * pay[known] + frozen[rows]
            on_leaving = kept * price
            if year.deferral:
                year.deferral.apply(frozen, kept)
                staying = _worth(units * rise, known, pay, frozen, rows, price)
        return Earned(worth, on_leaving, staying)

    def pension(self, accounts: slice) -> FloatArray:
        terms = self.cohorts.conversion_year[accounts]
        service = terms - self.cohorts.entry_year[accounts]
        units = self.opening[accounts] + self.yearly[accounts] * service
        pension = units[:, None] * self.pay[terms - 1] + self.frozen[accounts]
        return np.repeat(pension[:, None], 2, axis=1)
