"""Named columns under a header row, wherever on whichever sheet it stands."""

import functools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from nursery.assumed import Assumption, assumed_notices
from nursery.errors import InputError
from nursery.readers.tabular.book import Book, open_book
from nursery.readers.tabular.dialect import Dialect
from nursery.readers.tabular.headings import Headings, find_headings
from nursery.readers.tabular.labels import all_shown, label, spaced, squeezed
from nursery.readers.tabular.numbers import SMALL_PER_CENT, has_per_cent_sign
from nursery.readers.tabular.sheet import Sheet
from nursery.wording import listed, say, sentences

OPTIONS = ("sheet", "range", "header_rows", "columns", "unit", "decimal", "date_order", "encoding")
_NO_OPTION = "<option>"
_PER_CENT = re.compile(r"%|\bpct\b|\bper ?cent\b")
_UNIT = re.compile(rf"\(.*\)|\[.*\]|{_PER_CENT.pattern}")
_TITLE_PER_CENT = re.compile(r"(?:単位|\bunits?\b)\D*(?:%|per ?cent)|\((?:in )?(?:%|per ?cent)\)")
_OTHER_BASIS = re.compile(
    r"\breal\b|実質|価格|(?<!current )\bprices\b|opening|start|begin|期首|年度?初"
)
_OVER_WAGES = re.compile("対賃金|スプレッド|spread|over wages")
_CONSTANT_PRICES = re.compile(r"価格|\bprices\b")


@dataclass(frozen=True)
class Column:
    """A column's other names and its limits. A `rate` is in per cent if its header says so."""

    aliases: tuple[str, ...] = ()
    low: float = -math.inf
    high: float = math.inf
    rate: bool = False
    gaps: bool = False
    always_per_cent: bool = False


YEAR = Column(("fy", "fiscal year", "年度", "年", "西暦"))


@functools.lru_cache(maxsize=256)
def _is_per_cent(heading: str) -> bool:
    return _PER_CENT.search(spaced(heading)) is not None


@dataclass
class Layout:
    """What a user says of a table, by the names in `OPTIONS`; and, once it is read, its record.

    A file that a scheme's `key` names has no options, so its record points to that key.
    """

    options: Mapping[str, Any]
    assumed: tuple[Assumption, ...] = ()
    key: str | None = None

    @classmethod
    def of(cls, table: str | Path | None, options: Mapping[str, Any]) -> "Layout":
        """From a function's keywords, which are refused if there is no `table` to read."""
        given = {key: value for key, value in options.items() if value is not None}
        for key in given:
            if table is None:
                cause = say("this applies only to a table in a file")
                raise InputError(cause, say("Leave it out."), place=key)
            if key not in OPTIONS:
                raise InputError(say("there is no such option"), place=key)
        return cls(given)

    @property
    def notices(self) -> tuple[str, ...]:
        return assumed_notices(self.assumed)


@dataclass(frozen=True)
class _Opened(Book):
    """A book with the user's sheet and `unit`, and the sheets on which a table was found."""

    chosen: str | None = None
    unit: str | None = None
    used: list[str] = field(default_factory=list)


@contextmanager
def reading(path: str | Path, layout: Layout | None = None) -> Iterator[_Opened]:
    """The open file. With no `layout` the caller has no options for it, so errors offer none."""
    options: dict[str, Any] = {"option_form": _NO_OPTION}
    if layout and not layout.key:
        options = dict(layout.options)
    try:
        sheet, unit = options.pop("sheet", None), options.pop("unit", None)
        book = open_book(path, Dialect(**options))
        book.dialect.check("unit", unit, "percent", "decimal")
        opened = _Opened(book.file, book.dialect, book.content, chosen=sheet, unit=unit)
        yield opened
        if layout:
            record = opened.assumed(opened.used, sheet is not None)
            layout.assumed += tuple(replace(a, option=layout.key or a.option) for a in record)
    except InputError as error:
        plain = say(
            "Save the table alone as UTF-8 CSV, with one row of headings, decimal points, and "
            "dates as YYYY-MM-DD."
        )
        fix = plain if _NO_OPTION in error.fix else error.fix
        raise InputError(error.cause, fix, error.file or path, error.place) from None


