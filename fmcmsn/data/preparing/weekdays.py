"""The day of the week of each row's date."""

import datetime
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fmcmsn.data.clock import DATE_PATTERN, parse_time
from fmcmsn.data.table import Table

#: A time stamp from this hour on begins a night, which is dated by the morning that ends it.
EVENING = 18
_STAMP = (
    rf"(?i)^\s*(?P<date>{DATE_PATTERN}|\d\d?[-.]\d\d?[-.]\d\d)"
    r"(?:(?:[ T:,_]+| at )(?P<time>\d\d?:\d\d)(?::\d\d(?:\.\d+)?)?\s*(?P<half>[ap]\.?m)?.*)?\s*$"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SAMPLE = 200


def _stamps(cells: pd.Series) -> tuple[pa.StructArray, NDArray[np.intp]]:
    """Split each distinct cell into its date and time; also return each row's place among them."""
    places, distinct = pd.factorize(cells)
    texts = pa.array(pd.Series(distinct).astype("str").tolist(), pa.string())
    return pc.extract_regex(texts, _STAMP), places


def _sampled(table: Table, name: str) -> pa.StructArray:
    cells = table.original[name]
    if table.columns[name].kind not in ("date", "clock") or cells.dtype.kind == "f":
        cells = cells.iloc[:0]
    return _stamps(cells.dropna().iloc[:_SAMPLE])[0]


def holds_dates(table: Table, name: str) -> bool:
    """Whether a column's cells are dates, even if only their time of day was read."""
    stamps = _sampled(table, name)
    return table.columns[name].kind == "date" or stamps.null_count < len(stamps) / 2


def hides_times(table: Table, name: str) -> bool:
    """Whether a column was read as dates, and its cells have times of day that differ."""
    times = set(pc.struct_field(_sampled(table, name), "time").to_pylist()) - {None, ""}
    return table.columns[name].kind == "date" and len(times) > 1


def day_numbers(table: Table, name: str) -> NDArray[np.float64]:
    """Return each row's date as a count of days from a Monday; NaN where it cannot be told."""
    stamps, places = _stamps(table.original[name])
    date, time, half = (pc.struct_field(stamps, part) for part in ("date", "time", "half"))
    dates, times = (
        pc.dictionary_encode(part.fill_null(""))
        for part in (date, pc.binary_join_element_wise(time, half, ""))
    )
    is_late = np.array([parse_time(text) >= EVENING for text in times.dictionary.to_pylist()])
    days = _ordinals(dates.dictionary.to_pylist())[dates.indices.to_numpy()]
    return np.append(days + is_late[times.indices.to_numpy()], np.nan)[places]


def _ordinals(texts: list[str]) -> NDArray[np.float64]:
    day_first, month_first = (
        np.array([_ordinal(text, is_day_first) for text in texts]) for is_day_first in (True, False)
    )
    n_day_first, n_month_first = np.isfinite(day_first).sum(), np.isfinite(month_first).sum()
    # Whether 01/02/2024 is in January is not ours to guess, unless other cells settle it.
    if n_day_first == n_month_first:
        return day_first if np.array_equal(day_first, month_first, True) else day_first * np.nan
    better, worse = (day_first, month_first)[:: 1 if n_day_first > n_month_first else -1]
    return better * np.nan if np.any(np.isnan(better) & np.isfinite(worse)) else better


def _ordinal(text: str, is_day_first: bool) -> float:
    parts = re.findall(r"\d+|[a-z]+", text.lower())[-3:]  # without the name of the day
    if len(parts) != 3:
        return np.nan
    day, month, year = parts
    if len(day) == 4:
        year, day = day, year
    elif day.isalpha() or month.isalpha():
        day, month = (month, day) if day.isalpha() else (day, month)
        month = str(_MONTHS.index(month[:3]) + 1 if month[:3] in _MONTHS else 0)
    elif not is_day_first and "." not in text:
        month, day = day, month
    try:
        century = 0 if len(year) > 2 else 2000 if int(year) < 69 else 1900
        return datetime.date(century + int(year), int(month), int(day)).toordinal() - 1
    except ValueError:
        return np.nan
