"""`nursery table`: show what was read from a mortality table."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from nursery.cli.ending import Block, finish
from nursery.cli.options import Decimal, Encoding, Json, Sheet, optional
from nursery.cli.reading import Columns, HeaderRows, Range, entries
from nursery.report.page import Section
from nursery.report.text import Column
from nursery.wording import say

if TYPE_CHECKING:
    from nursery.readers.mortality.reading import TableReading

_QUANTITIES = {
    "q": say("probability of death, q"),
    "m": say("central death rate, m; q = m / (1 + m/2)"),
    "l": say("survivors, l; q = 1 - l(x+1) / l(x)"),
    "p": say("probability of survival, p; q = 1 - p"),
}
_COLUMNS = {
    "q": Column(say("q"), ".6f"),
    "figures": Column(say("In the file"), ".8g"),
    "select": Column(say("Select q[x]"), ".8g"),
    "improvement": Column(say("Improvement"), ".8g"),
}


def table(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A file, soa:ID, japan or japan-1947.")
    ],
    sex: Annotated[str | None, optional("male|female", "Whose rates, if it has both.")] = None,
    year: Annotated[int | None, optional("YEAR", "The rates of this calendar year.")] = None,
    birth_year: Annotated[
        int | None, optional("YEAR", "The rates of those born this year.")
    ] = None,
    sheet: Sheet = None,
    cells: Range = None,
    header_rows: HeaderRows = None,
    columns: Columns = None,
    column: Annotated[str | None, optional("WORDS", "The column's heading or number.")] = None,
    quantity: Annotated[str | None, optional("q|m|l|p", "What the figures are.")] = None,
    unit: Annotated[
        str | None, optional("UNIT", "decimal, percent, per-thousand or per-100000.")
    ] = None,
    age_groups: Annotated[
        str | None, optional("whole|yearly|at-age", "What a five-year group's rate is for.")
    ] = None,
    year_basis: Annotated[
        str | None, optional("calendar|birth", "What the years in the file are.")
    ] = None,
    projection: Annotated[
        str | None, optional("lee-carter|period", "How to go beyond the file's last year.")
    ] = None,
    fit_years: Annotated[int | None, optional("N", "Fit Lee-Carter to the last N years.")] = None,
    select_age: Annotated[
        int | None, optional("AGE", "Follow a life selected at this age.")
    ] = None,
    improvement: Annotated[str | None, optional("FILE", "An improvement scale to apply.")] = None,
    base_year: Annotated[
        int | None, optional("YEAR", "The year that improvement starts from.")
    ] = None,
    younger: Annotated[
        str | None, optional("FILE", "A table for the ages below its first.")
    ] = None,
    improvement_reading: Annotated[
        list[str] | None, optional("OPTION=VALUE,...", "How to read the scale, as in unit=percent.")
    ] = None,
    younger_reading: Annotated[
        list[str] | None, optional("OPTION=VALUE,...", "How to read the table of younger ages.")
    ] = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    json: Json = False,
) -> None:
    """Show a mortality table and how it was understood."""
    from nursery.readers.mortality.reading import read_table

    reading = read_table(
        file,
        sex=sex,
        year=year,
        birth_year=birth_year,
        sheet=sheet,
        range=cells,
        header_rows=header_rows,
        columns=entries(columns, "--columns"),
        age_groups=age_groups,
        improvement_reading=entries(improvement_reading, "--improvement-reading"),
        younger_reading=entries(younger_reading, "--younger-reading"),
        column=column,
        quantity=quantity,
        unit=unit,
        year_basis=year_basis,
        projection=projection,
        fit_years=fit_years,
        select_age=select_age,
        improvement=improvement,
        base_year=base_year,
        younger=younger,
        encoding=encoding,
        decimal=decimal,
    )
    finish(reading, json, lambda: _text(reading), assumed=reading.assumed)


def _text(reading: "TableReading") -> Iterator[Block]:
    import pandas as pd

    from nursery.readers.mortality.units import UNIT_NAMES

    sexes = {"male": say("male"), "female": say("female"), "both": say("both")}
    lines = (
        say("Table:  {file} ({form})", file=reading.table, form=reading.form),
        reading.sheet and say("Sheet:  {sheet}", sheet=reading.sheet),
        reading.column and say("Column: {column}", column=reading.column),
        say("Holds:  {quantity}", quantity=_QUANTITIES[reading.quantity]),
        say("Unit:   {unit}", unit=UNIT_NAMES.get(reading.unit, reading.unit)),
        say("Sex:    {sex}", sex=sexes.get(reading.sex or "", say("not stated"))),
        say("Basis:  {basis}", basis=reading.basis),
        say("Born:   {year}", year=reading.birth_year) if reading.birth_year else None,
        say("Ages:   {first} to {last}", first=min(reading.q), last=reading.last_age_read),
        say("e65:    {years:.2f} years", years=reading.e65) if reading.e65 else None,
    )
    yield list(filter(None, lines))
    columns = {name: column for name, column in _COLUMNS.items() if getattr(reading, name)}
    table = pd.DataFrame({name: getattr(reading, name) for name in columns}, index=[*reading.q])
    yield Section(
        "", "", (), table.assign(age=table.index), {"age": Column(say("Age"), "d"), **columns}
    )


def register(app: typer.Typer) -> None:
    app.command()(table)
