"""Pensions in payment before adjustment, valued on a pooled plan's own basis."""

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.engine.draws import Scenarios
from nursery.mechanisms.payout.pensions import Pensions
from nursery.mechanisms.payout.prices import AnnuityPrices
from nursery.plan.model import Model


class Pensioners:
    """`pensions` follows deaths and payments, and `market` quotes each new pension.

    Each year starts with `expect`. `prices` [payment, scenario] are then the basis's, for a unit.
    """

    def __init__(self, model: Model, scenarios: Scenarios) -> None:
        self.tables, paths = model.annuities, scenarios.paths
        self.pensions = Pensions(self.tables, model.opening_pensions, paths, scenarios.draw_risks())
        self.market = AnnuityPrices(self.tables, model.cohorts, paths)
        self._ages = np.array([group.age for group in self.tables.groups])

    @property
    def units(self) -> FloatArray:
        """A view [slot, scenario]."""
        return np.asarray(self.pensions.amounts[0])

    @property
    def groups(self) -> slice:
        """The places of today's slots among all groups."""
        first = int(self.tables.first[self.pensions.now.date])
        return slice(first, first + self.tables.slots)

    @property
    def launch_ages(self) -> IntArray:
        return self._ages[self.groups]

    def expect(self, discount: FloatArray | float = 1.0) -> None:
        """Take today's view of mortality, and any `discount` [slot, payment] that varies by age."""
        now, tables = self.pensions.now, self.tables
        self._guarantee = guarantee = tables.guarantee[now.date]
        certain = (np.arange(len(tables.maturities)) < guarantee[:, None]) * discount
        self._certain = certain[:, : max(guarantee.max(), 1)]
        self._life = tables.life[now.date] * discount
        self._powers = np.vander(now.trend, tables.death.shape[2], increasing=True).T
        self._revision = tables.revision[now.date] @ self._powers

    def _deaths(self, slots: IntArray | slice) -> FloatArray:
        rates = self.tables.death[self.pensions.now.date, slots] @ self._powers
        return np.asarray(rates.clip(0, 1))

    def payments(self) -> FloatArray:
        """[payment, scenario]: the units that all are expected to be paid, times the discount."""
        expected = self._life.T @ (self.units * self._revision)
        sure = np.flatnonzero(self._guarantee)
        expected[: self._certain.shape[1]] += self._certain[sure].T @ self.units[sure]
        return np.asarray(expected)

    def annuity(self, prices: FloatArray, slots: IntArray | slice, first: int = 0) -> FloatArray:
        """[slot, scenario]: the value of a unit's payments, from the one numbered `first`."""
        life = self._life[slots, first:] @ prices[first : self._life.shape[1]]
        certain = self._certain[slots, first:] @ prices[first : self._certain.shape[1]]
        return np.asarray(certain + self._revision[slots] * life)

    def paid(self) -> FloatArray:
        """[slot, scenario]: this year's payments, at their market value now."""
        dying = self._deaths(slice(None)) * (self._guarantee == 0)[:, None]
        alive = 1 - self.tables.payment_time * dying
        return np.asarray(self.units * alive * self.pensions.now.prices[0])

    def guarantees(self, prices: FloatArray) -> tuple[IntArray, FloatArray]:
        """Some slots, and the value now of the guaranteed payments left to those who die."""
        slots = np.flatnonzero(self._guarantee > 1)
        left = self._certain[slots, 1:] @ prices[1 : self._certain.shape[1]]
        return slots, self.units[slots] * self._deaths(slots) * left
