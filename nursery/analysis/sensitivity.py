"""How far the answers move with each main assumption, on common scenarios.

Each case is the plan as it would be run had that been assumed from the start. So whatever the plan
leaves to be solved, such as its glide path or its fair cap, is solved again.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from nursery.analysis.search.evaluator import Evaluator
from nursery.analysis.search.metrics import Evaluation
from nursery.analysis.welfare import RISK_AVERSION, worst_cohort
from nursery.arrays import FloatArray
from nursery.assumed import Assumption, assumed_rows
from nursery.engine.quantiles import percentile_error
from nursery.errors import InputError
from nursery.plan.cases import Case, LeftOut, cases
from nursery.plan.saving import toml_value
from nursery.plan.schema import Plan, plan_keys
from nursery.progress import listening, track
from nursery.provenance import Recorded, recorded
from nursery.wording import listed, say, sentences

BASE = "base"
"""The `assumption` of the first row, which is the plan as it stands."""
SURE = 3.0
"""Standard errors beyond which a sign is not put down to sampling. Many signs are read at once."""
GAINS = ("against_dc", "headline_against_dc", "worst_cohort_gain")
_ROUNDING = 1e-9
_FIGURES = re.compile(r"[-+]?\d[\d.,]*")
_MEMORY = 256 * 2**20
"""Enough for a case to share its scenarios with individual DC. Cases have none to share."""


@dataclass(frozen=True)
class Estimate:
    """A `value`, whose sampling error is to first order the sum of independent `terms`.

    There is a term for each scenario or each batch of them. Cases share those, so the terms of a
    difference are the differences of the terms.
    """

    value: float
    terms: FloatArray

    @classmethod
    def mean(cls, sample: FloatArray) -> "Estimate":
        return cls(float(sample.mean()), (sample - sample.mean()) / len(sample))

    @classmethod
    def median(cls, sample: FloatArray) -> "Estimate":
        """Each scenario pulls the median equally far toward its own side."""
        middle, pull = np.median(sample), percentile_error(sample, 50) / np.sqrt(len(sample))
        return cls(float(middle), np.sign(sample - middle) * pull)

    def __sub__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value - other.value, self.terms - other.terms)

    @property
    def standard_error(self) -> float:
        count = len(self.terms)
        return (
            float(np.sqrt(count / (count - 1) * self.terms @ self.terms)) if count > 1 else np.nan
        )


def _gain(own: Evaluation, dc: Evaluation, weights: FloatArray) -> Estimate:
    """The geometric mean, with `weights` by cohort, of certainty equivalents over DC's, less 1."""
    log, terms, counts = 0.0, np.zeros(()), own.utility.counts
    for sign, each in ((1, own), (-1, dc)):
        sums, ((logs,), (slopes,)) = each.utility, each.welfare.logs(each.utility)
        departures = slopes[:, None] * (sums.batches[0] - np.outer(sums.mean[0], counts))
        log += sign * weights @ logs
        terms = terms + sign * weights @ departures / counts.sum()
    return Estimate(float(np.expm1(log)), np.exp(log) * terms[counts > 0])


@dataclass(frozen=True)
class _Measured:
    """What is kept of one case. `terms` are those that the design solved, by name."""

    estimates: dict[str, Estimate]
    figures: dict[str, float]
    terms: dict[str, Any]
    notices: tuple[str, ...]
    ages: tuple[int, int]


def _has_rival(plan: Plan) -> bool:
    """Whether the plan differs at all from the individual DC that it is set against."""
    return plan.as_design("dc") != plan.replace({"name": None})


