"""The winner against the plan as given, on scenarios that played no part in choosing it."""

from typing import Any

import numpy as np
import pandas as pd

from nursery.analysis.search.goal import Goal
from nursery.analysis.search.metrics import Evaluation, Metrics
from nursery.analysis.welfare import worst_cohort

_RESAMPLES = 200
_ALLOWED = {"any_call_probability": 2.0, "largest_transfer": 4.0, "behind_best_dc": 3.0}
"""Standard errors that count as sampling error. The last two are the largest of many cohorts'."""


def _measured(goal: Goal, evaluation: Evaluation) -> Metrics:
    if goal.percentile is None:
        return evaluation.metrics
    point = np.percentile(evaluation.tally.sample("replacement_rate"), goal.percentile)
    return evaluation.metrics | {goal.metric: float(point)}


def _log_gain_error(goal: Goal, own: Evaluation, best: Evaluation) -> float:
    """Paired, since both designs met the same scenarios. A percentile's is by the bootstrap."""
    if goal.percentile is None:
        gain, error, _ = best.gain_over(own)
        return error / (1 + gain)
    pair = np.array([each.tally.sample("replacement_rate") for each in (own, best)])
    generator, count = np.random.default_rng(0), pair.shape[1]
    resamples = (pair[:, generator.integers(count, size=count)] for _ in range(_RESAMPLES))
    points = np.array([np.percentile(sample, goal.percentile, axis=1) for sample in resamples])
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.log(points[:, 1] / points[:, 0]).std(ddof=1))


def _verdict(metrics: Metrics, name: str, limit: float) -> dict[str, Any]:
    value, error = metrics[name], metrics[f"{name}_standard_error"]
    near = "within sampling error" if value - _ALLOWED[name] * error <= limit else "broken"
    verdict = "met" if value <= limit else near
    return {"metric": name, "limit": limit, "value": value, "standard_error": error} | {
        "verdict": verdict
    }


def gain_over_own(goal: Goal, own: Evaluation, best: Evaluation) -> dict[str, float]:
    """The gain in the objective, and its standard error."""
    before, after = (goal.value(_measured(goal, each)) for each in (own, best))
    ratio = after / before if before > 0 else np.nan
    return {"gain": ratio - 1, "gain_standard_error": ratio * _log_gain_error(goal, own, best)}


def confirm(goal: Goal, own: Evaluation, best: Evaluation) -> dict[str, Any]:
    """The gain in the objective, both designs' metrics, and a verdict on each limit.

    `cohorts` has the gains in the certainty-equivalent pension as paid, with no charge.
    """
    before, after = _measured(goal, own), _measured(goal, best)
    limits = [
        _verdict(after, "any_call_probability", goal.max_call),
        _verdict(after, "largest_transfer", goal.max_transfer),
    ]
    if goal.max_behind is not None:
        worst = "worst_against_best_dc_gain"
        behind = {
            "behind_best_dc": -after[worst],
            "behind_best_dc_standard_error": after[f"{worst}_standard_error"],
        }
        limits.append(_verdict(behind, "behind_best_dc", goal.max_behind))
    mean, _, by_cohort = best.gain_over(own)
    generations = best.welfare.generations
    return {
        "confirmed": all(limit["verdict"] != "broken" for limit in limits),
        **gain_over_own(goal, own, best),
        "cohorts": {
            "mean_gain": mean,
            "headline": {
                "age": generations.reference_age,
                "gain": float(by_cohort[generations.reference]),
            },
            "worst_cohort": worst_cohort(generations, by_cohort),
        },
        "limits": limits,
        "own": before | {"objective": goal.value(before)},
        "best": after | {"objective": goal.value(after)},
    }


def confirmation_table(confirmation: dict[str, Any]) -> pd.DataFrame:
    own, best = confirmation["own"], confirmation["best"]
    # Scripts may rely on the order of the first rows.
    names = sorted(
        best, key=lambda name: any(part in name for part in ("against", "worst", "charge"))
    )
    return pd.DataFrame([(m, own[m], best[m]) for m in names], columns=["metric", "own", "best"])
