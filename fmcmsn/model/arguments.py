"""Checks of data and settings, each with a message that names the fault and the remedy."""

from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import check_array

from fmcmsn.model.search.standardised import Sample, prepare, robust_scale
from fmcmsn.model.specification import COVARIANCE_TYPES, FAMILIES, Structure

_LARGEST_VALUE, _SMALLEST_SPREAD = 1e100, 1e-100
_WILDEST = 1e7  # in robust standard deviations
_FEWEST_ROWS_FOR_A_COPY = 8


class _NotANumber(ValueError, TypeError):
    """A cell that is neither number nor text: bad input to us, a TypeError to scikit-learn."""


def feature_names(X: Any) -> list[str] | None:
    """The column names, if they are all text, as scikit-learn asks."""
    names = list(getattr(X, "columns", []))
    return names if names and all(isinstance(name, str) for name in names) else None


def read_training_data(X: Any, regularize: bool) -> tuple[np.ndarray, Sample]:
    """Check X. Returns its rows with something observed, as they are and standardised."""
    values = as_numbers(X)
    names = column_names(X, values.shape[1])
    _check_fit_data(values, names)
    values = values[~np.isnan(values).all(axis=1)]
    return values, prepare(values, names, regularize)


def column_names(X: Any, p: int) -> tuple[str, ...]:
    """What messages call each column."""
    if hasattr(X, "columns"):
        return tuple(name if isinstance(name, str) else f"column {name}" for name in X.columns)
    return tuple(f"column {j}" for j in range(p))


def as_numbers(X: Any) -> np.ndarray:
    """X as a float array (n, p) with NaN where missing."""
    if isinstance(X, np.ma.MaskedArray):
        X = np.where(np.ma.getmaskarray(X), np.nan, X.data)
    if isinstance(X, pd.DataFrame):
        if 0 in X.shape:
            lacking = "rows" if X.shape[1] else "columns"
            raise ValueError(f"The data have no {lacking}. Choose a table with numbers in it.")
        names = column_names(X, X.shape[1])
        values = np.column_stack(
            [_column_as_numbers(X.iloc[:, j], name) for j, name in enumerate(names)]
        )
    else:
        array = check_array(
            np.asarray(X) if isinstance(X, list | tuple) else X, dtype=None, ensure_all_finite=False
        )
        names = column_names(X, array.shape[1])
        if array.dtype.kind in "fiub":
            values = np.array(array, dtype=float, order="C")
        else:
            columns = zip(array.T, names, strict=True)
            values = np.column_stack(
                [_column_as_numbers(pd.Series(column), name) for column, name in columns]
            )
    huge = np.abs(values) > _LARGEST_VALUE
    if huge.any():
        i, j = np.argwhere(huge)[0]
        what = (
            "an infinite value (inf)" if np.isinf(values[i, j]) else f"the value {values[i, j]:g}"
        )
        raise ValueError(
            f"{_capital(names[j])} has {what} in row {i + 1}. Correct it, or leave the cell empty "
            "so that it counts as missing."
        )
    return values


def _capital(name: str) -> str:
    """The column as a sentence's first words."""
    return name.capitalize() if name.startswith("column ") else f"Column '{name}'"


def _quoted(name: str) -> str:
    return name if name.startswith("column ") else f"'{name}'"


def _column_as_numbers(column: pd.Series, name: str) -> np.ndarray:
    if column.dtype.kind in "fiub":
        return column.to_numpy(dtype=float, na_value=np.nan)
    if column.dtype.kind in "mMc":
        what = "complex numbers" if column.dtype.kind == "c" else "dates or times"
        raise ValueError(
            f"{_capital(name)} holds {what}. Convert it to plain numbers, or leave it out."
        )
    values = np.full(len(column), np.nan)
    for i, (cell, absent) in enumerate(zip(column, column.isna(), strict=True)):
        try:
            if not absent and not (isinstance(cell, str) and not cell.strip()):
                values[i] = float(cell.replace("_", "?") if isinstance(cell, str) else cell)
        except (ValueError, OverflowError):
            raise ValueError(
                f"{_capital(name)} has text where a number should be: '{str(cell)[:40]}' in row "
                f"{i + 1}. Correct it, leave the cell empty if it is missing, "
                "or leave the column out."
            ) from None
        except TypeError as error:
            raise _NotANumber(
                f"{_capital(name)} has something other than a number in row {i + 1} ({error}). "
                "Convert the column to numbers, or leave it out."
            ) from None
    return values


