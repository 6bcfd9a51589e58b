"""Finding the curves on a sheet, with maturities either across the page or down it."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

from nursery.readers.curves.maturities import (
    MAX_MATURITY,
    heading_units,
    labelled_maturity,
    states_unit,
)
from nursery.readers.tabular.dates import date_readings, serial_date
from nursery.readers.tabular.labels import Cell, listed, shown, text
from nursery.readers.tabular.numbers import is_missing, is_number, parse_number
from nursery.readers.tabular.sheet import Sheet

HEADER_ROWS = 50
EIOPA_CODE = re.compile(r"([A-Z]{2,3})_(\d\d)_(\d\d)_(\d{4})_\w*LLP\w*UFR\S*", re.IGNORECASE)
"""Stands over each of EIOPA's curves, with the country and the date: JP_31_12_2025_OIS_LLP_..."""
_DATE_HEADING = re.compile(r".*\bdate\b.*|datum|as of|基準日|日付|年月日")


@dataclass(frozen=True)
class Series:
    """One curve in a table. Its rates lie along `row` or down `column`, at the places `along`."""

    name: str
    date: datetime.date | None
    maturities: Sequence[float]
    along: Sequence[int]
    row: int | None = None
    column: int | None = None

    @property
    def places(self) -> list[tuple[int, int]]:
        """The (row, column) of each rate."""
        if self.row is not None:
            return [(self.row, column) for column in self.along]
        return [(row, self.column or 0) for row in self.along]


@dataclass(frozen=True)
class Table:
    """A sheet's curves, the rows that hold their rates, and the maturities that have no unit."""

    sheet: Sheet
    series: Sequence[Series]
    rows: Sequence[int]
    notices: tuple[str, ...] = ()
    unitless: Sequence[float] = ()


def find_table(sheet: Sheet) -> Table | None:
    """The curves on a sheet, or None if it has no maturities with numbers beside them."""
    top = range(min(len(sheet.rows), HEADER_ROWS))
    for row in top:
        if maturities := _maturities_across(sheet, row):
            return _across(sheet, row, maturities)
    cells = [(row, column) for row in top for column in range(min(len(sheet.rows[row]), 50))]
    for row, column in reversed(cells):  # a title may hold the same word as the header below it
        units = heading_units(sheet.cell(row, column))
        if units and (table := _down(sheet, row + 1, column, units, row)):
            return table
    for row, column in cells:
        if _starts_unheaded_maturities(sheet, row, column):
            return _down(sheet, row, column, 1.0, None)
    return None


def _maturities_across(sheet: Sheet, row: int) -> dict[int, float]:
    """Maturity by column, if the row is a header of them."""
    cells = sheet.rows[row]
    labelled = {at: years for at, cell in enumerate(cells) if (years := labelled_maturity(cell))}
    if len(labelled) > 1:
        return labelled
    filled = [at for at, cell in enumerate(cells) if text(cell)]
    if len(filled) < 3 or not all(sheet.is_number(row, at) for at in filled[1:]):
        return {}
    units = heading_units(cells[filled[0]])
    if not units and not _DATE_HEADING.fullmatch(sheet.label(row, filled[0])):
        return {}
    bare = {at: (sheet.number(row, at) or 0.0) / (units or 1.0) for at in filled[1:]}
    return bare if max(bare.values()) < 1000 else {}  # not calendar years or dates


def _across(sheet: Sheet, header: int, by_column: dict[int, float]) -> Table | None:
    columns, maturities = list(by_column), list(by_column.values())
    rows = [
        row
        for row in range(header + 1, len(sheet.rows))
        if any(sheet.is_number(row, column) for column in columns)
        and sheet.rows[row] != sheet.rows[header]
    ]
    if not rows:
        return None
    _refuse_long_rows(sheet, header, rows)
    others = [column for column in range(sheet.width) if column not in by_column]
    date_at = _date_column(sheet, header, rows[0], others)
    dates = _dates(sheet, rows, date_at)
    others = [column for column in others if column != date_at]
    name_at = next((at for at in others if _is_name(sheet.cell(rows[0], at))), None)
    series = [
        Series("" if name_at is None else sheet.text(row, name_at), date, maturities, columns, row)
        for row, date in zip(rows, dates, strict=True)
    ]
    unread = [sheet.text(header, at) for at in others if any(sheet.is_number(r, at) for r in rows)]
    notices = (f"Columns that name no maturity are not read: {listed(unread)}.",) if unread else ()
    stated = any(map(states_unit, sheet.rows[header]))
    unitless = [by_column[at] for at in columns if not stated and sheet.is_number(header, at)]
    return Table(sheet, series, rows, notices, unitless)