@dataclass(frozen=True)
class Table:
    """A sheet's headings, and where each known column stands under them."""

    headings: Headings
    places: Mapping[str, int]
    columns: Mapping[str, Column]
    unit_given: bool = False

    @property
    def sheet(self) -> Sheet:
        return self.headings.sheet

    @property
    def header(self) -> int:
        """The first row of headings."""
        return self.headings.row

    def rows(self) -> list[int]:
        """The rows below the header that hold figures, which leaves out notes and blank rows."""
        sheet, at = self.sheet, self.places.values()
        below = range(self.headings.rows.stop, len(sheet.rows))
        rows = [row for row in below if any(sheet.is_figure(row, column) for column in at)]
        if not rows:
            raise sheet.error(
                say("there are no figures below the header"), say("Add them."), self.header
            )
        sheet.leave_out_rows(set(below) - set(rows))
        return rows

    def need(self, *choices: str, otherwise: str | None = None) -> None:
        """Refuse a table that has none of these columns."""
        if not set(choices) & set(self.places):
            cause = say("there is no column {names}", names=listed(choices, "or"))
            fix = sentences(self.sheet.dialect.way_in(*choices[:1]), otherwise)
            raise self.sheet.error(cause, fix, self.header)

    def years(self, rows: Sequence[int]) -> list[int]:
        at = self.places["year"]
        return self.sheet.years(rows, at, self.headings.text(at))

    def year(self, row: int) -> int:
        return self.years([row])[0]

    @functools.cached_property
    def _titled_per_cent(self) -> bool:
        return any(_TITLE_PER_CENT.search(self.sheet.line(row)) for row in range(self.header))

    def _in_per_cent(self, name: str) -> bool:
        """As the user says, or else the column's heading, or else a title."""
        column = self.columns[name]
        if not column.rate or column.always_per_cent or self.unit_given:
            return column.rate and column.always_per_cent
        return _is_per_cent(self.headings.text(self.places[name])) or self._titled_per_cent

    def record_unit(self, name: str, rows: Sequence[int]) -> None:
        sheet, at = self.sheet, self.places[name]
        bare = [sheet.number(r, at) for r in rows if not has_per_cent_sign(sheet.cell(r, at))]
        largest = max((abs(value) for value in bare if value), default=0)
        what = say("Unit of {heading}", heading=self.headings.name(at))
        if not largest or self.unit_given or self.columns[name].always_per_cent:
            return
        if not self._in_per_cent(name):
            sheet.assume(what, say("decimals"), "unit", minor=True)
        elif largest < 0.1:
            sheet.assume(what, SMALL_PER_CENT, "unit")
        elif not _is_per_cent(self.headings.text(at)):
            sheet.assume(what, say("per cent, as a title says"), "unit", minor=True)

    def _check_basis(self, name: str) -> None:
        """A heading is matched without its brackets, whose words may change what it means."""
        sheet, at, column = self.sheet, self.places[name], self.columns[name]
        if name in (sheet.dialect.columns or ()):
            return
        own, heading = label(" ".join(self.headings.own[at])), self.headings.name(at)
        if _OVER_WAGES.search(own) or (not column.rate and _is_per_cent(own)):
            cause = say("{heading} is not the same as {name}", heading=heading, name=name)
            raise sheet.error(cause, sheet.dialect.way_in(name), self.header, at)
        if _OTHER_BASIS.search(own) and not name.startswith(("real", "inflation")):
            value = say("{name}, in money of the day; a reserve is at the year's end", name=name)
            sheet.assume(say("Meaning of {heading}", heading=heading), value, "columns")

    def value(self, row: int, name: str) -> float:
        """A figure within its column's limits; a rate as a decimal, and a permitted gap as NaN."""
        sheet, at, column = self.sheet, self.places[name], self.columns[name]
        cell = sheet.cell(row, at)
        if not column.rate and has_per_cent_sign(cell):
            cause = say("{name} is an amount, and cannot be in per cent", name=name)
            raise sheet.error(cause, sheet.dialect.way_in(name), row, at)
        value = sheet.rate(cell, row, at, 100 if self._in_per_cent(name) else 1)
        if value is None:
            if column.gaps:
                return math.nan
            fix = say("Fill in the cell or remove the row.")
            raise sheet.error(say("{name} is missing", name=name), fix, row, at)
        if not column.low <= value <= column.high:
            fix = say("Rates are decimals, unless the header ends in % or _pct.")
            cause = say("{name} cannot be {value:.6g}", name=name, value=value)
            raise sheet.error(cause, fix if column.rate else say("Correct the cell."), row, at)
        return value

    def figures(self, rows: Sequence[int], *skip: str) -> pd.DataFrame:
        """Every known column but those in `skip`."""
        names = [name for name in self.places if name not in skip]
        for name in names:
            self._check_basis(name)
            if self.columns[name].rate:
                self.record_unit(name, rows)
        return pd.DataFrame({name: [self.value(row, name) for row in rows] for name in names})

    def by_year(self) -> pd.DataFrame:
        """The figures in order of year, each year once."""
        rows: dict[int, int] = {}
        for row, year in zip(found := self.rows(), self.years(found), strict=True):
            if rows.setdefault(year, row) != row:
                fix = sentences(say("Keep one row a year."), self.sheet.dialect.way_in("year"))
                raise self.sheet.error(say("{year} comes twice", year=year), fix, row)
        frame = self.figures([rows[year] for year in sorted(rows)], "year")
        frame.insert(0, "year", sorted(rows))
        return frame


