"""The internal rate of return on a schedule of contributions."""

import numpy as np

from nursery.arrays import FloatArray, IntArray


def implied_rates(schedule: FloatArray, terms: IntArray, amounts: FloatArray) -> FloatArray:
    """The rate at which each account's `schedule` rolls up to its amount; NaN if it is empty."""
    years_left = np.maximum(terms[:, None] - np.arange(schedule.shape[1]), 0)
    solvable = (schedule.sum(1) > 0) & (amounts > 0)
    paid, years_left, target = schedule[solvable], years_left[solvable], np.log(amounts[solvable])
    force = np.zeros(len(paid))
    for _ in range(100):  # The log of the sum is convex and rising, so Newton's method converges.
        grown = paid * np.exp(force[:, None] * years_left)
        step = (target - np.log(grown.sum(1))) * grown.sum(1) / (grown * years_left).sum(1)
        force += step
        if not (np.abs(step) > 1e-14).any():
            break
    rates = np.full(len(schedule), np.nan)
    rates[solvable] = np.expm1(force)
    return rates