def _measure(evaluator: Evaluator, plan: Plan, threads: int | None) -> _Measured:
    own = evaluator.evaluate(plan, payout=True, fan=True, threads=threads)
    generations, tally = own.welfare.generations, own.tally
    calls = tally.sample("sponsor_call") + tally.sample("other_calls")
    estimates = {
        "replacement_rate": Estimate.median(tally.sample("replacement_rate")),
        "chance_of_any_call": Estimate.mean((calls > 0).astype(float)),
        "mean_calls": Estimate.mean(calls),
    }
    figures = {
        "last_cohort_replacement_rate": float(own.fan["p50"].iloc[-1]),
        "certainty_equivalent": own.metrics["certainty_equivalent"],
        "opening_capital": float(tally.sample("opening_capital")[0]),
    }
    if "chance_of_cut" in own.metrics:
        figures["chance_of_cut"] = own.metrics["chance_of_cut"]
    if _has_rival(plan) and (groups := own.welfare.groups()):
        dc = evaluator.evaluate(plan.as_design("dc"), threads=threads)
        age = worst_cohort(generations, own.gain_over(dc)[2])["age"]
        cohorts = (1.0 * (generations.ages == at) for at in (generations.reference_age, age))
        for name, weights in zip(GAINS, (groups["all"], *cohorts), strict=True):
            estimates[name] = _gain(own, dc, weights)
        figures["worst_cohort_age"] = age
    ages = generations.reference_age, int(generations.ages[-1])
    return _Measured(estimates, figures, own.design.terms(generations), own.notices, ages)


def _row(found: _Measured, base: _Measured) -> dict[str, float]:
    row: dict[str, float] = {}
    unknown = Estimate(np.nan, np.zeros(0))
    for name in ("replacement_rate", "chance_of_any_call", "mean_calls", *GAINS):
        estimate = found.estimates.get(name, unknown)
        moved = estimate - base.estimates.get(name, unknown)
        row |= {name: estimate.value, f"{name}_standard_error": estimate.standard_error}
        row |= {f"{name}_move": moved.value, f"{name}_move_standard_error": moved.standard_error}
    return row | {"worst_cohort_age": np.nan} | found.figures


def sign_of(gain: float) -> int:
    """A gain that is only rounding has no sign."""
    return int(gain > _ROUNDING) - int(gain < -_ROUNDING)


def is_sure(gain: float, standard_error: float) -> bool:
    return bool(sign_of(gain) and abs(gain) > SURE * standard_error)


def _sign_changes(rows: pd.DataFrame) -> pd.DataFrame:
    """`beyond_sampling_error` needs both signs to be sure, the base's and the case's."""
    base, *others = rows.to_dict("records")
    changes = [
        (
            *(name, row["assumption"], row["change"], base[name], row[name]),
            row[f"{name}_standard_error"],
            all(is_sure(each[name], each[f"{name}_standard_error"]) for each in (base, row)),
        )
        for name in GAINS
        for row in others
        if sign_of(row[name]) * sign_of(base[name]) < 0
    ]
    columns = ["figure", "assumption", "change", "base", "value", "standard_error"]
    return pd.DataFrame(changes, columns=[*columns, "beyond_sampling_error"])


@dataclass(frozen=True)
class Sensitivity(Recorded):
    """`rows` has the plan as it stands, then a row for each case. Money is in launch prices.

    replacement_rate     the median of the cohort aged `age` at launch; `last_age` is the youngest
    certainty_equivalent members' mean sure pension for life, which allows for later inflation
    chance_of_any_call   on the sponsor over the projection, and `mean_calls` their mean total
    opening_capital      what the sponsor puts up at launch, which holds that chance down
    chance_of_cut        that benefits are ever cut; only where a pooled fund adjusts them
    against_dc           members' mean gain in certainty-equivalent pension over individual DC;
                         `headline_against_dc` and `worst_cohort_gain` are single cohorts'
    ..._move             the figure less the first row's, with the standard error of that difference

    `sign_changes` lists each gain over DC whose sign in a case is not that of the first row.
    """

    plan: Plan = field(repr=False)
    rows: pd.DataFrame
    sign_changes: pd.DataFrame
    left_out: tuple[LeftOut, ...]
    age: int
    last_age: int
    risk_aversion: float
    notices: tuple[str, ...]
    assumed: tuple[Assumption, ...] = field(default=(), repr=False)

    def summary(self) -> dict[str, Any]:
        simulation = self.plan.simulation
        return {
            "name": self.plan.name,
            "design": self.plan.design,
            "scenarios": simulation.scenarios,
            "years": simulation.years,
            "currency": self.plan.members.currency,
            "price_year": simulation.start_year,
            "cohort": {"age": self.age, "birth_year": simulation.start_year - self.age},
            "risk_aversion": self.risk_aversion,
            "rows": self.rows.to_dict("records"),
            "sign_changes": self.sign_changes.to_dict("records"),
            "left_out": [vars(each) for each in self.left_out],
            "assumed": assumed_rows(self.assumed, named=True),
            "notices": self.notices,
        }


