"""A grid of cells that knows its file, so that every error can name its place."""

import datetime
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

from nursery.errors import InputError
from nursery.readers.tabular import labels
from nursery.readers.tabular.dates import date_readings, serial_date
from nursery.readers.tabular.dialect import DATE_ORDERS, DECIMAL_MARKS, Dialect
from nursery.readers.tabular.labels import Cell, shown
from nursery.readers.tabular.numbers import decimal_votes, is_missing, is_number, parse_number

Row = Sequence[Cell]


@dataclass(frozen=True, eq=False)
class Sheet:
    """A worksheet, or all of a text file (whose `name` is "" and which has a `separator`).

    Rows and columns count from 0 and keep their places: titles, blank rows and footnotes are all
    there, and rows may differ in length. A cell outside the grid is "".
    """

    file: str
    name: str
    rows: Sequence[Row]
    dialect: Dialect
    separator: str | None
    source: Callable[[], Iterator[Row]]

    @cached_property
    def width(self) -> int:
        """Length of the longest row."""
        return max(map(len, self.rows), default=0)

    def cell(self, row: int, column: int) -> Cell:
        """The cell as the file holds it."""
        inside = 0 <= row < len(self.rows) and 0 <= column < len(self.rows[row])
        return self.rows[row][column] if inside else ""

    def text(self, row: int, column: int) -> str:
        """The cell as tidy text, in its own letter case."""
        return labels.text(self.cell(row, column))

    def label(self, row: int, column: int) -> str:
        """The cell as a lower-case label, for comparing."""
        return labels.label(self.cell(row, column))

    def line(self, row: int) -> str:
        """A whole row as one label, for searching titles and notes."""
        return labels.label(" ".join(map(labels.text, self.rows[row])))

    def is_number(self, row: int, column: int) -> bool:
        """Whether the cell is a number. It never raises, so it serves to find a layout."""
        return is_number(self.cell(row, column))

    def number(self, row: int, column: int) -> float | None:
        """The cell's number ("1.5%" is 0.015), None if it is missing, else an InputError."""
        return self.parse(self.cell(row, column), row, column)

    def parse(self, cell: Cell, row: int, column: int) -> float | None:
        """As `number`, for a cell that came from `stream`."""
        value = parse_number(cell, self.decimal or ".")
        if self.decimal is None:
            other = parse_number(cell, ",")
            if value is not None and other is not None and value != other:
                cause = f"{shown(cell)} could be {value:.12g} or {other:.12g}"
                error = self.dialect.error("decimal", cause, "point or comma")
                raise error.within(self.file, self.place(row, column))
            value = other if value is None else value
        if value is not None or is_missing(cell):
            return value
        if is_number(cell):
            cause = f"{shown(cell)} does not fit the decimal mark {self.decimal!r}"
            fix = f"Use one mark throughout, or set {self.dialect.option('decimal')}."
            raise self.error(cause, fix, row, column)
        raise self.error(f"{shown(cell)} is not a number", "Correct the cell.", row, column)

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark, "." or ",". None if the sheet does not show which."""
        if self.dialect.decimal:
            return DECIMAL_MARKS[self.dialect.decimal]
        if votes := decimal_votes(chain.from_iterable(self.rows)):
            mark, count = votes.most_common(1)[0]
            return mark if count >= 0.8 * votes.total() else None
        # Neither Japan nor a program that separates with commas writes decimal commas.
        japanese = any(map(labels.is_japanese, chain.from_iterable(self.rows[:50])))
        return "." if japanese or self.separator in (",", " ") else None

    def dates(self, places: Sequence[tuple[int, int]]) -> list[datetime.date]:
        """The dates at these (row, column) places, which must share one order of day and month.

        A cell such as 12/29/2000 settles the order for all. Excel's day numbers are read too.
        """
        return self.parse_dates([(self.cell(*place), *place) for place in places])

    def parse_dates(
        self,
        cells: Sequence[tuple[Cell, int, int]],
        latest_year: int = 2068,
        only_years: bool = False,
    ) -> list[datetime.date]:
        """As `dates`, for (cell, row, column) from `stream`.

        Two-digit years end at `latest_year`. With `only_years`, day and month may stay in doubt.
        """
        orders = [self.dialect.date_order] if self.dialect.date_order else list(DATE_ORDERS)
        readings = []
        for cell, row, column in cells:
            reading = date_readings(cell, latest_year)
            if not reading and (serial := serial_date(parse_number(cell) or 0)):
                reading = dict.fromkeys(DATE_ORDERS, serial)
            orders = [order for order in orders if order in reading]
            if not orders:
                cause = "does not fit the order of day and month" if reading else "is not a date"
                raise self.error(f"{shown(cell)} {cause}", "Write it as YYYY-MM-DD.", row, column)
            readings.append(reading)
        for (cell, row, column), reading in zip(cells, readings, strict=True):
            dates = [reading[order] for order in orders]
            if len({date.year if only_years else date for date in dates}) > 1:
                cause = f"{shown(cell)} could be {' or '.join(map(str, dates))}"
                error = self.dialect.error("date_order", cause, " or ".join(orders))
                raise error.within(self.file, self.place(row, column))
        return [reading[orders[0]] for reading in readings]

    def stream(self, start: int = 0) -> Iterable[tuple[int, Row]]:
        """Each row from `start` to the end of the file, with its index, one at a time.

        This reaches the rows that `Book.head` left out, in constant memory for a text file.
        """
        return islice(enumerate(self.source()), start, None)

    def place(self, row: int | None = None, column: int | None = None) -> str | None:
        """An address as the user sees it: "sheet 'Male', cell B7" or "line 7, column 2"."""
        if self.separator is not None:
            parts = (("line", row), ("column", column))
            return ", ".join(f"{word} {at + 1}" for word, at in parts if at is not None) or None
        sheet = f"sheet {shown(self.name)}"
        if column is None:
            return sheet if row is None else f"{sheet}, row {row + 1}"
        letters = _column_letters(column)
        return f"{sheet}, column {letters}" if row is None else f"{sheet}, cell {letters}{row + 1}"

    def error(
        self, cause: str, fix: str, row: int | None = None, column: int | None = None
    ) -> InputError:
        """An InputError at a cell, a row, a column or the sheet as a whole."""
        return InputError(cause, fix, self.file, self.place(row, column))


def _column_letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (_column_letters(before - 1) if before else "") + chr(ord("A") + last)
