"""Clock times and durations as hours."""

from __future__ import annotations

import math
import re

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Where times cross midnight, an average before this hour is counted on from the evening before
# (01:00 is 25), so that bedtimes run from about 21 to 27 while waking times keep their face value.
_EARLIEST_MEAN = 3.0
LATEST_CLOCK = 36.0  # some diaries write 01:30 as 25:30
_DAY = 86_400
_USUAL_CODES = (-9999, -999, -99, -9, 77, 88, 99, 777, 888, 999, 7777, 8888, 9999, 99999)

_TIME = re.compile(
    r"(?P<minus>[-−])?(?P<hours>\d{1,5})"
    r"(?:(?::|\s?h\s?|\.(?=\d\d\s*[apu]))(?P<minutes>[0-5]\d)"
    r"(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?|h|hrs|uhr|min|m)?",
    re.IGNORECASE | re.ASCII,
)
_AMOUNT = r"\d{1,6}(?:[.,]\d+)?"
# "6h 5min", "45 minutes", ISO's "PT7H30M" and pandas' "0 days 07:30:00".
_LENGTH = re.compile(
    rf"(?P<minus>[-−])?P?(?:(?P<days>{_AMOUNT}) ?d(?:ays?)?,? ?)?T?"
    rf"(?:(?P<hours>{_AMOUNT}) ?(?:h|hrs?|hours?|std)\.?,? ?(?:and )?)?"
    rf"(?:(?P<minutes>{_AMOUNT}) ?(?:m|mn|mins?|minutes?)\.?,? ?(?:and )?)?"
    rf"(?:(?P<seconds>{_AMOUNT}) ?(?:s|secs?|seconds?)\.?)?"
    r"(?P<rest>\+?\d\d?:[0-5]\d:[0-5]\d(?:\.\d+)?)?",
    re.IGNORECASE | re.ASCII,
)
_HOURS_IN = {"days": 24, "hours": 1, "minutes": 1 / 60, "seconds": 1 / 3600}
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
#: A date in figures, as SAS and Stata write it (01MAR2024), or with the month's name.
DATE_PATTERN = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?:\d{4}[-./]\d\d?[-./]\d\d?|\d\d?[-./]\d\d?[-./]\d{4}|\d\d?/\d\d?/\d\d"
    rf"|\d\d?\.?[- /]?(?:{_MONTH}|[a-z]{{3}})[- /]?(?:\d{{4}}|\d\d)|{_MONTH} \d\d?,? \d{{4}})"
)
_DATE_BEFORE_TIME = re.compile(
    rf"^(?:\d{{1,4}}[-./]\d\d?[-./]\d{{1,4}}|{DATE_PATTERN})(?:[ T:,_]+| at )(?=\d)", re.IGNORECASE
)
_COMPACT_STAMP = re.compile(r"^\d{8}T(\d\d)(\d\d)(\d\d)?")
_OFFSET = r"[-+−](?:0\d|1[0-4])(?::?(?:00|30|45))?"
_ZONE = re.compile(
    rf"\s*(?:Z|(?:UTC|GMT)(?:[-+−]\d\d?(?::?\d\d)?)?|{_OFFSET}(?: [A-Z]{{3,4}})?|[A-Z]{{2,3}}T)"
    r"(?:\[[\w/+-]+\])?$"
)
#: Words in the name of a column that holds times of day.
CLOCK_WORDS = (
    r"bed|wak|woke|rise|onset|offset|lights|start|stop|mid|clock|alarm|get.?up|dlmo"
    r"|(?<![a-z])end(?![a-z])"
)


def parse_time(text: str) -> float:
    """Return "23:30", "11:30 PM", "24:00:00", "7h45" or "6h 5min" as hours; NaN if it is none."""
    text = text if text.isascii() else " ".join(text.split())
    hours = _hours_and_minutes(text)
    return _length(text) if math.isnan(hours) else hours


