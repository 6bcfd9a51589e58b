"""An output folder: the report, the same tables as a workbook and CSV, and the summary."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from nursery.outputs import Content, write_files
from nursery.plan.schema import Plan
from nursery.provenance import Provenance
from nursery.report import produced_by
from nursery.report.economy import with_economy
from nursery.report.html import render
from nursery.report.jsontext import json_text
from nursery.report.layouts import Layout
from nursery.report.page import Page
from nursery.report.sheets import csv_bytes, workbook_bytes
from nursery.wording import Language


def contents_table(contents: Mapping[str, str], names: Iterable[str]) -> pd.DataFrame:
    """A workbook's first sheet: what each of the tables `names` holds."""
    rows = [(name, contents.get(name, "")) for name in names]
    return pd.DataFrame(rows, columns=["table", "contents"], dtype=object)


@dataclass(frozen=True)
class Bundle:
    """`extra` are further files, and `retire` names plan files to remove if a report left them.

    `layout` gives the workbook its headings. A `plan` adds the economy behind it to the report.
    """

    page: Page
    tables: Mapping[str, pd.DataFrame]
    summary: Mapping[str, Any]
    extra: Mapping[str, Content] = field(default_factory=dict)
    retire: tuple[str, ...] = ()
    layout: Layout = field(default_factory=Layout)
    plan: Plan | None = None


def write_bundle(folder: Path, bundle: Bundle, provenance: Provenance, language: Language) -> Path:
    """Write `report.html`, `results.xlsx`, a CSV a table and `summary.json`; return the first."""
    page, tables, layout = replace(bundle.page, provenance=provenance), bundle.tables, bundle.layout
    if bundle.plan is not None:
        page, tables, layout = with_economy(bundle.plan, page, tables, layout)
    summary = {**bundle.summary, "produced_by": produced_by.fields(provenance)}
    files: dict[str, Content] = {
        "report.html": render(page, language),
        "results.xlsx": workbook_bytes(page, tables, summary, layout, language),
        "summary.json": json_text(summary) + "\n",
        **{f"{name}.csv": csv_bytes(table) for name, table in tables.items()},
        **bundle.extra,
    }
    write_files(folder, files, bundle.retire)
    return folder / "report.html"
