"""What a regression on scores must allow for: each score's error, and that of the loadings."""

from dataclasses import replace

import numpy as np

from fmcmsn.analysis.dimensions.dimension_model import DimensionModel, effective_rows
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.model.continuum.factors import fit_factors
from fmcmsn.model.continuum.rotation import aligned, oblimin
from fmcmsn.model.resampling.draws import bootstrap_weights

N_FACTOR_REFITS = 30
_MOST_REFITTED = 2500
_MOST_STEPS, _SETTLED = 60, 2e-4


def given_covariates(
    means: np.ndarray,
    covariances: np.ndarray,
    correlations: np.ndarray,
    covariates: np.ndarray,
    weights: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The rows' posteriors (m, d) and (m, d, d), once the covariates (m, k) predict the dimensions.

    A slope on these means is free of the scores' error (regression calibration). On scores that
    ignore the covariates it would not be, since the covariates would take up a part of it.
    """
    precisions = np.linalg.inv(covariances)
    evidence = (precisions @ means[..., None])[..., 0]
    precisions -= np.linalg.inv(correlations)
    design, shares = np.column_stack([covariates, np.ones(len(means))]), weights / weights.sum()
    projection = np.linalg.pinv((design.T * shares) @ design, hermitian=True) @ (design.T * shares)
    for _ in range(_MOST_STEPS):
        expected = design @ (projection @ means)
        residuals = means - expected
        spread = (residuals.T * shares) @ residuals + np.tensordot(shares, covariances, 1)
        prior = np.linalg.inv(spread)
        covariances = np.linalg.inv(precisions + prior)
        before, means = means, (covariances @ (evidence + expected @ prior)[..., None])[..., 0]
        if np.mean((means - before) ** 2) < _SETTLED**2:
            break
    return means, covariances


def slope_distortions(model: DimensionModel, cohort: Cohort) -> np.ndarray:
    """How refitting the dimensions to a resample changes any slopes β: by D β, for D in (B, d, d).

    They are scaled so that Σ (D β)(D β)' is the covariance that the loadings' error adds.
    """
    n, rng = len(cohort.rows), np.random.default_rng(0)
    kept = np.sort(rng.permutation(n)[:_MOST_REFITTED])
    rows = model.observations(cohort.model_input.iloc[kept], cohort.weights[kept])
    central = fit_factors(effective_rows(rows, n), model.size, model.factors, for_scores=True)
    reference, roots = model.scores(cohort.model_input.iloc[kept])[0], np.sqrt(rows.weights)
    changes = []
    for _ in range(N_FACTOR_REFITS):
        drawn = replace(rows, weights=bootstrap_weights(n, cohort.sampling_design, rng)[kept])
        drawn = effective_rows(drawn.take(drawn.weights > 0), n)
        refit = fit_factors(drawn, model.size, central, for_scores=True)
        loadings = refit.variable_loadings(model.like.coding_)
        rotation = oblimin(loadings, aligned(loadings, model.unrotated) @ model.rotation)
        scores = np.column_stack([refit.scores(rows)[0] @ rotation, np.ones(len(rows))])
        changes.append(np.linalg.lstsq(scores * roots[:, None], reference * roots[:, None])[0][:-1])
    return (changes - np.mean(changes, axis=0)) * np.sqrt(len(kept) / n / (N_FACTOR_REFITS - 1))
