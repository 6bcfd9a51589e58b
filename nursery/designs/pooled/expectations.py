"""Central estimates of a portfolio's return, which are a pooled plan's discount rates.

They are the market model's: the median return after costs along its central path. A scenario whose
yields are higher than that path's expects as much more from every asset.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nursery.arrays import FloatArray
from nursery.market.expectations import YEARS
from nursery.market.paths import Paths
from nursery.plan.model import Model


def central_path(model: Model, years: int) -> Paths:
    """The one real-world scenario with no shocks."""
    return model.market.paths(np.zeros((years, model.market.normals_per_year, 1)), False)


@dataclass(frozen=True)
class Expectations:
    """`means` [year, asset] are gross returns after costs, and `curves` [date, years] prices.

    `set_aside` is the price, at a year's start, of 1 paid on its pension day. The money for a
    year's pensions waits in cash.
    """

    means: FloatArray
    covariance: FloatArray
    curves: FloatArray
    set_aside: float

    @classmethod
    def of(cls, model: Model, ahead: int) -> Self:
        """For every date of the projection, looking `ahead` years from each."""
        years, (_, covariance) = model.years + ahead, model.market.excess_returns()
        central = central_path(model, min(years, YEARS))
        medians = central.returns[:, :, 0].take(np.arange(years), axis=0, mode="clip")
        means = medians * np.exp(np.diag(covariance) / 2)
        curve = central.bond_prices(np.arange(float(ahead)))
        curves = np.array([curve(date)[:, 0] for date in range(model.years + 1)])
        means *= 1 - model.plan.costs.by_asset(central.assets)
        (set_aside,) = model.market.opening_prices(model.annuities.maturities[:1])
        return cls(means, covariance, curves, float(set_aside))

    def log_returns(self, weights: FloatArray) -> FloatArray:
        """[year, portfolio]: the median, for `weights` [portfolio, asset]."""
        variance = np.einsum("pa,ab,pb->p", weights, self.covariance, weights)
        return np.asarray(np.log(self.means @ weights.T) - variance / 2)

    def rates(self, weights: FloatArray, paths: Paths, dates: range, years: int) -> FloatArray:
        """[date, scenario]: the mean return of one portfolio over `years`, annual effective."""
        logs, curve = self.log_returns(weights)[:, 0], paths.bond_prices(np.array([float(years)]))
        above = [np.log(self.curves[date, years] / curve(date)[0]) / years for date in dates]
        central = np.array([logs[date : date + years].mean() for date in dates])
        return np.asarray(np.expm1(central[:, None] + above))
