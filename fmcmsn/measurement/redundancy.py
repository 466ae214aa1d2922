"""Variables that others determine: copies in other units, and totals beside their parts."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fmcmsn.measurement.recording import Recording
from fmcmsn.measurement.scale import centre_and_scale

_FEWEST_ROWS_FOR_A_COPY = 8


def redundant_columns(values: np.ndarray) -> Iterator[tuple[int, ...]]:
    """Sets of columns of (n, p) that are tied by a linear equation, but for rounding.

    Copies come first, as pairs. A set of three or more is looked for only if there are none.
    """
    centre, scale = centre_and_scale(values)
    steps = np.array([Recording(column).finest_step for column in values.T]) / scale
    values = (values - centre) / scale
    if copies := list(_copies(values, steps)):
        yield from copies
    elif (relation := tightest_relation(values)) and relation.is_exact(steps):
        yield relation.columns(0.02)


@dataclass(frozen=True, eq=False)
class LinearRelation:
    """The weighted sum of standardised columns that varies least, over the complete rows."""

    loadings: np.ndarray  # (p,), of length 1
    parts: np.ndarray  # (p,): how much each column moves the sum
    residuals: np.ndarray  # (rows,)

    def columns(self, least_part: float) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self.parts > least_part).tolist())

    def is_exact(self, steps: np.ndarray) -> bool:
        residuals, rounding = np.abs(self.residuals), 0.6 * np.abs(self.loadings) @ steps + 1e-6
        if len(residuals) < 2 * len(steps) + 30 or len(self.columns(0.02)) < 3:
            return False
        return bool(residuals.max() <= rounding and residuals.std() < 0.01)


def tightest_relation(standardised: np.ndarray) -> LinearRelation | None:
    """None with fewer than three columns, or too few complete rows to tell."""
    complete, p = standardised[~np.isnan(standardised).any(axis=1)], standardised.shape[1]
    if p < 3 or len(complete) < min(3 * p, 2 * p + 30):
        return None
    complete = complete - complete.mean(axis=0)
    loadings = np.linalg.eigh(complete.T @ complete)[1][:, 0]
    return LinearRelation(loadings, np.abs(loadings) * complete.std(axis=0), complete @ loadings)


def nearly_a_sum(values: np.ndarray) -> tuple[int, ...]:
    """Three or more columns of (n, p) of which one adds almost nothing to the others, or ()."""
    complete = values[~np.isnan(values).any(axis=1)]
    spreads = complete.std(axis=0) if len(complete) else np.zeros(values.shape[1])
    varying = np.flatnonzero(spreads > 0)
    relation = tightest_relation(complete[:, varying] / spreads[varying])
    if relation is None or relation.residuals.var() >= 1e-3:
        return ()
    columns = varying[list(relation.columns(0.05 * relation.parts.max()))]
    return tuple(columns.tolist()) if len(columns) > 2 else ()


def _copies(values: np.ndarray, steps: np.ndarray) -> Iterator[tuple[int, int]]:
    observed, filled = (~np.isnan(values)).astype(float), np.nan_to_num(values)
    counts = np.maximum(observed.T @ observed, 1)
    means = filled.T @ observed / counts
    variances = (filled**2).T @ observed / counts - means**2
    covariances = filled.T @ filled / counts - means * means.T
    alike = (covariances**2 > 0.8 * variances * variances.T) & (counts >= _FEWEST_ROWS_FOR_A_COPY)
    for j, k in np.argwhere(np.triu(alike, 1)).tolist():
        both = observed[:, j] * observed[:, k] > 0
        if _is_copy(values[both, j], values[both, k], steps[j], steps[k]):
            yield j, k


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
