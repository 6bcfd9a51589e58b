"""Workbooks through calamine, measured before they are unpacked, with their marks put back."""

import datetime
import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from nursery.errors import InputError
from nursery.readers.tabular import marks
from nursery.readers.tabular.dates import EPOCH_1900, EPOCH_1904
from nursery.readers.tabular.dialect import column_number
from nursery.readers.tabular.labels import Cell, PerCent
from nursery.readers.tabular.limits import MAX_CELLS, MAX_UNPACKED_BYTES, MEGABYTE, check_limit
from nursery.readers.tabular.numbers import is_number
from nursery.readers.tabular.sheet import Merged
from nursery.wording import say

_FILLED_CELL = re.compile(rb"""[<:]c(?: [^<>]*?)? r=["']([A-Z]+)([0-9]{1,12})["'][^<>/]*>""")
_DIGIT = re.compile(r"\d")


class Workbook:
    """An xlsx, xlsm, xlsb, xls or ods file. Formulas give the value that was last saved."""

    def __init__(self, data: bytes, file: str) -> None:
        self.file = file
        with self._reading():
            if data.startswith(b"PK"):
                _check_size(data, file)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
            found = _marks(data)
        self.hides_formats = found is None
        self._marks = found or marks.Marks()
        self.epoch = EPOCH_1904 if self._marks.is_1904 else EPOCH_1900
        self.names = tuple(s.name for s in sheets if s.visible == SheetVisibleEnum.Visible)
        self.hidden = tuple(s.name for s in sheets if s.name not in self.names)
        self.unit_formats: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
        """By sheet, the formats seen so far that scale figures or name a unit, with columns."""
        self._last: tuple[str, CalamineSheet] | None = None

    def _loaded(self, name: str) -> CalamineSheet:
        if self._last is None or self._last[0] != name:
            self._last = None  # frees one sheet before the next is loaded
            self._last = (name, self._book.get_sheet_by_name(name))
        return self._last[1]

    def merged(self, name: str) -> list[Merged]:
        with self._reading():
            spans = self._loaded(name).merged_cell_ranges or ()
        return self._marks.merged.get(name) or [(*first, *last) for first, last in spans]

    def rows(self, name: str) -> Iterator[list[Cell]]:
        """The rows of one sheet, from A1 whatever its first filled cell."""
        with self._reading():
            rows = _with_marks(self._values(name), self._marks.rows(name), self.unit_formats[name])
            yield from _unmerged(rows, merged) if (merged := self.merged(name)) else rows

    def _values(self, name: str) -> Iterator[list[Cell]]:
        sheet = self._loaded(name)
        if sheet.end is None:
            return
        width = sheet.end[1] + 1
        check_limit((sheet.end[0] + 1) * width, MAX_CELLS, say("cells in a sheet"), self.file)
        for row in sheet.iter_rows():
            cells = [c if isinstance(c, (str, float)) else _cell(c) for c in row]
            yield cells if len(cells) == width else [*[""] * (width - len(cells)), *cells]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit, MemoryError):
            raise
        except BaseException as error:  # a panic in calamine is not an Exception
            raise InputError(
                say("this is no workbook, or it is damaged or protected by a password"),
                say(
                    "Open it in a spreadsheet program and save it as .xlsx or CSV, with no "
                    "password."
                ),
                self.file,
            ) from error


def _marks(data: bytes) -> marks.Marks | None:
    """None for xlsb, and for a workbook so unusual that only calamine can read it."""
    try:
        if not data.startswith(b"PK"):
            return marks.xls_marks(data)
        archive = zipfile.ZipFile(io.BytesIO(data))
        names = {name.replace("\\", "/").lower() for name in archive.namelist()}
        if "xl/workbook.xml" in names:
            return marks.XlsxMarks(archive)
        return marks.ods_marks(archive) if "content.xml" in names else None
    except Exception:  # xlrd and the XML parser raise many kinds
        return None


def _with_marks(
    values: Iterator[list[Cell]], marked: Iterable[marks.RowMarks], formats: dict[str, set[int]]
) -> Iterator[list[Cell]]:
    """Calamine's sheet ends at its last value, so an uncalculated formula may lie beyond it."""
    done = 0
    for index, row_marks in marked:
        for _ in range(done, index):
            yield next(values, [])
        row, done = next(values, []), index + 1
        for column, mark in row_marks.items():
            if mark.startswith(marks.OTHER_UNIT):
                if column < len(row) and isinstance(row[column], float):
                    formats[mark[1:]].add(column)
            elif mark not in (marks.PER_CENT, marks.SIGN_ONLY):
                row += [""] * (column + 1 - len(row))
                row[column] = mark
            elif column < len(row) and isinstance(cell := row[column], float):
                row[column] = PerCent(cell if mark == marks.PER_CENT else f"{cell / 100:.15g}")
        yield row
    yield from values


def _unmerged(rows: Iterable[list[Cell]], merged: list[Merged]) -> Iterator[list[Cell]]:
    """Repeat a merged cell in the rows that have figures of their own.

    A number is repeated across too, in the columns that are in use. Other merging is only layout:
    a title, a tall row or a wide column.
    """
    starting = defaultdict(list)
    for span in merged:
        starting[span[0]].append(span)
    in_use: set[int] = set()
    spans: list[tuple[Merged, Cell]] = []
    for index, row in enumerate(rows):
        spans = [each for each in spans if index <= each[0][2]]
        spans += [(span, row[span[1]]) for span in starting.get(index, ()) if span[1] < len(row)]
        own = [column for column, cell in enumerate(row) if cell != ""]
        if spans and any(_DIGIT.search(str(row[column])) for column in own):
            for (_, left, _, right), cell in spans:
                for column in range(left, min(right + 1, len(row))):
                    if column == left or (column in in_use and is_number(cell)):
                        row[column] = cell
        if len(own) > 1:
            in_use.update(own)
        yield row


def _cell(value: object) -> Cell:
    if isinstance(value, datetime.datetime):
        return value.date()
    if isinstance(value, datetime.date):
        return value
    return float(value) if type(value) is int else str(value)


def _check_size(data: bytes, file: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        check_limit(
            sum(p.file_size for p in parts), MAX_UNPACKED_BYTES, say("bytes unpacked"), file
        )
        for part in parts:
            if "worksheets/" in part.filename.lower() and part.filename.lower().endswith(".xml"):
                with archive.open(part) as stream:
                    _check_extent(stream, file)


def _check_extent(stream: IO[bytes], file: str) -> None:
    """Calamine allocates a sheet's whole rectangle, so one stray far cell would exhaust memory."""
    height = width = 0
    tail = b""
    while piece := stream.read(MEGABYTE):
        if cells := _FILLED_CELL.findall(tail + piece):
            columns, rows = zip(*cells, strict=True)
            height = max(height, *map(int, set(rows)))
            width = max(width, *(column_number(letters.decode()) for letters in set(columns)))
            check_limit(
                height * width, MAX_CELLS, say("cells in a sheet (rows times columns)"), file
            )
        tail = piece[-200:]
