"""Estimate the Gaussian market's Japanese parameters: python -m nursery.estimation.market

It prints the constants of `nursery.market.japan`. docs/calibration.md explains the method.
"""

import argparse
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from nursery.arrays import FloatArray
from nursery.errors import InputError
from nursery.estimation import series
from nursery.market.curve import ZeroCurve
from nursery.market.japan import COUPONS_A_YEAR

FIRST_YEAR = 1990
"""Every source covers the time since, which has both the fall from 8% and the years at zero."""
MATURITIES = np.array([1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 15.0, 20.0])
"""Longer bonds were first issued in the calm years, so their record understates the risk."""
INFLATION_REVERSION = 0.15
"""Assumed: nominal yields cannot tell the two factors apart, and 30 years of prices say little."""
SLOWEST_REVERSION = 0.05
"""Assumed. Yields alone ask for nearly none, which lets rates wander without bound in a century."""
FOREIGN_BOND_YEARS = 7.0
FEWEST_YEARS = 15

FILES = {
    "jgb": ("jgbcm_all.csv", "the Ministry of Finance's history of JGB yields"),
    "treasury": ("ust_par_1990-2023_reformatted.csv", "US Treasury par yields since 1990"),
    "yen": ("DEXJPUS.csv", "the Federal Reserve's daily yen per dollar"),
    "japan": ("ff_Japan_3_Factors.csv", "Kenneth French's monthly factors for Japan"),
    "developed": ("ff_Developed_3_Factors.csv", "the same for developed markets"),
    "macrohistory": ("JSTdatasetR6.xlsx", "the Macrohistory table"),
}


@dataclass(frozen=True)
class MarketEstimate:
    """`constants` by their names in `nursery.market.japan`, and the fit to yields by maturity."""

    constants: dict[str, float]
    correlations: dict[tuple[str, str], float]
    yield_volatilities: pd.DataFrame


def loading(reversion: float, years: FloatArray) -> FloatArray:
    """Move of a zero rate for a unit move in its factor: (1 - exp(-aτ)) / (aτ)."""
    return -np.expm1(-reversion * years) / (reversion * years)


def yield_change_volatility(volatility: float, reversion: float, years: FloatArray) -> FloatArray:
    """Standard deviation of a year's change in each zero rate, from one stationary factor."""
    return float(volatility * np.sqrt(-np.expm1(-reversion) / reversion)) * loading(
        reversion, years
    )


def fit_inflation(inflation: FloatArray, reversion: float) -> tuple[float, float]:
    """Volatilities of expected inflation and of prices, from yearly log inflation.

    A year's inflation is the year's mean of the factor plus noise. Only the factor carries over
    to the next year, so the autocovariance gives its size and the variance then the noise's.
    """
    centred = inflation - inflation.mean()
    variance = centred @ centred / (len(centred) - 1)
    autocovariance = centred[1:] @ centred[:-1] / (len(centred) - 1)
    settled = -np.expm1(-reversion) / reversion
    factor_variance = autocovariance / settled**2
    noise_variance = variance - factor_variance * 2 * (1 - settled) / reversion
    if min(factor_variance, noise_variance) <= 0:
        raise InputError("inflation does not fit a persistent factor plus noise", "Check the CPI.")
    return float(np.sqrt(2 * reversion * factor_variance)), float(np.sqrt(noise_variance))


def fit_real_rate(observed: FloatArray, from_inflation: FloatArray) -> tuple[float, float]:
    """Volatility and reversion that best give the `observed` volatilities at `MATURITIES`."""

    def misfit(parameters: FloatArray) -> FloatArray:
        own = yield_change_volatility(parameters[0], parameters[1], MATURITIES)
        return np.log(np.hypot(own, from_inflation) / observed)

    bounds = ([0.0, SLOWEST_REVERSION], [0.1, 2.0])
    volatility, reversion = least_squares(misfit, [0.005, 0.1], bounds=bounds, x_scale="jac").x
    return float(volatility), float(reversion)


def supported_correlations(shocks: pd.DataFrame) -> dict[tuple[str, str], float]:
    """The correlations that lie more than two standard errors from zero, by Fisher's z."""
    matrix = shocks.corr().to_numpy()
    return {
        (first, second): float(matrix[i, j])
        for (i, first), (j, second) in combinations(enumerate(shocks.columns), 2)
        if abs(np.arctanh(matrix[i, j])) * np.sqrt(len(shocks) - 3) > 2
    }


def par_bond_returns(yields: "pd.Series[float]", years: float) -> "pd.Series[float]":
    """[month]: return on a par bond with half-yearly coupons, sold after a month at that yield."""
    coupon, growth = yields.shift(1), 1 + yields / 2
    times = np.arange(1, 2 * years + 1) - 1 / 6
    annuity = sum(growth**-time for time in times)
    returns: pd.Series[float] = coupon / 2 * annuity + growth ** -times[-1] - 1
    return returns


