"""A variable's centre and spread, which wild values do not upset."""

import numpy as np


def centre_and_scale(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column's median and robust standard deviation, (p,). The columns (n, p) must vary."""
    columns = [column[~np.isnan(column)] for column in np.sort(values, axis=0).T]
    centre = np.array([column[len(column) // 2] for column in columns])
    return centre, np.array([_robust_scale(column) for column in columns])


def _robust_scale(ordered: np.ndarray) -> float:
    """The standard deviation of sorted values, once wild ones are pulled in."""
    deviations = ordered - ordered[len(ordered) // 2]
    sizes = np.sort(np.abs(deviations[deviations != 0]))
    limit = 3 * sizes[(len(sizes) - 1) * 3 // 4]
    return float(limit * np.clip(deviations / limit, -1, 1).std())
