"""The data as the search sees them: standardised, tiled, and with a prior to suit each variable."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fmcmsn.model.kernels.layout import Rows, arrange_rows
from fmcmsn.model.parameters import Parameters

# Standardised values are rounded to this grid. Minutes and hours then give the very same numbers,
# and not ones whose last bits differ and send an accelerated run to another optimum.
_GRID = 2.0**-26

_PRIOR_ROWS, _GOOD_ROWS = 2.0, 10.0
_NORMAL_TENTH = 0.315  # the median width of a tenth of a standard normal sample


@dataclass(frozen=True, eq=False)
class Prior:
    """The penalty: each cluster gets `rows` pseudo-rows with these variances, and good ones."""

    rows: float
    variances: np.ndarray
    good_rows: float


@dataclass(frozen=True, eq=False)
class Sample:
    """Rows with something observed, as (x − centre)/scale."""

    values: np.ndarray  # (n, p)
    names: tuple[str, ...]
    centre: np.ndarray
    scale: np.ndarray
    steps: np.ndarray  # each variable's recording step, standardised
    prior: Prior
    rows: Rows
    places: np.ndarray  # of each row in the tiles

    def subsample(self, size: int, rng: np.random.Generator) -> "Sample":
        values = self.values[rng.choice(len(self.values), size, replace=False)]
        rows, places = arrange_rows(values)
        return replace(self, values=values, rows=rows, places=places)

    def standardise(self, parameters: Parameters) -> Parameters:
        return parameters.transformed(-self.centre / self.scale, 1 / self.scale)

    def restore(self, parameters: Parameters) -> Parameters:
        return parameters.transformed(self.centre, self.scale)

    @cached_property
    def log_jacobian(self) -> float:
        """Add this to a standardised log-likelihood to get it in the data's units."""
        return -float((~np.isnan(self.values)).sum(axis=0) @ np.log(self.scale))

    @cached_property
    def repeated_values(self) -> list[tuple[int, np.ndarray, np.ndarray]]:
        """For each column with ties: its index, its distinct values and each row's code.

        The code of a missing value is the number of distinct values.
        """
        found = []
        for j, column in enumerate(self.values.T):
            levels, codes = np.unique(column, return_inverse=True)
            levels = levels[~np.isnan(levels)]
            if len(levels) < (codes < len(levels)).sum():
                found.append((j, levels, codes))
        return found


def prepare(X: np.ndarray, names: tuple[str, ...], regularize: bool) -> Sample:
    """Standardise X (n, p), whose columns all vary, leaving out rows with nothing observed."""
    X = X[~np.isnan(X).all(axis=1)]
    columns = [column[~np.isnan(column)] for column in np.sort(X, axis=0).T]
    centre = np.array([column[len(column) // 2] for column in columns])
    scale = np.array([robust_scale(column) for column in columns])
    values = _on_grid((X - centre) / scale)
    columns = [
        _on_grid((column - c) / s) for column, c, s in zip(columns, centre, scale, strict=True)
    ]
    steps = np.array([recording_step(column) for column in columns])
    prior = _prior(columns, steps) if regularize else Prior(0.0, np.zeros(len(columns)), 0.0)
    return Sample(values, names, centre, scale, steps, prior, *arrange_rows(values))


def _on_grid(values: np.ndarray) -> np.ndarray:
    return np.rint(values / _GRID) * _GRID


def robust_scale(ordered: np.ndarray) -> float:
    """The standard deviation of sorted values, once wild ones are pulled in."""
    deviations = ordered - ordered[len(ordered) // 2]
    sizes = np.sort(np.abs(deviations[deviations != 0]))
    limit = 3 * sizes[(len(sizes) - 1) * 3 // 4]
    return float(limit * np.clip(deviations / limit, -1, 1).std())


def recording_step(ordered: np.ndarray) -> float:
    """The gap from a typical value to the nearest other one: 0.5 for hours given in halves."""
    firsts = np.flatnonzero(np.diff(ordered, prepend=-np.inf))
    gaps = np.diff(ordered[firsts], prepend=-np.inf, append=np.inf)
    nearest = np.repeat(np.minimum(gaps[:-1], gaps[1:]), np.diff(firsts, append=len(ordered)))
    return float(np.sort(nearest)[(len(nearest) - 1) // 2])


def _prior(columns: list[np.ndarray], steps: np.ndarray) -> Prior:
    """Ψ is small where a variable's clusters are tight and large where its values are coarse.

    The penalty grows with p, as do the directions in which a cluster can overfit.
    """
    share = np.clip(len(columns) / 30, 0.1, 0.5)
    local_scales = np.array([_local_scale(column) for column in columns])
    variances = share * local_scales**2 + np.minimum(steps, 1.0) ** 2
    return Prior(_PRIOR_ROWS, variances, _GOOD_ROWS)


def _local_scale(ordered: np.ndarray) -> float:
    """A spread that the gaps between clusters do not inflate: 1 for a standard normal sample."""
    window = max(len(ordered) // 10, min(5, len(ordered) - 1))
    widths = ordered[window:] - ordered[:-window]
    widths = np.sort(widths[widths > 0])
    return min(1.0, widths[len(widths) // 2] / _NORMAL_TENTH)
