"""The payout fund: it sells pensions at the market price, less a margin, and then pays them.

It buys zero-coupon bonds that match the pensions it expects to pay, and holds any surplus in
cash. Its guarantor makes good a deficit at once.
"""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray
from nursery.kernels import kernel
from nursery.market.paths import Paths
from nursery.mechanisms.annuities import RATE_GAP, TRACKING, Annuities
from nursery.mechanisms.payout.pensions import Pensions
from nursery.mechanisms.payout.prices import AnnuityPrices
from nursery.mechanisms.payout.settings import PayoutSettings
from nursery.membership.cohorts import Cohorts


@dataclass(frozen=True)
class PayoutTerms:
    """`opening` holds the pensions in payment at launch, by slot. `cost` is yearly, on bonds.

    Sizing tries a `risk_margin` for each scenario, with `opening` [slot, scenario].
    """

    settings: PayoutSettings
    tables: Annuities
    opening: FloatArray
    risk_margin: float | FloatArray
    cost: float

    @property
    def opening_liability(self) -> FloatArray:
        return np.asarray(self.tables.opening @ self.opening)

    @property
    def opening_assets(self) -> FloatArray:
        """The fund opens at the funding ratio of a new pension, 1 / (1 - margin)."""
        return self.opening_liability / (1 - self.risk_margin)

    @property
    def capital(self) -> float:
        """The margin on the pensions in payment at launch, which the guarantor has to provide."""
        return float(self.opening_assets - self.opening_liability)

    def value_kept(self, cohorts: Cohorts, normals: FloatArray) -> FloatArray:
        """[account, sex, scenario]: the market value of the pension that 1 of premium buys.

        The rate is fixed ahead. Its gap to the market moves the price by the duration.
        """
        due, tables = slice(cohorts.converted_within(len(normals))), self.tables
        dates, ages = cohorts.conversion_year[due], cohorts.conversion_age[due]
        slots = [
            tables.new_slots(*start) for start in zip(dates.tolist(), ages.tolist(), strict=True)
        ]
        duration = tables.duration[dates[:, None], np.reshape(slots, (-1, 2)).astype(int), None]
        spread = self.settings.rate_gap_volatility * duration
        gaps = np.exp(spread * (normals[dates, RATE_GAP, None] - spread / 2))
        return np.asarray((1 - self.risk_margin) * gaps)


class PayoutFund:
    """The fund through one block, in the money of the day. Histories are [year, scenario].

    `assets_before` are those after conversions, and before with-profits and the guarantor.
    """

    def __init__(
        self,
        terms: PayoutTerms,
        cohorts: Cohorts,
        paths: Paths,
        normals: FloatArray,
        valued: bool = False,
    ) -> None:
        self.terms, self.cohorts, self.paths = terms, cohorts, paths
        variable, error = terms.settings.variable_share, terms.settings.tracking_error
        self.pensions = Pensions(terms.tables, terms.opening, paths, normals, variable, valued)
        self.prices = AnnuityPrices(terms.tables, cohorts, paths)
        self.value_kept = terms.value_kept(cohorts, normals)
        self._tracking = np.exp(error * normals[:, TRACKING] - error**2 / 2)
        self.premiums, self.assets_before, self.top_ups = np.zeros((3, *self._tracking.shape))
        self.gains, self.costs, self.closing = np.zeros((3, *self._tracking.shape))
        self.assets = np.full(paths.scenarios, terms.opening_assets)

    def run(self, premiums: FloatArray) -> "PayoutFund":
        """Every year, for members who each bring `premiums` [converting account, scenario]."""
        for date in range(self.paths.years):
            first, stop = (self.cohorts.converted_within(date + years) for years in (0, 1))
            for account in range(first, stop):
                self.convert(date, account, premiums[account])
            self.pay(date)
            self.earn(date)
        return self

    @property
    def surplus(self) -> FloatArray:
        """[year, scenario]: assets less liabilities at the year's start, after any top-up."""
        return np.asarray(self.assets_before + self.top_ups - self.pensions.liabilities)

    def convert(self, date: int, account: int, premium: FloatArray) -> None:
        price = self.prices.quote(self.pensions.now, account)
        self.prices.grant(self.pensions, account, premium * self.value_kept[account] / price)
        self.premiums[date] += self.cohorts.converting[account].sum() * premium

    def pay(self, date: int) -> None:
        """Value the pensions, restore the funding, and set this year's payments aside."""
        self.assets += self.premiums[date]
        self.assets_before[date] = self.assets
        self.pensions.pay(self._share_profits if self.pensions.variable else None)
        _pay(
            self.assets,
            self.pensions.liabilities[date],
            self.pensions.paid[date],
            self.top_ups[date],
        )

    def _share_profits(self, owed: FloatArray, variable: FloatArray) -> FloatArray:
        """Move variable pensions toward the opening funding ratio, and at once out of a deficit."""
        gap = self.assets * (1 - self.terms.risk_margin) - owed
        smoothed = gap / self.terms.settings.smoothing_years
        change = np.maximum(np.minimum(smoothed, self.assets - owed), -variable)
        return np.asarray(1 + np.divide(change, variable, out=0 * change, where=variable > 0))

    def earn(self, date: int) -> None:
        """Pass a year: the bonds are repriced, and deaths within the guarantee are paid out."""
        pensions = self.pensions
        pensions.pass_year()
        _earn(
            self.assets,
            pensions.bonds_bought[date],
            pensions.bonds_held[date],
            pensions.death_benefits[date],
            self._tracking[date],
            self.paths.returns[date, 0],
            self.terms.cost,
            self.gains[date],
            self.costs[date],
        )
        self.closing[date] = self.assets


@kernel
def _pay(assets: FloatArray, liabilities: FloatArray, paid: FloatArray, top_up: FloatArray) -> None:
    """assets = max(assets, liabilities) - paid."""
    for s in range(len(assets)):
        deficit = liabilities[s] - assets[s]
        top_up[s] = deficit if deficit > 1e-10 * liabilities[s] else 0.0  # Rounding is no deficit.
        assets[s] += top_up[s] - paid[s]


@kernel
def _earn(
    assets: FloatArray,
    bought: FloatArray,
    held: FloatArray,
    death_benefits: FloatArray,
    tracking: FloatArray,
    cash_return: FloatArray,
    cost: float,
    gains: FloatArray,
    costs: FloatArray,
) -> None:
    """assets = (1 - cost) × tracking × held + (assets - bought) × cash return - death benefits."""
    for s in range(len(assets)):
        bonds, cash = held[s] * tracking[s], assets[s] - bought[s]
        gains[s] = bonds - bought[s] + cash * (cash_return[s] - 1)
        costs[s] = cost * bonds
        assets[s] = (1 - cost) * bonds + cash * cash_return[s] - death_benefits[s]