def estimate(files: Mapping[str, Path]) -> MarketEstimate:
    """Every estimate, unrounded, from the files named as in `FILES`."""
    jgb = series.month_end_yields(files["jgb"]).loc[str(FIRST_YEAR) :]
    zero = _zero_rates(jgb, files["jgb"])
    levels = series.japanese_indexes(files["macrohistory"]).sort_index()
    growth = _enough(levels.apply(np.log).diff().loc[FIRST_YEAR:], 1, "prices and wages")
    inflation, real_wages = growth["cpi"].to_numpy(), (growth["wage"] - growth["cpi"]).to_numpy()
    inflation_volatility, price_volatility = fit_inflation(inflation, INFLATION_REVERSION)

    observed = _enough(zero.diff(12), 12, "JGB yields").std().to_numpy()
    from_inflation = yield_change_volatility(inflation_volatility, INFLATION_REVERSION, MATURITIES)
    volatility, reversion = fit_real_rate(observed, from_inflation)
    from_real_rate = yield_change_volatility(volatility, reversion, MATURITIES)
    fitted = np.hypot(from_real_rate, from_inflation)

    risky = _excess_log_returns(files, cash=zero[1.0].shift(1) / 12)
    monthly = _enough(risky.assign(real_rate=zero[10.0].diff()), 12, "returns and yields together")
    correlations = supported_correlations(monthly)
    # What moves with the 10-year yield is put on the real rate, which is only part of that yield.
    share = float((from_real_rate / fitted)[MATURITIES == 10][0])
    correlations = {p: r / share if "real_rate" in p else r for p, r in correlations.items()}
    slope, level = np.polyfit(inflation[:-1], inflation[1:], 1)
    surprises = inflation[1:] - level - slope * inflation[:-1]
    correlations |= supported_correlations(
        pd.DataFrame({"prices": surprises, "wages": real_wages[1:]})
    )
    constants = {
        "REAL_RATE_VOLATILITY": volatility,
        "REAL_RATE_REVERSION": reversion,
        "EXPECTED_INFLATION_VOLATILITY": inflation_volatility,
        "EXPECTED_INFLATION_REVERSION": INFLATION_REVERSION,
        "PRICE_VOLATILITY": price_volatility,
        "WAGE_VOLATILITY": float(real_wages.std(ddof=1)),
        **{f"{name.upper()}_VOLATILITY": monthly[name].std() * 12**0.5 for name in risky.columns},
    }
    fit = pd.DataFrame({"observed": observed, "fitted": fitted}, MATURITIES)
    return MarketEstimate(constants, correlations, fit)


def _zero_rates(par: pd.DataFrame, file: Path) -> pd.DataFrame:
    """[month, `MATURITIES`]: continuous zero rates, with a gap for any month that is missing."""
    if par.empty or not set(MATURITIES) & set(par.columns):
        raise InputError(f"there are no yields since {FIRST_YEAR}", "Give the history.", file)
    rates = []
    for _, row in par.sort_index(axis=1).iterrows():
        quotes = row.dropna()
        years = quotes.index.to_numpy()
        curve = ZeroCurve.from_par_yields(years, quotes.to_numpy(), COUPONS_A_YEAR)
        rates.append(
            np.where(years[-1] >= MATURITIES, np.log1p(curve.zero_rate(MATURITIES)), np.nan)
        )
    months = pd.period_range(par.index[0], par.index[-1], freq="M")
    return pd.DataFrame(rates, par.index, MATURITIES).reindex(months)


def _excess_log_returns(files: Mapping[str, Path], cash: "pd.Series[float]") -> pd.DataFrame:
    """[month, risky asset], in yen, unhedged and over yen cash."""
    treasury = series.month_end_yields(files["treasury"]).reindex(cash.index)
    if FOREIGN_BOND_YEARS not in treasury:
        raise InputError("there is no 7-year yield", "Give the par curve.", files["treasury"])
    in_dollars = pd.DataFrame(
        {
            "domestic_equity": series.market_returns(files["japan"]),
            "foreign_equity": series.market_returns(files["developed"]),
            "foreign_bonds": par_bond_returns(treasury[FOREIGN_BOND_YEARS], FOREIGN_BOND_YEARS),
        },
        cash.index,
    )
    dollar = series.month_end_exchange_rate(files["yen"]).reindex(cash.index).apply(np.log).diff()
    return in_dollars.apply(np.log1p).add(dollar - cash, axis=0)


def _enough(frame: pd.DataFrame, a_year: int, what: str) -> pd.DataFrame:
    complete = frame.dropna()
    if len(complete) < FEWEST_YEARS * a_year:
        cause = f"{what} cover {len(complete) // a_year} years since {FIRST_YEAR}"
        raise InputError(cause, f"Give at least {FEWEST_YEARS}.")
    return complete


def rounded(value: float) -> float:
    """Two significant figures, which is all that thirty years of data support."""
    return float(f"{value:.2g}")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m nursery.estimation.market",
        description="Estimate the Gaussian market's Japanese parameters from published data.",
    )
    parser.add_argument("folder", type=Path, nargs="?", default=Path(), help="where the files are")
    for key, (name, what) in FILES.items():
        parser.add_argument(f"--{key}", type=Path, metavar="FILE", help=f"{what} (default: {name})")
    given = parser.parse_args(arguments)
    try:
        found = estimate({k: getattr(given, k) or given.folder / f for k, (f, _) in FILES.items()})
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    for name, value in found.constants.items():
        print(f"{name} = {rounded(value)}")
    print("CORRELATIONS = {")
    for (first, second), value in found.correlations.items():
        print(f'    ("{first}", "{second}"): {round(value, 2)},')
    print("}\n# Standard deviation of a year's change in the zero rate: years, observed, fitted")
    for years, observed, fitted in found.yield_volatilities.itertuples():
        print(f"# {years:2.0f}  {observed:.2%}  {fitted:.2%}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
