"""What the rows of a cluster, or of a pattern, have in common. Lanes are clusters here.

Ω is inverted once. A pattern then needs only the inverse of the precision's missing block, so
its cost grows with the number of missing coordinates and not with p.
"""

import numpy as np

from fmcmsn.model.kernels import layout as at
from fmcmsn.model.kernels.compilation import inline, kernel
from fmcmsn.model.kernels.lanes import Lanes, View, at_least, full, lanes, sqrt, total, where
from fmcmsn.model.kernels.layout import Batch, Clusters, Patterns, Settings
from fmcmsn.model.kernels.special import LN_2, LN_2PI, log

# A conditional variance this small, on standardised data or beside Σ's, has few digits left.
SMALLEST_PIVOT = 1e-11
SMALLEST_WEIGHT = 1e-12


@inline
def _cholesky(theta: View, lower: View, p: int) -> Lanes:
    """Factorise Ω, keeping the diagonal's reciprocals. Returns ln|Ω|, NaN if Ω is singular."""
    log_determinant = full(0.0)
    for i in range(p):
        for j in range(i + 1):
            rest = theta[at.OMEGA + i, j]
            for k in range(j):
                rest -= lower[i, k] * lower[j, k]
            if j < i:
                lower[i, j] = rest * lower[j, j]
            else:
                scale = theta[at.OMEGA + i, i] + theta[at.SHIFT, i] * theta[at.SHIFT, i]
                valid = rest > SMALLEST_PIVOT * at_least(scale, 1.0)
                log_determinant += where(valid, log(rest), np.nan)
                lower[i, i] = 1.0 / sqrt(rest)
    return log_determinant


@inline
def _invert_triangle(lower: View, p: int) -> None:
    for i in range(p):
        for j in range(i):
            entry = full(0.0)
            for k in range(j, i):
                entry -= lower[i, k] * lower[k, j]
            lower[i, j] = entry * lower[i, i]


@inline
def _multiply_out(whitener: View, precision: View, p: int) -> None:
    for i in range(p):
        for j in range(i + 1):
            entry = full(0.0)
            for k in range(i, p):
                entry += whitener[k, i] * whitener[k, j]
            precision[i, j] = entry
            precision[j, i] = entry


@kernel
def factorise(
    point: np.ndarray, clusters: Clusters, constants: np.ndarray, first: int, settings: Settings
) -> float:
    """Invert Ω for eight clusters. Returns their penalty, or NaN if θ is not a valid point."""
    p = settings.n_variables
    theta, given = lanes(point, first), lanes(constants, first)
    whitener, precision = lanes(clusters.whitener, first), lanes(clusters.precision, first)
    log_determinant = _cholesky(theta, whitener, p)
    _invert_triangle(whitener, p)
    _multiply_out(whitener, precision, p)

    shift_norm, trace = full(0.0), full(0.0)
    for i in range(p):
        direction = full(0.0)
        for j in range(p):
            direction += precision[i, j] * theta[at.SHIFT, j]
        precision[p, i] = direction
        shift_norm += direction * theta[at.SHIFT, i]
        trace += precision[i, i] * given[1 + i]

    weight, terms = theta[at.SCALARS, at.WEIGHT], lanes(clusters.terms, first)
    terms[at.SHIFT_NORM] = shift_norm
    terms[at.LOG_DETERMINANT] = log_determinant
    terms[at.BASE_LEVEL] = log(weight) - 0.5 * log_determinant
    penalty = -0.5 * settings.prior_rows * (trace + log_determinant)
    penalty += settings.good_rows * log(theta[at.SCALARS, at.ALPHA])
    return total(where(given[0] > 0.0, where(weight > SMALLEST_WEIGHT, penalty, np.nan), 0.0))


@inline
def invert_in_place(matrices: View, k: int, m: int) -> Lanes:
    """Gauss-Jordan elimination of positive definite matrix k. Returns its log-determinant."""
    log_determinant = full(0.0)
    for a in range(m):
        pivot = matrices[k, a, a]
        log_determinant += where(pivot > 0.0, log(pivot), np.nan)
        reciprocal = 1.0 / pivot
        matrices[k, a, a] = 1.0
        for c in range(m):
            matrices[k, a, c] *= reciprocal
        for b in range(m):
            if b != a:
                multiple = matrices[k, b, a]
                matrices[k, b, a] = 0.0
                for c in range(m):
                    matrices[k, b, c] -= multiple * matrices[k, a, c]
    return log_determinant


@kernel
def condition_on_patterns(
    clusters: Clusters,
    patterns: Patterns,
    missing: np.ndarray,
    batch: Batch,
    first: int,
    settings: Settings,
) -> None:
    """For each pattern of the batch: C, γ, σ and the constant of the log-density."""
    p, m = settings.n_variables, batch.n_missing
    precision, cluster = lanes(clusters.precision, first), lanes(clusters.terms, first)
    covariance, terms = lanes(patterns.covariance, first), lanes(patterns.terms, first)
    level = cluster[at.BASE_LEVEL] + (LN_2 * settings.skewed - 0.5 * (p - m) * LN_2PI)
    for k in range(batch.n_patterns):
        pattern = batch.first_pattern + k
        for a in range(m):
            for b in range(m):
                covariance[k, a, b] = precision[missing[pattern, a], missing[pattern, b]]
        log_determinant = invert_in_place(covariance, k, m)

        shift_norm = cluster[at.SHIFT_NORM]
        for a in range(m):
            gamma = full(0.0)
            for b in range(m):
                gamma += covariance[k, a, b] * precision[p, missing[pattern, b]]
            covariance[k, m, a] = gamma
            shift_norm -= gamma * precision[p, missing[pattern, a]]
        inflation = 1.0 + at_least(shift_norm, 0.0)
        terms[k, at.PATTERN_SIGMA] = 1.0 / sqrt(inflation)
        terms[k, at.PATTERN_LEVEL] = level - 0.5 * (log_determinant + log(inflation))
        terms[k, at.PATTERN_COUNT] = 0.0
        terms[k, at.PATTERN_VARIANCE] = 0.0
