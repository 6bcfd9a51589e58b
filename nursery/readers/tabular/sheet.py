"""A grid of cells that knows its file, so that every error can name its place."""

import datetime
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

from nursery.assumed import Assumption
from nursery.errors import InputError
from nursery.readers.tabular import labels
from nursery.readers.tabular.dates import EPOCH_1900, date_readings, era_in, parse_year, serial_date
from nursery.readers.tabular.dialect import DATE_ORDERS, DECIMAL_MARKS, Dialect, column_letters
from nursery.readers.tabular.labels import Cell, PerCent, runs, shown
from nursery.readers.tabular.numbers import (
    UNCALCULATED,
    decimal_votes,
    has_typed_sign,
    is_error,
    is_figure,
    is_missing,
    is_number,
    parse_number,
)
from nursery.wording import listed, say

Row = Sequence[Cell]
Merged = tuple[int, int, int, int]
"""The first row and column of merged cells, and the last."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """A worksheet, or all of a text file (whose `name` is "" and which has a `separator`).

    Rows and columns count from 0 and keep their places: titles, blank rows and footnotes are all
    there, and rows may differ in length. A cell outside the grid is "". With a `range` given, the
    grid is that range, `origin` is its corner, and `above` holds the titles that it cuts off.
    `record` is what has been assumed about the sheet so far.
    """

    file: str
    name: str
    rows: Sequence[Row]
    dialect: Dialect
    separator: str | None
    source: Callable[[], Iterator[Row]]
    record: dict[str, Assumption]
    origin: tuple[int, int] = (0, 0)
    above: tuple[str, ...] = ()
    merged: Sequence[Merged] = ()
    epoch: datetime.date = EPOCH_1900
    _formatted: dict[int, bool] = field(default_factory=dict)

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

    def is_figure(self, row: int, column: int) -> bool:
        """As `is_number`, but true of an error cell too, so that its row is not passed over."""
        return is_figure(self.cell(row, column))

    def merged_until(self, row: int, column: int) -> int | None:
        """The last column of the merged cells that start here, if any do."""
        return next((span[3] for span in self.merged if span[:2] == (row, column)), None)

    def number(self, row: int, column: int) -> float | None:
        """The cell's number ("1.5%" is 0.015), None if it is missing, else an InputError."""
        return self.parse(self.cell(row, column), row, column)

    def parse(self, cell: Cell, row: int, column: int) -> float | None:
        """As `number`, for a cell that came from `stream`."""
        value = parse_number(cell, self.decimal or ".")
        if self.decimal is None:
            other = parse_number(cell, ",")
            if value is not None and other is not None and value != other:
                cause = say(
                    "{cell} could be {one:.12g} or {other:.12g}",
                    cell=shown(cell),
                    one=value,
                    other=other,
                )
                fix = self.dialect.choose("decimal", "point", "comma")
                raise self.error(cause, fix, row, column)
            value = other if value is None else value
        if value is None and not is_missing(cell):
            raise self.unreadable(cell, row, column)
        if isinstance(cell, str) and "," in cell and "Decimal mark" not in self.record:
            mark = say("point") if self.decimal == "." else say("comma")
            self.assume(say("Decimal mark"), mark, "decimal", minor=True)
        return value

    def rate(self, cell: Cell, row: int, column: int, divisor: float) -> float | None:
        """A cell as a decimal: over `divisor`, unless it states its own unit."""
        value = self.parse(cell, row, column)
        if not value or divisor == 1 or has_typed_sign(cell):
            return value
        formatted = isinstance(cell, PerCent)
        if self._formatted.setdefault(column, formatted) != formatted:
            cause = say("only some cells of this column are formatted as per cent")
            raise self.error(cause, say("Format them all the same way."), row, column)
        return value if formatted else float(f"{value / divisor:.15g}")  # 2.69 gives 0.0269 exactly

    def unreadable(self, cell: Cell, row: int, column: int) -> InputError:
        """The error for a cell that should hold a number."""
        cause, fix = say("{cell} is not a number", cell=shown(cell)), say("Correct the cell.")
        if cell == UNCALCULATED:
            cause = say("this formula has no value, because the workbook was never calculated")
            fix = say("Open it in a spreadsheet program, recalculate it, and save it.")
        elif is_error(cell):
            cause = say("this cell holds the error {cell}", cell=cell)
        elif is_number(cell):
            cause = say(
                "{cell} does not fit the decimal mark {mark!r}", cell=shown(cell), mark=self.decimal
            )
            option = self.dialect.option("decimal")
            fix = say("Use one mark throughout, or set {option}.", option=option)
        return self.error(cause, fix, row, column)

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
            if not reading and (serial := serial_date(parse_number(cell) or 0, self.epoch)):
                reading = dict.fromkeys(DATE_ORDERS, serial)
            if is_error(cell):
                raise self.unreadable(cell, row, column)
            orders = [order for order in orders if order in reading]
            if not orders:
                cause = (
                    say("{cell} does not fit the order of day and month", cell=shown(cell))
                    if reading
                    else say("{cell} is not a date", cell=shown(cell))
                )
                fix = say(
                    "Write it as YYYY-MM-DD. If the row is no part of the table, set {option}.",
                    option=self.dialect.option("range"),
                )
                raise self.error(cause, fix, row, column)
            readings.append(reading)
        for (cell, row, column), reading in zip(cells, readings, strict=True):
            dates = [reading[order] for order in orders]
            if len({date.year if only_years else date for date in dates}) > 1:
                cause = say("{cell} could be {dates}", cell=shown(cell), dates=listed(dates, "or"))
                raise self.error(cause, self.dialect.choose("date_order", *orders), row, column)
        if len(orders) < len(DATE_ORDERS):
            self.assume(say("Order within dates"), listed(orders, "or"), "date_order", minor=True)
        return [reading[orders[0]] for reading in readings]

    def years(self, rows: Iterable[int], column: int, heading: str) -> list[int]:
        """The calendar years down a column. An era holds until the next is named."""
        years, era = list[int](), era_in(heading)
        for row in rows:
            cell = self.cell(row, column)
            era = era_in(cell) or era
            year = cell.year if isinstance(cell, datetime.date) else parse_year(cell, era)
            if year is None and (
                grouped := re.fullmatch("([12])[. ]([0-9]{3})", labels.text(cell))
            ):
                year = int(grouped[1] + grouped[2])
            if year is None or not 1500 <= year <= 2500:
                fix = say(
                    "Write it in full, as in 1985. If the row is no part of the table, set "
                    "{option}.",
                    option=self.dialect.option("range"),
                )
                raise self.error(say("{cell} is not a year", cell=shown(cell)), fix, row, column)
            if era and years and year not in years and parse_year(cell) is None:
                self._check_era(row, column, year, years)
            years.append(year)
        return years

    def _check_era(self, row: int, column: int, year: int, before: Sequence[int]) -> None:
        """Refuse a bare year that turns or leaps back, as 2 after 平成30 would to 1990."""
        step = year - before[-1]
        if step < -25 or (len(before) > 1 and step * (before[-1] - before[-2]) < 0):
            cause = say(
                "{cell} would be {year}, after {last}: the era seems to change",
                cell=shown(self.cell(row, column)),
                year=year,
                last=before[-1],
            )
            raise self.error(cause, say("Name the era where it changes, as in R2."), row, column)

    def stream(self, start: int = 0) -> Iterable[tuple[int, Row]]:
        """Each row from `start` to the end of the file, with its index, one at a time.

        This reaches the rows that `Book.head` left out, in constant memory for a text file.
        """
        return islice(enumerate(self.source()), start, None)

    def place(self, row: int | None = None, column: int | None = None) -> str | None:
        """An address as the user sees it: "sheet 'Male', cell B7" or "line 7, column 2"."""
        line = None if row is None else max(row + self.origin[0], 0) + 1
        at = None if column is None else column + self.origin[1]
        if self.separator is not None:
            if at is None:
                return None if line is None else say("line {line}", line=line)
            if line is None:
                return say("column {column}", column=at + 1)
            return say("line {line}, column {column}", line=line, column=at + 1)
        sheet = shown(self.name)
        if at is None and line is None:
            return say("sheet {sheet}", sheet=sheet)
        if at is None:
            return say("sheet {sheet}, row {row}", sheet=sheet, row=line)
        if line is None:
            return say("sheet {sheet}, column {column}", sheet=sheet, column=column_letters(at))
        return say("sheet {sheet}, cell {cell}", sheet=sheet, cell=f"{column_letters(at)}{line}")

    def lines(self, rows: Iterable[int]) -> str:
        """Rows as the user numbers them, all of them: "3-5, 9"."""
        return runs(row + self.origin[0] + 1 for row in rows)

    def error(
        self, cause: str, fix: str, row: int | None = None, column: int | None = None
    ) -> InputError:
        """An InputError at a cell, a row, a column or the sheet as a whole."""
        return InputError(cause, fix, self.file, self.place(row, column))

    def assume(self, what: str, value: str, key: str, minor: bool = False) -> None:
        """Record that `what` is taken to be `value`, and that the option `key` changes it."""
        if key in ("decimal", "date_order") and getattr(self.dialect, key):
            return
        option = self.dialect.option(key)
        self.record[what] = Assumption(Path(self.file).name, what, value, option, minor)

    def leave_out_rows(self, rows: Collection[int], minor: bool = True) -> None:
        """Record the rows among or below the figures that are not read, unless they are blank."""
        if filled := [row for row in rows if any(map(labels.text, self.rows[row]))]:
            faulty = any(is_error(cell) for row in filled for cell in self.rows[row])
            self.assume(say("Rows left out"), self.lines(filled), "range", minor and not faulty)
