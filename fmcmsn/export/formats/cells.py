"""Columns on their way out: each cell as the user's own text and, where it is one, as a number."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fmcmsn.data.clock import parse_time
from fmcmsn.data.reading.columns import TOO_LONG, ZERO_PADDED
from fmcmsn.data.reading.formats.raw import number_text
from fmcmsn.data.reading.numerals import NumberStyle, parse_numbers
from fmcmsn.data.table import Column, Table

Style = Literal["number", "percent", "boolean", "time", "date", "datetime"]
DAY = 86_400
_MEASURES = dict.fromkeys(["category", "identifier", "text"], "nominal")
_ISO_DATE = r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?"


@dataclass(frozen=True)
class Cells:
    """One column of an export.

    Attributes
    ----------
    name, label : str
    numbers : ndarray of shape (n,)
        NaN where a cell is empty or is text. Times are seconds, and dates seconds since 1970.
    text : Arrow array of n strings
        Every cell as text, null where it is empty.
    style : str
        What the numbers stand for.
    is_numeric : bool
        Whether all cells that are not numbers just mean "missing".
    value_labels : mapping
    missing_codes : tuple of (low, high)
    measure : str
        "nominal", "ordinal" or "scale"; "" to go by the cells.
    """

    name: str
    numbers: NDArray[np.float64]
    text: pa.Array
    style: Style = "number"
    is_numeric: bool = True
    label: str = ""
    value_labels: Mapping[Any, str] = field(default_factory=dict)
    missing_codes: tuple[tuple[Any, Any], ...] = ()
    measure: str = ""


def as_text(values: pd.Series) -> pa.Array:
    """Return any column as strings, with null for missing values."""
    if values.dtype.kind == "f":
        numbers = pa.array(values.to_numpy(dtype=float, na_value=np.nan), from_pandas=True)
        is_whole = pc.and_(pc.equal(numbers, pc.floor(numbers)), pc.less(pc.abs(numbers), 1e18))
        whole = pc.if_else(is_whole, numbers, None).cast(pa.int64()).cast(pa.string())
        return pc.coalesce(whole, numbers.cast(pa.string()))  # a long ID is not 1.2e+11
    text = pa.array(values.astype("str"), pa.string(), from_pandas=True)
    return text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text


def _is_number(cell: object) -> bool:
    return isinstance(cell, int | float | np.integer | np.floating) and not isinstance(cell, bool)


def cells_of_series(name: str, values: pd.Series) -> Cells:
    """Return a column of results, whose types say what is a number."""
    if values.dtype.kind in "fiub":
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
    else:
        numbers = np.array([cell if _is_number(cell) else np.nan for cell in values], dtype=float)
    numbers = np.where(np.isfinite(numbers), numbers, np.nan)
    is_numeric = values.dtype.kind in "fiub" or bool(
        np.isfinite(numbers).any() and np.all(values.isna() == np.isnan(numbers))
    )
    if values.dtype.kind == "b":
        return Cells(
            name, numbers, as_text(values), "boolean", value_labels={0.0: "No", 1.0: "Yes"}
        )
    return Cells(name, numbers, as_text(values), is_numeric=is_numeric)


def cells_of_table(table: Table, name: str) -> Cells:
    """Return one of the user's columns. Missing codes stay the numbers that they were."""
    column, original = table.columns[name], table.original[name]
    text = as_text(original)
    style: Style
    if original.dtype.kind == "f":
        numbers, style = np.where(np.isfinite(original), original, np.nan), "number"
    else:
        encoded = pc.dictionary_encode(text, null_encoding="encode")
        numbers, style = _numbers_in(pc.utf8_trim_whitespace(encoded.dictionary), column)
        numbers = numbers[encoded.indices.to_numpy()]
        if column.kind == "number":  # as the reader took them, with all the file to go by
            numbers = np.where(table.data[name].isna(), numbers, table.data[name])
        elif column.kind == "duration" and style == "time":  # 22:10 may be minutes and seconds
            numbers = np.round(table.data[name].to_numpy() * 3600, 3)
    is_lost = np.isnan(numbers) & table.data[name].notna().to_numpy()
    is_numeric = not (column.strays or is_lost.any()) and (
        column.is_numeric or column.kind == "date"
    )
    label = "" if column.label == name else column.title
    labels, codes = column.value_labels, column.missing_codes
    if not is_numeric:  # the codes are written as text, like the cells that they stand for
        labels = {_code_text(code): label for code, label in labels.items()}
        codes = tuple((_code_text(a),) * 2 if a == b else (a, b) for a, b in codes)
    measure = column.measure or _MEASURES.get(column.kind, "scale")
    return Cells(name, numbers, text, style, is_numeric, label, labels, codes, measure)


