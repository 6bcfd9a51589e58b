"""What would the plan have done? A country's record, replayed with and without levelling."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from nursery.analysis.collar import unlevelled
from nursery.analysis.generations import Generations
from nursery.analysis.sponsor import buffer_calls
from nursery.arrays import FloatArray, IntArray
from nursery.assumed import Assumption, assumed_rows
from nursery.engine import ledger
from nursery.engine.pricing import launch_joiners, price_collar
from nursery.engine.projection import Projection, project_on
from nursery.errors import InputError
from nursery.market.history import Gap, Record, replay
from nursery.market.scenario_set import ScenarioSet
from nursery.mechanisms.levelling.pricing import Quote
from nursery.mechanisms.levelling.rules import Collar
from nursery.mechanisms.levelling.strikes import implied_rates
from nursery.mechanisms.payout.fund import NORMALS_PER_YEAR
from nursery.plan.model import Model, assemble
from nursery.plan.scenarios import checks
from nursery.plan.schema import Plan, blamed_on
from nursery.readers.history.reading import read_history
from nursery.readers.tabular.book import open_book
from nursery.readers.tabular.dialect import Columns, Dialect

_EARLIEST_LAUNCH = 1900


@dataclass(frozen=True)
class HistoryResult:
    """`cohorts` is by year of retirement; `years` and `gaps` describe the record as replayed.

    `terms` holds the floor and cap that every cohort had, and `pricing` says how they were set.
    """

    plan: Plan
    country: str
    source: str
    terms: dict[str, Any]
    pricing: str
    cohorts: pd.DataFrame = field(repr=False)
    years: pd.DataFrame = field(repr=False)
    gaps: pd.DataFrame = field(repr=False)
    ledger_error: float
    notices: tuple[str, ...]
    assumed: tuple[Assumption, ...] = ()

    def summary(self) -> dict[str, Any]:
        return {
            "country": self.country,
            "source": self.source,
            "levelling": {**self.terms, "pricing": self.pricing},
            **{name: getattr(self, name) for name in ("cohorts", "years", "gaps")},
            "checks": {"ledger_error": self.ledger_error},
            "assumed": assumed_rows(self.assumed, named=True),
            "notices": self.notices,
        }


def _span(plan: Plan, first: int, last: int) -> tuple[int, int]:
    """The year in which the first cohort joins, and that in which the last finishes converting."""
    members = plan.members
    launch = first - (members.retirement_age - members.entry_age)
    if last < first:
        raise InputError(f"{last} is before {first}", "Give a later year.", place="--last-year")
    if launch < _EARLIEST_LAUNCH:
        raise InputError(
            f"those who retire in {first} joined in {launch}, and a plan starts in "
            f"{_EARLIEST_LAUNCH} at the earliest",
            f"Give {first + _EARLIEST_LAUNCH - launch} or later.",
            place="--first-year",
        )
    oldest = max(plan.conversion.shares(members.retirement_age))
    return launch, last + oldest - members.retirement_age


def _launched(plan: Plan, launch: int, scenarios: ScenarioSet) -> tuple[Plan, list[str]]:
    """The plan as it would have opened in `launch`, and what had to be set aside."""
    changes: dict[str, Any] = {"simulation.start_year": launch, "simulation.years": scenarios.years}
    changes |= {"payout.rate_gap_volatility": 0, "payout.tracking_error": 0}
    changes |= {f"scenarios.{key}": None for key in plan.scenarios.model_fields_set}
    notices = []
    if plan.scenarios.file or plan.scenarios.pricing_file:
        notices.append("A replay does not use the plan's [scenarios].")
    if plan.members.census or isinstance(plan.members.entrants, dict):
        changes |= {"members.census": None, "members.entrants": None}
        notices.append(
            f"The plan's census and entrants by year do not describe {launch}, so the replay has "
            "a steady membership."
        )
    with blamed_on(plan):
        checks.check_pricing_date(plan)
        checks.check_indexation(plan, scenarios)
        lacking = scenarios.lacks(plan.market.build(0, launch)[0].assets)
        launched = checks.confined(plan.replace(changes), lacking)
    if plan.lifecycle.weights is None:
        notices.append("The glide path is solved on the plan's market model, not on the record.")
        notices += [checks.lacking_notice(lacking)] * bool(lacking)
    if scenarios.wage_growth is None:
        growth = plan.members.real_wage_growth
        notices.append(f"The record has no wages, so real wages grow {growth:.2%} a year.")
    return launched, notices


def _joiners_collar(model: Model, threads: int | None) -> Collar | None:
    """For every account, the terms of a member who joins at launch and converts at its age."""
    plan, ages = model.plan, model.cohorts.conversion_age
    if plan.levelling.rule == "none":
        return None
    career = assemble(
        plan.replace({"simulation.years": int(ages.max()) - plan.members.entry_age + 1})
    )
    priced, joiners = price_collar(career, threads), launch_joiners(career)
    assert priced is not None
    alike = joiners[abs(ages[:, None] - career.cohorts.conversion_age[joiners]).argmin(1)]
    quote = {each.name: getattr(priced.quote, each.name)[alike] for each in fields(Quote)}
    return Collar(Quote(**quote), priced.real)


def _terms(generations: Generations, collar: Collar | None) -> tuple[dict[str, Any], str]:
    levelling, account = generations.model.plan.levelling, generations.reference_account
    if collar is None:
        return {"rule": levelling.rule}, "The plan has no levelling."
    rates = {name: float(getattr(collar.quote, name)[account]) for name in ("floor", "cap")}
    terms = {"rule": levelling.rule, "basis": levelling.basis, **rates}
    if not levelling.fair:
        return terms, "The plan states its levelling terms, so nothing was priced."
    return terms, (
        f"The {'floor' if levelling.floor == 'fair' else 'cap'} is the fair one for a new member "
        "in the plan's own market model, and every cohort gets it. That is hindsight: nobody "
        "had that model or its opening curve when these cohorts joined, so it is not the price "
        "they would have been quoted. It is not fitted to their outcomes."
    )


def _cohorts(
    generations: Generations, run: Projection, gaps: list[Gap], rows: IntArray
) -> tuple[pd.DataFrame, float]:
    """The table, and the most that the second scenario moves any of its replacement rates."""
    model, paths, cohorts = generations.model, run.paths, generations.model.cohorts
    balances = {"": run.buffer.levelled, "unlevelled_": unlevelled(model, run.accounts)}
    due = len(run.buffer.levelled)
    paid = cohorts.schedule[:due, : paths.years] * paths.wages[:-1, 0]
    columns: dict[str, FloatArray] = {}
    doubt = 0.0
    for prefix, balance in balances.items():
        pension = generations.pension(balance, run.payout.conversion_rate, paths)
        rates = generations.replacement_rate(pension, paths)[rows]
        real = generations.real(balance, paths)[:, 0]
        earned = np.nan_to_num(implied_rates(paid, cohorts.conversion_year[:due], real), nan=-1)
        columns[f"{prefix}replacement_rate"] = rates[:, 0]
        columns[f"{prefix}real_return"] = generations.average(earned)[rows]
        doubt = max(doubt, float(abs(rates[:, 1] - rates[:, 0]).max()))
    moved = generations.average(run.buffer.levelled - run.accounts.balance[:due])
    columns["transfer"] = (moved / generations.average(run.accounts.balance[:due]))[rows, 0]
    rate = np.einsum("cas,as->c", generations.mix, run.payout.conversion_rate[:, :, 0])
    columns["conversion_rate"] = rate[rows]

    labels = {name: generations.columns()[name][rows] for name in ("retirement_year", "birth_year")}
    ages = model.plan.members.entry_age, int(cohorts.conversion_age.max())
    filled = {year for gap in gaps for year in range(gap.first, gap.last + 1)}
    touched = [
        len(filled & set(range(int(born) + ages[0], int(born) + ages[1])))
        for born in labels["birth_year"]
    ]
    return pd.DataFrame({**labels, **columns, "filled_years": touched}), doubt


def _years(model: Model, run: Projection, record: Record) -> pd.DataFrame:
    """The record as published, and the buffer fund in years of that year's payroll."""
    paths, cohorts, launch = run.paths, model.cohorts, model.plan.simulation.start_year
    years = launch + np.arange(paths.years)
    salaries = (cohorts.members.sum(1)[:, : paths.years] * cohorts.salary[:, : paths.years]).sum(0)
    payroll = salaries * paths.wages[:-1, 0]
    return pd.DataFrame(
        {
            "year": years,
            **{name: values[years - record.years[0]] for name, values in record.series().items()},
            "buffer": run.buffer.closing[:, 0] / paths.prices[1:, 0] / payroll,
            "sponsor_call": buffer_calls(run.buffer, paths)[:, 0] / payroll,
        }
    )


