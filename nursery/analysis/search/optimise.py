"""The best design within limits."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from nursery.analysis.search import ranges
from nursery.analysis.search.axes import MOST_DESIGNS, Axis, Vary, own_value
from nursery.analysis.search.batch import Batches, Design, Measures
from nursery.analysis.search.climb import Climb
from nursery.analysis.search.confirmation import confirm, confirmation_table
from nursery.analysis.search.goal import CERTAINTY_EQUIVALENT, Goal, percentile_of
from nursery.analysis.search.metrics import Evaluation
from nursery.analysis.search.table import cell, design_rows, design_table
from nursery.analysis.welfare import RISK_AVERSION
from nursery.designs import require
from nursery.errors import InputError
from nursery.plan.schema import Plan, blamed_on
from nursery.progress import announce, listening

FEWEST_DESIGNS = 10
MAX_TRANSFER = 0.02


@dataclass(frozen=True)
class OptimiseResult:
    """The `best` plan, and the `plan` that the search began with.

    `tables` holds "choices", "confirmation", "frontier" and "designs".
    """

    plan: Plan
    best: Plan
    tables: dict[str, pd.DataFrame] = field(repr=False)
    notices: tuple[str, ...]
    _summary: dict[str, Any] = field(repr=False)

    def summary(self) -> dict[str, Any]:
        return dict(self._summary)


def frontier(designs: list[Design]) -> list[Design]:
    """Those that no other beats on both the objective and the chance of a call, safest first."""
    kept: list[Design] = []
    for design in sorted(
        designs, key=lambda d: (d.metrics["any_call_probability"], -d.metrics["objective"])
    ):
        if not kept or design.metrics["objective"] > kept[-1].metrics["objective"]:
            kept.append(design)
    return kept


def _refusal(goal: Goal, climb: Climb) -> InputError:
    nearest = climb.best
    if nearest.error:
        return nearest.error
    if not goal.value(nearest.metrics) > 0:
        fix = "Choose another objective, or a plan whose members have pay and contributions."
        return InputError("the objective is not a positive number here", fix, place="--objective")
    found = f"a {nearest.metrics['any_call_probability']:.2%} chance of a call on the sponsor"
    found += f" (the search allows {goal.call_target:.2%}, to leave room for sampling error)"
    if (transfer := nearest.metrics.get("largest_transfer")) is not None:
        found += f" and a transfer of {transfer:.2%} (the limit is {goal.max_transfer:.2%})"
    return InputError(
        f"none of the {len(climb.designs)} designs tried is within the limits: the nearest has "
        + found,
        "Raise --max-call, --max-capital or --max-transfer, or widen the ranges with --vary.",
    )


def _choices(plan: Plan, axes: list[Axis], best: Design) -> pd.DataFrame:
    rows = [
        [cell(x) for x in (a.key, *a.values, own_value(plan, a.key), best.parameters[a.key])]
        for a in axes
    ]
    return pd.DataFrame(rows, columns=["key", "low", "high", "own", "best"], dtype=object)


def _notices(climb: Climb, confirmation: dict[str, Any], usual: bool) -> Iterator[str]:
    plan, best = climb.batches.plan, climb.best
    yield from best.notices
    if resumed := climb.batches.resumed:
        yield f"{resumed:,} of the designs had been saved, and were reused."
    if not confirmation["confirmed"]:
        yield (
            "The best design breaks a limit on fresh scenarios. Raise simulation.scenarios or "
            "tighten that limit, and search again."
        )
    if not climb.settled:
        yield (
            f"The search had not settled within its {climb.budget:,} designs, so a better one "
            "probably exists. Raise --designs."
        )
    ends = [a.key for a in climb.axes if best.parameters[a.key] in set(a.values) - {math.inf}]
    if ends:
        yield f"The best design is at an end of the range of {', '.join(ends)}."
    if usual and plan.lifecycle.weights is not None:
        yield "lifecycle.weights fixes the portfolio, so the glide path was not searched."
    fresh = confirmation["best"]
    if not fresh["certainty_equivalent_standard_error"] <= 0.05 * fresh["certainty_equivalent"]:
        yield (
            "The certainty-equivalent pension rests on a few bad scenarios, and is probably too "
            "high. Raise simulation.scenarios, or lower the risk aversion."
        )


def _afresh(batches: Batches, plan: Plan, task: str) -> Evaluation:
    announce(task, 0, 1)
    with listening(None):
        evaluation = batches.evaluator.evaluate(
            plan, payout=True, transfers=True, against_dc=True, fresh=True, threads=batches.threads
        )
    announce(task, 1, 1)
    return evaluation


def _scored(goal: Goal, design: Design) -> Design:
    if not design.metrics:
        return design
    return replace(design, metrics={"objective": goal.value(design.metrics), **design.metrics})


def _result(
    climb: Climb,
    objective: str,
    start: Design,
    winner: Plan,
    confirmation: dict[str, Any],
    notices: tuple[str, ...],
) -> OptimiseResult:
    plan, goal, axes, best = climb.batches.plan, climb.goal, climb.axes, climb.best
    tried = [_scored(goal, design) for design in climb.designs]
    fair = [d for d in tried if goal.value(d.metrics) > 0 and goal.excesses(d.metrics)[1] <= 0]
    tables = {
        "choices": _choices(plan, axes, best),
        "confirmation": confirmation_table(confirmation),
        "frontier": design_table(frontier(fair)).drop(columns="reason"),
        "designs": design_table(tried).assign(
            within_limits=[goal.allows(d.metrics) for d in tried]
        ),
    }
    summary = {
        "name": plan.name,
        "currency": plan.members.currency,
        "price_year": plan.simulation.start_year,
        "objective": objective,
        "risk_aversion": climb.batches.measures.risk_aversion,
        "bequest": goal.bequest,
        "own": design_rows([_scored(goal, start)])[0],
        "best": design_rows([_scored(goal, best)])[0],
        "settled": bool(climb.settled),
        "confirmation": confirmation,
        "frontier": design_rows(frontier(fair)),
        "designs": design_rows(tried),
        "notices": notices,
    }
    return OptimiseResult(plan, winner, tables, notices, summary)


def optimise(
    plan: Plan | None = None,
    *,
    objective: str = CERTAINTY_EQUIVALENT,
    max_call: float = 0.05,
    max_capital: float | None = None,
    max_transfer: float | None = None,
    vary: Vary | None = None,
    designs: int = 100,
    risk_aversion: float = RISK_AVERSION,
    bequest: float = 1.0,
    save: str | PathLike[str] | None = None,
    threads: int | None = None,
) -> OptimiseResult:
    """Search at most `designs` designs for the best, and confirm it on fresh scenarios.

    `objective` is members' certainty-equivalent pension, or a percentile of the replacement rate
    such as "p5". Either is charged for the control lost by pooling, with the weight `bequest`.
    `max_call` limits the chance that either fund ever calls on the sponsor; `max_capital` is the
    buffer's opening capital in years of payroll, by default the plan's; `max_transfer` limits what
    any cohort gains or pays, as a share of its contributions, by default to 2% or the plan's own
    figure. `vary` gives ranges (low, high) by key, in place of the usual ones. Designs are saved in
    the folder `save`, as by `sweep`.
    """
    plan = plan or Plan()
    require(plan, "optimise", "nursery")
    plan = plan if max_capital is None else plan.replace({"buffer.capital": max_capital})
    level = percentile_of(objective)
    transfer = MAX_TRANSFER if max_transfer is None else max_transfer
    goal = Goal(level, max_call, transfer, bequest, plan.simulation.scenarios)
    if not FEWEST_DESIGNS <= designs <= MOST_DESIGNS:
        fix = f"Give {FEWEST_DESIGNS} to {MOST_DESIGNS:,}."
        raise InputError(f"a search cannot have {designs} designs", fix, place="--designs")
    given = None if vary is None else ranges.given_ranges(plan, vary)

    measures = Measures(float(risk_aversion), True, False, level)
    batches = Batches(plan, measures, None if save is None else Path(save), threads)
    # Fresh scenarios first: a set with none to spare is refused now, and not after the search.
    own = _afresh(batches, plan, "Evaluating the plan on fresh scenarios")
    axes = given or ranges.usual_ranges(own)
    batches.measures = replace(measures, transfers=ranges.may_transfer(plan, axes))
    (start,) = batches.evaluate([{}], "Evaluating the plan")
    start = replace(start, parameters={each.key: own_value(plan, each.key) for each in axes})
    if max_transfer is None:  # A reserve transfers by design, and could meet no fixed default.
        transfer = max(transfer, math.ceil(1000 * start.metrics.get("largest_transfer", 0)) / 1000)
    goal = replace(goal, max_transfer=transfer, own_pooled_share=own.metrics["pooled_share"])

    climb = Climb(batches, goal, ranges.starting_point(own, axes), designs)
    if not given:
        climb.admit(start)
    climb.run({} if given or ranges.POOLING in plan.unused() else {ranges.POOLING: "optimal"})
    best = climb.best
    if not (best.plan and goal.allows(best.metrics)):
        with blamed_on(plan):
            raise _refusal(goal, climb)
    confirmation = confirm(goal, own, _afresh(batches, best.plan, "Confirming the best design"))
    notices = tuple(_notices(climb, confirmation, not given))
    if max_transfer is None and transfer > MAX_TRANSFER:
        notices += (
            f"The limit on transfers is your plan's own, {transfer:.1%}: see --max-transfer.",
        )
    return _result(climb, objective, start, best.plan, confirmation, notices)
