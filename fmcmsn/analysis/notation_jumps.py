"""Clusters that lie a notation apart: 12 or 24 hours, or a factor of 60, in one variable.

Two clusters are suspect when a valley parts their values, and undoing the jump would put one on
top of the other (11:00 and 23:00) or join them end to end (12:45 and 1:00).
"""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.data.preparing.variable import Variable

Floats = NDArray[np.float64]

_FEWEST_VALUES = 3
_PURITY = 0.75  # the share of a cluster's values that must lie on its own side
_VALLEY = 0.25  # the density between two clusters, against that at the sparser one's centre
_WIDEST_HOURS = 3.0  # the standard deviation beyond which no jump of hours can be told

_TIME_WORDS = re.compile(
    r"time|bed|wak(?!enings)|woke|rise|onset|offset|lights|start|stop|clock|alarm|dlmo|sleep(?!in|y)|slp"
    r"|dur|laten|hour|minut|(?<![a-z])(?:mid|nap|end|tst|tib|sol|waso|ms[fw]|hrs|mins?|sec)"
    r"(?![a-z])"
)
_TIME_UNITS = re.compile(r"h|hrs?|hours?|mins?|minutes?|s|secs?|seconds?|h+:?mm.*|days?")
# What one hour is, in each way of writing a time as a plain number.
_HOUR_IN = {"hours": 1.0, "hhmm": 100.0, "minutes": 60.0, "seconds": 3600.0, "days": 1 / 24}


@dataclass(frozen=True)
class NotationJump:
    """One variable's jump, and the clusters (counted from 0) on each side of it.

    Attributes
    ----------
    size : 12 or 24 hours, or a factor of 60 or 3,600.
    written_in : for hours, the key in `_HOUR_IN` of how the column holds them; None for a factor.
    medians : of the first pair of clusters found, in the variable's own units.
    """

    variable: Variable
    size: int
    written_in: str | None
    lower: tuple[int, ...]
    upper: tuple[int, ...]
    medians: tuple[float, float]


@dataclass(frozen=True)
class _Side:
    """Where the values of one cluster lie."""

    start: float
    median: float
    end: float
    spread: float

    @classmethod
    def of(cls, values: Floats) -> "_Side":
        start, median, end = np.quantile(values, [0.025, 0.5, 0.975])
        return cls(start, median, end, (end - start) / 4)  # a normal's standard deviation


def find_notation_jumps(analysis: Analysis) -> list[NotationJump]:
    """At most one jump of each size for each clustering variable."""
    if analysis.specification is None or analysis.n_clusters < 2:
        return []
    # A heap is a floor or a limit, which lies apart from the other values in any notation.
    values = analysis.cohort.values[[variable.name for variable in analysis.measured]]
    numbers = np.where(np.isnan(analysis.off_the_heaps), np.nan, values.to_numpy(dtype=float))
    return [
        jump
        for variable, column in zip(analysis.measured, numbers.T, strict=True)
        for jump in jumps_between(variable, column, analysis.labels)
    ]


def jumps_between(
    variable: Variable, values: Floats, labels: NDArray[np.intp]
) -> list[NotationJump]:
    """The jumps in `values`, which are in the variable's own units, between the `labels`."""
    observed = np.isfinite(values)
    everyone = np.sort(values[observed])
    groups = {g: values[observed & (labels == g)] for g in range(labels.max() + 1)}
    medians = {g: float(np.median(v)) for g, v in groups.items() if len(v) >= _FEWEST_VALUES}
    logs = np.log(everyone[everyone > 0])
    jumps: dict[int, NotationJump] = {}
    for low, high in itertools.combinations(sorted(medians, key=medians.__getitem__), 2):
        pair, centres = (groups[low], groups[high]), (medians[low], medians[high])
        matches: list[tuple[float, int, str | None]] = []
        if _has_valley(everyone, *centres):
            matches += _shifts(variable, *pair)
        if centres[0] > 0 and _has_valley(logs, *np.log(centres)):
            matches += _factors(variable, *(np.log(group[group > 0]) for group in pair))
        if matches:
            _, size, written_in = min(matches, key=lambda match: match[0])
            jump = jumps.get(size, NotationJump(variable, size, written_in, (), (), centres))
            jumps[size] = replace(
                jump,
                lower=tuple(sorted({*jump.lower, low})),
                upper=tuple(sorted({*jump.upper, high})),
            )
    return list(jumps.values())


