"""The transforms that a variable may get: the one that was asked for, or those to choose among."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fmcmsn.model.conversion import as_subject
from fmcmsn.model.observations import Observations
from fmcmsn.model.transforms import AUTO, POWERS, Transform, Transforms, is_number, tidy
from fmcmsn.wording import some_of

#: For each continuous variable, what it may get. The first stays unless another is clearly better.
Options = Sequence[Sequence[Transform | None]]
NAMES = ("log", "shifted-log", "reflected-log", "probit")
NATURAL_CEILINGS = (1.0, 100.0)
FEWEST_LEVELS = 5
# With fewer values, a bound is taken from what the variable is, and not from where its values end.
_FEWEST_TO_LEARN_A_BOUND = 100


def transform_options(given: Any, X: Any, rows: Observations) -> Options:
    """Read the argument `transforms`, for X and its rows."""
    columns = list(getattr(X, "columns", range(len(rows.coding.codes))))
    measured = [columns[j] for j in rows.coding.continuous]
    if given is None or (isinstance(given, str) and given == AUTO):
        given = dict.fromkeys(measured, given)
    if not isinstance(given, Mapping):
        raise ValueError(
            f"transforms must be '{AUTO}', None, or map columns to transforms, as in "
            f"{{'ahi': 'log', 'waso': 0.5}}; not {given!r}."
        )
    for column in given:
        if column not in measured:
            kind = "is an item" if column in columns else "is not a column"
            raise ValueError(
                f"transforms names {column!r}, which {kind}. "
                f"The measurements are {some_of(map(repr, measured), 10) or 'none'}."
            )
    options: list[list[Transform | None]] = []
    for column, name, cells in zip(measured, rows.names, rows.values.T, strict=True):
        choice, values = given.get(column), cells[~np.isnan(cells)]
        if not (isinstance(choice, str) and choice == AUTO):
            options.append([named_transform(choice, values, name)])
        elif len(np.unique(values)) < FEWEST_LEVELS:
            options.append([None])
        else:
            options.append([None, *candidate_transforms(values)])
    return options


def plainest(options: Options) -> Transforms:
    """The transforms that were asked for, and no others."""
    return tidy(each[0] for each in options)


def named_transform(given: Any, values: np.ndarray, name: str) -> Transform | None:
    """One entry of the `transforms` argument, for a variable with these observed values (n,)."""
    if given is None or given == "none" or (is_number(given) and given == 1):
        return None
    if isinstance(given, Mapping):
        return _with_bounds(given, values, name)
    if given == "shifted-log":
        return Transform.of(values, 0.0, _log_floor(values), None)
    if given == "reflected-log":
        return Transform.of(values, 0.0, None, -_log_floor(-values))
    if given == "probit":
        return Transform.of(values, 0.0, _floor(values), _ceiling(values))
    power = 0.0 if given == "log" else given
    if not is_number(power) or not POWERS[0] <= power <= POWERS[1]:
        raise ValueError(
            f"The transform of {name} must be one of {', '.join(NAMES)}, {AUTO} or none, or a "
            f"power from {POWERS[0]:g} to {POWERS[1]:g}; not {given!r}."
        )
    if values.min() < 0:
        raise ValueError(
            f"{as_subject(name)} has negative values, such as {values.min():g}, which have no "
            "logarithm or root. Use 'shifted-log', or correct them."
        )
    floor = 0.0 if values.min() > 0 else _floor(values) if power > 0 else _log_floor(values)
    return Transform.of(values, float(power), floor, None)


def candidate_transforms(values: np.ndarray) -> list[Transform]:
    """Those among which a variable's is chosen, the plainest first."""
    floor, ceiling, top = _floor(values), _ceiling(values), _edge(-values)[0]
    forms: list[tuple[float, float | None, float | None]] = []
    if values.min() > 0:
        forms += [(power, 0.0, None) for power in (0.0, 0.5, 1 / 3)]
    forms += [(0.0, _log_floor(values), None), (0.5, floor, None), (1 / 3, floor, None)]
    natural = [each for each in NATURAL_CEILINGS if 0.9 * each < -top < each]
    forms += [(power, None, each) for each in natural for power in (0.0, 0.5, 1 / 3)]
    forms += [(0.0, None, -_log_floor(-values)), (0.5, None, ceiling), (1 / 3, None, ceiling)]
    forms += [(0.0, 0.0, each) for each in NATURAL_CEILINGS if values.min() > 0 and -top < each][:1]
    forms.append((0.0, floor, ceiling))
    if len(values) < _FEWEST_TO_LEARN_A_BOUND:
        zeros = values.min() == 0
        forms = [
            (power, low, high)
            for power, low, high in forms
            if (low in (None, 0) or (zeros and high is None)) and high in (None, *NATURAL_CEILINGS)
        ]
    return [Transform.of(values, *form) for form in dict.fromkeys(forms)]


def _with_bounds(given: Mapping[Any, Any], values: np.ndarray, name: str) -> Transform:
    power, floor, ceiling = given.get("power", 0), given.get("floor"), given.get("ceiling")
    if (
        not {*given} <= {"power", "floor", "ceiling"}
        or not all(map(is_number, given.values()))
        or not POWERS[0] <= power <= POWERS[1]
        or (floor is None) + (ceiling is None) not in ((1,) if power else (0, 1))
    ):
        raise ValueError(
            f"The transform of {name} must have a power with a floor or a ceiling, or else a "
            f"floor and a ceiling; not {dict(given)!r}."
        )
    bounds = [None if each is None else float(each) for each in (floor, ceiling)]
    low, high = (-np.inf if floor is None else floor, np.inf if ceiling is None else ceiling)
    if np.mean((values > low) & (values < high)) < 0.9:
        raise ValueError(
            f"{as_subject(name)} runs from {values.min():g} to {values.max():g}, well outside the "
            "bounds of its transform. Widen them."
        )
    return Transform.of(values, float(power), *bounds)


def _edge(values: np.ndarray) -> tuple[float, float]:
    """The least value that is not a stray, and how far below it a bound should lie.

    A heap on the least value gets as much room as the same number of rows above it take.
    """
    ordered = np.sort(values)
    low, middle = ordered[[len(ordered) // 50, len(ordered) // 2]]
    ordered = ordered[ordered >= low - 0.75 * (middle - low)]
    n_tied = int(np.searchsorted(ordered, ordered[0], side="right"))
    above = ordered[min(max(2 * n_tied - 1, 3), len(ordered) - 1)]
    return float(ordered[0]), float(above - ordered[0]) / 2 or float(np.ptp(values))


def _below(least: float, room: float) -> float:
    """A round number about `room` below the least value, so that a paper can print it."""
    return round(least - room, 1 - int(np.floor(np.log10(room)))) + 0.0


def _floor(values: np.ndarray) -> float:
    return _below(*_edge(values))


def _ceiling(values: np.ndarray) -> float:
    return 0.0 - _floor(-values)


def _log_floor(values: np.ndarray) -> float:
    """The floor whose logarithm makes the 5th and 95th percentiles equally far from the median."""
    least, room = _edge(values)
    low, middle, high = np.quantile(values, [0.05, 0.5, 0.95])
    lean = max(low + high - 2 * middle, 0.05 * (high - low), 1e-3 * room)
    return _below(least, max(room, float(least - middle + (high - middle) * (middle - low) / lean)))
