"""Pensions in payment before adjustment, valued on a pooled plan's own basis.

They live and die on the tables of `mechanisms.payout`, whose market values a pooled plan does not
need each year.
"""

import numpy as np

from nursery.arrays import FloatArray, IntArray, empty, zeros
from nursery.engine.draws import Scenarios
from nursery.kernels import kernel
from nursery.mechanisms.annuities import banded_product
from nursery.plan.model import Model

ALL = slice(None)


class Pensioners:
    """Each year: `open`, `grant` the new pensions, value them, and `pay`.

    `units` [slot, scenario] are those in payment, and `index` is what one is in money. `groups` are
    their places among all groups. `prices` [payment, scenario] are the basis's, for a unit.
    """

    def __init__(self, model: Model, scenarios: Scenarios, risks: FloatArray) -> None:
        tables, paths = model.annuities, scenarios.paths
        self.tables, self.cohorts, self._trends = tables, model.cohorts, tables.trend(risks)
        self._indices = paths.prices if tables.indexed else np.ones_like(paths.prices)
        self._pay_day = paths.bond_prices(tables.maturities[:1], tables.indexed)
        self.launch_ages = np.array([group.age for group in tables.groups])
        self._units = zeros(tables.first[paths.years] + tables.slots, paths.scenarios)
        self._units[: tables.slots] = model.opening_pensions[:, None]
        self.dying = empty(tables.slots, paths.scenarios)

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

    def payments(self) -> FloatArray:
        """[payment, scenario]: the units that all are expected to be paid, times the discount."""
        revised = _times(self.units, self.tables.revision[self.date], self._trend)
        expected = banded_product(self._life.T.copy(), revised)
        certain = self._certain[self._guaranteed].T.copy()
        expected[: len(certain)] += banded_product(certain, self.units[self._guaranteed])
        return expected

    def annuity(
        self, prices: FloatArray, slots: IntArray | slice = ALL, first: int = 0
    ) -> FloatArray:
        """[slot, scenario]: the value of a unit's payments, from the one numbered `first`."""
        life = self._life[slots, first:] @ prices[first : self._life.shape[1]]
        certain = self._certain[slots, first:] @ prices[first : self._certain.shape[1]]
        revision = self.tables.revision[self.date, slots]
        return np.asarray(certain + _times(life, revision, self._trend))

    def pay(self) -> FloatArray:
        """Set the year's payments aside, and return their value. The `dying` leave `units`."""
        tables, date = self.tables, self.date
        self._share = 1 - tables.payment_time * (tables.guarantee[date] == 0)
        self._price = self._pay_day(date)[0] * self.index
        due = _age(self.units, tables.death[date], self._trend, self._share, self.dying)
        return np.asarray(due * self._price)

    def paid(self) -> FloatArray:
        """[slot, scenario]: what `pay` set aside."""
        return np.asarray((self.units + self._share[:, None] * self.dying) * self._price)

    def guarantees(self, prices: FloatArray) -> tuple[slice, FloatArray]:
        """Some slots, and the value now of the guaranteed payments left to those who die."""
        later = self._certain[self._guaranteed] * (np.arange(self._certain.shape[1]) > 0)
        left = banded_product(later, prices[: later.shape[1]])
        left *= self.dying[self._guaranteed]
        return self._guaranteed, left


@kernel
def _times(amounts: FloatArray, powers: FloatArray, trend: FloatArray) -> FloatArray:
    """amounts × each row's polynomial in the `trend`, which is never less than 0."""
    product = np.empty(amounts.shape)
    for slot in range(len(amounts)):
        f0, f1, f2, f3, f4 = powers[slot]
        held, scaled = amounts[slot], product[slot]
        for s in range(len(trend)):
            e = trend[s]
            scaled[s] = held[s] * max(f0 + e * (f1 + e * (f2 + e * (f3 + e * f4))), 0.0)
    return product


@kernel
def _age(
    units: FloatArray, death: FloatArray, trend: FloatArray, share: FloatArray, dying: FloatArray
) -> FloatArray:
    """Move the year's deaths from `units` to `dying`. Returns Σ units + share × dying."""
    due = np.zeros(len(trend))
    for slot in range(len(units)):
        f0, f1, f2, f3, f4 = death[slot]
        held, gone, part = units[slot], dying[slot], share[slot]
        for s in range(len(trend)):
            e, before = trend[s], held[s]
            died = before * min(max(f0 + e * (f1 + e * (f2 + e * (f3 + e * f4))), 0.0), 1.0)
            held[s], gone[s] = before - died, died
            due[s] += before - died + part * died
    return due
