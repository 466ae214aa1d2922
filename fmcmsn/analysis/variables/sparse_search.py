"""A quick search for clusters that lie in a few of many measurements.

Idle variables can hide such clusters from the full model, which must describe them all. Here each
cluster only shifts a variable's mean, and a variable takes part only if BIC says that it pays.
It serves only to propose variables.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from scipy.special import logsumexp
from scipy.stats import yeojohnson

_SIZES, _N_STARTS, _N_STEPS, _FREE_STEPS = (2, 3, 4, 6), 8, 30, 8
_LEAST_VARIANCE, _ROUNDS = 0.01, 5
_LINKED = 4.0  # in standard errors of a correlation
_SMALLEST_SHARE = 0.04


class _Sparse(NamedTuple):
    score: float  # half of BIC's gain over independent normal variables
    used: np.ndarray


def separating_columns(values: np.ndarray) -> np.ndarray:
    """Those columns of `values` (n, p), NaN where missing, in which clusters were found."""
    z, rng = np.column_stack([_symmetric(column) for column in values.T]), np.random.default_rng(0)
    waiting = [np.arange(z.shape[1])]
    for _ in range(_ROUNDS):
        if not waiting:
            break
        columns = waiting.pop(0)
        fits = [_fit(z[:, columns], size, rng) for size in _SIZES for _ in range(_N_STARTS)]
        score, used = max(fits, key=lambda each: each.score)
        if score > 0 and score > _gain_of_correlation(z[:, columns[used]]):
            return columns[used]
        if score > 0:  # those variables only go together, and may have masked others
            blocks = [columns[used][each] for each in _related_sets(z[:, columns[used]])]
            waiting += [each for each in (*blocks * (len(blocks) > 1), columns[~used]) if len(each)]
    return np.arange(0)


def _correlations(z: np.ndarray) -> np.ndarray:
    return pd.DataFrame(z).corr().fillna(0).to_numpy()


def _related_sets(z: np.ndarray) -> list[np.ndarray]:
    """The columns, in sets that no correlation beyond chance links."""
    n_sets, labels = connected_components(np.abs(_correlations(z)) > _LINKED / np.sqrt(len(z)))
    return [np.flatnonzero(labels == label) for label in range(n_sets)]


def _symmetric(column: np.ndarray) -> np.ndarray:
    """Skewness and wild values would pass for clusters."""
    seen, result = ~np.isnan(column), np.full(len(column), np.nan)
    clipped = column[seen].clip(*np.quantile(column[seen], [0.005, 0.995]))
    clipped = yeojohnson((clipped - np.median(clipped)) / (clipped.std() or 1))[0]
    result[seen] = ((clipped - clipped.mean()) / (clipped.std() or 1)).clip(-3, 3)
    return (result - np.nanmean(result)) / (np.nanstd(result) or 1)


def _fit(z: np.ndarray, size: int, rng: np.random.Generator) -> _Sparse:
    seen, x = 1.0 * ~np.isnan(z), np.nan_to_num(z)
    n_seen, squares, price = seen.sum(axis=0), x**2, np.log(len(x)) / 2
    # Half the starts cut along single variables, and half around random rows.
    lens = np.isin(np.arange(x.shape[1]), rng.choice(x.shape[1], 2)) | (rng.random() < 0.5)
    centres = x[rng.choice(len(x), size, replace=False)] * lens
    posterior = np.eye(size)[(2 * x @ centres.T - (centres**2).sum(axis=1)).argmax(axis=1)]
    for step in range(_N_STEPS):
        counts, shares = posterior.T @ seen + 1e-9, posterior.mean(axis=0) + 1e-9
        means = posterior.T @ x / counts
        variances = np.maximum(1 - (counts * means**2).sum(axis=0) / n_seen, _LEAST_VARIANCE)
        used = -n_seen * np.log(variances) / 2 > (size - 1) * price * min(step / _FREE_STEPS, 1)
        means, variances = means * used, np.where(used, variances, 1)
        joint = np.log(shares) + x @ (means / variances).T - seen @ (means**2 / variances).T / 2
        total = logsumexp(joint, axis=1)
        posterior = np.exp(joint - total[:, None])
        if not used.any():
            break
    gain = (
        total.sum() + (squares.sum(axis=0) @ (1 - 1 / variances) - n_seen @ np.log(variances)) / 2
    )
    is_sound = used.any() and shares.min() >= _SMALLEST_SHARE
    return _Sparse(gain - (size - 1) * (used.sum() + 1) * price if is_sound else -np.inf, used)


def _gain_of_correlation(z: np.ndarray) -> float:
    """Half of BIC's gain, if these variables are one correlated normal cloud."""
    n, p = z.shape
    sizes = np.linalg.eigvalsh(_correlations(z)).clip(1e-3)
    gain = -np.mean(~np.isnan(z)) * n * np.log(sizes).sum() / 2
    # Each correlation gains a half by chance, and one factor is the least that they could cost.
    return gain - (p * (p - 1) / 2 + min(p * (p - 1) / 2, p) * np.log(n)) / 2
