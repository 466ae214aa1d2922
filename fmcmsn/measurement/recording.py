"""The steps in which a variable was recorded."""

import numpy as np

from fmcmsn.caching import cached_property

# Fewer equal values than this may be chance.
_SMALLEST_HEAP = 10


class Recording:
    """One variable's distinct values, how often each occurs, and the gaps between them.

    A variable with fewer than two distinct values has steps of 0.
    """

    def __init__(self, values: np.ndarray) -> None:
        self.levels, self.counts = np.unique(values[~np.isnan(values)], return_counts=True)
        self._gaps = np.diff(self.levels)

    @cached_property
    def step(self) -> float:
        """The gap from a typical value to the nearest other one: 0.5 for hours given in halves."""
        if not self._gaps.size:
            return 0.0
        nearest = np.repeat(self._nearest_gaps, self.counts)
        return float(np.sort(nearest)[(len(nearest) - 1) // 2])

    @property
    def finest_step(self) -> float:
        """The most that rounding can have been: the least gap between values that really differ."""
        gaps = self._gaps
        return float(gaps[gaps > 1e-9 * gaps.max()].min()) if gaps.size else 0.0

    def rounded(self, exact: np.ndarray) -> np.ndarray:
        """Other values as they would have been recorded, if the variable is coarse."""
        levels = self.levels
        if not 2 <= len(levels) <= self.counts.sum() / 2:
            return exact
        places = np.searchsorted((levels[:-1] + levels[1:]) / 2, exact)
        # Far from any recorded value, the cohort does not show how one would be rounded. On a log
        # scale, what is far depends on the place.
        near = np.abs(levels[places] - exact) <= np.maximum(self._nearest_gaps, self.step)[places]
        # A heap at an end is a floor or a ceiling, and takes all that lies beyond it.
        beyond = (exact < levels[0]) | (exact > levels[-1])
        return np.where(
            near | (beyond & (self.counts[places] >= _SMALLEST_HEAP)), levels[places], exact
        )

    @property
    def _nearest_gaps(self) -> np.ndarray:
        gaps = np.pad(self._gaps, 1, constant_values=np.inf)
        return np.minimum(gaps[:-1], gaps[1:])
