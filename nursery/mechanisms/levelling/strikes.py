"""Strikes: contributions rolled up at a rate.

    K(g) = Σ c_t (I_T / I_t) (1 + g)^(T - t)

On the nominal basis the price index I is left out.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.kernels import kernel
from nursery.market.paths import Paths

_BAND = 10


def strike_indices(paths: Paths, real: bool) -> tuple[FloatArray, FloatArray]:
    """What scales each year's scheduled contribution, and what scales their rolled-up sum.

    Both are [date, scenario].
    """
    if real:
        return paths.wages, paths.prices
    return paths.wages * paths.prices, np.ones_like(paths.prices)


def roll_up(schedule: FloatArray, terms: IntArray, rates: FloatArray) -> FloatArray:
    """[account, year]: each contribution in `schedule` grown at `rates` to the date `terms`."""
    years_left = np.maximum(terms[:, None] - np.arange(schedule.shape[1]), 0)
    return np.asarray(schedule * (1 + rates[:, None]) ** years_left)


def totals(grown: FloatArray, bases: Iterable[FloatArray]) -> Iterator[FloatArray]:
    """grown @ base, for each base [year, scenario].

    A career spans a part of the years, so each few accounts take only those in which they pay.
    """
    bands = []
    for first in range(0, len(grown), _BAND):
        rows = slice(first, first + _BAND)
        paying = np.flatnonzero(grown[rows].any(0))
        bands.append((rows, slice(paying[0], paying[-1] + 1) if len(paying) else slice(0)))
    for base in bases:
        total = np.empty((len(grown), base.shape[1]))
        for rows, years in bands:
            np.matmul(grown[rows, years], base[years], out=total[rows])
        yield total


def strikes(
    schedule: FloatArray, terms: IntArray, rates: FloatArray, paths: Paths, real: bool
) -> FloatArray:
    """K [account, scenario] in the money of the conversion date.

    `rates` is by account, or by account and scenario. An infinite rate gives an infinite strike.
    """
    base, index = strike_indices(paths, real)
    unbounded = np.isinf(rates)
    finite = np.where(unbounded, 0.0, rates)
    schedule = np.ascontiguousarray(schedule[:, : paths.years])
    if rates.ndim == 1:
        (total,) = totals(roll_up(schedule, terms, finite), [base])
    else:
        total = _roll_up_by_scenario(schedule, terms, finite, base)
    total *= index[terms]
    total[unbounded] = np.inf
    return total


@kernel
def _roll_up_by_scenario(
    schedule: FloatArray, terms: IntArray, rates: FloatArray, base: FloatArray
) -> FloatArray:
    """Σ schedule[t] base[t] (1 + rate)^(T - t), with a rate for each account and scenario."""
    total = np.zeros(rates.shape)
    for account in range(len(terms)):
        rolled, rate = total[account], rates[account]
        for year in range(np.argmax(schedule[account] > 0), terms[account]):
            paid, scale = schedule[account, year], base[year]
            for s in range(len(rolled)):
                rolled[s] = (rolled[s] + paid * scale[s]) * (1 + rate[s])
    return total
