"""A run: the plan projected in the real world."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from nursery.analysis.collar import (
    cohort_table,
    collar_notices,
    frontier_notices,
    frontier_table,
    priced_terms,
)
from nursery.analysis.generations import Generations
from nursery.analysis.glidepath import describe
from nursery.analysis.outcomes import Outcomes, block_outcomes
from nursery.analysis.quantiles import EXACT_UP_TO, FAN, percentile_error
from nursery.analysis.sponsor import call_summary
from nursery.analysis.tally import Tally
from nursery.arrays import FloatArray
from nursery.assumed import assumed_rows
from nursery.engine.draws import Stream, blocks
from nursery.engine.workers import each
from nursery.mechanisms.levelling.rules import Collar, Levelling, Rule
from nursery.plan.model import Model, assemble
from nursery.plan.saving import toml_value
from nursery.plan.schema import Plan, plan_keys, plan_values
from nursery.wording import say


@dataclass(frozen=True)
class Result:
    """A run's `tables` by name. Money is in launch prices; `summary()` has the headline figures."""

    plan: Plan
    tables: dict[str, pd.DataFrame] = field(repr=False)
    notices: tuple[str, ...]
    _summary: dict[str, Any] = field(repr=False)
    _replay: Callable[[], Iterator[Outcomes]] = field(repr=False)

    def summary(self) -> dict[str, Any]:
        return dict(self._summary)

    def scenarios(self) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
        """Each scenario's results by cohort and by year, a block of scenarios at a time.

        They are too many to keep, so the projection is run again, on the same draws.
        """
        first = 0
        for block in self._replay():
            yield (
                _long(block.by_cohort, self.tables["cohorts"]["birth_year"], first),
                _long(block.by_year, self.tables["buffer"]["year"], first),
            )
            first += block.by_year["buffer"].shape[1]


def _long(arrays: dict[str, FloatArray], rows: "pd.Series[int]", first: int) -> pd.DataFrame:
    count = next(iter(arrays.values())).shape[1]
    return pd.DataFrame(
        {
            "scenario": np.repeat(first + np.arange(count), len(rows)),
            str(rows.name): np.tile(rows, count),
            **{name: values.T.ravel() for name, values in arrays.items()},
        }
    )


def _points(sample: FloatArray) -> dict[str, float]:
    points = dict(zip((f"p{p}" for p in FAN), np.percentile(sample, FAN).tolist(), strict=True))
    errors = {f"p{p}_standard_error": percentile_error(sample, p) for p in (5, 50, 95)}
    return {**points, "mean": float(sample.mean()), **errors}


def assumptions(model: Model) -> pd.DataFrame:
    keys = plan_keys()
    rows = [(name, text, "") for name, text in model.sources.items()]
    for entry in model.assumed:
        meaning = say("How the file was read. To change that, set {option}.", option=entry.option)
        rows.append((entry.subject, entry.value, meaning))
    for key, value in plan_values(model.plan).items():
        text = value if isinstance(value, str) else toml_value(value)
        rows.append((key, text, keys[key].description or ""))
    return pd.DataFrame(rows, columns=["assumption", "value", "meaning"])


def _headlines(
    tally: Tally, cohorts: pd.DataFrame, rule: Levelling, terms: pd.DataFrame | None
) -> dict[str, Any]:
    model, generations = tally.model, tally.generations
    plan, cohort = model.plan, cohorts.iloc[generations.reference]
    effects = ["chance_of_floor", "chance_of_cap", "expected_return", "expected_return_given_up"]
    levelling: dict[str, Any] = {"rule": "custom" if callable(rule) else plan.levelling.rule}
    levelling |= {name: float(cohort[name]) for name in effects}
    if terms is not None:
        row = terms.iloc[generations.reference_account]
        names = ("floor", "cap", "floor_standard_error", "cap_standard_error", "put", "call")
        levelling |= {name: float(row[name]) for name in (*names, "account_value")}
    return {
        "name": plan.name,
        "scenarios": plan.simulation.scenarios,
        "years": model.years,
        "currency": plan.members.currency,
        "price_year": plan.simulation.start_year,
        "cohort": {
            **{name: int(cohort[name]) for name in ("age", "birth_year", "retirement_year")},
            "joins": generations.reference_joins,
        },
        "replacement_rate": _points(tally.sample("replacement_rate")),
        "unlevelled_replacement_rate": _points(tally.sample("unlevelled_replacement_rate")),
        "pension": _points(tally.sample("pension")),
        "levelling": levelling,
        "payroll": model.cohorts.payroll,
        "buffer_capital": model.buffer_capital,
        "payout_capital": model.payout.opening_surplus,
        "chance_of_any_call": float(tally.means["either_called"]),
        "chance_of_any_cut": float(tally.means["ever_cut"]),
        "sponsor_call": call_summary(tally.sample("sponsor_call")),
        "payout_top_up": call_summary(tally.sample("payout_top_up")),
        "lending": {
            "mean_lent": float(tally.means["lent"].mean()),
            "mean_costs_saved": float(tally.means["saved"].mean()),
        },
        "pooling_age": {sex: int(cohort[f"pooling_age_{sex}"]) for sex in ("male", "female")},
        "checks": {"ledger_error": tally.ledger_error},
    }


