"""Finding the curves on a sheet, with maturities either across the page or down it."""

import datetime
import re
from collections import defaultdict
from collections.abc import Sequence

from nursery.readers.curves.maturities import (
    MAX_MATURITY,
    coded_maturity,
    heading_units,
    labelled_maturity,
    named_maturity,
    states_unit,
)
from nursery.readers.curves.series import EIOPA_CODE, Series, Table
from nursery.readers.tabular.dates import date_readings, parse_month, serial_date
from nursery.readers.tabular.headings import join
from nursery.readers.tabular.labels import Cell, all_shown, shown, text
from nursery.readers.tabular.numbers import is_missing, is_number, parse_number
from nursery.readers.tabular.sheet import Sheet
from nursery.wording import listed, say, sentences

HEADER_ROWS = 50
EXAMPLE = ("maturity", "rate")
_DATE_HEADING = re.compile(r".*\bdate\b.*|datum|as of|time period|基準日|日付|年月日")

_Families = dict[str, dict[int, float]]
"""For each name that headings share, the maturity of each of its columns."""


def find_table(sheet: Sheet, start: int = 0, per_year: float = 1.0) -> Table | None:
    """The curves on a sheet, or None if it has no maturities with numbers beside them.

    Headings are looked for from the row `start`. `per_year` is for maturities that have no unit.
    """
    top = range(start, min(len(sheet.rows), start + HEADER_ROWS))
    for row in top:
        if found := _maturities_across(sheet, row, per_year):
            twice = len(set(found[0].values())) < len(found[0]) and not found[1]
            named = twice and _named_across(sheet, range(max(row - 1, 0), row + 1), per_year)
            return _across(sheet, row, *(named or ({"": found[0]}, found[1])))
    cells = [(row, column) for row in top for column in range(min(len(sheet.rows[row]), 50))]
    for row, column in reversed(cells):  # a title may hold the same word as the header below it
        if heading_units(sheet.cell(row, column)) and (
            table := _down(sheet, row + 1, column, row, per_year)
        ):
            return table
    for row, column in cells:
        if _starts_unheaded_maturities(sheet, row, column):
            return _down(sheet, row, column, None, per_year)
    for row in top:
        if found_named := _named_across(sheet, range(row, row + 1), per_year):
            return _across(sheet, row, *found_named)
    return None


def _maturities_across(
    sheet: Sheet, row: int, per_year: float
) -> tuple[dict[int, float], bool] | None:
    """Maturity by column, if the row is a header of them, and whether they have no unit."""
    cells = sheet.rows[row]
    labelled = {at: years for at, cell in enumerate(cells) if (years := labelled_maturity(cell))}
    if any(parse_month(f"{sheet.text(row - 1, at)} {cells[at]}") for at in labelled):
        return None  # 11月 under 2025年 is a month of the year
    if len(labelled) > 1 or any(cells[at] in (sheet.dialect.columns or ()) for at in labelled):
        return labelled, False
    filled = [at for at, cell in enumerate(cells) if text(cell)]
    if len(filled) < 3 or not all(sheet.is_number(row, at) for at in filled[1:]):
        return None
    units, stated = heading_units(cells[filled[0]]), states_unit(cells[filled[0]])
    if not units and not _DATE_HEADING.fullmatch(sheet.label(row, filled[0])):
        return None
    beneath = {at: f"{text(cells[at])} {sheet.text(row + 1, at)}" for at in filled[1:]}
    paired = {at: years for at, words in beneath.items() if (years := labelled_maturity(words))}
    if len(paired) == len(beneath):  # 3 over "months", and 10 over "years"
        return paired, False
    units = units if units and stated else per_year
    bare = {at: (sheet.number(row, at) or 0.0) / units for at in filled[1:]}
    return (bare, not stated) if max(bare.values()) < 1000 else None  # not calendar years or dates


def _named_across(sheet: Sheet, rows: range, per_year: float) -> tuple[_Families, bool] | None:
    """Maturities inside longer headings. Where one comes twice, the other words name the curves."""
    headings = join(sheet, rows)
    for read, unitless in ((named_maturity, False), (coded_maturity, True)):
        families: _Families = defaultdict(dict)
        for at in range(sheet.width):
            if found := read(headings.text(at)):
                families[found[1]][at] = found[0] / (per_year if unitless else 1)
        together = {at: years for family in families.values() for at, years in family.items()}
        if len(set(together.values())) == len(together) > 1 and not unitless:
            if len(families) > 1:
                sheet.assume(say("Read as one curve"), all_shown(families), "columns")
            return {"": dict(sorted(together.items()))}, False
        if several := {name: each for name, each in families.items() if len(each) > 1 + unitless}:
            return several, unitless
    return None


