"""Moments on the transformed scales, as moments in the data's units.

Within a cluster, each is taken under the normal law with the given mean and variance. Under the
exact law, a few expected outliers would lead the mean of an exponential, or make it infinite.
"""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss, hermevander
from scipy.special import factorial

from fmcmsn.model.algebra import outer
from fmcmsn.model.transforms import Transform, Transforms

_NODES, _MASSES = hermegauss(32)
_MASSES /= _MASSES.sum()
_ORDERS = np.arange(1, 17)
_HERMITE = hermevander(_NODES, _ORDERS[-1])[:, 1:] / np.sqrt(factorial(_ORDERS))


def _at_nodes(transform: Transform | None, means: np.ndarray, variances: np.ndarray) -> np.ndarray:
    points = means[..., None] + np.sqrt(variances)[..., None] * _NODES
    return transform.inverse(points) if transform else points


def cell_moments(
    means: np.ndarray, variances: np.ndarray, columns: np.ndarray, transforms: Transforms
) -> tuple[np.ndarray, np.ndarray]:
    """The means and variances (G, k, m) of cells that lie in these columns (k, m)."""
    means, variances = means.copy(), variances.copy()
    for j, transform in enumerate(transforms):
        if transform and (cells := columns == j).any():
            values = _at_nodes(transform, means[:, cells], variances[:, cells])
            means[:, cells] = mean = values @ _MASSES
            variances[:, cells] = (values - mean[..., None]) ** 2 @ _MASSES
    return means, variances


def cluster_moments(
    means: np.ndarray, covariances: np.ndarray, transforms: Transforms
) -> tuple[np.ndarray, np.ndarray]:
    """Means (G, p) and covariances (G, p, p), the latter by Mehler's series in the correlations."""
    if not transforms:
        return means, covariances
    variances = np.diagonal(covariances, axis1=1, axis2=2)
    values = np.stack(
        [_at_nodes(each, means[:, j], variances[:, j]) for j, each in enumerate(transforms)], axis=1
    )
    terms = (values * _MASSES) @ _HERMITE
    powers = (covariances / outer(np.sqrt(variances)))[..., None] ** _ORDERS
    return values @ _MASSES, np.einsum("gik,gjk,gijk->gij", terms, terms, powers)
