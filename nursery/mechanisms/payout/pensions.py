"""Pensions in payment: their value, their cost each year, and the deaths that end them."""

from collections.abc import Callable
from typing import Self

import numpy as np

from nursery.arrays import FloatArray, IntArray, zeros
from nursery.kernels import kernel
from nursery.mechanisms.past import Past
from nursery.mechanisms.payout.valuation import AnnuityPrices, AnnuityValues
from nursery.membership.cohorts import Cohorts

Adjustment = Callable[[int, FloatArray, FloatArray], FloatArray]
"""From a date, and the value of all pensions and of the variable ones, to the factor on those."""


class Pensions:
    """Pensions in payment through one block, at market value in the money of the day.

    Each year the new ones start, all are valued and paid, and some end. The share `variable` of
    each pension moves with the yearly `bonus`. Histories are [year, scenario].

    owed            the value of all, before the bonus
    liabilities     and after it
    paid            the value, at the year's start, of its payments
    bonds_bought    the value of the later payments, which is the price of the bonds that match them
    bonds_held      what those bonds are worth at the year's end
    death_benefits  the guaranteed payments left to those who died, paid at the year's end
    fixed           `totals` of the part that does not vary
    bonus_value     [group, scenario] all bonuses, deflated to launch; kept only if `valued`
    """

    def __init__(
        self,
        values: AnnuityValues,
        cohorts: Cohorts,
        opening: FloatArray,
        variable: float = 0.0,
        valued: bool = False,
    ) -> None:
        """`opening` holds the pensions at launch by slot, or by slot and scenario."""
        self.values, self.variable = values, variable
        self.tables, self.paths = tables, paths = values.tables, values.paths
        self.prices = AnnuityPrices.of(values, cohorts)
        due = slice(len(self.prices.own))
        self._dates, self._members = cohorts.conversion_year[due], cohorts.converting[due]
        # The units in payment, [part, pension group, scenario]. Any variable part is the last.
        self._shares = [share for share in (1 - variable, variable) if share]
        groups = int(tables.first[paths.years]) + tables.slots, paths.scenarios
        self._units = zeros(len(self._shares), *groups)
        for part, share in zip(self._units, self._shares, strict=True):
            part[: tables.slots] = share * opening.reshape(tables.slots, -1)
        self.bonus_value = np.zeros(groups) if variable and valued else None
        self.totals = zeros(paths.years, 5, paths.scenarios)
        self.fixed = zeros(*self.totals.shape) if variable else self.totals
        histories = self.totals.swapaxes(0, 1)
        self.liabilities, self.paid, self.bonds_bought = histories[:3]
        self.bonds_held, self.death_benefits = histories[3:]
        self.bonus = np.empty((paths.years * bool(variable), paths.scenarios))
        self.owed = np.empty_like(self.bonus) if variable else self.liabilities

    def _in_payment(self, date: int) -> FloatArray:
        """A view [part, slot, scenario] of the units."""
        first = self.tables.first[date]
        return self._units[:, first : first + self.tables.slots]

    def run(
        self, first: FloatArray, adjust: Adjustment | None = None, past: Past | None = None
    ) -> Self:
        """Every year, for members with `first` pensions [converting account, sex, scenario].

        `adjust` is needed if any part is variable. The years that the `past` holds are not run.
        """
        tables, values, years = self.tables, self.values, self.paths.years
        self._first = first
        units = first / values.index[self._dates, None] if tables.indexed else first
        starts = np.searchsorted(self._dates, np.arange(years + 1)).tolist()
        members = [share * self._members for share in self._shares]
        state = [
            self._units,
            self.totals,
            *((self.fixed, self.bonus, self.owed) if self.variable else ()),
        ]
        state += [] if self.bonus_value is None else [self.bonus_value]
        now, spare = None, values.room()
        for date in (past or Past()).years("pensions", years, *state):
            now = values.on(date, values.room()) if now is None else now
            new, later = slice(starts[date], starts[date + 1]), values.on(date + 1, spare)
            for index, part in enumerate(self._in_payment(date)):
                varies = self.variable and index + 1 == len(members)
                totals = np.zeros_like(self.totals[date]) if varies else self.fixed[date]
                if new.stop > new.start:
                    _add(part, self.prices.slots[new], members[index][new], units[new])
                worth = self._worth(date, part) if varies and self.bonus_value is not None else None
                _pay(
                    part,
                    now,
                    later,
                    values.trend[date],
                    tables.guarantee[date],
                    tables.death[date],
                    tables.revision[date],
                    tables.first[date + 1] - tables.first[date],
                    tables.payment_time,
                    totals,
                )
                if varies:
                    assert adjust is not None
                    self._adjust(date, adjust, part, totals, worth)
            now, spare = later, now
        return self

    def _adjust(
        self,
        date: int,
        adjust: Adjustment,
        part: FloatArray,
        totals: FloatArray,
        worth: FloatArray | None,
    ) -> None:
        """Give the year's bonus to the variable `part`. Its `totals` are in proportion to it."""
        self.owed[date] = self.fixed[date, 0] + totals[0]
        self.bonus[date] = factor = adjust(date, self.owed[date], totals[0])
        part *= factor
        self.totals[date] = self.fixed[date] + factor * totals
        if worth is not None and self.bonus_value is not None:
            rise, first = (factor - 1) * self.paths.deflator[date], self.tables.first[date]
            self.bonus_value[first : first + len(worth)] += rise * worth

    def _worth(self, date: int, units: FloatArray) -> FloatArray:
        """[slot, scenario]: the value of `units` on `date`."""
        slots = np.arange(self.tables.slots)[None]
        return np.asarray(units * self.values.annuities(np.array([date]), slots)[0])

    def _closing(self) -> FloatArray:
        """The value of the pensions still in payment once the last year has passed."""
        date = self.paths.years
        return np.asarray(self._worth(date, self._in_payment(date).sum(0)).sum(0))

    def at_horizon(self) -> tuple[FloatArray, FloatArray]:
        """By scenario and deflated to launch, once the last year has passed.

        The first is what is still owed, less the market gains of the matching bonds, whose mean is
        zero. The second is what pensioners gained from deaths and trends other than those priced.
        """
        start, end, closing = self.paths.deflator[:-1], self.paths.deflator[1:], self._closing()
        granted = np.einsum("ax,axs,axs->as", self._members, self._first, self.prices.own)
        granted = by_year(self._dates, np.ones(len(granted)), granted, self.paths.years)
        carried = np.vstack([(self.owed - granted)[1:], closing])
        matching = (self.bonds_held * end - self.bonds_bought * start).sum(0)
        gained = (self.paid - self.liabilities) * start + (self.death_benefits + carried) * end
        return closing * end[-1] - matching, gained.sum(0) - matching


