"""The winner, with its keys held, for other members and under other assumptions."""

from collections.abc import Iterator
from typing import Any

from nursery.analysis.search.confirmation import gain_over_own
from nursery.analysis.search.evaluator import Evaluator
from nursery.analysis.search.goal import Goal
from nursery.analysis.search.metrics import CHARGE, Evaluation
from nursery.analysis.welfare import MAX_RISK_AVERSION
from nursery.errors import InputError
from nursery.plan.cases import cases
from nursery.progress import listening, track
from nursery.wording import say

RISK_AVERSION = "risk_aversion"
_SHOWN = (
    "against_best_dc",
    "against_best_dc_standard_error",
    "joiners_against_best_dc",
    "worst_against_best_dc_age",
    "worst_against_best_dc_gain",
    "any_call_probability",
)


def neighbours(risk_aversion: float) -> list[float]:
    """2 and 5 beside 3."""
    lower, higher = round(risk_aversion * 2 / 3, 1), round(max(risk_aversion * 5 / 3, 1), 1)
    near = (lower, min(higher, MAX_RISK_AVERSION))
    return [each for each in near if each != risk_aversion]


def robustness(
    evaluator: Evaluator, goal: Goal, own: Evaluation, best: Evaluation, threads: int | None
) -> Iterator[dict[str, Any]]:
    """A row for each case, on the fresh scenarios of `own` and `best`.

    The best DC is tuned to each case. The charge for the sponsor's capital is not valued again.
    """
    gamma, plan = best.welfare.risk_aversion, best.design.model.plan
    todo: list[tuple[str, float, dict[str, Any], float]] = [
        *((RISK_AVERSION, other - gamma, {}, other) for other in neighbours(gamma)),
        *((case.assumption, case.change, case.keys, gamma) for case in cases(plan)[0]),
    ]
    for assumption, change, keys, aversion in track(
        todo, say("Trying other assumptions"), len(todo)
    ):
        row: dict[str, Any] = {"assumption": assumption, "change": change}
        try:
            with listening(None):
                pair = [
                    evaluator.evaluate(
                        each.design.model.plan.replace(keys),
                        payout=each is best,
                        against_best=each is best,
                        fresh=True,
                        risk_aversion=aversion,
                        threads=threads,
                    )
                    for each in (own, best)
                ]
        except InputError as error:
            yield row | {"reason": error.cause}
            continue
        for found, base in zip(pair, (own, best), strict=True):
            found.metrics[CHARGE] = base.metrics[CHARGE]
        row |= gain_over_own(goal, *pair)
        yield row | {name: pair[1].metrics[name] for name in _SHOWN} | {"reason": None}
