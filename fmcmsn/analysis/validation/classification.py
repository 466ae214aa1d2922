"""How clearly the fitted model assigns participants, from their membership probabilities."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fmcmsn.model.criteria import relative_entropy

#: A participant whose own cluster is less probable than this sits between clusters.
CLEAR_PROBABILITY = 0.7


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
    """

    entropy: float
    sizes: np.ndarray
    confusion: np.ndarray
    labels: np.ndarray
    runner_up: np.ndarray
    between: np.ndarray

    @property
    def expected_error(self) -> float:
        """The share of participants that the model expects to have put in the wrong cluster."""
        return float(1 - np.nansum(self.sizes * np.diag(self.confusion)) / self.sizes.sum())


def classify(probabilities: np.ndarray) -> Classification:
    """Summarise membership probabilities of shape (n, G)."""
    n_clusters = probabilities.shape[1]
    order = np.argsort(-probabilities, axis=1, kind="stable")
    labels = order[:, 0].copy()
    sizes = np.bincount(labels, minlength=n_clusters)
    totals = np.eye(n_clusters)[labels].T @ probabilities
    return Classification(
        entropy=relative_entropy(probabilities),
        sizes=sizes,
        confusion=totals / np.where(sizes > 0, sizes, np.nan)[:, None],
        labels=labels,
        runner_up=order[:, min(1, n_clusters - 1)].copy(),
        between=probabilities.max(axis=1) < CLEAR_PROBABILITY,
    )
