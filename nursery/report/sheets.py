"""Tables as a workbook and as CSV. Users' text stays text in both."""

import io
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar

import pandas as pd

from nursery.report import produced_by
from nursery.report.cells import (
    BOLD,
    GREY,
    HEADING,
    LEFT,
    NOTE,
    PROSE,
    RIGHT,
    TITLE,
    UNIT,
    Workbook,
    Worksheet,
    money_style,
    number_format,
    workbook,
)
from nursery.report.layouts import Heading, Layout, TableLayout, Units
from nursery.report.page import Page
from nursery.wording import ENGLISH, Language, say

Item = TypeVar("Item")

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _inert(value: object) -> object:
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return "'" + value
    return "" if isinstance(value, float) and not math.isfinite(value) else value


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8 CSV. An apostrophe goes before text that a spreadsheet would take for a formula.

    Excel needs a byte-order mark to read Japanese, so a table with such text gets one.
    """
    safe = table.replace([math.inf, -math.inf], math.nan).rename(columns=_inert)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(_inert)
    text = safe.to_csv(index=False, lineterminator="\r\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _style(heading: Heading, values: list[Any]) -> str:
    if heading.unit.is_money:
        return money_style(value for value in values if isinstance(value, int | float))
    return heading.unit.style


def _fill(sheet: Worksheet, top: int, column: int, values: list[Any], style: str) -> int:
    """Write `values` down a column. Returns the width that they need."""
    look, widest, largest = number_format(style), 0, 0.0
    number, shown = sheet.sheet.write_number, sheet.book.format(look) if look else None
    for row, value in enumerate(values, top):
        if isinstance(value, float) and math.isfinite(value):  # Nearly every cell, so it is short.
            number(row, column, value, shown)
            largest = max(largest, abs(value))
        elif isinstance(value, str):
            sheet.write(row, column, value, LEFT)
            widest = max(widest, sheet.width(value))
        else:
            sheet.write(row, column, value, look)
    return max(widest, len(f"{largest:,.0f}") + 1) + 3


def _plain_sheet(
    book: Workbook, name: str, table: pd.DataFrame, headings: Mapping[str, Heading]
) -> Worksheet:
    """As in the CSV file: the keys in row 1, and nothing but the table."""
    sheet = book.add(name)
    sheet.sheet.freeze_panes(1, 0)
    sheet.sheet.set_tab_color(GREY)
    for column, key in enumerate(table.columns):
        sheet.write(0, column, str(key), BOLD | PROSE | {"bottom": 1})
        values = [str(v) if isinstance(v, str) else v for v in table[key].tolist()]
        needed = _fill(sheet, 1, column, values, _style(headings[key], values))
        sheet.sheet.set_column(column, column, max(13, min(len(key) + 2, 26), min(needed, 90)))
    return sheet


def _readable_sheet(
    sheet: Worksheet, table: pd.DataFrame, layout: TableLayout, units: Units, note: str
) -> None:
    """A title and a note; then each column's heading, unit and key."""
    widths = []
    for column, key in enumerate(table.columns):
        heading = layout.columns[key]
        values = [heading.shown(value) for value in table[key].tolist()]
        side = LEFT if all(isinstance(value, str) for value in values) else RIGHT
        width = max(14, min(_fill(sheet, 5, column, values, _style(heading, values)), 70))
        for row, value in enumerate(values if width == 70 else (), 5):
            if isinstance(value, str):
                sheet.wrap(row, column, value, PROSE | LEFT, width)
        sheet.sheet.set_column(column, column, width, sheet.book.format({"valign": "top"}))
        sheet.wrap(2, column, heading.words, HEADING | side, width)
        sheet.wrap(3, column, units.of(heading.unit), UNIT | side, width)
        sheet.wrap(4, column, key, NOTE | side | {"bottom": 1, "font_size": 8}, width)
        widths.append(width)
    sheet.write(0, 0, layout.title, TITLE)
    spanned = (widths + [9] * 8)[:8]
    sheet.wrap(1, 0, note, NOTE, sum(spanned), len(spanned))
    sheet.sheet.freeze_panes(5, 1)
    sheet.sheet.repeat_rows(2, 3)


def _summary_sheet(
    sheet: Worksheet,
    page: Page,
    figures: list[tuple[Heading, Any]],
    units: Units,
    sheets: list[tuple[Worksheet, str]],
) -> None:
    left, right, rows = 30, 100, itertools.count(2)
    sheet.sheet.hide_gridlines(2)
    sheet.sheet.set_column(0, 0, left)
    sheet.sheet.set_column(1, 1, right)
    sheet.write(0, 0, page.title, TITLE)
    sheet.wrap(1, 0, page.subtitle, NOTE, left + right, 2)

    def part(title: str, items: Sequence[Item]) -> Iterator[tuple[int, Item]]:
        if items:
            next(rows)
            sheet.wrap(next(rows), 0, title, HEADING, left + right, 2)
        return ((next(rows), item) for item in items)

    strong = BOLD | RIGHT | {"indent": 1, "valign": "top"}
    for row, (heading, value) in part(say("Headline figures"), figures):
        sheet.write(row, 0, value, strong | number_format(_style(heading, [value])))
        unit = units.of(heading.unit) if heading.unit.is_money else ""
        label = say("{what} ({unit})", what=heading.words, unit=unit) if unit else heading.words
        sheet.wrap(row, 1, label, PROSE, right)
    for title, texts in (
        *page.board(),
        (say("Further findings"), page.part(None)),
        (say("Notes"), page.notices),
        (produced_by.TITLE, produced_by.lines(page.provenance)),
    ):
        for row, text in part(title, texts):
            sheet.wrap(row, 0, text, PROSE, left + right, 2)
    for row, (other, note) in part(say("Sheets"), sheets):
        sheet.link(row, 0, other)
        sheet.wrap(row, 1, note, PROSE, right)
    next(rows)
    scripts = say(
        "The sheets with grey tabs, to the left of this one, hold the same tables for scripts, "
        "under the names of the CSV files and their columns."
    )
    sheet.wrap(next(rows), 0, scripts, NOTE, left + right, 2)


def workbook_bytes(
    page: Page,
    tables: Mapping[str, pd.DataFrame],
    summary: Mapping[str, Any],
    layout: Layout,
    language: Language = ENGLISH,
) -> bytes:
    """Each table twice, at full precision: first for scripts, then after a summary for people."""
    content, units = io.BytesIO(), Units.stated_in(summary)
    notes: dict[str, str] = dict(tables["contents"].to_numpy()) if "contents" in tables else {}
    layouts = {name: layout.of(name, table, page) for name, table in tables.items()}
    with workbook(content, language) as book:
        plain = [_plain_sheet(book, name, tables[name], layouts[name].columns) for name in tables]
        front, sheets = book.add(say("Summary")), []
        for number, name in enumerate((name for name in tables if name != "contents"), 1):
            own = layouts[name]
            sheet = book.add(say("{number} {title}", number=number, title=own.title))
            sheets.append((sheet, own.note or notes.get(name, "")))
            _readable_sheet(sheet, tables[name], own, units, sheets[-1][1])
        figures = layout.figures(summary) or [(Heading(w), shown) for shown, w in page.figures]
        _summary_sheet(front, page, figures, units, sheets)
        # Scripts may read the active sheet, so that stays the first table, with a way out of it.
        if plain:
            plain[0].button(
                len(next(iter(tables.values())).columns), say("Go to the summary"), front
            )
    return content.getvalue()
