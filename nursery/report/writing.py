"""One way to write the report of any result."""

import functools
import importlib
import shutil
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from nursery import catalogues
from nursery.errors import InputError
from nursery.outputs import drafting
from nursery.report import produced_by
from nursery.wording import Language, say

# By the name of the result's class, so that writing one report does not import every analysis.
_WRITERS = {
    "Result": "run",
    "FairnessResult": "fairness",
    "Sizing": "size",
    "RiskFunding": "risk_funding",
    "Comparison": "compare",
    "Stress": "stress",
    "Sensitivity": "sensitivity",
    "SweepResult": "sweep",
    "OptimiseResult": "optimise",
    "HistoryResult": "history",
    "Trace": "trace",
}


def write_report(
    result: object,
    folder: str | PathLike[str],
    *,
    parquet: bool = False,
    csv: bool = False,
    language: str = "en",
) -> Path:
    """Write `report.html`, `results.xlsx`, CSV tables and `summary.json`; return the first's path.

    `result` comes from `simulate`, `fairness`, `size`, `compare`, `stress`, `sensitivity`, `sweep`,
    `optimise` or `history`. With `parquet` or `csv`, the per-scenario results of `simulate` are
    written too. The result of `trace` is written as `trace.xlsx` alone. `language`, "en" or "ja",
    is that of the report and the workbook.
    """
    name = _WRITERS.get(type(result).__name__)
    if name is None:
        raise TypeError(f"a {type(result).__name__} has no report; its tables are pandas frames")
    formats = [kind for kind, wanted in (("parquet", parquet), ("csv", csv)) if wanted]
    if formats and name != "run":
        raise InputError(
            say("only a run has results by scenario"), say("Leave it out."), place=formats[0]
        )
    words = catalogues.language(language)
    return _write(result, name, Path(folder), formats, words)


def _write(result: Any, name: str, folder: Path, formats: list[str], language: Language) -> Path:
    module = importlib.import_module(f"nursery.report.{name}")
    if name == "trace":
        return Path(module.write_trace(result, folder, language))

    from nursery.report.bundle import write_bundle

    bundle, provenance = getattr(module, f"{name}_bundle")(result), produced_by.of(result)
    if not formats:
        return write_bundle(folder, bundle, provenance, language)

    from nursery.report.by_scenario import write_scenarios

    with drafting(folder) as scratch:
        names = write_scenarios(result, scratch.path, formats)
        moves = {file: functools.partial(shutil.move, scratch.path / file) for file in names}
        bundle = replace(bundle, extra=bundle.extra | moves)
        return write_bundle(folder, bundle, provenance, language)
