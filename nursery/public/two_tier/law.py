"""The constants of the law and of MHLW's 2024 valuation, and the indices that revise pensions."""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray
from nursery.public.economy import EconomicRates

FIRST_YEAR = 2020
"""The first year of people and economies, since revisions look back."""
BASE_YEAR = 2024
HORIZON = 2120
"""In this year an account must open with a year's outgo."""
ROLLING_YEARS = HORIZON - BASE_YEAR - 1
"""How far ahead of the first year's slide that horizon lies."""

PENSION_AGE = 65
LAST_NEW_AGE = 67
"""Pensions follow wages to this age. Arrays by cohort start with it, for all who are no older."""
OLDEST = 105
COHORTS = OLDEST - LAST_NEW_AGE + 1
LEAST_SHARE_OF_NEW = 0.8
"""No cohort's index falls below this share of that of new pensions, both before the slide."""
LONGEVITY_ALLOWANCE = 0.003
IN_ARREARS = 1 / 6
"""Two of a year's twelve months are paid at the level of the year before."""

BASE_RATES = np.array([0.362137, 0.249711])
"""The model household's two basic pensions and its earnings-related one, over the net wage."""
MODEL_WAGE = 12 * 455_000
"""The average man's yearly pay in the base year, in yen, with bonuses."""
NET_WAGE = 0.813 * MODEL_WAGE
REVIEW_RATE = 0.5
"""The law calls for a review before the replacement rate falls below this."""


@dataclass(frozen=True)
class Indices:
    """Arrays [years, scenarios] from the base year. The first two are factors, 1 + rate.

    wage_rule       W(t) = π(t-1) (w(t-2) w(t-3) w(t-4))^(1/3), with w for real wages
    price_rule      π(t-1)
    premium         the National Pension premium's index, which rises by W(t-1)
    prices, wages   nominal indices, 1 in the base year like `premium`
    payroll         the mean of last year's and this year's wage index
    owed            what W(t+1) to W(t+3) will pass on of wages up to t-1
    """

    wage_rule: FloatArray
    price_rule: FloatArray
    premium: FloatArray
    prices: FloatArray
    wages: FloatArray
    payroll: FloatArray
    owed: tuple[FloatArray, ...]
    fund_return: FloatArray

    @classmethod
    def of(cls, paths: EconomicRates) -> "Indices":
        """From rates whose first row is `FIRST_YEAR`."""
        base, end = BASE_YEAR - FIRST_YEAR, len(paths.inflation)

        def lagged(series: FloatArray, years: int) -> FloatArray:
            return series[base - years : end - years]

        def index(factors: FloatArray) -> FloatArray:
            levels = np.ones_like(factors)
            for year in range(1, len(factors)):  # Several times as fast as `cumprod` down columns.
                np.multiply(levels[year - 1], factors[year], levels[year])
            return levels

        prices, wages = 1 + paths.inflation, 1 + paths.wage_growth
        thirds = np.cbrt(wages / prices)
        w1, w2, w3, w4 = (lagged(thirds, years) for years in (1, 2, 3, 4))
        rule, wage_index = lagged(prices, 1) * w2 * w3 * w4, index(wages[base:])
        return cls(
            wage_rule=rule,
            price_rule=lagged(prices, 1),
            premium=index(rule) / rule * rule[0],
            prices=index(prices[base:]),
            wages=wage_index,
            payroll=wage_index * (1 + 1 / wages[base:]) / 2,
            owed=(w1 * w2 * w3, w1 * w2, w1),
            fund_return=paths.fund_return[base:],
        )
