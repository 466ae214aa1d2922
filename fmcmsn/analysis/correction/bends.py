"""Bends in the clustering variables, for a working model whose straight lines misfit.

A cluster's effect is told from its variables' only by the curve of its probability. So a threshold
that the model lacks is taken for that effect, and can even turn its sign.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse, special
from scipy.linalg import block_diag

from fmcmsn.analysis.regression.models import cluster_average, cross_products
from fmcmsn.analysis.regression.newton import ridge_inverse
from fmcmsn.thresholds import LEVEL

MOST_BENDS = 3
_MOST_BINS, _FEWEST_IN_A_BIN = 40, 20
# Of a bend's variance, the share that the other regressors must leave unexplained.
_LEAST_UNEXPLAINED = 1e-3


class Misfit(NamedTuple):
    """A working model's `residuals` (m,), and the `variances` (m,) that it expects of them."""

    residuals: np.ndarray
    variances: np.ndarray


class Bends:
    """For each column and their total: its square, and a step and a kink every few percentiles.

    The `columns` (n, G, p) are standardised, and differ among the clusters where a value is
    missing. Their first principal component stands for the total, as of a questionnaire.
    """

    def __init__(self, columns: np.ndarray, probabilities: np.ndarray) -> None:
        expected = cluster_average(probabilities, columns)
        total = expected @ np.linalg.eigh(expected.T @ expected)[1][:, -1]
        is_known = (columns == columns[:, :1]).all(axis=1)
        values = [*np.where(is_known, columns[:, 0], np.nan).T, total / max(total.std(), 1e-12)]
        binned = [each for each in map(_binned, values) if each]
        no_bins = sparse.csr_array((0, len(total)))
        #: Whether each row is in each bin, (bins, n); and each bend's value there, (bins, c).
        self._members = sparse.vstack([no_bins, *(each for each, _ in binned)], "csc")
        self._shapes = block_diag(np.empty((0, 0)), *(shapes for _, shapes in binned))
        self._sources = np.repeat(range(len(binned)), [len(shapes) for _, shapes in binned])

    def needed(
        self,
        rows: np.ndarray,
        probabilities: np.ndarray,
        regressors: np.ndarray,
        weights: np.ndarray,
        misfit: Misfit,
    ) -> list[np.ndarray]:
        """Those (m, G) that score tests add to the `regressors` (m, G, K), the strongest first."""
        members, expected = self._members[:, rows], cluster_average(probabilities, regressors)
        chosen: list[np.ndarray] = []
        while self._shapes.size and len(chosen) < MOST_BENDS:
            if (shape := self._strongest(members, expected, weights, misfit)) is None:
                break
            # A row that lacks the variable gets the mean of each cluster.
            source = self._sources[np.flatnonzero(shape)[0]]
            bend, is_known = members.T @ shape, members.T @ (1.0 * (self._sources == source))
            means = bend @ probabilities / np.maximum(is_known @ probabilities, 1e-12)
            chosen.append(np.where(is_known[:, None], bend[:, None], means))
            expected = np.c_[expected, np.sum(probabilities * chosen[-1], axis=1)]
        return chosen

    def _strongest(
        self, members: sparse.csc_array, expected: np.ndarray, weights: np.ndarray, misfit: Misfit
    ) -> np.ndarray | None:
        """Its value in each bin, if it is significant with Bonferroni's adjustment for all."""
        information, shapes = weights * misfit.variances, self._shapes
        gram = cross_products(expected, information, expected)
        inverse = ridge_inverse(gram, 1e-10 * information.sum())
        explained = expected @ (inverse @ (weights * misfit.residuals @ expected))
        residuals = misfit.residuals - misfit.variances * explained
        scores = members @ (weights * residuals) @ shapes
        across = shapes.T @ (members @ (information[:, None] * expected))
        whole = members @ information @ shapes**2
        left = whole - np.sum(across @ inverse * across, axis=1)
        left[left <= _LEAST_UNEXPLAINED * whole] = np.inf
        best = np.argmax(scores**2 / left)
        own = weights * (members.T @ shapes[:, best] - expected @ (inverse @ across[best]))
        # Either variance alone is too small: where events are rare, or spreads unequal.
        variance = max(own**2 @ misfit.variances, own**2 @ residuals**2)
        is_clear = scores[best] ** 2 > special.chdtri(1, LEVEL / len(scores)) * variance
        return shapes[:, best] if is_clear and np.isfinite(left[best]) else None


def _binned(values: np.ndarray) -> tuple[sparse.csr_array, np.ndarray] | None:
    """The rows of each bin, and each bend's value in it. None if a line can fit every bin."""
    rows = np.flatnonzero(~np.isnan(values))
    known, n_bins = values[rows].round(9), min(len(rows) // _FEWEST_IN_A_BIN, _MOST_BINS)
    cuts = np.unique(np.sort(known)[len(rows) * np.arange(1, n_bins) // max(n_bins, 1)])
    if len(cuts := cuts[cuts < known.max(initial=-np.inf)]) < 2:
        return None
    bins = np.searchsorted(cuts, known)
    means, squares = (np.bincount(bins, known**power) / np.bincount(bins) for power in (1, 2))
    steps = np.tri(len(means), len(cuts), -1)
    members = sparse.csr_array((np.ones(len(rows)), (bins, rows)), (len(means), len(values)))
    return members, np.c_[steps, steps * (means[:, None] - cuts), squares]