def _hours_and_minutes(text: str) -> float:
    match = _TIME.fullmatch(text)
    if not match or not (match["minutes"] or match["half"]):
        return math.nan
    hours = int(match["hours"])
    if match["half"]:
        is_afternoon = match["half"] in "pP"
        if match["minus"] or hours > (23 if is_afternoon else 12):
            return math.nan
        hours = hours % 12 + 12 * is_afternoon
    seconds = float((match["seconds"] or "0").replace(",", "."))
    value = hours + int(match["minutes"] or 0) / 60 + seconds / 3600
    return -value if match["minus"] else value


def _length(text: str) -> float:
    match = _LENGTH.fullmatch(text)
    if not match or not any(match[unit] for unit in _HOURS_IN):
        return math.nan
    parts = [float((match[u] or "0").replace(",", ".")) * size for u, size in _HOURS_IN.items()]
    sign = -1 if match["minus"] else 1
    if rest := match["rest"]:  # pandas writes half an hour less than nothing as "-1 days +23:30:00"
        hours = _hours_and_minutes(rest.removeprefix("+"))
        return math.nan if any(parts[1:]) else sign * parts[0] + hours
    return sign * sum(parts)


def parse_time_of_day(text: str) -> float:
    """Return the time that the clock showed, whatever date and zone surround it.

    Unlike `parse_time`, "99:00" and "45min" are no times.
    """
    text = text if text.isascii() else " ".join(text.split())
    hours = _hours_and_minutes(text)
    if math.isnan(hours):
        time = _DATE_BEFORE_TIME.sub("", text)
        if compact := _COMPACT_STAMP.match(text):
            time = ":".join(compact.groups("00")) + text[compact.end() :]
        # "07:00-08:00" is a range, not a time with an offset.
        if time != text or not re.fullmatch(r"\d\d?:\d\d\s*[-−].*", text):
            hours = _hours_and_minutes(_ZONE.sub("", time))
        if whole := re.fullmatch(r"(\d\d?) ?(?:h|uhr)", text, re.IGNORECASE | re.ASCII):
            hours = float(whole[1])
    return hours if 0 <= hours < LATEST_CLOCK else math.nan


def _has_minutes_as_decimals(numbers: NDArray[np.float64]) -> bool:
    hundredths = np.round(numbers % 1 * 100, 6)
    as_minutes, as_decimals = (np.isin(hundredths, x).sum() for x in ([15, 30, 45], [25, 50, 75]))
    # Ten different decimals that all stay below .60 are no accident.
    is_varied = len(np.unique(hundredths)) >= 10 and not np.any(hundredths % 1)
    return bool((as_minutes > as_decimals or is_varied) and np.mean(hundredths < 60) > 0.97)


def straddles_midnight(description: str, numbers: NDArray[np.float64]) -> bool:
    """Whether plain numbers look like times of day with some on each side of midnight."""
    if not re.search(f"{CLOCK_WORDS}|time|sleep", description.lower()):
        return False
    night, _, day, _, evening = np.histogram(numbers_as_hours(numbers)[0], [0, 5, 9, 17, 19, 24])[0]
    return bool(night > 0.03 * len(numbers) > day and evening > 0.2 * len(numbers))


def numbers_as_hours(numbers: NDArray[np.float64]) -> tuple[NDArray[np.float64], str]:
    """Read plain numbers that the user says are times of day; also return how they were read."""
    known = numbers[np.isfinite(numbers) & ~np.isin(numbers, _USUAL_CODES)]
    with np.errstate(invalid="ignore"):
        hours, how = _in_likely_units(numbers, known if known.size else np.array([12.0]))
    return np.where((hours > -12) & (hours < LATEST_CLOCK), hours, np.nan), how