def by_year(dates: IntArray, members: FloatArray, amounts: FloatArray, years: int) -> FloatArray:
    """[year, scenario]: the total of `members` × `amounts` [row, scenario] on `dates`."""
    totals, rows = zeros(years, amounts.shape[1]), np.ascontiguousarray(amounts)[:, None]
    _add(totals, dates[:, None].copy(), members[:, None].copy(), rows)
    return totals


@kernel
def _add(total: FloatArray, rows: IntArray, members: FloatArray, amounts: FloatArray) -> None:
    """total[rows] += members × amounts, where `rows` is [account, sex] and may repeat."""
    for account in range(rows.shape[0]):
        for sex in range(rows.shape[1]):
            row, count = rows[account, sex], members[account, sex]
            for s in range(total.shape[1]):
                total[row, s] += count * amounts[account, sex, s]


@kernel
def _pay(
    pensions: FloatArray,
    now: FloatArray,
    later: FloatArray,
    trend: FloatArray,
    guarantee: IntArray,
    death: FloatArray,
    revision: FloatArray,
    ended: int,
    payment_time: float,
    totals: FloatArray,
) -> None:
    """One year of `pensions` [slot, scenario], whose first `ended` slots have no next year.

    `now` and `later` are from `AnnuityValues.on`. With r the revision and q the death rate on the
    scenario's trend, q0 that of the table, and a prime for the year's end, `totals` go from zero to

        liability  Σ pension (C + r D)
        paid       this year's payments to the living
        bought     the liability, less this year's payments as they were priced
        held       Σ pension (C' + (1 - q0) r D')
        benefits   Σ pension q C'

    and pension ×= 1 - q.
    """
    slots = len(pensions)
    liability, paid, priced, held, benefits = totals[0], totals[1], totals[2], totals[3], totals[4]
    for slot in range(slots):
        f, q = revision[slot], death[slot]
        f0, f1, f2, f3, f4 = f[0], f[1], f[2], f[3], f[4]
        q0, q1, q2, q3, q4 = q[0], q[1], q[2], q[3], q[4]
        pension, life, life_later = pensions[slot], now[slot], later[max(slot - ended, 0)]
        staying, sure = (1 - q0) * (slot >= ended), slots + guarantee[slot]
        if guarantee[slot] > 0:
            certain, certain_later = now[sure], later[sure - 1]
            for s in range(len(trend)):
                e, units = trend[s], pension[s]
                revised = units * (f0 + e * (f1 + e * (f2 + e * (f3 + e * f4))))
                died = units * min(max(q0 + e * (q1 + e * (q2 + e * (q3 + e * q4))), 0.0), 1.0)
                liability[s] += units * certain[s] + revised * life[s]
                held[s] += units * certain_later[s] + staying * revised * life_later[s]
                benefits[s] += died * certain_later[s]
                paid[s] += units
                priced[s] += units
                pension[s] = units - died
        else:
            for s in range(len(trend)):
                e, units = trend[s], pension[s]
                revised = units * (f0 + e * (f1 + e * (f2 + e * (f3 + e * f4))))
                died = units * min(max(q0 + e * (q1 + e * (q2 + e * (q3 + e * q4))), 0.0), 1.0)
                liability[s] += revised * life[s]
                held[s] += staying * revised * life_later[s]
                paid[s] += units - payment_time * died
                priced[s] += (1 - payment_time * q0) * revised
                pension[s] = units - died
    for s in range(len(trend)):
        paid[s] *= now[slots + 1, s]
        priced[s] = liability[s] - priced[s] * now[slots + 1, s]
