"""A design's plan, report and workbook, as files that name no path of the server."""

import io
import zipfile
from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from nursery.analysis.run import simulate
from nursery.plan.saving import plan_text
from nursery.report.writing import write_report
from nursery.scratch import Scratch
from nursery.workbench.library import Design

RUN_FILES = {"report": "report.html", "workbook": "results.xlsx"}


def plan_file(design: Design) -> tuple[str, bytes]:
    """The name and content of `plan.toml`, or of a zip of it and the files that it names."""
    name, text = "plan.toml", plan_text(design.plan, absolute=False)
    if not design.files:
        return name, text.encode()
    while name in map(str.casefold, design.files):
        name = f"nursery-{name}"
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, text)
        for file, path in design.files.items():
            archive.writestr(file, path.read_bytes())
    return "plan.zip", packed.getvalue()


def run_file(
    design: Design, kind: str, scrubbed: Callable[[str], str], threads: int | None, language: str
) -> tuple[str, bytes]:
    """The name and content of one of the `RUN_FILES` that `nursery run` writes."""
    result = simulate(design.runnable, threads=threads)
    table = result.tables["assumptions"]
    rows = [[scrubbed(text) for text in row] for row in table.to_numpy()]
    result = replace(
        result,
        plan=design.plan,
        tables=result.tables
        | {"assumptions": pd.DataFrame(rows, columns=table.columns, dtype=object)},
        notices=tuple(map(scrubbed, result.notices)),
    )
    with Scratch() as scratch:
        write_report(result, scratch.path, language=language)
        return RUN_FILES[kind], (scratch.path / RUN_FILES[kind]).read_bytes()
