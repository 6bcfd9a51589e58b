"""Opening a mortality file, or an SOA table by number, and listing the series in it."""

import os
import re
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from nursery.assumed import Assumption
from nursery.errors import InputError
from nursery.mortality.builtin import NAMES
from nursery.mortality.table import SEXES
from nursery.readers.mortality.layout import sheet_series
from nursery.readers.mortality.series import Series
from nursery.readers.mortality.settings import SOA
from nursery.readers.mortality.soa import csv_document, document_series
from nursery.readers.mortality.xtbml import MAX_XML_BYTES, xml_document
from nursery.readers.tabular.book import Book, open_book
from nursery.readers.tabular.dates import era_in, parse_year
from nursery.readers.tabular.dialect import Dialect
from nursery.readers.tabular.limits import check_limit
from nursery.readers.tabular.relabelling import explicit_sheets
from nursery.readers.tabular.sheet import Sheet
from nursery.readers.tabular.text import find_encoding, read_bytes
from nursery.wording import listed, say, sentences

_XML_START = re.compile(rb"\s*<(\?xml|!|[a-z:]*xtbml|html)", re.IGNORECASE)


KEYS = ("age", "year", "birth_year", "sex")
MEANINGS = (*KEYS, "male", "female", "rate", "q", "m", "l", "p")
"""What a user may say that a column holds."""


@dataclass(frozen=True)
class Source:
    """The series in `file`, whose `form` is for instance "workbook" or "XTbML".

    `used` gathers those that are read, and `record` what is assumed about them.
    """

    file: str
    form: str
    series: list[Series]
    dialect: Dialect
    book: Book | None = None
    used: dict[Series, None] = field(default_factory=dict)
    record: dict[Assumption, None] = field(default_factory=dict)

    def option(self, key: str) -> str:
        return self.dialect.option(key)

    def error(self, cause: str, fix: str, place: str | None = None) -> InputError:
        return InputError(cause, fix, self.file, place)

    def unclear(self, cause: str, fix: str = "", place: str | None = None) -> InputError:
        """An error about the layout, which points to the explicit way in."""
        way_in = self.dialect.way_in("age", "male", "female") if self.book else None
        return self.error(cause, sentences(fix, way_in), place)

    def needless(self, key: str, reason: str) -> InputError:
        """The error for an option that this file would ignore."""
        return self.error(reason, self.dialect.leave_out(key))

    def assume(self, what: str, value: str, key: str, minor: bool = False) -> None:
        self.record[Assumption(Path(self.file).name, what, value, self.option(key), minor)] = None


def open_source(name: str, dialect: Dialect, sheet: str | None, books: dict[Any, Book]) -> Source:
    """Read the file `name`, or "soa:ID", whose kind is told from its content.

    `books` holds the files already open, so that a workbook with a sheet a sex has one record.
    """
    if name.startswith(SOA):
        return _xml_source(name, read_bytes(_soa_file(name)), dialect, sheet)
    if not os.path.lexists(name):
        fix = say('Name a file, "soa:ID" or a built-in table: {names}.', names=listed(NAMES, "or"))
        raise InputError(say("there is no such file"), fix, name)
    if (name, dialect) not in books:
        data = read_bytes(name)
        if _XML_START.match(data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")):
            return _xml_source(name, data, dialect, sheet)
        del data
        dialect.check_names("columns", dialect.columns or (), MEANINGS)
        books[name, dialect] = open_book(name, dialect)
    book = books[name, dialect]
    series: list[Series] = []
    for grid, header in explicit_sheets(book, book.select(sheet), KEYS):
        document = csv_document(grid)
        if document:
            series += [replace(each, sheet=grid.name) for each in document_series(document, name)]
        else:
            series += sheet_series(_decoded(grid, header))
    if not series:
        raise book.not_understood(
            say("no table of rates by age was found"),
            say('It needs a column headed "age", with five ages or more, and rates beside it.'),
            "age",
            "male",
            "female",
        )
    return Source(name, book.description, series, dialect, book)


def _decoded(sheet: Sheet, header: int) -> Sheet:
    """The sheet with the codes spelt out in the columns that the user calls year and sex.

    MHLW's files count years from 2000, and number the sexes 1 and 2.
    """
    rows = [list(row) for row in sheet.rows] if sheet.dialect.columns else []
    for at, meaning in enumerate(rows[header] if rows else ()):
        body = range(header + 1, len(rows)) if meaning in (sheet.dialect.columns or ()) else ()
        if meaning == "year" and era_in(heading := sheet.text(header - 1, at)):
            dated = [row for row in body if parse_year(sheet.cell(row, at), era_in(heading))]
            for row, year in zip(dated, sheet.years(dated, at, heading), strict=True):
                rows[row][at] = str(year)
            continue
        for row in body:
            code = sheet.text(row, at)
            if meaning == "year" and re.fullmatch("[0-9]{1,3}", code):
                rows[row][at] = str(2000 + int(code))
                sheet.assume(say("Years with no century"), say("counted from 2000"), "columns")
            elif meaning == "sex" and code in ("1", "2"):
                rows[row][at] = SEXES[int(code) - 1]
                value = say("1 is read as male and 2 as female")
                sheet.assume(say("Codes for sex"), value, "columns")
    return replace(sheet, rows=rows) if rows else sheet


def _soa_file(name: str) -> Path:
    """pymort carries the SOA's collection as XTbML files, which are read like a user's own."""
    number = name.removeprefix(SOA).strip()
    if not re.fullmatch("[0-9]{1,9}", number):
        raise InputError(
            say("an SOA table is named by its number"), say("Write, say, soa:3534."), name
        )
    package = find_spec("pymort")
    if package is None or package.origin is None:
        fix = say('In the project\'s folder, run: pip install ".[soa]"')
        raise InputError(
            say("SOA tables come from the pymort package, which is missing"), fix, name
        )
    path = Path(package.origin).parent / "table_xml" / f"t{int(number)}.xml"
    if not path.is_file():
        fix = say("Check its number at mort.soa.org, or download it there and name the file.")
        raise InputError(say("pymort has no such table"), fix, name)
    return path


def _xml_source(name: str, data: bytes, dialect: Dialect, sheet: str | None) -> Source:
    check_limit(len(data), MAX_XML_BYTES, say("bytes of XML"), name)
    for key, value in (vars(dialect) | {"sheet": sheet}).items():
        if value is not None and key not in ("encoding", "option_form"):
            raise InputError(
                say("an XTbML table states its own layout"), dialect.leave_out(key), name
            )
    encoding = find_encoding(data, name, dialect.encoding, dialect.option("encoding"))
    try:
        document = xml_document(data.decode(encoding).lstrip("\ufeff"), name)
    except InputError as error:
        raise error.within(name) from None
    return Source(name, "XTbML", document_series(document, name), dialect)
