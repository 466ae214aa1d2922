"""Columns that no file has as they are: computed ones, and ones with their rows rearranged."""

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fmcmsn.data.clock import find_cut, unwrap
from fmcmsn.data.limits import LARGEST_VALUE
from fmcmsn.data.reading.formats.raw import time_text
from fmcmsn.data.table import Column, Table

_DAY = 86_400


class Filled(NamedTuple):
    """A column with its values, and with its cells as an export gives them."""

    column: Column
    data: Any
    original: Any


def filled_columns(table: Table) -> list[Filled]:
    """Return every column of a table, with its values and cells."""
    return [
        Filled(c, table.data[k].array, table.original[k].array) for k, c in table.columns.items()
    ]


def table_fields(table: Table, columns: Iterable[Filled] | None = None) -> dict[str, Any]:
    """Return the arguments of a `Table` like this one, with other columns if they are given."""
    arguments = {field.name: getattr(table, field.name) for field in fields(Table)}
    if columns is None:
        return arguments
    named = {filled.column.name: filled for filled in columns}
    return arguments | {
        "columns": {name: filled.column for name, filled in named.items()},
        "data": pd.DataFrame({k: filled.data for k, filled in named.items()}, copy=False),
        "original": pd.DataFrame({k: filled.original for k, filled in named.items()}, copy=False),
    }


def with_columns(table: Table, columns: Iterable[Filled]) -> Table:
    """Return a plain table with these columns added, or in place of those with their names."""
    return Table(**table_fields(table, [*filled_columns(table), *columns]))


def computed(column: Column, values: NDArray[np.float64], decimal: str | None) -> Filled:
    """Return computed values as a column, written with the table's decimal mark."""
    values = np.where(np.abs(values) <= LARGEST_VALUE, values, np.nan)
    column = replace(column, is_numeric=True, n_missing=int(np.isnan(values).sum()))
    if column.kind == "number":
        return in_notation(Filled(column, values, values), decimal)
    if column.kind == "category":
        return Filled(column, values, values)
    seconds = np.round(values * 3600)
    if column.kind == "clock":
        cut = find_cut(values)
        column, values = replace(column, clock_cut=cut, units=""), unwrap(values, cut)
        seconds %= _DAY
    else:
        column = replace(column, units="h:mm")
    codes, distinct = pd.factorize(seconds)
    texts = pa.array([time_text(each) for each in distinct.tolist()], pa.string())
    cells = texts.take(pa.array(codes, mask=codes < 0))
    return Filled(column, values, pd.arrays.ArrowExtensionArray(cells))


def in_notation(filled: Filled, decimal: str | None) -> Filled:
    """Write a column's numbers with this decimal mark, since an export can have only one."""
    column, values, cells = filled
    decimal, is_typed = decimal or ".", cells.dtype.kind == "f"
    if column.kind != "number" or decimal == ("." if is_typed else column.decimal):
        return filled
    written = pa.array(np.asarray(cells if is_typed else values), from_pandas=True)
    texts = pc.replace_substring(written.cast(pa.string()), ".", decimal)
    if not is_typed:
        texts = pc.coalesce(texts, pa.array(cells).cast(pa.string()))
    return Filled(replace(column, decimal=decimal), values, pd.arrays.ArrowExtensionArray(texts))


def taken(table: Table, name: str, rows: NDArray[np.intp]) -> Filled:
    """Return a column's cells in these rows, where -1 gives an empty cell."""
    data, cells = (f[name].array.take(rows, allow_fill=True) for f in (table.data, table.original))
    column = replace(table.columns[name], n_missing=int(pd.isna(data).sum()))
    if column.strays:
        counts = pd.Series(cells[pd.isna(data)]).astype("str").str.strip().value_counts()
        strays = {cell: int(counts[cell]) for cell in column.strays if cell in counts}
        # An infinite number is a stray cell that is not spelled as the file's text is.
        column = replace(column, strays=column.strays if cells.dtype.kind == "f" else strays)
    return Filled(column, data, cells)


def under_name(filled: Filled, name: str) -> Filled:
    """Rename a column, and its label if that was only its name."""
    column = filled.column
    label = name if column.label == column.name else column.label
    return filled._replace(column=replace(column, name=name, label=label))


def unused_name(name: str, names: Iterable[str]) -> str:
    """Return the name, numbered from 2 if it is among these in any case."""
    used = {other.casefold() for other in names}
    numbered = (f"{name}_{number}" for number in range(2, len(used) + 3))
    return next(free for free in (name, *numbered) if free.casefold() not in used)
