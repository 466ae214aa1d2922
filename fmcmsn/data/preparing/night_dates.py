"""Which morning a night's date stands for. Programs date it by its evening, onset or morning."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmcmsn.data.clock import numbers_as_hours, straddles_midnight
from fmcmsn.data.preparing.choices import DAYS, Choices
from fmcmsn.data.preparing.grouping import Floats, Grouping
from fmcmsn.data.preparing.unworn import is_amount_of_sleep
from fmcmsn.data.preparing.weekdays import (
    EVENING,
    calendar_days,
    day_numbers,
    has_times,
    hours_of_stamps,
)
from fmcmsn.data.reading.half_days import names_waking
from fmcmsn.data.table import Column, Table
from fmcmsn.wording import quoted

Evidence = Literal["given", "repeats", "lie-ins", "name", "model", "none"]
_NAMES = {
    "morning": r"wak|morning|offset|(?<![a-z])end",
    "onset": r"bed|onset|start",
    "evening": r"evening|calendar_date",  # the second is GGIR's
}
_FEWEST_PEOPLE, _CLEAR_T, _FEWEST_REPEATS = 8, 3, 3
_FRIDAY, _SATURDAY, _SUNDAY, _DAWN, _NOON = 4, 5, 6, 6, 12
_MOST_COLUMNS, _SAMPLE = 10, 2_000


@dataclass(frozen=True, eq=False)
class Dating:
    """How the nights were dated.

    Attributes
    ----------
    days : ndarray of shape (n_rows,)
        The morning that ends each night, as a count of days from a Monday.
    dated_by : {"morning", "evening", "onset", "stamp", ""}
        A "stamp" has its own time of day. With "", the dates are taken as they are written.
    evidence : str
        What spoke for that.
    bedtime : str or None
        The column that says on which side of midnight each night began.
    """

    days: Floats
    dated_by: str
    evidence: Evidence = "given"
    bedtime: str | None = None


def date_nights(
    table: Table,
    name: str,
    choices: Choices,
    nights: Grouping,
    values: Mapping[str, Floats],
    usual: str = "",
) -> Dating:
    """Date the `nights` by the column `name`, going by their `values`, or else by the `usual`."""
    written, columns = day_numbers(table, name), [table.columns[each] for each in values]
    # Whoever names the weekend's days, and not the dating, means the dates as they stand.
    as_written = not choices.dated_by and (
        choices.weekend != DAYS[5:] or table.options.format3_rules
    )
    if has_times(table, name):
        stamped, written = written, calendar_days(table, name)
        if as_written or not (choices.dated_by or _are_days(table, name, nights, stamped, usual)):
            return Dating(stamped, "stamp")
    if as_written:
        return Dating(written, "")
    bedtime, hours = _bedtimes(columns, values)
    days = {"morning": written, "evening": written + 1}
    if bedtime:
        days["onset"] = written + ~(hours < EVENING)
    if choices.dated_by:
        if choices.dated_by not in days:
            raise ValueError(
                f"To take {quoted(name)} for the date of sleep onset, the file needs a column of "
                "bedtimes, read as clock times. Otherwise date the nights by evening or morning."
            )
        return Dating(days[choices.dated_by], choices.dated_by, "given", bedtime)
    nights, fewer_repeats = nights.having(written), 0
    if bedtime:
        # Two nights share a date if one began after midnight, and the next before it.
        at_night = nights.where((hours - EVENING) % 24 < 24 - EVENING + _DAWN)
        as_mornings, as_onsets = (n_repeats(at_night, days[k]) for k in ("morning", "onset"))
        if as_mornings >= _FEWEST_REPEATS and 4 * as_onsets <= as_mornings:
            return Dating(days["onset"], "onset", "repeats", bedtime)
        fewer_repeats = as_mornings - as_onsets
    description = f"{name} {table.columns[name].label}".lower()
    named = next((each for each, words in _NAMES.items() if re.search(words, description)), "")
    lie_ins = _friday_against_sunday(columns, values, hours if bedtime else None, nights, written)
    dated_by = usual or named or "morning"
    evidence: Evidence = "model" if usual else "name" if named else "none"
    if abs(lie_ins) >= _CLEAR_T:
        by_start = dated_by if dated_by != "morning" else "evening"
        dated_by, evidence = by_start if lie_ins > 0 else "morning", "lie-ins"
    if dated_by not in days or (dated_by == "onset" and fewer_repeats < 0):
        dated_by = "evening"
    return Dating(days[dated_by], dated_by, evidence, bedtime)


def day_keys(nights: Grouping, days: Floats) -> Floats:
    """A number for each of these dated rows, equal where the participant and the day are."""
    return days[nights.rows] * nights.size + nights.participants


def n_repeats(nights: Grouping, days: Floats) -> int:
    """How many of these dated rows repeat a participant's day."""
    return len(nights.rows) - len(pd.unique(day_keys(nights, days)))


