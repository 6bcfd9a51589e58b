"""Tables as a workbook and as CSV. Users' text stays text in both."""

import io
import math
from collections.abc import Mapping

import pandas as pd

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


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """One sheet a table, with numbers at full precision."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
        large = book.add_format({"num_format": "#,##0"})
        for name, table in tables.items():
            sheet = book.add_worksheet(name[:31])
            sheet.freeze_panes(1, 0)
            for column, title in enumerate(table.columns):
                sheet.write_string(0, column, str(title), bold)
                width = max(13, min(len(str(title)) + 2, 26))
                for row, value in enumerate(table[title].tolist(), 1):
                    if isinstance(value, bool):
                        sheet.write_boolean(row, column, value)
                    elif isinstance(value, int | float):
                        if math.isfinite(value):
                            style = large if abs(value) >= 10_000 else None
                            sheet.write_number(row, column, value, style)
                            width = max(width, 19 if style else 0)
                    elif value is not None:
                        sheet.write_string(row, column, str(value))
                        width = max(width, min(len(str(value)) + 2, 90))
                sheet.set_column(column, column, width)
    return content.getvalue()
