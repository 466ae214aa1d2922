"""What the clusters' own uncertainty adds to the variance of a BCH estimate."""

import numpy as np

from fmcmsn.analysis.profiles.bch import Correction
from fmcmsn.analysis.uncertainty import BootstrapRefits, Posterior


def added_covariances(
    refits: BootstrapRefits | None, correction: Correction, values: np.ndarray
) -> np.ndarray:
    """For each column of `values` (n, c), among the k clusters of the correction; (c, k, k).

    Each resample is estimated twice: with its own clusters, and with the central ones. The formulas
    allow for the spread of the second, so only the excess of the first is added.
    """
    k = len(correction.clusters)
    nothing = np.zeros((values.shape[1], k, k))
    if refits is None or not correction.corrected:
        return nothing
    covered = correction.rows[refits.rows]
    y = values[refits.rows[covered]]

    def sums(posterior: Posterior, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Over each assigned group: of the probabilities (k, k), and of the values (k, c)."""
        probabilities = posterior.probabilities[np.ix_(covered, correction.clusters)] + 1e-30
        probabilities /= probabilities.sum(axis=1, keepdims=True)
        members = (probabilities.argmax(axis=1) == np.arange(k)[:, None]) * counts[covered]
        return members @ probabilities, members @ y

    moved, held = [], []
    central = sums(refits.central, refits.central.counts)[0]
    for each in refits.resampled:
        (mix, totals), (sizes, fixed) = sums(each, each.counts), sums(refits.central, each.counts)
        if min(np.diag(mix).min(), np.diag(sizes).min()) > 0:
            moved.append(np.linalg.solve(mix, totals))
            held.append(
                np.linalg.solve(central, fixed * (central.sum(axis=1) / sizes.sum(axis=1))[:, None])
            )
    if len(moved) < len(refits.resampled) / 2:
        return nothing
    pairs = zip(np.transpose(moved), np.transpose(held), strict=True)
    return refits.fraction * np.array(
        [np.cov(refitted) - np.cov(fixed) for refitted, fixed in pairs]
    )
