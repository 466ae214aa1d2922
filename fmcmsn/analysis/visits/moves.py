"""The moves of some participants between visits, estimated or counted, with their influences."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from fmcmsn.analysis.visits.chain import Chain


@dataclass(frozen=True, eq=False)
class Moves:
    """Those of N participants among G clusters, over S steps from one visit to the next.

    Attributes
    ----------
    matrices : (S, G, G)
        The probability of each cluster at the next visit, from each.
    origins : (S, G)
        The weight of the participants who are followed from each cluster at each step.
    staying : float
        The share of those steps that stay in their cluster.
    influence : (N, S G² + 1)
        Each participant's weighted influence on the `values`.
    """

    matrices: np.ndarray
    origins: np.ndarray
    staying: float
    influence: np.ndarray

    @property
    def values(self) -> np.ndarray:
        return np.append(self.matrices, self.staying)


def counted_moves(labels: np.ndarray, weights: np.ndarray, n_clusters: int) -> Moves:
    """Among those seen at both ends of a step. `labels` (T, N) are -1 at a missed visit."""
    members = labels[:, None] == np.arange(n_clusters)[:, None]
    pairs = members[:-1, :, None] * members[1:, None] * weights
    followed = pairs.sum(axis=2, keepdims=True)
    origins = np.maximum(followed.sum(axis=3), 1e-300)
    matrices, stays = pairs.sum(axis=3) / origins, np.einsum("sggn->n", pairs)
    staying = stays.sum() / origins.sum()
    by_cell = (pairs - followed * matrices[..., None]) / origins[..., None]
    overall = (stays - staying * followed.sum(axis=(0, 1, 2))) / origins.sum()
    influence = np.vstack([by_cell.reshape(-1, len(weights)), overall]).T
    return Moves(matrices, origins[..., 0], float(staying), influence)


class ChainFit:
    """The chain that is likeliest for `densities` (T, G, N), of which some visits `were_seen`."""

    def __init__(self, densities: np.ndarray, were_seen: np.ndarray, weights: np.ndarray) -> None:
        # Half a participant is added to each row, so that no probability is 0 with no error.
        G, self._prior = densities.shape[1], 0.5 / densities.shape[1]
        self._returns = np.logical_or.accumulate(were_seen[::-1])[::-1]
        self.chain = chain = Chain.fit(densities, self._returns * weights, self._prior)
        passes = chain.passes(densities)
        self.posterior = passes.forward * passes.backward
        followed = np.logical_or.accumulate(were_seen)[:-1] * self._returns[1:] * weights
        origins = np.einsum("sgn,sn->sg", self.posterior[:-1], followed)
        staying, slope = chain.staying(followed.sum(axis=1) / max(followed.sum(), 1e-300))

        # Each row sums to 1, so only the directions that keep its sum are free.
        free = np.kron(np.eye(len(chain.rows)), linalg.null_space(np.ones((1, G))))
        scores = free.T @ chain.scores(passes).reshape(chain.rows.size, -1)
        information = (scores * weights) @ scores.T
        information += (free.T * self._prior / chain.rows.ravel() ** 2) @ free
        response = np.vstack([free[G:], slope.ravel() @ free]) @ np.linalg.inv(information)
        self._response = response @ free.T
        self.moves = Moves(chain.matrices, origins, staying, (response @ scores * weights).T)

    def pull(self, densities: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """How far these participants, with these densities, draw the values in one Newton step."""
        every_visit = np.broadcast_to(weights, (len(densities), len(weights)))
        gradient = self.chain.gradient(self.chain.passes(densities), every_visit)
        return self._response @ gradient.ravel()