def _on_sheet(sheet: Sheet, columns: Mapping[str, Column], needed: set[str]) -> Headings | None:
    names = {squeezed(alias): name for name, c in columns.items() for alias in (name, *c.aliases)}

    def meaning(heading: str) -> str | None:
        return names.get(squeezed(_UNIT.sub("", spaced(heading))))

    return find_headings(sheet, meaning, lambda found: needed <= set(found))


def find_table(book: _Opened, columns: Mapping[str, Column], *needed: str) -> Table | None:
    """The table whose headings, in a sheet's first rows, have all the columns `needed`."""
    book.dialect.check_names("columns", book.dialect.columns or (), columns)
    sheets = map(book.sheet, book.select(book.chosen))
    tables = [table for sheet in sheets if (table := _on_sheet(sheet, columns, set(needed)))]
    if len(tables) > 1:
        names = [table.sheet.name for table in tables]
        raise book.which_sheet(
            say("the sheets {sheets} all hold such a table", sheets=all_shown(names)), names
        )
    if not tables:
        return None
    headings = tables[0]
    headings.check_named()
    # MHLW prints the reserve twice: in money, and at the prices of the valuation year.
    found = {
        name: [at for at in own if not _CONSTANT_PRICES.search(label(headings.text(at)))] or own
        for name, own in headings.found.items()
    }
    places = {name: replace(headings, found=found).only(name) for name in found}
    headings.leave_out_others(places.values(), minor=True)
    book.used.append(headings.sheet.name)
    if book.unit:
        per_cent = book.unit == "percent"
        columns = {name: replace(c, always_per_cent=per_cent) for name, c in columns.items()}
    return Table(
        headings, dict(sorted(places.items(), key=lambda item: item[1])), columns, bool(book.unit)
    )


def table_in(book: _Opened, columns: Mapping[str, Column], *needed: str) -> Table:
    """As `find_table`, but a file without one is an error."""
    if table := find_table(book, columns, *needed):
        return table
    raise book.not_understood(
        say("no row has the headings {names}", names=listed(needed, "and")), "", *needed
    )
