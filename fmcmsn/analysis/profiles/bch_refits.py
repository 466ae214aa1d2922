"""What the clusters' own uncertainty adds to the variance of a BCH estimate."""

import numpy as np

from fmcmsn.analysis.profiles.bch import Correction
from fmcmsn.analysis.uncertainty import Placement, Wobble


def added_covariances(
    wobble: Wobble | None, correction: Correction, values: np.ndarray
) -> np.ndarray:
    """For each column of `values` (n, c), among the k clusters of the correction; (c, k, k).

    Each resample is estimated twice: with its own clusters, and with the central ones. The formulas
    allow for the spread of the second, so only the excess of the first is added.
    """
    k = len(correction.clusters)
    nothing = np.zeros((values.shape[1], k, k))
    if wobble is None or not correction.corrected:
        return nothing
    covered = correction.rows[wobble.rows]
    y = values[wobble.rows[covered]]

    def sums(placement: Placement, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Over each assigned group: of the probabilities (k, k), and of the values (k, c)."""
        probabilities = placement.probabilities[np.ix_(covered, correction.clusters)] + 1e-30
        probabilities /= probabilities.sum(axis=1, keepdims=True)
        members = (probabilities.argmax(axis=1) == np.arange(k)[:, None]) * counts[covered]
        return members @ probabilities, members @ y

    moved, held = [], []
    central = sums(wobble.central, wobble.central.counts)[0]
    for each in wobble.resampled:
        (mix, totals), (sizes, fixed) = sums(each, each.counts), sums(wobble.central, each.counts)
        if min(np.diag(mix).min(), np.diag(sizes).min()) > 0:
            moved.append(np.linalg.solve(mix, totals))
            held.append(
                np.linalg.solve(central, fixed * (central.sum(axis=1) / sizes.sum(axis=1))[:, None])
            )
    if len(moved) < len(wobble.resampled) / 2:
        return nothing
    pairs = zip(np.transpose(moved), np.transpose(held), strict=True)
    return wobble.fraction * np.array([np.cov(own) - np.cov(fixed) for own, fixed in pairs])
