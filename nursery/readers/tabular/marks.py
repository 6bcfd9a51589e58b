"""What a workbook knows and calamine drops: per-cent formats, errors, uncalculated formulas.

xlrd gives these for xls. The XML formats are scanned here: openpyxl would take two passes, each ten
times as long as calamine's, and rejects some files that calamine reads.
"""

import io
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree.ElementTree import Element, XMLPullParser

from nursery.readers.tabular.dialect import column_number
from nursery.readers.tabular.limits import MAX_CELLS, MEGABYTE
from nursery.readers.tabular.numbers import UNCALCULATED
from nursery.readers.tabular.sheet import Merged

PER_CENT, SIGN_ONLY = "%", '"%"'
"""Formats that show 0.015, and 1.5, as 1.5%."""
OTHER_UNIT = "~"
"""Precedes a format that scales its figure or names a unit. Any other mark is an error's text."""

RowMarks = tuple[int, dict[int, str]]
"""A row's index, and its marks by column."""

_LITERAL = re.compile(r'"[^"]*"|\\.')
_UNIT = re.compile(
    r"‰|[千万億兆]|[かヶケカヵ箇]月|(?i:(?<![a-z])(?:bps?|[km]|mo|months?|bn)(?![a-z]))"
)
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_NONZERO_RESULT = re.compile(rb"(?:f|<(?:\w+:)?f[^<>]*/)>\s*<(?:\w+:)?v>(?!0?<)")
_ERROR_CELL = re.compile(rb""" t=["']e["']""")


def format_mark(code: str) -> str | None:
    """The mark of a number format such as 0.00%."""
    code = re.sub(r"\[[^\]]*\]|(?<!\\)[_*].", "", code)
    if "%" in _LITERAL.sub("", code):
        return PER_CENT
    if "%" in code or "％" in code:
        return SIGN_ONLY
    digits, words = _LITERAL.sub("", code), "".join(_LITERAL.findall(code)).replace("\\", "")
    is_numeric = re.search("[0#]|General", digits) and not re.search("[ydhs]", digits)
    is_scaled = re.search("[0#],(?![0#?])", digits)
    return OTHER_UNIT + code if is_numeric and (is_scaled or _UNIT.search(words)) else None


def _name(tag: str) -> str:
    return tag.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_name(key): value for key, value in element.attrib.items()}


