"""Pensions in payment: their value, their cost each year, and the deaths that end them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.kernels import kernel
from nursery.market.paths import Paths
from nursery.mechanisms.annuities import Annuities

Adjustment = Callable[[FloatArray, FloatArray], FloatArray]
"""From the value of all pensions and of the variable ones, to the factor on the variable ones."""


@dataclass(frozen=True)
class Valuation:
    """The market and the longevity trend on one date, by scenario.

    prices   [payment, scenario]   of each year's payment on a unit of pension
    index    [scenario]            what a unit of pension is in money: 1 unless it is indexed
    trend    [scenario]            ε / reach, the argument of the tables' polynomials
    certain  [payments, scenario]  C for each length of guarantee
    """

    tables: Annuities
    date: int
    prices: FloatArray
    index: FloatArray
    trend: FloatArray
    certain: FloatArray

    def annuity(self, slots: IntArray | slice, deferred: FloatArray | None = None) -> FloatArray:
        """C + D of a unit of pension, [slot, scenario], on mortality as now projected."""
        tables, date = self.tables, self.date
        deferred = tables.life[date, slots] @ self.prices if deferred is None else deferred
        guarantee, revision = tables.guarantee[date, slots], tables.revision[date, slots]
        return _annuity(self.certain, deferred, guarantee, revision, self.trend)


def valuations(tables: Annuities, paths: Paths, normals: FloatArray) -> Callable[[int], Valuation]:
    """A function from a date to its `Valuation`, in one block."""
    curve, trend = paths.bond_prices(tables.maturities, tables.indexed), tables.trend(normals)
    ones = np.ones(paths.scenarios)

    def on(date: int) -> Valuation:
        prices, index = curve(date), paths.prices[date] if tables.indexed else ones
        if tables.indexed:
            prices *= index
        return Valuation(tables, date, prices, index, trend[date], _running_total(prices))

    return on


class Pensions:
    """Pensions in payment through one block, at market value in the money of the day.

    Each year: `grant` the new ones, `pay`, and `pass_year`. The share `variable` of each pension
    moves with the yearly `bonus`. Histories are [year, scenario].

    granted         the value of the year's new pensions
    owed            the value of all, before the bonus
    liabilities     and after it
    paid            the value, at the year's start, of its payments
    bonds_bought    the value of the later payments, which is the price of the bonds that match them
    bonds_held      what those bonds are worth at the year's end
    death_benefits  the guaranteed payments left to those who died, paid at the year's end
    bonus_value     [group, scenario] all bonuses, deflated to launch; kept only if `valued`
    """

    def __init__(
        self,
        tables: Annuities,
        opening: FloatArray,
        paths: Paths,
        normals: FloatArray,
        variable: float = 0.0,
        valued: bool = False,
    ) -> None:
        """`opening` holds the pensions at launch by slot, or by slot and scenario."""
        self.tables, self.paths, self.variable = tables, paths, variable
        self._on = valuations(tables, paths, normals)
        self._advance(0)
        self._shares = [share for share in (1 - variable, variable) if share]
        groups = tables.first[paths.years] + tables.slots, paths.scenarios
        self._amounts = np.zeros((len(self._shares), *groups))
        self._amounts[:, : tables.slots] = np.multiply.outer(
            self._shares, opening.reshape(tables.slots, -1)
        )
        self.bonus_value = np.zeros(groups) if variable and valued else None
        self.bonus = np.ones((paths.years, paths.scenarios))
        self.granted, self.owed, self.liabilities, self.paid = np.zeros((4, *self.bonus.shape))
        self.bonds_bought, self.bonds_held, self.death_benefits = np.zeros((3, *self.bonus.shape))

    def _advance(self, date: int) -> None:
        self.now = self._on(date)
        self._deferred = self.tables.deferred(date, self.now.prices)

    @property
    def amounts(self) -> FloatArray:
        """A view [part, slot, scenario] of the units now in payment. Any variable part is last."""
        first = self.tables.first[self.now.date]
        return self._amounts[:, first : first + self.tables.slots]

    def grant(self, slots: IntArray, pensions: FloatArray, price: FloatArray) -> None:
        """Start `pensions` [sex, scenario], in total and in money, each worth `price` for 1."""
        units = pensions / self.now.index
        for part, share in zip(self.amounts, self._shares, strict=True):
            _add(part, slots, share, units)
        self.granted[self.now.date] += np.einsum("xs,xs->s", pensions, price)

    def _values(self) -> FloatArray:
        """[part, (liability, this year's payments, later payments), scenario]."""
        now, tables = self.now, self.tables
        terms = tables.guarantee[now.date], tables.death[now.date], tables.revision[now.date]
        market = now.certain, self._deferred, now.trend
        return np.array(
            [_value(part, *market, *terms, tables.payment_time) for part in self.amounts]
        )

    def value(self) -> FloatArray:
        """The value of all pensions now in payment, by scenario."""
        return np.asarray(self._values()[:, 0].sum(0))

    def pay(self, adjust: Adjustment | None = None) -> None:
        """Value the pensions, change the variable ones by `adjust`, and set the year's aside."""
        date, values = self.now.date, self._values()
        liabilities = values[:, 0]
        self.owed[date] = liabilities.sum(0)
        if adjust:
            self.bonus[date] = factor = adjust(self.owed[date], liabilities[-1])
            if self.bonus_value is not None:
                first, price = (
                    self.tables.first[date],
                    self.now.annuity(slice(None), self._deferred),
                )
                rise = (factor - 1) * self.paths.deflator[date]
                self.bonus_value[first : first + len(price)] += rise * price * self.amounts[-1]
            self.amounts[-1] *= factor
            values[-1] *= factor
        self.liabilities[date], self.paid[date], self.bonds_bought[date] = values.sum(0)

    def pass_year(self) -> None:
        """The bonds are repriced, and pensioners die."""
        before, amounts, tables = self.now, self.amounts, self.tables
        year = before.date
        self._advance(year + 1)
        staying = slice(tables.first[year + 1] - tables.first[year], None)
        for part in amounts:
            _age(
                part[staying],
                self.now.certain,
                self._deferred,
                before.trend,
                tables.guarantee[year + 1],
                tables.death[year, staying],
                tables.revision[year, staying],
                self.bonds_held[year],
                self.death_benefits[year],
            )

    def at_horizon(self) -> tuple[FloatArray, FloatArray]:
        """By scenario and deflated to launch, once the last year has passed.

        The first is what is still owed, less the market gains of the matching bonds, whose mean is
        zero. The second is what pensioners gained from deaths and trends other than those priced.
        """
        start, end, closing = self.paths.deflator[:-1], self.paths.deflator[1:], self.value()
        carried = np.vstack([(self.owed - self.granted)[1:], closing])
        matching = (self.bonds_held * end - self.bonds_bought * start).sum(0)
        gained = (self.paid - self.liabilities) * start + (self.death_benefits + carried) * end
        return closing * end[-1] - matching, gained.sum(0) - matching


@kernel
def _add(total: FloatArray, slots: IntArray, share: float, more: FloatArray) -> None:
    """total[slots] += share × more."""
    for row in range(len(slots)):
        held, added = total[slots[row]], more[row]
        for s in range(len(held)):
            held[s] += share * added[s]


@kernel
def _running_total(prices: FloatArray) -> FloatArray:
    """total[m] = Σ prices[:m]."""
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
    """C[guarantee] + revision(trend) × D."""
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
    """Σ pension × (C + revision × D); this year's payments to the living; and the later ones."""
    totals = np.zeros((3, len(trend)))
    liability, paid, bonds = totals[0], totals[1], totals[2]
    priced_this_year = np.zeros(len(trend))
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
                priced_this_year[s] += pension[s]
        else:
            expected = 1 - payment_time * q0
            for s in range(len(trend)):
                e = trend[s]
                units = pension[s] * (f0 + e * (f1 + e * (f2 + e * (f3 + e * f4))))
                q = min(max(q0 + e * (q1 + e * (q2 + e * (q3 + e * q4))), 0.0), 1.0)
                liability[s] += units * life[s]
                paid[s] += pension[s] * (1 - payment_time * q)
                priced_this_year[s] += units * expected
    for s in range(len(trend)):
        paid[s] *= certain[1, s]
        bonds[s] = liability[s] - priced_this_year[s] * certain[1, s]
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
    bonds: FloatArray,
    benefits: FloatArray,
) -> None:
    """bonds += pension × (C + (1 - q) revision D), benefits += pension × q C, pension ×= 1 - q."""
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
