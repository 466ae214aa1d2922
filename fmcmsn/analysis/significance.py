"""A test's adjustments for many tests and for few PSUs."""

import numpy as np
from scipy import stats


def holm(p_values: np.ndarray) -> np.ndarray:
    """Holm's adjustment for multiple tests. NaN is not a test, and stays NaN."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def joint_p(statistic: float, size: int, dof: float) -> float:
    """For χ² on `size` values whose covariance has this many degrees of freedom."""
    if np.isinf(dof):
        return float(stats.chi2.sf(statistic, size))
    if not 0 < size <= dof:
        return np.nan
    # Korn and Graubard (1990), for a covariance that rests on few PSUs.
    left = dof - size + 1
    return float(stats.f.sf(statistic * left / (dof * size), size, left))
