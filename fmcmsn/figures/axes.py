"""Axes that read in a variable's own units, whatever scale the points are drawn on."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fmcmsn.data.preparing.variable import Variable
from fmcmsn.figures.style import safe

_HOUR_STEPS = (1 / 60, 1 / 12, 0.25, 0.5, 1, 2, 3, 4, 6, 12, 24)


def axis(
    variable: Variable, shown: ArrayLike, *, most_ticks: int = 7, width: int = 45
) -> dict[str, Any]:
    """Layout for an axis whose values, `shown`, are on the model's scale.

    Clock times get ticks such as 23:00, and log-transformed variables ticks in their own units.
    """
    title = variable.title + (", log scale" if variable.log else "")
    layout: dict[str, Any] = {"title": {"text": safe(title, width)}}
    values = np.asarray(shown, dtype=float)
    values = values[np.isfinite(values)]
    if not values.size or not (variable.log or variable.is_time):
        return layout
    low, high = variable.from_model([values.min(), values.max()])
    if variable.log:
        ticks = _log_ticks(low, high, variable.offset, most_ticks)
        positions = np.log(ticks + variable.offset)
    else:
        positions = ticks = _hour_ticks(low, high, most_ticks)
    text = [variable.format(tick) if variable.is_time else f"{tick:,.10g}" for tick in ticks]
    return layout | {"tickvals": positions.tolist(), "ticktext": text}


def _hour_ticks(low: float, high: float, most: int) -> np.ndarray:
    fitting = (step for step in _HOUR_STEPS if (high - low) / step <= most)
    step = next(fitting, 24 * math.ceil((high - low) / 24 / most))
    return np.arange(math.floor(low / step), math.ceil(high / step) + 1) * step


def _log_ticks(low: float, high: float, offset: float, most: int) -> np.ndarray:
    """Round numbers that are about evenly spaced on the log scale."""
    even = np.geomspace(low + offset, high + offset, most) - offset
    ticks = even
    for digits in range(1, 7):
        ticks = np.unique([float(f"{round(tick, 12):.{digits}g}") for tick in even])
        if len(ticks) >= most - 2:
            break
    return ticks[ticks + offset > 0]


def round_ticks(low: float, high: float, most: int = 7) -> np.ndarray:
    """Round numbers from `low` to `high`, for an axis whose ticks must be known beforehand."""
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(k * power for k in (1, 2, 5, 10, 20) if (high - low) / (k * power) <= most)
    return np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step
