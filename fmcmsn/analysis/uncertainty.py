"""How well the clusters themselves are known, for every estimate that rests on them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from fmcmsn.analysis.correction.bends import Bends
from fmcmsn.analysis.correction.clustering_columns import clustering_columns
from fmcmsn.caching import cached_property
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.resampling.draws import bootstrap_weights
from fmcmsn.model.resampling.refitting import Refitter

T = TypeVar("T")
N_REFITS = 64
_MOST_REMEMBERED = 24
# A larger cohort is refitted on this many rows, unless they were sampled in PSUs.
MOST_REFITTED_ROWS = 5_000
# Where every cluster has a smaller share of doubtful members, no correction moves an estimate.
_NEGLIGIBLE = 0.002
_MOST_STEPS, _SETTLED = 500, 1e-8


@dataclass(frozen=True, eq=False)
class Posterior:
    """One fit's view of m rows: its cluster `shares` (G,) and their `probabilities` (m, G).

    `counts` (m,) are the weights that the rows had in that fit.
    """

    shares: np.ndarray
    probabilities: np.ndarray
    counts: np.ndarray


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
    """A model on a cohort. Unless it `was_fitted` to that cohort, it is taken as known.

    Groups that are `defined_by_labels`, as profiles are, have no true members behind those labels.
    """

    def __init__(
        self,
        model: FMCMSN,
        cohort: Cohort,
        was_fitted: bool = True,
        defined_by_labels: bool = False,
        n_jobs: int | None = -1,
    ) -> None:
        self.model, self.cohort, self.was_fitted, self.n_jobs = model, cohort, was_fitted, n_jobs
        self.defined_by_labels = defined_by_labels
        self.noun = "profile" if defined_by_labels else "cluster"
        self.survey = cohort.survey or cohort.scored_survey
        self.weights = self.survey.weights if self.survey else cohort.weights
        self._remembered: dict[Hashable, Any] = {}

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Keep the last few results that take long and rest on this clustering alone."""
        kept = self._remembered
        value = kept[key] if key in kept else compute()
        self._remembered = dict([*self._remembered.items()][-_MOST_REMEMBERED:]) | {key: value}
        return value

    @cached_property
    def _posterior(self) -> np.ndarray:
        return self.model.predict_proba(self.cohort.model_input)

    @cached_property
    def labels(self) -> np.ndarray:
        return self._posterior.argmax(axis=1)

    @cached_property
    def probabilities(self) -> np.ndarray:
        """Of each row and cluster, (n, G). A new cohort's clusters get their shares in it."""
        probabilities, shares = self._posterior, self.model.weights_
        if self.was_fitted or self.is_certain:
            return probabilities
        likelihoods = probabilities / shares
        for _ in range(_MOST_STEPS):
            before, shares = shares, np.average(probabilities, axis=0, weights=self.weights) + 1e-12
            probabilities = likelihoods * shares / (likelihoods @ shares)[:, None]
            if np.abs(shares - before).max() < _SETTLED:
                break
        return probabilities

    @cached_property
    def columns(self) -> np.ndarray:
        """The clustering variables, for a working model; (n, G, p)."""
        return clustering_columns(self.model, self.cohort.model_input)

    @cached_property
    def bends(self) -> Bends:
        return Bends(self.columns, self.probabilities)

    @cached_property
    def is_certain(self) -> bool:
        """Whether the labels can be taken as they are."""
        doubtful = (self._posterior * (1 - self._posterior)).sum(axis=0)
        is_clear = (doubtful <= _NEGLIGIBLE * self._posterior.sum(axis=0)).all()
        return self.defined_by_labels or bool(is_clear)

    @property
    def refits_failed(self) -> bool:
        """Whether the clusters' own uncertainty matters, and could not be had."""
        return self.was_fitted and not self.is_certain and self.refits is None

    @cached_property
    def refits(self) -> BootstrapRefits | None:
        """None where the clusters' own uncertainty does not matter, or cannot be had."""
        if not self.was_fitted or self.is_certain:
            return None
        cohort, n, rng = self.cohort, len(self.labels), np.random.default_rng(0)
        rows = np.arange(n)
        if n > MOST_REFITTED_ROWS and not cohort.choices.psu:
            rows = np.sort(rng.choice(n, MOST_REFITTED_ROWS, replace=False))
            if visits := cohort.visits:  # a participant's visits stay together
                turns = rng.permutation(visits.n_people)[visits.people]
                rows = np.flatnonzero(turns < visits.n_people * MOST_REFITTED_ROWS / n)
        drawn = (bootstrap_weights(n, cohort.sampling_design, rng)[rows] for _ in range(N_REFITS))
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
