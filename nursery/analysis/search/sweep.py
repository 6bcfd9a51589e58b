"""Any plan keys, on a grid or a Sobol sample, all on the same random numbers."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from nursery.analysis.search.axes import (
    MOST_DESIGNS,
    Axis,
    Vary,
    axis,
    changes_at,
    grid,
    sobol_points,
)
from nursery.analysis.search.batch import Batches, Design, Measures
from nursery.analysis.search.effects import Effects
from nursery.analysis.search.table import design_rows, design_table
from nursery.analysis.welfare import RISK_AVERSION
from nursery.assumed import Assumption, assumed_rows
from nursery.errors import InputError
from nursery.plan.schema import Plan
from nursery.provenance import Recorded, recorded
from nursery.wording import say, say_count

_BEFORE_THE_FIREWALL = ("levelling.", "buffer.")
_UNMEASURED = ("name", "format", "public.")


@dataclass(frozen=True)
class SweepResult(Recorded):
    """`table` has a row for each design: its parameters, its metrics, and why if it has none."""

    plan: Plan
    table: pd.DataFrame = field(repr=False)
    risk_aversion: float
    notices: tuple[str, ...]
    _effects: Effects = field(repr=False)
    assumed: tuple[Assumption, ...] = field(default=(), repr=False)

    def summary(self) -> dict[str, Any]:
        return {
            "name": self.plan.name,
            "currency": self.plan.members.currency,
            "price_year": self.plan.simulation.start_year,
            "risk_aversion": self.risk_aversion,
            "designs": design_rows(self._effects.designs),
            "assumed": assumed_rows(self.assumed, named=True),
            "notices": self.notices,
        }


def _changes(axes: Sequence[Axis], sobol: int | None) -> list[dict[str, Any]]:
    if not axes:
        fix = say("Name a key and its values, as in --vary levelling.floor=0,0.005,0.01.")
        raise InputError(say("there is nothing to vary"), fix, place="--vary")
    for each in axes:
        if each.key.startswith(_UNMEASURED):
            cause = say("this key would be ignored, because no figure of a sweep depends on it")
            raise InputError(cause, say("Give it with --set, or leave it out."), place=each.key)
    if sobol is None:
        return grid(axes)
    if not 1 <= sobol <= MOST_DESIGNS:
        fix = say("Give 1 to {most:,}; a power of 2 spreads them most evenly.", most=MOST_DESIGNS)
        raise InputError(
            say("{sobol} is not a number of designs", sobol=sobol), fix, place="--sobol"
        )
    return [changes_at(axes, point) for point in sobol_points(len(axes), sobol)]


def _refuse_if_hopeless(designs: Sequence[Design]) -> None:
    """If no value could have helped, the fault is in the plan or the command, not in a design."""
    invalid = all(design.plan is None for design in designs)
    alike = len(designs) > 1 and len({design.reason for design in designs}) == 1
    if designs[0].error and (invalid or alike):
        raise designs[0].error


def _notices(designs: Sequence[Design], batches: Batches) -> Iterator[str]:
    feasible = [design for design in designs if design.metrics]
    if batches.resumed:
        yield say(
            "{count:,} of {total:,} designs had been saved, and were reused.",
            count=batches.resumed,
            total=len(designs),
        )
    if failed := len(designs) - len(feasible):
        yield say(
            "{count:,} of {total:,} designs cannot work. Each has its reason.",
            count=failed,
            total=len(designs),
        )
    if not batches.measures.payout:
        yield (
            say(
                "Only levelling and the buffer vary, so calls on the sponsor are the buffer's "
                "alone. --payout-risk adds the payout fund's, and takes longer."
            )
        )
    if "simulation.seed" in designs[0].parameters:
        yield say("The seed varies, so the designs do not all share their random numbers.")
    alike: dict[str, list[str]] = {}
    for notice in (notice for design in feasible for notice in design.notices):
        alike.setdefault(re.sub(r"[\d.,]+|s\b", "", notice), []).append(notice)
    for group in alike.values():
        if len(set(group)) > 1:
            yield say(
                "{count:,} designs have a note like this one: {note}",
                count=len(group),
                note=group[0],
            )
        elif len(group) < len(feasible):
            yield say_count(
                "In {count} design: {note}",
                "In {count:,} designs: {note}",
                len(group),
                note=group[0],
            )
        else:
            yield group[0]


@recorded
def sweep(
    plan: Plan | None = None,
    *,
    vary: Vary,
    sobol: int | None = None,
    payout_risk: bool = False,
    transfers: bool = False,
    risk_aversion: float = RISK_AVERSION,
    save: str | PathLike[str] | None = None,
    threads: int | None = None,
) -> SweepResult:
    """Evaluate every combination of the values in `vary`, or a Sobol sample of `sobol` designs.

        sweep(plan, vary={"levelling.floor": [0, 0.005], "lending.max_leverage": "1:2:5"})

    The payout fund's calls on the sponsor are measured unless only levelling and buffer keys vary;
    `payout_risk` measures them then too. `transfers` adds the largest transfer between generations.
    Designs are saved in the folder `save` as they finish, and are not worked out again.
    """
    plan = plan or Plan()
    axes = tuple(axis(key, values) for key, values in vary.items())
    changes = _changes(axes, sobol)
    reached = not all(key.startswith(_BEFORE_THE_FIREWALL) for key in vary)
    payout = payout_risk or reached or plan.payout.variable_share > 0
    measures = Measures(float(risk_aversion), payout, transfers)
    batches = Batches(plan, measures, None if save is None else Path(save), threads)
    designs = tuple(batches.evaluate(changes, say("Sweeping")))
    _refuse_if_hopeless(designs)
    notices = tuple(_notices(designs, batches))
    effects = Effects(plan, axes, designs, sampled=sobol is not None)
    assumed = batches.assumed(designs)
    return SweepResult(plan, design_table(designs), risk_aversion, notices, effects, assumed)
