"""Market scenarios from the models' equations. A bond's return is the ratio of its two prices."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray
from nursery.market.flat import FlatMarket
from nursery.market.gaussian import CONVERGENCE, DRIVERS, RISKY, SHOCKS, GaussianMarket

X, Y, PRICES, WAGES = map(SHOCKS.index, ("real_rate", "expected_inflation", "prices", "wages"))
X_SUM, Y_SUM = map(SHOCKS.index, ("real_rate_integral", "expected_inflation_integral"))


@dataclass(frozen=True)
class Economy:
    """`returns` [year, asset, scenario] are gross, cash first; the indices are [date, scenario].

    `curve(date, maturities, real)` gives zero-coupon prices [maturity, scenario].
    """

    returns: FloatArray
    prices: FloatArray
    wages: FloatArray
    curve: Callable[[int, FloatArray, bool], FloatArray]


def _index(log_growth: FloatArray) -> FloatArray:
    return np.asarray(np.exp(np.vstack([np.zeros(log_growth.shape[1]), log_growth.cumsum(0)])))


def _decayed(speed: FloatArray | float, years: FloatArray | float) -> FloatArray:
    """The integral of exp(-speed u) from 0 to `years`."""
    return np.where(speed == 0, years, -np.expm1(-speed * years) / np.where(speed == 0, 1, speed))


def _covariance(market: GaussianMarket, years: FloatArray) -> FloatArray:
    """[..., shock, shock] over `years`. A shock is σ ∫ (c + d exp(-k u)) dW, u the time left."""
    a, b = market.real_rate_reversion, market.inflation_reversion
    shapes = {
        X: (0, 1, a),
        Y: (0, 1, b),
        X_SUM: (1 / a, -1 / a, a),
        Y_SUM: (1 / b, -1 / b, b),
    }
    c, d, k = np.array([shapes.get(shock, (1, 0, 0)) for shock in range(len(SHOCKS))]).T
    t = years[..., None, None]
    mixed = np.outer(c, d) * _decayed(k, t)
    overlap = np.outer(c, c) * t + mixed + mixed.swapaxes(-1, -2)
    overlap += np.outer(d, d) * _decayed(k[:, None] + k, t)
    driver = _drivers()
    return np.asarray(overlap * market.correlation[np.ix_(driver, driver)])


def _drivers() -> list[int]:
    return [DRIVERS.index(name.removesuffix("_integral")) for name in SHOCKS]


def _shift(market: GaussianMarket, years: FloatArray) -> FloatArray:
    """Φ: what the opening curve asks for beyond the factors' own convexity, then converging."""
    rates = market.volatilities[_drivers()] * np.isin(np.arange(len(SHOCKS)), [X_SUM, Y_SUM])

    def convexity(at: FloatArray) -> FloatArray:
        return np.asarray(_covariance(market, at) @ rates @ rates / 2)

    last = market.curve.knots[-1] if market.converges else years.max()
    quoted, step = np.minimum(years, last), 1e-3
    slope = np.diff(convexity(np.array([last - step, last + step])))[0] / (2 * step)
    limit = np.log((1 + market.inflation) * (1 + market.long_run_real_rate)) + market.term_premium
    gap = (market.curve.forwards[-1] + slope - limit) * _decayed(CONVERGENCE, years - quoted)
    fitted = convexity(quoted) - np.log(market.curve.discount(quoted))
    return np.asarray(fitted + limit * (years - quoted) + gap)


