"""Each row's posterior over the dimensions, and its likelihood, by expectation propagation.

Indicator j is a'z + ε, with z and ε standard normal. A measurement shows that sum, and an item the
interval in which it lies. Each interval is replaced by the normal factor, or site, that gives the
posterior the same mean and variance (Minka, 2001). Measurements alone are computed exactly.
Rows are the last axis of every array.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx

from fmcmsn.model.algebra import outer

FAR = 1e3  # stands for an interval's open end
_LOG_ROOT_2PI = 0.5 * float(np.log(2 * np.pi))
_DAMPING, _MOST_SWEEPS = 0.9, 40
# Mills' ratio Φ(−x) / φ(x), for x from 0 to 9, is t times this polynomial in t = 1 / (4 + x).
_T = np.linspace(1 / 13, 1 / 4)
_MILLS = np.polyfit(_T, erfcx((1 / _T - 4) / 2**0.5) * (np.pi / 2) ** 0.5 / _T, 6)[::-1].tolist()


@dataclass(frozen=True, eq=False)
class Propagated:
    """What is known of n rows in d dimensions, given p measurements and q intervals.

    Attributes
    ----------
    log_density : (n,)
    means, covariances : (d, n) and (d, d, n)
    pulls, precisions : (p + q, n), the log-density's slope in each a'z, and each site's precision
    at_lower, at_upper : (q, n), the log-density's slope in each end of an interval
    """

    log_density: np.ndarray
    means: np.ndarray
    covariances: np.ndarray
    pulls: np.ndarray
    precisions: np.ndarray
    at_lower: np.ndarray
    at_upper: np.ndarray


def propagate(
    slopes: np.ndarray,
    values: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    sites: np.ndarray,
    tolerance: float,
) -> Propagated:
    """Refine the `sites` in place, until their root mean square change is within the tolerance.

    Parameters
    ----------
    slopes : (p + q, d)
    values : (p, n), NaN where missing
    lower, upper : (q, n), the intervals' ends
    sites : (2, q, n), the precisions and the precisions times the means; zeros will do as a start
    """
    (p, n), d = values.shape, slopes.shape[1]
    seen = (~np.isnan(values)).astype(values.dtype)
    values, squares = np.nan_to_num(values), outer(slopes).reshape(len(slopes), d * d)
    fixed_precision = np.eye(d, dtype=values.dtype).reshape(-1, 1) + squares[:p].T @ seen
    fixed_shift = slopes[:p].T @ values
    for sweep in range(_MOST_SWEEPS):
        precisions, shifts = sites
        covariances, log_determinant = _inverted(
            (fixed_precision + squares[p:].T @ precisions).reshape(d, d, n)
        )
        shift = fixed_shift + slopes[p:].T @ shifts
        means = np.einsum("abn,bn->an", covariances, shift)

        # The cavity is the posterior of a'z without the indicator's own site.
        variances = squares[p:] @ covariances.reshape(d * d, n)
        widening = 1 / (1 - precisions * variances)
        centres = (slopes[p:] @ means - variances * shifts) * widening
        variances *= widening
        mass, at_lower, at_upper, curvature = _intervals(lower, upper, centres, variances)
        pulls = -(at_lower + at_upper)
        change = np.stack([curvature, pulls + centres * curvature])
        change /= 1 - curvature * variances
        change -= sites
        if np.vdot(change, change) <= tolerance**2 * change.size or sweep == _MOST_SWEEPS - 1:
            break
        sites += _DAMPING * change

    of_sites = (centres * (2 * shifts - precisions * centres) + shifts**2 * variances) / widening
    log_density = (
        (np.log(mass * np.sqrt(widening)) - of_sites / 2).sum(axis=0)
        + ((shift * means).sum(axis=0) - log_determinant - (values**2).sum(axis=0)) / 2
        - _LOG_ROOT_2PI * seen.sum(axis=0)
    )
    sites += _DAMPING * change
    pulls = np.vstack([seen * (values - slopes[:p] @ means), pulls])
    return Propagated(
        log_density, means, covariances, pulls, np.vstack([seen, sites[0]]), at_lower, at_upper
    )


def _intervals(
    lower: np.ndarray, upper: np.ndarray, centres: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each interval's probability; and its logarithm's slopes in the ends, and curvature."""
    scale = 1 / np.sqrt(1 + variances)
    low, high = ((lower - centres) * scale).clip(-9, 8), ((upper - centres) * scale).clip(-8, 9)
    (at_lower, low_tail), (at_upper, high_tail) = _height_and_tail(low), _height_and_tail(high)
    mass = (np.signbit(low) ^ np.signbit(high)) + (low_tail - high_tail)
    mass = np.maximum(mass, 1e-30)
    scale_by_mass = scale / mass
    at_lower *= -scale_by_mass
    at_upper *= scale_by_mass
    curvature = (at_lower + at_upper) ** 2 + (low * at_lower + high * at_upper) * scale
    return mass, at_lower, at_upper, np.minimum(np.maximum(curvature, 0), scale * scale)


def _height_and_tail(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """φ(x), and Φ(−|x|) with the sign of x: to six digits, and five times as fast as `ndtr`."""
    height, t = np.exp(-0.5 * x * x - _LOG_ROOT_2PI), 1 / (4 + np.abs(x))
    tail = _MILLS[-1] * t
    for coefficient in _MILLS[-2::-1]:
        tail += coefficient
        tail *= t
    tail *= height
    return height, np.copysign(tail, x, out=tail)


def _inverted(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The inverses of positive definite matrices (d, d, n), in place, and their ln determinants."""
    log_determinant = np.zeros(matrices.shape[2], dtype=matrices.dtype)
    for k in range(len(matrices)):
        pivot, column = matrices[k, k].copy(), matrices[:, k].copy()
        log_determinant += np.log(pivot)
        matrices[:, k] = 0
        matrices[k, k] = 1
        row = matrices[k] / pivot
        matrices -= column[:, None] * row
        matrices[k] = row
    return matrices, log_determinant
