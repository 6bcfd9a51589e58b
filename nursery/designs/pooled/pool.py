"""The one fund. Nobody stands behind it, so it never pays more than it has."""

import numpy as np

from nursery.arrays import FloatArray

_LEAST_FACTOR, _LEAST_LEVEL = 1e-9, 1e-200
"""A level is never quite zero, so that a later one is still some multiple of it."""


def _within(level: FloatArray, due: FloatArray, assets: FloatArray) -> FloatArray:
    short = (level * due > assets) & (due > 0)
    return np.divide(np.maximum(assets, 0), due, out=level.copy(), where=short)


class Pool:
    """Histories are [year, scenario], in the money of the day.

    `level` multiplies the benefits paid at a year's start. `last_level` multiplies those at its
    end, and is the same unless the fund runs dry. `due` and `last_due` are those benefits.
    """

    def __init__(self, opening: float, income: FloatArray) -> None:
        self.income, self.assets = income, np.full(income.shape[1], opening)
        self.level, self.last_level, self.invested, self.closing = np.zeros((4, *income.shape))
        self.due, self.last_due, self.net = np.zeros((3, *income.shape))

    def previous(self, date: int) -> FloatArray:
        return np.asarray(self.level[date - 1]) if date else np.ones_like(self.assets)

    def pay(self, date: int, level: FloatArray, due: FloatArray) -> FloatArray:
        """Take in the contributions and pay what is `due` at `level`. Returns the level paid."""
        assets, self.due[date] = self.assets + self.income[date], due
        least = np.maximum(_LEAST_FACTOR * self.previous(date), _LEAST_LEVEL)
        self.level[date] = level = np.maximum(_within(level, due, assets), least)
        self.invested[date] = assets - level * due
        return level

    def earn(self, date: int, net: FloatArray, due: FloatArray) -> FloatArray:
        """Earn the gross return `net`, and pay what is `due` then. Returns the level paid."""
        assets, self.net[date], self.last_due[date] = self.invested[date] * net, net, due
        self.last_level[date] = level = _within(self.level[date], due, assets)
        self.closing[date] = self.assets = assets - level * due
        return level
