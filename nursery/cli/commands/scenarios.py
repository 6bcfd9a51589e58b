"""`nursery scenarios export` and `nursery scenarios show`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from nursery.cli import show
from nursery.cli.ending import Block, finish
from nursery.cli.options import (
    Decimal,
    Encoding,
    Json,
    Overrides,
    PlanFile,
    Sheet,
    Threads,
    Unit,
    plan_from,
)
from nursery.cli.reading import Columns, HeaderRows, Range, entries
from nursery.report.page import Section, texts
from nursery.report.text import Column, capitalised
from nursery.wording import edited, say

_COLUMNS = {
    "sheet": Column(say("Sheet")),
    "holds": Column(say("Holds")),
    "series": Column(say("Series")),
    "year": Column(say("Year"), "d"),
    "from": Column(say("From"), "d"),
    "to": Column(say("To"), "d"),
    "maturity": Column(say("Maturity"), "d"),
    "rows": Column(say("Rows"), ",d"),
    "columns": Column(say("Columns"), ",d"),
    "first": Column(say("First"), ".10f"),
    "zero": Column(say("Zero"), ".4%"),
    "mean": Column(say("Mean"), ".2%"),
    "standard_deviation": Column(say("Standard deviation"), ".2%"),
    "lowest": Column(say("Lowest"), ".2%"),
    "highest": Column(say("Highest"), ".2%"),
    "inflation": Column(say("Inflation"), ".2%"),
    "equity": Column(say("Equity"), ".2%"),
    "bonds": Column(say("Bonds"), ".2%"),
    "short_rate": Column(say("Short rate"), ".2%"),
    "long_yield": Column(say("Long yield"), ".2%"),
    "wage_growth": Column(say("Wage growth"), ".2%"),
}
_TITLES = {
    "sheets": say("Sheets:"),
    "series": say("Series:"),
    "opening_curve": say("Opening curve:"),
    "record": say("Record:"),
    "gaps": say("Gaps:"),
}


def export(
    out: Annotated[Path, typer.Option(metavar="FILE", help="A new file, ending .parquet or .csv.")],
    plan: PlanFile = None,
    risk_neutral: Annotated[
        bool, typer.Option("--risk-neutral", help="Write the scenarios that price the collar.")
    ] = False,
    overrides: Overrides = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Write a plan's scenarios in the open format."""
    design = plan_from(plan, overrides)

    from nursery.analysis.scenarios.export import export_scenarios

    with show.working():
        done = export_scenarios(design, file=out, risk_neutral=risk_neutral, threads=threads)
    written = say(
        "{file}: {number:,} {measure} scenarios of {years} years",
        file=str(done.file),
        number=done.scenarios,
        measure=say("risk-neutral") if risk_neutral else say("real-world"),
        years=done.years,
    )
    finish(done, json, lambda: [written])


def _series(name: str) -> str:
    from nursery.market.assets import asset_words
    from nursery.market.history import SERIES_NAMES

    own = SERIES_NAMES | {"real_wage_growth": say("real wage growth")}
    return edited(own.get(name) or asset_words(name) or name, capitalised)


def show_file(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A scenario set, a DNB set or a history.")
    ],
    country: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A history's country; NL or euro in a DNB workbook."),
    ] = None,
    sheet: Sheet = None,
    cells: Range = None,
    header_rows: HeaderRows = None,
    columns: Columns = None,
    unit: Unit = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Show what a file of scenarios holds and how it was understood."""
    from nursery.analysis.scenarios.contents import describe_scenarios

    with show.working():
        found = describe_scenarios(
            file,
            country=country,
            sheet=sheet,
            range=cells,
            header_rows=header_rows,
            columns=entries(columns, "--columns"),
            unit=unit,
            decimal=decimal,
            encoding=encoding,
        )

    def text() -> Iterator[Block]:
        yield list(found.lines)
        for name, table in found.tables.items():
            if len(table):
                table = (
                    table.assign(series=texts(map(_series, table["series"])))
                    if "series" in table
                    else table
                )
                yield Section(
                    _TITLES[name], "", (), table, {key: _COLUMNS[key] for key in table.columns}
                )

    finish(found, json, text, assumed=found.assumed)


def register(app: typer.Typer) -> None:
    scenarios = typer.Typer(
        no_args_is_help=True,
        rich_markup_mode=None,
        help="Export a plan's scenarios, or check a file of them.",
    )
    scenarios.command()(export)
    scenarios.command("show")(show_file)
    app.add_typer(scenarios, name="scenarios")
