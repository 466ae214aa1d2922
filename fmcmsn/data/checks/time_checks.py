"""Times of day that were not read as such, or that lie half a day from the rest."""

import re

import numpy as np
from numpy.typing import NDArray

from fmcmsn.cautions import Caution
from fmcmsn.data.checks.remedy import Remedy
from fmcmsn.data.clock import numbers_as_hours, straddles_midnight
from fmcmsn.data.limits import MAX_CATEGORIES
from fmcmsn.data.preparing.chosen_data import ChosenData
from fmcmsn.data.preparing.shaping import as_read
from fmcmsn.data.preparing.values import value_text
from fmcmsn.data.preparing.weekdays import hides_times
from fmcmsn.wording import count, some_of

_MOMENTS = re.compile(r"bed|wak|woke|rise|onset|offset|lights|alarm|get.?up|clock")
_AMOUNTS = re.compile(r"in.?bed|dur|min|after|total")


def odd_times(chosen: ChosenData, name: str) -> Caution | None:
    """Find a few clock times half a day from all the others, as when 10:30 means 22:30."""
    column, values = chosen.table.columns[name], chosen.observed(name)
    if column.kind != "clock" or len(values) < 20:
        return None
    distance = np.abs(values - np.median(values))
    is_far = distance > 9
    if not 0 < is_far.mean() <= 0.1 or distance[~is_far].max() > 6:
        return None
    times = np.unique(values[is_far])
    message = (
        f"{chosen.called(name)} is about twelve hours from the other times in "
        f"{count(is_far.sum(), 'row')}: {some_of(value_text(column, time) for time in times)}. "
        "Unless these are shift workers, a.m. and p.m. were probably mixed up. Correct the file, "
        "or treat these times as missing."
    )
    remedy = Remedy("Treat them as missing", chosen.choices.with_missing_codes(name, times))
    return Caution("odd times", message, (name,), (remedy,))


def date_obstacle(chosen: ChosenData, name: str) -> Caution | None:
    """Return a check if a column of dates with times is to be used as a measurement."""
    if not hides_times(chosen.table, name):
        return None
    if name in chosen.choices.describing and chosen.table.data[name].nunique() <= MAX_CATEGORIES:
        return None
    message = (
        f"{chosen.called(name)} holds dates with times, and a date is not a measurement. Use its "
        "time of day, as for a bedtime, or leave it out."
    )
    return Caution(
        "date", message, (name,), (time_of_day(chosen, name), chosen.leave_out(name)), "stop"
    )


def time_of_day(chosen: ChosenData, name: str, label: str = "Use its time of day") -> Remedy:
    """The remedy of reading a column again, as clock times."""
    return Remedy(label, chosen.choices, {name: "clock"})


def times_as_numbers(chosen: ChosenData, name: str) -> Caution | None:
    """Find clock times that were read as plain numbers, such as 2330 beside 15."""
    column, values = chosen.table.columns[name], chosen.observed(name)
    is_read = name in as_read(chosen.table).columns and all(
        made.name != name for made in chosen.choices.derived
    )
    if column.kind != "number" or not is_read or not values.size:
        return None
    description = f"{name} {column.label}"
    if straddles_midnight(description, values):
        harm = "puts just after midnight furthest from just before"
    elif _skips_after_59(description.lower(), values):
        harm = "leaves a gap between 59 minutes past and the next hour"
    else:
        return None
    message = (
        f"{chosen.called(name)} looks like clock times, but was read as plain numbers, which "
        f"{harm}. If it holds times, read it as {numbers_as_hours(values)[1]}."
    )
    remedy = time_of_day(chosen, name, "Read it as clock times")
    return Caution("times as numbers", message, (name,), (remedy,))


def _skips_after_59(description: str, values: NDArray[np.float64]) -> bool:
    """Whether numbers are hours and minutes side by side, as 645 or 6.45 is for a waking time."""
    if len(values) < 20 or not _MOMENTS.search(description) or _AMOUNTS.search(description):
        return False
    hours = numbers_as_hours(values)[0]
    if not (hours > 0).all() or np.median(hours) < 4 or len(np.unique(hours // 1)) < 3:
        return False
    return bool(np.ptp(values / hours) > 1e-6)  # any other notation is a multiple of the hours
