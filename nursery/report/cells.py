"""Writing cells. Every text in every workbook is put into words here, and stays text."""

import io
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.cells import cell_len

from nursery.wording import Language, worded

Style = dict[str, Any]
"""XlsxWriter's format properties."""

INK, GREY = "#1F3A5F", "#6B7280"
TITLE: Style = {"bold": True, "font_size": 14, "font_color": INK}
BOLD: Style = {"bold": True}
PROSE: Style = {"text_wrap": True, "valign": "top"}
NOTE: Style = PROSE | {"font_color": GREY, "font_size": 9}
HEADING: Style = PROSE | {"bold": True, "font_color": "#FFFFFF", "bg_color": INK}
HEADING |= {"right": 1, "right_color": "#FFFFFF"}
UNIT: Style = HEADING | {"bold": False, "font_size": 9}
LEFT: Style = {"align": "left", "indent": 1}
RIGHT: Style = {"align": "right"}
_LINK: Style = PROSE | {"font_color": "#1D4ED8", "underline": 1}


def number_format(style: str) -> Style:
    """Excel's format for one of Python's, such as ",.0f", "+.1%" or "d"."""
    if not (found := re.fullmatch(r"(\+?)(,?)(?:\.(\d+))?([df%e])", style)):
        return {}
    sign, comma, digits, kind = found.groups()
    code = ("#,##0" if comma else "0") + ("." + "0" * int(digits or 0)).rstrip(".")
    code += {"%": "%", "e": "E+00"}.get(kind, "")
    return {"num_format": f"+{code};-{code};{code}" if sign else code}


def money_style(amounts: Iterable[float]) -> str:
    """Whole units, unless the amounts are so small that they need decimals."""
    largest = max((abs(amount) for amount in amounts if math.isfinite(amount)), default=0)
    return ",.0f" if largest >= 10_000 or not largest else ",.2f" if largest >= 10 else ",.4f"


class Workbook:
    def __init__(self, book: Any, language: Language) -> None:
        self.book, self.language = book, language
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}

    def format(self, style: Style) -> Any:
        if (key := tuple(style.items())) not in self._formats:
            self._formats[key] = self.book.add_format(style)
        return self._formats[key]

    def words(self, text: str) -> str:
        return str(worded(text, self.language))

    def add(self, name: str) -> "Worksheet":
        """A sheet that prints one page wide, on A4."""
        sheet = self.book.add_worksheet(re.sub(r"[\[\]:*?/\\']", "", self.words(name))[:31])
        sheet.set_paper(9)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&R&P / &N")
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        return Worksheet(self, sheet)


class Worksheet:
    """Rows and columns count from 0. `sheet` is XlsxWriter's, for all but the cells' contents."""

    def __init__(self, book: Workbook, sheet: Any) -> None:
        self.book, self.sheet = book, sheet
        self._heights: dict[int, float] = {}

    @property
    def reference(self) -> str:
        """What stands before a cell's address in another sheet's formula."""
        return f"'{self.sheet.name}'!"

    def width(self, value: object) -> int:
        return cell_len(self.book.words(value) if isinstance(value, str) else str(value))

    def write(self, row: int, column: int, value: object, style: Style | None = None) -> None:
        """A missing or infinite number is left blank."""
        look = self.book.format(style) if style else None
        if isinstance(value, bool):
            self.sheet.write_boolean(row, column, value, look)
        elif isinstance(value, int | float) and math.isfinite(value):
            self.sheet.write_number(row, column, value, look)
        elif value in (None, "") or isinstance(value, float):
            self.sheet.write_blank(row, column, None, look)
        elif (text := self.book.words(value if isinstance(value, str) else str(value))).startswith(
            "<r>"
        ):
            # XlsxWriter would take this for its own markup, and copy it into the file as it is.
            pieces = text[0], text[1], text[2:], *filter(None, [look])
            self.sheet.write_rich_string(row, column, *pieces)
        else:
            self.sheet.write_string(row, column, text, look)

    def wrap(
        self, row: int, column: int, text: str, style: Style, width: float, across: int = 1
    ) -> None:
        """Text over `across` cells that are `width` wide together, in a row tall enough for it."""
        if across > 1:
            self.sheet.merge_range(row, column, row, column + across - 1, "", self.book.format({}))
        self.write(row, column, text, style)
        size = style.get("font_size", 11)
        room, lines, used = width * 11 / size * (0.92 if style.get("bold") else 1.0), 1, -1.0
        for word in self.book.words(text).split():
            if used > 0 and used + 1 + cell_len(word) > room:
                lines, used = lines + 1, -1
            more, used = divmod(used + 1 + cell_len(word), room + 1e-9)
            lines += int(more)
        self._heights[row] = max(self._heights.get(row, 15), min(lines * size * 1.3 + 3, 409))
        self.sheet.set_row(row, self._heights[row])

    def button(self, column: int, text: str, other: "Worksheet") -> None:
        """A link that floats over the sheet, and so is in none of its cells."""
        look = {
            "width": 190,
            "height": 20,
            "x_offset": 12,
            "fill": {"color": INK},
            "font": {"color": "#FFFFFF", "bold": True},
            "align": {"vertical": "middle", "horizontal": "center"},
            "url": f"internal:{other.reference}A1",
        }
        self.sheet.insert_textbox(0, column, self.book.words(text), look)

    def link(self, row: int, column: int, other: "Worksheet") -> None:
        target, look = f"internal:{other.reference}A1", self.book.format(_LINK)
        self.sheet.write_url(row, column, target, look, other.sheet.name)


@contextmanager
def workbook(content: io.BytesIO, language: Language) -> Iterator[Workbook]:
    import xlsxwriter

    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        yield Workbook(book, language)
