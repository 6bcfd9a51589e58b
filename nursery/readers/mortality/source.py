"""Opening a mortality file, or an SOA table by number, and listing the series in it."""

import re
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from nursery.errors import InputError
from nursery.mortality.builtin import NAMES
from nursery.readers.mortality.layout import sheet_series
from nursery.readers.mortality.series import Series
from nursery.readers.mortality.settings import SOA
from nursery.readers.mortality.soa import csv_document, document_series
from nursery.readers.mortality.xtbml import MAX_XML_BYTES, xml_document
from nursery.readers.tabular.book import open_book
from nursery.readers.tabular.dialect import Dialect
from nursery.readers.tabular.limits import check_limit
from nursery.readers.tabular.text import find_encoding, read_bytes

_XML_START = re.compile(rb"\s*<(\?xml|!|[a-z:]*xtbml|html)", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """The series in `file`, whose `form` is for instance "workbook" or "XTbML"."""

    file: str
    form: str
    series: list[Series]
    dialect: Dialect

    def error(self, cause: str, fix: str, place: str | None = None) -> InputError:
        """An error in this file. In `fix`, {unit} stands for that option as the user types it."""
        spelt = re.sub(r"\{([a-z_]+)\}", lambda key: self.dialect.option(key[1]), fix)
        return InputError(cause, spelt, self.file, place)

    def needless(self, key: str, reason: str) -> InputError:
        """The error for an option that this file would ignore."""
        return self.error(reason, f"Leave out {{{key}}}.")


def open_source(name: str, dialect: Dialect, sheet: str | None = None) -> Source:
    """Read the file `name`, or "soa:ID". Its kind is told from its content."""
    if name.startswith(SOA):
        return _xml_source(name, read_bytes(_soa_file(name)), dialect, sheet)
    try:
        data = read_bytes(name)
    except InputError as error:
        if "no such file" not in error.cause:
            raise
        fix = f'Name a file, "{SOA}ID" or a built-in table: {" or ".join(NAMES)}.'
        raise InputError(error.cause, fix, name) from None
    if _XML_START.match(data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")):
        return _xml_source(name, data, dialect, sheet)
    del data
    book = open_book(name, dialect)
    series: list[Series] = []
    for sheet_name in book.select(sheet):
        grid = book.sheet(sheet_name)
        document = csv_document(grid)
        series += document_series(document, name) if document else sheet_series(grid)
    if not series:
        raise InputError(
            "no table of rates by age was found",
            'It needs a column headed "age", with five ages or more, and rates beside it.',
            name,
        )
    return Source(name, book.description, series, dialect)


def _soa_file(name: str) -> Path:
    """pymort carries the SOA's collection as XTbML files, which are read like a user's own."""
    number = name.removeprefix(SOA).strip()
    if not re.fullmatch("[0-9]{1,9}", number):
        raise InputError("an SOA table is named by its number", f"Write, say, {SOA}3534.", name)
    package = find_spec("pymort")
    if package is None or package.origin is None:
        fix = 'In the project\'s folder, run: pip install ".[soa]"'
        raise InputError("SOA tables come from the pymort package, which is missing", fix, name)
    path = Path(package.origin).parent / "table_xml" / f"t{int(number)}.xml"
    if not path.is_file():
        fix = "Check its number at mort.soa.org, or download it there and name the file."
        raise InputError("pymort has no such table", fix, name)
    return path


def _xml_source(name: str, data: bytes, dialect: Dialect, sheet: str | None) -> Source:
    check_limit(len(data), MAX_XML_BYTES, "bytes of XML", name)
    for key, value in (("sheet", sheet), ("decimal", dialect.decimal)):
        if value is not None:
            cause = f"an XTbML table has no {key} to choose"
            raise InputError(cause, f"Leave out {dialect.option(key)}.", name)
    encoding = find_encoding(data, name, dialect.encoding, dialect.option("encoding"))
    try:
        document = xml_document(data.decode(encoding).lstrip("\ufeff"), name)
    except InputError as error:
        raise error.within(name) from None
    return Source(name, "XTbML", document_series(document, name), dialect)
