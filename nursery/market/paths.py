"""A block of economic scenarios, whatever made them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nursery.arrays import FloatArray

AffineTerms = Callable[[FloatArray, int, bool], tuple[FloatArray, FloatArray]]
"""Given maturities, a count of dates and whether real: the intercepts [date, maturity] and
loadings [maturity, factor] of log zero-coupon prices."""


@dataclass(frozen=True)
class Paths:
    """Scenarios in annual steps. Year t runs from date t to date t + 1.

    returns   [year, asset, scenario]  gross nominal returns; asset 0 is cash
    prices    [date, scenario]         the price index, 1 at launch
    wages     [date, scenario]         the real wage index, 1 at launch
    deflator  [date, scenario]         one over the cash account, 1 at launch
    factors   [date, factor, scenario] the state on which bond prices depend
    """

    assets: tuple[str, ...]
    returns: FloatArray
    prices: FloatArray
    wages: FloatArray
    deflator: FloatArray
    factors: FloatArray
    terms: AffineTerms

    @property
    def years(self) -> int:
        return len(self.returns)

    @property
    def scenarios(self) -> int:
        return int(self.prices.shape[1])

    def bond_prices(
        self, maturities: FloatArray, real: bool = False
    ) -> Callable[[int], FloatArray]:
        """A function from a date to zero-coupon prices [maturity, scenario] on that date.

        A real bond's price is in the money of the date, per unit of purchasing power then.
        """
        intercepts, loadings = map(np.array, self.terms(maturities, self.years + 1, real))

        def on(date: int) -> FloatArray:
            logs = loadings @ self.factors[date]
            logs += intercepts[date, :, None]
            return np.asarray(np.exp(logs, out=logs))

        return on


@dataclass(frozen=True)
class Shock:
    """A shock at the end of one year, on top of that year's random ones.

    `equity` and `prices` are changes in log levels; `real_rate` and `expected_inflation` move the
    short end and then decay as any other shock does.
    """

    year: int
    equity: float = 0.0
    real_rate: float = 0.0
    expected_inflation: float = 0.0
    prices: float = 0.0
