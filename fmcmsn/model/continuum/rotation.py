"""Turn dimensions so that each variable loads on few of them, and compare two sets of loadings."""

import numpy as np

_N_STARTS, _MOST_STEPS, _TOLERANCE = 6, 500, 1e-5


def oblimin(loadings: np.ndarray, start: np.ndarray | None = None) -> np.ndarray:
    """The direct oblimin (quartimin) rotation T (d, d) of orthogonal loadings (variables, d).

    The rotated dimensions are T'z, their correlations T'T, and their loadings `rotated`.
    """
    d, rng = loadings.shape[1], np.random.default_rng(0)
    if d < 2:
        return np.eye(d)
    if start is not None:
        return _descend(loadings, start)[0]
    axes = np.linalg.svd(loadings, full_matrices=False)[2].T
    starts = [axes @ np.linalg.qr(rng.standard_normal((d, d)))[0] for _ in range(_N_STARTS)]
    return min((_descend(loadings, each) for each in starts), key=lambda each: each[1])[0]


def rotated(loadings: np.ndarray, rotation: np.ndarray) -> np.ndarray:
    """The pattern: each variable's standardised regression on the rotated dimensions."""
    return loadings @ np.linalg.inv(rotation).T


def aligned(loadings: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The orthogonal matrix (d, d) that brings loadings nearest to a target (Procrustes)."""
    left, _, right = np.linalg.svd(loadings.T @ target)
    return left @ right


def congruence(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Tucker's coefficient between the two loadings of each dimension, (d,)."""
    lengths = np.linalg.norm(first, axis=0) * np.linalg.norm(second, axis=0)
    return (first * second).sum(axis=0) / np.maximum(lengths, 1e-12)


def _descend(loadings: np.ndarray, rotation: np.ndarray) -> tuple[np.ndarray, float]:
    """Jennrich's (2002) gradient projection."""
    (value, gradient), length = _quartimin(loadings, rotation), 1.0
    for _ in range(_MOST_STEPS):
        direction = gradient - rotation * (rotation * gradient).sum(axis=0)
        steepness, length = (direction**2).sum(), 2 * length
        if steepness < _TOLERANCE**2:
            break
        for _ in range(20):
            trial = rotation - length * direction
            trial /= np.linalg.norm(trial, axis=0)
            new_value, gradient = _quartimin(loadings, trial)
            if value - new_value > steepness * length / 2:
                break
            length /= 2
        rotation, value = trial, new_value
    return rotation, value


def _quartimin(loadings: np.ndarray, rotation: np.ndarray) -> tuple[float, np.ndarray]:
    inverse = np.linalg.inv(rotation)
    pattern = loadings @ inverse.T
    squares = pattern**2
    others = squares.sum(axis=1, keepdims=True) - squares
    return (squares * others).sum() / 4, -(pattern.T @ (pattern * others) @ inverse).T
