"""The E-step's passes over one batch of rows. Lanes are rows here, unless a function says not."""

import numpy as np

from fmcmsn.model.kernels import layout as at
from fmcmsn.model.kernels.compilation import kernel
from fmcmsn.model.kernels.lanes import WIDTH, at_least, full, lanes, spread, total, where
from fmcmsn.model.kernels.layout import Batch, Clusters, Patterns, Rows, Settings, Tiles
from fmcmsn.model.kernels.special import exp, log


@kernel
def centre(
    values: np.ndarray, point: np.ndarray, residuals: np.ndarray, batch: Batch, g: int
) -> None:
    """y = x − μ where observed, and 0 for now where missing."""
    x, theta, y = lanes(values, 0), spread(point, g), lanes(residuals, 0)
    for t in range(batch.n_tiles):
        for j in range(values.shape[1]):
            residual = x[batch.first_tile + t, j] - theta[at.LOCATION, j]
            y[g, t, at.VARIABLES + j] = where(residual == residual, residual, 0.0)


@kernel
def complete(
    rows: Rows, precisions: np.ndarray, patterns: Patterns, tiles: Tiles, batch: Batch, g: int
) -> None:
    """Fill y's missing coordinates by regression, and hand each row its pattern's terms."""
    y, row, pull = lanes(tiles.residuals, 0), lanes(tiles.terms, 0), lanes(tiles.scratch, 0)
    precision, covariance = spread(precisions, g), spread(patterns.covariance, g)
    terms, pattern_of = spread(patterns.terms, g), lanes(rows.patterns, 0)
    for t in range(batch.n_tiles):
        tile = batch.first_tile + t
        sigma, level = full(0.0), full(0.0)
        for k in range(int(rows.patterns[tile, 0]), int(rows.patterns[tile, WIDTH - 1]) + 1):
            member = pattern_of[tile] == k
            sigma = where(member, terms[k, at.PATTERN_SIGMA], sigma)
            level = where(member, terms[k, at.PATTERN_LEVEL], level)
            for a in range(batch.n_missing):
                column, product = rows.missing[batch.first_pattern + k, a], full(0.0)
                for j in range(precisions.shape[1]):
                    product += precision[column, j] * y[g, t, at.VARIABLES + j]
                pull[a] = product
            for a in range(batch.n_missing):
                column, fill = at.VARIABLES + rows.missing[batch.first_pattern + k, a], full(0.0)
                for b in range(batch.n_missing):
                    fill -= covariance[k, a, b] * pull[b]
                y[g, t, column] = where(member, fill, y[g, t, column])
        row[g, t, at.SIGMA] = sigma
        row[g, t, at.LEVEL] = level


@kernel
def measure(clusters: Clusters, tiles: Tiles, n_tiles: int, g: int, p: int) -> None:
    """The squared distance d and the slant A. Four whitened coordinates share each load of y."""
    y, row = lanes(tiles.residuals, 0), lanes(tiles.terms, 0)
    whitener, precision = spread(clusters.whitener, g), spread(clusters.precision, g)
    for t in range(n_tiles):
        squares, slant = full(0.0), full(0.0)
        for i in range(0, p, 4):
            a = b = c = d = slant = full(0.0)
            for j in range(min(i + 4, p)):
                value = y[g, t, at.VARIABLES + j]
                a += whitener[i, j] * value
                b += whitener[i + 1, j] * value
                c += whitener[i + 2, j] * value
                d += whitener[i + 3, j] * value
                slant += precision[p, j] * value  # whole in the last round
            squares += (a * a + b * b) + (c * c + d * d)
        slant *= row[g, t, at.SIGMA]
        row[g, t, at.SLANT] = slant
        row[g, t, at.DISTANCE] = at_least(squares - slant * slant, 0.0)


@kernel
def share_out(
    weights: np.ndarray, row_terms: np.ndarray, posterior: np.ndarray, batch: Batch
) -> float:
    """Cluster posteriors z, and SHARE = z/MASS. Returns the batch's log-likelihood."""
    row, weight, z = lanes(row_terms, 0), lanes(weights, 0), lanes(posterior, 0)
    n_clusters, log_likelihood = len(row_terms), full(0.0)
    for t in range(batch.n_tiles):
        top, density = row[0, t, at.LEVEL], full(0.0)
        for g in range(1, n_clusters):
            top = at_least(top, row[g, t, at.LEVEL])
        for g in range(n_clusters):
            row[g, t, at.SHARE] = exp(row[g, t, at.LEVEL] - top)
            density += row[g, t, at.SHARE] * row[g, t, at.MASS]
        scale = weight[batch.first_tile + t] / density
        z[n_clusters, batch.first_tile + t] = log_density = top + log(density)
        log_likelihood += weight[batch.first_tile + t] * log_density
        for g in range(n_clusters):
            row[g, t, at.SHARE] *= scale
            z[g, batch.first_tile + t] = row[g, t, at.SHARE] * row[g, t, at.MASS]
    return total(log_likelihood)


