"""Tell clock times from durations, and read a column of either in its own notation."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fmcmsn.data import clock
from fmcmsn.data.reading.assumptions import Assumptions
from fmcmsn.data.reading.half_days import find_half_days, wraps_at_one
from fmcmsn.data.reading.words import Words
from fmcmsn.data.table import Column, Kind

Hours = NDArray[np.float64]  # of each distinct cell; NaN if it is no time

_DURATION_WORDS = re.compile(
    r"dur(?!ing)|length|latency|total|requirement|need|dauer|jet.?lag|elapsed|variabil|inertia"
    r"|after.?sleep.?onset|how.?(?:long|many|much)|time.?to.?fall"
    r"|(?<![a-z])(?:tst|tib|sol|waso|spt|sd|diff|difference|debt)(?![a-z])"
)
# "Time in bed" is a length of time, unless it is when people got in.
_MOSTLY_DURATION_WORDS = re.compile(
    r"(?:time|hours|hrs|minutes|mins?).?(?:spent.?)?(?:in.?bed|awake|asleep|slept|of.?sleep)"
    r"|(?:bed|wake|waking).?(?:hours|hrs|minutes|mins)|bed.?rest"
)
# What cannot be hours: words in the name, and the most that a column's median could be.
_LONGEST_MEDIANS = {
    r"latency|after.?sleep.?onset|time.?to.?fall|(?<![a-z])(?:sol|waso)(?![a-z])": 4,
    r"total.?sleep.?time|time.?in.?bed|(?<![a-z])(?:tst|tib|spt)(?![a-z])": 200,
}
_HALF = r"(?i)\d\pZ*[ap]\.?\pZ?m"
_TIME = r"(?i)^[-−]?\d{1,5}(:\d\d|\s?h\s?\d\d|(\.\d\d)?\pZ*([ap]\.?\s?m|uhr))"
_WITH_UNITS = r"(?i)^[-−]?(P|PT)?[\d.,]+\pZ*"
_LETTERED = r"(?i)\d\pZ*(h|min|sec|days? )|^PT"  # "m" alone may be months
_TWO_PARTS = r"(?i)^[-−]?\d+:\d\d(\pZ*min)?$"
_STAMP = rf"(?i)^({clock.DATE_PATTERN}|\d+[-./]\d+[-./]\d+|\d{{8}}T)"
_UTC = r"\d\s*(Z|UTC|GMT)$"
_ZONED = r":\d\d(\.\d+)?\s*([-+−]\d\d|Z$|UTC|GMT|[A-Z]{2,3}T$)"


def _description(column: Column) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", f"{column.name} {column.label}").lower()


def _parsed(words: Words, parse: Callable[[str], float]) -> Hours:
    return np.array([parse(word) if word else np.nan for word in words.text.to_pylist()])


def holds_lengths(column: Column, words: Words) -> bool:
    """Whether cells mix units of time, as "6h 5min" and "45min" do; one unit makes a number."""
    if column.kind in ("category", "identifier"):
        return False
    if words.share(words.match(rf"{_WITH_UNITS}[dhms]|{_TIME}|^0$")) < 0.5:
        return False
    if not words.match(_LETTERED).any():
        return False
    in_one_unit = [words.match(rf"{_WITH_UNITS}{unit}[a-z]*\.?$") for unit in "dhms"]
    is_time = np.isfinite(_parsed(words, clock.parse_time)) | words.match("^0$")
    is_mixed = not any(np.all(has_unit[is_time]) for has_unit in in_one_unit)
    return bool(is_mixed and words.share(is_time) >= 0.5)


def time_kind(column: Column, words: Words) -> Kind | None:
    """Return "clock" or "duration" if the cells are times."""
    if words.share(words.match(_TIME)) < 0.3:
        return None
    hours = _parsed(words, clock.parse_time)
    has_zone = words.match(_ZONED)
    if has_zone.any():
        hours = np.where(has_zone, _parsed(words, clock.parse_time_of_day), hours)
    is_time = np.isfinite(hours)
    if words.share(is_time) < 0.3 or words.share(words.match(r"\d")) < 0.5:
        return None
    if column.kind == "duration" or column.notation == "mm:ss":
        return "duration"
    if np.any(is_time & (has_zone | words.match(_HALF))):
        return "clock"
    if words.share(is_time & words.match(rf"{_WITH_UNITS}[dms]")) > 0.02:
        return "duration"
    is_padded = bool(np.any(is_time & words.match(r"^0\d")))
    is_duration = _is_duration(_description(column), words.in_rows(hours, is_time), is_padded)
    return "duration" if is_duration else "clock"


def _is_duration(description: str, hours: Hours, is_padded: bool) -> bool:
    if np.mean((hours < 0) | (hours >= clock.LATEST_CLOCK)) > 0.1:
        return True
    if _DURATION_WORDS.search(description):
        return True
    if wraps_at_one(hours):
        return False
    if _MOSTLY_DURATION_WORDS.search(description):
        return bool(np.mean(hours >= 20) < 0.3)
    if re.search(clock.CLOCK_WORDS, description) or np.mean(hours >= 16) > 0.1:
        return False
    # Few people write a length of time with a leading zero.
    return bool(not is_padded and hours.min() < 10) or bool(re.search("hours|hrs", description))


def read_hours(
    column: Column,
    words: Words,
    numbers: Hours,
    kind: Kind,
    assumptions: Assumptions,
    waking: NDArray[np.float64] | None,
) -> tuple[Hours, str]:
    """Return each distinct cell as hours, and the notation that was settled on, if any.

    `numbers` are the cells as plain numbers. They count only where times are rare.
    `waking` has the hour at which each row's participant woke, if the table says.
    """
    hours = _parsed(words, clock.parse_time_of_day if kind == "clock" else clock.parse_time)
    if kind == "duration" and words.match(_LETTERED).any():
        hours[numbers == 0] = 0  # in any unit
    is_plain = np.isfinite(numbers) & np.isnan(hours)
    if words.share(is_plain) <= 4 * words.share(np.isfinite(hours)):
        is_plain[:] = False
    else:
        plain, how = np.where(np.abs(numbers) < 1e6, numbers, np.nan), "hours"
        if kind == "clock":
            # The units are told from the rows, since a code is rare there but not among the cells.
            in_rows, how = clock.numbers_as_hours(
                np.where(is_plain, numbers, np.nan)[words.positions]
            )
            plain[words.positions] = in_rows
        hours = np.where(is_plain, plain, hours)
        assumptions.add("plain times", column.name, how=how)
    if kind == "duration":
        return _in_right_units(column, words, hours, assumptions)
    _note_zones(column, words, hours, assumptions)
    plain = np.where(is_plain, numbers, np.nan)
    return _in_right_half(column, words, hours, plain, assumptions, waking)


def _note_zones(column: Column, words: Words, hours: Hours, assumptions: Assumptions) -> None:
    is_utc = words.match(_UTC)
    for topic, has_zone in (("utc", is_utc), ("zones", words.match(_ZONED) & ~is_utc)):
        if (has_zone := has_zone & np.isfinite(hours)).any():
            at, cell = words.example(has_zone)
            assumptions.add(topic, column.name, cell, how=clock.format_clock(hours[at]))


def _in_right_half(
    column: Column,
    words: Words,
    hours: Hours,
    plain: Hours,
    assumptions: Assumptions,
    waking: NDArray[np.float64] | None,
) -> tuple[Hours, str]:
    if column.notation == "24-hour":
        return hours, "24-hour"
    is_known = column.notation == "12-hour"
    half_days = find_half_days(
        _description(column),
        hours,
        words.counts,
        is_marked=words.match(f"{_HALF}|{_STAMP}|{_ZONED}") | (plain > 2400),
        # A number has no leading zero to lose, so its lack says nothing.
        is_padded=words.match(r"^0\d") | np.isfinite(plain),
        is_known=is_known,
        waking=None if waking is None else (words.positions, waking),
    )
    if not half_days.suspects.any():
        return hours, "12-hour" if is_known else ""
    notation = "12-hour" if half_days.is_likely else "24-hour"
    if half_days.is_likely:
        hours = np.where(half_days.suspects, (hours + 12) % 24, hours)
    at, cell = words.example(half_days.suspects)
    how = clock.format_clock(hours[at])
    if not half_days.is_likely:
        how = (
            "in the morning"
            if 5 <= hours[at] < 12
            else "at midday"
            if hours[at] >= 12
            else "at night"
        )
    assumptions.add("set notation" if is_known else notation, column.name, cell, how=how)
    return hours, notation


def _in_right_units(
    column: Column, words: Words, hours: Hours, assumptions: Assumptions
) -> tuple[Hours, str]:
    """Read "22:10" as minutes and seconds, if it is declared so or cannot be hours."""
    if column.notation == "h:mm":
        return hours, "h:mm"
    is_time = np.isfinite(hours)
    is_short, is_long = is_time & words.match(_TWO_PARTS), is_time & words.match(r"^\d+:\d\d:\d\d")
    # A spreadsheet takes 22:10 for hours, and saves it as 22:10:00.
    if is_long.any() and words.match(":00$")[is_long].all() and hours[is_long].max() >= 4:
        is_short |= is_long
    if not is_short.any():
        return hours, ""
    is_known = column.notation == "mm:ss"
    median, description = np.median(words.in_rows(hours, is_short)), _description(column)
    if not is_known and not any(
        median > most and re.search(names, description) for names, most in _LONGEST_MEDIANS.items()
    ):
        return hours, ""
    at, cell = words.example(is_short)
    minutes, seconds = divmod(round(abs(hours[at]) * 60), 60)
    how = f"{'-' if hours[at] < 0 else ''}{minutes} min {seconds} s"
    assumptions.add("set notation" if is_known else "mm:ss", column.name, cell, how=how)
    return np.where(is_short, hours / 60, hours), "mm:ss"
