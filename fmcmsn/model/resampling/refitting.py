"""A fitted model's kind, fitted again: afresh to other rows, or from itself to reweighted ones."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from joblib import effective_n_jobs
from sklearn.base import clone

from fmcmsn.model.conversion import feature_names
from fmcmsn.model.estimator import FMCMSN, adopt_fit
from fmcmsn.model.observations import Observations
from fmcmsn.model.parallel import Interrupt, in_parallel, single_threaded_blas
from fmcmsn.model.resampling.pairs import search_pair
from fmcmsn.model.search.em import EM
from fmcmsn.model.search.standardised import Sample, standardise
from fmcmsn.model.search.task import Effort
from fmcmsn.model.selection.sweep import Fits, sweep
from fmcmsn.model.specification import Specification

Item = TypeVar("Item")
Result = TypeVar("Result")

#: Fresh starts in each refit. Too few can only make clusters look less stable than they are.
N_STARTS = 10
# A refit need only settle to well within its own sampling error.
_NEARBY_TOL, _NEARBY_STEPS = 2e-6, 600


@dataclass(frozen=True)
class Refitter:
    """Fits other data as `like` was fitted, on `n_jobs` threads, until `cancel` is set."""

    like: FMCMSN
    n_starts: int = N_STARTS
    n_jobs: int | None = -1
    cancel: threading.Event | None = None
    on_done: Callable[[], None] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker in another process can neither see the event nor report progress.
        return Refitter, (self.like, self.n_starts)

    def fit(
        self,
        X: Any,
        sizes: Sequence[int],
        seed: int = 0,
        weights: np.ndarray | None = None,
        *,
        trusts_agreement: bool = False,
    ) -> list[FMCMSN] | None:
        """A model for each number of clusters, from fresh starts; None if any cannot be fitted."""

        def search(sample: Sample, models: list[Specification], effort: Effort) -> Fits:
            fits: Fits = {}
            effort = replace(effort, trusts_agreement=trusts_agreement)
            list(sweep(sample, models, effort, seed, fits))
            return fits

        return self._fitted(search, X, sizes, weights)

    def fit_pair(self, X: Any, near: FMCMSN, seed: int) -> list[FMCMSN] | None:
        """Models with as many clusters as `near`, which is one start, and with one more."""

        def search(sample: Sample, models: list[Specification], effort: Effort) -> Fits:
            return search_pair(sample, models[0], sample.standardise(near.mixture_), effort, seed)

        return self._fitted(search, X, [near.n_components, near.n_components + 1], None)

    def _fitted(
        self,
        search: Callable[[Sample, list[Specification], Effort], Fits],
        X: Any,
        sizes: Sequence[int],
        weights: np.ndarray | None,
    ) -> list[FMCMSN] | None:
        specifications = [self.like.specification_.with_size(size) for size in sizes]
        with single_threaded_blas():
            sample = self._sample(X, weights)
            if sample is None or any(s.too_few_rows(*sample.values.shape) for s in specifications):
                return None
            effort = Effort(self.n_starts, interrupt=Interrupt(self.cancel))
            fits = search(replace(sample, merges_repeats=True), specifications, effort)
            if len(fits) < len(sizes):
                return None
            models = [clone(self.like).set_params(n_components=size) for size in sizes]
            for model, specification in zip(models, specifications, strict=True):
                adopt_fit(model, fits[specification], specification, sample, feature_names(X))
        return models

    def fit_nearby(
        self, X: Any, weights: Sequence[np.ndarray]
    ) -> list[tuple[np.ndarray, np.ndarray] | None]:
        """Follow the model's optimum to the first `weights` (n,), and from there to the others.

        Every row of X must have a value. Each result is the clusters' weights (G,) and all the
        rows' probabilities (n, G), in the model's order of clusters; or None if the fit collapsed.
        """
        if (sample := self._sample(X, weights[0])) is None:
            return [None] * len(weights)

        def follow(counts: np.ndarray) -> Any:
            em = EM(sample, self.like.specification_, Effort())
            run, factors = em.start(start), counts / counts.mean() / sample.observations.weights
            em.advance([run], _NEARBY_STEPS, _NEARBY_TOL, factors)
            if run.collapsed or not np.isfinite(run.objective):
                return None
            return em.mixture(run), em.evaluate(run)[0].T.astype(np.float32)

        start = sample.standardise(self.like.mixture_)
        if (central := self.map(follow, weights[:1])[0]) is None:
            return [None] * len(weights)
        start = central[0]
        return [
            fit and (fit[0].weights, fit[1]) for fit in (central, *self.map(follow, weights[1:]))
        ]

    def map(self, task: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """The task's result for each item, in their order. Raises Cancelled if it is stopped."""
        results = dict(self._as_finished(task, items))
        return [results[number] for number in range(len(items))]

    def in_turn(self, task: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        """As `map`, but only a few items ahead of a reader who may stop."""
        ahead = effective_n_jobs(self.n_jobs)
        for first in range(0, len(items), ahead):
            yield from self.map(task, items[first : first + ahead])

    def repeat(
        self, task: Callable[[np.random.Generator], Result], times: int, *seed: int
    ) -> Iterator[tuple[int, Result]]:
        """Each run's number and result, in any order. Each has a random stream to itself."""
        return self._as_finished(task, [np.random.default_rng([*seed, k]) for k in range(times)])

    def _as_finished(
        self, task: Callable[[Item], Result], items: Sequence[Item]
    ) -> Iterator[tuple[int, Result]]:
        interrupt, tasks = Interrupt(self.cancel), list(enumerate(items))
        interrupt.check()
        with single_threaded_blas():
            for result in in_parallel(
                lambda k, item: (k, task(item)), tasks, self.n_jobs, interrupt
            ):
                if self.on_done:
                    self.on_done()
                yield result

    def _sample(self, X: Any, weights: np.ndarray | None) -> Sample | None:
        """With the model's categories and heaps. None if a measurement is constant here."""
        observations = Observations.of(X, self.like.coding_, weights).without_empty_rows()
        counted = observations.values[observations.weights > 0]
        if any(len(np.unique(column[~np.isnan(column)])) < 2 for column in counted.T):
            return None
        return standardise(observations.scaled_to_n().with_steps(), self.like.regularize)
