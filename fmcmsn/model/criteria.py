"""Information criteria. Lower is better; n counts the rows with something observed."""

import numpy as np
from scipy.special import entr

CRITERIA = ("aic", "bic", "icl")


def information_criteria(
    log_likelihood: float, n_parameters: int, posterior: np.ndarray, weights: np.ndarray
) -> dict[str, float]:
    """AIC, BIC, and ICL = BIC − 2 Σ ln max z, from the posterior (n, G) and row weights (n,)."""
    bic = -2 * log_likelihood + n_parameters * np.log(weights.sum())
    return {
        "aic": float(-2 * log_likelihood + 2 * n_parameters),
        "bic": float(bic),
        "icl": float(bic - 2 * (weights * np.log(posterior.max(axis=1))).sum()),
    }


def relative_entropy(posterior: np.ndarray, weights: np.ndarray | None = None) -> float:
    """1 when every row's cluster is certain, 0 when none is; NaN for a single cluster."""
    n, G = posterior.shape
    weights = np.ones(n) if weights is None else weights
    total = (weights[:, None] * entr(posterior)).sum()
    return float(np.clip(1 - total / (weights.sum() * np.log(G)), 0, 1)) if G > 1 else np.nan
