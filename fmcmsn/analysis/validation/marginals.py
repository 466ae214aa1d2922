"""How closely the fitted model follows each variable's observed distribution."""

from dataclasses import dataclass

import numpy as np

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.thresholds import KOLMOGOROV_LIMIT, NEGLIGIBLE_MISMATCH

_DRAWS = 50_000


@dataclass(frozen=True)
class Mismatch:
    """Kolmogorov's distance for a variable, or an item's worst category, and what chance allows."""

    variable: Variable
    distance: float
    limit: float

    @property
    def close(self) -> bool:
        return self.distance <= self.limit


def find_mismatches(analysis: Analysis) -> list[Mismatch]:
    """One for each clustering variable that has values."""
    expected, misfits = np.asarray(analysis.model.sample(_DRAWS, random_state=0)[0]), []
    for variable, draws in zip(analysis.variables, expected.T, strict=True):
        column = analysis.cohort.model_input[variable.name].to_numpy()
        observed, weights = column[~np.isnan(column)], analysis.cohort.weights[~np.isnan(column)]
        if observed.size:
            effective_n = weights.sum() ** 2 / (weights @ weights)
            if (people := analysis.cohort.people) is not None:
                effective_n *= len(np.unique(people)) / len(people)
            limit = max(NEGLIGIBLE_MISMATCH, KOLMOGOROV_LIMIT / np.sqrt(effective_n))
            measure = _category_mismatch if variable.is_item else mismatch
            misfits.append(Mismatch(variable, measure(observed, draws, weights), limit))
    return misfits


def _category_mismatch(observed: np.ndarray, expected: np.ndarray, weights: np.ndarray) -> float:
    """The largest difference in any category's share."""
    return max(
        abs(float(np.average(observed == code, weights=weights) - np.mean(expected == code)))
        for code in np.unique(observed)
    )


def mismatch(
    observed: np.ndarray, expected: np.ndarray, weights: np.ndarray | None = None
) -> float:
    """Kolmogorov's distance, taken midway between observed values so that rounding is no misfit."""
    levels, places = np.unique(observed, return_inverse=True)
    counts = np.bincount(places, weights)
    below = np.searchsorted(np.sort(expected), (levels[:-1] + levels[1:]) / 2) / len(expected)
    return float(np.abs(np.cumsum(counts)[:-1] / counts.sum() - below).max(initial=0))
