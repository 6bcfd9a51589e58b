"""The keys over which the optimiser searches, and their ranges."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from nursery.analysis.search.axes import Axis, Vary, axis, bounds, own_value
from nursery.analysis.search.metrics import Evaluation
from nursery.errors import InputError
from nursery.plan.schema import Plan
from nursery.wording import say

POOLING = "conversion.pooling_age"
_CHOICES = (
    *("lifecycle.", "lending.", "reserve.", "levelling.floor", "levelling.cap"),
    *("levelling.exempt_years", "buffer.ceiling", "buffer.release_share"),
    *(POOLING, "conversion.risk_margin", "payout.variable_share", "payout.smoothing_years"),
)
"""The objective counts neither contributions nor years of work, and assumptions are no choice."""
_COST_ALLOWANCE = 0.0015
"""The highest fair floor moves a little with the glide path, through its costs."""


def _usual(own: Evaluation) -> Iterator[tuple[str, float, float]]:
    plan = own.design.model.plan
    levelling, gamma = plan.levelling, plan.lifecycle.risk_aversion
    if levelling.rule != "none":
        limits = np.array(own.design.terms(own.welfare.generations)["riskless_returns"])
        if levelling.floor == "fair":
            lowest = round(float(limits.max()) + _COST_ALLOWANCE, 4)
            yield "levelling.cap", lowest, min(lowest + 0.08, 0.3)
        else:
            highest = round(float(limits.min()) - _COST_ALLOWANCE, 4)
            highest = highest if isinstance(levelling.cap, str) else min(highest, levelling.cap)
            yield "levelling.floor", max(min(-0.03, highest - 0.03), -0.1), highest
    if levelling.rule == "collar":
        career = plan.members.retirement_age - plan.members.entry_age
        yield "levelling.exempt_years", 0, min(max(career // 2, 1), 40)
    if levelling.rule == "reserve":
        yield "reserve.gains_share", 0.0, 0.2
    if plan.lifecycle.weights is None:
        if plan.lifecycle.wealth == "total":
            yield "lifecycle.risk_aversion", 1.0, 20.0
            if plan.lending.enabled:
                yield "lending.max_leverage", 1.0, 2.5
                yield "lending.max_loss", 0.001, 0.04
        elif isinstance(gamma, dict):
            for age in gamma:  # The eldest stay at 1 or more, so that there is a hedge to lend.
                boldest = 1.0 if age == max(gamma) and len(gamma) > 1 else 0.4
                yield f"lifecycle.risk_aversion.{age}", boldest, math.inf
            if plan.lending.enabled:
                yield "lending.max_leverage", 1.0, 2.0
        else:
            yield "lifecycle.risk_aversion", 1.0, math.inf
    yield "conversion.risk_margin", 0.0, 0.06
    if POOLING not in plan.unused():
        yield POOLING, plan.members.retirement_age, 105


def usual_ranges(own: Evaluation) -> list[Axis]:
    """Floor, exemption, levy, glide path, lending, margin and pooling age, if the plan has them.

    Each range is widened to hold the plan's own value.
    """
    axes = []
    for key, low, high in _usual(own):
        if not isinstance(value := own_value(own.design.model.plan, key), str):
            low, high = min(low, value), max(high, value)
        axes.append(Axis(key, (low, high), is_range=True))
    return axes


def given_ranges(plan: Plan, vary: Vary) -> list[Axis]:
    """Ranges from "LOW:HIGH" texts or pairs. The plan must accept both ends of each."""
    axes = []
    for key, given in vary.items():
        if not (bounds(key) and key.startswith(_CHOICES)):
            raise InputError(
                say(
                    "the optimiser cannot choose this key: it is not a number, or the objective "
                    "does not count what it costs"
                ),
                say(
                    "Sweep it instead. The optimiser takes the floor, the cap, the exemption, the "
                    "buffer's ceiling, the risk margin, the pooling age, with-profits, and numbers "
                    "in [lifecycle], [lending] and [reserve]."
                ),
                place=key,
            )
        axes.append(axis(key, given if isinstance(given, str) else ":".join(map(str, given))))
        if not axes[-1].is_range:
            fix = say("Write KEY=LOW:HIGH, as in levelling.floor=-0.02:0.01.")
            raise InputError(say("{key} is not given a range", key=key), fix, place="--vary")
        for end in axes[-1].values:
            plan.replace({key: end})
    if not axes:
        raise InputError(
            say("there is nothing to vary"), say("Give a range, or none."), place="--vary"
        )
    return axes


def starting_point(own: Evaluation, axes: list[Axis]) -> dict[Axis, float]:
    """How far along each range the plan stands."""
    plan, point = own.design.model.plan, {}
    for each in axes:
        value = own_value(plan, each.key)
        if each.key == POOLING:
            ages = own.design.model.annuities.pooling_ages
            joiner = max(plan.members.entry_age, min(age for age, _ in ages))
            value = (ages[joiner, 0] + ages[joiner, 1]) // 2
        point[each] = each.share(value) if isinstance(value, int | float) else 0.5
    return point


def first_choices(plan: Plan, risk_aversion: float, for_life: bool) -> Iterator[dict[str, Any]]:
    """Changes that are not numbers, each tried before the search and kept if it is worth more.

    Indexation is a choice only for an objective that counts the pension `for_life`.
    """
    if plan.lifecycle.weights is None and plan.lifecycle.wealth == "account":
        yield {"lifecycle.wealth": "total", "lifecycle.risk_aversion": max(risk_aversion, 1.0)}
    if for_life and plan.conversion.indexation == "none":
        yield {"conversion.indexation": "prices"}
    if plan.levelling.rule != "none" and plan.levelling.target == "balance":
        yield {"levelling.target": "pension"}


def last_choices(plan: Plan) -> Iterator[dict[str, Any]]:
    """Changes that are tried on the best design, before it is refined."""
    if POOLING not in plan.unused():
        yield {POOLING: "optimal"}
    if plan.levelling.rule != "none" and plan.levelling.target == "pension":
        yield {"levelling.target": "balance"}
    if plan.levelling.rule == "collar" and plan.buffer.ceiling == "none":
        ceiling = {"ceiling": min(2 * plan.buffer.capital + 0.5, 20), "release_share": 0.1}
        yield {
            f"buffer.{key}": value for key, value in (ceiling | {"surplus_to": "members"}).items()
        }
