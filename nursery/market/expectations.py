"""The real-world path of the short rate, and the price of rate risk that brings it about.

In the real world the factor x reverts in year t to a level ℓ_t, not to zero:

    dx = -a (x - ℓ_t) dt + σ dW

That is a price of risk which is a known function of time, so the two measures remain one model. A
bond of maturity τ then earns -ℓ_t (1 - exp(-aτ)) above cash.

Forward rates jump at the quotes. To match a smooth path exactly, x would have to jump too, and a
long bond would be expected to gain or lose a third in a year. So the levels are fitted by least
squares, with penalties on the premium that they imply and on its changes.
"""

import numpy as np

from nursery.arrays import FloatArray

YEARS = 200
"""The fit looks this far ahead whatever the projection, so a longer one repeats a shorter one."""
HALF_LIFE = 10
"""Years in which the expected short rate goes half the way to the long run."""

_BOND = 30
_PREMIUM_PER_POINT, _CHANGE_PER_POINT = 10.0, 2.0
"""Missing the path by one point weighs as much as a premium on the 30-year bond that is ten
points from its long-run value, or that changes by two points in a year."""


def converging(today: float, long_run: float) -> FloatArray:
    """By year, a rate that moves from `today` toward `long_run`."""
    return np.asarray(long_run + (today - long_run) * 0.5 ** (np.arange(YEARS) / HALF_LIFE))


def mean_factor(levels: FloatArray, reversion: float) -> tuple[FloatArray, FloatArray]:
    """The mean of x on each date, and over each year. The first axis of `levels` is the year."""
    kept, in_year = np.exp(-reversion), -np.expm1(-reversion) / reversion
    on_date = np.zeros((len(levels) + 1, *levels.shape[1:]))
    for year, level in enumerate(levels):
        on_date[year + 1] = level + (on_date[year] - level) * kept
    return on_date, levels + (on_date[:-1] - levels) * in_year


def fitted_levels(wanted: FloatArray, reversion: float) -> FloatArray:
    """ℓ by year, such that the mean of x over each year is close to `wanted`."""
    identity = np.eye(len(wanted))
    response = mean_factor(identity, reversion)[1]
    premium = -np.expm1(-reversion * _BOND)
    size = (premium / _PREMIUM_PER_POINT) ** 2
    changes = np.diff(identity, axis=0) * premium / _CHANGE_PER_POINT
    # In the long run x sits at its level, so the last wanted value is the long-run level.
    normal = response.T @ response + size * identity + changes.T @ changes
    levels = np.linalg.solve(normal, response.T @ wanted + size * wanted[-1])
    return np.asarray(levels.round(9))  # The last digits depend on how many threads BLAS has.
