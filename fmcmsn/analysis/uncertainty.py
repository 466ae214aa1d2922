"""How well the clusters themselves are known, for every estimate that rests on them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from fmcmsn.caching import cached_property
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.resampling.draws import bootstrap_weights
from fmcmsn.model.resampling.refitting import Refitter

T = TypeVar("T")
N_REFITS = 64
_MOST_REMEMBERED = 24
# A larger cohort is refitted on this many rows, unless they were sampled in PSUs.
_MOST_ROWS = 5_000
# Where a smaller share is expected in the wrong cluster, no refit moves an estimate.
_NEGLIGIBLE = 0.002


@dataclass(frozen=True, eq=False)
class Posterior:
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
class BootstrapRefits:
    """The model's fit to some `rows` of the cohort, and to bootstrap resamples of them.

    A variance over the `resampled` fits, times `fraction`, is that of the whole cohort.
    """

    rows: np.ndarray
    fraction: float
    central: Posterior
    resampled: tuple[Posterior, ...]


class Clustering:
    """A model on a cohort. Unless it `was_fitted` to that cohort, it is taken as known."""

    def __init__(
        self, model: FMCMSN, cohort: Cohort, was_fitted: bool = True, n_jobs: int | None = -1
    ) -> None:
        self.model, self.cohort, self.was_fitted, self.n_jobs = model, cohort, was_fitted, n_jobs
        self._remembered: dict[Hashable, Any] = {}

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Keep the last few results that take long and rest on this clustering alone."""
        kept = self._remembered
        value = kept[key] if key in kept else compute()
        self._remembered = dict([*self._remembered.items()][-_MOST_REMEMBERED:]) | {key: value}
        return value

    @cached_property
    def posterior(self) -> Posterior:
        probabilities = self.model.predict_proba(self.cohort.model_input)
        return Posterior(self.model.weights_, probabilities, self.cohort.weights)

    @cached_property
    def labels(self) -> np.ndarray:
        return self.posterior.probabilities.argmax(axis=1)

    @cached_property
    def refits(self) -> BootstrapRefits | None:
        """None where the clusters' own uncertainty does not matter, or cannot be had."""
        misclassified = 1 - self.posterior.probabilities.max(axis=1).mean()
        if not self.was_fitted or misclassified < _NEGLIGIBLE:
            return None
        cohort, n, rng = self.cohort, len(self.labels), np.random.default_rng(0)
        rows = np.arange(n)
        if n > _MOST_ROWS and not cohort.choices.psu:
            rows = np.sort(rng.choice(n, _MOST_ROWS, replace=False))
        drawn = (bootstrap_weights(n, cohort.survey, rng)[rows] for _ in range(N_REFITS))
        counts = [cohort.weights[rows], *(each for each in drawn if each.any())]
        fits = Refitter(self.model, n_jobs=self.n_jobs).fit_nearby(
            cohort.model_input.iloc[rows], counts
        )
        posteriors = [
            Posterior(*fit, weights) for fit, weights in zip(fits, counts, strict=True) if fit
        ]
        if len(posteriors) < N_REFITS / 2:
            return None
        return BootstrapRefits(rows, len(rows) / n, posteriors[0], tuple(posteriors[1:]))
