"""Sizing the buffer and the risk margin."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from nursery.arrays import FloatArray
from nursery.assumed import assumed_rows
from nursery.designs import require
from nursery.designs.nursery.pricing import price_collar
from nursery.designs.nursery.saving import buffer_capital
from nursery.designs.nursery.sizing.basis import margin_basis, mortality_fall
from nursery.designs.nursery.sizing.capital import MAX_MULTIPLE
from nursery.designs.nursery.sizing.confirmation import rerun, verdict
from nursery.designs.nursery.sizing.margin import MAX_MARGIN
from nursery.designs.nursery.sizing.needs import enough, enough_error
from nursery.designs.nursery.sizing.reserve import self_financing
from nursery.designs.nursery.sizing.survey import GUARANTEED, WITH_PROFITS, Survey
from nursery.designs.nursery.terms import collar_notices
from nursery.designs.nursery.variants import share_to_try
from nursery.designs.retirement import payout_terms
from nursery.errors import InputError
from nursery.plan.model import assemble
from nursery.plan.schema import Plan, blamed_on
from nursery.plan.store import Store
from nursery.provenance import Recorded
from nursery.wording import say

LIMIT, CONFIDENCE = 0.05, 0.99
_ANSWERS = {
    "buffer": say("buffer capital"),
    GUARANTEED: say("margin for guaranteed pensions"),
    WITH_PROFITS: say("margin with with-profits"),
}
_TAIL = 10
"""The fewest scenarios beyond a percentile for it to be trusted."""


@dataclass(frozen=True)
class Sizing(Recorded):
    """`buffer_capital` is money at launch, and NaN where no capital meets the limit.

    `sized_plan` is `plan` with the capital and the margin written in.
    """

    plan: Plan = field(repr=False)
    sized_plan: Plan = field(repr=False)
    buffer_capital: float
    risk_margin: float
    tables: dict[str, pd.DataFrame] = field(repr=False)
    notices: tuple[str, ...]
    _summary: dict[str, Any] = field(repr=False)

    def summary(self) -> dict[str, Any]:
        return dict(self._summary)


def checked_horizon(plan: Plan, max_call: float, confidence: float, horizon: int | None) -> int:
    if not 0 < max_call <= 0.5:
        fix = say("For a chance of {usual:.0%} write {usual}.", usual=LIMIT)
        raise InputError(
            say("{given:g} is not a chance above 0 and up to 0.5", given=max_call),
            fix,
            place="--max-call",
        )
    if not 0.5 <= confidence < 1:
        raise InputError(
            say("{given:g} is not a confidence from 0.5 and below 1", given=confidence),
            say("For {usual:.0%} write {usual}.", usual=CONFIDENCE),
            place="--confidence",
        )
    last = plan.simulation.years - 1
    if horizon is not None and not (isinstance(horizon, int) and 1 <= horizon <= last):
        raise InputError(
            say(
                "{given} is not a whole number of years from 1 to {last}, when the projection's "
                "last year starts",
                given=horizon,
                last=last,
            ),
            say("Give one in that range, or raise simulation.years."),
            place="--horizon",
        )
    return horizon or last


def _within(amount: float, most: float) -> float:
    return amount if amount <= most else math.nan


def _figures(needs: FloatArray, chance: float, fresh: FloatArray, stated: float) -> dict[str, Any]:
    return {
        "standard_error": enough_error(needs, chance),
        **verdict(fresh, chance),
        "stated": stated,
        "stated_chance": float((needs > stated).mean()),
    }


def _notices(plan: Plan, summary: dict[str, Any]) -> Iterator[str]:
    rarest = min(summary["max_call"], 1 - summary["confidence"])
    if summary["scenarios"] < (wanted := math.ceil(_TAIL / rarest - 1e-6)):
        yield say(
            "A chance of {chance:.3g}% rests on fewer than {least} scenarios, so the answer is "
            "rough. Set simulation.scenarios to {wanted:,} or more.",
            chance=100 * rarest,
            least=_TAIL,
            wanted=wanted,
        )
    if math.isnan(summary["buffer_capital"]):
        yield (
            say(
                "No opening reserve within reserve.ceiling meets the limit. Raise the levy or the "
                "ceiling, or lower the floor."
            )
            if plan.levelling.rule == "reserve"
            else say(
                "No opening capital meets the limit, since buffer.ceiling releases it. Raise the "
                "ceiling, or lower buffer.release_share or the floor."
            )
            if plan.buffer.ceiling != "none"
            else say(
                "No buffer up to {most:g} times payroll meets the limit. Lower the floor.",
                most=MAX_MULTIPLE,
            )
        )
    if any(math.isnan(summary[kind]["risk_margin"]) for kind in (GUARANTEED, WITH_PROFITS)):
        yield say(
            "No margin up to {most:.0%} is enough. Lower the payout fund's risks or costs.",
            most=MAX_MARGIN,
        )
    answers = {kind: summary[kind]["risk_margin"] for kind in (GUARANTEED, WITH_PROFITS)}
    if plan.levelling.rule != "none":
        answers["buffer"] = summary["buffer_capital"]
    elif summary["buffer_capital"] > 0:
        yield say(
            "The capital is for borrowers' losses below zero. A plan without levelling has no "
            "buffer to hold it, so it is not in the sized plan and could not be confirmed."
        )
    for part, answer in answers.items():
        if math.isfinite(answer) and not summary[part]["confirmed"]:
            yield say(
                "The {answer} was not confirmed: its fund ran out in {chance:.2%} of fresh "
                "scenarios. Use more scenarios.",
                answer=_ANSWERS[part],
                chance=summary[part]["fresh_chance"],
            )
    if summary["reserve"] and not summary["reserve"]["self_financing"]:
        yield say(
            "No levy tried makes the reserve self-financing: the ceiling turns it away, or it "
            "raises the guarantee's value as fast as it pays. Raise reserve.ceiling, or lower the "
            "floor or buffer.capital, which takes up room under the ceiling."
        )


def size(
    plan: Plan | None = None,
    *,
    max_call: float = LIMIT,
    confidence: float = CONFIDENCE,
    horizon: int | None = None,
    variable_share: float | None = None,
    threads: int | None = None,
) -> Sizing:
    """Size the opening buffer and the risk margin, and confirm both on fresh scenarios.

    The buffer runs out with a real-world chance of at most `max_call`, and the payout fund is never
    in deficit with `confidence`, from launch to the year `horizon` years later (by default the
    projection's last). The margin is also sized with with-profits, on `variable_share` of each
    pension if the plan has no such rule. A reserve plan's self-financing levy is solved too.
    """
    plan, store = plan or Plan(), Store()
    require(plan, "size", "nursery")
    horizon = checked_horizon(plan, max_call, confidence, horizon)
    shares = {GUARANTEED: 0.0, WITH_PROFITS: share_to_try(plan, variable_share)}
    model, ruin = assemble(plan, store), 1 - confidence
    payroll, own = model.cohorts.payroll, WITH_PROFITS if plan.payout.variable_share else GUARANTEED
    with blamed_on(plan):
        if not payroll:
            raise InputError(
                say(
                    "nobody has a salary at launch, and the buffer is sized as a multiple of "
                    "payroll"
                ),
                say("Give the plan members who are paid in its first year."),
                place="members",
            )
    collar = price_collar(model, threads)
    bare = assemble(plan.replace({"conversion.risk_margin": 0}), store)
    survey = Survey.of(bare, collar, shares[WITH_PROFITS], horizon, threads)

    multiple = _within(enough(survey.capital[-1], max_call), MAX_MULTIPLE)
    margins = {kind: _within(enough(survey.margin(kind), ruin), MAX_MARGIN) for kind in shares}
    designs = {}
    for kind, share in shares.items():
        # Where nothing is enough, the plan's own figure is the one that is run.
        found = {"conversion.risk_margin": margins[kind]}
        found |= {"buffer.capital": multiple} if collar else {}
        changes = {key: value for key, value in found.items() if math.isfinite(value)}
        designs[kind] = assemble(plan.replace(changes | {"payout.variable_share": share}), store)
    fresh = rerun(designs, collar, horizon + 1, threads)

    buffer = _figures(
        survey.capital[-1], max_call, fresh["buffer"], buffer_capital(model) / payroll
    )
    summary: dict[str, Any] = {
        "name": plan.name,
        "scenarios": plan.simulation.scenarios,
        "currency": plan.members.currency,
        "price_year": plan.simulation.start_year,
        "max_call": max_call,
        "confidence": confidence,
        "horizon": horizon,
        "payroll": payroll,
        "buffer_capital": multiple * payroll,
        "buffer_capital_standard_error": buffer["standard_error"] * payroll,
        "risk_margin": margins[own],
        "risk_margin_standard_error": enough_error(survey.margin(own), ruin),
        "payout_capital": payout_terms(
            designs[own], designs[own].plan.conversion.risk_margin
        ).capital,
        "buffer": {"capital": multiple, **buffer},
        "margin_basis": margin_basis(model),
        "mortality_fall": mortality_fall(designs[own]),
    }
    for kind in shares:
        figures = _figures(survey.margin(kind), ruin, fresh[kind], plan.conversion.risk_margin)
        summary[kind] = {"risk_margin": margins[kind], **figures}
    cut = functools.partial(np.quantile, fresh["pension_cut"])
    summary[WITH_PROFITS] |= {
        "variable_share": shares[WITH_PROFITS],
        "median_pension_cut": float(cut(0.5)),
        "pension_cut": float(cut(confidence)),
    }
    tables = survey.tables(max_call, ruin)
    summary |= {"risks": tables["risks"].to_dict("records"), "reserve": None}
    if collar and plan.levelling.rule == "reserve":
        reserve = self_financing(model, collar, threads)
        summary["reserve"], tables = reserve.figures, tables | reserve.tables
    terms = collar_notices(model, collar) if collar else ()
    summary["assumed"] = assumed_rows(model.assumed, named=True)
    summary["notices"] = notices = (*model.notices, *terms, *_notices(plan, summary))
    return Sizing(
        plan, designs[own].plan, multiple * payroll, margins[own], tables, notices, summary
    )
