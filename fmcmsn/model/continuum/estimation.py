"""The factor model's estimates: a start from the correlations, and the penalised likelihood."""

import numpy as np
from scipy.special import ndtri

from fmcmsn.model.continuum.indicators import Responses
from fmcmsn.model.continuum.likelihood import Parameters, RowBatch, slices
from fmcmsn.model.continuum.search import Ascent, climb

# The penalty is −ln(uniqueness) times the first, and a ridge that keeps every parameter finite.
_SHRINKAGE, _RIDGE = 1.0, 0.05
_SITE_TOLERANCE = 0.003


def first_guess(responses: Responses, sizes: np.ndarray, n_dimensions: int) -> Parameters:
    """Principal axes of the correlations, with those of items corrected for their coarseness."""
    weights, p = responses.weights, len(responses.values)
    steps, scores = np.zeros((len(sizes), sizes.max(initial=2) - 1)), [responses.values]
    for j, (levels, size) in enumerate(zip(responses.levels, sizes, strict=True)):
        counts = np.bincount(levels + 1, weights, size + 1)[1:] + 0.5
        shares = counts / counts.sum()
        thresholds = ndtri(shares.cumsum()[:-1])
        steps[j, : size - 1] = [thresholds[0], *np.log(np.diff(thresholds))]
        heights = np.exp(-(thresholds**2) / 2) / np.sqrt(2 * np.pi)
        means = -np.diff(heights, prepend=0, append=0) / shares
        scores.append(np.append(means / (shares @ means**2), np.nan)[levels][None])
    table = np.vstack(scores)
    seen, table = ~np.isnan(table), np.nan_to_num(table)
    squares = (table**2 * weights) @ seen.T
    pairs, products = (seen * weights) @ seen.T, (table * weights) @ table.T
    correlations = (products / (pairs + 5)).clip(-0.95, 0.95)
    correlations[:p, :p] = (products / (np.sqrt(squares * squares.T) + 1))[:p, :p]
    loadings = _principal_axes(correlations, n_dimensions)
    # Only measurements can show that next to nothing is left unexplained.
    most = np.full(len(table), 0.85)
    np.fill_diagonal(correlations, 0)
    most[:p] = np.abs(correlations[:p]).max(axis=1, initial=0.85)
    slopes = loadings / np.sqrt(1 - np.minimum((loadings**2).sum(axis=1), most))[:, None]
    return Parameters(slopes, np.zeros(p), np.zeros(p), steps)


def _principal_axes(correlations: np.ndarray, n_dimensions: int) -> np.ndarray:
    np.fill_diagonal(correlations, 0)
    shared = np.abs(correlations).max(axis=1)
    for _ in range(12):
        np.fill_diagonal(correlations, shared.clip(max=0.999))
        variances, axes = np.linalg.eigh(correlations)
        largest = slice(-1, -n_dimensions - 1, -1)
        loadings = axes[:, largest] * np.sqrt(variances[largest].clip(0.02))
        shared = (loadings**2).sum(axis=1)
    return loadings


def estimate(
    responses: Responses, sizes: np.ndarray, start: Parameters
) -> tuple[Parameters, float]:
    """The parameters of greatest penalised likelihood, and their log-likelihood."""
    batches = [RowBatch(responses.take(rows), sizes, np.float32) for rows in slices(len(responses))]

    def objective(vector: np.ndarray) -> Ascent:
        parameters = start.with_vector(vector)
        total = Ascent.of_penalty(*_penalty(parameters))
        for batch in batches:
            posterior, gradients = batch.posterior_and_gradients(parameters, _SITE_TOLERANCE)
            total = total.plus(posterior.log_density, gradients, batch.weights)
        return total

    vector, value = climb(objective, start.vector, responses.weights.sum())
    best = start.with_vector(vector)
    return best, value + _penalty(best)[0]


def _penalty(parameters: Parameters) -> tuple[float, np.ndarray]:
    vector, variances = parameters.vector, parameters.spreads**2
    gradient = _RIDGE * vector
    in_slopes = 2 * _SHRINKAGE * parameters.slopes / variances[:, None]
    gradient[: in_slopes.size] += in_slopes.ravel()
    return _SHRINKAGE * np.log(variances).sum() + _RIDGE * vector @ vector / 2, gradient
