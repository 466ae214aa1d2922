"""Each row's date, as a count of days."""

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
_DATE_NAME = re.compile(r"date|datum|fecha|(?<![a-z])dt(?![a-z])", re.IGNORECASE)
# Days since the first date of Excel, and of SAS and Stata. The years 2000 to 2049 do not overlap.
_SERIALS = {
    datetime.date(1899, 12, 30): (32_874, 60_000),
    datetime.date(1960, 1, 1): (7_305, 32_873),
}
_OFFSET = (
    r":\d\d(?:\.\d+)?\s*(?:(?:UTC|GMT)?(?P<sign>[-+−])(?P<hours>[01]?\d):?(?P<minutes>[0-5]\d)?\b"
    r"|(?P<zone>[A-Z]+)$)"
)
_HAS_ZONE = r":\d\d(?:\.\d+)?\s*[-+−A-Z]"
_ZONES = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "BST": 1, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2,
    "MESZ": 2, "EET": 2, "EEST": 3, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "EDT": -4,
    "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8,
}  # fmt: skip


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


def holds_dates(table: Table, name: str, is_named: bool = False) -> bool:
    """Whether a column's cells are dates, even if only their time of day was read.

    Numbers such as 20240305 are. A count of days such as 45356 is only if the column's name says
    so, or if the user has named it as a date.
    """
    column = table.columns[name]
    if column.kind in ("number", "identifier"):
        cells = table.data[name].dropna()
        is_named = is_named or bool(_DATE_NAME.search(f"{name} {column.label}"))
        days = _numbers_as_days(cells.iloc[:: 1 + len(cells) // _SAMPLE], is_named)
        return bool(len(days) and np.isfinite(days).mean() > 0.8)
    stamps = _sampled(table, name)
    return column.kind == "date" or stamps.null_count < len(stamps) / 2


def has_times(table: Table, name: str) -> bool:
    """Whether a column's dates come with times of day that differ."""
    return len(set(pc.struct_field(_sampled(table, name), "time").to_pylist()) - {None, ""}) > 1


def hours_of_stamps(table: Table, name: str) -> NDArray[np.float64]:
    """The times of day of a column's first time stamps."""
    stamps = _sampled(table, name).drop_null().to_pylist()
    return np.array([parse_time(each["time"] + each["half"]) for each in stamps if each["time"]])


def hides_times(table: Table, name: str) -> bool:
    """Whether a column was read as dates, and its cells have times of day that differ."""
    return table.columns[name].kind == "date" and has_times(table, name)


def calendar_days(table: Table, name: str) -> NDArray[np.float64]:
    """Return each row's date as a count of days from a Monday; NaN where it cannot be told."""
    return _days_and_evenings(table, name)[0]


def day_numbers(table: Table, name: str) -> NDArray[np.float64]:
    """As `calendar_days`, but a time stamp in the evening counts as the next day."""
    days, is_evening = _days_and_evenings(table, name)
    return days + is_evening


def _days_and_evenings(table: Table, name: str) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    cells = table.original[name]
    is_text = table.columns[name].kind in ("date", "clock") and cells.dtype.kind != "f"
    stamps, places = _stamps(cells if is_text else cells.iloc[:0])
    if stamps.null_count == len(stamps):
        return _numbers_as_days(table.data[name], True), np.zeros(len(cells), dtype=bool)
    date, time, half = (pc.struct_field(stamps, part) for part in ("date", "time", "half"))
    dates, times = (
        pc.dictionary_encode(part.fill_null(""))
        for part in (date, pc.binary_join_element_wise(time, half, ""))
    )
    is_late = np.array([parse_time(text) >= EVENING for text in times.dictionary.to_pylist()])
    days = _ordinals(dates.dictionary.to_pylist())[dates.indices.to_numpy()]
    is_evening = np.append(is_late[times.indices.to_numpy()], False)
    return np.append(days, np.nan)[places], is_evening[places]


def _numbers_as_days(cells: pd.Series, is_date: bool) -> NDArray[np.float64]:
    """Read 20240305; and, if the column `is_date` for sure, 5032024 or a count of days."""
    places, distinct = pd.factorize(cells)
    numbers = np.floor(np.asarray(pd.to_numeric(distinct, errors="coerce"), dtype=float))
    digits = [f"{number:08.0f}" if 1e6 < number < 1e8 else "" for number in numbers.tolist()]
    year_first = [f"{k[:4]}-{k[4:6]}-{k[6:]}" if k[:2] in ("19", "20") else "" for k in digits]
    readings = [np.array([_ordinal(text, True) for text in year_first])]
    if is_date:
        year_last = [f"{k[:2]}/{k[2:4]}/{k[4:]}" if k[4:6] in ("19", "20") else "" for k in digits]
        readings.append(_ordinals(year_last))
        for first, (low, high) in _SERIALS.items():
            is_inside = (low <= numbers) & (numbers <= high)
            readings.append(np.where(is_inside, numbers + first.toordinal() - 1, np.nan))
    return np.append(max(readings, key=lambda days: np.isfinite(days).sum()), np.nan)[places]


def utc_offsets(table: Table, name: str) -> NDArray[np.float64]:
    """Return the hours by which each row's time stamp is ahead of UTC; NaN if it does not say."""
    cells = table.original[name]
    if cells.dtype.kind == "f" or not cells.dropna().iloc[:_SAMPLE].str.contains(_HAS_ZONE).any():
        return np.full(len(cells), np.nan)
    parts = pc.extract_regex(pa.array(cells).cast(pa.string()), _OFFSET)
    fields = (pc.struct_field(parts, key) for key in ("sign", "hours", "minutes", "zone"))
    places, zones = pd.factorize(pc.binary_join_element_wise(*fields, ",").to_pandas())
    offsets = [
        (1 if sign == "+" else -1) * (int(hours) + int(minutes or 0) / 60)
        if sign
        else _ZONES.get(zone, np.nan)
        for sign, hours, minutes, zone in (each.split(",") for each in zones)
    ]
    return np.array([*offsets, np.nan])[places]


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
