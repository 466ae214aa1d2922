"""How far two groupings of the same rows agree."""

import numpy as np
from scipy.optimize import linear_sum_assignment


def cross_count(first: np.ndarray, second: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """How many rows have each pair of labels."""
    return np.bincount(first * shape[1] + second, minlength=shape[0] * shape[1]).reshape(shape)


def pair_clusters(both: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pair two groupings' clusters one to one, for the greatest total Jaccard similarity.

    Parameters
    ----------
    both : ndarray of shape (G, H)
        The rows that each two clusters have in common, as from `cross_count`.

    Returns
    -------
    first, second : ndarray of int, shape (min(G, H),)
        The clusters of each pair, in the order of the first grouping.
    jaccard : ndarray of shape (min(G, H),)
        The rows in both of a pair, as a share of the rows in either.
    """
    similarity = both / np.maximum(both.sum(axis=1, keepdims=True) + both.sum(axis=0) - both, 1)
    first, second = linear_sum_assignment(similarity, maximize=True)
    return first, second, similarity[first, second]


def match_clusters(
    labels: np.ndarray, others: np.ndarray, n_clusters: int
) -> tuple[np.ndarray, np.ndarray]:
    """For each cluster in `labels`, its partner in `others` and their Jaccard similarity."""
    return pair_clusters(cross_count(labels, others, (n_clusters, n_clusters)))[1:]
