"""A collar on the pension: both strikes follow the price of the annuity.

    index = the annuity's price at conversion / its forward price

A balance on a strike then buys the pension that the plain strike would have bought at the forward
price, whatever interest rates have done. Both prices are on the table's mortality, so the index
follows interest rates alone. Men and women who share an account share an index, which holds their
mean pension. The part of a balance that is taken as cash has an index of 1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from nursery.arrays import BoolArray, FloatArray, IntArray
from nursery.market.models import Market
from nursery.market.paths import Paths
from nursery.mechanisms.annuities import Annuities
from nursery.membership.cohorts import Cohorts


@dataclass(frozen=True)
class AnnuityIndex:
    """For accounts in order of conversion. Payments follow prices if the annuity is `indexed`.

    payments     [account, sex, payment]  expected, for a first pension of 1
    mix          [account, sex]           adding up to 1
    forward      [account, sex]           the annuity's forward price on the opening curve
    """

    maturities: FloatArray
    indexed: bool
    payments: FloatArray
    mix: FloatArray
    forward: FloatArray
    entry_year: IntArray
    conversion_year: IntArray
    lump_sum: float

    @classmethod
    def of(cls, tables: Annuities, cohorts: Cohorts, market: Market, lump_sum: float) -> Self:
        """Those who convert after the tables end take the mortality of their last year."""
        dates, last = cohorts.conversion_year, len(tables.first) - 1
        terms = zip(dates.tolist(), cohorts.conversion_age.tolist(), strict=True)
        payments = np.array([tables.expected_payments(min(date, last), age) for date, age in terms])
        heads = np.where(cohorts.converting.any(1, keepdims=True), cohorts.converting, 1.0)
        then = market.opening_prices(dates[:, None].astype(float), tables.indexed)
        paid = market.opening_prices(dates[:, None] + tables.maturities, tables.indexed)
        return cls(
            tables.maturities,
            tables.indexed,
            payments,
            heads / heads.sum(1, keepdims=True),
            np.einsum("axp,ap->ax", payments, paid / then),
            cohorts.entry_year,
            dates,
            lump_sum,
        )

    def on(
        self, paths: Paths, accounts: IntArray, at_entry: BoolArray | bool = False
    ) -> FloatArray:
        """[account, scenario]. Those `at_entry` have the forward price of the day they joined."""
        index, spot = np.empty((len(accounts), paths.scenarios)), self._curves(paths, 0)
        dates = self.conversion_year[accounts]
        for date in np.unique(dates).tolist():
            rows, prices = np.flatnonzero(dates == date), spot(date)
            for row, account in zip(rows.tolist(), accounts[rows], strict=True):
                index[row] = 1 / (self.mix[account] @ (1 / (self.payments[account] @ prices)))

        later, forwards = np.broadcast_to(at_entry, len(accounts)), {}
        for row, account in enumerate(accounts):
            price = self.forward[account, :, None]
            if later[row]:
                joins = int(self.entry_year[account])
                if (wait := int(dates[row]) - joins) not in forwards:
                    forwards[wait] = self._curves(paths, wait)
                price = self.payments[account] @ forwards[wait](joins)
            index[row] *= self.mix[account] @ (1 / price)
        return self.lump_sum + (1 - self.lump_sum) * index

    def _curves(self, paths: Paths, wait: int) -> Callable[[int], FloatArray]:
        """From a date to the prices [payment, scenario] agreed then for `wait` years later."""
        paid = paths.bond_prices(wait + self.maturities, self.indexed)
        if not wait:
            return paid
        start = paths.bond_prices(np.array([float(wait)]), self.indexed)
        return lambda date: paid(date) / start(date)
