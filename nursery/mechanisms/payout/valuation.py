"""What a unit of pension is worth on each date of a block, and what each account's costs."""

import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from nursery.arrays import FloatArray, IntArray, empty, zeros
from nursery.kernels import kernel
from nursery.market.paths import Paths
from nursery.market.skeleton import Skeleton
from nursery.mechanisms.annuities import Annuities
from nursery.membership.cohorts import Cohorts


class AnnuityValues:
    """The market and the longevity trend. Values are in the money of the day.

    index  [date, scenario]  what a unit of pension is in money: 1 unless it is indexed
    trend  [date, scenario]  ε / reach, the argument of the tables' polynomials
    """

    def __init__(self, tables: Annuities, paths: Paths, normals: FloatArray) -> None:
        self.tables, self.paths, self.trend = tables, paths, tables.trend(normals)
        curve = Skeleton.of(paths, tables.maturities, tables.indexed)
        self.index = paths.prices if tables.indexed else np.ones((paths.years + 1, 1))
        self._bonds = curve.bonds * self.index[:, None] if tables.indexed else curve.bonds
        # The bonds that make up D for each slot, and then C for each length of guarantee.
        lengths = max(int(tables.guarantee.max()), 1) + 1
        certain = np.pad(curve.mix[:, : lengths - 1].cumsum(1), ((0, 0), (1, 0), (0, 0)))
        self._mix = np.concatenate([tables.life[: paths.years + 1] @ curve.mix, certain], axis=1)
        self.quoted: dict[bytes, AnnuityPrices] = {}

    def under(self, normals: FloatArray) -> Self:
        """The same market, with the longevity trend of other `normals`."""
        other = copy.copy(self)
        other.trend, other.quoted = self.tables.trend(normals), {}
        return other

    def room(self) -> FloatArray:
        """An array for `on` to fill."""
        return empty(self._mix.shape[1], self.paths.scenarios)

    def on(self, date: int, room: FloatArray) -> FloatArray:
        """D [slot, scenario] on the table's mortality, and below it C by payments guaranteed."""
        return np.matmul(self._mix[date], self._bonds[date], room)

    def annuities(self, dates: IntArray, slots: IntArray) -> FloatArray:
        """C + D [row, column, scenario] of `slots` [row, column], on the mortality of the day."""
        at, prices = (dates[:, None], slots), zeros(*slots.shape, self.paths.scenarios)
        certain = self._mix[dates[:, None], self.tables.slots + self.tables.guarantee[at]]
        deferred = self._mix[at]
        _annuities(
            dates, certain, deferred, self.tables.revision[at], self._bonds, self.trend, prices
        )
        return prices


@dataclass(frozen=True)
class AnnuityPrices:
    """The market price of a first yearly pension of 1, [converting account, sex, scenario].

    `own` is for the plan's form of pension, whose `slots` are [converting account, sex]. `life` is
    for a life pension with its guarantee.
    """

    own: FloatArray
    life: FloatArray
    slots: IntArray

    @classmethod
    def of(cls, valuation: AnnuityValues, cohorts: Cohorts) -> "AnnuityPrices":
        tables, due = valuation.tables, slice(cohorts.converted_within(valuation.paths.years))
        dates, ages = cohorts.conversion_year[due], cohorts.conversion_age[due]

        def priced(slots: IntArray) -> FloatArray:
            prices = valuation.annuities(dates, slots)
            return prices / valuation.index[dates, None] if tables.indexed else prices

        if (starts := dates.tobytes() + ages.tobytes()) not in valuation.quoted:
            own = life = priced(slots := tables.slots_at(dates, ages))
            if tables.terms is not None:
                life = priced(tables.slots_at(dates, ages, for_life=True))
            valuation.quoted[starts] = cls(own, life, slots)
        return valuation.quoted[starts]


@kernel
def _annuities(
    dates: IntArray,
    certain: FloatArray,
    deferred: FloatArray,
    revision: FloatArray,
    bonds: FloatArray,
    trend: FloatArray,
    prices: FloatArray,
) -> None:
    """From zero, prices = revision(trend) × deferred · bonds + certain · bonds."""
    scenarios = range(trend.shape[1])
    for row in range(len(dates)):
        held, walk = bonds[dates[row]], trend[dates[row]]
        for column in range(prices.shape[1]):
            price, f = prices[row, column], revision[row, column]
            f0, f1, f2, f3, f4 = f[0], f[1], f[2], f[3], f[4]
            for bond in range(len(held)):
                weight = deferred[row, column, bond]
                for s in scenarios:
                    price[s] += weight * held[bond, s]
            for s in scenarios:
                e = walk[s]
                price[s] *= f0 + e * (f1 + e * (f2 + e * (f3 + e * f4)))
            for bond in range(len(held)):
                weight = certain[row, column, bond]
                for s in scenarios:
                    price[s] += weight * held[bond, s]
