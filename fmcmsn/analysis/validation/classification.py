"""How clearly the fitted model assigns participants, from their membership probabilities."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fmcmsn.model.criteria import relative_entropy
from fmcmsn.thresholds import CLEAR_PROBABILITY


@dataclass(frozen=True, eq=False)
class Classification:
    """The quality of an assignment.

    Attributes
    ----------
    entropy : float
        Relative entropy: 1 if every assignment is certain, 0 if all are guesses. NaN for one
        cluster.
    sizes : ndarray of int, shape (G,)
    confusion : ndarray of shape (G, G)
        The mean probability of each cluster (column) among those assigned to each (row). NaN in
        the row of an empty cluster.
    labels, runner_up : ndarray of int, shape (n,)
        Each participant's most and next most probable cluster.
    between : ndarray of bool, shape (n,)
    totals : ndarray of shape (G,)
        The sizes with survey weights, which the entropy and the confusion also use.
    """

    entropy: float
    sizes: np.ndarray
    confusion: np.ndarray
    labels: np.ndarray
    runner_up: np.ndarray
    between: np.ndarray
    totals: np.ndarray

    @property
    def expected_error(self) -> float:
        """The share of participants that the model expects to have put in the wrong cluster."""
        return float(1 - np.nansum(self.totals * np.diag(self.confusion)) / self.totals.sum())


def classify(probabilities: np.ndarray, weights: np.ndarray | None = None) -> Classification:
    """Summarise membership probabilities of shape (n, G)."""
    n_clusters = probabilities.shape[1]
    order = np.argsort(-probabilities, axis=1, kind="stable")
    labels = order[:, 0].copy()
    sizes = np.bincount(labels, minlength=n_clusters)
    members = np.eye(n_clusters)[labels].T * (1 if weights is None else weights)
    totals = members.sum(axis=1)
    return Classification(
        entropy=relative_entropy(probabilities, weights),
        sizes=sizes,
        confusion=members @ probabilities / np.where(sizes > 0, totals, np.nan)[:, None],
        labels=labels,
        runner_up=order[:, min(1, n_clusters - 1)].copy(),
        between=probabilities.max(axis=1) < CLEAR_PROBABILITY,
        totals=totals,
    )