def _starts_unheaded_maturities(sheet: Sheet, row: int, column: int) -> bool:
    """Labels such as 1Y, bare numbers under no heading at all, or those under EIOPA's codes."""
    if not any(sheet.is_number(row, at) for at in range(column + 1, len(sheet.rows[row]))):
        return False
    if labelled_maturity(sheet.cell(row, column)):
        return True
    if not sheet.is_number(row, column) or any(map(text, sheet.rows[row][:column])):
        return False
    if any(EIOPA_CODE.fullmatch(sheet.text(above, column + 1)) for above in range(row)):
        return True
    two_columns = sum(bool(text(cell)) for cell in sheet.rows[row]) == 2
    return two_columns and not any(
        sheet.text(above, column) and sheet.text(above, column + 1) for above in range(row)
    )


def _down(sheet: Sheet, start: int, column: int, units: float, header: int | None) -> Table | None:
    by_row = {}
    for row in range(start, len(sheet.rows)):
        if (years := labelled_maturity(sheet.cell(row, column))) is not None:
            by_row[row] = years
        elif sheet.is_number(row, column) and sum(map(bool, map(text, sheet.rows[row]))) > 1:
            by_row[row] = (sheet.number(row, column) or 0.0) / units
    rows = list(by_row)
    if not rows or min(by_row.values()) > MAX_MATURITY:  # a "year" column of calendar years
        return None
    others = [at for at in range(sheet.width) if at != column]
    stated = header is not None and states_unit(sheet.cell(header, column))
    unitless = [by_row[row] for row in rows if not stated and sheet.is_number(row, column)]
    if header is None:
        header = _row_of_names(sheet, start, others)
    else:
        _refuse_long_rows(sheet, header, rows)
    date_at = _date_column(sheet, header, rows[0], others)
    rated = [at for at in others if at != date_at and any(sheet.is_number(r, at) for r in rows)]
    for row in range(start, len(sheet.rows)):
        if row not in by_row and any(sheet.is_number(row, at) for at in rated):
            cause = f"{shown(sheet.cell(row, column))} is not a maturity"
            raise sheet.error(cause, "Write years, or a label such as 6M or 10Y.", row, column)
    by_date: dict[datetime.date | None, list[int]] = {}
    for row, date in zip(rows, _dates(sheet, rows, date_at), strict=True):
        by_date.setdefault(date, []).append(row)
    series = [
        Series(name, date or headed, [by_row[row] for row in group], group, column=at)
        for at, (name, headed) in zip(rated, _column_names(sheet, header, rated), strict=True)
        for date, group in by_date.items()
    ]
    return Table(sheet, series, rows, unitless=unitless) if series else None


def _row_of_names(sheet: Sheet, start: int, columns: Sequence[int]) -> int:
    """The nearest row above the rates that names their columns, or -1."""
    for row in reversed(range(start)):
        if any(_is_name(sheet.cell(row, column)) for column in columns):
            return row
    return -1


def _column_names(
    sheet: Sheet, header: int, columns: Sequence[int]
) -> list[tuple[str, datetime.date | None]]:
    """Each column's name, or its date where all are headed by dates."""
    if all(date_readings(sheet.cell(header, column)) for column in columns):
        return [("", date) for date in sheet.dates([(header, column) for column in columns])]
    unnamed = "" if len(columns) == 1 else "column {}"
    return [(sheet.text(header, at) or unnamed.format(at + 1), None) for at in columns]


def _is_name(cell: Cell) -> bool:
    return not (is_missing(cell) or is_number(cell) or EIOPA_CODE.fullmatch(text(cell)))


def _date_column(sheet: Sheet, header: int, row: int, columns: Sequence[int]) -> int | None:
    for column in columns:
        cell = sheet.cell(row, column)
        if _DATE_HEADING.fullmatch(sheet.label(header, column)) or date_readings(cell):
            return column
    unheaded = [column for column in columns[:1] if not sheet.text(header, column)]
    return next(
        (at for at in unheaded if serial_date(parse_number(sheet.cell(row, at)) or 0)), None
    )


def _dates(sheet: Sheet, rows: Sequence[int], column: int | None) -> Sequence[datetime.date | None]:
    if column is None:
        return [None] * len(rows)
    cells = [(sheet.cell(row, column), row, column) for row in rows]
    return sheet.parse_dates(cells, latest_year=datetime.date.today().year)


def _refuse_long_rows(sheet: Sheet, header: int, rows: Sequence[int]) -> None:
    """An unquoted decimal comma splits a number in two and moves every later one along."""
    width = len(sheet.rows[header])
    for row in rows:
        if any(map(is_number, sheet.rows[row][width:])):
            fix = "Separate the cells with semicolons if the numbers hold commas."
            raise sheet.error("this line has more numbers than the header has cells", fix, row)
