"""What a design is: from a model and a block of scenarios to an outcome.

Only `project` must be written. The other methods let a design add what it alone can say to an
analysis, and by default add nothing.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Flag, auto
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.engine.draws import Block, Scenarios
from nursery.engine.generations import Generations
from nursery.engine.outcome import Benefits, Outcome, Wanted
from nursery.engine.tally import Reduced, Tally
from nursery.engine.workings import Subject, Workings
from nursery.market.paths import Paths
from nursery.plan.model import Model

UserRule = Callable[[Any], Any]
"""A function passed from Python that takes the place of a design's own yearly rule."""


class Purpose(Flag):
    """What a design is being prepared for, beyond projecting it. Each may cost more pricing."""

    PROJECT = 0
    DESCRIBE = auto()
    """`results` and `preview`."""
    VALUE = auto()
    """`pricing_errors`."""
    JUDGE = auto()
    """`steps` and `judgement`."""
    REPLAY = auto()
    """A replay of history, in which every cohort gets a new member's terms."""


@dataclass(frozen=True)
class Results:
    """A design's own part of an analysis. `cohorts` are columns for its table by cohort."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    cohorts: dict[str, Any] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Steps:
    """A design built up from individual DC, one mechanism at a time.

    `benefits` gives a list from an outcome. `gains` names each mechanism's entry in that list and
    the one before it; "all" is the design over individual DC. `asides` are further such pairs,
    shown by cohort alone. The sponsor's money is charged to the mechanism `funded_by`.
    """

    benefits: Callable[[Outcome], Sequence[Benefits]]
    gains: dict[str, tuple[int, int]]
    asides: dict[str, tuple[int, int]] = field(default_factory=dict)
    funded_by: str = "all"


@dataclass(frozen=True)
class OtherFund:
    """Its `calls` [year, scenario] at each year's start, and its `surplus` after the last."""

    name: str
    calls: FloatArray
    surplus: FloatArray


CallsOf = Callable[[Outcome], OtherFund]
"""From an outcome at `Detail.BENEFITS`."""


@dataclass(frozen=True)
class Design(ABC):
    """A plan with its terms worked out, ready to be sent to any thread or machine."""

    model: Model

    backer: ClassVar[str | None] = "fund"
    """The fund that stands on the other side of what members gain or lose."""
    transfer: ClassVar[str | None] = "formula"
    """The line of the generational accounts that says whether a cohort is treated fairly."""
    lines: ClassVar[tuple[str, ...]] = ("formula",)
    """Every line of those accounts. They add up to what a cohort gets beyond its contributions."""
    stays_open: ClassVar[bool] = False
    """Whether benefits depend on who joins later, so that it cannot be valued as a closed plan."""

    @classmethod
    def prepare(
        cls, model: Model, purpose: Purpose, rule: UserRule | None, threads: int | None
    ) -> Self:
        return cls(model)

    @abstractmethod
    def project(self, scenarios: Scenarios, wanted: Wanted) -> Outcome:
        """Run the design through one block."""

    def other_calls(self, scenarios: Scenarios, block: Block) -> CallsOf | None:
        """A way to the calls of funds other than the `backer` without running them, if it has one.

        It pays only over several outcomes that differ in nothing but what members convert.
        """
        return None

    def on(self, model: Model) -> Self:
        """The same terms, for fewer members or on other annuity tables."""
        return replace(self, model=model)

    def launched(self, paths: Paths) -> Self:
        """With any terms that are fixed on launch's yield curve set on that of `paths`."""
        return self

    def notices(self) -> Iterator[str]:
        yield from self.model.notices

    def terms(self, generations: Generations) -> dict[str, Any]:
        """What was worked out from the plan's keys, by key; or the headline cohort's own terms."""
        return {}

    @property
    def margin(self) -> float:
        """The share of a balance that is lost on conversion."""
        return 0.0

    def charges(self) -> FloatArray:
        """[account, year]: the share of a member's savings that the year's costs take."""
        return np.zeros((len(self.model.cohorts.age), self.model.years))

    def unlevelled(self, outcome: Outcome) -> Benefits | None:
        """The benefits had nothing been moved between members and the fund."""
        return None

    def reduce(self, outcome: Outcome, generations: Generations) -> Reduced:
        """What `results` needs of one block of a run."""
        return Reduced()

    def results(self, tally: Tally) -> Results:
        """Its own tables and headline figures in a run."""
        return Results()

    def preview(self, generations: Generations, todo: list[Block], threads: int | None) -> Results:
        """Those of its `results` that the workbench shows, reusing what the store holds."""
        return Results()

    def workings(self, subject: Subject) -> Workings | None:
        """One cohort's first pension on one scenario, as formulas. None if it has none to show."""
        return None

    def pricing_errors(self) -> FloatArray | None:
        """[account, pricing replicate]: a member's error in terms that were solved to be fair."""
        return None

    def steps(self) -> Steps | None:
        """None if it is judged only as a whole."""
        return None

    def judgement(self, tally: Tally) -> Results:
        """Its own part of `fairness`, from what `reduce` kept."""
        return Results()

    def variants(
        self, year: int, variable_share: float | None, threads: int | None
    ) -> tuple[dict[str, "Design"], Results]:
        """For a stress in `year`, the design with one mechanism changed at a time."""
        return {}, Results()