def _across(sheet: Sheet, header: int, families: _Families, unitless: bool) -> Table | None:
    columns = [at for family in families.values() for at in family]
    others = [column for column in range(sheet.width) if column not in columns]
    below = range(header + 1, len(sheet.rows))
    rows = [
        row
        for row in below
        if any(sheet.is_figure(row, column) for column in columns)
        and sheet.rows[row] != sheet.rows[header]
    ]
    rows = _without_scales(sheet, rows, others)
    if not rows:
        return None
    _refuse_long_rows(sheet, header, rows)
    date_at = _date_column(sheet, header, rows[0], others)
    dates = _dates(sheet, rows, date_at)
    others = [column for column in others if column != date_at]
    name_at = next((at for at in others if _is_name(sheet.cell(rows[0], at))), None)
    series = []
    for family, by_column in families.items():
        along, maturities = list(by_column), list(by_column.values())
        about = _about(sheet, rows[0], family, along)
        for row, date in zip(rows, dates, strict=True):
            name = f"{'' if name_at is None else sheet.text(row, name_at)} {family}".strip()
            series.append(Series(name, date, maturities, along, row, about=about))
    if unread := [at for at in others if any(sheet.is_number(row, at) for row in rows)]:
        names = join(sheet, range(header, header + 1))
        what = say("Columns left out, which name no maturity")
        sheet.assume(what, listed(map(names.name, unread)), "columns")
    sheet.leave_out_rows(set(below[rows[0] - below[0] :]) - set(rows))
    bare = [years for family in families.values() for years in family.values() if unitless]
    return Table(sheet, series, rows, bare)


def _without_scales(sheet: Sheet, rows: list[int], others: Sequence[int]) -> list[int]:
    """Leave out the rows of numbers that are headings too: a second scale, or a multiplier."""
    labels = [next(filter(None, (sheet.text(row, at) for at in others)), "") for row in rows[:10]]
    dated = [
        any(_is_date(sheet.cell(row, at)) or _is_serial(sheet.cell(row, at)) for at in others)
        for row in rows[:10]
    ]
    count = 0
    for words, has_date in zip(labels, dated, strict=True):
        is_heading = heading_units(words) or (any(dated) and re.fullmatch(r"\D+", words))
        if has_date or not is_heading:
            break
        count += 1
    for row, words in zip(rows[:count], labels, strict=False):
        ones = {text(cell) for cell in sheet.rows[row] if is_number(cell)} == {"1"}
        what = say("Row {row}, {label}", row=sheet.lines([row]), label=shown(words))
        sheet.assume(what, say("a heading, and not read"), "range", ones or states_unit(words))
    return rows[count:]


def _about(sheet: Sheet, first_row: int, family: str, columns: Sequence[int]) -> str:
    """What is said of one family of columns: its line in a legend, such as SVENYXX, or headings."""
    top = range(first_row)
    legend = [line for row in top if f"{family.lower()}xx" in (line := sheet.line(row)).split()]
    if legend or not family:
        return " ".join(legend)
    header = next(row for row in reversed(top) if sheet.text(row, columns[0]))
    return sheet.text(header, columns[0])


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


def _unit_of_maturities(sheet: Sheet, header: int | None, column: int) -> float | None:
    """How many of a column's maturities make a year, if its heading says, in one row or two."""
    if header is None:
        return None
    above, own, below = (sheet.text(header + step, column) for step in (-1, 0, 1))
    said = (own, f"{own} {below}", above if sheet.dialect.columns else "")
    return next((units for w in said if states_unit(w) and (units := heading_units(w))), None)


