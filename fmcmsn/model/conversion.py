"""Any array or DataFrame as numbers, or a message that names the cell that is not one."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import check_array

_LARGEST_VALUE = 1e100


class _NotANumber(ValueError, TypeError):
    """A cell that is neither number nor text: bad input to us, a TypeError to scikit-learn."""


def feature_names(X: Any) -> list[str] | None:
    """The column names, if they are all text, as scikit-learn asks."""
    names = list(getattr(X, "columns", []))
    return names if names and all(isinstance(name, str) for name in names) else None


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
            f"{as_subject(names[j])} has {what} in row {i + 1}. Correct it, or leave the cell "
            "empty so that it counts as missing."
        )
    return values


def as_subject(name: str) -> str:
    """The column as a sentence's first words."""
    return name.capitalize() if name.startswith("column ") else f"Column '{name}'"


def as_object(name: str) -> str:
    return name if name.startswith("column ") else f"'{name}'"


def _column_as_numbers(column: pd.Series, name: str) -> np.ndarray:
    if column.dtype.kind in "fiub":
        return column.to_numpy(dtype=float, na_value=np.nan)
    if column.dtype.kind in "mMc":
        what = "complex numbers" if column.dtype.kind == "c" else "dates or times"
        raise ValueError(
            f"{as_subject(name)} holds {what}. Convert it to plain numbers, or leave it out."
        )
    values = np.full(len(column), np.nan)
    for i, (cell, absent) in enumerate(zip(column, column.isna(), strict=True)):
        try:
            if not absent and not (isinstance(cell, str) and not cell.strip()):
                values[i] = float(cell.replace("_", "?") if isinstance(cell, str) else cell)
        except (ValueError, OverflowError):
            raise ValueError(
                f"{as_subject(name)} has text where a number should be: '{str(cell)[:40]}' in row "
                f"{i + 1}. Correct it, leave the cell empty if it is missing, "
                "or leave the column out."
            ) from None
        except TypeError as error:
            raise _NotANumber(
                f"{as_subject(name)} has something other than a number in row {i + 1} ({error}). "
                "Convert the column to numbers, or leave it out."
            ) from None
    return values


def as_frame(X: Any) -> pd.DataFrame:
    """X with its cells as they are. An array's columns are numbered."""
    if not isinstance(X, pd.DataFrame):
        if isinstance(X, np.ma.MaskedArray):
            X = np.where(np.ma.getmaskarray(X), np.nan, X.data.astype(object))
        array = np.array(X, dtype=object) if isinstance(X, list | tuple) else X
        X = pd.DataFrame(check_array(array, dtype=None, ensure_all_finite=False))
    if 0 in X.shape:
        raise ValueError("The data have no rows or no columns. Choose a table with values in it.")
    return X


def as_weights(sample_weight: Any, n: int) -> np.ndarray:
    """One weight for each of n rows."""
    if sample_weight is None:
        return np.ones(n)
    try:
        weights = np.array(pd.Series(np.asarray(sample_weight)).fillna(np.nan), dtype=float)
    except (TypeError, ValueError):
        raise ValueError("sample_weight must be one column of numbers.") from None
    if len(weights) != n:
        raise ValueError(
            f"sample_weight has {len(weights)} values for {n} rows. Give one for each."
        )
    if (bad := ~np.isfinite(weights) | (weights < 0)).any():
        row = int(bad.argmax())
        what = "missing" if np.isnan(weights[row]) else f"{weights[row]:g}"
        raise ValueError(
            f"The weight of row {row + 1} is {what}. A weight must be a number of at least 0: "
            "correct it, or give the row 0 to leave it out."
        )
    if not weights.any():
        raise ValueError("Every weight is zero. At least some rows must have a positive weight.")
    return weights


def as_groups(groups: Any, n: int, name: str = "groups") -> np.ndarray:
    """Each row's group as a number, which does not depend on the order of the rows."""
    numbers = pd.factorize(pd.Series(np.ravel(groups)), sort=True)[0]
    if len(numbers) != n or (numbers < 0).any():
        raise ValueError(f"{name} must have a label for each of the {n} rows.")
    return numbers
