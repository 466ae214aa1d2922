"""What sets the families apart: the density, E[1/K], τ and the terms for α, β or ν."""

import numpy as np

from fmcmsn.model.kernels import layout as at
from fmcmsn.model.kernels.compilation import inline, kernel
from fmcmsn.model.kernels.lanes import (
    Lanes,
    absolute,
    at_least,
    full,
    lanes,
    polynomial,
    spread,
    sqrt,
    where,
)
from fmcmsn.model.kernels.layout import Clusters
from fmcmsn.model.kernels.special import (
    LARGEST_ROOT,
    MILLS_ORDERS,
    MILLS_TERMS,
    NORMAL_PEAK,
    STUDENT_MILLS,
    exp,
    log,
    log1p,
    log_gamma_ratio,
    mills_argument,
    normal_mills,
)


@inline
def _normal_cdf(a: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Returns (level, cdf, pdf) with Φ(a) = cdf·exp(level) and φ(a) = pdf·exp(level)."""
    exponent = -0.5 * a * a
    pdf = where(a < 0.0, NORMAL_PEAK, NORMAL_PEAK * exp(exponent))
    tail = pdf * normal_mills(absolute(a))
    return where(a < 0.0, exponent, 0.0), where(a < 0.0, tail, 1.0 - tail), pdf


@kernel
def weigh_normal(row_terms: np.ndarray, g: int, n_tiles: int, skewed: bool) -> None:
    row = lanes(row_terms, 0)
    for t in range(n_tiles):
        level, cdf, pdf = full(0.0), full(1.0), full(0.0)
        if skewed:
            level, cdf, pdf = _normal_cdf(row[g, t, at.SLANT])
        row[g, t, at.LEVEL] += level - 0.5 * row[g, t, at.DISTANCE]
        row[g, t, at.MASS] = cdf
        row[g, t, at.W0] = cdf
        row[g, t, at.TAU] = pdf


@kernel
def prepare_contaminated(point: np.ndarray, terms: np.ndarray, first: int, n_observed: int) -> None:
    theta, cluster = lanes(point, first), lanes(terms, first)
    alpha, log_beta = theta[at.SCALARS, at.ALPHA], theta[at.SCALARS, at.LOG_BETA]
    cluster[at.GOOD_LEVEL] = log(alpha)
    cluster[at.BAD_LEVEL] = log(1.0 - alpha) - 0.5 * n_observed * log_beta
    cluster[at.INVERSE_BETA] = exp(-log_beta)


@kernel
def weigh_contaminated(
    row_terms: np.ndarray, terms: np.ndarray, g: int, n_tiles: int, skewed: bool
) -> None:
    row, cluster = lanes(row_terms, 0), spread(terms, g)
    inverse_beta = cluster[at.INVERSE_BETA]
    beta, shrink = 1.0 / inverse_beta, sqrt(inverse_beta)
    for t in range(n_tiles):
        distance, slant = row[g, t, at.DISTANCE], row[g, t, at.SLANT]
        good_level, good, good_pdf = full(0.0), full(1.0), full(0.0)
        bad_level, bad, bad_pdf = full(0.0), full(1.0), full(0.0)
        latent = full(0.0)
        if skewed:
            good_level, good, good_pdf = _normal_cdf(slant)
            bad_level, bad, bad_pdf = _normal_cdf(slant * shrink)
            latent = beta * (bad - slant * shrink * bad_pdf)
        good_level += cluster[at.GOOD_LEVEL] - 0.5 * distance
        bad_level += cluster[at.BAD_LEVEL] - 0.5 * distance * inverse_beta

        smaller = exp(-absolute(good_level - bad_level))
        good_scale = where(good_level < bad_level, smaller, 1.0)
        bad_scale = where(good_level < bad_level, 1.0, smaller)
        good, bad = good * good_scale, bad * bad_scale
        row[g, t, at.LEVEL] += at_least(good_level, bad_level)
        row[g, t, at.MASS] = good + bad
        row[g, t, at.W0] = good + bad * inverse_beta
        row[g, t, at.TAU] = good_pdf * good_scale + bad_pdf * bad_scale * shrink
        row[g, t, at.TERM_A] = bad
        row[g, t, at.TERM_B] = bad * distance + latent * bad_scale


@kernel
def prepare_t(
    point: np.ndarray, clusters: Clusters, first: int, n_observed: int, skewed: bool
) -> None:
    """The t density's constant and, if skewed, polynomials for T with ν + p_o degrees."""
    cluster, mills = lanes(clusters.terms, first), lanes(clusters.mills, first)
    nu = 1.0 / lanes(point, first)[at.SCALARS, at.INVERSE_NU]
    level, slope = log_gamma_ratio(0.5 * nu, 0.5 * n_observed)
    cluster[at.GOOD_LEVEL] = level
    cluster[at.BASE_SCORE] = 0.5 * slope
    if skewed:
        level, slope = log_gamma_ratio(0.5 * (nu + n_observed), 0.5)
        cluster[at.PEAK] = NORMAL_PEAK * exp(level)
        cluster[at.PEAK_SCORE] = 0.5 * slope
        position = (2 / LARGEST_ROOT) / sqrt(nu + n_observed) - 1.0
        for i in range(2 * MILLS_TERMS):
            mills[i] = polynomial(position, STUDENT_MILLS[i], MILLS_ORDERS)


@kernel
def weigh_t(
    row_terms: np.ndarray,
    point: np.ndarray,
    terms: np.ndarray,
    g: int,
    n_tiles: int,
    n_observed: int,
) -> None:
    """The symmetric t. TERM_B is the derivative of the log-density in ν, and TERM_A its square."""
    row, cluster = lanes(row_terms, 0), spread(terms, g)
    inverse_nu = spread(point, g)[at.SCALARS, at.INVERSE_NU]
    nu = 1.0 / inverse_nu
    m = nu + n_observed
    for t in range(n_tiles):
        distance = row[g, t, at.DISTANCE]
        stretch = log1p(distance * inverse_nu)
        w0 = m / (nu + distance)
        score = cluster[at.BASE_SCORE] + 0.5 * (w0 * distance * inverse_nu - stretch)
        row[g, t, at.LEVEL] += cluster[at.GOOD_LEVEL] - 0.5 * m * stretch
        row[g, t, at.MASS] = 1.0
        row[g, t, at.W0] = w0
        row[g, t, at.TERM_A] = score * score
        row[g, t, at.TERM_B] = score


@kernel
def skew_t(
    row_terms: np.ndarray,
    point: np.ndarray,
    clusters: Clusters,
    g: int,
    n_tiles: int,
    n_observed: int,
) -> None:
    """Multiply the terms that `weigh_t` left by Student's distribution function T."""
    row, cluster = lanes(row_terms, 0), spread(clusters.terms, g)
    ratio_series, slope_series = spread(clusters.mills, g), spread(clusters.mills[MILLS_TERMS:], g)
    m = 1.0 / spread(point, g)[at.SCALARS, at.INVERSE_NU] + n_observed
    inverse_m = 1.0 / m
    root = sqrt(inverse_m)
    for t in range(n_tiles):
        slant, w0 = row[g, t, at.SLANT], row[g, t, at.W0]
        excess = slant * slant * w0 * inverse_m
        stretch, scale = log1p(excess), sqrt(w0 / (1.0 + excess))
        exponent = -0.5 * m * stretch
        pdf = cluster[at.PEAK] * where(slant < 0.0, 1.0, exp(exponent))
        position, factor = mills_argument(absolute(slant) * scale, root)
        tail = pdf * factor * polynomial(position, ratio_series, MILLS_TERMS)
        if n_observed == 0:  # a row with only items, for which the polynomials are not made
            tail = full(0.5)
        cdf, tau = where(slant < 0.0, tail, 1.0 - tail), pdf * scale

        tail_score = polynomial(position, slope_series, MILLS_TERMS) * inverse_m
        tail_score += cluster[at.PEAK_SCORE] - 0.5 * stretch
        score = row[g, t, at.TERM_B] * cdf + where(slant < 0.0, tail, -tail) * tail_score
        score -= 0.5 * tau * slant * w0 * inverse_m
        if n_observed == 0:
            score = full(0.0)
        row[g, t, at.LEVEL] += where(slant < 0.0, exponent, 0.0)
        row[g, t, at.MASS] = cdf
        row[g, t, at.W0] = w0 * at_least(cdf + slant * tau * inverse_m, 1e-14 * cdf)
        row[g, t, at.TAU] = tau
        row[g, t, at.TERM_A] = score * score / cdf
        row[g, t, at.TERM_B] = score
