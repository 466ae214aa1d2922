"""How far two groupings of the same rows agree."""

import numpy as np
from scipy.optimize import linear_sum_assignment


def cross_count(first: np.ndarray, second: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """How many rows have each pair of labels."""
    return np.bincount(first * shape[1] + second, minlength=shape[0] * shape[1]).reshape(shape)


def jaccard_of(both: np.ndarray) -> np.ndarray:
    """From a `cross_count`: the rows in both of each pair, as a share of the rows in either."""
    return both / np.maximum(both.sum(axis=1, keepdims=True) + both.sum(axis=0) - both, 1)


def match_clusters(
    labels: np.ndarray, others: np.ndarray, n_clusters: int
) -> tuple[np.ndarray, np.ndarray]:
    """Pair the clusters of two labellings one to one, for the greatest total Jaccard similarity.

    Returns
    -------
    order : ndarray of int, shape (G,)
        The cluster in `others` that goes with each in `labels`.
    jaccard : ndarray of shape (G,)
        The rows in both of a pair, as a share of the rows in either.
    """
    similarity = jaccard_of(cross_count(labels, others, (n_clusters, n_clusters)))
    own, order = linear_sum_assignment(similarity, maximize=True)
    return order, similarity[own, order]