def _log_price_terms(
    market: GaussianMarket, dates: FloatArray, maturities: FloatArray, real: bool
) -> tuple[FloatArray, FloatArray]:
    """log P = intercept [date, maturity] + loading [maturity, 2] · (x, y)."""
    volatility = market.volatilities[_drivers()]

    def variance(years: FloatArray, signs: dict[int, int]) -> FloatArray:
        exposure = volatility * [signs.get(shock, 0) for shock in range(len(SHOCKS))]
        return np.asarray(_covariance(market, years) @ exposure @ exposure)

    def fitted(years: FloatArray) -> FloatArray:
        distinct, at = np.unique(years, return_inverse=True)
        return np.asarray(-_shift(market, distinct)[at].reshape(years.shape))

    nominal, indexed = {X_SUM: -1, Y_SUM: -1}, {X_SUM: -1, PRICES: 1}
    intercept = fitted(dates[:, None] + maturities) - fitted(dates[:, None])
    intercept += variance(maturities, indexed if real else nominal) / 2
    loading = -_decayed(
        np.array([market.real_rate_reversion, market.inflation_reversion]), maturities[:, None]
    )
    if real:
        intercept += np.log1p(market.inflation) * maturities
        loading[:, 1] = 0
    return intercept, loading


def _gaussian(market: GaussianMarket, normals: FloatArray) -> Economy:
    years, _, scenarios = normals.shape
    volatility = market.volatilities[_drivers()]
    unit = _covariance(market, np.array(1.0))
    shocks = volatility[:, None] * np.linalg.cholesky(unit) @ normals

    speed = np.array([[market.real_rate_reversion], [market.inflation_reversion]])
    levels = market.reversion_levels[:years, None, None] * np.array([[1.0], [0.0]])
    factors = np.zeros((years + 1, 2, scenarios))
    for year, level in enumerate(levels):
        factors[year + 1] = level + (factors[year] - level) * np.exp(-speed) + shocks[year, [X, Y]]
    sums = levels + (factors[:-1] - levels) * _decayed(speed, 1.0) + shocks[:, [X_SUM, Y_SUM]]

    dates = np.arange(years + 1.0)
    shift = _shift(market, dates)
    cash = sums.sum(1) + np.diff(shift)[:, None]
    inflation = np.log1p(market.inflation) + sums[:, 1] + shocks[:, PRICES]

    def rolled(terms: tuple[int, ...], real: bool) -> FloatArray:
        maturities = np.array(terms, dtype=float)
        bought, on_buying = _log_price_terms(market, dates[:-1], maturities, real)
        sold, on_selling = _log_price_terms(market, dates[1:], maturities - 1, real)
        return (sold - bought)[:, :, None] + on_selling @ factors[1:] - on_buying @ factors[:-1]

    risky = [SHOCKS.index(name) for name in RISKY]
    drift = np.array([market.premia.get(name, 0.0) for name in RISKY]) - volatility[risky] ** 2 / 2
    logs = [
        cash[:, None],
        rolled(market.bond_maturities, False),
        rolled(market.linker_maturities, True) + inflation[:, None],
        cash[:, None] + drift[:, None] + shocks[:, risky],
    ]

    def curve(date: int, maturities: FloatArray, real: bool) -> FloatArray:
        intercept, loading = _log_price_terms(market, dates[[date]], maturities, real)
        return np.asarray(np.exp(intercept.T + loading @ factors[date]))

    wages = _index(np.log1p(market.real_wage_growth) + shocks[:, WAGES])
    return Economy(np.exp(np.concatenate(logs, axis=1)), _index(inflation), wages, curve)


def _flat(market: FlatMarket, normals: FloatArray) -> Economy:
    draws, volatility = normals[:, 0], market.equity_volatility
    ones = np.ones_like(draws)
    excess = np.exp(market.equity_premium - volatility**2 / 2 + volatility * draws)

    def curve(date: int, maturities: FloatArray, real: bool) -> FloatArray:
        growth = 1 + market.inflation if real else 1.0
        return np.outer((growth / (1 + market.rate)) ** maturities, ones[0])

    return Economy(
        (1 + market.rate) * np.stack([ones, excess], axis=1),
        _index(np.log1p(market.inflation) * ones),
        _index(np.log1p(market.real_wage_growth) * ones),
        curve,
    )


def economy(market: GaussianMarket | FlatMarket, normals: FloatArray) -> Economy:
    """Real-world scenarios from standard normals [year, draw, scenario]."""
    return _flat(market, normals) if isinstance(market, FlatMarket) else _gaussian(market, normals)
