"""Find the times that were written on a 12-hour clock with no am or pm.

A bedtime of 11:00 is either such a time or a night worker's. The time of waking tells them apart,
and the rest of the column often does; where neither can, the times stay as written.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fmcmsn.data.clock import find_cut, unwrap

_WAKING = r"wak|woke|rise|g[eo]t.?up|out.?of.?bed|lights?.?on"
_BED = r"bed(?!ded)|lights?.?o(?:ff|ut)|onset|asleep|sleep.?start"
# Words in a column's name, and the hour from which its average lies within the next twelve.
_HALF_DAYS = {
    r"(?<![a-z])nap|lunch|siesta": 9,
    r"mid.?(?:sleep|point)|sleep.?mid|(?<![a-z])ms[fw]": 21,
    rf"{_WAKING}|alarm|offset|(?<![a-z])end|breakfast": 3,
    rf"{_BED}|dlmo|dinner|supper": 17,
}
_NIGHT = 17
_REACH = 5  # hours from the column's average, beyond which a moved time is no likelier than before
_MANY_AT_NOON = 20


@dataclass(frozen=True)
class HalfDays:
    """Which of a column's distinct times may be half a day off, and whether they likely are."""

    suspects: NDArray[np.bool_]
    is_likely: bool


def names_waking(name: str) -> bool:
    """Whether a column's name says that it holds times of waking."""
    return bool(re.search(_WAKING, name.lower()))


def wraps_at_one(hours: NDArray[np.float64]) -> bool:
    """Whether times run up to 12:59 and go on from 1:00, with a gap between the two ends."""
    if not hours.size or hours.min() < 1 or hours.max() >= 13:
        return False
    middle = _average(hours)
    is_far = np.abs(unwrap(2 * hours, 2 * middle - 12) / 2 - middle) > 4.5
    has_both_ends = hours.min() < 3 and hours.max() >= 12
    return bool(has_both_ends and not 4 <= middle < 9 and is_far.mean() < 0.02)


def _average(hours: NDArray[np.float64]) -> float:
    """Return where the times gather on a dial of twelve hours."""
    return float(np.median(unwrap(2 * hours, find_cut(2 * hours))) / 2 % 12)


def find_half_days(
    description: str,
    hours: NDArray[np.float64],
    counts: NDArray[np.intp],
    *,
    is_marked: NDArray[np.bool_],
    is_padded: NDArray[np.bool_],
    is_known: bool = False,
    waking: tuple[NDArray[np.int32], NDArray[np.float64]] | None = None,
) -> HalfDays:
    """Look for times in the wrong half of the day.

    Parameters
    ----------
    description : the column's name and label, in lower case.
    hours, counts : each distinct time, NaN if it is none, and the number of rows with it.
    is_marked : which times say their half of the day, by am or pm or by being a time stamp.
    is_padded : which have a leading zero, as 24-hour times do.
    is_known : whether the user says that the column has 12-hour times.
    waking : for each row, the position of its time in `hours`, and when that participant woke.
    """
    is_time = np.isfinite(hours) & (counts > 0)
    is_open = is_time & ~is_marked & (hours >= 1) & (hours < 13)
    nothing = HalfDays(np.zeros(len(hours), bool), False)
    if not is_open.any():
        return nothing

    def rows(mask: NDArray[np.bool_]) -> NDArray[np.float64]:
        return np.repeat(hours[mask], counts[mask])

    start = next((at for words, at in _HALF_DAYS.items() if re.search(words, description)), None)
    centre = (_average(rows(is_time)) - (start or _NIGHT)) % 12 + (start or _NIGHT)
    offset = unwrap(hours, centre - 12) - centre
    if is_known:
        return HalfDays(is_open & (np.abs(offset) > 6), True)
    suspects, is_sure = is_open & (np.abs(offset) >= 12 - _REACH), is_time & ~is_open
    n_suspects = counts[suspects].sum()
    # Times that can only be in the other half of the day show that people do sleep then.
    n_opposite = counts[is_sure & (np.abs(offset) > 6)].sum()
    if not n_suspects or n_opposite > n_suspects / 100:
        return nothing
    if waking and start == _NIGHT and re.search(_BED, description):
        positions, woken = waking
        in_bed = (woken - hours[positions])[suspects[positions] & np.isfinite(woken)] % 24
        if in_bed.size and np.mean((in_bed > 1) & (in_bed < 13)) > 0.8:
            return nothing
        if in_bed.size and np.mean(in_bed > 15) > 0.8:
            return HalfDays(suspects, True)
    has_zero = is_padded[suspects].any()
    if not is_sure.any():
        if wraps_at_one(rows(is_time)):
            return HalfDays(suspects, True)
        # A few very early risers are not late ones.
        is_plain = start is not None and not has_zero and n_suspects > counts.sum() / 2
        return nothing if start is None else HalfDays(suspects, bool(is_plain))
    if start is None and not 21 <= centre < 26:
        return nothing
    moved, others = unwrap(rows(suspects) + 12, centre - 12), rows(is_time & ~suspects)
    apart = abs(np.median(moved) - np.median(unwrap(others, centre - 12)))
    coincide = apart < 1.5 + 2 / np.sqrt(min(len(moved), len(others)))
    stop_at_one = not n_opposite and counts[suspects & (hours >= 12)].sum() >= _MANY_AT_NOON
    lacks_zero = np.any(suspects & (hours < 10) & ~is_padded)
    is_written_so = not has_zero and (start is not None or lacks_zero)
    is_likely = bool(coincide and (stop_at_one or is_written_so))
    # The check on a chosen variable points out the odd one.
    return HalfDays(suspects, is_likely) if is_likely or n_suspects > counts.sum() / 50 else nothing
