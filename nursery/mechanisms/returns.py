"""The internal rate of return on a schedule of payments."""

import numpy as np

from nursery.arrays import FloatArray, IntArray


def internal_rates(payments: FloatArray, years: FloatArray, amounts: FloatArray) -> FloatArray:
    """By row, the r for which Σ payments × (1 + r)^years = amount. The `years` have one sign."""
    force, target = np.zeros(len(payments)), np.log(amounts)
    for _ in range(100):  # The log of the sum is convex and monotone, so Newton's method converges.
        grown = payments * np.exp(force[:, None] * years)
        step = (target - np.log(grown.sum(1))) * grown.sum(1) / (grown * years).sum(1)
        force += step
        if not (np.abs(step) > 1e-14).any():
            break
    return np.expm1(force)


def implied_rates(schedule: FloatArray, terms: IntArray, amounts: FloatArray) -> FloatArray:
    """The rate at which each account's `schedule` rolls up to its amount; NaN if it is empty."""
    years_left = np.maximum(terms[:, None] - np.arange(float(schedule.shape[1])), 0)
    solvable, rates = (schedule.sum(1) > 0) & (amounts > 0), np.full(len(schedule), np.nan)
    rates[solvable] = internal_rates(schedule[solvable], years_left[solvable], amounts[solvable])
    return rates
