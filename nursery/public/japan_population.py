"""A stylised Japanese population for the built-in examples: cohort sizes times survival.

The constants are a least-squares fit, at ages 20 to 100, to the population of MHLW's 2024
valuation (the IPSS 2023 medium projection, 2020 to 2150), carried back to 2005 with the death
rates of the Japanese Mortality Database. `tests/public/population_fit.py` repeats the fit.
"""

from collections.abc import Sequence

import numpy as np

from nursery.arrays import FloatArray, IntArray

BIRTH_YEARS = (
    *(1920, 1930, 1941, 1946, 1948, 1956, 1963, 1973, 1980, 1990),
    *(2000, 2010, 2023, 2035, 2050, 2070, 2100, 2130),
)
SIZES = (
    *(1.025, 1.509, 1.822, 1.637, 2.447, 1.52, 1.576, 2.046, 1.579, 1.289),
    *(1.219, 1.149, 0.871, 0.842, 0.676, 0.542, 0.378, 0.265),
)
"""Fitted scales, in millions, of the cohorts of BIRTH_YEARS, with constant growth between."""

SURVIVAL = (0.00644, 0.11668, 0.48534, 0.03168, 0.0605)
"""Force of mortality at 65 in 2020; its slope in age; the whole future fall in its logarithm; the
yearly speed of that fall; and the logarithm of a cohort's growth by migration in its twenties."""

AGES = np.arange(106)


def stylised_counts(
    years: IntArray, sizes: Sequence[float] = SIZES, survival: Sequence[float] = SURVIVAL
) -> FloatArray:
    """Millions of people [years, ages 0..105]. Only ages from 20 are meaningful."""
    level, slope, fall, speed, migration = survival
    born = np.arange(years[0] - AGES[-1], years[-1] + 1)[:, None]
    lived = born + AGES
    improvement = fall * (1 - np.exp(-speed * (lived.clip(2005) - 2020)))
    force = level * np.exp(slope * (AGES - 65) - improvement)
    force = force - migration / 10 * ((AGES >= 20) & (AGES < 30) & (lived >= 2020))
    alive = np.exp(force - np.cumsum(force, axis=1))
    # Cohorts too old to be in the table continue the trend of the first that are.
    trend = np.log(sizes[1] / sizes[0]) / (BIRTH_YEARS[1] - BIRTH_YEARS[0])
    earlier = trend * (born - BIRTH_YEARS[0]).clip(max=0)
    cohorts = np.exp(np.interp(born, BIRTH_YEARS, np.log(sizes)) + earlier) * alive
    counts: FloatArray = cohorts[years[:, None] - AGES - born[0, 0], AGES]
    return counts
