"""The difference or the ratio of two columns."""

import numpy as np
from numpy.typing import NDArray

from fmcmsn.data.clock import find_cut, unwrap
from fmcmsn.data.preparing.choices import Derived
from fmcmsn.data.table import Column, Kind
from fmcmsn.wording import quoted

# The usual time from one clock time to another is taken to lie from -10 to 14 hours, so that
# waking minus bedtime is 8 hours, and a weekend that is an hour earlier is -1.
_LOWEST_USUAL_GAP = -10
_DIFFERENCES: dict[tuple[str, str], Kind] = {
    ("number", "number"): "number",
    ("duration", "duration"): "duration",
    ("clock", "clock"): "duration",
    ("clock", "duration"): "clock",
}
_CALLED = {"number": "a plain number", "clock": "a clock time", "duration": "a duration"}


def derived_column(made: Derived, first: Column, second: Column) -> Column:
    """Describe the new column, or say why these two cannot make one."""
    kinds = tuple(c.kind if c.is_measurement else "number" for c in (first, second))
    if made.operation == "ratio":
        kind: Kind | None = None if "clock" in kinds else "number"
        above, below = ("h" if c.kind == "duration" else c.units for c in (first, second))
        units = f"{above}/{below}" if above and below and above != below else ""
    else:
        kind = _DIFFERENCES.get((kinds[0], kinds[1]))
        units = first.units if first.units == second.units else ""
    # The checks explain a column that is empty or is text, and offer its remedies.
    if kind is None and first.is_measurement and second.is_measurement:
        raise ValueError(
            f"{quoted(made.name)} cannot be {made}: {quoted(first.name)} is "
            f"{_CALLED[kinds[0]]} and {quoted(second.name)} is {_CALLED[kinds[1]]}. Choose other "
            "columns, or set their kinds when reading the file."
        )
    return Column(made.name, kind or "number", units=units)


def combined(
    made: Derived, first: NDArray[np.float64], second: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Return the difference, or the ratio with NaN where the divisor is zero."""
    if made.operation == "difference":
        return first - second
    with np.errstate(over="ignore"):
        return first / np.where(second == 0, np.nan, second)


def cut_for_gaps(hours: NDArray[np.float64]) -> float:
    """Return the lowest value that these differences of clock times are to be given."""
    return float(unwrap(find_cut(hours) + 12, _LOWEST_USUAL_GAP)) - 12
