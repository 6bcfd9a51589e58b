"""What would the plan have done? A country's record, replayed with and without levelling."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from nursery.analysis.yearly import real_calls
from nursery.arrays import FloatArray, IntArray
from nursery.assumed import Assumption, assumed_rows
from nursery.designs import prepare
from nursery.engine import ledger
from nursery.engine.design import Design, Purpose
from nursery.engine.draws import Scenarios
from nursery.engine.generations import Generations
from nursery.engine.outcome import Outcome, Wanted
from nursery.errors import InputError
from nursery.market.history import Gap, Record, replay
from nursery.market.scenario_set import ScenarioSet
from nursery.mechanisms.returns import implied_rates
from nursery.plan.model import Model, assemble
from nursery.plan.scenarios import checks
from nursery.plan.schema import Plan, blamed_on
from nursery.provenance import Recorded, recorded
from nursery.readers.history.reading import read_history
from nursery.readers.tabular.book import open_book
from nursery.readers.tabular.dialect import Columns, Dialect
from nursery.wording import say

_EARLIEST_LAUNCH = 1900


@dataclass(frozen=True)
class HistoryResult(Recorded):
    """`cohorts` is by year of retirement; `years` and `gaps` describe the record as replayed.

    `terms` holds those that every cohort had, such as the floor and cap, and `pricing` says how
    they were set.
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
        raise InputError(
            say("{last} is before {first}", last=last, first=first),
            say("Give a later year."),
            place="--last-year",
        )
    if launch < _EARLIEST_LAUNCH:
        raise InputError(
            say(
                "those who retire in {first} joined in {launch}, and a plan starts in {earliest} "
                "at the earliest",
                first=first,
                launch=launch,
                earliest=_EARLIEST_LAUNCH,
            ),
            say("Give {year} or later.", year=first + _EARLIEST_LAUNCH - launch),
            place="--first-year",
        )
    oldest = max(plan.conversion.shares(members.retirement_age))
    return launch, last + oldest - members.retirement_age


def _launched(plan: Plan, launch: int, scenarios: ScenarioSet) -> tuple[Model, list[str]]:
    """The plan as it would have opened in `launch`, and what had to be set aside."""
    changes: dict[str, Any] = {"simulation.start_year": launch, "simulation.years": scenarios.years}
    quiet = {"payout.rate_gap_volatility", "payout.tracking_error"} - plan.unused().keys()
    changes |= dict.fromkeys(quiet, 0)
    changes |= {f"scenarios.{key}": None for key in plan.scenarios.model_fields_set}
    notices: list[str] = []
    if plan.scenarios.file or plan.scenarios.pricing_file:
        notices.append(say("A replay does not use the plan's [scenarios]."))
    if plan.members.census or isinstance(plan.members.entrants, dict):
        changes |= {"members.census": None, "members.entrants": None}
        notices.append(
            say(
                "The plan's census and entrants by year do not describe {launch}, so the replay "
                "has a steady membership.",
                launch=launch,
            )
        )
    with blamed_on(plan):
        checks.check_pricing_date(plan)
        checks.check_indexation(plan, scenarios)
        lacking = scenarios.lacks(plan.market.build(0, launch)[0].assets)
        launched = plan.replace(changes)
    if "lifecycle.hedge" not in plan.unused():
        notices.append(
            say("The glide path is solved on the plan's market model, not on the record.")
        )
        notices += [checks.lacking_notice(lacking)] * bool(lacking)
    if scenarios.wage_growth is None:
        growth = plan.members.real_wage_growth
        notices.append(
            say("The record has no wages, so real wages grow {growth:.2%} a year.", growth=growth)
        )
    model = assemble(launched)
    return model.changed(scenarios=replace(model.scenarios, lacking=lacking)), notices


def _pricing(plan: Plan) -> str:
    if plan.levelling.rule == "none":
        return say("The plan has no levelling.")
    if not plan.levelling.fair:
        return say("The plan states its levelling terms, so nothing was priced.")
    return say(
        "The collar is the fair one for a new member in the plan's own market model, and every "
        "cohort gets it. That is hindsight: nobody had that model or its opening curve when these "
        "cohorts joined, so it is not the price they would have been quoted. It is not fitted to "
        "their outcomes."
    )


