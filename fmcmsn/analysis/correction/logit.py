"""A multinomial logit, fitted to the clusters' totals of its columns and not to labels.

Labels enter its likelihood only through those totals, which can be estimated without them.
"""

import numpy as np
from scipy.linalg import block_diag

from fmcmsn.analysis.regression.newton import FAINT_RIDGE, newton_maximum


class Logit:
    """P(g | row) ∝ base × exp(columns @ coefficients[g]), for m rows and G clusters.

    Parameters
    ----------
    base : ndarray of shape (m, G)
    columns : ndarray of shape (m, q)
    weights : ndarray of shape (m,)
    totals : ndarray of shape (G, q)
        Each cluster's weighted sum of each column.
    coefficients : ndarray of shape (G × q,)
        Only differences between clusters matter. A ridge makes them add up to 0.
    """

    def __init__(
        self,
        base: np.ndarray,
        columns: np.ndarray,
        weights: np.ndarray,
        totals: np.ndarray,
        coefficients: np.ndarray,
    ) -> None:
        self._columns, self._weights = columns, weights
        logits = columns @ coefficients.reshape(totals.shape).T
        top = np.where(base > 0, logits, -np.inf).max(axis=1)
        odds = base * np.exp(np.minimum(logits - top[:, None], 0))
        sums = odds.sum(axis=1)
        self.probabilities = odds / sums[:, None]
        self.log_likelihood = float(totals.ravel() @ coefficients - weights @ (top + np.log(sums)))
        self.gradient = (totals - (self.probabilities.T * weights) @ columns).ravel()

    @property
    def information(self) -> np.ndarray:
        columns, G = self._columns, self.probabilities.shape[1]
        expected = (self.probabilities[:, :, None] * columns[:, None]).reshape(len(columns), -1)
        weighted = expected.T * self._weights
        return block_diag(*np.split(weighted @ columns, G)) - weighted @ expected


def fit_logit(
    base: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    totals: np.ndarray,
    ridge: float = FAINT_RIDGE,
) -> tuple[np.ndarray, Logit]:
    """The coefficients at which the expected totals are those given, and the model there."""
    return newton_maximum(
        lambda trial: Logit(base, columns, weights, totals, trial), totals.size, ridge
    )
