"""`nursery history`."""

from pathlib import Path
from typing import Annotated

import typer

from nursery.cli import show
from nursery.cli.ending import Block, finish
from nursery.cli.options import (
    Decimal,
    Encoding,
    Json,
    Out,
    Overrides,
    PlanFile,
    Sheet,
    Threads,
    Unit,
    plan_from,
)
from nursery.cli.reading import Columns, HeaderRows, Range, entries
from nursery.outputs import check_folder


def _year(which: str) -> typer.models.OptionInfo:
    words = f"The year in which the {which} cohort retires."
    option: typer.models.OptionInfo = typer.Option(min=1900, max=2200, metavar="YEAR", help=words)
    return option


def history(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table like the Macrohistory Database.")
    ],
    plan: PlanFile = None,
    country: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: Japan, or the file's only one.")
    ] = None,
    first_year: Annotated[int, _year("first")] = 1985,
    last_year: Annotated[int, _year("last")] = 2020,
    sheet: Sheet = None,
    cells: Range = None,
    header_rows: HeaderRows = None,
    columns: Columns = None,
    unit: Unit = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    out: Out = None,
    overrides: Overrides = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Replay a country's record through the plan."""
    design = plan_from(plan, overrides)
    if out:
        check_folder(out, ["plan.toml"])

    from nursery.analysis.history import history
    from nursery.report.history import cohort_section, findings

    with show.working():
        result = history(
            design,
            file=file,
            country=country,
            first_year=first_year,
            last_year=last_year,
            sheet=sheet,
            range=cells,
            header_rows=header_rows,
            columns=entries(columns, "--columns"),
            unit=unit,
            decimal=decimal,
            encoding=encoding,
            threads=threads,
        )
        report = show.report(result, out) if out else None

    def text() -> list[Block]:
        table = cohort_section(result)
        return [*findings(result), table, table.text]

    finish(result, json, text, report)


def register(app: typer.Typer) -> None:
    app.command()(history)
