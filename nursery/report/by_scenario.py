"""Every scenario's results, streamed to Parquet and CSV a block at a time."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from nursery.analysis.run import Result
from nursery.wording import say

_TABLES = ("scenarios_by_cohort", "scenarios_by_year")
_EXCEL_ROWS = 1_048_575


def write_scenarios(result: Result, folder: Path, formats: Sequence[str]) -> list[str]:
    """Write both tables into a scratch `folder`, as "parquet", "csv" or both. Returns the names."""
    if not formats:
        return []
    import pyarrow as pa
    import pyarrow.csv
    import pyarrow.parquet

    kinds = {"parquet": pyarrow.parquet.ParquetWriter, "csv": pyarrow.csv.CSVWriter}
    writers: dict[str, Any] = {}
    with ExitStack() as stack:
        for frames in result.scenarios():
            for stem, frame in zip(_TABLES, frames, strict=True):
                table = pa.Table.from_pandas(frame, preserve_index=False)
                for kind in formats:
                    if (name := f"{stem}.{kind}") not in writers:
                        writers[name] = stack.enter_context(
                            kinds[kind](folder / name, table.schema)
                        )
                    writers[name].write_table(table)
    return list(writers)


def csv_notices(result: Result) -> tuple[str, ...]:
    size = result.plan.simulation
    if size.scenarios * size.years <= _EXCEL_ROWS:
        return ()
    return (
        say(
            "scenarios_by_year.csv has {rows:,} rows, and Excel opens only the first {most:,}. To "
            "see them all there, run at most {scenarios:,} scenarios.",
            rows=size.scenarios * size.years,
            most=_EXCEL_ROWS,
            scenarios=_EXCEL_ROWS // size.years,
        ),
    )
