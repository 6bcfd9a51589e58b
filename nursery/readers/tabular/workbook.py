"""Workbooks through calamine, measured before they are unpacked."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from nursery.errors import InputError
from nursery.readers.tabular.labels import Cell
from nursery.readers.tabular.limits import MAX_CELLS, MAX_UNPACKED_BYTES, MEGABYTE, check_limit

_FILLED_CELL = re.compile(rb"""[<:]c(?: [^<>]*?)? r=["']([A-Z]+)([0-9]{1,12})["'][^<>/]*>""")


class Workbook:
    """An xlsx, xlsm, xlsb, xls or ods file. Formulas give the value that was last saved."""

    def __init__(self, data: bytes, file: str) -> None:
        self.file = file
        with self._reading():
            if data.startswith(b"PK"):
                _check_size(data, file)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.names = tuple(s.name for s in sheets if s.visible == SheetVisibleEnum.Visible)
        self.hidden = tuple(s.name for s in sheets if s.name not in self.names)
        self._last: tuple[str, CalamineSheet] | None = None

    def rows(self, name: str) -> Iterator[list[Cell]]:
        """The rows of one sheet, from A1 whatever its first filled cell."""
        with self._reading():
            if self._last is None or self._last[0] != name:
                self._last = None  # frees one sheet before the next is loaded
                self._last = (name, self._book.get_sheet_by_name(name))
            sheet = self._last[1]
            if sheet.end is None:
                return
            width = sheet.end[1] + 1
            check_limit((sheet.end[0] + 1) * width, MAX_CELLS, "cells in a sheet", self.file)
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
                "this is no workbook, or it is damaged or protected by a password",
                "Open it in a spreadsheet program and save it as .xlsx or CSV, with no password.",
                self.file,
            ) from error


def _cell(value: object) -> Cell:
    if isinstance(value, datetime.datetime):
        return value.date()
    if isinstance(value, datetime.date):
        return value
    return float(value) if type(value) is int else str(value)


def _check_size(data: bytes, file: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        check_limit(sum(p.file_size for p in parts), MAX_UNPACKED_BYTES, "bytes unpacked", file)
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
            width = max(width, *map(_column_number, set(columns)))
            check_limit(height * width, MAX_CELLS, "cells in a sheet (rows times columns)", file)
        tail = piece[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[:-5:-1]))
