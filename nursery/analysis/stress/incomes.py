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
from nursery.engine.outcome import Bonus, Outcome
from nursery.mechanisms.conversion import life_payments
from nursery.plan.model import Model

OLDEST_SHOWN = 100


@dataclass(frozen=True)
class Incomes:
    """Expected payments that follow the shock, by the `ages` in its year.

    opening   [age, payment]            on the pensions in payment at launch, in money
    accounts  [shown]                   those that have joined by then, and their `rows` of `ages`
    weights   [shown, sex, date]        how many of their members are paid on each date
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
        by_date = np.zeros((len(accounts), 2, years + len(payments)))
        for dated, account in zip(by_date, accounts, strict=True):
            dated[:, cohorts.conversion_year[account] + payments] = weights[account]
        return cls(ages + year, (ages[:, None] == age) @ paid, accounts, rows, by_date)

    def expected(self, model: Model, outcome: Outcome) -> FloatArray:
        """[age, scenario]: the total for all members of each age."""
        paths, benefits, payments = outcome.paths, outcome.benefits, self.opening.shape[1]
        starts, dates = model.cohorts.conversion_year[self.accounts], self.weights.shape[2]
        first = benefits.for_life[self.accounts]
        # What a payment of 1 buys on each date. An indexed pension is in launch prices.
        if model.annuities.indexed:
            first, real = first / paths.prices[starts, None], np.ones((dates, paths.scenarios))
        else:
            rise = (1 + model.plan.market.inflation) ** np.arange(1, payments)[:, None]
            real = 1 / np.vstack([paths.prices, paths.prices[-1] * rise])
        totals = self.opening @ real[:payments]
        each = (self.weights.reshape(-1, dates) @ real).reshape(first.shape)
        if bonus := benefits.bonus:
            opening, new = self._with_bonus(bonus, starts, real)
            share = (
                bonus.share if isinstance(bonus.share, float) else bonus.share[self.accounts, None]
            )
            totals += bonus.opening_share * (opening - totals)
            each += share * (new - each)
        for row, total in zip(self.rows, np.einsum("axs,axs->as", first, each), strict=True):
            totals[row] += total
        return totals

    def _with_bonus(
        self, bonus: Bonus, starts: IntArray, real: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The totals of `opening`, and of `weights`, were all of each pension variable.

        Going back a year at a time, each later payment is multiplied by that year's factor. A ratio
        of running products would not do, since a factor can be zero.
        """
        years, payments = len(bonus.factors), self.opening.shape[1]
        grown, new = real.copy(), np.empty((*self.weights.shape[:2], real.shape[1]))
        grown[years:] *= bonus.beyond ** np.arange(1.0, payments + 1)[:, None]
        for date in reversed(range(years)):
            paid, starting = slice(date, date + payments), starts == date
            if not bonus.in_first_year:
                new[starting] = self.weights[starting, :, paid] @ grown[paid]
            grown[paid] *= bonus.factors[date]
            if bonus.in_first_year:
                new[starting] = self.weights[starting, :, paid] @ grown[paid]
        return self.opening @ grown[:payments], new
