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
from nursery.analysis.search.robustness import robustness
from nursery.analysis.search.table import cell, design_rows, design_table
from nursery.analysis.welfare import RISK_AVERSION
from nursery.assumed import assumed_rows
from nursery.designs import require
from nursery.errors import InputError
from nursery.plan.schema import Plan, blamed_on
from nursery.progress import announce, listening
from nursery.provenance import Recorded, recorded
from nursery.wording import listed, say

FEWEST_DESIGNS = 10
MAX_TRANSFER = 0.02


@dataclass(frozen=True)
class OptimiseResult(Recorded):
    """The `best` plan, and the `plan` that the search began with.

    `tables` holds "choices", "confirmation", "frontier", "designs" and "robustness".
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
        fix = say("Choose another objective, or a plan whose members have pay and contributions.")
        return InputError(
            say("the objective is not a positive number here"), fix, place="--objective"
        )
    found = [
        say(
            "a {chance:.2%} chance of a call on the sponsor (the search allows {limit:.2%}, to "
            "leave room for sampling error)",
            chance=nearest.metrics["any_call_probability"],
            limit=goal.call_target,
        )
    ]
    if (transfer := nearest.metrics.get("largest_transfer")) is not None:
        found.append(
            say(
                "a transfer of {transfer:.2%} (the limit is {limit:.2%})",
                transfer=transfer,
                limit=goal.max_transfer,
            )
        )
    if goal.max_behind is not None:
        behind = -nearest.metrics["worst_against_best_dc_gain"]
        found.append(
            say(
                "a cohort {behind:.2%} behind the best DC (the limit is {limit:.2%})",
                behind=behind,
                limit=goal.max_behind,
            )
        )
    return InputError(
        say(
            "none of the {count} designs tried is within the limits: the nearest has {figures}",
            count=len(climb.designs),
            figures=listed(found, "and"),
        ),
        say(
            "Raise --max-call, --max-capital, --max-transfer or --max-behind, or widen the ranges "
            "with --vary."
        ),
    )


def _completed(plan: Plan, designs: list[Design]) -> list[Design]:
    """With the value of every key that any of them changed."""
    keys = list(dict.fromkeys(key for design in designs for key in design.parameters))
    return [
        replace(d, parameters={k: d.parameters.get(k, own_value(d.plan or plan, k)) for k in keys})
        for d in designs
    ]


def _choices(plan: Plan, axes: list[Axis], tried: list[Design], best: Design) -> pd.DataFrame:
    """A key that has no range has the plan's value and the other one tried as its ends."""
    ends = {each.key: each.values for each in axes}
    for key in best.parameters.keys() - ends.keys():
        own = own_value(plan, key)
        ends[key] = own, next((d.parameters[key] for d in tried if d.parameters[key] != own), own)
    rows = [
        [cell(x) for x in (key, *ends[key], own_value(plan, key), best.parameters[key])]
        for key in dict.fromkeys([*(each.key for each in axes), *best.parameters])
        if best.parameters[key] is not None or own_value(plan, key) is not None
    ]
    return pd.DataFrame(rows, columns=["key", "low", "high", "own", "best"], dtype=object)


def _notices(climb: Climb, confirmation: dict[str, Any], usual: bool) -> Iterator[str]:
    plan, best = climb.batches.plan, climb.best
    yield from best.notices
    if resumed := climb.batches.resumed:
        yield say("{count:,} of the designs had been saved, and were reused.", count=resumed)
    if not confirmation["confirmed"]:
        yield say(
            "The best design breaks a limit on fresh scenarios. Raise simulation.scenarios or "
            "tighten that limit, and search again."
        )
    if not climb.settled:
        yield say(
            "The search had not settled within its {count:,} designs, so a better one probably "
            "exists. Raise --designs.",
            count=climb.budget,
        )
    ends = [a.key for a in climb.axes if best.parameters.get(a.key) in set(a.values) - {math.inf}]
    if ends:
        yield say("The best design is at an end of the range of {keys}.", keys=listed(ends))
    if usual and plan.lifecycle.weights is not None:
        yield say("lifecycle.weights fixes the portfolio, so the glide path was not searched.")
    if best.plan and best.plan.conversion.indexation != plan.conversion.indexation:
        yield say(
            "The best design's pensions follow prices, so they start lower than your plan's. It "
            "needs index-linked bonds for the whole life of a pension, which may not be on sale."
        )
    fresh = confirmation["best"]
    if not fresh["certainty_equivalent_standard_error"] <= 0.05 * fresh["certainty_equivalent"]:
        yield say(
            "The certainty-equivalent pension rests on a few bad scenarios, and is probably too "
            "high. Raise simulation.scenarios, or lower the risk aversion."
        )


