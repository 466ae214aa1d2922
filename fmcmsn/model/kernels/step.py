"""One EM iteration: the order in which the other kernels run."""

import math

import numpy as np

from fmcmsn.model.kernels import e_step, factors, item_step, m_step, shrinkage, tail_weights
from fmcmsn.model.kernels import layout as at
from fmcmsn.model.kernels.compilation import entry_point
from fmcmsn.model.kernels.lanes import WIDTH
from fmcmsn.model.kernels.layout import Rows, Scratch, Settings


@entry_point
def em_step(
    point: np.ndarray,
    update: np.ndarray,
    rows: Rows,
    work: Scratch,
    settings: Settings,
    pace: float,
) -> tuple[float, float]:
    """Write the next point to `update`. Returns the objective and log-likelihood at `point`.

    Both are NaN if `point` is not valid. The passes are called from here, and not through
    functions in between, since Numba optimises all that a function calls once more at each level.
    """
    clusters, patterns, tiles, sums, constants, posterior, items = work
    has_items = len(items.table) > 0
    n_clusters, p, skewed = settings.n_clusters, settings.n_variables, settings.skewed
    penalty = log_likelihood = 0.0
    for first in range(0, n_clusters, WIDTH):
        penalty += factors.factorise(point, clusters, constants, first, settings)
        if has_items:
            penalty += item_step.read_point(point, items, constants, first, settings)
    if settings.covariance == at.POOLED:
        penalty += shrinkage.find_common_shape(clusters, constants, settings)
        for first in range(0, n_clusters, WIDTH):
            penalty += shrinkage.own_penalties(point, clusters, constants, first, settings)
    if not math.isfinite(penalty):
        return np.nan, np.nan

    e_step.clear(sums.moments)
    for b in range(len(rows.batches)):
        batch = e_step.batch_at(rows.batches, b)
        n_tiles, observed = batch.n_tiles, p - batch.n_missing
        for first in range(0, n_clusters, WIDTH):
            factors.condition_on_patterns(clusters, patterns, rows.missing, batch, first, settings)
            if settings.tails == at.CONTAMINATED_TAILS:
                tail_weights.prepare_contaminated(point, clusters.terms, first, observed)
            elif settings.tails == at.T_TAILS:
                tail_weights.prepare_t(point, clusters, first, observed, skewed)
        for g in range(n_clusters):
            e_step.centre(rows.values, point, tiles.residuals, batch, g)
            e_step.complete(rows, clusters.precision, patterns, tiles, batch, g)
            e_step.measure(clusters, tiles, n_tiles, g, p)
            if settings.tails == at.NORMAL_TAILS:
                tail_weights.weigh_normal(tiles.terms, g, n_tiles, skewed)
            elif settings.tails == at.CONTAMINATED_TAILS:
                tail_weights.weigh_contaminated(tiles.terms, clusters.terms, g, n_tiles, skewed)
            else:
                tail_weights.weigh_t(tiles.terms, point, clusters.terms, g, n_tiles, observed)
                if skewed:
                    tail_weights.skew_t(tiles.terms, point, clusters, g, n_tiles, observed)
        for first in range(0, n_clusters * has_items, WIDTH):
            item_step.add_to_levels(rows.answers, items, tiles.terms, batch, first)
        log_likelihood += e_step.share_out(rows.weights, tiles.terms, posterior, batch)
        for first in range(0, n_clusters * has_items, WIDTH):
            item_step.count_answers(rows.answers, items, posterior, batch, first)
        for g in range(n_clusters):
            e_step.expect_latent(rows, patterns, tiles, batch, g)
            e_step.add_outer_products(tiles, sums.by_lane, n_tiles, g, p)
            e_step.add_counts(tiles.terms, point, sums.by_lane, batch, g, settings)
        for first in range(0, n_clusters, WIDTH):
            e_step.add_pattern_terms(patterns, rows.missing, sums.moments, batch, first)
    e_step.sum_lanes(sums.by_lane, sums.moments)

    for first in range(0, n_clusters, WIDTH):
        m_step.regress(point, sums.moments, clusters.terms, constants, update, first, settings)
        m_step.update_tails(point, sums.moments, update, first, settings, pace)
        m_step.clip_tails(update, first, settings)
    if settings.covariance == at.TIED or settings.shrinkage.tied:
        m_step.tie(update, constants, settings)
    if settings.covariance == at.POOLED:
        for first in range(0, n_clusters, WIDTH):
            shrinkage.shrink(update, clusters, first, settings)
    if has_items:
        item_step.update_items(items, constants, update, settings)
    return log_likelihood + penalty, log_likelihood
