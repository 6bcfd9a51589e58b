"""The search itself: a Sobol sample, SciPy's COBYQA from its best point, then the frontier.

COBYQA fits quadratics to the objective and the limits, and needs no derivatives. Every design is
on the same scenarios, so the surface is smooth enough for it. It finds a local optimum.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from nursery.analysis.search.axes import Axis, changes_at, sobol_points
from nursery.analysis.search.batch import Batches, Design
from nursery.analysis.search.goal import Goal
from nursery.arrays import FloatArray
from nursery.engine.workers import one_blas_thread, sending_to
from nursery.progress import announce, listening
from nursery.wording import say

_SPONSORS_RISK = ("levelling.", "reserve.", "conversion.risk_margin", "payout.")
_STEPS = (-0.02, 0.02, -0.05, 0.05, -0.1, 0.15, -0.2, 0.35)
"""Shares of a range, either side of the best design, that trace the frontier."""
_WIDE, _NARROW, _LAST_RADIUS = 0.15, 0.03, 0.001
"""COBYQA's steps, as shares of each range: at first, when refining, and at the end."""


class _Spent(Exception):
    """The budget of designs is used up."""


class Climb:
    """A search of at most `budget` designs, on the scenarios of `batches`."""

    def __init__(self, batches: Batches, goal: Goal, budget: int) -> None:
        self.batches, self.goal, self.budget, self.settled = batches, goal, budget, False
        self.start: dict[Axis, float] = {}
        self._tried: dict[str, Design] = {}

    @property
    def axes(self) -> list[Axis]:
        return list(self.start)

    @property
    def designs(self) -> list[Design]:
        return list(self._tried.values())

    def _rank(self, design: Design) -> tuple[float, float]:
        value = self.goal.value(design.metrics)
        if not value > 0:
            return -math.inf, 0.0
        return -max(*self.goal.excesses(design.metrics), 0.0), value

    @property
    def best(self) -> Design:
        """The best design within the limits, or else the nearest to them."""
        return max(self._tried.values(), key=self._rank)

    def admit(self, design: Design) -> None:
        """Let a design that is already evaluated compete."""
        self._tried[repr(design.parameters)] = design

    def attempt(self, changes: Iterable[dict[str, Any]], task: str) -> None:
        """Evaluate those of `changes` that are new, as far as the budget goes."""
        new = {name: each for each in changes if (name := repr(each)) not in self._tried}
        names = list(new)[: self.budget - len(self._tried)]
        found = self.batches.evaluate([new[name] for name in names], task)
        self._tried.update(zip(names, found, strict=True))

    def choose(self, base: Design, choices: Iterable[dict[str, Any]], task: str) -> Design:
        """`base` with each of `choices` in turn that raises the objective.

        One that takes calls past their limit is kept too, since the search can mend that.
        """
        for choice in choices:
            self.attempt([changes := base.parameters | choice], task)
            other = self._tried.get(repr(changes))
            if other and self.goal.value(other.metrics) > self.goal.value(base.metrics):
                transfers = [self.goal.excesses(each.metrics)[1] for each in (other, base)]
                base = other if transfers[0] <= max(transfers[1], 0) else base
        return base

    def _descend(
        self, base: dict[str, Any], axes: Sequence[Axis], radius: float, until: int, task: str
    ) -> bool:
        """Move the keys of `axes` from `base`. False if `until` designs in all were too few."""
        from scipy.optimize import Bounds, NonlinearConstraint, minimize

        first, scale = len(self._tried), self.goal.value(self.best.metrics)

        def judged(at: FloatArray) -> tuple[float, ...]:
            """The loss in per cent, and the excesses."""
            changes = base | changes_at(axes, at.clip(0, 1))
            if repr(changes) not in self._tried:
                if len(self._tried) >= until:
                    raise _Spent
                with listening(None), sending_to(None):  # One design gains nothing by travelling.
                    self.attempt([changes], task)
                announce(task, len(self._tried) - first, until - first)
            metrics = self._tried[repr(changes)].metrics
            if not (value := self.goal.value(metrics)) > 0:
                # Bad, but not so bad as to wreck the fitted quadratics.
                return 5.0, *(1.0 for _ in self.goal.excesses(self.best.metrics))
            return -100 * math.log(value / scale), *self.goal.excesses(metrics)

        if until <= first:
            return False
        announce(task, 0, until - first)
        with suppress(_Spent), one_blas_thread():
            minimize(
                lambda at: judged(at)[0],
                np.array([self._share(each, base) for each in axes]),
                method="COBYQA",
                bounds=Bounds(np.zeros(len(axes)), np.ones(len(axes))),
                constraints=NonlinearConstraint(lambda at: judged(at)[1:], -np.inf, 0.0),
                options={"initial_tr_radius": radius, "final_tr_radius": _LAST_RADIUS},
            )
        if len(self._tried) < until:
            announce(task, until - first, until - first)
        return len(self._tried) < until

    def _share(self, axis: Axis, parameters: dict[str, Any]) -> float:
        value = parameters.get(axis.key)
        return axis.share(value) if isinstance(value, int | float) else self.start[axis]

    def _settled(self) -> bool:
        """Whether the search has had room, and its last quarter gained less than 0.2%."""
        earlier = max(self.designs[: -max(len(self._tried) // 4, 1)], key=self._rank)
        (was_over, was), (_, now) = self._rank(earlier), self._rank(self.best)
        roomy = len(self._tried) > 4 * (len(self.axes) + 1)  # COBYQA spends half that on its start.
        return roomy and not was_over and now < 1.002 * was

    def run(
        self, held: dict[str, Any], start: dict[Axis, float], choices: Sequence[dict[str, Any]]
    ) -> None:
        """Search from `start`, a share of the way along each range, with the changes `held`.

        The `choices` are tried on the way.
        """
        self.start = start
        axes, budget = self.axes, self.budget
        points = [self.start.values(), *sobol_points(len(axes), max(budget // 10, 2))]
        self.attempt((held | changes_at(axes, point) for point in points), say("Sampling"))
        if not self.goal.value(self.best.metrics) > 0:
            return
        # These keys move the sponsor's risk most, and under a collar they reuse the balances.
        risks = [each for each in axes if each.key.startswith(_SPONSORS_RISK)] or axes
        steps = [(each, step) for step in _STEPS for each in risks][: budget // 6]
        last = budget - len(steps)
        sampled = [design for design in self.designs if held.keys() <= design.parameters.keys()]
        base = max(sampled, key=self._rank, default=self.best).parameters
        ended = self._descend(base, axes, _WIDE, last - budget // 6, say("Optimising"))
        self.settled = ended or self._settled()

        with listening(None):
            base = self.choose(self.best, choices, "").parameters
        self._descend(base, risks, _NARROW, last, say("Refining"))

        best = self.best.parameters
        shares = [(a, min(max(self._share(a, best) + step, 0), 1)) for a, step in steps]
        self.attempt(
            (best | {a.key: a.at(share)} for a, share in shares), say("Tracing the frontier")
        )
