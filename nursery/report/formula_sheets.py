"""Tables of formulas laid out on sheets, with each formula's value saved beside it."""

import math

from nursery.engine.formulas import Cell, Quantity, Source, Table
from nursery.report.cells import (
    BOLD,
    HEADING,
    LEFT,
    NOTE,
    PROSE,
    RIGHT,
    TITLE,
    UNIT,
    Style,
    Workbook,
    Worksheet,
    money_style,
    number_format,
)
from nursery.wording import say

_EDGE: Style = {"border": 1, "border_color": "#E5E7EB"}
LOOKS: dict[Source, Style] = {
    Source.INPUT: _EDGE | {"font_color": "#0000FF", "bg_color": "#FFF9DB"},
    Source.ENGINE: _EDGE | {"font_color": "#7C2D92", "bg_color": "#F3E8FF"},
    Source.FORMULA: {},
    Source.LABEL: {},
}
STEP_WIDTH, VALUE_WIDTH, UNIT_WIDTH, HOW_WIDTH, NAME_WIDTH = 42, 17, 22, 62, 22
_FIRST_ROW = 5
_STRONG = ("pension", "first_pension")


class FormulaSheets:
    """Every table is `place`d before any is written, since formulas point between sheets."""

    def __init__(self, book: Workbook) -> None:
        self.book = book
        self._places: dict[Table, tuple[Worksheet, int]] = {}

    def place(self, table: Table, sheet: Worksheet, top: int | None = None) -> None:
        """`top` is the row of an upright table's first step."""
        self._places[table] = sheet, top or (3 if table.upright else _FIRST_ROW)

    def _position(self, quantity: Quantity, row: int) -> tuple[int, int]:
        table = quantity.table
        top, step = self._places[table][1], table.quantities.index(quantity)
        return (top + step, 1 + row) if table.upright else (top + row, step)

    def _address(self, origin: Table | None, first: Cell, last: Cell) -> str:
        from xlsxwriter.utility import xl_range, xl_range_abs

        table, corners = first[0].table, (*self._position(*first), *self._position(*last))
        if origin is None:
            return f"{self._places[table][0].reference}{xl_range_abs(*corners)}"
        if table.named:
            return first[0].key
        return str(
            ("" if table is origin else self._places[table][0].reference) + xl_range(*corners)
        )

    def _cells(self, quantity: Quantity, look: Style) -> int:
        """Write a quantity's cells. Returns the width that they need."""
        table, (sheet, _) = quantity.table, self._places[quantity.table]
        values = [quantity.value(row) for row in range(table.rows)]
        style = quantity.measure.style or money_style(values)
        look = RIGHT | look | LOOKS[quantity.source] | number_format(style)
        for row, value in enumerate(values):
            at = self._position(quantity, row)
            if quantity.term is None or not math.isfinite(value):
                sheet.write(*at, value, look)
            else:
                text, _ = quantity.term.formula(row, lambda *ends: self._address(table, *ends))
                sheet.sheet.write_formula(*at, f"={text}", self.book.format(look), value)
        if table.named:
            cell = quantity, 0
            self.book.book.define_name(quantity.key, f"={self._address(None, cell, cell)}")
        sizes = (abs(v) for v in values if isinstance(v, float) and math.isfinite(v))
        return len(f"{max(sizes, default=0):,.0f}") + 3

    def write_upright(self, table: Table) -> None:
        """A step a line: its heading, its values, their unit, and how they come about."""
        (sheet, top), after = self._places[table], 1 + table.rows
        widths = [STEP_WIDTH, *[VALUE_WIDTH] * table.rows, UNIT_WIDTH, HOW_WIDTH, NAME_WIDTH]
        headings = [table.title, *[say("Value")] * table.rows, say("Unit"), say("How"), say("Name")]
        for column, (width, heading) in enumerate(zip(widths, headings, strict=True)):
            if column < after + 2 or table.named:
                sheet.sheet.set_column(column, column, width)
                sheet.write(
                    top - 1,
                    column,
                    heading,
                    HEADING | (RIGHT if 0 < column < after else LEFT if column else {}),
                )
        for row, quantity in enumerate(table.quantities, top):
            look: Style = {"valign": "top"} | (BOLD if quantity.key in _STRONG else {})
            sheet.wrap(row, 0, quantity.heading, PROSE | look, STEP_WIDTH)
            self._cells(quantity, look)
            sheet.wrap(row, after, quantity.measure.unit, NOTE | LEFT, UNIT_WIDTH)
            sheet.wrap(row, after + 1, quantity.how, NOTE | LEFT, HOW_WIDTH)
            if table.named:
                sheet.write(row, after + 2, quantity.key, NOTE | LEFT)

    def _write_flat(self, table: Table) -> list[int]:
        """A step a column, under its heading, unit and explanation. Returns the widths."""
        (sheet, top), widths = self._places[table], []
        for column, quantity in enumerate(table.quantities):
            least = 18 if quantity.how else 11 if quantity.source is Source.LABEL else 14
            widths.append(width := max(least, self._cells(quantity, {})))
            sheet.sheet.set_column(column, column, width)
            sheet.wrap(top - 3, column, quantity.heading, HEADING | RIGHT, width)
            sheet.wrap(top - 2, column, quantity.measure.unit, UNIT | RIGHT, width)
            sheet.wrap(top - 1, column, quantity.how, NOTE | RIGHT | _EDGE, width)
        sheet.sheet.freeze_panes(top, 2)
        sheet.sheet.repeat_rows(top - 3, top - 2)
        return widths

    def write(self, table: Table) -> None:
        """A table that has its sheet to itself."""
        sheet, top = self._places[table]
        if table.upright:
            self.write_upright(table)
            labels = sum(quantity.source is Source.LABEL for quantity in table.quantities)
            sheet.sheet.freeze_panes(top + labels, 1)
            widths = [STEP_WIDTH, VALUE_WIDTH, VALUE_WIDTH]
        else:
            widths = self._write_flat(table)[:8]
        sheet.write(0, 0, table.title, TITLE)
        sheet.wrap(1, 0, table.note, NOTE, sum(widths), len(widths))
