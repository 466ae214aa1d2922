"""The probability of a row's answers, by quadrature about its approximate posterior.

Expectation propagation alone understates it, by up to 0.07 where items are very steep.
"""

from functools import cache

import numpy as np
from scipy.special import logit, ndtr
from scipy.stats import qmc

from fmcmsn.model.continuum.likelihood import Parameters

# Each level's ln probability is looked up on a fine grid of a'z, which spans these many SDs.
_GRID, _REACH = 4096, 7.0
_WIDTH = 0.8  # of the logistic law that spreads the nodes; its tails outlast a skewed posterior's
_CELLS_AT_ONCE = 2**16


def answers_log_density(
    parameters: Parameters,
    levels: np.ndarray,
    sizes: np.ndarray,
    prior: tuple[np.ndarray, np.ndarray],
    posterior: tuple[np.ndarray, np.ndarray],
) -> np.ndarray:
    """ln ∫ P(levels | z) prior(z) dz for each row, (n,).

    The `prior` and the `posterior` are normal, with means (n, d) and covariances (n, d, d).
    """
    first = len(parameters.means)
    slopes, spreads = parameters.slopes[first:], parameters.spreads[first:]
    tables = [
        _log_probabilities(gaps[: size - 1].cumsum(), spread)
        for gaps, size, spread in zip(parameters.gaps, sizes, spreads, strict=True)
    ]
    nodes, log_weights = _nodes(slopes.shape[1])
    roots, prior_roots = np.linalg.cholesky(posterior[1]), np.linalg.cholesky(prior[1])

    # Each row's z, as a linear function of a node with a 1 appended, in two sets of units.
    z = np.concatenate([roots, posterior[0][..., None]], axis=2)
    on_grid = (slopes * (_GRID / (2 * _REACH * spreads))[:, None]) @ z
    on_grid[..., -1] += _GRID / 2
    z[..., -1] -= prior[0]
    in_prior = np.linalg.solve(prior_roots, z)
    on_grid, in_prior = (each.transpose(1, 0, 2).astype(np.float32) for each in (on_grid, in_prior))

    total = np.log(np.einsum("naa->na", roots) / np.einsum("naa->na", prior_roots)).sum(axis=1)
    at_once = _CELLS_AT_ONCE // len(log_weights)
    for start in range(0, len(total), at_once):
        rows = slice(start, start + at_once)
        logs = log_weights - ((in_prior[:, rows] @ nodes) ** 2).sum(axis=0) / 2
        for table, to_grid, given in zip(tables, on_grid[:, rows], levels[:, rows], strict=True):
            places = (to_grid @ nodes).clip(0, _GRID - 1).astype(np.int32)
            places += (_GRID * (given[:, None] + 1)).astype(np.int32)
            logs += table.take(places)
        top = logs.max(axis=1, keepdims=True)
        total[rows] += top[:, 0] + np.log(np.exp((logs - top).clip(-60)).sum(axis=1))
    return total


def _log_probabilities(thresholds: np.ndarray, spread: float) -> np.ndarray:
    """The grid's values for a missing answer, which are 0, then for each level in turn."""
    grid = (np.arange(_GRID) + 0.5) * (2 * _REACH / _GRID) - _REACH
    ends = (np.concatenate([[-np.inf], thresholds, [np.inf]])[:, None] - grid) * spread
    tails = ndtr(-np.abs(ends))
    between = np.where(
        ends[:-1] * np.sign(ends[1:]) < 0,
        1 - tails[:-1] - tails[1:],
        np.abs(np.diff(tails, axis=0)),
    )
    return np.append(np.zeros(_GRID), np.log(between + 1e-30)).astype(np.float32)


@cache
def _nodes(d: int) -> tuple[np.ndarray, np.ndarray]:
    """Sobol' points with a row of ones, (d + 1, Q), and their ln weights over (2π)^(d/2)."""
    count = 256 if d < 3 else 512
    shares = qmc.Sobol(d, scramble=False).random(count).T + 0.5 / count if d else np.empty((0, 1))
    nodes = _WIDTH * logit(shares)
    logs = -np.log(shares * (1 - shares)).sum(axis=0)
    logs -= np.log(np.exp(logs - (nodes**2).sum(axis=0) / 2).sum())  # exact for a normal posterior
    return np.vstack([nodes, np.ones(len(logs))]).astype(np.float32), logs.astype(np.float32)
