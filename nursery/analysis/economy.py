"""The economy that a plan's real-world scenarios amount to, for an actuary to hold against theirs.

A market model's figures are exact. Scenarios from a file are described from a sample of them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.market.bootstrap import Bootstrap
from nursery.market.gaussian import GaussianMarket
from nursery.market.models import Market
from nursery.market.paths import Paths
from nursery.plan.model import Economy
from nursery.plan.schema import Plan, blamed_on

YIELD_MATURITY, FIRST_YEARS, SAMPLE = 10, 10, 2000
_LEVELS = (5, 50, 95)

Growth = Callable[[Paths], FloatArray]
"""From scenarios to one plus some rate, [year, ..., scenario]."""


@dataclass(frozen=True)
class _Law:
    """A rate's distribution in each year, with its `points` at `_LEVELS` on the first axis.

    The `log_` figures are of the log of one plus the rate.
    """

    mean: FloatArray
    points: FloatArray
    log_mean: FloatArray
    log_variance: FloatArray


def _exact(market: Market, years: int) -> Callable[[Growth], _Law]:
    """Logs are linear in the normals, and a normal's effect depends only on how long ago it fell.

    So the path with no shocks gives their means, and the paths with one unit shock in the first
    year give their variances: the sum of the squared responses so far.
    """
    draws = market.normals_per_year
    normals = np.zeros((years, draws, draws + 1))
    normals[0, :, 1:] = np.eye(draws)
    paths = market.paths(normals, risk_neutral=False)

    def law(growth: Growth) -> _Law:
        logs = np.log(growth(paths))
        mean, variance = logs[..., 0], ((logs[..., 1:] - logs[..., :1]) ** 2).sum(-1).cumsum(0)
        scores = [NormalDist().inv_cdf(level / 100) for level in _LEVELS]
        points = np.expm1(mean + np.multiply.outer(scores, np.sqrt(variance)))
        return _Law(np.expm1(mean + variance / 2), points, mean, variance)

    return law


def _sampled(paths: Paths) -> Callable[[Growth], _Law]:
    def law(growth: Growth) -> _Law:
        gross = growth(paths)
        logs, points = np.log(np.maximum(gross, 1e-12)), np.percentile(gross, _LEVELS, axis=-1)
        return _Law(gross.mean(-1) - 1, points - 1, logs.mean(-1), logs.var(-1))

    return law


def _yields(maturity: int) -> Growth:
    def growth(paths: Paths) -> FloatArray:
        prices = paths.bond_prices(np.array([float(maturity)]))
        return np.vstack([prices(year) for year in range(paths.years)]) ** (-1 / maturity)

    return growth


_RATES: dict[str, Growth] = {
    "short_rate": lambda paths: paths.returns[:, 0],
    f"yield_{YIELD_MATURITY}": _yields(YIELD_MATURITY),
    "inflation": lambda paths: paths.prices[1:] / paths.prices[:-1],
}


@dataclass(frozen=True)
class Outlook:
    """Rates are nominal, annual effective and before costs.

    by_year  the mean and range of the return on cash, of the 10-year zero yield at the year's
             start and of inflation; the `stated_short_rate`; each bond's expected premium over cash
    assets   means over the projection's years, and over its `FIRST_YEARS`
    sampled  how many scenarios from a file were described; 0 for a market model
    """

    by_year: pd.DataFrame
    assets: pd.DataFrame
    sampled: int


def outlook(plan: Plan) -> Outlook:
    """What the plan expects of rates, inflation and each asset that it can hold."""
    with blamed_on(plan):
        economy = Economy.of(plan)
    market, source, simulation = economy.market, economy.scenarios.real_world, plan.simulation
    years, sampled = simulation.years, 0
    if source is None:
        law = _exact(market, years)
    else:
        if isinstance(source, Bootstrap):
            sample = source.draw(np.random.default_rng(simulation.seed), years, SAMPLE)
        else:
            sample = source.part(slice(min(simulation.scenarios, SAMPLE)), years)
        law = _sampled(sample.paths(market.assets, plan.members.real_wage_growth))
        years, sampled = sample.years, sample.scenarios

    by_year = pd.DataFrame({"year": simulation.start_year + np.arange(years)})
    for name, growth in _RATES.items():
        rate = law(growth)
        by_year[[name, *(f"{name}_p{at}" for at in _LEVELS)]] = np.c_[rate.mean, rate.points.T]
    if not sampled and isinstance(market, GaussianMarket) and market.stated_rates is not None:
        by_year["stated_short_rate"] = np.expm1(market.stated_rates[:years])

    returns = law(lambda paths: paths.returns)
    premia = law(lambda paths: paths.returns / paths.returns[:, :1]).mean
    assets = pd.DataFrame(
        {
            "asset": market.assets,
            "expected_return": returns.mean.mean(0),
            "compound_return": np.expm1(returns.log_mean.mean(0)),
            "premium": premia.mean(0),
            "volatility": np.sqrt(returns.log_variance.mean(0)),
            "early_expected_return": returns.mean[:FIRST_YEARS].mean(0),
            "early_premium": premia[:FIRST_YEARS].mean(0),
            "early_volatility": np.sqrt(returns.log_variance[:FIRST_YEARS].mean(0)),
        }
    )
    assets = assets[~assets["asset"].isin(economy.scenarios.lacking)]
    for at, asset in zip(assets.index, assets["asset"], strict=True):
        if asset.startswith(("bond_", "linker_")):
            by_year[f"{asset}_premium"] = premia[:, at]
    return Outlook(by_year, assets.reset_index(drop=True), sampled)
