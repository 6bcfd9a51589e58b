"""Opening a tabular file, whose kind is told from its content and never from its name."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from os import PathLike

from nursery.errors import InputError
from nursery.readers.tabular.delimited import SEPARATORS, DelimitedText
from nursery.readers.tabular.dialect import Dialect
from nursery.readers.tabular.labels import label, listed, shown
from nursery.readers.tabular.limits import MAX_CELLS, MAX_TEXT_BYTES, check_limit
from nursery.readers.tabular.sheet import Row, Sheet
from nursery.readers.tabular.text import read_bytes
from nursery.readers.tabular.workbook import Workbook

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_SIGNATURES = {b"%PDF": "a PDF", b"\x1f\x8b": "a gzip archive", b"PAR1": "a Parquet file"}


@dataclass(frozen=True)
class Book:
    """A file of one or more sheets, each read only when asked for."""

    file: str
    dialect: Dialect
    content: DelimitedText | Workbook

    @property
    def names(self) -> tuple[str, ...]:
        """The visible sheets in order. A text file has one, named ""."""
        return self.content.names if isinstance(self.content, Workbook) else ("",)

    @property
    def description(self) -> str:
        """How the file was understood: "workbook" or "cp932 text separated by commas"."""
        if isinstance(self.content, Workbook):
            return "workbook"
        encoding = self.content.encoding.removesuffix("-sig")
        return f"{encoding} text separated by {SEPARATORS[self.content.separator]}"

    def select(self, wanted: str | None) -> tuple[str, ...]:
        """The sheets to search given the user's `sheet` option: that one, or all if None."""
        if wanted is None:
            return self.names
        option = self.dialect.option("sheet")
        if not isinstance(self.content, Workbook):
            raise InputError("a text file has no sheets", f"Leave out {option}.", self.file)
        names = self.names + self.content.hidden
        for name in sorted(names, key=lambda name: name != wanted):
            if label(name) == label(wanted):
                return (name,)
        fix = f"Set {option} to one of {listed(self.names)}."
        raise InputError(f"there is no sheet {shown(wanted)}", fix, self.file)

    def sheet(self, name: str) -> Sheet:
        """One of `names`, whole."""
        if isinstance(self.content, DelimitedText):
            check_limit(len(self.content.data), MAX_TEXT_BYTES, "bytes", self.file)
        return self._sheet(name, None)

    def head(self, name: str, rows: int = 2000) -> Sheet:
        """The first rows of a sheet, to find its layout; `Sheet.stream` then gives the rest."""
        return self._sheet(name, rows)

    def _sheet(self, name: str, height: int | None) -> Sheet:
        source: Callable[[], Iterator[Row]]
        if isinstance(self.content, Workbook):
            source = partial(self.content.rows, name)
            separator = None
        else:
            source = self.content.rows
            separator = self.content.separator
        rows = _held(source(), height, self.file)
        return Sheet(self.file, name, rows, self.dialect, separator, source)


def _held(stream: Iterator[Row], height: int | None, file: str) -> list[Row]:
    rows = []
    cells = 0
    for row in islice(stream, height):
        rows.append(row)
        cells += len(row)
        check_limit(cells, MAX_CELLS, "cells", file)
    return rows


def open_book(path: str | PathLike[str], dialect: Dialect | None = None) -> Book:
    """Open a text table or a workbook, within the stated limits."""
    file, dialect = str(path), dialect or Dialect()
    data = read_bytes(path)
    if not data or data.isspace():
        raise InputError("the file is empty", "Check that it was saved in full.", file)
    for signature, kind in _OTHER_SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"this is {kind}", "Give the table as CSV or as a workbook.", file)
    if not data.startswith(_WORKBOOK_SIGNATURES):
        return Book(file, dialect, DelimitedText(data, file, dialect))
    if dialect.encoding:
        fix = f"Leave out {dialect.option('encoding')}."
        raise InputError("a workbook states its own encoding", fix, file)
    return Book(file, dialect, Workbook(data, file))