def _cohorts(
    design: Design, generations: Generations, outcome: Outcome, gaps: list[Gap], rows: IntArray
) -> tuple[pd.DataFrame, float]:
    """The table, and the most that the second scenario moves any of its replacement rates."""
    model, paths, cohorts, own = design.model, outcome.paths, design.model.cohorts, outcome.benefits
    due, plain = len(own.balance), design.unlevelled(outcome)
    paid = cohorts.schedule[:due, : paths.years] * paths.wages[:-1, 0]
    columns: dict[str, FloatArray] = {}
    moved = 0.0
    for prefix, benefits in ({"": own, "unlevelled_": plain} if plain else {"": own}).items():
        rates = generations.replacement_rate(generations.pension(benefits, paths), paths)[rows]
        real = generations.real(benefits.balance, paths)[:, 0]
        earned = np.nan_to_num(implied_rates(paid, cohorts.conversion_year[:due], real), nan=-1)
        columns[f"{prefix}replacement_rate"] = rates[:, 0]
        columns[f"{prefix}real_return"] = generations.average(earned)[rows]
        moved = max(moved, float(abs(rates[:, 1] - rates[:, 0]).max()))
    if own.unsettled is not None:
        after, before = generations.average(own.balance), generations.average(own.unsettled)
        columns["transfer"] = ((after - before) / before)[rows, 0]
    rate = own.pension / np.where(own.balance > 0, own.balance, np.inf)[:, None]
    columns["conversion_rate"] = generations.mean(rate)[rows, 0]

    labels = {name: generations.columns()[name][rows] for name in ("retirement_year", "birth_year")}
    ages = model.plan.members.entry_age, int(cohorts.conversion_age.max())
    filled = {year for gap in gaps for year in range(gap.first, gap.last + 1)}
    touched = [
        len(filled & set(range(int(born) + ages[0], int(born) + ages[1])))
        for born in labels["birth_year"]
    ]
    return pd.DataFrame({**labels, **columns, "filled_years": touched}), moved


def _years(design: Design, outcome: Outcome, record: Record) -> pd.DataFrame:
    """The record as published, and the backing fund's surplus in years of that year's payroll."""
    model, paths = design.model, outcome.paths
    years = model.plan.simulation.start_year + np.arange(paths.years)
    payroll = model.cohorts.total(model.cohorts.salary)[: paths.years] * paths.wages[:-1, 0]
    table = {
        "year": years,
        **{k: values[years - record.years[0]] for k, values in record.series().items()},
    }
    for fund in (fund for fund in outcome.funds if fund.name == design.backer):
        real = (
            fund.closing / paths.prices[1:]
            if fund.surplus is None
            else fund.surplus / paths.prices[:-1]
        )
        table[fund.name] = real[:, 0] / payroll
        table["sponsor_call"] = real_calls(model, outcome, fund.name)[:, 0] / payroll
    if adjustment := outcome.adjustment:
        table |= {"adjustment": adjustment.level[:, 0], "cut": adjustment.cut[:, 0]}
    return pd.DataFrame(table)


def _gap_notices(gaps: list[Gap], table: pd.DataFrame, moved: float) -> Iterator[str]:
    for gap in gaps:
        yield say("The record lacks {gap}. In its place, {rule}.", gap=gap.text, rule=gap.rule)
    if len(touched := table["retirement_year"][table["filled_years"] > 0]):
        yield say(
            "{count} cohorts, retiring from {first} to {last}, have a filled year in their "
            "careers.",
            count=len(touched),
            first=touched.min(),
            last=touched.max(),
        )
    if any(gap.series == "equity" for gap in gaps):
        yield say(
            "Had equities kept pace with prices in their missing years, no replacement rate would "
            "move by more than {points:.2f} points.",
            points=100 * moved,
        )


@recorded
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
    model, changed = _launched(plan, launch, scenarios)
    generations, design = Generations.of(model), prepare(model, Purpose.REPLAY, threads=threads)
    paths = scenarios.paths(model.market.assets, plan.members.real_wage_growth)
    design = design.launched(paths)
    outcome = design.project(Scenarios.riskless(paths), Wanted())
    retired = generations.columns()["retirement_year"]
    rows = np.flatnonzero((first_year <= retired) & (retired <= last_year))
    cohorts, moved = _cohorts(design, generations, outcome, gaps, rows)
    filled = [(gap.series, gap.first, gap.last) for gap in gaps]
    rules = pd.Series([gap.rule for gap in gaps], dtype=object)
    assembled = (notice for notice in model.notices if notice not in model.plan.notices)
    notices = (*plan.notices, *_gap_notices(gaps, cohorts, moved), *changed, *assembled)
    return HistoryResult(
        plan,
        record.country,
        reading.description,
        design.terms(generations),
        _pricing(plan),
        cohorts,
        _years(design, outcome, record),
        pd.DataFrame(filled, columns=["series", "from", "to"]).assign(rule=rules),
        ledger.check(outcome),
        (*notices, *reading.notices(launch, end)),
        (*reading.assumed, *model.assumed),
    )