def _in_likely_units(
    numbers: NDArray[np.float64], known: NDArray[np.float64]
) -> tuple[NDArray[np.float64], str]:
    low, high = np.quantile(known, [0.1, 0.9])
    if low >= 0 and high <= 1.25:
        return numbers * 24, "fractions of a day, as Excel stores times"
    if low >= 0 and high < LATEST_CLOCK and _has_minutes_as_decimals(known):
        hours = np.where(numbers % 1 < 0.595, numbers // 1 + numbers % 1 / 0.6, np.nan)
        return hours, "hours and minutes (23.30 is 23:30)"
    if low > -12 and high < LATEST_CLOCK:
        return numbers, "decimal hours (23.5 is 23:30)"
    is_sexagesimal = low >= 0 and np.mean((known % 100 < 60) & (known % 1 == 0)) > 0.9
    if is_sexagesimal and high < LATEST_CLOCK * 100:
        hours = np.where(numbers % 100 < 60, numbers // 100 + numbers % 100 / 60, np.nan)
        return hours, "hours and minutes (2330 is 23:30)"
    if low > -12 * 60 and high <= LATEST_CLOCK * 60:
        return numbers / 60, "minutes after midnight"
    if is_sexagesimal and high < LATEST_CLOCK * 1e4 and np.mean(known % 1e4 < 6000) > 0.97:
        hours = numbers // 1e4 + numbers % 1e4 // 100 / 60 + numbers % 100 / 3600
        if high > 86_400 or np.mean(known % 100 == 0) > 0.9 > np.mean(known % 60 == 0):
            return hours, "hours, minutes and seconds (233000 is 23:30)"
    # A date's decimals gather at one time of day; those of averaged seconds are spread evenly.
    gathering = np.abs(np.exp(2j * np.pi * known).mean())
    if low > 20_000 and high < 60_000 and np.mean(known % 1 > 0) > 0.5 and gathering > 0.5:
        hours = np.where(numbers > 10_000, np.round(numbers % 1 * _DAY) / 3600, np.nan)
        return hours, "Excel's dates with times (45352.75 is 18:00)"
    if high <= LATEST_CLOCK * 3600:
        return numbers / 3600, "seconds after midnight"
    if high <= LATEST_CLOCK * 3.6e6:
        hours = np.where(np.isin(numbers, _USUAL_CODES), np.nan, numbers / 3.6e6)
        return hours, "milliseconds after midnight"
    unit, per_second = ("seconds", 1) if high < 1e11 else ("milliseconds", 1000)
    hours = np.where((numbers > 1e8) & (numbers < 1e14), numbers / per_second % _DAY / 3600, np.nan)
    return hours, f"time stamps in {unit}. Unix time stamps are in UTC, which may not be local time"


def find_cut(hours: NDArray[np.float64]) -> float:
    """Return where to cut the day so that the times lie closest together.

    The cut lies opposite the mean of the unwrapped times, which minimises their variance.
    """
    times = np.sort(hours[np.isfinite(hours)] % 24)
    if not times.size:
        return 0.0
    moved = np.arange(times.size)  # the earliest `moved` times go to the next day
    moved_sum = np.concatenate([[0.0], np.cumsum(times[:-1])])
    means = (times.sum() + 24 * moved) / times.size
    squares = (np.sum(times**2) + 48 * moved_sum + 24**2 * moved) / times.size
    best = np.argmin(squares - means**2)
    mean = means[best]
    if not best:  # the times do not cross midnight, so all keep their face value
        return float(mean - 12)
    return float((mean - _EARLIEST_MEAN) % 24 + _EARLIEST_MEAN - 12)


def unwrap(hours: ArrayLike, cut: float) -> NDArray[np.float64]:
    """Move times by whole days into [cut, cut + 24)."""
    times = np.asarray(hours, dtype=float)
    return times - 24 * np.floor((times - cut) / 24)


def format_clock(hours: float) -> str:
    """Return hours as a time of day: 24.5 is "00:30"."""
    minutes = round(hours * 60) % (24 * 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}"


def format_duration(hours: float) -> str:
    """Return hours as a length of time: 7.75 is "7:45"."""
    minutes = round(abs(hours) * 60)
    return f"{'-' if hours < 0 and minutes else ''}{minutes // 60}:{minutes % 60:02d}"
