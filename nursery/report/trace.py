"""A trace: its findings, and the workbook in which one pension can be checked."""

import io
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from nursery.analysis.trace import YIELD_TERM, Trace
from nursery.engine.formulas import Measure, Source, Table
from nursery.outputs import write_files
from nursery.plan.designs import DESIGNS
from nursery.report import formula_sheets, produced_by
from nursery.report.cells import (
    BOLD,
    HEADING,
    LEFT,
    NOTE,
    PROSE,
    RIGHT,
    TITLE,
    Worksheet,
    money_style,
    number_format,
    workbook,
)
from nursery.report.formula_sheets import LOOKS, FormulaSheets
from nursery.report.labels import design_name
from nursery.report.text import Column, money
from nursery.wording import ENGLISH, Language, say, sentences

FILE = "trace.xlsx"
_MARKET = {
    "equity_return": Column(say("Real return on equities, a year"), ".2%"),
    "bond_return": Column(say("Real return on the longest bonds, a year"), ".2%"),
    "inflation": Column(say("Inflation, a year"), ".2%"),
    "real_wage_growth": Column(say("Real wage growth, a year"), ".2%"),
    "yield_at_conversion": Column(say("{years}-year yield at conversion", years=YIELD_TERM), ".2%"),
}
_DRIVERS = _MARKET | {
    "unlevelled_balance": Column(say("Balance before levelling, in final salaries"), ".2f"),
    "balance": Column(say("Balance, or the pension's value, in final salaries"), ".2f"),
    "price": Column(say("That sum for each 1 of yearly pension"), ".2f"),
    "first_pension": Column(say("First yearly pension, in launch prices")),
    "replacement_rate": Column(say("Replacement rate"), ".1%"),
}
_LEGEND = {
    Source.INPUT: (
        say("Input"),
        say(
            "From the plan, the scenario or the mortality table. Change one, and every formula "
            "follows."
        ),
    ),
    Source.ENGINE: (
        say("Input from the engine"),
        say(
            "Solved for, or set by all the plan's members together. You can change one, but it "
            "does not follow the other inputs, as it would in a new run."
        ),
    ),
    Source.FORMULA: (say("Formula"), say("One step of the calculation.")),
}
_STANDS_OUT = 0.06
"""A figure is named if its correlation times its rank's distance from the middle is this large."""


def subtitle(result: Trace) -> str:
    summary = result.summary()
    return say(
        "{design}: the cohort born in {born}, aged {age} at launch, on scenario {scenario} of "
        "those numbered 0 to {last}.",
        design=DESIGNS[result.plan.design].name,
        born=summary["cohort"]["birth_year"],
        age=summary["cohort"]["age"],
        scenario=result.scenario,
        last=summary["scenarios"] - 1,
    )


def _pension(result: Trace) -> str:
    summary, rate = result.summary(), result.summary()["replacement_rate"]
    pension, year = money(result.first_pension, summary["currency"]), summary["price_year"]
    if math.isnan(rate):
        text = say(
            "The first pension is {pension} a year, at {year} prices.", pension=pension, year=year
        )
    else:
        text = say(
            "The first pension is {pension} a year, at {year} prices, or {rate:.1%} of final "
            "salary.",
            pension=pension,
            year=year,
            rate=rate,
        )
    return sentences(
        text,
        say("That is if no lump sum is taken.") if result.plan.conversion.lump_sum else None,
        say("It is the same in every scenario.")
        if math.isnan(summary["rank"])
        else say("The cohort does worse in {rank:.1%} of the scenarios.", rank=summary["rank"]),
    )


def _causes(result: Trace) -> Iterator[str]:
    """The market's figures that are unusual here, and that matter to this design's pension."""
    rows = result.drivers[result.drivers["figure"].isin(_MARKET)].dropna()
    rows = rows.assign(effect=rows["correlation"] * (rows["rank"] - 0.5))
    rows = rows[rows["effect"].abs() >= _STANDS_OUT].sort_values("effect", key=abs, ascending=False)
    for row in rows.to_dict("records"):
        fields = {
            "what": _MARKET[row["figure"]].heading,
            "value": row["value"],
            "median": row["p50"],
        }
        if row["effect"] < 0:
            yield say(
                "{what}: {value:.2%}, against a median of {median:.2%}. That goes with a worse "
                "result.",
                **fields,
            )
        else:
            yield say(
                "{what}: {value:.2%}, against a median of {median:.2%}. That goes with a better "
                "result.",
                **fields,
            )


def findings(result: Trace) -> list[str]:
    return [_pension(result), *_causes(result)]


