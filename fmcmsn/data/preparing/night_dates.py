"""Which morning a night's date stands for. Programs date it by its evening, onset or morning."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from fmcmsn.data.preparing.choices import DAYS, Choices
from fmcmsn.data.preparing.grouping import Floats, Grouping
from fmcmsn.data.preparing.unworn import is_amount_of_sleep
from fmcmsn.data.preparing.weekdays import EVENING, day_numbers, has_times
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
_FRIDAY, _SUNDAY, _DAWN = 4, 6, 6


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
    if has_times(table, name):
        return Dating(written, "stamp")
    # Whoever names the weekend's days, and not the dating, means the dates as they stand.
    if not choices.dated_by and (choices.weekend != DAYS[5:] or table.options.format3_rules):
        return Dating(written, "")
    bedtime = _bedtime(columns, values)
    days = {"morning": written, "evening": written + 1}
    if bedtime:
        days["onset"] = written + ~(values[bedtime] % 24 < EVENING)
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
        at_night = nights.where((values[bedtime] - EVENING) % 24 < 24 - EVENING + _DAWN)
        as_written, as_onsets = (n_repeats(at_night, days[k]) for k in ("morning", "onset"))
        if as_written >= _FEWEST_REPEATS and 4 * as_onsets <= as_written:
            return Dating(days["onset"], "onset", "repeats", bedtime)
        fewer_repeats = as_written - as_onsets
    description = f"{name} {table.columns[name].label}".lower()
    named = next((each for each, words in _NAMES.items() if re.search(words, description)), "")
    lie_ins = _friday_against_sunday(columns, values, bedtime, nights, written)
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


def _bedtime(columns: Sequence[Column], values: Mapping[str, Floats]) -> str | None:
    """The clock time that most often lies in the hours around midnight."""
    shares = {
        column.name: np.sum((values[column.name] - 20) % 24 < 6)
        / max(1, np.isfinite(values[column.name]).sum())
        for column in columns
        if column.kind == "clock" and not re.search("mid", column.name, re.IGNORECASE)
    }
    return max((k for k in shares if shares[k] > 0.5), key=shares.__getitem__, default=None)


def _friday_against_sunday(
    columns: Sequence[Column],
    values: Mapping[str, Floats],
    bedtime: str | None,
    nights: Grouping,
    days: Floats,
) -> float:
    """A paired t statistic: whether people sleep later, or longer, on the dates of Fridays.

    By the evening, those are weekend nights and Sundays are not. By the morning it is the reverse.
    """
    waking = (c.name for c in columns if c.kind == "clock" and names_waking(f"{c.name} {c.label}"))
    amounts = (column.name for column in columns if is_amount_of_sleep(column))
    statistics = []
    for name in filter(None, [next(waking, None), next(amounts, None), bedtime]):
        filled = nights.having(values[name])
        friday, sunday = (filled.where(days % 7 == day) for day in (_FRIDAY, _SUNDAY))
        gaps = friday.mean(values[name][friday.rows]) - sunday.mean(values[name][sunday.rows])
        gaps = gaps[~np.isnan(gaps)]
        if len(gaps) >= _FEWEST_PEOPLE and gaps.std() > 0:
            statistics.append(float(gaps.mean() / gaps.std(ddof=1) * np.sqrt(len(gaps))))
    return max(statistics, key=abs, default=0)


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