def _afresh(batches: Batches, plan: Plan, task: str) -> Evaluation:
    announce(task, 0, 1)
    with listening(None):
        evaluation = batches.evaluator.evaluate(
            plan,
            payout=True,
            transfers=True,
            against_dc=True,
            against_best=True,
            fresh=True,
            threads=batches.threads,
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
    cases: list[dict[str, Any]],
    notices: tuple[str, ...],
) -> OptimiseResult:
    plan, goal, axes = climb.batches.plan, climb.goal, climb.axes
    designs = _completed(plan, [start, climb.best, *climb.designs])
    start, best, *tried = (_scored(goal, design) for design in designs)
    fair = [
        d for d in tried if goal.value(d.metrics) > 0 and max(goal.excesses(d.metrics)[1:]) <= 0
    ]
    tables = {
        "choices": _choices(plan, axes, tried, best),
        "confirmation": confirmation_table(confirmation),
        "frontier": design_table(frontier(fair)).drop(columns="reason"),
        "designs": design_table(tried).assign(
            within_limits=[goal.allows(d.metrics) for d in tried]
        ),
        "robustness": pd.DataFrame(cases),
    }
    summary = {
        "name": plan.name,
        "currency": plan.members.currency,
        "price_year": plan.simulation.start_year,
        "objective": objective,
        "risk_aversion": climb.batches.measures.risk_aversion,
        "bequest": goal.bequest,
        "own": design_rows([start])[0],
        "best": design_rows([best])[0],
        "settled": bool(climb.settled),
        "confirmation": confirmation,
        "frontier": design_rows(frontier(fair)),
        "designs": design_rows(tried),
        "robustness": cases,
        "assumed": assumed_rows(climb.batches.assumed(designs), named=True),
        "notices": notices,
    }
    return OptimiseResult(plan, winner, tables, notices, summary)


@recorded
def optimise(
    plan: Plan | None = None,
    *,
    objective: str = CERTAINTY_EQUIVALENT,
    max_call: float = 0.05,
    max_capital: float | None = None,
    max_transfer: float | None = None,
    max_behind: float | None = None,
    vary: Vary | None = None,
    designs: int = 100,
    risk_aversion: float = RISK_AVERSION,
    bequest: float = 1.0,
    save: str | PathLike[str] | None = None,
    threads: int | None = None,
) -> OptimiseResult:
    """Search at most `designs` designs for the best, and confirm it on fresh scenarios.

    `objective` is members' certainty-equivalent pension, or a percentile of the replacement rate
    such as "p5". Either is charged for the control lost by pooling, with the weight `bequest`,
    and for the market value of the sponsor's capital that members use up.
    `max_call` limits the chance that either fund ever calls on the sponsor; `max_capital` is the
    buffer's opening capital in years of payroll, by default the plan's; `max_transfer` limits what
    any cohort gains or pays, as a share of its contributions, by default to 2% or the plan's own
    figure; `max_behind` limits how far any cohort may fall short of the best individual DC. `vary`
    gives ranges (low, high) by key, in place of the usual ranges and choices. Designs are saved in
    the folder `save`, as by `sweep`.
    """
    plan = plan or Plan()
    require(plan, "optimise", "nursery")
    stated = plan.buffer.capital
    plan = plan if max_capital is None else plan.replace({"buffer.capital": max_capital})
    level = percentile_of(objective)
    transfer = MAX_TRANSFER if max_transfer is None else max_transfer
    goal = Goal(
        level, max_call, transfer, bequest, plan.simulation.scenarios, max_behind=max_behind
    )
    if not FEWEST_DESIGNS <= designs <= MOST_DESIGNS:
        fix = say("Give {least} to {most:,}.", least=FEWEST_DESIGNS, most=MOST_DESIGNS)
        raise InputError(
            say("a search cannot have {count} designs", count=designs), fix, place="--designs"
        )
    given = None if vary is None else ranges.given_ranges(plan, vary)

    measures = Measures(float(risk_aversion), True, None, level, max_behind is not None)
    batches = Batches(plan, measures, None if save is None else Path(save), threads)
    # Fresh scenarios first: a set with none to spare is refused now, and not after the search.
    own = _afresh(batches, plan, say("Evaluating the plan on fresh scenarios"))
    (start,) = batches.evaluate([{}], say("Evaluating the plan"))
    if max_transfer is None:  # A reserve transfers by design, and could meet no fixed default.
        transfer = max(transfer, math.ceil(1000 * start.metrics.get("largest_transfer", 0)) / 1000)
    goal = replace(goal, max_transfer=transfer, own_pooled_share=own.metrics["pooled_share"])

    climb = Climb(batches, goal, designs)
    if given:
        climb.run({}, ranges.starting_point(own, given), [])
    else:
        climb.admit(start)
        choices = ranges.first_choices(plan, risk_aversion, for_life=level is None)
        chosen = climb.choose(start, choices, say("Choosing the kind of design"))
        assert chosen.plan is not None
        with listening(None):
            base = batches.evaluator.evaluate(chosen.plan, threads=threads)
        point = ranges.starting_point(base, ranges.usual_ranges(base))
        climb.run(chosen.parameters, point, [*ranges.last_choices(chosen.plan)])
    best = climb.best
    if not (best.plan and goal.allows(best.metrics)):
        with blamed_on(plan):
            raise _refusal(goal, climb)
    winner = _afresh(batches, best.plan, say("Confirming the best design"))
    confirmation = confirm(goal, own, winner)
    cases = list(robustness(batches.evaluator, goal, own, winner, threads))
    notices = tuple(_notices(climb, confirmation, not given))
    if plan.buffer.capital != stated:
        notices += (
            say(
                "Your plan was also given {capital:g} years of payroll as capital, in place of its "
                "own {stated:g}. Its calls on the sponsor here are with that capital.",
                capital=plan.buffer.capital,
                stated=stated,
            ),
        )
    if max_transfer is None and transfer > MAX_TRANSFER:
        notices += (
            say(
                "The limit on transfers is your plan's own, {limit:.1%}: see --max-transfer.",
                limit=transfer,
            ),
        )
    return _result(climb, objective, start, best.plan, confirmation, cases, notices)
