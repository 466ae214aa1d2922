"""Nights on which a device was not worn, and for which its program wrote zeros."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fmcmsn.data.preparing.grouping import Floats
from fmcmsn.data.table import Column

_AMOUNT_OF_SLEEP = re.compile(
    r"(?<![a-z])(?:tst|tib|spt|slept)(?![a-z])|total.?sleep|^a?sleep(?: a?sleep)?$"
    r"|sleep.?(?:dur|min|hour|hrs|h(?![a-z])|length|period|time)"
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


def has_unworn_zeros(column: Column, values: Floats) -> bool:
    """Whether a night's length is 0 for some, and far from that for everyone else."""
    return is_amount_of_sleep(column) and 0 < np.mean(values == 0) < 0.5 and _stands_apart(values)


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
    midnights = _all_at_midnight([c.name for c in columns if c.kind == "clock"], values)
    if not (named or apart or midnights):
        return None
    has_sleep = np.zeros(len(values[columns[0].name]), dtype=bool)
    for column in columns:
        if column.kind != "clock" and column.name in (*of_sleep, *named):
            has_sleep |= values[column.name] > 0
    # A day with no steps says nothing about the night after it, and most days have no nap.
    telling = named or [
        name
        for name in apart
        for is_zero in [values[name] == 0]
        if has_sleep[is_zero].mean() < 0.5
        or (name in of_sleep and is_zero.sum() <= np.sum(values[name] > 0))
    ]
    if not telling:
        if midnights is None:
            return None
        is_unworn = midnights.has_zero & (~has_sleep if rule is None else rule == "missing")
        return replace(midnights, is_unworn=is_unworn)
    has_zero = np.any([values[name] == 0 for name in telling], axis=0)
    alike = [name for name in apart if np.mean(values[name][has_zero] == 0) > 0.5]
    names = tuple(dict.fromkeys([*telling, *alike]))
    is_unworn = has_zero & (rule == "missing")
    if rule is None and (named or len(names) > 1):
        is_unworn = has_zero & ~has_sleep & ~np.any([values[k] > 0 for k in telling], axis=0)
    return Zeros(names, has_zero, is_unworn)


def _all_at_midnight(clocks: Sequence[str], values: Mapping[str, Floats]) -> Zeros | None:
    """The rows in which people went to bed and got up at 00:00."""
    if len(clocks) < 2:
        return None
    rows = np.all([values[name] % 24 == 0 for name in clocks], axis=0)
    has_morning = rows.any() and any(3 < np.nanmedian(values[name]) % 24 < 18 for name in clocks)
    return Zeros(tuple(clocks), rows, rows) if has_morning else None


def _stands_apart(values: Floats) -> bool:
    """Whether 0 lies far below a measurement's other values, as it does not for naps."""
    others = values[values != 0]
    others = others[~np.isnan(others)]
    if len(np.unique(others[:10_000])) < _FEWEST_VALUES:
        return False
    low, median = np.quantile(others, [0.02, 0.5])
    return bool(low > 0.4 * median > 0)
