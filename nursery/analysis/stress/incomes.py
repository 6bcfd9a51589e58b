"""What each age can expect to be paid after a shock, which is how its loss is measured.

It is the sum of all later pensions in launch prices, each weighted by the chance of being alive
for it on the plan's table, without discounting. So workers and pensioners, and level, index-linked
and with-profits pensions, are measured alike, and a longer life does not count as a gain. Past the
projection, prices rise at the plan's median inflation and with-profits pensions stay as they are.
"""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.market.paths import Paths
from nursery.mechanisms.conversion import life_payments
from nursery.mechanisms.payout.fund import PayoutFund
from nursery.mortality.table import SEXES
from nursery.plan.model import Model

OLDEST_SHOWN = 100


@dataclass(frozen=True)
class Incomes:
    """Groups of pensions: one for each age of pensioner at launch, then one for each account.

    ages    [age]                    in the year of the shock
    member  [age, group]             1 where the group is of that age
    starts  [group]                  the year of the first pension, from launch
    weights [group, sex, payment]    expected recipients of each payment that follows the shock
    """

    ages: IntArray
    member: FloatArray
    starts: IntArray
    weights: FloatArray

    @classmethod
    def of(cls, model: Model, year: int, years: int) -> "Incomes":
        """For a shock at the end of `year`, in a projection of `years`."""
        cohorts, tables = model.cohorts, model.payout.tables
        due, payments = cohorts.converted_within(years), np.arange(len(tables.maturities))
        retired = tables.oldest - np.arange(tables.slots // 2)
        launch_ages = np.concatenate([retired, cohorts.age[:due]])
        starts = np.concatenate([np.zeros_like(retired), cohorts.conversion_year[:due]])
        paid_in = cohorts.schedule[:due].any(1, keepdims=True)
        heads = np.vstack(
            [model.payout.opening.reshape(-1, 2) > 0, cohorts.converting[:due] * paid_in]
        )

        dates = starts[:, None] + payments
        when = (launch_ages[:, None] + dates, model.basis.start_year + dates)
        q = np.stack([model.basis.mortality.table(sex).q(*when) for sex in SEXES], axis=1)
        alive = life_payments(q, model.plan.conversion.timing)
        weights = heads[:, :, None] * alive * (dates > year)[:, None]

        joined = np.concatenate([np.ones(len(retired), bool), cohorts.entry_year[:due] <= year])
        shown = joined & weights.any(axis=(1, 2)) & (launch_ages + year <= OLDEST_SHOWN)
        ages = np.unique(launch_ages[shown]) + year
        member = (ages[:, None] == launch_ages + year) * shown
        return cls(ages, member.astype(float), starts, weights)

    def expected(self, model: Model, levelled: FloatArray, fund: PayoutFund) -> FloatArray:
        """[age, scenario]: the total for all members of each age."""
        paths, payments = fund.paths, self.weights.shape[2]
        opening = model.payout.opening.reshape(-1, 2, 1)
        variable, indexed = model.payout.settings.variable_share, model.payout.tables.indexed
        bought = _purchasing_power(paths, model.plan.market.inflation, payments)
        totals = np.zeros((len(self.starts), paths.scenarios))
        shown = self.member.any(0)
        for start in np.unique(self.starts[shown]):
            real = bought[np.full(payments, start)] if indexed else bought[start : start + payments]
            if variable:
                grown = np.cumprod(fund.bonus[start : start + payments], axis=0)
                later = np.minimum(np.arange(payments), len(grown) - 1)
                real = real * (1 - variable + variable * grown)[later]
            for group in np.flatnonzero(shown & (self.starts == start)):
                account = group - len(opening)
                first = (
                    opening[group]
                    if account < 0
                    else levelled[account] * fund.conversion_rate[account]
                )
                totals[group] = (first * (self.weights[group] @ real)).sum(0)
        return self.member @ totals


def _purchasing_power(paths: Paths, inflation: float, beyond: int) -> FloatArray:
    """[date, scenario]: one over the price index, to `beyond` years past the projection."""
    later = paths.prices[-1] * (1 + inflation) ** np.arange(1, beyond + 1)[:, None]
    return np.asarray(1 / np.vstack([paths.prices, later]))
