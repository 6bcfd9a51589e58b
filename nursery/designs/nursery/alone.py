"""The accounts on pricing paths, where none of them borrows from another.

Each balance then depends on its own contributions and portfolio alone. So nothing is netted, the
buffer and the plan's totals are not kept, and only the accounts to be priced are run. The general
loop in `saving.py` gives the same figures, to rounding.
"""

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.kernels import kernel
from nursery.market.paths import Paths
from nursery.plan.model import Model


def nobody_borrows(model: Model) -> bool:
    return model.glide.loans is None and not model.glide.borrowed.any()


def run_alone(model: Model, accounts: IntArray, paths: Paths) -> tuple[FloatArray, FloatArray]:
    """[account, scenario]: a member's balance at conversion, and the total of `MarketGains`.

    Leavers' accounts, which have no collar, receive nothing from those that their members left.
    """
    cohorts, glide = model.cohorts, model.glide
    balance, gains = (np.zeros((len(accounts), paths.scenarios)) for _ in range(2))
    _invest(
        cohorts.schedule[accounts],
        cohorts.entry_year[accounts],
        cohorts.conversion_year[accounts],
        glide.rows(cohorts.age[accounts, None] + np.arange(paths.years)),
        glide.weights * (1 - model.plan.costs.by_asset(glide.assets)),
        paths.wages * paths.prices,
        paths.returns,
        paths.deflator,
        balance,
        gains,
    )
    return balance, gains


@kernel
def _invest(
    schedule: FloatArray,
    entry_year: IntArray,
    conversion_year: IntArray,
    age_rows: IntArray,
    weights: FloatArray,
    pay: FloatArray,
    returns: FloatArray,
    deflator: FloatArray,
    balance: FloatArray,
    gains: FloatArray,
) -> None:
    """Each year, invest balance + schedule × pay at growth = weights · returns.

    balance = max(invested × growth, 0)        gains += invested × (deflated growth - its mean)

    `weights` [age, asset] are after costs, and `age_rows` [account, year] picks their rows.
    """
    years, assets, scenarios = returns.shape
    growth = np.empty(scenarios)
    for year in range(years):
        index, before, after = pay[year], deflator[year], deflator[year + 1]
        for account in range(len(schedule)):
            if not entry_year[account] <= year < conversion_year[account]:
                continue
            mean = 0.0  # Each deflated return has a risk-neutral mean of 1.
            for s in range(scenarios):
                growth[s] = 0.0
            for asset in range(assets):
                weight, earned = weights[age_rows[account, year], asset], returns[year, asset]
                if weight != 0:
                    mean += weight
                    for s in range(scenarios):
                        growth[s] += weight * earned[s]
            held, gained, paid = balance[account], gains[account], schedule[account, year]
            for s in range(scenarios):
                invested = held[s] + paid * index[s]
                held[s] = max(invested * growth[s], 0.0)
                gained[s] += invested * (after[s] * growth[s] - before[s] * mean)
