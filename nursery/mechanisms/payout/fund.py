"""The payout fund's yearly steps.

It buys zero-coupon bonds that match the pensions it expects to pay, and holds any surplus in
cash. The sponsor makes good a deficit at once.
"""

import functools
from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray
from nursery.kernels import kernel
from nursery.market.paths import Paths
from nursery.mechanisms.annuities import Annuities
from nursery.mechanisms.payout.pensions import Pensions, Valuation
from nursery.mechanisms.payout.settings import PayoutSettings

NORMALS_PER_YEAR = 3
RATE_GAP, TRACKING, LONGEVITY = range(NORMALS_PER_YEAR)


@dataclass(frozen=True)
class PayoutTerms:
    """`opening` holds the pensions in payment at launch, by slot. `cost` is yearly, on bonds."""

    settings: PayoutSettings
    tables: Annuities
    opening: FloatArray
    risk_margin: float
    cost: float

    @property
    def target(self) -> float:
        """The funding ratio of a new pension, at which the fund also opens."""
        return 1 / (1 - self.risk_margin)

    @property
    def opening_liability(self) -> float:
        return float(self.opening @ self.tables.opening)

    @property
    def opening_surplus(self) -> float:
        """The margin on the pensions in payment at launch, which the sponsor has to provide."""
        return (self.target - 1) * self.opening_liability


class PayoutFund:
    """The fund through one block, in the money of the day. Histories are [year, scenario].

    conversion_rate [account, sex, scenario]  the first pension for each unit of levelled balance
    annuity_value   [account, sex, scenario]  that pension's market value, for each unit
    bonus_value     [slot at launch, and two more for each later year, scenario]
                    with-profits changes to each cohort's pensions, deflated to launch
    funding_ratio   after conversions, before with-profits and the sponsor; NaN with no pensions
    bonus           the factor by which variable pensions were changed
    """

    def __init__(self, terms: PayoutTerms, paths: Paths, normals: FloatArray, accounts: int):
        self.terms, self.paths, self.normals = terms, paths, normals
        tables, settings, shape = terms.tables, terms.settings, (paths.years, paths.scenarios)
        variable = settings.variable_share
        self._shares = (1 - variable, variable) if variable else (1.0,)
        self._parts = [Pensions(tables, share * terms.opening, *shape) for share in self._shares]
        self._prices = paths.bond_prices(tables.maturities, tables.indexed)
        walk = np.vstack([np.zeros(paths.scenarios), np.cumsum(normals[:, LONGEVITY], axis=0)])
        self._trend = np.clip(walk / tables.reach[: paths.years + 1, None], -1, 1)
        error = settings.tracking_error
        self._tracking = np.exp(error * normals[:, TRACKING] - error**2 / 2)

        self.conversion_rate, self.annuity_value = np.empty((2, accounts, 2, paths.scenarios))
        rows = tables.slots + 2 * paths.years if variable else 0
        self.bonus_value = np.zeros((rows, paths.scenarios))
        self.bonus = np.ones(shape)
        histories = np.zeros((9, *shape))
        self.premiums, self.liabilities, self.top_ups, self.paid, self.death_benefits = histories[
            :5
        ]
        self.gains, self.costs, self.closing, self.funding_ratio = histories[5:]

        self._now = self._valuation(0)
        self.capital = terms.target * terms.opening_liability
        self.assets = np.full(paths.scenarios, self.capital)
        self._bonds, self._ones = np.zeros(paths.scenarios), np.ones(paths.scenarios)
        self._sold = np.empty((2, paths.scenarios))
        self._kept = self._ones - terms.risk_margin  # Sizing tries a margin for each scenario.

    def _valuation(self, date: int) -> Valuation:
        prices = self._prices(date)
        if self.terms.tables.indexed:
            prices *= self.paths.prices[date]
        return Valuation.on(date, self.terms.tables, prices, self._trend[date])

    def convert(self, account: int, age: int, members: FloatArray, balance: FloatArray) -> None:
        """Sell pensions to the men and women, `members`, of one account."""
        tables, date = self.terms.tables, self._now.date
        pair = slice(tables.slot(age), tables.slot(age) + 2)
        _sell(
            members,
            balance,
            self._now.annuity(tables, pair),
            self.paths.prices[date] if tables.indexed else self._ones,
            self.terms.settings.rate_gap_volatility * tables.duration[date, pair],
            self.normals[date, RATE_GAP],
            self._kept,
            self.annuity_value[account],
            self.conversion_rate[account],
            self._sold,
            self.premiums[date],
        )
        for part, share in zip(self._parts, self._shares, strict=True):
            part.add(date, pair, share, self._sold)

    def pay(self) -> None:
        """Value the pensions, restore the funding, set this year's payments aside, buy bonds."""
        year = self._now.date
        value = self._parts[0].value(self._now)
        owed = value[0]
        if len(self._parts) == 2:
            variable = self._parts[1].value(self._now)
            owed = owed + variable[0]
            value += variable * self._share_profits(owed, variable[0])
        self._bonds = value[2]
        _pay(
            self.assets,
            self.premiums[year],
            owed,
            value,
            self.funding_ratio[year],
            self.liabilities[year],
            self.top_ups[year],
            self.paid[year],
        )

    def _share_profits(self, owed: FloatArray, variable: FloatArray) -> FloatArray:
        """Move variable pensions toward the target funding, and at once out of any deficit."""
        tables, year = self.terms.tables, self._now.date
        assets = self.assets + self.premiums[year]
        smoothed = (assets / self.terms.target - owed) / self.terms.settings.smoothing_years
        change = np.maximum(np.minimum(smoothed, assets - owed), -variable)
        rise = np.divide(change, variable, out=np.zeros_like(change), where=variable > 0)
        pensions = self._parts[1].on(year)
        worth = pensions * self._now.annuity(tables, slice(None)) * self.paths.deflator[year]
        self.bonus_value[2 * year : 2 * year + tables.slots] += rise * worth
        self.bonus[year] += rise
        pensions *= self.bonus[year]
        return np.asarray(self.bonus[year])

    def earn(self) -> None:
        """Pass a year: the bonds are repriced, and deaths within the guarantee are paid out."""
        before, year = self._now, self._now.date
        self._now = self._valuation(year + 1)
        aged = functools.reduce(np.add, [part.age(before, self._now) for part in self._parts])
        _earn(
            self.assets,
            self._bonds,
            aged,
            self._tracking[year],
            self.paths.returns[year, 0],
            self.terms.cost,
            self.gains[year],
            self.costs[year],
            self.death_benefits[year],
            self.closing[year],
        )


