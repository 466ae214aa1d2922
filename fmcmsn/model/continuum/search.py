"""A quasi-Newton search that uses each row's gradient."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

_MOST_STEPS, _MOST_FAILED = 100, 3
_GAIN_PER_ROW, _GAIN = 2e-5, 0.02  # the search ends when the next step promises less than either


class Ascent(NamedTuple):
    """A penalised log-likelihood, its gradient, and the sum of the rows' gradients' squares."""

    value: float
    gradient: np.ndarray
    curvature: np.ndarray

    @classmethod
    def of_penalty(cls, penalty: float, gradient: np.ndarray) -> Self:
        return cls(-penalty, -gradient, 0.2 * np.eye(len(gradient)))

    def plus(self, log_density: np.ndarray, gradients: np.ndarray, weights: np.ndarray) -> Self:
        """With more rows, whose `gradients` (parameters, n) are overwritten."""
        roots = np.sqrt(weights).astype(gradients.dtype)
        gradients *= roots
        return type(self)(
            self.value + float(log_density.astype(float) @ weights),
            self.gradient + gradients @ roots,
            self.curvature + gradients @ gradients.T,
        )


def climb(
    objective: Callable[[np.ndarray], Ascent], start: np.ndarray, n_rows: float
) -> tuple[np.ndarray, float]:
    """Where the objective is greatest, and its value there.

    The rows' gradients estimate the curvature, as by Berndt, Hall, Hall and Hausman. It is
    corrected along the latest step, and damped as by Levenberg and Marquardt. Where it keeps
    failing, as for variables that are nearly copies, only the corrections go on.
    """
    place, (value, gradient, curvature) = start, objective(start)
    n_failed, damping, ridge = 0, 0.01, n_rows * np.eye(len(start))
    for _ in range(_MOST_STEPS):
        step = np.linalg.solve(curvature + damping * ridge, gradient)
        step /= max(1, np.max(np.abs(step) / (1 + np.abs(place) / 2)))  # further might overflow
        promised = step @ gradient - step @ curvature @ step / 2
        undamped = promised * (1 + 200 * min(damping, 0.05))  # roughly
        if undamped < max(_GAIN, _GAIN_PER_ROW * n_rows):
            break
        trial = objective(place + step)
        kept, fall = (trial.value - value) / promised, gradient - trial.gradient
        if not kept > 0.25:
            damping = 4 * max(damping, 0.002)
        elif kept > 0.6:
            damping /= 3
        n_failed += not kept > 0
        if kept > 0:
            place, value, gradient = place + step, trial.value, trial.gradient
            curvature = trial.curvature if n_failed < _MOST_FAILED else curvature
        if np.isfinite(kept):
            curvature = _corrected(curvature, step, fall)
    return place, value


def _corrected(curvature: np.ndarray, step: np.ndarray, fall: np.ndarray) -> np.ndarray:
    """The BFGS update for a fall in the gradient, which Powell's damping keeps definite."""
    expected = curvature @ step
    bend = step @ expected
    if step @ fall < 0.2 * bend:
        fall = expected + (fall - expected) * 0.8 * bend / (bend - step @ fall)
    return curvature + np.outer(fall, fall) / (step @ fall) - np.outer(expected, expected) / bend
