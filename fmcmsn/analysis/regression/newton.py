"""Newton's method for the maximum of a smooth log-likelihood."""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

#: Too weak to move an estimate by 1e-5, but it keeps one finite where the data would not.
FAINT_RIDGE = 1e-4
_MOST_STEPS, _MOST_HALVINGS, _LONGEST_STEP = 200, 20, 4.0
_SETTLED, _ROUNDING = 1e-9, 1e-4


class Derivatives(Protocol):
    """A log-likelihood at some coefficients, its gradient (k,) and its negative Hessian (k, k)."""

    log_likelihood: float
    gradient: np.ndarray

    @property
    def information(self) -> np.ndarray: ...


Point = TypeVar("Point", bound=Derivatives)


def ridge_inverse(information: np.ndarray, ridge: np.ndarray | float = FAINT_RIDGE) -> np.ndarray:
    """A direction without information gets a huge variance, and no error."""
    values, vectors = np.linalg.eigh(information + ridge * np.eye(len(information)))
    return vectors / np.maximum(np.abs(values), np.min(ridge)) @ vectors.T


def newton_maximum(
    evaluate: Callable[[np.ndarray], Point], size: int, ridge: np.ndarray | float = FAINT_RIDGE
) -> tuple[np.ndarray, Point]:
    """The `size` coefficients with the most log-likelihood less Σ ridge × coefficient² / 2."""

    def objective(coefficients: np.ndarray, point: Derivatives) -> float:
        return point.log_likelihood - float(np.sum(ridge * coefficients**2)) / 2

    coefficients = np.zeros(size)
    point = evaluate(coefficients)
    for _ in range(_MOST_STEPS):
        gradient = point.gradient - ridge * coefficients
        step = ridge_inverse(point.information, ridge) @ gradient
        if gradient @ step < _SETTLED:
            break
        step *= min(1, _LONGEST_STEP / np.abs(step).max())
        for _ in range(_MOST_HALVINGS):
            trial = evaluate(coefficients + step)
            if objective(coefficients + step, trial) > objective(coefficients, point) - _ROUNDING:
                break
            step /= 2
        else:
            break
        coefficients, point = coefficients + step, trial
    return coefficients, point
