"""Tables in five-year age groups, graduated into single years of age."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.mortality.table import central_rate
from nursery.readers.mortality.series import Figure
from nursery.wording import say

WIDTH = 5
BASES = {
    "whole": say("the chance of dying within the whole group"),
    "yearly": say("the group's yearly rate"),
    "at-age": say("the yearly rate at the age shown"),
}
_TINY = 1e-12


def is_grouped(figures: Mapping[int, Figure]) -> bool:
    """Whether ages step by five from childhood on. Most tables split the first group at age 1."""
    steps = [after - before for before, after in pairwise(sorted(figures)) if before >= WIDTH]
    return len(steps) >= 3 and set(steps) == {WIDTH}


def _log_line(ages: FloatArray, at: FloatArray, rates: FloatArray) -> FloatArray:
    """Straight lines in log rate through the points, the first and last of them continued."""
    logs = np.log(np.maximum(rates, _TINY))
    before = np.clip(np.searchsorted(at, ages) - 1, 0, len(at) - 2)
    slopes = np.clip(np.diff(logs) / np.diff(at), -5, 5)
    return np.asarray(np.exp(logs[before] + slopes[before] * (ages - at[before])))


def graduate(edges: IntArray, rates: FloatArray, central: bool) -> FloatArray:
    """q at each age from the first of `edges` to just below the last.

    The log of the force of mortality runs in straight lines between the middles of the groups. It
    is then scaled in each, to give back the group's own rate: its `central` death rate, or else
    its chance of dying within the group. That is exact under Gompertz's law.
    """
    widths, starts = np.diff(edges), edges[:-1] - edges[0]
    middles, ages = edges[:-1] + widths / 2, np.arange(edges[0], edges[-1]) + 0.5
    totals = rates * widths if central else -np.log1p(-np.minimum(rates, 1 - _TINY))
    force = np.zeros(len(ages))
    for _ in range(30 if central else 1):
        force = _log_line(ages, middles, totals / widths)
        force *= np.repeat(totals / np.add.reduceat(force, starts), widths)
        if central:  # deaths over years lived, which weights a group's younger ages more
            before = np.cumsum(force) - force
            alive = np.exp(np.repeat(before[starts], widths) - before)
            deaths = -alive * np.expm1(-force)
            found = np.add.reduceat(deaths, starts) / np.add.reduceat(alive - deaths / 2, starts)
            totals = np.minimum(totals * rates / np.maximum(found, _TINY), 30)
    return np.asarray(-np.expm1(-force))


def single_years(figures: list[Figure], x: FloatArray, quantity: str, basis: str) -> FloatArray:
    """q from the first age, for `x` of the `quantity` q, p or m on one of the `BASES`.

    The last group is left to the closing rule, unless its label gives its end.
    """
    ages, last = np.array([figure.age for figure in figures]), figures[-1]
    x = 1 - x if quantity == "p" else x
    if basis == "at-age":
        kept = slice(None, -1 if x[-1] >= 1 or last.open else None)
        m = x if quantity == "m" else central_rate(x)
        m = _log_line(np.arange(ages[0], ages[kept][-1] + 1.0), ages[kept] * 1.0, m[kept])
        return np.asarray(np.minimum(m / (1 + m / 2), 1))
    if last.banded and not last.open and x[-1] < 1:
        ages = np.append(ages, ages[-1] + WIDTH)
    x = x[: len(ages) - 1]
    if basis == "whole":
        return graduate(ages, x, central=False)
    return graduate(ages, x if quantity == "m" else central_rate(x), central=True)
