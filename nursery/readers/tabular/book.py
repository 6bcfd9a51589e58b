"""Opening a tabular file, whose kind is told from its content and never from its name."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from os import PathLike
from pathlib import Path

from nursery.assumed import Assumption
from nursery.errors import InputError
from nursery.readers.tabular.delimited import DelimitedText
from nursery.readers.tabular.dialect import Dialect, column_letters
from nursery.readers.tabular.labels import all_shown, label, shown
from nursery.readers.tabular.limits import MAX_CELLS, MAX_TEXT_BYTES, check_limit
from nursery.readers.tabular.numbers import is_number
from nursery.readers.tabular.sheet import Row, Sheet
from nursery.readers.tabular.text import read_bytes
from nursery.readers.tabular.workbook import Workbook
from nursery.wording import listed, say, sentences

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_SIGNATURES = {
    b"%PDF": say("this is a PDF"),
    b"\x1f\x8b": say("this is a gzip archive"),
    b"PAR1": say("this is a Parquet file"),
}


@dataclass(frozen=True)
class Book:
    """A file of one or more sheets, each read only when asked for."""

    file: str
    dialect: Dialect
    content: DelimitedText | Workbook
    _records: dict[str, dict[str, Assumption]] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        """The visible sheets in order. A text file has one, named ""."""
        return self.content.names if isinstance(self.content, Workbook) else ("",)

    @property
    def description(self) -> str:
        """How the file was understood: "workbook" or "cp932 text separated by commas"."""
        return say("workbook") if isinstance(self.content, Workbook) else self.content.description

    def select(self, wanted: str | None) -> tuple[str, ...]:
        """The sheets to search given the user's `sheet` option: that one, or all if None."""
        if wanted is None:
            return self.names
        if not isinstance(self.content, Workbook):
            cause = say("a text file has no sheets")
            raise InputError(cause, self.dialect.leave_out("sheet"), self.file)
        names = self.names + self.content.hidden
        for name in sorted(names, key=lambda name: name != wanted):
            if label(name) == label(wanted):
                return (name,)
        raise self.which_sheet(say("there is no sheet {sheet}", sheet=shown(wanted)), self.names)

    def which_sheet(self, cause: str, names: Collection[str]) -> InputError:
        """An error whose fix is to choose among the sheets `names`."""
        option = self.dialect.option("sheet")
        fix = say("Set {option} to one of {choices}.", option=option, choices=all_shown(names))
        return InputError(cause, fix, self.file)

    def not_understood(self, cause: str, fix: str, *meanings: str) -> InputError:
        """The error for a file in which no table was found, with the explicit way in."""
        if isinstance(self.content, DelimitedText) and self.content.is_damaged:
            cause = say(
                "the headings were damaged in saving, and some of their characters are lost"
            )
            fix = say("Download the file again, and do not save it in another encoding.")
        return InputError(cause, sentences(fix, self.dialect.way_in(*meanings)), self.file)

    def sheet(self, name: str) -> Sheet:
        """One of `names`, whole."""
        if isinstance(self.content, DelimitedText):
            check_limit(len(self.content.data), MAX_TEXT_BYTES, say("bytes"), self.file)
        return self._sheet(name, None)

    def head(self, name: str, rows: int = 2000) -> Sheet:
        """The first rows of a sheet, to find its layout; `Sheet.stream` then gives the rest."""
        return self._sheet(name, rows)

    def assumption(self, what: str, value: str, key: str, minor: bool = False) -> Assumption:
        """An entry of the record that is about the file as a whole."""
        return Assumption(Path(self.file).name, what, value, self.dialect.option(key), minor)

    def assumed(
        self, used: Collection[str], chosen: bool = False, unit: str = "unit"
    ) -> tuple[Assumption, ...]:
        """The record of how the sheets `used` were read. `chosen` if the user named them.

        `unit` is the reader's option for the unit of its figures.
        """
        content, dialect = self.content, self.dialect
        rows: list[tuple[str, str, str, bool]] = []
        if isinstance(content, DelimitedText):
            if not dialect.encoding and not content.encoding.startswith("utf"):
                rows.append((say("Encoding"), content.encoding, "encoding", True))
        else:
            for what, names in (
                (say("Sheets left out"), content.names),
                (say("Hidden sheets left out"), content.hidden),
            ):
                if others := [name for name in names if name not in used]:
                    rows.append((what, all_shown(others), "sheet", chosen))
            if content.hides_formats:
                unseen = say("not seen in this kind of workbook, which is better saved as xlsx")
                rows.append((say("Per-cent formats and error cells"), unseen, unit, False))
            _, left, _, right = dialect.bounds()
            for name in used:
                for code, columns in content.unit_formats[name].items():
                    if inside := sorted(at for at in columns if left <= at < right):
                        what = say(
                            "Format {code} on sheet {sheet}, in {columns}",
                            code=shown(code),
                            sheet=shown(name),
                            columns=listed(map(column_letters, inside)),
                        )
                        stored = say("the stored figures are read, without its unit or scale")
                        rows.append((what, stored, unit, False))
        if dialect.range:
            outside = say("all outside {range}", range=dialect.range)
            rows.append((say("Cells left out"), outside, "range", True))
        record = [self.assumption(*row) for row in rows]
        sheets: dict[Assumption, list[str]] = {}
        for name in used:
            for each in self._records.get(name, {}).values():
                sheets.setdefault(each, []).append(name)
        for each, those in sheets.items():
            what = say("{what}, in {sheets}", what=each.what, sheets=all_shown(those))
            record.append(replace(each, what=what) if len(those) < len(used) else each)
        return tuple(record)

    def _rows(self, name: str) -> Iterator[Row]:
        content = self.content
        return content.rows(name) if isinstance(content, Workbook) else content.rows()

    def _within_range(self, name: str) -> Iterator[Row]:
        top, left, bottom, right = self.dialect.bounds()
        return (row[left:right] for row in islice(self._rows(name), top, bottom))

    def _sheet(self, name: str, height: int | None) -> Sheet:
        content, (top, left, _, _) = self.content, self.dialect.bounds()
        source = partial(self._within_range if self.dialect.range else self._rows, name)
        above: list[str] = []
        for row in islice(self._rows(name), top):
            words = "\t".join(filter(None, map(label, row)))
            above = [] if any(map(is_number, row)) else [*above, words]
        sheet = Sheet(
            self.file,
            name,
            _held(source(), height, self.file),
            self.dialect,
            None if isinstance(content, Workbook) else content.separator,
            source,
            self._records.setdefault(name, {}),
            (top, left),
            tuple(filter(None, above)),
        )
        if not isinstance(content, Workbook):
            return sheet
        merged = [(a - top, b - left, c - top, d - left) for a, b, c, d in content.merged(name)]
        return replace(sheet, merged=merged, epoch=content.epoch)


def _held(stream: Iterator[Row], height: int | None, file: str) -> list[Row]:
    rows, cells, what = [], 0, say("cells")
    for row in islice(stream, height):
        rows.append(row)
        cells += len(row)
        check_limit(cells, MAX_CELLS, what, file)
    return rows


def open_book(path: str | PathLike[str], dialect: Dialect | None = None) -> Book:
    """Open a text table or a workbook, within the stated limits."""
    file, dialect = str(path), dialect or Dialect()
    data = read_bytes(path)
    if not data or data.isspace():
        raise InputError(say("the file is empty"), say("Check that it was saved in full."), file)
    for signature, cause in _OTHER_SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(cause, say("Give the table as CSV or as a workbook."), file)
    if not data.startswith(_WORKBOOK_SIGNATURES):
        return Book(file, dialect, DelimitedText(data, file, dialect))
    if dialect.encoding:
        cause = say("a workbook states its own encoding")
        raise InputError(cause, dialect.leave_out("encoding"), file)
    return Book(file, dialect, Workbook(data, file))
