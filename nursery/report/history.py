"""The report of a replay of history."""

import math
from pathlib import Path

import pandas as pd

from nursery.analysis.history import HistoryResult
from nursery.plan.saving import plan_text
from nursery.report import style
from nursery.report.bundle import write_bundle
from nursery.report.layouts.analyses import HISTORY
from nursery.report.page import Page, Section
from nursery.report.style import BLUE, GREEN, GREY, ORANGE, RED, Chart, axis, chart, line

COHORT_FORMATS = {
    "retirement_year": "d",
    "replacement_rate": ".1%",
    "unlevelled_replacement_rate": ".1%",
    "real_return": ".2%",
    "unlevelled_real_return": ".2%",
    "transfer": "+.1%",
    "conversion_rate": ".2%",
    "filled_years": "d",
}
COLUMNS = (
    "The replacement rate is the first pension over the last salary. Returns are yearly, on "
    "contributions, above inflation. The transfer is what levelling added, as a share of the "
    "balance. The conversion rate is the first pension for each unit of balance."
)


def _range(cohorts: pd.DataFrame, column: str) -> str:
    rates = cohorts.set_index("retirement_year")[column]
    return f"{rates.min():.1%} ({rates.idxmin()}) to {rates.max():.1%} ({rates.idxmax()})"


def _levelling(result: HistoryResult) -> str:
    terms, transfer = result.terms, result.cohorts["transfer"]
    cap = f"a cap of {terms['cap']:.2%}" if math.isfinite(terms["cap"]) else "no cap"
    return (
        f"With a {terms['basis']} floor of {terms['floor']:.2%} a year and {cap}, the floor lifted "
        f"{(transfer > 1e-12).sum()} of the {len(transfer)} cohorts and the cap held back "
        f"{(transfer < -1e-12).sum()}. {result.pricing}"
    )


def findings(result: HistoryResult) -> list[str]:
    """What happened, in words."""
    cohorts, years = result.cohorts, result.years
    retired, levelled = cohorts["retirement_year"], result.terms["rule"] != "none"
    found = [
        f"On the record of {result.country}, the cohorts retiring from {retired.min()} to "
        f"{retired.max()} would have had replacement rates from "
        f"{_range(cohorts, 'replacement_rate')}."
    ]
    if levelled:
        found[0] += f" Without levelling: {_range(cohorts, 'unlevelled_replacement_rate')}."
        found.append(_levelling(result))
    found.append(
        f"The conversion rate ran from {_range(cohorts, 'conversion_rate')}, with interest rates "
        "and longevity. Levelling acts on the balance, and leaves that difference as it is."
    )
    if levelled:
        called = years[years["sponsor_call"] > 0]
        calls = (
            f"topped up the buffer fund in {len(called)} years between {called['year'].min()} and "
            f"{called['year'].max()}, by {called['sponsor_call'].sum():.2f} years of payroll in all"
            if len(called)
            else "never topped up the buffer fund"
        )
        found.append(
            f"From a launch in {years['year'].min()}, the sponsor {calls}. The fund ends "
            f"{years['year'].max()} at {years['buffer'].iloc[-1]:.2f} years of payroll."
        )
    return found


def _by_cohort(result: HistoryResult, column: str, title: str) -> Chart:
    cohorts, terms = result.cohorts, result.terms
    x, filled = cohorts["retirement_year"], cohorts[cohorts["filled_years"] > 0]
    traces = [line(x, cohorts[f"unlevelled_{column}"], "Without levelling", ORANGE)]
    if terms["rule"] != "none":
        traces.append(line(x, cohorts[column], "With levelling", BLUE))
    if column == "real_return" and terms.get("basis") == "real":
        bounds = [(end, terms[end]) for end in ("cap", "floor") if math.isfinite(terms[end])]
        traces += [
            line(x, [rate] * len(x), end.title(), colour, "dot")
            for (end, rate), colour in zip(bounds, (RED, GREEN)[-len(bounds) :], strict=True)
        ]
    if len(filled):
        ring = {"symbol": "circle-open", "size": 8, "color": GREY}
        name = "Career has a filled year"
        at = filled["retirement_year"]
        traces.append(line(at, filled[column], name, GREY, mode="markers", marker=ring))
    return chart(traces, axis("Year of retirement", "d"), axis(title, ".0%", rangemode="tozero"))


def _sections(result: HistoryResult) -> list[Section]:
    years = result.years
    x, by_year = years["year"], axis("Year", "d")
    fund = [
        line(x, years["buffer"], "Buffer fund", BLUE),
        style.bars(x, years["sponsor_call"], "Sponsor's top-up", RED),
    ]
    rates = [
        line(x, years["long_yield"], "Long yield", BLUE),
        line(x, years["short_rate"], "Short rate", GREEN),
    ]
    gaps = result.gaps if len(result.gaps) else None
    sections = [
        Section(
            "Pensions by year of retirement",
            "Each cohort works a whole career in the plan, and converts on 1 January.",
            [
                _by_cohort(result, "replacement_rate", "First pension over last salary"),
                _by_cohort(result, "real_return", "Yearly real return on contributions"),
            ],
        ),
        Section(
            "The buffer fund",
            "It serves every cohort from launch, those who retire before the first shown too.",
            [chart(fund, by_year, axis("Years of that year's payroll", rangemode="tozero"))],
        ),
        Section(
            "The record and its gaps",
            f"{result.source}. Annuities are priced on a curve through the short rate at one "
            "year and the long yield from ten years on.",
            [chart(rates, by_year, axis("Rate a year", ".0%"))],
            gaps,
            {} if gaps is None else {"series": "", "from": "d", "to": "d", "rule": ""},
        ),
        Section("Each cohort", COLUMNS, table=result.cohorts, formats=COHORT_FORMATS),
    ]
    return sections if result.terms["rule"] != "none" else [sections[0], *sections[2:]]


def write_history(result: HistoryResult, folder: Path) -> Path:
    """Write the report, its tables and the plan; return the report's path."""
    cohorts = result.cohorts
    figures = [
        (f"{cohorts[column].min():.0%} to {cohorts[column].max():.0%}", label)
        for column, label in (
            ("replacement_rate", "replacement rate"),
            ("unlevelled_replacement_rate", "without levelling"),
        )
    ]
    page = Page(
        result.plan.name,
        f"Replayed on the record of {result.country}",
        figures[: 1 + (result.terms["rule"] != "none")],
        findings(result),
        result.notices,
        _sections(result),
    )
    tables = {"cohorts": cohorts, "years": result.years, "gaps": result.gaps}
    return write_bundle(
        folder,
        page,
        tables,
        result.summary(),
        {"plan.toml": plan_text(result.plan)},
        layout=HISTORY,
    )
