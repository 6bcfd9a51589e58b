"""Blocks reduced to what an analysis needs, and gathered in order."""

import functools
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.engine.generations import Generations
from nursery.engine.quantiles import Spread

Sums = dict[str, FloatArray]


def add_up(total: Sums, block: Sums) -> Sums:
    return {name: total.get(name, 0) + amount for name, amount in block.items()}


@dataclass(frozen=True)
class Reduced:
    """One block, by name.

    sums     totals over its scenarios
    fans     [row, scenario], whose percentiles are wanted
    samples  [scenario], which are kept in full
    """

    sums: Sums = field(default_factory=dict)
    fans: dict[str, FloatArray] = field(default_factory=dict)
    samples: dict[str, FloatArray] = field(default_factory=dict)

    def __or__(self, other: "Reduced") -> "Reduced":
        if any(vars(self)[kind].keys() & parts.keys() for kind, parts in vars(other).items()):
            raise KeyError("an analysis and a design keep different figures under one name")
        return Reduced(self.sums | other.sums, self.fans | other.fans, self.samples | other.samples)


class Tally:
    """The `means` of the blocks' sums, the `spreads` of their fans, and their samples joined."""

    def __init__(self, generations: Generations, threads: int | None = 1) -> None:
        self.generations, self.model = generations, generations.model
        self.spreads: dict[str, Spread] = defaultdict(functools.partial(Spread, threads))
        self._sums: Sums = {}
        self.samples: dict[str, list[FloatArray]] = defaultdict(list)

    def add(self, block: Reduced) -> None:
        self._sums = add_up(self._sums, block.sums)
        for name, values in block.fans.items():
            self.spreads[name].add(values)
        for name, values in block.samples.items():
            self.samples[name].append(values.copy())

    @property
    def means(self) -> Sums:
        scenarios = self.model.plan.simulation.scenarios
        return {name: total / scenarios for name, total in self._sums.items()}

    def sample(self, name: str) -> FloatArray:
        return np.concatenate(self.samples[name])

    @property
    def years(self) -> IntArray:
        """The calendar years projected."""
        return self.model.plan.simulation.start_year + np.arange(self.model.years)
