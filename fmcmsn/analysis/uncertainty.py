"""How well the clusters themselves are known, for every estimate that rests on them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from fmcmsn.analysis.validation.replicates import replicate_weights
from fmcmsn.caching import cached_property
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.refitting import refit_nearby

T = TypeVar("T")
N_REFITS = 64
_MOST_REMEMBERED = 24
# A larger cohort is refitted on this many rows, unless they were sampled in PSUs.
_MOST_ROWS = 5_000
# Where a smaller share is expected in the wrong cluster, no refit moves an estimate.
_NEGLIGIBLE = 0.002


@dataclass(frozen=True, eq=False)
class Placement:
    """One fit's view of m rows: its cluster `shares` (G,) and their `probabilities` (m, G).

    `counts` (m,) are the weights that the rows had in that fit.
    """

    shares: np.ndarray
    probabilities: np.ndarray
    counts: np.ndarray

    @property
    def likelihoods(self) -> np.ndarray:
        """Each row's density in each cluster, up to a factor of the row's own."""
        return self.probabilities / self.shares


@dataclass(frozen=True, eq=False)
class Wobble:
    """The model's fit to some `rows` of the cohort, and to bootstrap resamples of them.

    A variance over the `resampled` fits, times `fraction`, is that of the whole cohort.
    """

    rows: np.ndarray
    fraction: float
    central: Placement
    resampled: tuple[Placement, ...]


class Clustering:
    """A model on a cohort. Unless it `was_fitted` to that cohort, it is taken as known."""

    def __init__(self, model: FMCMSN, cohort: Cohort, was_fitted: bool = True) -> None:
        self.model, self.cohort, self.was_fitted = model, cohort, was_fitted
        self._remembered: dict[Hashable, Any] = {}

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Keep the last few results that take long and rest on this clustering alone."""
        kept = self._remembered
        value = kept[key] if key in kept else compute()
        self._remembered = dict([*self._remembered.items()][-_MOST_REMEMBERED:]) | {key: value}
        return value

    @cached_property
    def placement(self) -> Placement:
        probabilities = self.model.predict_proba(self.cohort.model_input)
        return Placement(self.model.weights_, probabilities, self.cohort.weights)

    @cached_property
    def labels(self) -> np.ndarray:
        return self.placement.probabilities.argmax(axis=1)

    @cached_property
    def wobble(self) -> Wobble | None:
        """None where the clusters' own uncertainty does not matter, or cannot be had."""
        doubt = 1 - self.placement.probabilities.max(axis=1).mean()
        if not self.was_fitted or doubt < _NEGLIGIBLE:
            return None
        cohort, n, rng = self.cohort, len(self.labels), np.random.default_rng(0)
        rows = np.arange(n)
        if n > _MOST_ROWS and not cohort.choices.psu:
            rows = np.sort(rng.choice(n, _MOST_ROWS, replace=False))
        drawn = (replicate_weights(n, cohort.survey, rng)[rows] for _ in range(N_REFITS))
        counts = [cohort.weights[rows], *(each for each in drawn if each.any())]
        fits = refit_nearby(self.model, cohort.model_input.iloc[rows], counts[0], counts[1:])
        found = [Placement(*fit, own) for fit, own in zip(fits, counts, strict=True) if fit]
        if len(found) < N_REFITS / 2:
            return None
        return Wobble(rows, len(rows) / n, found[0], tuple(found[1:]))