def _check_fit_data(X: np.ndarray, names: tuple[str, ...]) -> None:
    """Raise a ValueError for faults that no choice of model can get round."""
    if len(X) == 1:
        raise ValueError("The data have only one row (1 sample). Clustering needs more rows.")
    ordered = [column[~np.isnan(column)] for column in np.sort(X, axis=0).T]
    for column, name in zip(ordered, names, strict=True):
        _check_column(column, name)
    centre = np.array([column[len(column) // 2] for column in ordered])
    scale = np.array([robust_scale(column) for column in ordered])
    values = (X - centre) / scale
    wild = np.abs(values) > _WILDEST
    if wild.any():
        i, j = np.argwhere(wild)[0]
        raise ValueError(
            f"{_capital(names[j])} has the value {X[i, j]:g} in row {i + 1}, far beyond all the "
            "others. If it is a code for a missing value, leave the cell empty."
        )
    steps = np.array([_finest_step(column) for column in ordered]) / scale
    _check_for_copies(values, steps, names)
    _check_for_sums(values, steps, names)


def _check_column(ordered: np.ndarray, name: str) -> None:
    if not len(ordered):
        raise ValueError(f"{_capital(name)} is empty: every value is missing. Leave it out.")
    spread = ordered[-1] - ordered[0]
    if spread <= max(1e-13 * abs(ordered[0]), _SMALLEST_SPREAD):
        raise ValueError(
            f"{_capital(name)} is constant: every recorded value is {ordered[0]:g}, so it cannot "
            "tell clusters apart. Leave it out."
        )


def _finest_step(ordered: np.ndarray) -> float:
    """The most that rounding can have been: the least gap between values that really differ."""
    gaps = np.diff(ordered)
    real = gaps[gaps > 1e-9 * gaps.max()]
    return float(real.min())


def _check_for_copies(values: np.ndarray, steps: np.ndarray, names: tuple[str, ...]) -> None:
    observed, filled = (~np.isnan(values)).astype(float), np.nan_to_num(values)
    counts = np.maximum(observed.T @ observed, 1)
    means = filled.T @ observed / counts
    variances = (filled**2).T @ observed / counts - means**2
    covariances = filled.T @ filled / counts - means * means.T
    alike = (covariances**2 > 0.8 * variances * variances.T) & (counts >= _FEWEST_ROWS_FOR_A_COPY)
    for j, k in np.argwhere(np.triu(alike, 1)):
        both = observed[:, j] * observed[:, k] > 0
        if _is_copy(values[both, j], values[both, k], steps[j], steps[k]):
            raise ValueError(
                f"{_capital(names[j])} and {_quoted(names[k])} are the same variable, perhaps in "
                "different units: one is a linear copy of the other. Keep only one of them."
            )


def _is_copy(x: np.ndarray, y: np.ndarray, x_step: float, y_step: float) -> bool:
    """Whether y is a + bx but for rounding, which stays near the line and never swaps two rows."""
    if np.ptp(x) == 0 or np.ptp(y) == 0:
        return False
    x, y = x - x.mean(), y - y.mean()
    slope = (x @ y) / (x @ x)
    error = np.abs(y - slope * x).max()
    if error < 1e-6:
        return True
    rising = np.sign(slope) * y
    in_order = (np.diff(rising[np.lexsort((rising, x))]) >= 0).all()
    # A few levels fall in order by chance, as when two questions are mostly answered alike.
    varied = max(len(np.unique(x)), len(np.unique(y))) >= _FEWEST_ROWS_FOR_A_COPY
    return bool(in_order and varied and error <= 0.75 * (y_step + abs(slope) * x_step))


def _check_for_sums(values: np.ndarray, steps: np.ndarray, names: tuple[str, ...]) -> None:
    """Find a column that others determine, as a total does or percentages that add up to 100."""
    complete = values[~np.isnan(values).any(axis=1)]
    if len(names) < 3 or len(complete) < 2 * len(names) + 30:
        return
    complete = complete - complete.mean(axis=0)
    loadings = np.linalg.eigh(complete.T @ complete)[1][:, 0]
    involved = np.abs(loadings) * complete.std(axis=0) > 0.02
    error = np.abs(complete @ loadings)
    rounding = 0.6 * np.abs(loadings) @ steps + 1e-6
    if involved.sum() >= 3 and error.max() <= rounding and error.std() < 0.01:
        listed = ", ".join(_quoted(names[j]) for j in np.flatnonzero(involved))
        raise ValueError(
            f"The columns {listed} determine one another, as a total and its parts do. "
            "Leave one of them out."
        )


def too_few_rows(values: np.ndarray, structure: Structure) -> str:
    """Why these rows cannot support the model, or "" if they can."""
    n, p = values.shape
    needed, G = structure.fewest_rows(p), structure.n_components
    if n >= needed:
        return ""
    remedies = ["fewer clusters"] * (G > 1) + ["fewer variables"] * (
        p > 1 and structure.covariance_type != "diag"
    )
    remedies += ["the 'diag' covariance type"] * (p > 1 and structure.covariance_type != "diag")
    return (
        f"Too few rows: fitting {G} cluster{'s' * (G > 1)} to {p} variable{'s' * (p > 1)} takes at "
        f"least {needed} rows with data, and there are {n}. "
        f"Use {' or '.join(remedies) or 'more rows'}."
    )


def check_count(name: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise ValueError(f"{name} must be a whole number of at least 1, not {value!r}.")
    return int(value)


def check_choice(name: str, value: Any, choices: Any) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}; not {value!r}.")
    return value


def check_structure(family: Any, covariance_type: Any, n_components: Any) -> Structure:
    return Structure(
        FAMILIES[check_choice("family", family, FAMILIES)],
        check_choice("covariance_type", covariance_type, COVARIANCE_TYPES),
        check_count("n_components", n_components),
    )


def check_options(regularize: Any, n_init: Any, max_iter: Any, tol: Any, n_jobs: Any) -> None:
    check_count("n_init", n_init)
    check_count("max_iter", max_iter)
    if not isinstance(regularize, bool | np.bool_):
        raise ValueError(f"regularize must be True or False, not {regularize!r}.")
    if not isinstance(tol, Real) or not 0 <= float(tol) < np.inf:
        raise ValueError(f"tol must be a number of at least 0, not {tol!r}.")
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(
            f"n_jobs must be a number of threads, or -1 for all cores; not {n_jobs!r}."
        )


def as_seed(random_state: Any) -> int:
    """One number from which every random stream is derived."""
    if random_state is None:
        return int(np.random.default_rng().integers(2**63))
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**63))
    if isinstance(random_state, Integral) and int(random_state) >= 0:
        return int(random_state)
    raise ValueError(
        "random_state must be a whole number of at least 0, a NumPy generator or None; "
        f"not {random_state!r}."
    )
