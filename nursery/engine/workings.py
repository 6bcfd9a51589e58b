"""What a design is given to show its workings for one pension, and what it hands back."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nursery.arrays import FloatArray, IntArray
from nursery.engine.draws import Scenarios
from nursery.engine.formulas import Quantity, Table
from nursery.engine.generations import Generations
from nursery.engine.outcome import Outcome


@dataclass(frozen=True)
class Subject:
    """The row `cohort` of the `generations`, on the `scenario` of that number within one block."""

    generations: Generations
    cohort: int
    scenarios: Scenarios
    scenario: int
    outcome: Outcome

    @cached_property
    def accounts(self) -> IntArray:
        """Those that make up the cohort's figures."""
        return np.flatnonzero(self.generations.mix[self.cohort].any(1))

    def on(self, values: FloatArray) -> FloatArray:
        """This scenario's part of an array whose last axis is the scenario."""
        return values[..., self.scenario]


@dataclass(frozen=True)
class Workings:
    """`tables` lead from the inputs to the `results`, among which is `first_pension`."""

    results: Table
    tables: tuple[Table, ...]
    first_pension: Quantity
