"""A pooled model's penalties, and its M-step for Ω. Lanes are clusters.

Ω = vS, with volume v = |Ω|^(1/p) and shape S. The penalties on S are bounded below by terms that
are linear in S⁻¹ and touch them at the current point, so raising those raises the objective.
"""

import numpy as np

from fmcmsn.model.kernels import layout as at
from fmcmsn.model.kernels.compilation import kernel
from fmcmsn.model.kernels.factors import invert_in_place
from fmcmsn.model.kernels.lanes import WIDTH, full, lanes, total, where
from fmcmsn.model.kernels.layout import Clusters, Settings
from fmcmsn.model.kernels.special import exp, log, log1p

_COMMON, _SPARE = range(2)


@kernel
def find_common_shape(clusters: Clusters, constants: np.ndarray, settings: Settings) -> float:
    """Put P, the shapes' harmonic mean, in every lane. Returns the penalty for leaving it."""
    p, shapes = settings.n_variables, lanes(clusters.shapes, 0)
    for first in range(0, settings.n_clusters, WIDTH):
        precision, real = lanes(clusters.precision, first), lanes(constants, first)[0] > 0.0
        share = exp(lanes(clusters.terms, first)[at.LOG_DETERMINANT] / p) / settings.n_clusters
        for i in range(p):
            for j in range(p):
                earlier = shapes[_COMMON, i, j] if first else full(0.0)
                shapes[_COMMON, i, j] = earlier + total(where(real, share * precision[i, j], 0.0))
    log_determinant = total(invert_in_place(shapes, _COMMON, p)) / WIDTH
    return -0.5 * settings.shrinkage.pooling_rows * settings.n_clusters * log_determinant


@kernel
def own_penalties(
    point: np.ndarray, clusters: Clusters, constants: np.ndarray, first: int, settings: Settings
) -> float:
    """For eight clusters' correlations, skewness and tails."""
    theta, terms = lanes(point, first), lanes(clusters.terms, first)
    precision, strength = lanes(clusters.precision, first), settings.shrinkage
    correlation = terms[at.LOG_DETERMINANT]
    for j in range(settings.n_variables):
        correlation += log(precision[j, j])
    penalty = -0.5 * strength.diagonal_rows * correlation
    penalty -= strength.skewness * log1p(terms[at.SHIFT_NORM])
    if settings.tails == at.CONTAMINATED_TAILS:
        log_beta = theta[at.SCALARS, at.LOG_BETA]
        penalty += strength.bad_rows * log(1.0 - theta[at.SCALARS, at.ALPHA])
        penalty -= 0.5 * strength.beta_values * (strength.usual_beta * exp(-log_beta) + log_beta)
    return total(where(lanes(constants, first)[0] > 0.0, penalty, 0.0))


@kernel
def shrink(update: np.ndarray, clusters: Clusters, first: int, settings: Settings) -> None:
    """Pull each new Ω towards the common shape and its diagonal, then refit its volume."""
    p, strength = settings.n_variables, settings.shrinkage
    new, precision = lanes(update, first), lanes(clusters.precision, first)
    shapes = lanes(clusters.shapes, 0)
    share = full(1.0 / settings.n_clusters) if strength.tied else new[at.SCALARS, at.WEIGHT]
    per_row = 1.0 / (share * settings.n_rows + settings.prior_rows)
    volume = exp(lanes(clusters.terms, first)[at.LOG_DETERMINANT] / p)
    to_common = strength.pooling_rows * volume * per_row
    to_diagonal = strength.diagonal_rows * per_row
    for i in range(p):
        for j in range(i + 1):
            pulled = new[at.OMEGA + i, j] + to_common * shapes[_COMMON, i, j]
            if i == j:
                pulled += to_diagonal / precision[i, i]
            shapes[_SPARE, i, j] = pulled
            shapes[_SPARE, j, i] = pulled
    invert_in_place(shapes, _SPARE, p)
    trace = full(0.0)
    for i in range(p):
        for j in range(i + 1):
            trace += (1.0 + (j < i)) * new[at.OMEGA + i, j] * shapes[_SPARE, i, j]
    for i in range(p):
        for j in range(i + 1):
            new[at.OMEGA + i, j] += to_common * shapes[_COMMON, i, j]
        new[at.OMEGA + i, i] += to_diagonal / precision[i, i]
        for j in range(i + 1):
            new[at.OMEGA + i, j] *= trace / p
