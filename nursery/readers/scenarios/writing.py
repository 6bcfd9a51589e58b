"""Writing the open format, a block of scenarios at a time."""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nursery.arrays import FloatArray
from nursery.market.paths import Paths
from nursery.readers.scenarios import shape
from nursery.readers.scenarios.columns import FORMAT


@dataclass(frozen=True)
class Contents:
    """What a file holds. `nominal` and `real` are maturities, and `note` is a shape note."""

    measure: str
    assets: tuple[str, ...]
    nominal: FloatArray
    real: FloatArray
    note: str | None

    @property
    def figures(self) -> int:
        """In each row, beside the four columns that label it."""
        return 2 + len(self.assets) + len(self.nominal) + len(self.real)


def figures(contents: Contents, paths: Paths) -> dict[str, FloatArray]:
    """Each column of figures as [date, scenario]. Growth is NaN at launch."""
    growth = {
        "inflation": paths.prices[1:] / paths.prices[:-1],
        "real_wage_growth": paths.wages[1:] / paths.wages[:-1],
        **{asset: paths.returns[:, paths.assets.index(asset)] for asset in contents.assets},
    }
    blank = np.full((1, paths.scenarios), np.nan)
    columns = {name: np.vstack([blank, gross - 1]) for name, gross in growth.items()}
    for prefix, maturities in (("zero", contents.nominal), ("real_zero", contents.real)):
        if len(maturities):
            intercepts, loadings = paths.terms(maturities, paths.years + 1, prefix != "zero")
            for at, maturity in enumerate(maturities):
                logs = intercepts[:, at, None] + loadings[at] @ paths.factors
                columns[f"{prefix}_{maturity:.7g}"] = np.expm1(-logs / maturity)
    return columns


def _rows(measure: str, first: int, columns: dict[str, FloatArray]) -> Any:
    import pyarrow as pa

    dates, count = columns["inflation"].shape
    return pa.table(
        {
            "format": pa.repeat(pa.scalar(FORMAT, pa.int32()), dates * count),
            "measure": pa.repeat(measure, dates * count),
            "scenario": np.repeat(np.arange(first, first + count, dtype=np.int32), dates),
            "year": np.tile(np.arange(dates, dtype=np.int32), count),
            **{name: pa.array(v.T.ravel(), from_pandas=True) for name, v in columns.items()},
        }
    )


def _writer(stream: Any, schema: Any, parquet: bool, note: str | None) -> Any:
    import pyarrow.csv as csv
    import pyarrow.parquet as pq

    if not parquet:
        stream.write(f"{','.join(schema.names)}\n".encode())
        options = csv.WriteOptions(include_header=False, quoting_style="none")
        return csv.CSVWriter(stream, schema, write_options=options)
    writer = pq.ParquetWriter(
        stream, schema, use_dictionary=schema.names[:4], write_page_checksum=True
    )
    if note:
        writer.add_key_value_metadata({shape.KEY: note})
    return writer


def write_set(
    path: Path, parquet: bool, contents: Contents, blocks: Iterable[dict[str, FloatArray]]
) -> None:
    """Write `blocks` of `figures` as Parquet or CSV. Scenarios are numbered from 1."""
    with ExitStack() as stack:
        stream, writer, first = stack.enter_context(path.open("wb")), None, 1
        for columns in blocks:
            table = _rows(contents.measure, first, columns)
            if writer is None:
                writer = stack.enter_context(_writer(stream, table.schema, parquet, contents.note))
            writer.write_table(table)
            first += columns["inflation"].shape[1]
