"""The chance of each cluster given the covariates, with the clusters' densities held fixed."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import block_diag

from fmcmsn.analysis.outcomes.complete_rows import CompleteRows
from fmcmsn.analysis.outcomes.newton import FAINT_RIDGE, Point, newton_maximum
from fmcmsn.analysis.uncertainty import Posterior

#: Where the coefficients are only a means, a prior with an SD of 5 steadies rare categories.
STEADYING_RIDGE = 0.04
_ROUGH = 1e-2


def fit_membership(
    likelihoods: np.ndarray,
    covariates: np.ndarray,
    weights: np.ndarray,
    contrasts: np.ndarray,
    ridge: float = FAINT_RIDGE,
    near: Point | None = None,
) -> Point:
    """Maximise Σ ln Σ P(g | covariates) f_g, a multinomial logit with `likelihoods` f (m, G).

    The coefficients are, for each cluster but the reference, an intercept and one for each of the
    `covariates` (m, q). `by_cluster` has each row's probabilities given its values and covariates.
    """
    columns = np.column_stack([np.ones(len(weights)), covariates])
    evaluate = partial(_evaluate, likelihoods, columns, weights, contrasts)
    if near is not None:
        return newton_maximum(evaluate, near.coefficients, ridge, _ROUGH)
    return newton_maximum(evaluate, np.zeros(contrasts.shape[1] * columns.shape[1]), ridge)


def _evaluate(
    likelihoods: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    contrasts: np.ndarray,
    coefficients: np.ndarray,
) -> Point:
    logits = columns @ (contrasts @ coefficients.reshape(contrasts.shape[1], -1)).T
    prior = np.exp(logits.clip(-200, 200))
    prior /= prior.sum(axis=1, keepdims=True)
    density = (prior * likelihoods).sum(axis=1)
    posterior = prior * likelihoods / density[:, None]
    before, after = (
        ((each @ contrasts)[:, :, None] * columns[:, None]).reshape(len(columns), -1)
        for each in (prior, posterior)
    )
    scores = weights[:, None] * (after - before)
    blocks = np.split(columns.T @ scores, contrasts.shape[1], axis=1)
    information = after.T * weights @ after - before.T * weights @ before - block_diag(*blocks)
    return Point(coefficients, float(weights @ np.log(density)), scores, information, posterior)


@dataclass(frozen=True, eq=False)
class MembershipRefits:
    """How the model of membership differs from its central fit under each of B refits.

    `places` (r,) are those of the complete rows that the refits cover. A variance over the refits,
    times `fraction`, is that of the whole cohort.
    """

    places: np.ndarray
    fraction: float
    coefficients: np.ndarray  # (B, k)
    probabilities: np.ndarray  # (B, r, G)


def membership_refits(
    complete: CompleteRows, covariates: np.ndarray, *, reweighted: bool
) -> MembershipRefits | None:
    """Unless `reweighted`, only the clusters' densities change, and the rows keep their weights."""
    clustering, refits = complete.clustering, complete.clustering.refits
    if refits is None or not (covered := complete.rows[refits.rows]).any():
        return None
    places = (np.cumsum(complete.rows) - 1)[refits.rows[covered]]

    def fit(posterior: Posterior, near: Point | None) -> Point:
        weights = (posterior if reweighted else refits.central).counts[covered]
        arguments = covariates[places], weights, complete.contrasts, STEADYING_RIDGE, near
        return fit_membership(complete.likelihoods(posterior, covered), *arguments)

    def refit_all() -> MembershipRefits:
        central, coefficients, probabilities = fit(refits.central, None), [], []
        for point in (fit(each, central) for each in refits.resampled):
            coefficients.append(point.coefficients - central.coefficients)
            probabilities.append((point.by_cluster - central.by_cluster).astype(np.float32))
        return MembershipRefits(
            places, refits.fraction, np.array(coefficients), np.array(probabilities)
        )

    # Outcomes that the same participants have share these.
    key = covered.tobytes(), covariates[places].tobytes(), complete.reference, reweighted
    return clustering.remembered(key, refit_all)
