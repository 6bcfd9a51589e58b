"""How far apart the generations' replacement rates lie, within one scenario."""

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray, IntArray
from nursery.engine.generations import Generations
from nursery.engine.quantiles import Spread

MEASURES = ("best_less_worst", "standard_deviation", "largest_step")


def compared_cohorts(generations: Generations) -> IntArray:
    """The rows of the full careers, or of all paid cohorts if fewer than two have one.

    The pensions of those present at launch differ by their opening balances, and not only by luck.
    """
    model, accounts = generations.model, np.arange(generations.mix.shape[1])
    last_pay = model.cohorts.salary[accounts, model.cohorts.conversion_year[accounts] - 1]
    paid = generations.average(last_pay) > 0
    full = paid & (generations.ages <= model.plan.members.entry_age)
    return np.flatnonzero(full if full.sum() >= 2 else paid)


def gaps(rates: FloatArray) -> FloatArray:
    """[measure, scenario] of replacement rates [cohort, scenario], in order of birth."""
    if len(rates) < 2:
        return np.full((len(MEASURES), rates.shape[1]), np.nan)
    return np.array([np.ptp(rates, axis=0), rates.std(0), np.abs(np.diff(rates, axis=0)).max(0)])


def spread_table(spread: Spread) -> pd.DataFrame:
    """From the `gaps` of the benefits as paid, stacked on any without levelling."""
    kinds = len(spread.mean) // len(MEASURES)
    table = pd.DataFrame(
        {
            "measure": MEASURES * kinds,
            "levelling": np.repeat([True, False][:kinds], len(MEASURES)),
            **spread.percentiles(),
            "mean": spread.mean,
        }
    )
    return table.dropna().reset_index(drop=True)
