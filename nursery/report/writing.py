"""One way to write the report of any result."""

from os import PathLike
from pathlib import Path

from nursery.analysis.run import Result
from nursery.report.run import write_run


def write_report(result: Result, folder: str | PathLike[str], *, parquet: bool = False) -> Path:
    """Write `report.html`, `results.xlsx`, CSV tables and `summary.json`; return the first's path.

    With `parquet`, a run's per-scenario results are written too.
    """
    return write_run(result, Path(folder), parquet)
