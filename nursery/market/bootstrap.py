"""Scenarios strung together from blocks of a country's record.

The bootstrap is circular, so each complete year is equally likely at each date. Every real return
on cash, bonds and equities, and every rise in real wages, is that of the year drawn.

Yields cannot be drawn in the same way: they would jump at each joint, and annuities too. A
scenario's yields start from the plan's curve and stay continuous. With y the log of 1 + yield,

    y[t + 1] = closing y of the year drawn + ρ (y[t] - opening y of the year drawn) - trend

where ρ is that yield's autocorrelation from one year to the next, and the trend is its mean yearly
change. Without the trend, yields revert to the record's mean and do not repeat its fall for ever.
The gap in brackets, at one year, is added to inflation and to the nominal returns alike, which
keeps real rates as recorded.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.market.history import BOND, KNOTS, Record
from nursery.market.scenario_set import EQUITY, Curves, ScenarioSet, interpolation

MATURITIES = np.arange(1, 301) / 2


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Blocks of `block` years from `years`. `opening` holds launch prices at `MATURITIES`."""

    record: Record
    years: IntArray
    block: int
    opening: FloatArray

    @cached_property
    def _law(self) -> tuple[FloatArray, FloatArray]:
        """ρ and the trend, [knot, 1]. ρ is at most 0.98, so that the opening curve always fades."""
        rows, yields = self.years - self.record.years[0], np.log1p(self.record.zero_rates())
        before, after = yields[rows - 1].T, yields[rows].T
        persistence = [
            np.corrcoef(old, new)[0, 1] if min(old.std(), new.std()) > 1e-9 else 1.0
            for old, new in zip(before, after, strict=True)
        ]
        return np.clip(persistence, 0, 0.98)[:, None], (after - before).mean(1, keepdims=True)

    def draw(self, generator: np.random.Generator, years: int, scenarios: int) -> ScenarioSet:
        record, dates = self.record, np.arange(years)
        starts = generator.integers(len(self.years), size=(-(-years // self.block), scenarios))
        drawn = (starts[dates // self.block] + (dates % self.block)[:, None]) % len(self.years)
        rows = self.years[drawn] - record.years[0]

        persistence, trend = self._law
        recorded, launch = np.log1p(record.zero_rates()).T, np.log(self.opening)
        yields, shift = np.empty((years + 1, len(KNOTS), scenarios)), np.empty(rows.shape)
        yields[0] = (-np.interp(KNOTS, MATURITIES, launch) / KNOTS)[:, None]
        for date, row in enumerate(rows):
            gap = yields[date] - recorded[:, row - 1]
            yields[date + 1] = recorded[:, row] + persistence * gap - trend
            shift[date] = np.exp(gap[0])

        # What three knots miss of the opening curve's shape fades at the same pace.
        loadings = -interpolation(KNOTS, MATURITIES) * KNOTS
        rest = launch - loadings @ yields[0, :, 0]
        intercepts = np.outer(persistence[-1] ** np.arange(years + 1), rest)
        cash, bonds, equity, inflation = (
            (1 + series[rows]) * shift - 1
            for series in (record.short_rate, record.bonds, record.equity, record.inflation)
        )
        return ScenarioSet(
            returns={"cash": cash, BOND: bonds, EQUITY: equity},
            inflation=inflation,
            wage_growth=None if record.wage_growth is None else record.wage_growth[rows],
            nominal=Curves(MATURITIES, intercepts, loadings, yields),
        )
