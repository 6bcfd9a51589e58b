"""Central estimates of a portfolio's return, which are a pooled plan's discount rates.

They are the market model's: the median return after costs along its central path. A scenario whose
yields are higher than that path's expects as much more from every asset.
"""

from collections.abc import Callable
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
    """`means` [year, asset] are gross returns after costs, and `curves` [date, years] prices."""

    means: FloatArray
    covariance: FloatArray
    curves: FloatArray

    @classmethod
    def of(cls, model: Model, ahead: int) -> Self:
        """For every date of the projection, looking `ahead` years from each."""
        years, (_, covariance) = model.years + ahead, model.market.excess_returns()
        central = central_path(model, min(years, YEARS))
        medians = central.returns[:, :, 0].take(np.arange(years), axis=0, mode="clip")
        means = medians * np.exp(np.diag(covariance) / 2)
        curve = central.bond_prices(np.arange(float(ahead)))
        curves = np.array([curve(date)[:, 0] for date in range(model.years + 1)])
        return cls(means * (1 - model.plan.costs.by_asset(central.assets)), covariance, curves)

    def log_returns(self, weights: FloatArray) -> FloatArray:
        """[year, portfolio]: the median, for `weights` [portfolio, asset]."""
        variance = np.einsum("pa,ab,pb->p", weights, self.covariance, weights)
        return np.asarray(np.log(self.means @ weights.T) - variance / 2)

    def departures(self, paths: Paths, years: slice) -> Callable[[int], FloatArray]:
        """From a date to the scenarios' bond prices over the central path's, [years, scenario]."""
        curve = paths.bond_prices(np.arange(float(self.curves.shape[1]))[years])

        def on(date: int) -> FloatArray:
            prices = curve(date)
            prices /= self.curves[date, years, None]
            return prices

        return on


def set_aside(model: Model) -> float:
    """The price at a year's start of 1 paid on pension day. The money waits in cash until then."""
    return float(model.market.opening_prices(np.array([model.annuities.payment_time]))[0])