def _gap_notices(gaps: list[Gap], table: pd.DataFrame, doubt: float) -> Iterator[str]:
    for gap in gaps:
        yield f"The record lacks {gap}. In its place, {gap.rule}."
    if len(touched := table["retirement_year"][table["filled_years"] > 0]):
        yield (
            f"{len(touched)} cohorts, retiring from {touched.min()} to {touched.max()}, have a "
            "filled year in their careers."
        )
    if any(gap.series == "equity" for gap in gaps):
        yield (
            "Had equities kept pace with prices in their missing years, no replacement rate "
            f"would move by more than {100 * doubt:.2f} points."
        )


def history(
    plan: Plan | None = None,
    *,
    file: str | PathLike[str],
    country: str | None = None,
    first_year: int = 1985,
    last_year: int = 2020,
    sheet: str | None = None,
    range: str | None = None,
    header_rows: int | None = None,
    columns: Columns | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    threads: int | None = None,
) -> HistoryResult:
    """Replay the record in `file` for the cohorts that retire from `first_year` to `last_year`.

    The plan opens in the year that the first of them joins. `country` is Japan unless the file
    holds only one. The other options say how to read a file that leaves the matter open.
    """
    plan = plan or Plan()
    launch, end = _span(plan, first_year, last_year)
    dialect = Dialect(encoding, decimal, range=range, header_rows=header_rows, columns=columns)
    book = open_book(file, dialect)
    reading = read_history(book, country, sheet, unit, usual="Japan|JPN|日本")
    record = reading.record
    try:
        scenarios, gaps = replay(record, launch, end), record.gaps(launch, end)
    except InputError as error:
        raise error.within(file) from None
    launched, changed = _launched(plan, launch, scenarios)
    model = assemble(launched)
    generations, collar = Generations.of(model), _joiners_collar(model, threads)
    paths = scenarios.paths(model.market.assets, plan.members.real_wage_growth)
    run = project_on(model, collar, paths, np.zeros((paths.years, NORMALS_PER_YEAR, 2)))
    retired = generations.columns()["retirement_year"]
    rows = np.flatnonzero((first_year <= retired) & (retired <= last_year))
    cohorts, doubt = _cohorts(generations, run, gaps, rows)
    filled = [(gap.series, gap.first, gap.last, gap.rule) for gap in gaps]
    assembled = (notice for notice in model.notices if notice not in launched.notices)
    notices = (*plan.notices, *_gap_notices(gaps, cohorts, doubt), *changed, *assembled)
    return HistoryResult(
        plan,
        record.country,
        reading.description,
        *_terms(generations, collar),
        cohorts,
        _years(model, run, record),
        pd.DataFrame(filled, columns=["series", "from", "to", "rule"]),
        ledger.check(model, run),
        (*notices, *reading.notices(launch, end)),
        (*reading.assumed, *model.assumed),
    )