def _has_valley(ordered: Floats, low: float, high: float) -> bool:
    """Whether far fewer of all participants lie midway between two centres than at either."""
    places, reach = np.array([low, (low + high) / 2, high]), (high - low) / 10
    near = ordered.searchsorted(places + reach, "right") - ordered.searchsorted(places - reach)
    return bool(near[1] < _VALLEY * min(near[0], near[2]))


def _sides(low: Floats, high: Floats) -> tuple[_Side, _Side] | None:
    """The two clusters without their strays, or None if the boundary is not between them."""
    middle = (np.median(low) + np.median(high)) / 2
    below, above = low[low < middle], high[high > middle]
    if len(below) < _PURITY * len(low) or len(above) < _PURITY * len(high):
        return None
    return _Side.of(below), _Side.of(above)


def _is_named_as_time(variable: Variable) -> bool:
    if variable.is_time or variable.units:
        return variable.is_time or bool(_TIME_UNITS.fullmatch(variable.units.lower()))
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", f"{variable.name} {variable.label}")
    return bool(_TIME_WORDS.search(words.lower()))


def _misfit(variable: Variable, low: _Side, high: _Side, jump: float, most: float) -> float:
    """How far apart the centres are without the jump: up to 1 is on top of each other."""
    if not (low.spread and high.spread):  # a code or a limit, and no measurement
        return np.inf
    # Any two clusters are some distance apart, so with no hint of time the match must be closer.
    allowed = min(low.spread + high.spread, most) * (1 if _is_named_as_time(variable) else 0.5)
    return abs(high.median - low.median - jump) / allowed


def _factors(variable: Variable, low: Floats, high: Floats) -> Iterator[tuple[float, int, None]]:
    """Matches for clusters' logarithms, each with its misfit."""
    if variable.kind != "clock" and (sides := _sides(low, high)):
        for factor in (60, 3600):
            if (misfit := _misfit(variable, *sides, np.log(factor), np.log(2.5))) <= 1:
                yield misfit, factor, None


def _shifts(variable: Variable, low: Floats, high: Floats) -> Iterator[tuple[float, int, str]]:
    """Matches for a jump of hours, each with its misfit."""
    for written_in in _ways_of_writing(variable, np.concatenate([low, high])):
        if sides := _sides(_as_hours(low, written_in), _as_hours(high, written_in)):
            for hours in (12, 24):
                if (misfit := _shift_misfit(variable, *sides, hours)) <= 1:
                    yield misfit, hours, written_in


def _ways_of_writing(variable: Variable, values: Floats) -> list[str]:
    if variable.is_time:
        return ["hours"]
    is_time = _is_named_as_time(variable)
    if variable.units and not is_time:
        return []
    ways = ["hours", "hhmm" if np.mean(values % 100 < 60) > 0.97 else "", "minutes", "seconds"]
    # Any proportion has the range of a day's fractions.
    return [way for way in (*ways, "days" if is_time else "") if way]


def _as_hours(values: Floats, written_in: str) -> Floats:
    if written_in == "hhmm":
        return values // 100 + values % 100 / 60
    return values / _HOUR_IN[written_in]


def _shift_misfit(variable: Variable, low: _Side, high: _Side, hours: int) -> float:
    is_time = _is_named_as_time(variable)
    earliest, latest = (-24, 48) if is_time else (-6, 27)
    widest = max(low.spread, high.spread)
    if low.median < earliest or high.median > latest or not 0 < widest <= _WIDEST_HOURS:
        return np.inf
    if high.median - low.median < hours / 2:  # they are nearer as they stand
        return np.inf
    on_top = _misfit(variable, low, high, hours, 2.0)
    # A dial starts again at 0 or 1. Only a column of clock times is cut anywhere else.
    if variable.kind == "clock" or 0 <= low.start <= 1.5:
        gap = abs(low.start + hours - high.end)
        return min(on_top, gap if is_time else 2 * gap)
    return on_top
