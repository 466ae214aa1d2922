"""How far apart a mixture's clusters lie, and how much that matters."""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import entr, expit, logit

from fmcmsn.model.mixture import Mixture

_NODES, _MASSES = hermegauss(40)
_MASSES /= _MASSES.sum()


def separations(mixture: Mixture) -> np.ndarray:
    """Between each two clusters' typical members, in standard deviations, (G, G).

    For measurements it is the Mahalanobis distance under the pair's mean covariance, so a
    difference in spread alone counts for nothing. Items add the distance at which two normal laws
    would overlap as much, by Bhattacharyya's measure. The diagonal is infinite.
    """
    means, covariances = mixture.continuous.core_moments()
    gaps, shared = means[:, None] - means, (covariances[:, None] + covariances) / 2
    squares = (gaps * np.linalg.solve(shared, gaps[..., None])[..., 0]).sum(axis=2)
    squares += 8 * np.array([mixture.items.distances(each) for each in mixture.items.probabilities])
    np.fill_diagonal(squares, np.inf)
    return np.sqrt(squares.clip(0))


def gain_of_two(separation: float, share: float = 0.5) -> float:
    """The log-likelihood a row that two normal clusters of one spread gain over one normal law.

    They lie `separation` standard deviations apart, and the first has this `share` of the rows.
    """

    def uncertainty(weight: float) -> float:
        chances = expit(logit(weight) + separation * (separation / 2 + _NODES))
        return float(weight * _MASSES @ (entr(chances) + entr(1 - chances)))

    information = entr(share) + entr(1 - share) - uncertainty(share) - uncertainty(1 - share)
    return float(np.log1p(share * (1 - share) * separation**2) / 2 - information)


def gains_from_separation(mixture: Mixture) -> np.ndarray:
    """What each pair of clusters gains by lying apart, for each row of the cohort, (G, G)."""
    apart, weights = separations(mixture), mixture.weights
    gains = np.full_like(apart, np.inf)
    for a, b in zip(*np.triu_indices(len(weights), 1), strict=True):
        both = weights[a] + weights[b]
        gains[a, b] = gains[b, a] = both * gain_of_two(apart[a, b], weights[a] / both)
    return gains
