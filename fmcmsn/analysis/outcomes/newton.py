"""The maximum of a smooth log-likelihood, and what each row contributes to it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

# Too weak to move an estimate by 1e-5, but it keeps one finite where the data would not.
FAINT_RIDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Point:
    """A log-likelihood at some `coefficients` (k,).

    Attributes
    ----------
    scores : (m, k), each row's weighted gradient.
    information : (k, k), the negative Hessian.
    by_cluster : (m, G), what the model at hand makes of each row in each cluster.
    """

    coefficients: np.ndarray
    log_likelihood: float
    scores: np.ndarray
    information: np.ndarray
    by_cluster: np.ndarray

    @property
    def inverse(self) -> np.ndarray:
        """Of the information. A direction without any gets a huge variance, and no error."""
        values, vectors = np.linalg.eigh(self.information)
        return vectors / (np.maximum(values, 0) + FAINT_RIDGE) @ vectors.T


def newton_maximum(
    evaluate: Callable[[np.ndarray], Point],
    start: np.ndarray,
    ridge: float = FAINT_RIDGE,
    tolerance: float = 1e-7,
) -> Point:
    """Newton's method in a trust region. `tolerance` is on the gradient, per root of the rows."""

    @lru_cache(maxsize=2)
    def at(*coefficients: float) -> Point:
        return evaluate(np.array(coefficients))

    if not len(start):
        return at()
    optimum = minimize(
        lambda x: ridge * (x @ x) / 2 - at(*x).log_likelihood,
        start,
        jac=lambda x: ridge * x - at(*x).scores.sum(axis=0),
        hess=lambda x: ridge * np.eye(len(x)) + at(*x).information,
        method="trust-exact",
        options={"gtol": tolerance * len(at(*start).scores) ** 0.5, "max_trust_radius": 4.0},
    )
    return at(*optimum.x)