@kernel
def _sell(
    members: FloatArray,
    balance: FloatArray,
    price: FloatArray,
    index: FloatArray,
    spread: FloatArray,
    gap: FloatArray,
    kept: FloatArray,
    value: FloatArray,
    rate: FloatArray,
    sold: FloatArray,
    premiums: FloatArray,
) -> None:
    for sex in range(2):
        for s in range(len(balance)):
            # The rate is fixed ahead. Its gap to the market moves the price by the duration.
            value[sex, s] = kept[s] * np.exp(spread[sex] * (gap[s] - spread[sex] / 2))
        for s in range(len(balance)):
            units = value[sex, s] / price[sex, s]
            rate[sex, s] = units * index[s]
            sold[sex, s] = members[sex] * balance[s] * units
            premiums[s] += members[sex] * balance[s]


@kernel
def _pay(
    assets: FloatArray,
    premiums: FloatArray,
    owed_before_bonus: FloatArray,
    value: FloatArray,
    funding_ratio: FloatArray,
    liabilities: FloatArray,
    top_up: FloatArray,
    paid: FloatArray,
) -> None:
    for s in range(len(assets)):
        held = assets[s] + premiums[s]
        funding_ratio[s] = held / owed_before_bonus[s] if owed_before_bonus[s] > 0 else np.nan
        liabilities[s], paid[s] = value[0, s], value[1, s]
        deficit = liabilities[s] - held
        top_up[s] = deficit if deficit > 1e-10 * liabilities[s] else 0.0  # Rounding is no deficit.
        assets[s] = held + top_up[s] - paid[s]


@kernel
def _earn(
    assets: FloatArray,
    bought: FloatArray,
    aged: FloatArray,
    tracking: FloatArray,
    cash_return: FloatArray,
    cost: float,
    gains: FloatArray,
    costs: FloatArray,
    death_benefits: FloatArray,
    closing: FloatArray,
) -> None:
    for s in range(len(assets)):
        bonds, cash = aged[0, s] * tracking[s], assets[s] - bought[s]
        gains[s] = bonds - bought[s] + cash * (cash_return[s] - 1)
        costs[s], death_benefits[s] = cost * bonds, aged[1, s]
        assets[s] = closing[s] = (1 - cost) * bonds + cash * cash_return[s] - aged[1, s]