def _code_text(code: float | str) -> str:
    return code if isinstance(code, str) else number_text(code)


def _numbers_in(words: pa.Array, column: Column) -> tuple[NDArray[np.float64], Style]:
    if column.kind in ("clock", "duration"):
        hours = np.array([parse_time(word or "") for word in words.to_pylist()])
        if np.isfinite(hours).any():
            return np.round(hours * 3600, 3), "time"
    if column.kind == "date":
        # Only ISO dates: whether 01/02/2024 is in January is not ours to guess.
        dates = pd.Series(words, dtype="str")
        moments = pd.to_datetime(
            dates.where(dates.str.fullmatch(_ISO_DATE)), format="ISO8601", errors="coerce"
        )
        seconds = (moments - pd.Timestamp(0, unit="s")).dt.total_seconds().to_numpy()
        return seconds, "datetime" if np.any(seconds % DAY > 0) else "date"
    if not column.is_numeric:
        return np.full(len(words), np.nan), "number"
    numbers = parse_numbers(words, NumberStyle(column.decimal))
    is_code = pc.match_substring_regex(words, f"{ZERO_PADDED}|{TOO_LONG}").fill_null(False)
    is_exact = np.isfinite(numbers.values) & ~(np.asarray(is_code) & (column.kind != "number"))
    return np.where(
        is_exact, numbers.values, np.nan
    ), "percent" if numbers.units == "%" else "number"


def free_names(
    wanted: Iterable[str], taken: Iterable[str] = (), fit: Callable[[str, str], str] = str.__add__
) -> list[str]:
    """Number each wanted name until it differs, in any case, from those taken and those before.

    `fit(name, suffix)` joins the two, within whatever length the format allows.
    """
    used, names = {name.casefold() for name in taken}, []
    for name in wanted:
        free, number = fit(name, ""), 1
        while free.casefold() in used:
            number += 1
            free = fit(name, f"_{number}")
        used.add(free.casefold())
        names.append(free)
    return names


def clipped(text: str, n_bytes: int) -> bytes:
    """Return as much of the text as fits in so many bytes of UTF-8."""
    return text.encode()[:n_bytes].decode(errors="ignore").encode()


def fixed_width(text: pa.Array, width: int, padding: bytes) -> NDArray[np.uint8]:
    """Return the strings as the rows of a matrix of bytes, of shape (n, width)."""
    cells = b"".join(
        (cell or b"").ljust(width, padding) for cell in text.cast(pa.binary()).to_pylist()
    )
    return np.frombuffer(cells, np.uint8).reshape(len(text), width)


def longest(text: pa.Array) -> int:
    """Return the length of the longest string in bytes; at least 1."""
    return pc.max(pc.binary_length(text)).as_py() or 1


def legal_names(
    names: Sequence[str], adapt: Callable[[str], str], fit: Callable[[str, str], str]
) -> list[str]:
    """Return names that a statistics package accepts. Names that are legal already come first."""
    adapted = list(map(adapt, names))
    order = sorted(range(len(names)), key=lambda j: fit(adapted[j], "") != names[j])
    freed = dict(zip(order, free_names([adapted[j] for j in order], fit=fit), strict=True))
    return [freed[j] for j in range(len(names))]
