"""Pensions in payment before adjustment, valued on a pooled plan's own basis.

They live and die on the tables of `mechanisms.payout`, whose market values a pooled plan does not
need each year.
"""

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.engine.draws import Scenarios
from nursery.kernels import kernel
from nursery.mechanisms.annuities import banded_product
from nursery.plan.model import Model

ALL = slice(None)


class Pensioners:
    """Each year: `open`, `grant` the new pensions, value them, `pay`, and `pass_year`.

    `units` [slot, scenario] are those in payment, and `index` is what one is in money. `groups` are
    their places among all groups. `prices` [payment, scenario] are the basis's, for a unit.
    """

    def __init__(self, model: Model, scenarios: Scenarios, risks: FloatArray) -> None:
        tables, paths = model.annuities, scenarios.paths
        self.tables, self.cohorts, self._trends = tables, model.cohorts, tables.trend(risks)
        self._indices = paths.prices if tables.indexed else np.ones_like(paths.prices)
        self._pay_day = paths.bond_prices(tables.maturities[:1], tables.indexed)
        self.launch_ages = np.array([group.age for group in tables.groups])
        self._units = np.zeros((tables.first[paths.years] + tables.slots, paths.scenarios))
        self._units[: tables.slots] = model.opening_pensions[:, None]

    def __len__(self) -> int:
        return len(self._units)

    def groups_on(self, date: int) -> slice:
        first = int(self.tables.first[date])
        return slice(first, first + self.tables.slots)

    def open(self, date: int, discount: FloatArray | float = 1.0) -> None:
        """Take the day's view of mortality, and any `discount` [slot, payment] by age."""
        tables, guarantee = self.tables, self.tables.guarantee[date]
        self.date, self.groups, self.index = date, self.groups_on(date), self._indices[date]
        self.units, self._trend = self._units[self.groups], self._trends[date]
        certain = (np.arange(len(tables.maturities)) < guarantee[:, None]) * discount
        self._certain = certain[:, : max(guarantee.max(), 1)]
        self._life = tables.life[date] * discount
        self._guaranteed = slice(int(guarantee.astype(bool).argmax()), None)

    def slots(self, account: int) -> IntArray:
        """By sex, those of an account that converts today."""
        return self.tables.new_slots(self.date, int(self.cohorts.conversion_age[account]))

    def grant(self, account: int, pension: FloatArray) -> None:
        """Start a member's `pension` [sex, scenario], in money, for all of the account."""
        heads = self.cohorts.converting[account, :, None]
        self.units[self.slots(account)] += heads * pension / self.index

    def _revised(self, amounts: FloatArray, slots: IntArray | slice) -> FloatArray:
        return _times(amounts, self.tables.revision[self.date, slots], self._trend, np.inf)

    def payments(self) -> FloatArray:
        """[payment, scenario]: the units that all are expected to be paid, times the discount."""
        expected = banded_product(self._life.T.copy(), self._revised(self.units, ALL))
        certain = self._certain[self._guaranteed].T
        expected[: len(certain)] += certain @ self.units[self._guaranteed]
        return expected

    def annuity(
        self, prices: FloatArray, slots: IntArray | slice = ALL, first: int = 0
    ) -> FloatArray:
        """[slot, scenario]: the value of a unit's payments, from the one numbered `first`."""
        life = self._life[slots, first:] @ prices[first : self._life.shape[1]]
        certain = self._certain[slots, first:] @ prices[first : self._certain.shape[1]]
        return np.asarray(certain + self._revised(life, slots))

    def pay(self) -> FloatArray:
        """Count the year's deaths, and set its payments aside. Returns their market value."""
        tables, date = self.tables, self.date
        self._dying = _times(self.units, tables.death[date], self._trend, 1.0)
        self._missed = tables.payment_time * (tables.guarantee[date] == 0)
        self._price = self._pay_day(date)[0] * self.index
        return np.asarray((self.units.sum(0) - self._missed @ self._dying) * self._price)

    def paid(self) -> FloatArray:
        """[slot, scenario]: what `pay` set aside."""
        return np.asarray((self.units - self._missed[:, None] * self._dying) * self._price)

    def guarantees(self, prices: FloatArray) -> tuple[slice, FloatArray]:
        """Some slots, and the value now of the guaranteed payments left to those who die."""
        left = self._certain[self._guaranteed, 1:] @ prices[1 : self._certain.shape[1]]
        left *= self._dying[self._guaranteed]
        return self._guaranteed, left

    def pass_year(self) -> None:
        self.units -= self._dying


@kernel
def _times(amounts: FloatArray, powers: FloatArray, trend: FloatArray, most: float) -> FloatArray:
    """amounts × each row's polynomial in the `trend`, held from 0 to `most`."""
    product = np.empty(amounts.shape)
    for slot in range(len(amounts)):
        f0, f1, f2, f3, f4 = powers[slot]
        held, scaled = amounts[slot], product[slot]
        for s in range(len(trend)):
            e = trend[s]
            scaled[s] = held[s] * min(max(f0 + e * (f1 + e * (f2 + e * (f3 + e * f4))), 0.0), most)
    return product
