"""Per-scenario results, streamed to Parquet a block at a time."""

from contextlib import ExitStack
from pathlib import Path

from nursery.analysis.run import Result

NAMES = ("scenarios_by_cohort.parquet", "scenarios_by_year.parquet")


def write_scenarios(result: Result, folder: Path) -> None:
    """Write the files in `NAMES` into a scratch `folder`."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    with ExitStack() as stack:
        writers = {}
        for frames in result.scenarios():
            for name, frame in zip(NAMES, frames, strict=True):
                table = pa.Table.from_pandas(frame, preserve_index=False)
                if name not in writers:
                    writers[name] = stack.enter_context(
                        pq.ParquetWriter(folder / name, table.schema)
                    )
                writers[name].write_table(table)
