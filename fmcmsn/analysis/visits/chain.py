"""A Markov chain of clusters over visits, with the clusters' densities held fixed.

Arrays have T visits, G clusters and N participants, in that order. A participant's `densities`
at a visit matter only up to a factor, and are all 1 where the visit was missed.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from fmcmsn.caching import cached_property

_MOST_ROUNDS, _SETTLED = 500, 1e-7


class Passes(NamedTuple):
    """The forward and backward passes.

    Attributes
    ----------
    forward : (T, G, N), each cluster's probability given the visits so far
    backward : (T, G, N), which times `forward` is that given all visits
    ahead : (T, G, N), the derivative of the log-likelihood in the probability of arriving there
    log_likelihoods : (N,)
    """

    forward: np.ndarray
    backward: np.ndarray
    ahead: np.ndarray
    log_likelihoods: np.ndarray


@dataclass(frozen=True, eq=False)
class Chain:
    """`rows` (1 + (T − 1) G, G) are the first visit's shares, then each step's matrix."""

    rows: np.ndarray

    @property
    def matrices(self) -> np.ndarray:
        """From each cluster to each at the next visit, (T − 1, G, G)."""
        G = self.rows.shape[1]
        return self.rows[1:].reshape(-1, G, G)

    @cached_property
    def shares(self) -> np.ndarray:
        """At each visit, had nobody dropped out; (T, G)."""
        shares = [self.rows[0]]
        for matrix in self.matrices:
            shares.append(shares[-1] @ matrix)
        return np.array(shares)

    def passes(self, densities: np.ndarray) -> Passes:
        forward, scaled, backward = (np.empty_like(densities) for _ in range(3))
        matrices, log_likelihoods = self.matrices, np.zeros(densities.shape[2])
        for t, density in enumerate(densities):
            expected = matrices[t - 1].T @ forward[t - 1] if t else self.rows[0][:, None]
            total = (expected * density).sum(axis=0)
            scaled[t] = density / total
            forward[t] = expected * scaled[t]
            log_likelihoods += np.log(total)
        backward[-1] = 1
        for t in range(len(matrices), 0, -1):
            scaled[t] *= backward[t]
            backward[t - 1] = matrices[t - 1] @ scaled[t]
        scaled[0] *= backward[0]
        return Passes(forward, backward, scaled, log_likelihoods)

    def gradient(self, passes: Passes, weights: np.ndarray) -> np.ndarray:
        """Of the log-likelihood in `rows`, with participants' `weights` (T, N) at each visit."""
        ahead = passes.ahead * weights[:, None]
        steps = passes.forward[:-1] @ ahead[1:].transpose(0, 2, 1)
        return np.vstack([ahead[0].sum(axis=1), *steps])

    def scores(self, passes: Passes) -> np.ndarray:
        """Each participant's part of the gradient, (*rows.shape, N)."""
        steps = passes.forward[:-1, :, None] * passes.ahead[1:, None]
        return np.concatenate([passes.ahead[:1], *steps])

    def staying(self, step_weights: np.ndarray) -> tuple[float, np.ndarray]:
        """The share who stay, averaged over the steps, and its gradient in `rows`."""
        G, later, slopes = len(self.rows[0]), np.zeros(len(self.rows[0])), []
        for t in reversed(range(len(self.matrices))):
            gains = step_weights[t] * np.eye(G) + later
            slopes.append(self.shares[t][:, None] * gains)
            later = (self.matrices[t] * gains).sum(axis=1)
        return float(self.rows[0] @ later), np.vstack([later, *slopes[::-1]])

    @classmethod
    def fit(cls, densities: np.ndarray, weights: np.ndarray, prior: float) -> Self:
        """By EM, with `prior` participants added to every cell.

        `weights` (T, N) are 0 after a participant's last visit: those visits say nothing, and would
        only slow the climb. Each two steps are extrapolated, as in Varadhan and Roland's SQUAREM.
        """

        def step(rows: np.ndarray) -> tuple[np.ndarray, float]:
            chain = cls(rows)
            passes = chain.passes(densities)
            counts = rows * chain.gradient(passes, weights) + prior
            objective = weights[0] @ passes.log_likelihoods + prior * np.log(rows).sum()
            return counts / counts.sum(axis=1, keepdims=True), float(objective)

        T, G, _ = densities.shape
        rows = np.full((1 + (T - 1) * G, G), 1 / G)
        for _ in range(_MOST_ROUNDS):
            once, _ = step(rows)
            twice, objective = step(once)
            if np.abs(twice - once).max() < _SETTLED:
                return cls(twice)
            first, bend = np.log(once / rows), np.log(twice * rows / once**2)
            reach = max(float(np.linalg.norm(first) / (np.linalg.norm(bend) + 1e-300)), 1.0)
            leap = rows * np.exp((2 * reach * first + reach**2 * bend).clip(-5, 5))
            further, gained = step(leap / leap.sum(axis=1, keepdims=True))
            rows = further if gained >= objective else twice
        return cls(rows)
