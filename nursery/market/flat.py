"""The flat market: constant rates and one lognormal asset, for checks against closed forms."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from nursery.arrays import FloatArray
from nursery.market.paths import Paths, Shock
from nursery.market.recursion import FIRST_ASSET, LOG_PRICES, linear_paths


@dataclass(frozen=True)
class FlatMarket:
    """Rates and growth are annual effective. The premium is continuous drift above the rate."""

    rate: float
    inflation: float
    real_wage_growth: float
    equity_premium: float
    equity_volatility: float

    assets: ClassVar[tuple[str, ...]] = ("cash", "equity")
    normals_per_year: ClassVar[int] = 1

    def excess_returns(self) -> tuple[FloatArray, FloatArray]:
        """μ + σ²/2 and Σ of a year's log returns in excess of cash, by asset."""
        return np.array([0.0, self.equity_premium]), np.diag([0.0, self.equity_volatility**2])

    def yearly_premia(self, years: int) -> FloatArray:
        return np.tile(self.excess_returns()[0], (years, 1))

    def liability_covariance(
        self, maturities: FloatArray, indexed_years: FloatArray, shares: FloatArray
    ) -> FloatArray:
        """Zero for each asset: where rates never move, every liability behaves like cash."""
        return np.zeros(len(self.assets))

    def pay_covariance(self, maturities: FloatArray, shares: FloatArray) -> FloatArray:
        return np.zeros(len(self.assets))

    def prices_of_risk(self, years: int) -> FloatArray:
        """[year, draw]: the Sharpe ratio, or NaN if the premium is paid for no risk."""
        sharpe = self.equity_premium and self.equity_premium / (self.equity_volatility or np.nan)
        return np.full((years, 1), sharpe)

    def opening_prices(self, maturities: FloatArray, real: bool = False) -> FloatArray:
        """Zero-coupon prices at launch."""
        return np.asarray(((1 + self.inflation * real) / (1 + self.rate)) ** maturities)

    def terms(
        self, maturities: FloatArray, dates: int, real: bool
    ) -> tuple[FloatArray, FloatArray]:
        logs = np.log(self.opening_prices(maturities, real))
        return np.tile(logs, (dates, 1)), np.zeros((len(maturities), 0))

    def paths(self, normals: FloatArray, risk_neutral: bool, shock: Shock | None = None) -> Paths:
        """Scenarios from standard normals [year, draw, scenario]."""
        force = np.log1p(self.rate)
        premium = 0.0 if risk_neutral else self.equity_premium
        equity = force + premium - self.equity_volatility**2 / 2
        step = [np.log1p(self.inflation), np.log1p(self.real_wage_growth), -force, force, equity]
        drift = np.tile(step, (len(normals), 1))
        if shock:
            if shock.real_rate or shock.expected_inflation:
                raise ValueError("rates cannot move in the flat market")
            drift[shock.year, -1] += shock.equity
            drift[shock.year, LOG_PRICES] += shock.prices
        carry = np.diag((np.arange(len(step)) < FIRST_ASSET).astype(float))
        loading = np.zeros((len(step), 1))
        loading[-1] = self.equity_volatility
        return linear_paths(self.assets, drift, carry, loading, normals, self.terms)
