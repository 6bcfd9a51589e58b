"""A finite set of scenarios that was made elsewhere, as paths for the engine."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from nursery.arrays import FloatArray
from nursery.errors import InputError
from nursery.market.curve import ZeroCurve
from nursery.market.paths import Paths
from nursery.wording import say

EQUITY = "domestic_equity"


def interpolation(knots: FloatArray, maturities: FloatArray) -> FloatArray:
    """[maturity, knot]: weights on log prices that hold forward rates constant between `knots`.

    The last forward rate holds for ever, as in `ZeroCurve`.
    """
    ends = np.concatenate([[0.0], knots])
    right = np.clip(np.searchsorted(ends, maturities), 1, len(knots))
    share = (maturities - ends[right - 1]) / (ends[right] - ends[right - 1])
    weights, rows = np.zeros((len(maturities), len(ends))), np.arange(len(maturities))
    weights[rows, right], weights[rows, right - 1] = share, 1 - share
    return weights[:, 1:]


@dataclass(frozen=True, eq=False)
class Curves:
    """Yield curves: log P(t, τ) = intercepts[t, τ] + loadings[τ] · factors[t], τ in `maturities`.

    `factors` is [date, factor, scenario]. Other maturities follow by `interpolation`.
    """

    maturities: FloatArray
    intercepts: FloatArray
    loadings: FloatArray
    factors: FloatArray

    @classmethod
    def from_zero_rates(cls, maturities: FloatArray, rates: FloatArray) -> "Curves":
        """From annual effective `rates` [date, maturity, scenario]."""
        intercepts = np.zeros((len(rates), len(maturities)))
        return cls(maturities, intercepts, -np.diag(maturities), np.log1p(rates))

    def terms(self, maturities: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The intercepts and loadings at other maturities."""
        weights = interpolation(self.maturities, maturities)
        return self.intercepts @ weights.T, weights @ self.loadings

    def log_prices(self, maturity: float) -> FloatArray:
        """[date, scenario]."""
        intercepts, loadings = self.terms(np.array([float(maturity)]))
        return np.asarray(intercepts + loadings[0] @ self.factors)

    def bond_returns(self, maturity: int) -> FloatArray:
        """[year, scenario]: gross returns on a zero-coupon bond bought anew each year."""
        return np.exp(self.log_prices(maturity - 1)[1:] - self.log_prices(maturity)[:-1])

    def opening(self) -> ZeroCurve:
        """The curve at launch, which every scenario shares."""
        logs = self.intercepts[0] + self.loadings @ self.factors[0, :, 0]
        return ZeroCurve.from_zero_rates(self.maturities, np.expm1(-logs / self.maturities))

    def part(self, scenarios: slice, years: int) -> "Curves":
        dates = slice(years + 1)
        return replace(
            self, intercepts=self.intercepts[dates], factors=self.factors[dates, :, scenarios]
        )


@dataclass(frozen=True, eq=False)
class ScenarioSet:
    """Arrays are [year, scenario], and hold a year's growth as a decimal: 0.02 for 2%.

    `returns` are nominal, by asset. If they leave out cash, every bond or every linker, those
    follow from the curves. `wage_growth` is real.
    """

    returns: Mapping[str, FloatArray]
    inflation: FloatArray
    wage_growth: FloatArray | None
    nominal: Curves
    real: Curves | None = None

    @property
    def years(self) -> int:
        return len(self.inflation)

    @property
    def scenarios(self) -> int:
        return int(self.inflation.shape[1])

    @property
    def cash(self) -> FloatArray:
        """Gross returns on cash."""
        return 1 + self.returns["cash"] if "cash" in self.returns else self.nominal.bond_returns(1)

    def part(self, scenarios: slice, years: int) -> "ScenarioSet":
        """The first `years` of some scenarios."""
        return ScenarioSet(
            {asset: returns[:years, scenarios] for asset, returns in self.returns.items()},
            self.inflation[:years, scenarios],
            None if self.wage_growth is None else self.wage_growth[:years, scenarios],
            self.nominal.part(scenarios, years),
            self.real and self.real.part(scenarios, years),
        )

    def gross_returns(self, asset: str) -> FloatArray | None:
        """[year, scenario], or None if the set neither gives them nor implies them."""
        if asset == "cash":
            return self.cash
        kind, _, maturity = asset.partition("_")
        if (given := self.returns.get(EQUITY if asset == "equity" else asset)) is not None:
            return 1 + given
        if any(name.startswith(f"{kind}_") for name in self.returns):
            return None
        if kind == "bond":
            return self.nominal.bond_returns(int(maturity))
        if kind == "linker" and self.real:
            return self.real.bond_returns(int(maturity)) * (1 + self.inflation)
        return None

    def lacks(self, assets: Iterable[str]) -> tuple[str, ...]:
        """Those of `assets` that a plan cannot hold on this set."""
        sample = self.part(slice(1), 1)
        return tuple(asset for asset in assets if sample.gross_returns(asset) is None)

    def terms(
        self, maturities: FloatArray, dates: int, real: bool
    ) -> tuple[FloatArray, FloatArray]:
        """As `Paths.terms`, on the nominal curves' factors followed by the real curves'."""
        wanted = self.real if real else self.nominal
        if wanted is None:
            raise InputError(
                say("this needs real yield curves, and the scenarios have none"),
                say("Give a set with real_zero_ columns, or use the plan's market model."),
                place="scenarios.file",
            )
        intercepts, loadings = wanted.terms(maturities)
        other = self.nominal if real else self.real
        idle = np.zeros((len(maturities), other.loadings.shape[1] if other else 0))
        return intercepts[:dates], np.hstack([idle, loadings] if real else [loadings, idle])

    def paths(self, assets: tuple[str, ...], wage_growth: float) -> Paths:
        """The whole set. Real wages grow at `wage_growth` if it has none.

        An asset that it `lacks` must not be held. Its place is kept by cash's returns.
        """
        gross = [self.gross_returns(asset) for asset in assets]
        returns = np.stack([self.cash if each is None else each for each in gross], 1)
        wages = self.wage_growth
        if wages is None:
            wages = np.full(self.inflation.shape, wage_growth)
        factors = [curves.factors for curves in (self.nominal, self.real) if curves]
        return Paths(
            assets=assets,
            returns=np.ascontiguousarray(returns),
            prices=_index(1 + self.inflation),
            wages=_index(1 + wages),
            deflator=1 / _index(returns[:, 0]),
            factors=np.concatenate(factors, 1),
            terms=self.terms,
        )


def _index(growth: FloatArray) -> FloatArray:
    index = np.ones((len(growth) + 1, growth.shape[1]))
    np.cumprod(growth, axis=0, out=index[1:])
    return index
