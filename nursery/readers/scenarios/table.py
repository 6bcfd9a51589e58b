"""The open format as CSV or a worksheet."""

import math
from array import array
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from nursery.assumed import assumed_notices
from nursery.errors import InputError
from nursery.readers.history.layout import check_compounding
from nursery.readers.scenarios.columns import (
    KEYS,
    MAX_VALUES,
    Header,
    SetReading,
    Table,
    assemble_set,
    column_name,
)
from nursery.readers.tabular.book import Book
from nursery.readers.tabular.headings import Headings, find_headings
from nursery.readers.tabular.labels import Cell, text
from nursery.readers.tabular.limits import check_limit
from nursery.readers.tabular.numbers import has_per_cent_sign, is_figure, is_number
from nursery.readers.tabular.sheet import Row, Sheet
from nursery.wording import say

_HEAD = 400
_VALUES = say("values")


def find_set(sheet: Sheet) -> Headings | None:
    """The first headings that name a scenario and a year."""
    return find_headings(sheet, column_name, lambda found: set(KEYS) <= set(found))


def _plain_reader(decimal: str | None) -> Callable[[Sequence[Cell]], list[float] | None]:
    """A short cut for rows of ordinary numbers. It gives None for any other row."""

    def read(cells: Sequence[Cell]) -> list[float] | None:
        try:
            line = "|".join(cells)  # type: ignore[arg-type]
            if decimal is None or "_" in line or (decimal == "," and "." in line):
                return None
            numbers = list(map(float, line.replace(decimal, ".").split("|")))
        except TypeError:
            return list(cells) if all(type(c) is float for c in cells) else None  # type: ignore[arg-type]
        except ValueError:
            return None
        return numbers if len(numbers) == len(cells) else None

    return read


def _careful(sheet: Sheet, row: Row, index: int, column: int, divisor: float) -> float:
    """A cell in the column's own unit, as the short cut gives it."""
    value = sheet.rate(row[column], index, column, divisor)
    return math.nan if value is None else value * divisor


def _table(headings: Headings, unit: str | None) -> Table:
    sheet = headings.sheet
    headings.check_named()
    header = Header.of(headings.found, [*map(headings.text, range(sheet.width))], sheet.dialect)
    headings.leave_out_others(header.columns.values())
    names, first = header.numbers, headings.rows.stop
    width = max((len(sheet.rows[row]) for row in headings.rows), default=sheet.width)
    filled = next((row for row in sheet.rows[first + 1 :] if any(map(is_number, row))), ())
    bare = [
        n
        for n in header.unstated(unit)
        if not any(map(has_per_cent_sign, filled[header.columns[n] :][:1]))
    ]
    if bare:
        sheet.assume(say("Unit of the rates"), say("decimals"), "unit", minor=True)
    columns, measure = [header.columns[name] for name in names], header.columns.get("measure")
    scaled = set(names) - {*KEYS, "format"} if unit == "percent" else header.per_cent
    divisors = [100.0 if name in scaled else 1.0 for name in names]
    plain, values, lines, measures = _plain_reader(sheet.decimal), array("d"), array("q"), set()
    skipped, ordinary = [], None
    for index, row in sheet.stream(first):
        if len(row) != width:
            if any(map(is_number, row[width:])):
                cause = say("this row has more figures than the header has columns")
                raise sheet.error(cause, say("Check its separators and decimal marks."), index)
            row = [*row, *[""] * (width - len(row))]
        cells = [row[column] for column in columns]
        if (numbers := plain(cells)) is None:
            if not any(map(is_figure, cells)):  # a blank row, a note or the header again
                skipped += [index] * any(map(text, row))
                continue
            pairs = zip(columns, divisors, strict=True)
            numbers = [_careful(sheet, row, index, column, divisor) for column, divisor in pairs]
        else:
            ordinary = row, index
        values.extend(numbers)
        lines.append(index)
        check_limit(len(values), MAX_VALUES, _VALUES, sheet.file)
        if measure is not None:
            measures.add(row[measure])
    if ordinary:  # so that a column which is formatted only in part is refused
        for column, divisor in zip(columns, divisors, strict=True):
            _careful(sheet, *ordinary, column, divisor)
    check_compounding(headings, header.columns, skipped)
    if skipped:
        sheet.assume(say("Rows left out"), sheet.lines(skipped), "range", minor=True)
    grid = np.frombuffer(values).reshape(-1, len(names))
    grid /= divisors
    return Table(
        header,
        dict(zip(names, grid.T, strict=True)),
        set(map(text, measures)),
        lambda row, name: sheet.place(lines[row], header.columns[name]),
    )


def find_sets(book: Book, sheet: str | None) -> list[Headings]:
    """The headings on each sheet that holds a set in the open format."""
    return list(filter(None, (find_set(book.head(name, _HEAD)) for name in book.select(sheet))))


def read_table(book: Book, headings: Headings, unit: str | None, chosen: bool) -> SetReading:
    """The set under one of `find_sets`. `chosen` if the user named its sheet."""
    sheet = headings.sheet
    try:
        reading = assemble_set(
            _table(headings, unit), book.dialect, sheet.place() or book.description
        )
    except InputError as error:
        raise error.within(book.file, sheet.place()) from None
    assumed = book.assumed([sheet.name], chosen)
    return replace(reading, notices=reading.notices + assumed_notices(assumed), assumed=assumed)
