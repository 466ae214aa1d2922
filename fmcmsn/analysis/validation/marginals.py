"""How closely the fitted model follows each variable's observed distribution."""

from dataclasses import dataclass

import numpy as np

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.data.preparing.variable import Variable

_DRAWS = 50_000
#: A mismatch under this is too small to matter, however many participants show it.
_NEGLIGIBLE = 0.03
#: Kolmogorov's 95% limit, times √n. It is lenient for a model fitted to the same values.
_BY_CHANCE = 1.36


@dataclass(frozen=True)
class Mismatch:
    """Kolmogorov's distance for one variable, and the most that chance allows."""

    variable: Variable
    distance: float
    limit: float

    @property
    def close(self) -> bool:
        return self.distance <= self.limit


def find_mismatches(analysis: Analysis) -> list[Mismatch]:
    """One for each clustering variable that has values."""
    expected, found = np.asarray(analysis.model.sample(_DRAWS, random_state=0)[0]), []
    for variable, draws in zip(analysis.variables, expected.T, strict=True):
        observed = analysis.cohort.model_input[variable.name].dropna().to_numpy()
        if observed.size:
            limit = max(_NEGLIGIBLE, _BY_CHANCE / np.sqrt(len(observed)))
            found.append(Mismatch(variable, mismatch(observed, draws), limit))
    return found


def mismatch(observed: np.ndarray, expected: np.ndarray) -> float:
    """Kolmogorov's distance, taken midway between observed values so that rounding is no misfit."""
    levels, counts = np.unique(observed, return_counts=True)
    below = np.searchsorted(np.sort(expected), (levels[:-1] + levels[1:]) / 2) / len(expected)
    return float(np.abs(np.cumsum(counts)[:-1] / len(observed) - below).max(initial=0))
