"""Refit on resamples of the participants, and see how much the clusters move."""

from __future__ import annotations

from operator import attrgetter
from typing import NamedTuple

import numpy as np
import pandas as pd

from fmcmsn.analysis.validation.resampled import Bootstrap
from fmcmsn.model.agreement import match_clusters
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.resampling.draws import bootstrap_weights
from fmcmsn.model.resampling.refitting import Refitter
from fmcmsn.survey.design import Survey

_STREAM = 1
# A row that was not drawn keeps this weight, since the search divides by the weights.
_TRACE = 1e-8


class _Refit(NamedTuple):
    """A resample's model. `order[g]` is its cluster that matches the original cluster g."""

    model: FMCMSN
    order: np.ndarray
    jaccard: np.ndarray


def bootstrap(
    X: pd.DataFrame | np.ndarray,
    refitter: Refitter,
    n_resamples: int,
    seed: int,
    survey: Survey | None = None,
) -> Bootstrap:
    """Resample the rows of X (n, p), to which `refitter.like` was fitted, or a survey's PSUs.

    Each refit starts afresh and then classifies the whole cohort, the third that it has not seen
    included. A degenerate refit counts like any other, since dropping it would flatter the rest.
    """
    model, values = refitter.like, np.asarray(X, dtype=float)
    labels, n_clusters = model.predict(X), model.n_components

    def refit(rng: np.random.Generator) -> list[FMCMSN] | None:
        if survey is None and not model.coding_.items:
            rows, weights = rng.choice(values, len(values)), None
        elif (weights := bootstrap_weights(len(values), survey, rng)).any():
            rows, weights = values, weights + _TRACE
        else:
            return None
        return refitter.fit(
            rows, [n_clusters], int(rng.integers(2**31)), weights, trusts_agreement=True
        )

    def resample(rng: np.random.Generator) -> tuple[_Refit, np.ndarray] | None:
        fitted = refit(rng)
        if fitted is None:
            return None
        new_labels = fitted[0].predict(values)
        order, jaccard = match_clusters(labels, new_labels, n_clusters)
        return _Refit(fitted[0], order, jaccard), new_labels == order[labels]

    numbered: dict[int, _Refit] = {}
    times_kept = np.zeros(len(values), dtype=int)
    for number, outcome in refitter.repeat(resample, n_resamples, seed, _STREAM):
        if outcome is not None:
            numbered[number], kept = outcome
            times_kept += kept
    if not numbered:
        raise ValueError(
            "The model could not be fitted to any resample. Use fewer clusters, or leave out "
            "variables that few participants have."
        )
    refits = [numbered[number] for number in sorted(numbered)]

    def aligned(attribute: str) -> np.ndarray:
        return np.array([attrgetter(attribute)(refit.model)[refit.order] for refit in refits])

    measured = model.coding_.continuous
    means = np.full((len(refits), n_clusters, values.shape[1]), np.nan)
    means[..., measured] = aligned("cluster_means_")
    return Bootstrap(
        seed=seed,
        n_starts=refitter.n_starts,
        n_failed=n_resamples - len(refits),
        n_degenerate=sum(refit.model.status_ != "ok" for refit in refits),
        jaccard=np.array([refit.jaccard for refit in refits]),
        weights=np.minimum(aligned("weights_"), 1),
        means=means,
        alpha=None if model.alpha_ is None or not measured else aligned("alpha_"),
        beta=None if model.beta_ is None or not measured else aligned("beta_"),
        participant_stability=times_kept / n_resamples,
        categories=aligned("mixture_.items.probabilities").round(6)
        if model.coding_.items
        else None,
    )


def percentile_interval(draws: np.ndarray) -> np.ndarray:
    """The lower and upper 95% limits of draws (B, ...), of shape (2, ...)."""
    # Ranks of (B + 1)q: NumPy's default would give an interval of 93% from 100 draws.
    return np.quantile(draws, [0.025, 0.975], axis=0, method="weibull")
