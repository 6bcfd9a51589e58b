"""The open format as CSV or a worksheet."""

import math
from array import array
from collections.abc import Callable, Sequence

import numpy as np

from nursery.errors import InputError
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
from nursery.readers.tabular.labels import Cell, shown, text
from nursery.readers.tabular.limits import check_limit
from nursery.readers.tabular.numbers import has_per_cent_sign, is_number
from nursery.readers.tabular.sheet import Row, Sheet

_HEAD = 400


def header_row(sheet: Sheet) -> int | None:
    """The first row that heads a scenario and a year."""
    for index, row in enumerate(sheet.rows[:100]):
        if set(KEYS) <= set(map(column_name, row)):
            return index
    return None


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
    value = sheet.parse(row[column], index, column)
    if value is None:
        return math.nan
    return value * divisor if has_per_cent_sign(row[column]) else value


def _table(sheet: Sheet, start: int, unit: str | None) -> Table:
    header = Header.of(sheet.rows[start])
    names, width = header.numbers, len(sheet.rows[start])
    columns, measure = [header.columns[name] for name in names], header.columns.get("measure")
    scaled = set(names) - {*KEYS, "format"} if unit == "percent" else header.per_cent
    divisors = [100.0 if name in scaled else 1.0 for name in names]
    plain, values, lines, measures = _plain_reader(sheet.decimal), array("d"), array("q"), set()
    for index, row in sheet.stream(start + 1):
        if len(row) != width:
            if any(map(is_number, row[width:])):
                cause = "this row has more figures than the header has columns"
                raise sheet.error(cause, "Check its separators and decimal marks.", index)
            row = [*row, *[""] * (width - len(row))]
        cells = [row[column] for column in columns]
        if (numbers := plain(cells)) is None:
            if not any(map(is_number, cells)):  # a blank row, a note or the header again
                continue
            pairs = zip(columns, divisors, strict=True)
            numbers = [_careful(sheet, row, index, column, divisor) for column, divisor in pairs]
        values.extend(numbers)
        lines.append(index)
        check_limit(len(values), MAX_VALUES, "values", sheet.file)
        if measure is not None:
            measures.add(row[measure])
    grid = np.frombuffer(values).reshape(-1, len(names))
    grid /= divisors
    return Table(
        header,
        dict(zip(names, grid.T, strict=True)),
        set(map(text, measures)),
        lambda row, name: sheet.place(lines[row], header.columns[name]),
    )


def set_sheets(book: Book, sheet: str | None) -> list[str]:
    """The sheets that hold a set in the open format."""
    return [name for name in book.select(sheet) if header_row(book.head(name, 100)) is not None]


def read_table(book: Book, name: str, unit: str | None) -> SetReading:
    """The set in one of `set_sheets`."""
    sheet = book.head(name, _HEAD)
    kind = f"sheet {shown(name)}" if name else book.description
    try:
        return assemble_set(_table(sheet, header_row(sheet) or 0, unit), book.dialect, kind)
    except InputError as error:
        raise error.within(book.file, sheet.place()) from None
