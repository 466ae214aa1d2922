"""When each row's follow-up began and ended: from a time, from two times or from dates."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from fmcmsn.analysis.outcomes.events import Events
from fmcmsn.analysis.outcomes.plan import Outcome
from fmcmsn.analysis.outcomes.reader import OutcomeReader, UnusableCells
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.data.preparing.weekdays import calendar_days, holds_dates
from fmcmsn.wording import count, percent

# One kind of row is being dropped if it lacks its time this much more often than the other.
_ALL_BUT_DROPPED = 0.5
# More rows than this that end before they begin are no slips, but two different scales.
_MOST_BACKWARDS = 0.1


class NeedsColumn(ValueError):
    """The outcome needs a further column in this `role`. One may be `likely`."""

    def __init__(
        self, message: str, role: Literal["entry", "censor_time"], likely: str = ""
    ) -> None:
        super().__init__(message)
        self.role, self.likely = role, likely


@dataclass(frozen=True, eq=False)
class FollowUp:
    """`times` (n,) on the scale `clock`, NaN if unusable, and with late `entry` (n,) its times.

    `n_backwards` rows were left out because their follow-up does not end after it begins.
    """

    clock: Variable
    times: np.ndarray
    entry: np.ndarray | None = None
    is_from_dates: bool = False
    n_backwards: int = 0


def read_follow_up(reader: OutcomeReader, outcome: Outcome, events: Events) -> FollowUp:
    assert outcome.time is not None
    names = [each for each in (outcome.time, outcome.censor_time, outcome.entry) if each]
    called, dates = reader.chosen.called, {name: _dates(reader, name) for name in names}
    dated = [name for name in names if dates[name] is not None]
    if dated and len(dated) < len(names):
        other = next(name for name in names if name not in dated)
        raise ValueError(
            f"{called(dated[0])} holds dates and {called(other)} does not. Give the beginning and "
            "the end of follow-up both as dates, or both as numbers on one scale."
        )
    read = {name: _times(reader, name) if days is None else days for name, days in dates.items()}
    times = read[outcome.time]
    if outcome.censor_time:
        second = read[outcome.censor_time]
        keeps_first = (
            (events.values == 1) | np.isnan(second) | (events.competing == 1) & ~np.isnan(times)
        )
        times = np.where(keeps_first, times, second)
    _check_both_have_times(reader, outcome, events, times)
    if not outcome.entry:
        if dated:
            raise NeedsColumn(
                f"{called(outcome.time)} holds dates, not lengths of time. Name the column with "
                "the date on which follow-up began, and the days between the two are used.",
                "entry",
                _earlier_dates(reader, times, names),
            )
        if not np.nanmax(times):
            raise ValueError(f"{called(outcome.time)} is always 0. Choose another column.")
        return FollowUp(reader.variable(outcome.time, times), times)
    lengths = times - read[outcome.entry]
    if (
        np.sum(lengths < 0) > _MOST_BACKWARDS * np.sum(~np.isnan(lengths))
        or not (lengths > 0).any()
    ):
        raise ValueError(
            f"{called(outcome.time)} is not after {called(outcome.entry)} in "
            f"{count(np.sum(~(lengths > 0)), 'row')}. Both must be on one scale: for age as the "
            "time scale, give the age at entry and the age at the event or the last contact."
        )
    usable = lengths >= 0 if dated else lengths > 0
    n_backwards = int(np.sum(~usable & ~np.isnan(lengths)))
    if dated:
        clock = Variable(outcome.time, "Follow-up", "days", decimals=0)
        return FollowUp(clock, np.where(usable, lengths, np.nan), None, True, n_backwards)
    follow_up = FollowUp(reader.variable(outcome.time, times), np.where(usable, times, np.nan))
    return replace(follow_up, entry=read[outcome.entry], n_backwards=n_backwards)


def _dates(reader: OutcomeReader, name: str) -> np.ndarray | None:
    """Counted in days; None if the column holds no dates."""
    table = reader.cohort.table
    # No follow-up lasts a million of anything, so 27042021 is a date under any name.
    first = pd.to_numeric(table.data[table.column(name).name].dropna().iloc[:20], errors="coerce")
    if not holds_dates(table, name, is_named=bool(first.min() > 1e6)):
        return None
    days = calendar_days(table, name)[reader.cohort.rows]
    if np.isnan(days).all():
        raise ValueError(
            f"The dates in {reader.chosen.called(name)} could have the day or the month first. "
            "Write them as 2021-04-27."
        )
    return days


def _earlier_dates(reader: OutcomeReader, days: np.ndarray, taken: list[str]) -> str:
    """The one other column whose dates come before these, if there is just one."""
    earlier = []
    for name in (each for each in reader.cohort.table.columns if each not in taken):
        try:
            others = _dates(reader, name)
        except ValueError:
            continue
        if others is not None and np.sum(others <= days) > 0.9 * np.isfinite(days).sum():
            earlier.append(name)
    return earlier[0] if len(earlier) == 1 else ""


def _times(reader: OutcomeReader, name: str) -> np.ndarray:
    if reader.cohort.table.column(name).kind not in ("number", "duration"):
        raise ValueError(
            f"{reader.chosen.called(name)} does not hold lengths of time. Give the follow-up as "
            "a number, such as months from the study to the event or the last contact."
        )
    times = reader.numbers(name)
    if (negative := times[times < 0]).size:
        raise UnusableCells(
            f"{reader.chosen.called(name)} has {count(len(negative), 'negative time')}, down to "
            f"{negative.min():g}. Follow-up cannot end before it begins. Correct them in the "
            "file, or treat them as missing.",
            name,
            [repr(each) for each in np.unique(negative).tolist()],
        )
    return times


def lacking_times(events: Events, times: np.ndarray) -> tuple[float, float]:
    """The shares without a time, among those with the event and among those without."""
    with_event, without = (np.isnan(times[events.values == k]) for k in (1, 0))
    return with_event.sum() / max(len(with_event), 1), without.sum() / max(len(without), 1)


def _check_both_have_times(
    reader: OutcomeReader, outcome: Outcome, events: Events, times: np.ndarray
) -> None:
    with_event, without = lacking_times(events, np.where(times == 0, np.nan, times))
    called = reader.chosen.called(outcome.time or "")
    empty = "empty or 0" if np.any(times == 0) else "empty"
    if without - with_event > _ALL_BUT_DROPPED:
        raise NeedsColumn(
            f"{called} is {empty} for {percent(without, 0)} of those without the event, and "
            "leaving them out would bias every ratio. Name a second column with the time of their "
            "last contact, or analyse the event as yes or no, without a time.",
            "censor_time",
        )
    if with_event - without > _ALL_BUT_DROPPED:
        raise NeedsColumn(
            f"{called} is {empty} for {percent(with_event, 0)} of those with the event, and "
            "leaving them out would bias every ratio. Take the time of the event as the time, and "
            "this column as that of the last contact.",
            "censor_time",
        )