def _public_headlines(tally: Tally) -> dict[str, Any]:
    plan, extra = tally.model.plan, tally.sample("extra_contribution")
    level = 100 * plan.public.confidence
    needed = float(np.percentile(extra, level))
    return {
        "replacement_rate": _points(tally.sample("public_replacement_rate")),
        "total_replacement_rate": _points(tally.sample("total_replacement_rate")),
        "target": plan.public.target,
        "chance_below_target": float(tally.means["short"][tally.generations.reference]),
        "mean_lost_to_slide": float(tally.sample("lost_to_slide").mean()),
        "confidence": plan.public.confidence,
        "extra_contribution": needed,
        "extra_contribution_standard_error": percentile_error(extra, level),
        "contribution_rate": plan.members.contribution_rate + needed,
    }


def _notices(model: Model, levelling: Levelling, generations: Generations) -> Iterator[str]:
    plan = model.plan
    yield from model.notices
    if isinstance(levelling, Collar):
        yield from collar_notices(model, levelling)
        yield from frontier_notices(model)
    elif levelling:
        yield "A levelling rule passed from Python was used. The saved plan does not hold it."
    if generations.reference_age != plan.members.entry_age:
        yield (
            "No cohort that joins at launch converts within the projection, so the headline "
            f"figures are for the cohort aged {generations.reference_age} at launch."
        )
    if plan.simulation.scenarios > EXACT_UP_TO:
        yield "Percentiles in the tables are within 0.2 points of rank; headline ones are exact."


def _refund_notice(tally: Tally) -> Iterator[str]:
    refunds, balances = tally.means["refunds"], tally.means["accounts"]
    if len(large := np.flatnonzero(refunds > 0.02 * balances)):
        yield (
            f"From {tally.model.plan.simulation.start_year + large[0]}, the reserve's ceiling "
            "hands accounts more than 2% of their balances in a year. That windfall, the sponsor's "
            "capital included, is in the pensions shown. In a shrinking plan it goes to the last "
            "members."
        )


def simulate(
    plan: Plan | None = None, *, levelling: Rule | None = None, threads: int | None = None
) -> Result:
    """Project a plan under the real-world measure, checking the ledger as it goes.

    `levelling` is a rule of your own, which takes the place of the plan's collar. The numbers do
    not depend on `threads`.
    """
    plan = plan or Plan()
    if levelling:
        plan.levelling.check_replaceable()
    model = assemble(plan)
    simulation, generations = plan.simulation, Generations.of(model)
    rule: Levelling = levelling
    frontier, terms = None, None
    if not levelling and plan.levelling.rule != "none":
        rule, frontier, terms, _ = priced_terms(model, generations.reference_account, threads)

    income, notices = None, tuple(_notices(model, rule, generations))
    if model.plan.public.enabled:
        from nursery.analysis.total_income import TotalIncome

        income = TotalIncome.of(generations)
        notices += income.notices
    work = functools.partial(block_outcomes, generations, rule, frontier, income=income)
    todo = blocks(simulation.seed, Stream.PROJECTION, simulation.scenarios)
    replay = functools.partial(each, work, todo, "Projecting", threads)

    tally = Tally(generations)
    for block in replay():
        tally.add(block)
    tables = {
        "cohorts": tally.cohorts(),
        "distribution": tally.distribution(),
        "glide_path": describe(model.glide).table(),
        "lending": tally.lending_by_age(),
        "accounts": tally.accounts(),
    }
    if terms is not None and frontier:
        tables["collar"] = cohort_table(model, terms, tally.means)
        tables["cap_against_floor"] = frontier_table(model, frontier, tally.means)
    tables |= {
        "buffer": tally.buffer(),
        "payout": tally.payout(),
        "pooling": tally.pooling(),
        "ledger": tally.ledger(),
        "assumptions": assumptions(model),
    }
    notices += tuple(_refund_notice(tally))
    summary = _headlines(tally, tables["cohorts"], rule, terms) | {"notices": notices}
    summary["assumed"] = assumed_rows(model.assumed, named=True)
    if income:
        tables["public"], summary["public"] = tally.public(), _public_headlines(tally)
    return Result(model.plan, tables, notices, summary, replay)
