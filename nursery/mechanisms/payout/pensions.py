"""Pensions in payment: their value, their cost each year, and the deaths that end them."""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.kernels import kernel
from nursery.mechanisms.annuities import Annuities


@dataclass(frozen=True)
class Valuation:
    """The market and the longevity trend on one date, by scenario.

    certain  [payments, scenario]  C for each length of guarantee
    deferred [slot, scenario]      D on the table's mortality
    trend    [scenario]            ε / reach, the argument of the tables' polynomials
    """

    date: int
    certain: FloatArray
    deferred: FloatArray
    trend: FloatArray

    @classmethod
    def on(cls, date: int, tables: Annuities, prices: FloatArray, trend: FloatArray) -> "Valuation":
        """From the price of each year's payment, [payment, scenario]."""
        return cls(date, _running_total(prices), tables.deferred(date, prices), trend)

    def annuity(self, tables: Annuities, slots: slice) -> FloatArray:
        """C + D, [slot, scenario], on mortality as now projected."""
        return _annuity(
            self.certain,
            self.deferred[slots],
            tables.guarantee[self.date, slots],
            tables.revision[self.date, slots],
            self.trend,
        )


class Pensions:
    """Yearly pensions of the living, in total by birth cohort and sex, through one block."""

    def __init__(self, tables: Annuities, opening: FloatArray, years: int, scenarios: int):
        self.tables = tables
        self._amounts = np.zeros((tables.slots + 2 * years, scenarios))
        self._amounts[: tables.slots] = opening[:, None]

    def on(self, date: int) -> FloatArray:
        """A view [slot, scenario] of those in payment on `date`."""
        return self._amounts[2 * date : 2 * date + self.tables.slots]

    def add(self, date: int, slots: slice, share: float, pensions: FloatArray) -> None:
        """Put `share` of new `pensions` [slot, scenario] into payment."""
        _add(self.on(date)[slots], share, pensions)

    def value(self, now: Valuation) -> FloatArray:
        """The liability, this year's payments at market value, and the bonds for later years."""
        tables, date = self.tables, now.date
        return _value(
            self.on(date),
            now.certain,
            now.deferred,
            now.trend,
            tables.guarantee[date],
            tables.death[date],
            tables.revision[date],
            tables.payment_time,
        )

    def age(self, before: Valuation, now: Valuation) -> FloatArray:
        """Pass a year. Returns what last year's bonds are worth now, and the death benefits."""
        tables = self.tables
        return _age(
            self.on(before.date)[2:],
            now.certain,
            now.deferred,
            before.trend,
            tables.guarantee[now.date],
            tables.death[before.date, 2:],
            tables.revision[before.date, 2:],
        )


@kernel
def _add(total: FloatArray, share: float, more: FloatArray) -> None:
    for slot in range(len(total)):
        for s in range(total.shape[1]):
            total[slot, s] += share * more[slot, s]


@kernel
def _running_total(prices: FloatArray) -> FloatArray:
    total = np.empty((len(prices) + 1, prices.shape[1]))
    total[0] = 0.0
    for payment in range(len(prices)):
        before, after, price = total[payment], total[payment + 1], prices[payment]
        for s in range(len(price)):
            after[s] = before[s] + price[s]
    return total


@kernel
def _annuity(
    certain: FloatArray,
    deferred: FloatArray,
    guarantee: IntArray,
    revision: FloatArray,
    trend: FloatArray,
) -> FloatArray:
    price = np.empty(deferred.shape)
    for slot in range(len(price)):
        f0, f1, f2, f3, f4 = revision[slot]
        sure = certain[guarantee[slot]]
        for s in range(len(trend)):
            e = trend[s]
            revised = f0 + e * (f1 + e * (f2 + e * (f3 + e * f4)))
            price[slot, s] = sure[s] + revised * deferred[slot, s]
    return price


@kernel
def _value(
    pensions: FloatArray,
    certain: FloatArray,
    deferred: FloatArray,
    trend: FloatArray,
    guarantee: IntArray,
    death: FloatArray,
    revision: FloatArray,
    payment_time: float,
) -> FloatArray:
    totals = np.zeros((3, len(trend)))
    liability, paid, bonds = totals[0], totals[1], totals[2]
    for slot in range(len(pensions)):
        f0, f1, f2, f3, f4 = revision[slot]
        q0, q1, q2, q3, q4 = death[slot]
        pension, life, sure = pensions[slot], deferred[slot], certain[guarantee[slot]]
        if guarantee[slot] > 0:
            for s in range(len(trend)):
                e = trend[s]
                revised = f0 + e * (f1 + e * (f2 + e * (f3 + e * f4)))
                liability[s] += pension[s] * (sure[s] + revised * life[s])
                paid[s] += pension[s]
                bonds[s] += pension[s]
        else:
            expected = 1 - payment_time * q0
            for s in range(len(trend)):
                e = trend[s]
                units = pension[s] * (f0 + e * (f1 + e * (f2 + e * (f3 + e * f4))))
                q = min(max(q0 + e * (q1 + e * (q2 + e * (q3 + e * q4))), 0.0), 1.0)
                liability[s] += units * life[s]
                paid[s] += pension[s] * (1 - payment_time * q)
                bonds[s] += units * expected
    # So far `bonds` holds this year's part of the liability. The fund matches all the rest.
    for s in range(len(trend)):
        paid[s] *= certain[1, s]
        bonds[s] = liability[s] - bonds[s] * certain[1, s]
    return totals


@kernel
def _age(
    pensions: FloatArray,
    certain: FloatArray,
    deferred: FloatArray,
    trend: FloatArray,
    guarantee: IntArray,
    death: FloatArray,
    revision: FloatArray,
) -> FloatArray:
    totals = np.zeros((2, len(trend)))
    bonds, benefits = totals[0], totals[1]
    for slot in range(len(pensions)):
        q0, q1, q2, q3, q4 = death[slot]
        f0, f1, f2, f3, f4 = revision[slot] * (1 - q0)
        pension, life, sure = pensions[slot], deferred[slot], certain[guarantee[slot]]
        for s in range(len(trend)):
            e = trend[s]
            units = f0 + e * (f1 + e * (f2 + e * (f3 + e * f4)))
            q = min(max(q0 + e * (q1 + e * (q2 + e * (q3 + e * q4))), 0.0), 1.0)
            bonds[s] += pension[s] * (sure[s] + units * life[s])
            benefits[s] += pension[s] * q * sure[s]
            pension[s] *= 1 - q
    return totals
