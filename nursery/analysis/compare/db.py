"""Traditional defined benefit: a share of final salary for each year of service.

An account's pension is held in *units*, each worth the pay index of its last working year. For
funding, units are valued by the projected unit method: pay is assumed to grow at the plan's wage
growth and inflation, and payments are discounted on the scenario's nominal curve.
"""

from dataclasses import dataclass

import numpy as np

from nursery.analysis.compare.funding import Promise, accrue
from nursery.arrays import FloatArray, IntArray
from nursery.market.paths import Paths
from nursery.plan.model import Model


def _pay_growth(model: Model) -> float:
    return (1 + model.plan.members.real_wage_growth) * (1 + model.plan.market.inflation)


def _unit_payments(model: Model) -> FloatArray:
    """[account, year from launch]: the payments expected from a first pension of 1."""
    cohorts, tables, women = model.cohorts, model.payout.tables, model.plan.members.female_share
    terms, count = cohorts.conversion_year, len(tables.maturities)
    rises = (1 + model.plan.market.inflation * tables.indexed) ** tables.maturities
    payments = np.zeros((len(terms), terms.max() + count))
    for account, (term, age) in enumerate(zip(terms, cohorts.conversion_age, strict=True)):
        heads = cohorts.members[account, :, min(term, model.years)]
        mix = heads / heads.sum() if heads.any() else np.array([1 - women, women])
        expected = mix @ tables.expected_payments(min(term, model.years), age)
        payments[account, term : term + count] = expected * rises
    return payments


def _final_salaries(model: Model) -> FloatArray:
    """By account, in the wages of launch; the scale is followed past the projection's end."""
    cohorts, members = model.cohorts, model.plan.members
    first = cohorts.salary[np.arange(len(cohorts.age)), cohorts.entry_year]
    rise = members.pay(cohorts.conversion_age - 1) / members.pay(cohorts.age + cohorts.entry_year)
    return np.asarray(first * rise)


@dataclass(frozen=True)
class DefinedBenefit:
    """`opening` holds the units that each account's opening balance buys, at their value."""

    accrual: float
    payments: FloatArray
    opening: FloatArray

    @classmethod
    def of(cls, model: Model, accrual: float | None) -> "DefinedBenefit":
        """With no `accrual`, the one that a launch joiner's contributions pay for."""
        cohorts, growth, payments = model.cohorts, _pay_growth(model), _unit_payments(model)
        maturities = (
            np.arange(payments.shape[1], dtype=np.float64) + model.payout.tables.payment_time
        )
        terms = cohorts.conversion_year
        unit = payments @ model.market.opening_prices(maturities) * growth ** (terms - 1)
        if accrual is None:
            joiners = np.flatnonzero(cohorts.joiner & (cohorts.entry_year == 0))
            by_age = model.plan.conversion.shares(model.plan.members.retirement_age)
            shares = np.array([by_age[age] for age in cohorts.conversion_age[joiners]])
            years = np.arange(float(cohorts.schedule.shape[1]))
            paid = cohorts.schedule[joiners] @ (model.market.opening_prices(years) * growth**years)
            accrual = float(
                shares @ paid / (shares @ (terms * _final_salaries(model) * unit)[joiners])
            )
        return cls(accrual, payments, cohorts.opening / unit)

    def promise(self, model: Model, paths: Paths) -> Promise:
        """Men and women of one account get the same pension."""
        cohorts, tables, growth = model.cohorts, model.payout.tables, _pay_growth(model)
        last, pay = cohorts.conversion_year - 1, paths.wages * paths.prices
        yearly = self.accrual * _final_salaries(model)
        ahead = int((last - cohorts.entry_year).max()) + len(tables.maturities)
        curve = paths.bond_prices(np.arange(ahead, dtype=np.float64) + tables.payment_time)

        def earned(year: int, rows: IntArray) -> FloatArray:
            date, known = year + 1, np.minimum(year + 1, last[rows])
            units = self.opening[rows] + yearly[rows] * (date - cohorts.entry_year[rows])
            projected = (units * growth ** (last[rows] - known))[:, None] * pay[known]
            payments = self.payments[rows, date : date + ahead]
            return np.asarray(projected * (payments @ curve(date)[: payments.shape[1]]))

        due = slice(cohorts.converted_within(model.years))
        units = self.opening + yearly * (cohorts.conversion_year - cohorts.entry_year)
        pension = np.repeat((units[due, None] * pay[last[due]])[:, None], 2, axis=1)
        return Promise(pension, *accrue(model, paths.scenarios, earned))
