"""Nights on which a device was not worn, and for which its program wrote zeros."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fmcmsn.data.preparing.grouping import Floats
from fmcmsn.data.table import Column

_AMOUNT_OF_SLEEP = re.compile(
    r"(?<![a-z])(?:tst|tib|spt|slept)(?![a-z])|total.?sleep|^sleep(?: sleep)?$"
    r"|sleep.?(?:dur|min|hour|hrs|length|period|time)"
    r"|(?:min|mins|minutes|hours|time).?(?:asleep|in.?bed)"
)
_PART_OF_SLEEP = re.compile(r"nap|daytime|fall|latency|deep|light|(?<![a-z])(?:n?rem|n\d)(?![a-z])")
_FEWEST_VALUES = 10


@dataclass(frozen=True, eq=False)
class Zeros:
    """The rows in which a measure that is never near 0 is exactly 0.

    Attributes
    ----------
    columns : tuple of str
        Those measures.
    has_zero : ndarray of shape (n_rows,)
    is_unworn : ndarray of shape (n_rows,)
        Those of the rows that are taken for no night.
    """

    columns: tuple[str, ...]
    has_zero: NDArray[np.bool_]
    is_unworn: NDArray[np.bool_]


def is_amount_of_sleep(column: Column) -> bool:
    """Whether a column is named like the length of a whole night's sleep."""
    description = f"{column.name} {column.label}".lower()
    is_named = _AMOUNT_OF_SLEEP.search(description) and not _PART_OF_SLEEP.search(description)
    return bool(is_named) and column.kind in ("number", "duration")


def find_zeros(
    columns: Sequence[Column],
    values: Mapping[str, Floats],
    of_sleep: Sequence[str],
    rule: str | None,
) -> Zeros | None:
    """Find the zeros in nightly columns, and apply `Choices.zero_nights` to them.

    Unasked, a row is no night only if nothing else shows that the device recorded one.
    """
    amounts = [c for c in columns if c.kind != "clock" and np.any(values[c.name] == 0)]
    named = [column.name for column in amounts if is_amount_of_sleep(column)]
    apart = [c.name for c in amounts if c.name not in named and _stands_apart(values[c.name])]
    if not (named or apart):
        return None
    has_sleep = np.zeros(len(values[amounts[0].name]), dtype=bool)
    for column in columns:
        if column.kind != "clock" and column.name in (*of_sleep, *named):
            has_sleep |= values[column.name] > 0
    # A day with no steps says nothing about the night after it.
    telling = named or [k for k in apart if k in of_sleep or has_sleep[values[k] == 0].mean() < 0.5]
    if not telling:
        return None
    has_zero = np.any([values[name] == 0 for name in telling], axis=0)
    alike = [name for name in apart if np.mean(values[name][has_zero] == 0) > 0.5]
    names = tuple(dict.fromkeys([*telling, *alike]))
    is_unworn = has_zero & (rule == "missing")
    if rule is None and (named or len(names) > 1):
        is_unworn = has_zero & ~has_sleep & ~np.any([values[k] > 0 for k in telling], axis=0)
    return Zeros(names, has_zero, is_unworn)


def _stands_apart(values: Floats) -> bool:
    """Whether 0 lies far below a measurement's other values, as it does not for naps."""
    others = values[values != 0]
    others = others[~np.isnan(others)]
    if len(np.unique(others[:10_000])) < _FEWEST_VALUES or np.sum(values == 0) > len(others):
        return False
    low, median = np.quantile(others, [0.02, 0.5])
    return bool(low > 0.4 * median > 0)
