"""The level of a test, and its adjustment for many tests."""

import numpy as np

LEVEL = 0.05


def holm(p_values: np.ndarray) -> np.ndarray:
    """Holm's adjustment for multiple tests. NaN is not a test, and stays NaN."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)