@kernel
def expect_latent(rows: Rows, patterns: Patterns, tiles: Tiles, batch: Batch, g: int) -> None:
    """Put S = w1/w0 beside y and move y's missing coordinates by Sγ.

    One weighted outer product of (1, S, y) then holds every moment that the M-step needs, but for
    C and the variance w2 − w1²/w0. Those are the same within a pattern, up to the sums kept here.
    """
    y, row = lanes(tiles.residuals, 0), lanes(tiles.terms, 0)
    covariance, pattern_of = spread(patterns.covariance, g), lanes(rows.patterns, 0)
    m = batch.n_missing
    for t in range(batch.n_tiles):
        tile = batch.first_tile + t
        sigma, tau, share = row[g, t, at.SIGMA], row[g, t, at.TAU], row[g, t, at.SHARE]
        mean = row[g, t, at.SLANT] + tau / row[g, t, at.W0]
        variance = share * sigma * sigma * at_least(row[g, t, at.MASS] - tau * mean, 0.0)
        latent, z = sigma * mean, share * row[g, t, at.MASS]
        y[g, t, at.LATENT] = latent
        for k in range(int(rows.patterns[tile, 0]), int(rows.patterns[tile, WIDTH - 1]) + 1):
            member = pattern_of[tile] == k
            patterns.terms[k, at.PATTERN_COUNT, g] += total(where(member, z, 0.0))
            patterns.terms[k, at.PATTERN_VARIANCE, g] += total(where(member, variance, 0.0))
            for a in range(m):
                column = at.VARIABLES + rows.missing[batch.first_pattern + k, a]
                y[g, t, column] += where(member, latent * covariance[k, m, a], 0.0)


@kernel
def add_outer_products(tiles: Tiles, by_lane: np.ndarray, n_tiles: int, g: int, p: int) -> None:
    """Σ z w0 (1, S, y)(1, S, y)', four entries of the lower triangle at a time."""
    y, row, sums = lanes(tiles.residuals, 0), lanes(tiles.terms, 0), lanes(by_lane, 0)
    weight = lanes(tiles.scratch, 0)
    for t in range(n_tiles):
        weight[t] = row[g, t, at.SHARE] * row[g, t, at.W0]
    for i in range(at.VARIABLES + p):
        for j in range(0, i + 1, 4):
            a, b, c, d = sums[g, i, j], sums[g, i, j + 1], sums[g, i, j + 2], sums[g, i, j + 3]
            for t in range(n_tiles):
                weighted = weight[t] * y[g, t, i]
                a += weighted * y[g, t, j]
                b += weighted * y[g, t, j + 1]
                c += weighted * y[g, t, j + 2]
                d += weighted * y[g, t, j + 3]
            sums[g, i, j], sums[g, i, j + 1], sums[g, i, j + 2], sums[g, i, j + 3] = a, b, c, d


@kernel
def add_counts(
    row_terms: np.ndarray,
    point: np.ndarray,
    by_lane: np.ndarray,
    batch: Batch,
    g: int,
    settings: Settings,
) -> None:
    """Σ z, and the sums that update the tail parameters."""
    row, sums, last = lanes(row_terms, 0), lanes(by_lane, 0), by_lane.shape[2]
    count = a = b = full(0.0)
    for t in range(batch.n_tiles):
        count += row[g, t, at.SHARE] * row[g, t, at.MASS]
        a += row[g, t, at.SHARE] * row[g, t, at.TERM_A]
        b += row[g, t, at.SHARE] * row[g, t, at.TERM_B]
    sums[g, last, at.COUNT] += count
    sums[g, last, at.TAIL_A] += a
    sums[g, last, at.TAIL_B] += b
    observed = settings.n_variables - batch.n_missing
    if settings.tails == at.T_TAILS:
        # Close to Fisher's information on ν; it sets only the length of a step.
        nu = 1.0 / spread(point, g)[at.SCALARS, at.INVERSE_NU]
        m = nu + observed
        sums[g, last, at.TAIL_C] += (
            count * (observed * (observed + 6)) / (2.0 * nu * nu * m * (m + 2.0))
        )
    else:
        sums[g, last, at.TAIL_C] += a * (observed + settings.skewed)


@kernel
def add_pattern_terms(
    patterns: Patterns, missing: np.ndarray, moments: np.ndarray, batch: Batch, first: int
) -> None:
    """Add what the outer products leave out. Lanes are clusters."""
    covariance, terms = lanes(patterns.covariance, first), lanes(patterns.terms, first)
    sums, m = lanes(moments, first), batch.n_missing
    for k in range(batch.n_patterns):
        count, variance = terms[k, at.PATTERN_COUNT], terms[k, at.PATTERN_VARIANCE]
        sums[at.LATENT, at.LATENT] += variance
        for a in range(m):
            i = at.VARIABLES + missing[batch.first_pattern + k, a]
            weighted = variance * covariance[k, m, a]
            sums[i, at.LATENT] += weighted
            for b in range(a + 1):
                j = at.VARIABLES + missing[batch.first_pattern + k, b]
                sums[i, j] += weighted * covariance[k, m, b] + count * covariance[k, a, b]


@kernel
def sum_lanes(by_lane: np.ndarray, moments: np.ndarray) -> None:
    """Move the sums from the lanes to `moments`, leaving zeros for the next E-step."""
    sums = lanes(by_lane, 0)
    n_clusters, n_rows, n_columns, _ = by_lane.shape
    for g in range(n_clusters):
        for i in range(n_rows):
            for j in range(min(i + 4, n_columns)):
                moments[i, j, g] += total(sums[g, i, j])
                sums[g, i, j] = 0.0


@kernel
def clear(moments: np.ndarray) -> None:
    for first in range(0, moments.shape[2], WIDTH):
        sums = lanes(moments, first)
        for i in range(moments.shape[0]):
            for j in range(moments.shape[1]):
                sums[i, j] = 0.0


@kernel
def batch_at(batches: np.ndarray, b: int) -> Batch:
    return Batch(batches[b, 0], batches[b, 1], batches[b, 2], batches[b, 3], batches[b, 4])
