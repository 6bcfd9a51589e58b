"""A run: the plan projected in the real world."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nursery.analysis import basis, yearly
from nursery.arrays import FloatArray
from nursery.assumed import assumed_rows
from nursery.designs import prepare, require
from nursery.engine import ledger
from nursery.engine.design import Design, Purpose, UserRule
from nursery.engine.draws import Block, draw, projection_blocks
from nursery.engine.generations import Generations
from nursery.engine.outcome import Wanted
from nursery.engine.quantiles import EXACT_UP_TO, points
from nursery.engine.tally import Reduced, Tally
from nursery.engine.workers import each
from nursery.plan.model import Model, assemble
from nursery.plan.saving import toml_value
from nursery.plan.schema import Plan, plan_keys, plan_values
from nursery.provenance import Recorded, recorded
from nursery.wording import described, say

if TYPE_CHECKING:
    from nursery.analysis.total_income import TotalIncome

_ORDER = [
    "cohorts",
    "distribution",
    "glide_path",
    "lending",
    "accounts",
    "collar",
    "cap_against_floor",
    "buffer",
    "payout",
    "pooling",
    "ledger",
    "assumptions",
    "public",
]
"""The first sheets of the workbook, on whose order users' scripts may rely."""


@dataclass(frozen=True)
class RunBlock:
    """`by_cohort` and `by_year` hold arrays [row, scenario], in launch prices."""

    by_cohort: dict[str, FloatArray]
    by_year: dict[str, FloatArray]
    reduced: Reduced
    funds: list[yearly.FundLabel]
    ledger_error: float


@dataclass(frozen=True)
class Result(Recorded):
    """A run's `tables` by name. Money is in launch prices; `summary()` has the headline figures."""

    plan: Plan
    tables: dict[str, pd.DataFrame] = field(repr=False)
    notices: tuple[str, ...]
    _summary: dict[str, Any] = field(repr=False)
    _replay: Callable[[], Iterator[RunBlock]] = field(repr=False)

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
                _long(block.by_year, self.tables["cash_flows"]["year"], first),
            )
            first += block.by_year["price_index"].shape[1]


def _long(arrays: dict[str, FloatArray], rows: "pd.Series[int]", first: int) -> pd.DataFrame:
    count = next(iter(arrays.values())).shape[1]
    return pd.DataFrame(
        {
            "scenario": np.repeat(first + np.arange(count), len(rows)),
            str(rows.name): np.tile(rows, count),
            **{name: values.T.ravel() for name, values in arrays.items()},
        }
    )


def _run_block(
    design: Design, generations: Generations, income: "TotalIncome | None", block: Block
) -> RunBlock:
    """Project one block, check its ledger, and keep what the tables need."""
    model = design.model
    outcome = design.project(draw(model, block), Wanted())
    paths, pension = outcome.paths, generations.pension(outcome.benefits, outcome.paths)
    by_cohort = {
        "pension": pension,
        "replacement_rate": generations.replacement_rate(pension, paths),
    }
    if unlevelled := design.unlevelled(outcome):
        plain = generations.pension(unlevelled, paths)
        by_cohort["unlevelled_replacement_rate"] = generations.replacement_rate(plain, paths)
    funds = [yearly.FundLabel.of(fund, design.backer) for fund in outcome.funds]
    by_year = yearly.by_year(model, outcome, funds)
    reduced = yearly.reduce_years(outcome, funds, by_year) | design.reduce(outcome, generations)
    if income:
        figures, sums = income.by_cohort(by_cohort["replacement_rate"], paths)
        by_cohort |= figures
        reduced |= Reduced(sums)
    headline = {name: values[generations.reference] for name, values in by_cohort.items()}
    reduced |= Reduced(fans=by_cohort, samples=headline)
    return RunBlock(by_cohort, by_year, reduced, funds, ledger.check(outcome))


def assumptions(model: Model) -> pd.DataFrame:
    keys = plan_keys()
    rows = [(name, text, "") for name, text in model.sources.items()]
    for entry in model.assumed:
        meaning = say("How the file was read. To change that, set {option}.", option=entry.option)
        rows.append((entry.subject, entry.value, meaning))
    for key, value in plan_values(model.plan).items():
        text = value if isinstance(value, str) else toml_value(value)
        rows.append((key, text, described(keys[key].description)))
    return pd.DataFrame(rows, columns=["assumption", "value", "meaning"], dtype=object)


