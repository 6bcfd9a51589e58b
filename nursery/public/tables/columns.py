"""Named columns under a header row, wherever on whichever sheet it stands."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from nursery.errors import InputError
from nursery.readers.tabular.book import Book, open_book
from nursery.readers.tabular.dates import parse_year
from nursery.readers.tabular.dialect import Dialect
from nursery.readers.tabular.labels import label, listed, shown
from nursery.readers.tabular.numbers import has_per_cent_sign
from nursery.readers.tabular.sheet import Sheet

_NO_OPTION = "<option>"
_PER_CENT = re.compile(r"%|\bpct\b|\bper ?cent\b")
_UNIT = re.compile(rf"\(.*\)|\[.*\]|{_PER_CENT.pattern}")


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


@contextmanager
def reading(path: str | Path) -> Iterator[Book]:
    """The open file. These commands have no options for a file's dialect, so errors offer none."""
    try:
        yield open_book(path, Dialect(option_form=_NO_OPTION))
    except InputError as error:
        fix = "Save it as UTF-8 CSV, with decimal points and dates as YYYY-MM-DD."
        fix = fix if _NO_OPTION in error.fix else error.fix
        raise InputError(error.cause, fix, error.file or path, error.place) from None


@dataclass(frozen=True)
class Table:
    """A sheet's header row, and where each known column stands in it."""

    sheet: Sheet
    header: int
    places: Mapping[str, int]
    columns: Mapping[str, Column]

    def rows(self) -> list[int]:
        """The rows below the header that hold figures, which leaves out notes and blank rows."""
        below = range(self.header + 1, len(self.sheet.rows))
        at = self.places.values()
        rows = [row for row in below if any(self.sheet.is_number(row, column) for column in at)]
        if not rows:
            raise self.sheet.error(
                "there are no figures below the header", "Add them.", self.header
            )
        return rows

    def need(self, *choices: str) -> None:
        """Refuse a table that has none of these columns."""
        if not set(choices) & set(self.places):
            fix = f"Add a column {' or '.join(choices)}."
            raise self.sheet.error("a column is missing", fix, self.header)

    def year(self, row: int) -> int:
        cell = self.sheet.cell(row, self.places["year"])
        year = parse_year(label(cell).removeprefix("fy").removesuffix(".0").replace(",", ""))
        if year is None or not 1800 <= year <= 2500:
            cause = f"{shown(cell)} is not a year"
            raise self.sheet.error(cause, "Write four digits.", row, self.places["year"])
        return year

    def value(self, row: int, name: str) -> float:
        """A figure within its column's limits; a rate as a decimal, and a permitted gap as NaN."""
        sheet, at, column = self.sheet, self.places[name], self.columns[name]
        value = sheet.number(row, at)
        if value is None:
            if column.gaps:
                return math.nan
            raise sheet.error(f"{name} is missing", "Fill in the cell or remove the row.", row, at)
        per_cent = column.always_per_cent or _PER_CENT.search(sheet.label(self.header, at))
        if column.rate and per_cent and not has_per_cent_sign(sheet.cell(row, at)):
            value /= 100
        if not column.low <= value <= column.high:
            fix = "Rates are decimals, unless the header ends in % or _pct." * column.rate
            cause = f"{name} cannot be {value:.6g}"
            raise sheet.error(cause, fix or "Correct the cell.", row, at)
        return value

    def figures(self, rows: Sequence[int], *skip: str) -> pd.DataFrame:
        """Every known column but those in `skip`."""
        names = [name for name in self.places if name not in skip]
        return pd.DataFrame({name: [self.value(row, name) for row in rows] for name in names})

    def by_year(self) -> pd.DataFrame:
        """The figures in order of year, each year once."""
        rows: dict[int, int] = {}
        for row in self.rows():
            if rows.setdefault(year := self.year(row), row) != row:
                raise self.sheet.error(f"{year} comes twice", "Keep one row a year.", row)
        frame = self.figures([rows[year] for year in sorted(rows)], "year")
        frame.insert(0, "year", sorted(rows))
        return frame


def _on_sheet(sheet: Sheet, columns: Mapping[str, Column], needed: set[str]) -> Table | None:
    names = {label(alias): name for name, c in columns.items() for alias in (name, *c.aliases)}
    for header, cells in enumerate(sheet.rows[:50]):
        found = [names.get(label(_UNIT.sub("", label(cell)))) for cell in cells]
        if needed <= set(found):
            places = {name: at for at, name in enumerate(found) if name}
            for name, at in places.items():
                if found.count(name) > 1:
                    raise sheet.error(f"two columns give {name}", "Keep one.", header, at)
            return Table(sheet, header, places, columns)
    return None


def find_table(book: Book, columns: Mapping[str, Column], *needed: str) -> Table | None:
    """The table whose header, in a sheet's first 50 rows, has all the columns `needed`."""
    sheets = map(book.sheet, book.names)
    tables = [table for sheet in sheets if (table := _on_sheet(sheet, columns, set(needed)))]
    if len(tables) > 1:
        cause = f"the sheets {listed([table.sheet.name for table in tables])} all hold such a table"
        raise InputError(cause, "Save each one that you want as a file of its own.")
    return tables[0] if tables else None


def table_in(book: Book, columns: Mapping[str, Column], *needed: str) -> Table:
    """As `find_table`, but a file without one is an error."""
    if table := find_table(book, columns, *needed):
        return table
    raise InputError("no row has the headers needed", f"Name the columns {', '.join(needed)}.")