def _elements(stream: IO[bytes]) -> Iterator[Element]:
    """Each element as it ends."""
    parser: XMLPullParser[Element] = XMLPullParser(["end"])
    while piece := stream.read(MEGABYTE // 16):
        if b"<!ENTITY" in piece:
            raise ValueError("no workbook declares entities")
        parser.feed(piece)
        yield from (event[-1] for event in parser.read_events() if isinstance(event[-1], Element))


@dataclass
class Marks:
    """A workbook's marks and merged cells by sheet. `merged` is empty where calamine has them."""

    is_1904: bool = False
    cells: dict[str, dict[int, dict[int, str]]] = field(default_factory=dict)
    merged: dict[str, list[Merged]] = field(default_factory=dict)

    def rows(self, sheet: str) -> Iterator[RowMarks]:
        """The rows that have marks, in order."""
        return iter(self.cells.get(sheet, {}).items())


class XlsxMarks(Marks):
    """Streams a sheet's marks, and parses no sheet that a quick search shows to have none."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        book = self._part("xl/workbook.xml")
        super().__init__(any(a.get("date1904") in ("1", "true") for a in book["workbookPr"]))
        self._stale = any(a.get("fullCalcOnLoad") in ("1", "true") for a in book["calcPr"])
        targets = {
            link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"])).lower()[1:]
            for link in self._part("xl/_rels/workbook.xml.rels")["Relationship"]
        }
        self._paths = {
            sheet["name"]: self._names.get(targets.get(sheet.get("id", ""), ""), "")
            for sheet in book["sheet"]
        }
        styles = self._part("xl/styles.xml")
        codes = {"9": "0%", "10": "0.00%"}
        codes |= {each["numFmtId"]: each.get("formatCode", "") for each in styles["numFmts/numFmt"]}
        self._styles = {
            str(index): mark
            for index, style in enumerate(styles["cellXfs/xf"])
            if (mark := format_mark(codes.get(style.get("numFmtId", ""), "")))
        }
        self._surveys: dict[str, tuple[bool, bool]] = {}

    def _part(self, path: str) -> dict[str, list[dict[str, str]]]:
        """The attributes of a small part's elements, under "tag" and under "parent/tag"."""
        found = defaultdict(list)
        if path in self._names:
            for element in _elements(self._archive.open(self._names[path])):
                found[_name(element.tag)].append(_attributes(element))
                for child in element:
                    found[f"{_name(element.tag)}/{_name(child.tag)}"].append(_attributes(child))
        return found

    def _survey(self, path: str) -> tuple[bool, bool]:
        """Whether a sheet may have marks, and whether a formula's value of 0 is a placeholder."""
        styled = re.compile(f""" s=["'](?:{"|".join(self._styles) or "none"})["']""".encode())
        marked, calculated, tail = "0" in self._styles, not self._stale, b""
        with self._archive.open(path) as stream:
            while not (marked and calculated) and (piece := stream.read(MEGABYTE)):
                piece = tail + piece
                marked = marked or any(p.search(piece) for p in (styled, _ERROR_CELL, _FORMULA))
                # Cut at a cell, so that no value is judged by half of it.
                whole, mark, rest = piece.rpartition(b"c>")
                calculated = calculated or (marked and bool(_NONZERO_RESULT.search(whole)))
                tail = (mark + rest)[-2000:]
        return marked, not calculated

    def rows(self, sheet: str) -> Iterator[RowMarks]:
        path = self._paths[sheet]
        if path not in self._surveys:
            self._surveys[path] = self._survey(path)
        marked, placeholders = self._surveys[path]
        index = -1
        for row in _elements(self._archive.open(path)) if marked else ():
            if row.tag.endswith("}row") or row.tag == "row":
                index = int(row.get("r") or index + 2) - 1
                if marks := dict(self._of_row(row, placeholders)):
                    yield index, marks
                row.clear()

    def _of_row(self, row: Element, placeholders: bool) -> Iterator[tuple[int, str]]:
        space, address, since = row.tag.removesuffix("row"), "A", -1
        for cell in row:
            address, since = (at, 0) if (at := cell.get("r")) else (address, since + 1)
            kind, mark = cell.get("t"), self._styles.get(cell.get("s", "0"))
            if kind == "e":
                mark = cell.findtext(f"{space}v") or "#VALUE!"
            elif cell.find(f"{space}f") is not None and kind != "inlineStr":
                value = cell.findtext(f"{space}v")
                if (not value and kind != "str") or (placeholders and value == "0"):
                    mark = UNCALCULATED
            if mark:
                yield column_number(address.rstrip("0123456789")) - 1 + since, mark


def xls_marks(data: bytes) -> Marks:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    codes = {key: each.format_str or "" for key, each in book.format_map.items()}
    styles = [format_mark(codes.get(style.format_key, "")) for style in book.xf_list]
    marks = Marks(book.datemode == 1)
    for sheet in book.sheets():
        rows = marks.cells[sheet.name] = defaultdict(dict)
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    rows[row][column] = xlrd.error_text_from_code.get(cell.value, "#VALUE!")
                elif cell.ctype == xlrd.XL_CELL_NUMBER and (mark := styles[cell.xf_index]):
                    rows[row][column] = mark
    return marks


def _ods_mark(cell: Element, said: dict[str, str]) -> str | None:
    shown, kind = "".join(p.text or "" for p in cell if _name(p.tag) == "p"), said.get("value-type")
    if kind == "error":
        return shown if re.fullmatch(r"#[A-Z/0_]+[!?]|#N/A|Err:\d{3}", shown) else "#VALUE!"
    if kind == "percentage":
        return PER_CENT
    if kind == "float" and shown.endswith(("%", "％")):
        return SIGN_ONLY
    if kind == "float" and (unit := _UNIT.search(shown)):
        return OTHER_UNIT + shown[unit.start() :]
    return UNCALCULATED if "formula" in said and not kind and not len(cell) else None


def ods_marks(archive: zipfile.ZipFile) -> Marks:
    marks, index, count = Marks(), 0, 0
    rows: dict[int, dict[int, str]] = {}
    merged: list[Merged] = []
    for element in _elements(archive.open("content.xml")):
        tag = _name(element.tag)
        if tag == "null-date":
            marks.is_1904 = _attributes(element).get("date-value", "").startswith("1904")
        elif tag == "table":
            name = _attributes(element).get("name", "")
            marks.cells[name], marks.merged[name] = rows, merged
            rows, merged, index = {}, [], 0
        elif tag == "table-row":
            column, found = 0, dict[int, str]()
            height = int(_attributes(element).get("number-rows-repeated", 1))
            for cell in element:
                said = _attributes(cell)
                width = int(said.get("number-columns-repeated", 1))
                down, across = (
                    int(said.get(f"number-{w}-spanned", 1)) for w in ("rows", "columns")
                )
                if down * across > 1:
                    merged.append((index, column, index + down - 1, column + across - 1))
                if mark := _ods_mark(cell, said):
                    if (count := count + width * height) > MAX_CELLS:
                        raise ValueError("too many cells")
                    found |= dict.fromkeys(range(column, column + width), mark)
                column += width
            rows |= dict.fromkeys(range(index, index + height) if found else (), found)
            index += height
            element.clear()
    return marks