def _cohorts(tally: Tally, own: dict[str, Any]) -> pd.DataFrame:
    spreads, plain = tally.spreads, tally.spreads.get("unlevelled_replacement_rate")
    return pd.DataFrame(
        {
            **tally.generations.columns(),
            **spreads["replacement_rate"].percentiles(),
            "mean": spreads["replacement_rate"].mean,
            **(plain.percentiles((5, 50, 95), "unlevelled_") if plain else {}),
            **spreads["pension"].percentiles((5, 50, 95), "pension_"),
            **own,
        }
    )


def _distribution(tally: Tally) -> pd.DataFrame:
    """The headline cohort's replacement rate. The last band holds all that lies above it."""
    samples = {"share": tally.sample("replacement_rate")}
    if "unlevelled_replacement_rate" in tally.spreads:
        samples = {
            "levelled": samples["share"],
            "unlevelled": tally.sample("unlevelled_replacement_rate"),
        }
    top = np.nan_to_num(np.percentile(list(samples.values()), 99.5, axis=1).max()) or 1.0
    width = min(w for w in np.outer(10.0 ** np.arange(-6, 9), [1, 2, 5]).flat if 70 * w >= top)
    edges = np.append(np.arange(int(top / width) + 2) * width, np.inf)
    shares = {name: np.histogram(rates, edges)[0] / len(rates) for name, rates in samples.items()}
    return pd.DataFrame({"from": edges[:-1], "to": edges[1:], **shares})


def _headlines(tally: Tally) -> dict[str, Any]:
    generations, plan = tally.generations, tally.model.plan
    cohort = {
        name: int(values[generations.reference]) for name, values in generations.columns().items()
    }
    figures = ("replacement_rate", "unlevelled_replacement_rate", "pension")
    return {
        "name": plan.name,
        "design": plan.design,
        "scenarios": plan.simulation.scenarios,
        "years": plan.simulation.years,
        "currency": plan.members.currency,
        "price_year": plan.simulation.start_year,
        "cohort": {
            **{name: cohort[name] for name in ("age", "birth_year", "retirement_year")},
            "joins": generations.reference_joins,
        },
        **{name: points(tally.sample(name)) for name in figures if name in tally.spreads},
        "payroll": tally.model.cohorts.payroll,
    }


@recorded
def simulate(
    plan: Plan | None = None, *, levelling: UserRule | None = None, threads: int | None = None
) -> Result:
    """Project a plan under the real-world measure, checking the ledger as it goes.

    `levelling` is a rule of your own, which takes the place of a Nursery plan's collar. The numbers
    do not depend on `threads`.
    """
    plan = plan or Plan()
    if levelling:
        require(plan, "levelling", "nursery")
    model = assemble(plan)
    generations, design = (
        Generations.of(model),
        prepare(model, Purpose.DESCRIBE, levelling, threads),
    )
    income, notices = None, (*design.notices(), *generations.headline_notices())
    if plan.simulation.scenarios > EXACT_UP_TO:
        notices += (
            say(
                "Percentiles in the tables are within 0.2 points of rank; headline ones are exact."
            ),
        )
    if plan.public.enabled:
        from nursery.analysis.total_income import TotalIncome

        income = TotalIncome.of(generations)
        notices += income.notices
    work = functools.partial(_run_block, design, generations, income)
    replay = functools.partial(each, work, projection_blocks(model), say("Projecting"), threads)

    tally, ledger_error = Tally(generations, threads), 0.0
    for block in replay():
        tally.add(block.reduced)
        funds, ledger_error = block.funds, max(ledger_error, block.ledger_error)
    own = design.results(tally)
    tables = {
        "cohorts": _cohorts(tally, own.cohorts),
        "distribution": _distribution(tally),
        **own.tables,
        **dict(yearly.fund_tables(tally, funds)),
        "cash_flows": yearly.cash_flows(tally, funds),
        **dict(yearly.roll_forwards(tally, funds)),
        "annuity_factors": basis.annuity_factors(generations),
        "mortality": basis.mortality_rates(generations),
        "ledger": yearly.ledger_table(tally),
        "assumptions": assumptions(model),
    }
    notices += own.notices
    summary = _headlines(tally) | yearly.sponsor_headlines(tally, funds) | own.summary
    summary |= {"terms": design.terms(generations), "checks": {"ledger_error": ledger_error}}
    summary |= {"notices": notices, "assumed": assumed_rows(model.assumed, named=True)}
    if income:
        tables["public"], summary["public"] = (
            income.table(tally, tables["cohorts"]),
            income.headlines(tally),
        )
    ordered = {name: tables[name] for name in _ORDER if name in tables} | tables
    return Result(plan, ordered, notices, summary, replay)
