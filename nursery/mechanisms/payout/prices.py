"""What each account's pension costs on the day that it converts."""

from typing import Self

import numpy as np

from nursery.arrays import FloatArray
from nursery.market.paths import Paths
from nursery.mechanisms.annuities import Annuities
from nursery.mechanisms.payout.pensions import Pensions, Valuation, valuations
from nursery.membership.cohorts import Cohorts


class AnnuityPrices:
    """The market price of a first yearly pension of 1, [converting account, sex, scenario].

    `own` is for the plan's form of pension, and `life` for a life pension with its guarantee.
    """

    def __init__(self, tables: Annuities, cohorts: Cohorts, paths: Paths) -> None:
        self.tables, self.cohorts = tables, cohorts
        self.own = np.empty((cohorts.converted_within(paths.years), 2, paths.scenarios))
        self.life = self.own if tables.terms is None else np.empty_like(self.own)

    @classmethod
    def of(cls, tables: Annuities, cohorts: Cohorts, paths: Paths, normals: FloatArray) -> Self:
        """All of them, where no pension is followed into payment."""
        prices, on = cls(tables, cohorts, paths), valuations(tables, paths, normals)
        dates = cohorts.conversion_year[: len(prices.own)]
        for date in np.unique(dates).tolist():
            now = on(date)
            for account in np.flatnonzero(dates == date).tolist():
                prices.quote(now, account)
        return prices

    def quote(self, now: Valuation, account: int) -> FloatArray:
        """Price an account that converts `now`. Returns its row of `own`."""
        age = int(self.cohorts.conversion_age[account])
        self.own[account] = now.annuity(self.tables.new_slots(now.date, age)) / now.index
        if self.life is not self.own:
            self.life[account] = now.annuity(self.tables.life_slots(now.date, age)) / now.index
        return np.asarray(self.own[account])

    def grant(self, pensions: Pensions, account: int, pension: FloatArray) -> None:
        """Put a quoted account into payment, with a member's `pension` [sex, scenario]."""
        slots = self.tables.new_slots(pensions.now.date, int(self.cohorts.conversion_age[account]))
        pensions.grant(
            slots, self.cohorts.converting[account, :, None] * pension, self.own[account]
        )
