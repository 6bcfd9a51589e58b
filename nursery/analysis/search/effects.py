"""How a metric moves with each key of a sweep, and with each pair of keys.

On a grid, the other keys are held at one central design, so every figure is a design's own. In a
sample no two designs share a value, so figures are means over the designs in each part of a range.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from nursery.analysis.search.axes import Axis, own_value
from nursery.analysis.search.batch import Design
from nursery.arrays import FloatArray, IntArray
from nursery.plan.schema import Plan

PARTS = 4
"""Into which a sampled range is cut."""


@dataclass(frozen=True)
class Effects:
    """A sweep's `designs`, of which at least one must be feasible for anything to be shown."""

    plan: Plan
    axes: Sequence[Axis]
    designs: Sequence[Design]
    sampled: bool

    def levels(self, axis: Axis) -> list[Any]:
        """The axis's values; for a range, the value in the middle of each part."""
        if not axis.is_range:
            return list(axis.values)
        return list(dict.fromkeys(axis.at((part + 0.5) / PARTS) for part in range(PARTS)))

    def _level(self, axis: Axis, values: list[Any]) -> IntArray:
        if not axis.is_range:
            places = {repr(value): at for at, value in enumerate(axis.values)}
            return np.array([places[repr(value)] for value in values])
        middles = [axis.share(level) for level in self.levels(axis)]
        gaps = np.subtract.outer([axis.share(value) for value in values], middles)
        return np.asarray(np.abs(gaps).argmin(1))

    @cached_property
    def _places(self) -> IntArray:
        """[design, axis]: the level at which each design stands."""
        by_axis = [self._level(a, [d.parameters[a.key] for d in self.designs]) for a in self.axes]
        return np.column_stack(by_axis)

    @cached_property
    def centre(self) -> int:
        """The feasible design nearest to the plan's own values, or else to the middle ones."""
        aim = []
        for axis in self.axes:
            levels, own = self.levels(axis), own_value(self.plan, axis.key)
            aim.append(levels.index(own) if own in levels else (len(levels) - 1) // 2)
        distance = np.abs(self._places - aim).sum(1)
        return int(np.where([bool(d.metrics) for d in self.designs], distance, np.inf).argmin())

    def along(self, metric: str, *shown: int) -> FloatArray:
        """The metric by level of each of the axes `shown`; NaN where no design is feasible."""
        values = np.array([design.metrics.get(metric, np.nan) for design in self.designs])
        used = np.isfinite(values)
        if not self.sampled:
            moved = self._places != self._places[self.centre]
            used &= ~np.delete(moved, shown, axis=1).any(1)
        total, count = np.zeros((2, *(len(self.levels(self.axes[at])) for at in shown)))
        cells = tuple(self._places[used, at] for at in shown)
        np.add.at(total, cells, values[used])
        np.add.at(count, cells, 1)
        return np.asarray(np.divide(total, count, out=total * np.nan, where=count > 0))

    def base(self, metric: str) -> float:
        """The central design's figure, or a sample's mean."""
        designs = self.designs if self.sampled else [self.designs[self.centre]]
        return float(np.mean([design.metrics[metric] for design in designs if design.metrics]))

    def swings(self, metric: str) -> pd.DataFrame:
        """By key, the metric's `low` and `high` and the levels they are at; widest first."""
        rows = []
        for at, axis in enumerate(self.axes):
            values, levels = self.along(metric, at), self.levels(axis)
            if np.isfinite(values).any():
                low, high = int(np.nanargmin(values)), int(np.nanargmax(values))
                rows.append((axis.key, values[low], values[high], levels[low], levels[high]))
        rows.sort(key=lambda row: row[1] - row[2])
        return pd.DataFrame(rows, columns=["key", "low", "high", "low_at", "high_at"], dtype=object)