def _are_days(table: Table, name: str, nights: Grouping, stamped: Floats, usual: str) -> bool:
    """Whether stamps only label a night, and so say no more than their dates.

    Some programs begin each day at noon. Others put a bedtime of 00:30 after the evening's date.
    """
    hours = hours_of_stamps(table, name)
    if np.mean((hours >= _NOON) & (hours < EVENING)) > 0.8:
        return True
    dated = nights.having(stamped)
    as_stamps = n_repeats(dated, stamped)
    is_doubtful = as_stamps >= (1 if usual else _FEWEST_REPEATS)
    return is_doubtful and 4 * n_repeats(dated, calendar_days(table, name)) <= as_stamps


def _bedtimes(columns: Sequence[Column], values: Mapping[str, Floats]) -> tuple[str | None, Floats]:
    """The times that most often lie around midnight, even if read as numbers, from 0 to 24."""
    hours = {}
    for column in (each for each in columns if not re.search("mid", each.name, re.IGNORECASE)):
        if column.kind == "clock":
            hours[column.name] = values[column.name] % 24
        elif column.kind == "number":
            some = values[column.name][:_SAMPLE]
            if straddles_midnight(f"{column.name} {column.label}", some[~np.isnan(some)]):
                hours[column.name] = numbers_as_hours(values[column.name])[0] % 24
    shares = {
        name: np.sum((times - 20) % 24 < 6) / max(1, np.isfinite(times).sum())
        for name, times in hours.items()
    }
    name = max((k for k in shares if shares[k] > 0.5), key=shares.__getitem__, default=None)
    return name, hours[name] if name else np.empty(0)


def _friday_against_sunday(
    columns: Sequence[Column],
    values: Mapping[str, Floats],
    bedtimes: Floats | None,
    nights: Grouping,
    days: Floats,
) -> float:
    """A paired t statistic: whether people sleep later, or longer, on the dates of Fridays.

    By the evening, those are weekend nights and Sundays are not. By the morning it is the reverse.
    """
    weekdays = days % 7

    def paired_t(measure: Floats, first: NDArray[np.bool_], second: NDArray[np.bool_]) -> float:
        filled = nights.having(measure)
        one, other = filled.where(first), filled.where(second)
        gaps = one.mean(measure[one.rows]) - other.mean(measure[other.rows])
        gaps = gaps[~np.isnan(gaps)]
        if len(gaps) < _FEWEST_PEOPLE or not gaps.std():
            return 0
        return float(gaps.mean() / gaps.std(ddof=1) * np.sqrt(len(gaps)))

    friday, saturday, sunday = (weekdays == day for day in (_FRIDAY, _SATURDAY, _SUNDAY))
    waking = (c.name for c in columns if c.kind == "clock" and names_waking(f"{c.name} {c.label}"))
    amounts = (column.name for column in columns if is_amount_of_sleep(column))
    known = [values[name] for name in (next(waking, None), next(amounts, None)) if name]
    known += [] if bedtimes is None else [(bedtimes + _NOON) % 24]
    if known:
        return max((paired_t(each, friday, sunday) for each in known), key=abs)
    # Of any other measure, Saturday shows which way a weekend moves it. A day's steps follow the
    # calendar however the nights are dated, so such measures can speak only for the evening.
    statistics = [0.0]
    for name in list(values)[:_MOST_COLUMNS]:
        if abs(shift := paired_t(values[name], saturday, weekdays < _FRIDAY)) >= _CLEAR_T:
            statistics.append(np.sign(shift) * paired_t(values[name], friday, sunday))
    return max(statistics)


def main_sleeps(nights: Grouping, days: Floats, lengths: Floats) -> Grouping:
    """Of these dated rows, each participant's longest of each day; the first of equals."""
    places, distinct = pd.factorize(day_keys(nights, days))
    lengths, longest = (
        np.nan_to_num(lengths[nights.rows], nan=-np.inf),
        np.full(len(distinct), -np.inf),
    )
    np.maximum.at(longest, places, lengths)
    winners = np.flatnonzero(lengths == longest[places])
    winners = winners[~pd.Series(places[winners]).duplicated().to_numpy()]
    return Grouping(nights.rows[winners], nights.participants[winners], nights.size)
