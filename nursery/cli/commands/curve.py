"""`nursery curve`."""

from typing import Annotated

import typer

from nursery.cli.ending import Block, finish
from nursery.cli.options import Decimal, Encoding, Json, Sheet
from nursery.cli.reading import Columns, DateOrder, HeaderRows, Range, entries
from nursery.report.page import Section
from nursery.report.text import Column
from nursery.wording import say

_FORMATS = {
    "maturity": Column(say("Maturity"), ".4g"),
    "quoted": Column(say("Quoted"), ".3%"),
    "zero": Column(say("Zero"), ".3%"),
    "forward": Column(say("Forward"), ".3%"),
    "discount_factor": Column(say("Discount factor"), ".5f"),
}


def register(app: typer.Typer) -> None:
    app.command()(curve)


def curve(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help='A yield file, or "japan" for the built-in curve.')
    ],
    date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="Default: the latest in the file.")
    ] = None,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which curve, such as a country.")
    ] = None,
    sheet: Sheet = None,
    cells: Range = None,
    header_rows: HeaderRows = None,
    columns: Columns = None,
    maturity_unit: Annotated[
        str | None, typer.Option(metavar="years|months|days", help="The unit of bare maturities.")
    ] = None,
    kind: Annotated[
        str | None, typer.Option(metavar="par|zero", help="What the file quotes.")
    ] = None,
    unit: Annotated[
        str | None, typer.Option(metavar="percent|decimal|bp", help="The unit of the file's rates.")
    ] = None,
    compounding: Annotated[
        str | None,
        typer.Option(
            metavar="PERIOD", help="annual, half-yearly, quarterly, monthly or continuous."
        ),
    ] = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Show a yield file's curve and how it was understood."""
    from nursery.readers.curves import load_curve

    reading = load_curve(
        file,
        date=date,
        column=column,
        sheet=sheet,
        range=cells,
        header_rows=header_rows,
        columns=entries(columns, "--columns"),
        maturity_unit=maturity_unit,
        kind=kind,
        unit=unit,
        compounding=compounding,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
    )

    def text() -> list[Block]:
        return [reading.description, Section("", table=reading.table(), formats=_FORMATS)]

    finish(reading, json, text, assumed=reading.assumed)
