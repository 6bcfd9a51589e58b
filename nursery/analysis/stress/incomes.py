"""What each age can expect to be paid after a shock, which is how its loss is measured.

It is the sum of all later pensions in launch prices, each weighted by the chance of being alive
for it on the plan's table, without discounting. So workers and pensioners, and level, index-linked
and with-profits pensions, are measured alike, and a longer life does not count as a gain. Past the
projection, prices rise at the plan's median inflation and with-profits pensions stay as they are.
A lump sum or a term pension counts as the life pension that its value would buy, but for a term
pension in payment at launch, which counts as it is paid.
"""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.engine.outcome import Outcome, real_pension
from nursery.mechanisms.conversion import life_payments
from nursery.plan.model import Model

OLDEST_SHOWN = 100


@dataclass(frozen=True)
class Incomes:
    """Expected payments that follow the shock, by the `ages` in its year.

    opening   [age, payment]            on the pensions in payment at launch, in money
    accounts  [shown]                   those that have joined by then, and their `rows` of `ages`
    weights   [shown, sex, payment]     how many of their members receive each payment
    """

    ages: IntArray
    opening: FloatArray
    accounts: IntArray
    rows: IntArray
    weights: FloatArray

    @classmethod
    def of(cls, model: Model, year: int, years: int) -> "Incomes":
        """For a shock at the end of `year`, in a projection of `years`."""
        cohorts, tables = model.cohorts, model.annuities
        due, payments = cohorts.converted_within(years), np.arange(len(tables.maturities))

        def alive(launch_ages: IntArray, starts: IntArray) -> FloatArray:
            dates = starts[:, None] + payments
            q = model.membership.q(launch_ages[:, None] + dates, model.basis.start_year + dates)
            return np.asarray(
                life_payments(q, model.plan.conversion.timing) * (dates > year)[:, None]
            )

        age, sex, until, for_life = np.array(tables.groups[: tables.slots]).T
        certain = (year < payments) & (payments < until[:, None])
        paid = np.where(for_life[:, None], alive(age, 0 * age)[np.arange(len(age)), sex], certain)
        paid *= model.opening_pensions[:, None]

        funded = cohorts.schedule[:due].any(1) | cohorts.left[:due]
        heads = cohorts.converting[:due] * (funded & (cohorts.entry_year[:due] <= year))[:, None]
        weights = heads[:, :, None] * alive(cohorts.age[:due], cohorts.conversion_year[:due])
        accounts = np.flatnonzero(
            weights.any(axis=(1, 2)) & (cohorts.age[:due] + year <= OLDEST_SHOWN)
        )
        retired = age[paid.any(1) & (age + year <= OLDEST_SHOWN)]
        ages = np.union1d(retired, cohorts.age[accounts])
        rows = np.searchsorted(ages, cohorts.age[accounts])
        return cls(ages + year, (ages[:, None] == age) @ paid, accounts, rows, weights[accounts])

    def expected(self, model: Model, outcome: Outcome) -> FloatArray:
        """[age, scenario]: the total for all members of each age."""
        paths, benefits, payments = outcome.paths, outcome.benefits, self.opening.shape[1]
        rise = (1 + model.plan.market.inflation) ** np.arange(1, payments + 1)[:, None]
        prices = np.vstack([paths.prices, paths.prices[-1] * rise])

        def stream(start: int, account: int | None) -> FloatArray:
            later = None if model.annuities.indexed else prices[start : start + payments]
            growth = benefits.bonus.growth(start, payments, account) if benefits.bonus else None
            return np.broadcast_to(
                real_pension(prices[start], later, growth), (payments, paths.scenarios)
            )

        totals = self.opening @ stream(0, None)
        for account, row, weights in zip(
            self.accounts.tolist(), self.rows, self.weights, strict=True
        ):
            start = int(model.cohorts.conversion_year[account])
            first = benefits.for_life[account] / prices[start]
            totals[row] += (first * (weights @ stream(start, account))).sum(0)
        return totals
