"""The open format as Parquet."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from nursery.arrays import FloatArray
from nursery.assumed import Assumption, assumed_notices
from nursery.errors import InputError
from nursery.provenance import note_read
from nursery.readers.scenarios import shape
from nursery.readers.scenarios.columns import (
    KEYS,
    MAX_VALUES,
    Header,
    SetReading,
    Table,
    assemble_set,
    column_name,
)
from nursery.readers.tabular import limits
from nursery.readers.tabular.dialect import Dialect
from nursery.readers.tabular.labels import all_shown
from nursery.readers.tabular.limits import check_limit
from nursery.wording import say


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
    check_limit(rows, limits.MAX_ROWS, say("rows"), file)
    check_limit(metadata.num_columns, limits.MAX_COLUMNS, say("columns"), file)
    check_limit(rows * (metadata.num_columns - 1), MAX_VALUES, say("values"), file)
    unpacked = sum(group.total_byte_size for group in groups)
    check_limit(unpacked, limits.MAX_UNPACKED_BYTES, say("bytes unpacked"), file)


def _header(names: list[str], dialect: Dialect) -> Header:
    """A Parquet column is named by its heading alone."""
    named = dialect.columns or {}
    dialect.check_names("columns", (str(name) for name in named.values() if name), names)
    found = {name: [names.index(str(heading))] for name, heading in named.items() if heading}
    for at, heading in enumerate(names):
        if (name := column_name(heading)) and name not in named and heading not in named.values():
            found.setdefault(name, []).append(at)
    return Header.of(found, names, dialect)


def _record(
    file: str, names: list[str], header: Header, dialect: Dialect, unit: str | None
) -> Iterator[Assumption]:
    name = Path(file).name
    if unread := [heading for at, heading in enumerate(names) if at not in header.columns.values()]:
        yield Assumption(
            name, say("Columns left out"), all_shown(unread), dialect.option("columns")
        )
    if header.unstated(unit):
        yield Assumption(
            name, say("Unit of the rates"), say("decimals"), dialect.option("unit"), True
        )


def _table(source: Any, dialect: Dialect, unit: str | None) -> Table:
    import pyarrow as pa

    schema = source.schema_arrow
    header = _header(schema.names, dialect)

    def column(name: str) -> Any:
        return source.read([schema.names[header.columns[name]]], use_threads=False).column(0)

    def numbers(name: str) -> FloatArray:
        kind = schema.types[header.columns[name]]
        if not any(
            t(kind) for t in (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
        ):
            raise InputError(
                say("it holds {kind}", kind=kind),
                say("Save it as numbers."),
                place=say("column {name}", name=name),
            )
        values = np.array(column(name).cast(pa.float64(), safe=False), dtype=float)
        scaled = name not in (*KEYS, "format") and (unit == "percent" or name in header.per_cent)
        return values / 100 if scaled else values

    values = {name: numbers(name) for name in header.numbers}
    if len({len(each) for each in values.values()}) > 1:
        raise ValueError("the columns differ in length")
    measures = column("measure").unique().to_pylist() if "measure" in header.columns else []
    stated = {str(measure) for measure in measures if measure is not None}
    return Table(
        header,
        values,
        stated,
        lambda row, name: say("row {row}, column {name}", row=row + 1, name=name),
    )


def read_parquet(file: str, dialect: Dialect, unit: str | None) -> SetReading:
    import pyarrow as pa
    import pyarrow.parquet as pq

    check_limit(Path(file).stat().st_size, limits.MAX_FILE_BYTES, say("bytes"), file)
    try:
        with (
            Path(file).open("rb") as stream,
            pq.ParquetFile(stream, page_checksum_verification=True) as source,
        ):
            _check_size(source.metadata, file)
            note_read(file, stream)
            table, note = (
                _table(source, dialect, unit),
                (source.metadata.metadata or {}).get(shape.KEY),
            )
            assumed = tuple(_record(file, source.schema_arrow.names, table.header, dialect, unit))
    except InputError as error:
        raise error.within(file) from None
    except (pa.ArrowException, OSError, ValueError, LookupError):
        raise InputError(
            say("this Parquet file is damaged"), say("Save it again in full."), file
        ) from None
    try:
        reading = assemble_set(table, dialect, "Parquet")
        reading = replace(
            reading, notices=reading.notices + assumed_notices(assumed), assumed=assumed
        )
        if note is None:
            return reading
        return replace(reading, scenarios=shape.with_shape(reading.scenarios, note))
    except InputError as error:
        raise error.within(file) from None
