"""`nursery scenarios export` and `nursery scenarios show`."""

from pathlib import Path
from typing import Annotated

import typer

from nursery.cli import show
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

_FORMATS = {
    **dict.fromkeys(("sheet", "holds", "series"), ""),
    **dict.fromkeys(("year", "from", "to", "maturity"), "d"),
    **dict.fromkeys(("rows", "columns"), ",d"),
    "first": ".10f",
    "zero": ".4%",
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
    if json:
        show.print_json(done.summary())
    else:
        show.print_text(
            f"{done.file}: {done.scenarios:,} {done.measure} scenarios of {done.years} years"
        )
    show.print_notices(done.notices)


def show_file(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A scenario set, a DNB workbook or a history.")
    ],
    country: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A history's country; NL or euro in a DNB workbook."),
    ] = None,
    sheet: Sheet = None,
    unit: Unit = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Show what a file of scenarios holds and how it was understood."""
    from nursery.analysis.scenarios.contents import describe_scenarios

    with show.working():
        found = describe_scenarios(
            file, country=country, sheet=sheet, unit=unit, decimal=decimal, encoding=encoding
        )
    if json:
        show.print_json(found.summary())
    else:
        show.print_text(*found.lines)
        for name, table in found.tables.items():
            if len(table):
                formats = {column: _FORMATS.get(column, ".2%") for column in table.columns}
                show.print_table(table, formats, f"\n{name.replace('_', ' ').capitalize()}:")
    show.print_notices(found.notices)


def register(app: typer.Typer) -> None:
    scenarios = typer.Typer(
        no_args_is_help=True,
        rich_markup_mode=None,
        help="Export a plan's scenarios, or check a file of them.",
    )
    scenarios.command()(export)
    scenarios.command("show")(show_file)
    app.add_typer(scenarios, name="scenarios")
