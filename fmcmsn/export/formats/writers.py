"""Tables as the bytes of a file. Nothing is written to disk, and no text becomes a formula."""

from __future__ import annotations

import codecs
from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fmcmsn.data.table import Table
from fmcmsn.export.formats.cells import as_text, cells_of_series, cells_of_table, free_names
from fmcmsn.export.formats.spss import sav_bytes, spss_width
from fmcmsn.export.formats.stata import dta_bytes
from fmcmsn.export.formats.xlsx import check_fits_sheet, xlsx_bytes

FORMATS = ("csv", "xlsx", "sav", "dta")

_STARTS_FORMULA = r"^(\s*[-=+@]|[\t\r])"
# A signed number, percentage or time, or a sign alone, computes nothing.
_HARMLESS = r"^\s*([-+]+|[-+][\d.,]([\d.,:'’\pZ]*)([eE][-+]?\d+)?\pZ*%?|-(?i:inf))?\s*$"
_BATCH_CELLS = 2_000_000
_NOMINAL = ("cluster", "outlier")  # added columns whose numbers are names


def added_names(table: Table, wanted: Iterable[str]) -> list[str]:
    """Return the names that added columns get: "cluster_2" if the table has a "Cluster"."""
    return free_names(wanted, table.columns)


def labelled_bytes(
    table: Table,
    added: pd.DataFrame,
    format: str,
    *,
    labels: Mapping[str, str] | None = None,
    value_labels: Mapping[str, Mapping[float, str]] | None = None,
) -> bytes:
    """Return every row and column of the table as the user had it, followed by added columns.

    Parameters
    ----------
    table : Table
    added : DataFrame of shape (n_rows, n_added)
        One row for each of the table's. A name that the table has already is numbered.
    format : {"csv", "xlsx", "sav", "dta"}
        A CSV file keeps decimal commas, with semicolons between cells, if the input had them.
    labels, value_labels : mappings by the names in `added`, optional
        For SPSS and Stata.
    """
    if format not in FORMATS:
        raise ValueError(f"Cannot write “{format}” files. Choose from {', '.join(FORMATS)}.")
    if len(added) != len(table.data):
        raise ValueError(f"The table has {len(table.data)} rows, but {len(added)} are to be added.")
    names = dict(zip(added.columns, added_names(table, added.columns), strict=True))
    if format == "csv":
        decimal = table.options.decimal or "."
        texts = [as_text(table.original[name]) for name in table.columns]
        texts += [_with_decimal_mark(added[name], decimal) for name in names]
        return _csv([*table.columns, *names.values()], texts, ";" if decimal == "," else ",")
    columns = [cells_of_table(table, name) for name in table.columns]
    for name, free in names.items():
        cells = cells_of_series(free, added[name])
        codes = {float(k): v for k, v in (value_labels or {}).get(name, cells.value_labels).items()}
        label, measure = (labels or {}).get(name, ""), "nominal" if name in _NOMINAL else ""
        columns.append(replace(cells, label=label, value_labels=codes, measure=measure))
    if format == "xlsx":
        return xlsx_bytes({"Labelled data": columns})
    return sav_bytes(columns) if format == "sav" else dta_bytes(columns)


def check_format_holds(table: Table, format: str) -> None:
    """Raise the ValueError that `labelled_bytes` would, without the work of writing."""
    columns = (cells_of_table(table, name) for name in table.columns)
    if format == "xlsx":
        check_fits_sheet(list(columns))
    for cells in columns if format == "sav" else ():
        spss_width(cells)


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """Return a table of results as CSV, with its index unless that is just row numbers."""
    columns = _flat_columns(frame)
    return _csv([name for name, _ in columns], [as_text(values) for _, values in columns], ",")


def workbook_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """Return tables of results as an Excel workbook. Titles are cut to what Excel allows."""
    return xlsx_bytes(
        {
            title: [cells_of_series(*column) for column in _flat_columns(frame)]
            for title, frame in sheets.items()
        }
    )


def _flat_columns(frame: pd.DataFrame) -> list[tuple[str, pd.Series]]:
    columns = [
        (" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name), values)
        for name, values in frame.items()
    ]
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
        columns[:0] = [(str(level.name or ""), pd.Series(level)) for level in levels]
    return columns


def _with_decimal_mark(values: pd.Series, decimal: str) -> pa.Array:
    text = as_text(values)
    return pc.replace_substring(text, ".", decimal) if values.dtype.kind == "f" else text


def _csv_cells(text: pa.Array, delimiter: str) -> pa.Array:
    """Put an apostrophe before what a spreadsheet would compute, and quote where needed."""
    encoded = pc.dictionary_encode(text.fill_null(""))
    cells = encoded.dictionary
    is_formula = pc.and_not(
        pc.match_substring_regex(cells, _STARTS_FORMULA), pc.match_substring_regex(cells, _HARMLESS)
    )
    cells = pc.if_else(is_formula, pc.binary_join_element_wise("'", cells, ""), cells)
    in_quotes = pc.binary_join_element_wise('"', pc.replace_substring(cells, '"', '""'), '"', "")
    needs_quotes = pc.match_substring_regex(cells, f'[{delimiter};"\t\r\n]')
    return pc.if_else(needs_quotes, in_quotes, cells).take(encoded.indices)


def _csv(names: list[str], columns: list[pa.Array], delimiter: str) -> bytes:
    parts = [
        delimiter.join(_csv_cells(pa.array(names, pa.string()), delimiter).to_pylist()).encode()
        + b"\r\n"
    ]
    step = max(1000, _BATCH_CELLS // max(len(columns), 1))
    for start in range(0, len(columns[0]) if columns else 0, step):
        cells = [_csv_cells(column[start : start + step], delimiter) for column in columns]
        lines = pc.binary_join_element_wise(*cells, delimiter).cast(pa.binary()).to_pylist()
        parts.append(b"\r\n".join(line or b'""' for line in lines) + b"\r\n")
    # Without the mark, Excel takes UTF-8 for its own code page and garbles accents.
    mark = b"" if all(part.isascii() for part in parts) else codecs.BOM_UTF8
    return b"".join([mark, *parts])
