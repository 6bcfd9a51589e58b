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
from nursery.engine.outcome import Benefits, Bonus
from nursery.market.paths import Paths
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

    def on(self, model: Model, paths: Paths) -> "Streams":
        starts, payments = model.cohorts.conversion_year[self.accounts], self.opening.shape[1]
        dates = self.weights.shape[2]
        if model.annuities.indexed:
            real, units = np.ones((dates, paths.scenarios)), 1 / paths.prices[starts, None]
        else:
            rise = (1 + model.plan.market.inflation) ** np.arange(1, payments)[:, None]
            real, units = 1 / np.vstack([paths.prices, paths.prices[-1] * rise]), np.ones(1)
        new = (self.weights.reshape(-1, dates) @ real).reshape(-1, 2, paths.scenarios)
        return Streams(self, starts, units, real, self.opening @ real[:payments], new)


@dataclass(frozen=True)
class Streams:
    """The `incomes` on a block's paths, in launch prices, were there no bonus. Designs share them.

    starts   [shown]                 each account's date of conversion
    units    [shown, 1, scenario]    in a first pension of 1, which is one unless it is indexed
    real     [date, scenario]        what a unit pays
    opening  [age, scenario]         the total of the pensions in payment at launch
    new      [shown, sex, scenario]  that of a unit for each member
    """

    incomes: Incomes
    starts: IntArray
    units: FloatArray
    real: FloatArray
    opening: FloatArray
    new: FloatArray

    def expected(self, benefits: Benefits) -> FloatArray:
        """[age, scenario]: the total for all members of each age."""
        totals, new, accounts = self.opening.copy(), self.new, self.incomes.accounts
        if bonus := benefits.bonus:
            opening, varied = self._with_bonus(bonus)
            share = bonus.share if isinstance(bonus.share, float) else bonus.share[accounts, None]
            totals += bonus.opening_share * (opening - totals)
            new = new + share * (varied - new)
        paid = np.einsum("axs,axs->as", benefits.for_life[accounts] * self.units, new)
        for row, total in zip(self.incomes.rows, paid, strict=True):
            totals[row] += total
        return totals

    def _with_bonus(self, bonus: Bonus) -> tuple[FloatArray, FloatArray]:
        """`opening` and `new`, were all of each pension variable.

        Going back a year at a time, each later payment is multiplied by that year's factor. A ratio
        of running products would not do, since a factor can be zero.
        """
        years, payments = len(bonus.factors), self.incomes.opening.shape[1]
        weights, grown, new = self.incomes.weights, self.real.copy(), np.empty_like(self.new)
        grown[years:] *= bonus.beyond ** np.arange(1.0, payments + 1)[:, None]
        for date in reversed(range(years)):
            paid, starting = slice(date, date + payments), self.starts == date
            if not bonus.in_first_year:
                new[starting] = weights[starting, :, paid] @ grown[paid]
            grown[paid] *= bonus.factors[date]
            if bonus.in_first_year:
                new[starting] = weights[starting, :, paid] @ grown[paid]
        return self.incomes.opening @ grown[:payments], new
