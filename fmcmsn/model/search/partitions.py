"""Quick partitions of the rows, many at a time, for EM to start from.

Each kind takes `filled` (n, p), which is standardised with 0 where `observed` (n, p) is 0, and
returns memberships (count, G, n). A row may belong to no part.
"""

import numpy as np
from numpy.random import Generator

_TRIMMED_SHARE = 0.15
_LLOYD_STEPS = 5
_FAR = 1e3


def _trimmed(
    filled: np.ndarray, observed: np.ndarray, count: int, G: int, rng: Generator
) -> np.ndarray:
    """k-means without the most isolated rows, which resists outliers."""
    space = _Space(filled, observed, np.ones((count, filled.shape[1])))
    return space.k_means(space.seeds(G, rng, far_apart=False), _TRIMMED_SHARE)


def _spread_out(
    filled: np.ndarray, observed: np.ndarray, count: int, G: int, rng: Generator
) -> np.ndarray:
    """k-means++, which finds small and distant clusters."""
    space = _Space(filled, observed, np.ones((count, filled.shape[1])))
    return space.k_means(space.seeds(G, rng, far_apart=True), 0.0)


def _lopsided(
    filled: np.ndarray, observed: np.ndarray, count: int, G: int, rng: Generator
) -> np.ndarray:
    """k-means++ led by one variable after another, as the rest may be only noise."""
    p = filled.shape[1]
    emphasis = 0.02 + np.eye(p)[np.resize(rng.permutation(p), count)]
    space = _Space(filled, observed, emphasis)
    return space.k_means(space.seeds(G, rng, far_apart=True), 0.0)


def _shuffled(
    filled: np.ndarray, observed: np.ndarray, count: int, G: int, rng: Generator
) -> np.ndarray:
    """Random parts, from which EM finds clusters that overlap and differ in shape."""
    return rng.integers(max(G, 2), size=(count, 1, len(filled))) == np.arange(G)[:, None]


KINDS = (_trimmed, _lopsided, _shuffled, _spread_out)


class _Space:
    """Distances on observed values, with an emphasis (count, p) on the variables per partition."""

    def __init__(self, filled: np.ndarray, observed: np.ndarray, emphasis: np.ndarray) -> None:
        self.filled, self.observed, self.emphasis = filled, observed, emphasis[:, None]
        self.features = np.hstack([filled, observed])
        self.norms, self.totals = self.emphasis @ (filled**2).T, self.emphasis @ observed.T

    def distances(self, centres: np.ndarray) -> np.ndarray:
        """The mean squared difference (count, G, n) from centres (count, G, p)."""
        weighted = self.emphasis * centres
        terms = np.concatenate([-2 * weighted, weighted * centres], axis=2)
        return (terms @ self.features.T + self.norms) / self.totals

    def seeds(self, G: int, rng: Generator, far_apart: bool) -> np.ndarray:
        """Rows (count, G, p) drawn as first centres, the more complete ones more often."""
        appeal, nearest = self.totals**2, np.full(self.totals.shape, _FAR)
        centres = []
        for _ in range(G):
            chosen = np.argmax(appeal * nearest / rng.exponential(size=nearest.shape), axis=2)
            centres.append(self.filled[chosen])
            if far_apart:
                nearest = np.minimum(nearest, self.distances(centres[-1]))
        return np.concatenate(centres, axis=1)

    def k_means(self, centres: np.ndarray, trimmed_share: float) -> np.ndarray:
        n, p = self.filled.shape
        last_kept = int((1 - trimmed_share) * (n - 1))
        for _ in range(_LLOYD_STEPS):
            distances = self.distances(centres)
            nearest = distances.min(axis=1, keepdims=True)
            limit = np.partition(nearest, last_kept, axis=2)[..., last_kept, None]
            members = (distances <= np.minimum(nearest, limit)).astype(float)
            sums = members @ self.features
            centres = (sums[..., :p] + 0.01 * centres) / (sums[..., p:] + 0.01)
        return members
