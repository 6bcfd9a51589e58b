"""The keys over which the optimiser searches, and their ranges."""

import math
from collections.abc import Iterator

import numpy as np

from nursery.analysis.search.axes import Axis, Vary, axis, bounds, own_value
from nursery.analysis.search.metrics import Evaluation
from nursery.errors import InputError
from nursery.plan.schema import Plan

POOLING = "conversion.pooling_age"
_CHOICES = (
    *("lifecycle.", "lending.", "reserve.", "levelling.floor", "levelling.cap"),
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
    if levelling.rule == "reserve":
        yield "reserve.gains_share", 0.0, 0.2
    if plan.lifecycle.weights is None:
        if isinstance(gamma, dict):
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
    """Floor, levy, glide path, leverage, risk margin and pooling age, where the plan has them.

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
                "the optimiser cannot choose this key: it is not a number, or the objective does "
                "not count what it costs",
                "Sweep it instead. The optimiser takes the floor, the cap, the risk margin, the "
                "pooling age, with-profits, and numbers in [lifecycle], [lending] and [reserve].",
                place=key,
            )
        axes.append(axis(key, given if isinstance(given, str) else ":".join(map(str, given))))
        if not axes[-1].is_range:
            fix = "Write KEY=LOW:HIGH, as in levelling.floor=-0.02:0.01."
            raise InputError(f"{key} is not given a range", fix, place="--vary")
        for end in axes[-1].values:
            plan.replace({key: end})
    if not axes:
        raise InputError("there is nothing to vary", "Give a range, or none.", place="--vary")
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


def may_transfer(plan: Plan, axes: list[Axis]) -> bool:
    """Whether levelling or with-profits can move value between generations within the ranges.

    They cannot under a fair collar that the sponsor stands behind, with no with-profits.
    """
    ends = (plan.replace({each.key: end}) for each in axes for end in each.values)
    return not all(
        (p.levelling.rule == "none" or (p.levelling.fair and p.buffer.when_empty == "sponsor"))
        and not p.payout.variable_share
        for p in (plan, *ends)
    )
