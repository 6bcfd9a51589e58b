"""The open format as Parquet."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from nursery.arrays import FloatArray
from nursery.errors import InputError
from nursery.readers.scenarios import shape
from nursery.readers.scenarios.columns import (
    KEYS,
    MAX_VALUES,
    Header,
    SetReading,
    Table,
    assemble_set,
)
from nursery.readers.tabular import limits
from nursery.readers.tabular.dialect import Dialect
from nursery.readers.tabular.limits import check_limit


def is_parquet(file: str) -> bool:
    try:
        if not Path(file).is_file():  # a look at a pipe would use it up
            return False
        with Path(file).open("rb") as stream:
            return stream.read(4) == b"PAR1"
    except (OSError, ValueError):
        return False  # the tabular reader explains why


def _check_size(metadata: Any, file: str) -> None:
    """The footer states the sizes, so nothing is unpacked before they are known."""
    groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
    rows = max(metadata.num_rows, sum(group.num_rows for group in groups))
    check_limit(rows, limits.MAX_ROWS, "rows", file)
    check_limit(metadata.num_columns, limits.MAX_COLUMNS, "columns", file)
    check_limit(rows * (metadata.num_columns - 1), MAX_VALUES, "values", file)
    unpacked = sum(group.total_byte_size for group in groups)
    check_limit(unpacked, limits.MAX_UNPACKED_BYTES, "bytes unpacked", file)


def _table(source: Any, unit: str | None) -> Table:
    import pyarrow as pa

    schema = source.schema_arrow
    header = Header.of(schema.names)

    def column(name: str) -> Any:
        return source.read([schema.names[header.columns[name]]], use_threads=False).column(0)

    def numbers(name: str) -> FloatArray:
        kind = schema.types[header.columns[name]]
        if not any(
            t(kind) for t in (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
        ):
            raise InputError(f"it holds {kind}", "Save it as numbers.", place=f"column {name}")
        values = np.array(column(name).cast(pa.float64(), safe=False), dtype=float)
        scaled = name not in (*KEYS, "format") and (unit == "percent" or name in header.per_cent)
        return values / 100 if scaled else values

    values = {name: numbers(name) for name in header.numbers}
    if len({len(each) for each in values.values()}) > 1:
        raise ValueError("the columns differ in length")
    measures = column("measure").unique().to_pylist() if "measure" in header.columns else []
    stated = {str(measure) for measure in measures if measure is not None}
    return Table(header, values, stated, lambda row, name: f"row {row + 1}, column {name}")


def read_parquet(file: str, dialect: Dialect, unit: str | None) -> SetReading:
    import pyarrow as pa
    import pyarrow.parquet as pq

    check_limit(Path(file).stat().st_size, limits.MAX_FILE_BYTES, "bytes", file)
    try:
        with (
            Path(file).open("rb") as stream,
            pq.ParquetFile(stream, page_checksum_verification=True) as source,
        ):
            _check_size(source.metadata, file)
            table, note = _table(source, unit), (source.metadata.metadata or {}).get(shape.KEY)
    except InputError as error:
        raise error.within(file) from None
    except (pa.ArrowException, OSError, ValueError, LookupError):
        raise InputError("this Parquet file is damaged", "Save it again in full.", file) from None
    try:
        reading = assemble_set(table, dialect, "Parquet")
        if note is None:
            return reading
        return replace(reading, scenarios=shape.with_shape(reading.scenarios, note))
    except InputError as error:
        raise error.within(file) from None
