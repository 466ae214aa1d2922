"""Read a Parquet file. Runs in a process of its own."""

from __future__ import annotations

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from fmcmsn.data.limits import check_shape
from fmcmsn.data.reading.formats.raw import RawTable, parsing, time_text

_EXACT_INTEGERS = 10**15
_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def read_parquet(content: bytes) -> RawTable:
    """Return the file's columns as doubles or strings."""
    with parsing():
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        check_shape(file.metadata.num_rows, file.metadata.num_columns)
        table = file.read(use_threads=False)
        table.validate(full=True)
        names = table.column_names
    raw = RawTable(is_typed=True)
    for name, column in zip(names, table.columns, strict=True):
        if name.startswith("__index_level_") and pa.types.is_integer(column.type):
            continue  # pandas' row numbers
        if pa.types.is_floating(column.type) and column.type != pa.float64():
            column = raw.widen(name, column.cast(pa.float32()))
        raw.names.append(name)
        raw.cells.append(_as_cells(column))
        raw.declared.append({})
    return raw


def _as_cells(column: pa.ChunkedArray) -> pa.ChunkedArray:
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _as_cells(column.cast(kind.value_type))
    if pa.types.is_floating(kind):
        return column.cast(pa.float64())
    if pa.types.is_integer(kind):
        numbers = column.cast(pa.float64(), safe=False)
        if (pc.max(pc.abs(numbers)).as_py() or 0) < _EXACT_INTEGERS:
            return numbers
    if pa.types.is_duration(kind):
        ticks = column.cast(pa.int64()).to_pylist()
        texts = [None if t is None else time_text(t / _PER_SECOND[kind.unit]) for t in ticks]
        return pa.chunked_array([texts], pa.string())
    if pa.types.is_temporal(kind):
        # With a time zone, Arrow writes the local time and its offset.
        with parsing():  # the zone may be unknown
            text = column.cast(pa.string())
        return pc.replace_substring_regex(text, r"\.0+(Z|[-+]\d+)?$", r"\1")
    try:
        return column.cast(pa.string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):  # lists, structs and bytes
        texts = [None if cell is None else str(cell) for cell in column.to_pylist()]
        return pa.chunked_array([texts], pa.string())
