"""Scenarios strung together from blocks of a country's record.

The bootstrap is circular, so each complete year is equally likely at each date. Every real return
on cash and equities, and every rise in real wages, is that of the year drawn.

Yields cannot be drawn in the same way: they would jump at each joint, and bonds with them. A
scenario's yields start from the plan's curve and stay continuous. With y the log of 1 + yield,

    y[t + 1] = closing y of the year drawn + ρ (y[t] - opening y of the year drawn)

where ρ is the long yield's autocorrelation from one year to the next. The gap in brackets, at one
year, is added to inflation and to the nominal returns alike, which keeps real rates as recorded.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.market.history import KNOTS, Record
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
    def persistence(self) -> float:
        """ρ, held between 0 and 0.98 so that the opening curve always fades."""
        rows = self.years - self.record.years[0]
        before, after = (np.log1p(self.record.long_yield[at]) for at in (rows - 1, rows))
        if min(before.std(), after.std()) < 1e-9:
            return 0.98
        return float(np.clip(np.corrcoef(before, after)[0, 1], 0, 0.98))

    def draw(self, generator: np.random.Generator, years: int, scenarios: int) -> ScenarioSet:
        record, dates = self.record, np.arange(years)
        starts = generator.integers(len(self.years), size=(-(-years // self.block), scenarios))
        drawn = (starts[dates // self.block] + (dates % self.block)[:, None]) % len(self.years)
        rows = self.years[drawn] - record.years[0]

        recorded, launch = np.log1p(record.zero_rates()).T, np.log(self.opening)
        yields, shift = np.empty((years + 1, len(KNOTS), scenarios)), np.empty(rows.shape)
        yields[0] = (-np.interp(KNOTS, MATURITIES, launch) / KNOTS)[:, None]
        for date, row in enumerate(rows):
            gap = yields[date] - recorded[:, row - 1]
            yields[date + 1] = recorded[:, row] + self.persistence * gap
            shift[date] = np.exp(gap[0])

        # What three knots miss of the opening curve's shape fades at the same pace.
        loadings = -interpolation(KNOTS, MATURITIES) * KNOTS
        rest = launch - loadings @ yields[0, :, 0]
        intercepts = np.outer(self.persistence ** np.arange(years + 1), rest)
        cash, equity, inflation = (
            (1 + series[rows]) * shift - 1
            for series in (record.short_rate, record.equity, record.inflation)
        )
        return ScenarioSet(
            returns={"cash": cash, EQUITY: equity},
            inflation=inflation,
            wage_growth=None if record.wage_growth is None else record.wage_growth[rows],
            nominal=Curves(MATURITIES, intercepts, loadings, yields),
        )
