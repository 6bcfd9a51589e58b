"""Percentiles across scenarios, in memory that barely grows with their number."""

from collections.abc import Callable, Sequence

import numpy as np

from nursery.arrays import FloatArray
from nursery.engine.workers import on_threads

FAN = (5, 25, 50, 75, 95)

EXACT_UP_TO = 25_600
_KEEP_ONE_IN, _ROWS_AT_ONCE = 32, 16


def sorted_percentiles(ordered: FloatArray, levels: Sequence[float]) -> FloatArray:
    """[..., level] of values already sorted along the last axis, interpolated between ranks."""
    rank = np.clip(levels, 0, 100) / 100 * (ordered.shape[-1] - 1)
    below, above = np.floor(rank).astype(int), np.ceil(rank).astype(int)
    low, high = ordered[..., below], ordered[..., above]
    return np.asarray(low + (rank - below) * (high - low))


def percentile_error(sample: FloatArray, level: float) -> float:
    """The standard error of a percentile, from the ranks one standard deviation either side."""
    spread = np.sqrt(level * (100 - level) / len(sample))
    low, high = sorted_percentiles(np.sort(sample), [level - spread, level + spread])
    return float(high - low) / 2


def chance_error(chance: float, scenarios: int) -> float:
    """The standard error of a share of independent scenarios."""
    return float(np.sqrt(chance * (1 - chance) / scenarios))


class Spread:
    """Gathers blocks [row, scenario], and gives each row's mean and percentiles.

    Percentiles are exact up to `EXACT_UP_TO` scenarios. Past that, each batch of that many is
    sorted and one value in 32 kept, so a percentile's rank is off by less than 0.2 points.
    """

    def __init__(self, threads: int | None = 1) -> None:
        self._threads = threads
        self._batch: list[FloatArray] = []
        self._kept: list[FloatArray] = []
        self._total: FloatArray = np.zeros(())
        self._count = 0

    def add(self, block: FloatArray) -> None:
        if sum(part.shape[1] for part in self._batch) >= EXACT_UP_TO:
            self._kept.append(self._thinned())
            self._batch = []
        self._batch.append(block)
        self._total = self._total + block.sum(1)
        self._count += block.shape[1]

    def _sorted(
        self, parts: list[FloatArray], pick: Callable[[FloatArray], FloatArray]
    ) -> FloatArray:
        """What `pick` takes from each row, once its `parts` are joined and sorted."""

        def some(start: int) -> FloatArray:
            sample = np.hstack([part[start : start + _ROWS_AT_ONCE] for part in parts])
            sample.sort()
            return pick(sample)

        starts = range(0, max(len(parts[0]), 1), _ROWS_AT_ONCE)
        return np.vstack([*on_threads(some, starts, self._threads)])

    def _thinned(self) -> FloatArray:
        kept = slice(_KEEP_ONE_IN // 2, None, _KEEP_ONE_IN)
        return self._sorted(self._batch, lambda ordered: ordered[:, kept].copy())

    @property
    def mean(self) -> FloatArray:
        return self._total / self._count

    def percentiles(self, levels: Sequence[float] = FAN, prefix: str = "") -> dict[str, FloatArray]:
        """Columns named `prefix` + p5, p25 and so on."""
        parts = [*self._kept, self._thinned()] if self._kept else self._batch
        points = self._sorted(parts, lambda ordered: sorted_percentiles(ordered, levels))
        return {f"{prefix}p{level:g}": points[:, index] for index, level in enumerate(levels)}


def points(sample: FloatArray) -> dict[str, float]:
    """A sample's percentiles and mean, with the standard errors of three."""
    fan = dict(zip((f"p{p}" for p in FAN), np.percentile(sample, FAN).tolist(), strict=True))
    errors = {f"p{p}_standard_error": percentile_error(sample, p) for p in (5, 50, 95)}
    return {**fan, "mean": float(sample.mean()), **errors}


def call_summary(totals: FloatArray) -> dict[str, float]:
    """The chance and size of calls, from each scenario's total over the projection."""
    called = totals > 0
    chance = float(called.mean())
    return {
        "probability": chance,
        "standard_error": chance_error(chance, len(totals)),
        "mean_if_called": float(totals[called].mean()) if chance else 0.0,
        "p99": float(np.percentile(totals, 99)),
    }


def cut_chance(deepest: FloatArray) -> dict[str, float]:
    """From each scenario's deepest cut in benefits."""
    chance = float((deepest > 0).mean())
    return {
        "chance_of_cut": chance,
        "chance_of_cut_standard_error": chance_error(chance, len(deepest)),
    }
