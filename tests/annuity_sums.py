"""Annuity prices summed payment by payment, apart from the product's tables."""

import numpy as np


def payments(q, guaranteed, force=1.0):
    """The chance of each mid-year payment, with the force of mortality multiplied by `force`."""
    alive = np.append(1, np.cumprod((1 - q) ** force))
    chance = (alive[:-1] + alive[1:]) / 2
    chance[:guaranteed] = 1
    return chance


def price(q, guaranteed, rate, force=1.0):
    return payments(q, guaranteed, force) @ (1 + rate) ** -(np.arange(len(q)) + 0.5)


def duration(q, guaranteed, rate):
    times = np.arange(len(q)) + 0.5
    return np.average(times, weights=payments(q, guaranteed) * (1 + rate) ** -times)
