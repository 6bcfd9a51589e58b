"""An output folder: the report, the same tables as a workbook and CSV, and the summary."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from nursery.outputs import Content, write_files
from nursery.plan.schema import Plan
from nursery.report.economy import with_economy
from nursery.report.jsontext import json_text
from nursery.report.layouts import Layout
from nursery.report.page import Page, render
from nursery.report.sheets import csv_bytes, workbook_bytes


def contents_table(contents: Mapping[str, str], names: Iterable[str]) -> pd.DataFrame:
    """A workbook's first sheet: what each of the tables `names` holds."""
    rows = [(name, contents.get(name, "")) for name in names]
    return pd.DataFrame(rows, columns=["table", "contents"], dtype=object)


def write_bundle(
    folder: Path,
    page: Page,
    tables: Mapping[str, pd.DataFrame],
    summary: Mapping[str, Any],
    extra: Mapping[str, Content] | None = None,
    retire: tuple[str, ...] = (),
    *,
    layout: Layout | None = None,
    plan: Plan | None = None,
) -> Path:
    """Write `report.html`, `results.xlsx`, a CSV a table, `summary.json` and any `extra` files.

    `retire` names plan files to remove if an earlier report left them. `layout` gives the
    workbook its headings. A `plan` adds the economy behind it. Returns the report's path.
    """
    layout = layout or Layout()
    if plan is not None:
        page, tables, layout = with_economy(plan, page, tables, layout)
    files: dict[str, Content] = {
        "report.html": render(page),
        "results.xlsx": workbook_bytes(page, tables, summary, layout),
        "summary.json": json_text(summary) + "\n",
        **{f"{name}.csv": csv_bytes(table) for name, table in tables.items()},
        **(extra or {}),
    }
    write_files(folder, files, retire)
    return folder / "report.html"
