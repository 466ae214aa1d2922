"""The M-step: a weighted regression on (1, S), then α, β or ν. Lanes are clusters."""

import math

import numpy as np

from fmcmsn.model.kernels import layout as at
from fmcmsn.model.kernels.compilation import kernel
from fmcmsn.model.kernels.lanes import WIDTH, at_least, at_most, full, lanes, sqrt, total, where
from fmcmsn.model.kernels.layout import Settings
from fmcmsn.model.kernels.special import log

SMALLEST_ALPHA, LARGEST_ALPHA = 0.5, 1 - 1e-12
SMALLEST_BETA, LARGEST_BETA = 1.001, 1e20
# Above 2, so that a cluster has a covariance. At the upper end t and normal cannot be told apart.
SMALLEST_NU, LARGEST_NU = 2.05, 1e6
_LOG_BETA_RANGE = (math.log(SMALLEST_BETA), math.log(LARGEST_BETA))


@kernel
def regress(
    point: np.ndarray,
    moments: np.ndarray,
    terms: np.ndarray,
    constants: np.ndarray,
    update: np.ndarray,
    first: int,
    settings: Settings,
) -> None:
    """The new π, μ, Δ and Ω = (R + aΨ)/(N + a), before Ω is tied or pooled."""
    old, new = lanes(point, first), lanes(update, first)
    sums, given = lanes(moments, first), lanes(constants, first)
    count = sums[moments.shape[1], at.COUNT]
    new[at.SCALARS, at.WEIGHT] = count / settings.n_rows
    b0, b1, b2 = sums[at.ONE, at.ONE], sums[at.LATENT, at.ONE], sums[at.LATENT, at.LATENT]
    per_b0, per_row = 1.0 / b0, 1.0 / (count + settings.prior_rows)
    # Parameter expansion: S gets a scale of its own, which is then folded into Δ.
    latent_scale = sqrt(b2 / count)
    if settings.shrinkage.skewness > 0:
        # Near the current point, the penalty on skewness is a ridge on Δ.
        norm = lanes(terms, first)[at.SHIFT_NORM]
        ridge = 2.0 * settings.shrinkage.skewness / (1.0 + norm)
        latent_scale = sqrt(2.0 * b2 / (count + sqrt(count * count + 4.0 * ridge * norm * b2)))
        b2 += ridge * latent_scale * latent_scale
    per_spread = 1.0 / (b2 - b1 * b1 * per_b0) if settings.skewed else full(0.0)
    for i in range(settings.n_variables):
        s0, s1 = sums[at.VARIABLES + i, at.ONE], sums[at.VARIABLES + i, at.LATENT]
        shift = (s1 - b1 * s0 * per_b0) * per_spread
        move = (s0 - b1 * shift) * per_b0
        new[at.LOCATION, i] = old[at.LOCATION, i] + move
        new[at.SHIFT, i] = shift * latent_scale
        for j in range(i if settings.covariance == at.DIAGONAL else 0, i + 1):
            scatter = sums[at.VARIABLES + i, at.VARIABLES + j]
            scatter -= move * sums[at.VARIABLES + j, at.ONE]
            scatter -= shift * sums[at.VARIABLES + j, at.LATENT]
            new[at.OMEGA + i, j] = scatter * per_row
        new[at.OMEGA + i, i] += settings.prior_rows * given[1 + i] * per_row


@kernel
def tie(update: np.ndarray, constants: np.ndarray, settings: Settings) -> None:
    """Replace each Ω by their mean, weighted by N + a."""
    all_rows = settings.n_rows + settings.n_clusters * settings.prior_rows
    for i in range(settings.n_variables):
        for j in range(i + 1):
            pooled = 0.0
            for first in range(0, settings.n_clusters, WIDTH):
                new = lanes(update, first)
                rows = new[at.SCALARS, at.WEIGHT] * settings.n_rows + settings.prior_rows
                real = lanes(constants, first)[0] > 0.0
                pooled += total(where(real, rows * new[at.OMEGA + i, j], 0.0))
            for first in range(0, settings.n_clusters, WIDTH):
                lanes(update, first)[at.OMEGA + i, j] = pooled / all_rows


@kernel
def update_tails(
    point: np.ndarray,
    moments: np.ndarray,
    update: np.ndarray,
    first: int,
    settings: Settings,
    pace: float,
) -> None:
    """α in closed form; β and ν go the share `pace` of the way to their new values."""
    old, new, sums = lanes(point, first), lanes(update, first), lanes(moments, first)
    last = moments.shape[1]
    a, b, c = sums[last, at.TAIL_A], sums[last, at.TAIL_B], sums[last, at.TAIL_C]
    alpha, log_beta = old[at.SCALARS, at.ALPHA], old[at.SCALARS, at.LOG_BETA]
    inverse_nu = old[at.SCALARS, at.INVERSE_NU]
    if settings.tails == at.CONTAMINATED_TAILS:
        prior = settings.shrinkage
        rows = sums[last, at.COUNT] + settings.good_rows + prior.bad_rows
        alpha = 1.0 - (a + prior.bad_rows) / rows
        b, c = b + prior.beta_values * prior.usual_beta, c + prior.beta_values
        log_beta += where(c > 1e-100, pace * (log(at_least(b / c, 1.0)) - log_beta), 0.0)
    elif settings.tails == at.T_TAILS:
        # Fisher scoring on the observed likelihood, in 1/ν, where it is nearly quadratic.
        step = -b * inverse_nu * inverse_nu / at_least(a, c)
        inverse_nu += pace * at_least(at_most(step, 0.1), -0.1)
    new[at.SCALARS, at.ALPHA] = alpha
    new[at.SCALARS, at.LOG_BETA] = log_beta
    new[at.SCALARS, at.INVERSE_NU] = inverse_nu


@kernel
def clip_tails(point: np.ndarray, first: int, settings: Settings) -> None:
    theta = lanes(point, first)
    alpha, log_beta = theta[at.SCALARS, at.ALPHA], theta[at.SCALARS, at.LOG_BETA]
    inverse_nu = theta[at.SCALARS, at.INVERSE_NU]
    least_alpha = max(SMALLEST_ALPHA, settings.shrinkage.least_alpha)
    theta[at.SCALARS, at.ALPHA] = at_most(at_least(alpha, least_alpha), LARGEST_ALPHA)
    theta[at.SCALARS, at.LOG_BETA] = at_most(
        at_least(log_beta, max(_LOG_BETA_RANGE[0], settings.shrinkage.least_log_beta)),
        _LOG_BETA_RANGE[1],
    )
    theta[at.SCALARS, at.INVERSE_NU] = at_most(
        at_least(inverse_nu, 1 / LARGEST_NU), 1 / SMALLEST_NU
    )
