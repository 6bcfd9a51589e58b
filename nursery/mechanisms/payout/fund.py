"""The payout fund: it sells pensions at the market price, less a margin, and then pays them.

It buys zero-coupon bonds that match the pensions it expects to pay, and holds any surplus in
cash. Its guarantor makes good a deficit at once.
"""

from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray, empty
from nursery.kernels import kernel
from nursery.mechanisms.annuities import RATE_GAP, TRACKING, Annuities
from nursery.mechanisms.past import Past
from nursery.mechanisms.payout.pensions import Pensions, by_year
from nursery.mechanisms.payout.settings import PayoutSettings
from nursery.mechanisms.payout.valuation import AnnuityValues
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
        duration = tables.duration[dates[:, None], tables.slots_at(dates, ages), None]
        spread = self.settings.rate_gap_volatility * duration
        kept = spread * normals[dates, RATE_GAP, None]
        kept -= spread**2 / 2
        np.exp(kept, out=kept)
        return np.multiply(kept, 1 - self.risk_margin, out=kept)


class PayoutFund:
    """The fund through one block, in the money of the day. Histories are [year, scenario].

    `assets_before` are those after conversions, and before with-profits and the guarantor.
    """

    def __init__(
        self,
        terms: PayoutTerms,
        cohorts: Cohorts,
        values: AnnuityValues,
        normals: FloatArray,
        valued: bool = False,
    ) -> None:
        """`values` are those of the terms' tables, under the same `normals`."""
        self.terms, self.cohorts = terms, cohorts
        self.paths = paths = values.paths
        variable, error = terms.settings.variable_share, terms.settings.tracking_error
        self.pensions = Pensions(values, cohorts, terms.opening, variable, valued)
        self.prices = self.pensions.prices
        self.value_kept = terms.value_kept(cohorts, normals)
        self.tracking = np.exp(error * normals[:, TRACKING] - error**2 / 2)
        self._cash = np.ascontiguousarray(paths.returns[:, 0])
        self._history = empty(6, *self.tracking.shape)
        self.premiums, self.assets_before, self.top_ups = self._history[:3]
        self.gains, self.costs, self.closing = self._history[3:]
        self.assets, self._year = np.full(paths.scenarios, terms.opening_assets), 0

    def run(self, premiums: FloatArray, past: Past | None = None) -> "PayoutFund":
        """Every year, for members who each bring `premiums` [converting account, scenario]."""
        dates, members = self.cohorts.conversion_year, self.cohorts.converting.sum(1)
        due, years = slice(len(premiums)), self.paths.years
        self.premiums[:] = by_year(dates[due], members[due], premiums, years)
        self.pensions.run(self.convert(premiums), self._share_profits, past)
        self.earn(years)
        return self

    @property
    def surplus(self) -> FloatArray:
        """[year, scenario]: assets less liabilities at the year's start, after any top-up."""
        return np.asarray(self.assets_before + self.top_ups - self.pensions.liabilities)

    def convert(self, premiums: FloatArray) -> FloatArray:
        """The first pensions that they buy, [converting account, sex, scenario]."""
        return np.asarray(premiums[:, None] * self.value_kept / self.prices.own)

    def _share_profits(self, date: int, owed: FloatArray, variable: FloatArray) -> FloatArray:
        """Move variable pensions toward the opening funding ratio, and at once out of a deficit."""
        self.earn(date)
        assets = self.assets + self.premiums[date]
        smoothed = (
            assets * (1 - self.terms.risk_margin) - owed
        ) / self.terms.settings.smoothing_years
        change = np.maximum(np.minimum(smoothed, assets - owed), -variable)
        return np.asarray(1 + np.divide(change, variable, out=0 * change, where=variable > 0))

    def earn(self, until: int) -> None:
        """Bring the fund to the start of the year `until`. The pensions must have got that far."""
        flows = self.pensions.totals, self.tracking, self._cash
        _earn(self._year, until, self.assets, *flows, self.terms.cost, self._history)
        self._year = until


@kernel
def _earn(
    start: int,
    stop: int,
    assets: FloatArray,
    totals: FloatArray,
    tracking: FloatArray,
    cash_return: FloatArray,
    cost: float,
    history: FloatArray,
) -> None:
    """Each year: cash = max(assets + premiums, liabilities) - paid - bought, and then
    assets = (1 - cost) × tracking × held + cash × cash return - death benefits.
    """
    premiums, before, top_ups = history[0], history[1], history[2]
    gains, costs, closing = history[3], history[4], history[5]
    for t in range(start, stop):
        liabilities, paid, bought = totals[t, 0], totals[t, 1], totals[t, 2]
        held, death_benefits = totals[t, 3], totals[t, 4]
        for s in range(len(assets)):
            before[t, s] = opening = assets[s] + premiums[t, s]
            deficit = liabilities[s] - opening
            # Rounding is no deficit.
            top_ups[t, s] = top_up = deficit if deficit > 1e-10 * liabilities[s] else 0.0
            bonds, cash = held[s] * tracking[t, s], opening + top_up - paid[s] - bought[s]
            gains[t, s] = bonds - bought[s] + cash * (cash_return[t, s] - 1)
            costs[t, s] = cost * bonds
            assets[s] = (1 - cost) * bonds + cash * cash_return[t, s] - death_benefits[s]
            closing[t, s] = assets[s]
