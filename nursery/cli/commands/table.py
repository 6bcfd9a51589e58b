"""`nursery table`: show what was read from a mortality table."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from nursery.cli import show
from nursery.cli.options import Decimal, Encoding, Json, Sheet

if TYPE_CHECKING:
    from nursery.readers.mortality.reading import TableReading

_QUANTITIES = {
    "q": "probability of death, q",
    "m": "central death rate, m; q = m / (1 + m/2)",
    "l": "survivors, l; q = 1 - l(x+1) / l(x)",
    "p": "probability of survival, p; q = 1 - p",
}


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def table(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A file, soa:ID, japan or japan-1947.")
    ],
    sex: Annotated[str | None, _option("male|female", "Whose rates, if it has both.")] = None,
    year: Annotated[int | None, _option("YEAR", "The rates of this calendar year.")] = None,
    birth_year: Annotated[int | None, _option("YEAR", "The rates of those born this year.")] = None,
    sheet: Sheet = None,
    column: Annotated[str | None, _option("WORDS", "The column's heading or number.")] = None,
    quantity: Annotated[str | None, _option("q|m|l|p", "What the figures are.")] = None,
    unit: Annotated[
        str | None, _option("UNIT", "decimal, percent, per-thousand or per-100000.")
    ] = None,
    year_basis: Annotated[
        str | None, _option("calendar|birth", "What the years in the file are.")
    ] = None,
    projection: Annotated[
        str | None, _option("lee-carter|period", "How to go beyond the file's last year.")
    ] = None,
    fit_years: Annotated[int | None, _option("N", "Fit Lee-Carter to the last N years.")] = None,
    select_age: Annotated[int | None, _option("AGE", "Follow a life selected at this age.")] = None,
    improvement: Annotated[str | None, _option("FILE", "An improvement scale to apply.")] = None,
    base_year: Annotated[
        int | None, _option("YEAR", "The year that improvement starts from.")
    ] = None,
    younger: Annotated[str | None, _option("FILE", "A table for the ages below its first.")] = None,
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
    show.print_notices(reading.notices)
    if json:
        show.print_json(reading.summary())
    else:
        _print(reading)


def _print(reading: "TableReading") -> None:
    facts = {
        "Table": f"{reading.table} ({reading.form})",
        "Sheet": reading.sheet,
        "Column": reading.column,
        "Holds": _QUANTITIES[reading.quantity],
        "Unit": reading.unit,
        "Sex": reading.sex or "not stated",
        "Basis": reading.basis,
        "Born": reading.birth_year,
        "Ages": f"{min(reading.q)} to {reading.last_age_read}",
        "e65": reading.e65 and f"{reading.e65:.2f} years",
    }
    show.print_text(*(f"{name + ':':<8}{fact}" for name, fact in facts.items() if fact), "")
    columns = {
        "q": reading.q,
        "In the file": reading.figures,
        "Select q[x]": reading.select,
        "Improvement": reading.improvement,
    }
    columns = {name: by_age for name, by_age in columns.items() if by_age}
    lines = ["Age" + "".join(f"{name:>13}" for name in columns)]
    for age in reading.q:
        cells = (
            format(by_age[age], ".6f" if name == "q" else ".8g") if age in by_age else "-"
            for name, by_age in columns.items()
        )
        lines.append(f"{age:>3}" + "".join(f"{cell:>13}" for cell in cells))
    show.print_text(*lines)


def register(app: typer.Typer) -> None:
    app.command()(table)