def _checked(result: Trace) -> Table:
    """The engine's own figure, and how far the formulas are from it."""
    first = result.workings.first_pension
    table = replace(first.table, title=say("Check"), quantities=[])
    engine = table.label(
        "engine_pension", say("The engine's first pension"), result.first_pension, first.measure
    )
    table.step(
        "difference",
        say("Difference"),
        Measure(first.measure.unit, ",.6f"),
        first - engine,
        say("Nothing but rounding, until you change an input."),
    )
    return table


def _scenario_sheet(sheet: Worksheet, result: Trace) -> None:
    headings = {
        "value": say("This scenario"),
        "p5": say("{level}% point", level=5),
        "p50": say("Median"),
        "p95": say("{level}% point", level=95),
        "rank": say("Scenarios with less"),
        "correlation": say("Rank correlation with the result"),
    }
    sheet.sheet.set_column(0, 0, 50)
    sheet.sheet.set_column(1, len(headings), 15)
    sheet.write(0, 0, say("Against other scenarios"), TITLE)
    note = say(
        "Why this scenario turns out as it does. Yearly rates are over the cohort's time in the "
        "plan, and a return is what its contributions would have earned in that asset. These are "
        "the engine's figures, and do not follow the inputs."
    )
    sheet.wrap(1, 0, note, NOTE, 50 + 15 * len(headings), 1 + len(headings))
    sheet.write(2, 0, "", HEADING)
    for column, heading in enumerate(headings.values(), 1):
        sheet.wrap(2, column, heading, HEADING | RIGHT, 15)
    for row, driver in enumerate(result.drivers.to_dict("records"), 3):
        about = _DRIVERS[driver["figure"]]
        sheet.write(row, 0, about.heading)
        own = about.style or money_style([driver["p95"]])
        for column, key in enumerate(headings, 1):
            style = number_format({"rank": ".1%", "correlation": "+.2f"}.get(key, own))
            sheet.write(row, column, driver[key], style | (BOLD if key == "value" else {}))


def _front_sheet(
    sheet: Worksheet,
    result: Trace,
    top: int,
    sheets: list[tuple[Worksheet, str]],
) -> None:
    """All of the summary but its formulas, which end above the row `top`."""
    left, rows = formula_sheets.STEP_WIDTH, itertools.count(top)
    right = formula_sheets.VALUE_WIDTH + formula_sheets.UNIT_WIDTH + formula_sheets.HOW_WIDTH
    sheet.sheet.hide_gridlines(2)
    sheet.write(0, 0, design_name(result.plan.name), TITLE)
    sheet.wrap(1, 0, subtitle(result), PROSE, left + right, 4)

    def part(title: str) -> None:
        next(rows)
        sheet.wrap(next(rows), 0, title, HEADING, left + right, 5)

    part(say("As the engine ran it"))
    for text in findings(result):
        sheet.wrap(next(rows), 0, text, PROSE, left + right, 5)
    part(say("Colours"))
    for source, (name, meaning) in _LEGEND.items():
        sheet.write(row := next(rows), 0, name, LOOKS[source] | PROSE)
        sheet.wrap(row, 1, meaning, PROSE | LEFT, right, 4)
    part(say("Sheets"))
    for other, note in sheets:
        sheet.link(row := next(rows), 0, other)
        sheet.wrap(row, 1, note, PROSE | LEFT, right, 4)
    for title, texts in (
        (say("Notes"), result.notices),
        (produced_by.TITLE, produced_by.lines(produced_by.of(result))),
    ):
        if texts:
            part(title)
        for text in texts:
            sheet.wrap(next(rows), 0, text, PROSE, left + right, 5)


def trace_bytes(result: Trace, language: Language = ENGLISH) -> bytes:
    content, workings, check = io.BytesIO(), result.workings, _checked(result)
    with workbook(content, language) as book:
        front, scenario = book.add(say("Summary")), book.add(say("Scenario"))
        formulas, top = FormulaSheets(book), 4
        sheets: list[tuple[Worksheet, str]] = [
            (scenario, say("How this scenario stands against the others."))
        ]
        for table in workings.tables:
            formulas.place(table, sheet := book.add(table.title))
            sheets.append((sheet, table.note))
        for table in (workings.results, check):
            formulas.place(table, front, top)
            formulas.write_upright(table)
            top += len(table.quantities) + 2
        for table in workings.tables:
            formulas.write(table)
        _scenario_sheet(scenario, result)
        _front_sheet(front, result, top - 2, sheets)
    return content.getvalue()


def write_trace(result: Trace, folder: Path, language: Language) -> Path:
    """Write `trace.xlsx`, beside any report that is in the folder. Returns its path."""
    write_files(folder, {FILE: trace_bytes(result, language)}, beside=True)
    return folder / FILE