def _left_out_notices(left_out: Sequence[LeftOut]) -> Iterator[str]:
    for reason in dict.fromkeys(each.reason for each in left_out):
        titles = (each.title for each in left_out if each.reason == reason)
        yield say("Left out, because {reason}: {cases}.", reason=reason, cases=listed(titles, ";"))


def _case_notices(base: _Measured, done: Sequence[tuple[Case, _Measured]]) -> Iterator[str]:
    """The keys that were solved again, and notices of a kind that the plan's own run lacks."""
    solved = [
        key
        for key, value in base.terms.items()
        if key in plan_keys()
        and isinstance(value, float)
        and any(found.terms[key] != value for _, found in done)
    ]
    if solved:
        yield say(
            "Each case works out {keys} again, so the benefit itself differs between them. To hold "
            "it fixed, state {values}.",
            keys=listed(solved, "and"),
            values=listed((f"{key} = {base.terms[key]:.4g}" for key in solved), "and"),
        )
    concerned: dict[str, list[str]] = {}
    kinds = {_FIGURES.sub("", notice) for notice in base.notices}
    for case, found in done:
        for notice in found.notices:
            if _FIGURES.sub("", notice) not in kinds:
                concerned.setdefault(notice, []).append(case.title)
    for notice, titles in concerned.items():
        yield say("{names}: {notice}", names=listed(titles, ";"), notice=notice)


@recorded
def sensitivity(
    plan: Plan | None = None, *, risk_aversion: float = RISK_AVERSION, threads: int | None = None
) -> Sensitivity:
    """Run a plan with each main assumption lowered and raised, on the same random numbers.

    Individual DC has the plan's members, glide path and annuity margin, as in `compare`, and each
    case's assumptions. `risk_aversion` is that of the certainty-equivalent pension.
    """
    plan, evaluator = plan or Plan(), Evaluator(risk_aversion, _MEMORY)
    assumed = evaluator.model(plan).assumed
    base, (todo, left_out), done = _measure(evaluator, plan, threads), cases(plan), []
    for case in track(todo, say("Changing the assumptions"), len(todo)):
        try:
            with listening(None):
                done.append((case, _measure(evaluator, case.plan, threads)))
        except InputError as error:
            reason = say("the plan could not be run ({cause})", cause=error.cause)
            left_out.append(LeftOut(case.assumption, case.change, reason))
    rows: list[dict[str, Any]] = [
        {"assumption": BASE, "change": 0.0, **_row(base, base), "keys": "", "notices": ""}
    ]
    for case, found in done:
        keys = "; ".join(f"{key}={toml_value(value)}" for key, value in case.keys.items())
        own = (notice for notice in found.notices if notice not in base.notices)
        names = {"assumption": case.assumption, "change": case.change}
        rows.append(names | _row(found, base) | {"keys": keys, "notices": sentences(*own)})
    # As objects, or pandas would turn the texts into plain strings that cannot be translated.
    table = pd.DataFrame(rows).assign(notices=pd.Series([r["notices"] for r in rows], dtype=object))
    notices = (*base.notices, *_left_out_notices(left_out), *_case_notices(base, done))
    return Sensitivity(
        plan,
        table,
        _sign_changes(table),
        tuple(left_out),
        *base.ages,
        risk_aversion,
        notices,
        assumed,
    )
