"""A fitted model's kind, fitted again: afresh to other rows, or from itself to reweighted ones."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.base import clone

from fmcmsn.model.conversion import feature_names
from fmcmsn.model.estimator import FMCMSN, adopt_fit
from fmcmsn.model.observations import Observations
from fmcmsn.model.parallel import Interrupt, in_parallel, single_threaded_blas
from fmcmsn.model.search.em import EM
from fmcmsn.model.search.maximise import maximise
from fmcmsn.model.search.standardised import Sample, standardise
from fmcmsn.model.search.task import N_INIT, Effort, FitFailed, Task, random_stream

# A refit need only settle to well within its own sampling error.
_NEARBY_TOL, _NEARBY_STEPS = 2e-6, 600


def _sample_like(model: FMCMSN, X: Any, weights: np.ndarray | None) -> Sample:
    """With the model's own categories and heaps, whichever of them these rows have."""
    observations = Observations.of(X, model.coding_, weights).without_empty_rows()
    return standardise(observations.scaled_to_n().with_steps(), model.regularize)


def refit_afresh(
    like: FMCMSN,
    X: Any,
    n_components: int,
    weights: np.ndarray | None = None,
    interrupt: Interrupt | None = None,
    n_starts: int = N_INIT,
) -> FMCMSN | None:
    """A search that knows nothing of `like`'s parameters; None if these rows give no fit."""
    specification = like.specification_.with_size(n_components)
    with single_threaded_blas():
        sample = _sample_like(like, X, weights)
        if specification.too_few_rows(*sample.values.shape):
            return None
        effort = Effort(n_starts, interrupt=interrupt or Interrupt())
        try:
            fit = maximise(Task(sample, specification, effort, random_stream(0, specification)))
        except FitFailed:
            return None
        model = clone(like).set_params(n_components=n_components)
        adopt_fit(model, fit, specification, sample, feature_names(X))
    return model


def refit_nearby(
    model: FMCMSN, X: Any, weights: np.ndarray, resamples: Sequence[np.ndarray]
) -> list[tuple[np.ndarray, np.ndarray] | None]:
    """Follow the model's optimum to these rows, and then to each resample's weights (n,).

    Every row of X must have a value. Each result is the clusters' weights (G,) and all the rows'
    probabilities (n, G), in the model's order of clusters; or None if the fit collapsed.
    """

    def follow(number: int, counts: np.ndarray) -> tuple[int, Any]:
        em = EM(sample, model.specification_, Effort())
        run, factors = em.start(start), counts / counts.mean() / sample.observations.weights
        em.advance([run], _NEARBY_STEPS, _NEARBY_TOL, factors)
        if run.collapsed or not np.isfinite(run.objective):
            return number, None
        return number, (em.mixture(run), em.evaluate(run)[0].T.astype(np.float32))

    with single_threaded_blas():
        sample = _sample_like(model, X, weights)
        start = sample.standardise(model.mixture_)
        found = dict([follow(0, weights)])
        if found[0]:
            start = found[0][0]
            found |= in_parallel(follow, list(enumerate(resamples, 1)), -1)
    fits = (found.get(number) for number in range(len(resamples) + 1))
    return [fit and (fit[0].weights, fit[1]) for fit in fits]