def _down(
    sheet: Sheet, start: int, column: int, header: int | None, per_year: float
) -> Table | None:
    by_row, units, below = (
        {},
        _unit_of_maturities(sheet, header, column),
        range(start, len(sheet.rows)),
    )
    for row in below:
        cell, filled = sheet.cell(row, column), sum(map(bool, map(text, sheet.rows[row])))
        if (years := labelled_maturity(cell)) is not None:
            by_row[row] = years
        elif is_number(cell) and filled > 1:
            by_row[row] = (sheet.number(row, column) or 0.0) / (units or per_year)
        elif (named := named_maturity(cell)) and any(map(is_number, sheet.rows[row])):
            by_row[row] = named[0]
    rows = list(by_row)
    if not rows or min(by_row.values()) > MAX_MATURITY:  # a "year" column of calendar years
        return None
    others = [at for at in range(sheet.width) if at != column]
    unitless = [by_row[row] for row in rows if not units and sheet.is_number(row, column)]
    if header is None:
        header = _row_of_names(sheet, start, others)
    else:
        _refuse_long_rows(sheet, header, rows)
    date_at = _date_column(sheet, header, rows[0], others)
    rated = [at for at in others if at != date_at and any(sheet.is_figure(r, at) for r in rows)]
    if scales := [at for at in rated if states_unit(sheet.cell(header, at))]:
        names = all_shown(sheet.cell(header, at) for at in scales)
        sheet.assume(say("Columns left out"), names, "columns", minor=True)
        rated = [at for at in rated if at not in scales]
    for row in below:
        if row not in by_row and any(sheet.is_number(row, at) for at in rated):
            cause = say("{cell} is not a maturity", cell=shown(sheet.cell(row, column)))
            fix = say("Write years, or a label such as 6M or 10Y.")
            raise sheet.error(cause, sentences(fix, sheet.dialect.way_in(*EXAMPLE)), row, column)
    by_date: dict[datetime.date | None, list[int]] = {}
    for row, date in zip(rows, _dates(sheet, rows, date_at), strict=True):
        by_date.setdefault(date, []).append(row)
    series = [
        Series(name, date or headed, [by_row[row] for row in group], group, column=at)
        for at, (name, headed) in zip(
            rated, _column_names(sheet, header, rows[0], rated), strict=True
        )
        for date, group in by_date.items()
    ]
    sheet.leave_out_rows(set(below[rows[0] - start :]) - set(rows))
    return Table(sheet, series, rows, unitless) if series else None


def _row_of_names(sheet: Sheet, start: int, columns: Sequence[int]) -> int:
    """The nearest row above the rates that names their columns, or -1."""
    for row in reversed(range(start)):
        if any(_is_name(sheet.cell(row, column)) for column in columns):
            return row
    return -1


def _column_names(
    sheet: Sheet, header: int, first_row: int, columns: Sequence[int]
) -> list[tuple[str, datetime.date | None]]:
    """Each column's name, or its date where all are headed by dates or months."""
    if all(date_readings(sheet.cell(header, column)) for column in columns):
        return [("", date) for date in sheet.dates([(header, column) for column in columns])]
    above = next((row for row in reversed(range(header)) if sheet.line(row)), header)
    bands = (range(header, header + 1), range(header, first_row), range(above, first_row))
    choices = [[join(sheet, rows).text(at) for at in columns] for rows in bands]
    for names in choices:
        if all(months := [parse_month(name) for name in names]):
            _assume_month_ends(sheet)
            return [("", month) for month in months]
    names = next((each for each in choices if len(set(each) - {""}) == len(columns)), choices[0])
    if len(columns) == 1:
        return [(choices[0][0], None)]
    numbers = (at + sheet.origin[1] + 1 for at in columns)
    return [
        (name or say("column {number}", number=at), None)
        for name, at in zip(names, numbers, strict=True)
    ]


def _assume_month_ends(sheet: Sheet) -> None:
    sheet.assume(say("Day of a month's curve"), say("its last"), "date", minor=True)


def _is_serial(cell: Cell) -> bool:
    return serial_date(parse_number(cell) or 0) is not None


def _is_date(cell: Cell) -> bool:
    # 2015.5 could be a month too, but as a number it is more likely a year and a half.
    return bool(date_readings(cell) or (parse_month(cell) and not is_number(cell)))


def _is_name(cell: Cell) -> bool:
    return not (is_missing(cell) or is_number(cell) or EIOPA_CODE.fullmatch(text(cell)))


def _date_column(sheet: Sheet, header: int, row: int, columns: Sequence[int]) -> int | None:
    for column in columns:
        cell = sheet.cell(row, column)
        headings = (sheet.label(above, column) for above in range(header, row))
        if any(map(_DATE_HEADING.fullmatch, headings)) or _is_date(cell):
            return column
    unheaded = [column for column in columns[:1] if not sheet.text(header, column)]
    return next((at for at in unheaded if _is_serial(sheet.cell(row, at))), None)


def _dates(sheet: Sheet, rows: Sequence[int], column: int | None) -> Sequence[datetime.date | None]:
    if column is None:
        return [None] * len(rows)
    cells = [(sheet.cell(row, column), row, column) for row in rows]
    if not date_readings(cells[0][0]) and all(months := [parse_month(c) for c, _, _ in cells]):
        _assume_month_ends(sheet)
        return months
    return sheet.parse_dates(cells, latest_year=datetime.date.today().year)


def _refuse_long_rows(sheet: Sheet, header: int, rows: Sequence[int]) -> None:
    """An unquoted decimal comma splits a number in two and moves every later one along."""
    width = len(sheet.rows[header])
    for row in rows:
        if any(map(is_number, sheet.rows[row][width:])):
            fix = say("Separate the cells with semicolons if the numbers hold commas.")
            raise sheet.error(say("this line has more numbers than the header has cells"), fix, row)
