"""What each scenario needs, and the amount that is enough in all but a few."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from nursery.arrays import BoolArray, FloatArray
from nursery.engine.quantiles import percentile_error
from nursery.market.paths import Paths

DIGITS = 5
"""Answers are rounded up to this many decimals, so that the figure printed is the one confirmed."""
_HALVINGS = 12


def only(paths: Paths, chosen: BoolArray) -> Paths:
    """The `chosen` scenarios of a block."""
    arrays = {
        field.name: value.compress(chosen, axis=-1)
        for field in dataclasses.fields(paths)
        if isinstance(value := getattr(paths, field.name), np.ndarray)
    }
    return dataclasses.replace(paths, **arrays)  # type: ignore[arg-type]


def least_enough(fails: Callable[[FloatArray], BoolArray], count: int, most: float) -> FloatArray:
    """By bisection, each scenario's least amount that does not fail; infinite if `most` does.

    `fails` tries an amount of its own in each of `count` scenarios, all of which fail at zero.
    """
    low, high = np.zeros(count), np.full(count, most)
    hopeless = fails(high)
    for _ in range(0 if hopeless.all() else _HALVINGS):
        middle = (low + high) / 2
        failed = fails(middle)
        low, high = np.where(failed, middle, low), np.where(failed, high, middle)
    return np.where(hopeless, np.inf, high)


def enough(needs: FloatArray, chance: float) -> float:
    """The least amount that falls short of at most the share `chance` of `needs`."""
    rank = len(needs) - 1 - math.floor(chance * len(needs) + 1e-9)
    return float(np.ceil(np.partition(needs, rank)[rank] * 10**DIGITS) / 10**DIGITS)


def enough_error(needs: FloatArray, chance: float) -> float:
    """The standard error of `enough`; not finite where nearby scenarios have no finite need."""
    with np.errstate(invalid="ignore"):
        return percentile_error(needs, 100 * (1 - chance))
