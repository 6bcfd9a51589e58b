"""The Gaussian market, of the Brennan-Xia kind.

Under the risk-neutral measure, with correlated Brownian motions W:

    nominal short rate   R = x + y + φ(t)
    real-rate factor     dx = -a x dt + σ_x dW
    inflation factor     dy = -b y dt + σ_y dW
    price index          d log I = (log(1 + inflation) + y) dt + σ_I dW
    real wage index      d log w = log(1 + real wage growth) dt + σ_w dW
    risky asset          dS / S = R dt + σ_S dW

The shift φ reprices every quote of the opening curve, and past the last it converges to the
long-run short rate plus the term premium. In the real world each risky asset earns its premium as
well, and x reverts to levels that give the short rate its expected path. A year's step is exact:
the factors, their integrals and the other shocks are drawn from their joint normal law.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np

from nursery.arrays import FloatArray
from nursery.market import expectations
from nursery.market.curve import ZeroCurve
from nursery.market.paths import Paths, Shock
from nursery.market.recursion import (
    FIRST_ASSET,
    LOG_DEFLATOR,
    LOG_PRICES,
    LOG_WAGES,
    linear_paths,
)

RISKY = ("domestic_equity", "foreign_equity", "foreign_bonds")

# The order is that of importance to an account, so that quasi-random points go where they help.
DRIVERS = (
    "domestic_equity",
    "foreign_equity",
    "real_rate",
    "foreign_bonds",
    "expected_inflation",
    "prices",
    "wages",
)
SHOCKS = (*DRIVERS, "real_rate_integral", "expected_inflation_integral")
_MOST_KNOWN = 64
CONVERGENCE = 0.1
"""Yearly speed at which φ reaches the long run, past the last quote."""


def sensitivity(reversion: float, years: FloatArray | float) -> FloatArray:
    """B(τ) = (1 - exp(-aτ)) / a: the fall in a log bond price for a unit rise in its factor."""
    return np.asarray(-np.expm1(-reversion * np.asarray(years)) / reversion)


def _shock(**exposures: FloatArray | float) -> FloatArray:
    vector = np.zeros(len(SHOCKS))
    for name, exposure in exposures.items():
        vector[SHOCKS.index(name)] = exposure
    return vector


_CASH = _shock(real_rate_integral=1, expected_inflation_integral=1)
_INDEX = _shock(expected_inflation_integral=1, prices=1)


@dataclass(frozen=True)
class GaussianMarket:
    """`volatilities` and the matrix `correlation` follow `DRIVERS`; `premia` are by risky asset.

    Bonds are zero-coupon, and are rolled each year to keep their maturity. `expected_rates` may be
    mean short rates, annual effective, by year from launch. With "forward" they are φ less the term
    premium. Unless the curve `converges`, its last forward rate holds for ever.
    """

    curve: ZeroCurve
    inflation: float
    real_wage_growth: float
    real_rate_reversion: float
    inflation_reversion: float
    term_premium: float
    premia: Mapping[str, float]
    volatilities: FloatArray
    correlation: FloatArray
    bond_maturities: tuple[int, ...]
    linker_maturities: tuple[int, ...]
    long_run_real_rate: float
    expected_rates: Literal["long-run", "forward"] | Mapping[int, float]
    converges: bool

    normals_per_year: ClassVar[int] = len(SHOCKS)

    @property
    def assets(self) -> tuple[str, ...]:
        bonds = (f"bond_{maturity}" for maturity in self.bond_maturities)
        linkers = (f"linker_{maturity}" for maturity in self.linker_maturities)
        return ("cash", *bonds, *linkers, *RISKY)

    def _covariance(self, first: str, second: str) -> float:
        i, j = DRIVERS.index(first), DRIVERS.index(second)
        return float(self.correlation[i, j] * self.volatilities[i] * self.volatilities[j])

    @cached_property
    def _shock_loading(self) -> FloatArray:
        """L such that a year's shocks are L times independent standard normals.

        Each shock is an integral of f(u) dW over the year, so a covariance is ρ ∫ f g du. The
        integrands are so smooth that 24 Gauss-Legendre points reach machine precision.
        """
        nodes, weights = np.polynomial.legendre.leggauss(24)
        left = (nodes + 1) / 2
        a, b = self.real_rate_reversion, self.inflation_reversion
        integrands = {
            "real_rate": np.exp(-a * left),
            "expected_inflation": np.exp(-b * left),
            "real_rate_integral": sensitivity(a, left),
            "expected_inflation_integral": sensitivity(b, left),
        }
        f = np.array([integrands.get(name, np.ones_like(left)) for name in SHOCKS])
        driver = [DRIVERS.index(name.removesuffix("_integral")) for name in SHOCKS]
        unit = self.correlation[np.ix_(driver, driver)] * ((f * weights / 2) @ f.T)
        # The jitter lets a correlation of exactly 1 through the factorisation.
        factor = np.linalg.cholesky(unit + 1e-12 * np.eye(len(SHOCKS)))
        return np.asarray(self.volatilities[driver, None] * factor)

    @property
    def long_run_rate(self) -> float:
        """The mean nominal short rate in the long run, continuous."""
        return float(np.log1p(self.inflation) + np.log1p(self.long_run_real_rate))

    @cached_property
    def _yearly_shift(self) -> FloatArray:
        return np.diff(self._shift(np.arange(expectations.YEARS + 1.0)))

    @cached_property
    def stated_rates(self) -> FloatArray | None:
        """The mean short rate that the designer asks for in each year, continuous."""
        today, stated = self._yearly_shift[0], self.expected_rates
        if isinstance(stated, str):
            long_run = expectations.converging(today, self.long_run_rate)
            return long_run if stated == "long-run" else None
        points = {year: np.log1p(rate) for year, rate in stated.items()}
        points = {0: today} | points if min(points) > 0 else points
        return np.asarray(np.interp(np.arange(expectations.YEARS), [*points], [*points.values()]))

    @cached_property
    def reversion_levels(self) -> FloatArray:
        """By year, the level to which x reverts in the real world."""
        if self.stated_rates is None:
            return np.full(expectations.YEARS, -self.term_premium)
        wanted = self.stated_rates - self._yearly_shift
        return expectations.fitted_levels(wanted, self.real_rate_reversion)

    def missed_rates(self) -> FloatArray:
        """By year, the mean short rate less the stated one; zero where none is stated."""
        factor = expectations.mean_factor(self.reversion_levels, self.real_rate_reversion)[1]
        stated = self.stated_rates
        return 0 * factor if stated is None else self._yearly_shift + factor - stated

    def real_world_means(self, levels: FloatArray) -> FloatArray:
        """[year, shock]: the shocks' real-world means, in years when x reverts to `levels`."""
        settled = float(sensitivity(self.real_rate_reversion, 1.0))
        pull = _shock(real_rate=self.real_rate_reversion * settled, real_rate_integral=1 - settled)
        return np.asarray(np.outer(levels, pull) + _shock(**self.premia))

    def _payments_exposure(
        self, maturities: FloatArray, indexed_years: FloatArray, shares: FloatArray
    ) -> FloatArray:
        """Exposure of a year's log return on some payments, in excess of cash."""
        a, b = self.real_rate_reversion, self.inflation_reversion
        indexed = sensitivity(b, np.maximum(indexed_years - 1, 0))
        rates = _shock(
            real_rate=-shares @ sensitivity(a, maturities - 1),
            expected_inflation=-shares @ (sensitivity(b, maturities - 1) - indexed),
        )
        return np.asarray(rates + _INDEX * (shares @ (indexed_years > 0)) - _CASH)

    @cached_property
    def _excess_exposure(self) -> FloatArray:
        """[asset, shock]: each log return in excess of cash."""
        one = np.ones(1)
        return np.array(
            [
                _shock(),
                *(self._payments_exposure(m * one, 0 * one, one) for m in self.bond_maturities),
                *(self._payments_exposure(m * one, m * one, one) for m in self.linker_maturities),
                *(_shock(**{name: 1}) for name in RISKY),
            ]
        )

    def excess_returns(self) -> tuple[FloatArray, FloatArray]:
        """μ + σ²/2 and Σ of a year's log returns in excess of cash, by asset.

        Bonds have their long-run premia, those of the term premium.
        """
        loading = self._excess_exposure @ self._shock_loading
        (long_run,) = self.real_world_means(np.array([-self.term_premium]))
        return self._excess_exposure @ long_run, loading @ loading.T

    def yearly_premia(self, years: int) -> FloatArray:
        """[year, asset]: μ + σ²/2 in each year of the real world."""
        return self.real_world_means(self.reversion_levels[:years]) @ self._excess_exposure.T

    def liability_covariance(
        self, maturities: FloatArray, indexed_years: FloatArray, shares: FloatArray
    ) -> FloatArray:
        """σ_AL: each asset's covariance with a liability, both in excess of cash.

        The liability's payments fall at `maturities` of a year or more, follow prices for their
        `indexed_years`, and make up `shares` of its value.
        """
        exposure = self._payments_exposure(maturities, indexed_years, shares)
        shocks = self._shock_loading @ self._shock_loading.T
        return np.asarray(self._excess_exposure @ shocks @ exposure)

    def pay_covariance(self, maturities: FloatArray, shares: FloatArray) -> FloatArray:
        """σ_AH: likewise, with payments that follow wages."""
        exposure = self._payments_exposure(maturities, maturities, shares) + _shock(wages=1)
        shocks = self._shock_loading @ self._shock_loading.T
        return np.asarray(self._excess_exposure @ shocks @ exposure)

    def prices_of_risk(self, years: int) -> FloatArray:
        """[year, draw]: what must be added to risk-neutral normals to make them real-world.

        NaN if a premium is paid for no risk.
        """
        means = self.real_world_means(self.reversion_levels[:years]).T
        prices = np.linalg.lstsq(self._shock_loading, means, rcond=1e-9)[0]
        sound = np.allclose(self._shock_loading @ prices, means)
        return np.asarray(prices.T * (1.0 if sound else np.nan), dtype=float)

    def _integral_covariance(self, first: str, second: str, years: FloatArray) -> FloatArray:
        speed = {
            "real_rate": self.real_rate_reversion,
            "expected_inflation": self.inflation_reversion,
        }
        a, b = speed[first], speed[second]
        overlap = years - sensitivity(a, years) - sensitivity(b, years) + sensitivity(a + b, years)
        return self._covariance(first, second) * overlap / (a * b)

    def _variance(self, years: FloatArray, real: bool) -> FloatArray:
        """Variance of the log deflator over `years`; if `real`, of the deflated price index."""
        variance = self._integral_covariance("real_rate", "real_rate", years)
        if real:
            a = self.real_rate_reversion
            cross = self._covariance("real_rate", "prices") * (years - sensitivity(a, years)) / a
            return variance - 2 * cross + self._covariance("prices", "prices") * years
        return (
            variance
            + 2 * self._integral_covariance("real_rate", "expected_inflation", years)
            + self._integral_covariance("expected_inflation", "expected_inflation", years)
        )

    def _shift(self, dates: FloatArray) -> FloatArray:
        """The integral of φ from launch."""
        last = self.curve.knots[-1] if self.converges else np.inf
        quoted = np.minimum(dates, last)
        shift = self._variance(quoted, False) / 2 - np.log(self.curve.discount(quoted))
        if not self.converges:
            return np.asarray(shift)
        # At the last quote φ is the forward rate plus the convexity, half the slope of V.
        x, y = (sensitivity(k, last) for k in (self.real_rate_reversion, self.inflation_reversion))
        rates = _shock(real_rate=x, expected_inflation=y)[: len(DRIVERS)] * self.volatilities
        edge = self.curve.forwards[-1] + rates @ self.correlation @ rates / 2
        long_run, beyond = self.long_run_rate + self.term_premium, dates - quoted
        gap = (edge - long_run) * sensitivity(CONVERGENCE, beyond)
        return np.asarray(shift + long_run * beyond + gap)

    def terms(
        self, maturities: FloatArray, dates: int, real: bool
    ) -> tuple[FloatArray, FloatArray]:
        """log P(t, τ) = intercept[t, τ] + loading[τ] · (x, y)."""
        name = maturities.astype(float).tobytes(), dates, real
        if (found := self._known_terms.get(name)) is None:
            if len(self._known_terms) > _MOST_KNOWN:
                self._known_terms.clear()
            found = self._known_terms[name] = self._terms(maturities, dates, real)
        return found[0].copy(), found[1].copy()

    @cached_property
    def _known_terms(self) -> dict[tuple[bytes, int, bool], tuple[FloatArray, FloatArray]]:
        """Every block asks for the same few."""
        return {}

    def _terms(
        self, maturities: FloatArray, dates: int, real: bool
    ) -> tuple[FloatArray, FloatArray]:
        now = np.arange(float(dates))[:, None]
        intercepts = self._shift(now) - self._shift(now + maturities)
        intercepts += self._variance(maturities, real) / 2
        intercepts += real * np.log1p(self.inflation) * maturities
        loadings = [
            -sensitivity(self.real_rate_reversion, maturities),
            -sensitivity(self.inflation_reversion, maturities) * (not real),
        ]
        return intercepts, np.column_stack(loadings)

    def opening_prices(self, maturities: FloatArray, real: bool = False) -> FloatArray:
        """Zero-coupon prices at launch."""
        intercepts, _ = self.terms(maturities.ravel(), 1, real)
        return np.asarray(np.exp(intercepts[0]).reshape(maturities.shape))

    def real_rate_law(self, dates: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The real-world mean and standard deviation of x at `dates`, in whole years."""
        a = self.real_rate_reversion
        variance = self._covariance("real_rate", "real_rate") * sensitivity(2 * a, dates)
        mean, _ = expectations.mean_factor(self.reversion_levels, a)
        return mean[dates.astype(int)], np.sqrt(variance)

    def paths(self, normals: FloatArray, risk_neutral: bool, shock: Shock | None = None) -> Paths:
        """Scenarios from standard normals [year, draw, scenario]."""
        assets = slice(FIRST_ASSET, FIRST_ASSET + len(self.assets))
        x, y = assets.stop, assets.stop + 1
        reversions = np.array([self.real_rate_reversion, self.inflation_reversion])
        in_year = -np.expm1(-reversions) / reversions

        exposure = np.zeros((y + 1, len(SHOCKS)))
        exposure[LOG_PRICES], exposure[LOG_WAGES] = _INDEX, _shock(wages=1)
        exposure[LOG_DEFLATOR], exposure[assets] = -_CASH, _CASH + self._excess_exposure
        exposure[x], exposure[y] = _shock(real_rate=1), _shock(expected_inflation=1)

        carry = np.diag((np.arange(y + 1) < FIRST_ASSET).astype(float))
        carry[LOG_PRICES, y] = in_year[1]
        carry[LOG_DEFLATOR, x:], carry[assets, x:] = -in_year, in_year
        carry[x:, x:] = np.diag(np.exp(-reversions))

        shift = np.diff(self._shift(np.arange(len(normals) + 1.0)))
        drift = np.zeros((len(normals), y + 1))
        drift[:, LOG_PRICES] = np.log1p(self.inflation)
        drift[:, LOG_WAGES] = np.log1p(self.real_wage_growth)
        drift[:, LOG_DEFLATOR] = -shift
        drift[:, assets] = shift[:, None] - np.diag(self.excess_returns()[1]) / 2
        if not risk_neutral:
            drift += self.real_world_means(self.reversion_levels[: len(normals)]) @ exposure.T
        if shock:
            drift[shock.year] += exposure @ _shock(
                domestic_equity=shock.equity,
                foreign_equity=shock.equity,
                real_rate=shock.real_rate,
                expected_inflation=shock.expected_inflation,
                prices=shock.prices,
            )
        loading = exposure @ self._shock_loading
        return linear_paths(self.assets, drift, carry, loading, normals, self.terms)
