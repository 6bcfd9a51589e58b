"""One way to write the report of any result."""

import importlib
from os import PathLike
from pathlib import Path

from nursery.errors import InputError
from nursery.wording import say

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
    result: object, folder: str | PathLike[str], *, parquet: bool = False, csv: bool = False
) -> Path:
    """Write `report.html`, `results.xlsx`, CSV tables and `summary.json`; return the first's path.

    `result` comes from `simulate`, `fairness`, `size`, `compare`, `stress`, `sweep`, `optimise` or
    `history`. With `parquet` or `csv`, the per-scenario results of `simulate` are written too.
    The result of `trace` is written as `trace.xlsx` alone.
    """
    name = _WRITERS.get(type(result).__name__)
    if name is None:
        raise TypeError(f"a {type(result).__name__} has no report; its tables are pandas frames")
    formats = [kind for kind, wanted in (("parquet", parquet), ("csv", csv)) if wanted]
    if formats and name != "run":
        raise InputError(
            say("only a run has results by scenario"), say("Leave it out."), place=formats[0]
        )
    write = getattr(importlib.import_module(f"nursery.report.{name}"), f"write_{name}")
    return Path(write(result, Path(folder), formats) if formats else write(result, Path(folder)))
