"""The arrays that the kernels share, and what lies where in them.

Rows are sorted by how many values they lack, then by pattern. Eight rows make a *tile*; up to
`BATCH_TILES` tiles whose rows all lack the same number of values make a *batch*, which stays in
the processor's cache. An array's last axis runs over a tile's rows (W below) or over the
clusters, padded to a multiple of eight (C below).
"""

import math
from typing import NamedTuple

import numpy as np

from fmcmsn.model.kernels.lanes import WIDTH
from fmcmsn.model.kernels.special import MILLS_TERMS

BATCH_TILES = 24

NORMAL_TAILS, CONTAMINATED_TAILS, T_TAILS = range(3)
FULL, TIED, DIAGONAL, POOLED = range(4)

# A point θ is an array (3 + p, max(p, 4), C). Its rows; Ω fills a lower triangle from OMEGA on.
# Further rows hold the logarithms of the items' K probabilities, one after another.
SCALARS, LOCATION, SHIFT, OMEGA = range(4)
WEIGHT, ALPHA, LOG_BETA, INVERSE_NU = range(4)

# The M-step regresses the variables on (1, S), so moments are kept for (1, S, variables...).
ONE, LATENT, VARIABLES = range(3)

# Sums beside the moments. Contaminated tails: Σ z(1−v), and the two sides of β's update.
# t tails: Σ z·score², the score for ν and its expected information.
COUNT, TAIL_A, TAIL_B, TAIL_C = range(4)

# Terms of a row in a cluster. Its density there is MASS·exp(LEVEL); W0, TAU and the two terms
# for the tail parameters are stored multiplied by MASS, which saves the divisions.
DISTANCE, SLANT, SIGMA, LEVEL, MASS, W0, TAU, TERM_A, TERM_B, SHARE = range(10)

# Terms of a pattern in a cluster.
PATTERN_SIGMA, PATTERN_LEVEL, PATTERN_COUNT, PATTERN_VARIANCE = range(4)

# Terms of a cluster: Δ'Ω⁻¹Δ, ln|Ω|, ln π − ½ ln|Ω|, and the constants of its tails.
SHIFT_NORM, LOG_DETERMINANT, BASE_LEVEL = range(3)
GOOD_LEVEL, BAD_LEVEL, INVERSE_BETA, BASE_SCORE, PEAK, PEAK_SCORE = range(3, 9)


class Shrinkage(NamedTuple):
    """The strengths of a pooled model's penalties, in the symbols of docs/recommendation.md."""

    pooling_rows: float = 0.0  # m
    diagonal_rows: float = 0.0  # b
    skewness: float = 0.0  # κ
    bad_rows: float = 0.0  # ε
    beta_values: float = 0.0  # q
    usual_beta: float = 0.0  # β₀
    tied: bool = False  # whether the clusters share one Ω
    least_alpha: float = 0.0
    least_log_beta: float = 0.0


class Settings(NamedTuple):
    n_clusters: int
    n_variables: int
    n_rows: float  # the sum of the weights
    skewed: bool
    tails: int
    covariance: int
    prior_rows: float  # a
    good_rows: float  # pseudo-rows that hold α up
    shrinkage: Shrinkage


class Batch(NamedTuple):
    first_tile: int
    n_tiles: int
    first_pattern: int
    n_patterns: int
    n_missing: int


class Rows(NamedTuple):
    values: np.ndarray  # (tiles, p, W), NaN where missing
    weights: np.ndarray  # (tiles, W), 0 for the copies that fill a tile up
    patterns: np.ndarray  # (tiles, W): the row's pattern, counted within its batch
    missing: np.ndarray  # (patterns, most missing): the columns that a pattern lacks
    batches: np.ndarray  # (batches, 5), as Batch
    answers: np.ndarray  # (tiles, W, q): each item's category among all K, or K where missing


class Clusters(NamedTuple):
    whitener: np.ndarray  # (p rounded up to 4, p, C): lower triangular U with U'U = Ω⁻¹
    precision: np.ndarray  # (p + 1, p, C): Ω⁻¹, then Ω⁻¹Δ
    terms: np.ndarray  # (9, C)
    mills: np.ndarray  # (2 MILLS_TERMS, C): polynomials for Student's distribution function
    shapes: np.ndarray  # (2, p, p, W): the common shape, and room to invert another


class Patterns(NamedTuple):
    covariance: np.ndarray  # (patterns, m + 1, m, C): of the missing given the observed, then γ
    terms: np.ndarray  # (patterns, 4, C)


class Tiles(NamedTuple):
    residuals: np.ndarray  # (G, BATCH_TILES, 2 + p rounded up to 4, W): (1, S, y)
    terms: np.ndarray  # (G, BATCH_TILES, 10, W)
    scratch: np.ndarray  # (max(p, BATCH_TILES), W)


class Sums(NamedTuple):
    by_lane: np.ndarray  # (G, q + 1, q, W): moments still to be summed over the lanes, then counts
    moments: np.ndarray  # (q + 1, q, C): lower triangle, then counts


FIRST_CATEGORY, N_CATEGORIES, ORDERED = range(3)


class Items(NamedTuple):
    table: np.ndarray  # (q, 3)
    pseudo_counts: np.ndarray  # (K,), that each cluster gets
    log_probabilities: np.ndarray  # (K + 1, C), the last 0 for a missing answer
    counts: np.ndarray  # (K + 1, C)
    by_row: np.ndarray  # (W, W): a tile's rows by eight clusters


class Scratch(NamedTuple):
    clusters: Clusters
    patterns: Patterns
    tiles: Tiles
    sums: Sums
    constants: np.ndarray  # (1 + p, C): 1 for a real cluster and 0 for padding, then Ψ's diagonal
    posterior: np.ndarray  # (G + 1, tiles, W): z, then the row's log-density
    items: Items


def round_up(size: int, multiple: int) -> int:
    return -(-size // multiple) * multiple


def aligned_zeros(*shape: int) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    buffer = np.zeros(size + WIDTH)
    start = -buffer.ctypes.data // 8 % WIDTH
    return buffer[start : start + size].reshape(shape)


def arrange_rows(
    X: np.ndarray, weights: np.ndarray, answers: np.ndarray
) -> tuple[Rows, np.ndarray]:
    """Sort the rows of X (n, p) into tiles. Also returns where each row went, (n,)."""
    absent = np.isnan(X)
    counts = absent.sum(axis=1)
    order = np.lexsort([*np.packbits(absent, axis=1).T, counts])
    groups = np.split(order, np.flatnonzero(np.diff(counts[order])) + 1)
    size = BATCH_TILES * WIDTH
    chunks = [group[at : at + size] for group in groups for at in range(0, len(group), size)]
    lengths = np.array([len(chunk) for chunk in chunks])
    n_tiles = -(-lengths // WIDTH)
    first_tile = np.cumsum(n_tiles) - n_tiles

    batch = np.repeat(np.arange(len(chunks)), n_tiles * WIDTH)
    slot = np.arange(len(batch)) - first_tile[batch] * WIDTH
    real = slot < lengths[batch]
    source = order[np.cumsum(real) - 1]
    places = np.empty(len(X), dtype=np.intp)
    places[order] = np.flatnonzero(real)

    opens_pattern = slot == 0
    opens_pattern[1:] |= (absent[source[1:]] != absent[source[:-1]]).any(axis=1)
    pattern = np.cumsum(opens_pattern) - 1
    first_pattern = pattern[first_tile * WIDTH]
    n_patterns = np.diff(first_pattern, append=pattern[-1] + 1)
    missing = np.argsort(~absent[source[opens_pattern]], axis=1, kind="stable")

    values = aligned_zeros(n_tiles.sum(), X.shape[1], WIDTH)
    values[:] = X[source].reshape(len(values), WIDTH, X.shape[1]).transpose(0, 2, 1)
    n_missing = counts[source[first_tile * WIDTH]]
    rows = Rows(
        values=values,
        weights=np.where(real, weights[source], 0.0).reshape(-1, WIDTH),
        patterns=(pattern - first_pattern[batch]).reshape(-1, WIDTH).astype(float),
        missing=np.ascontiguousarray(missing[:, : max(1, counts.max())], dtype=np.int64),
        batches=np.column_stack([first_tile, n_tiles, first_pattern, n_patterns, n_missing]),
        answers=answers[source].astype(np.int32).reshape(len(values), WIDTH, answers.shape[1]),
    )
    return rows, places


def make_scratch(
    rows: Rows,
    n_clusters: int,
    prior_variances: np.ndarray,
    item_table: np.ndarray,
    pseudo_counts: np.ndarray,
) -> Scratch:
    """Scratch arrays for one thread."""
    n_tiles, p, _ = rows.values.shape
    padded, q = round_up(n_clusters, WIDTH), round_up(VARIABLES + p, 4)
    n_patterns, m = rows.batches[:, Batch._fields.index("n_patterns")].max(), rows.missing.shape[1]
    constants = aligned_zeros(1 + p, padded)
    constants[0, :n_clusters] = 1
    constants[1:] = prior_variances[:, None]
    residuals = aligned_zeros(n_clusters, BATCH_TILES, q, WIDTH)
    residuals[:, :, ONE] = 1
    return Scratch(
        Clusters(
            aligned_zeros(round_up(p, 4), p, padded),
            aligned_zeros(p + 1, p, padded),
            aligned_zeros(9, padded),
            aligned_zeros(2 * MILLS_TERMS, padded),
            aligned_zeros(2, p, p, WIDTH),
        ),
        Patterns(aligned_zeros(n_patterns, m + 1, m, padded), aligned_zeros(n_patterns, 4, padded)),
        Tiles(
            residuals,
            aligned_zeros(n_clusters, BATCH_TILES, 10, WIDTH),
            aligned_zeros(max(p, BATCH_TILES), WIDTH),
        ),
        Sums(aligned_zeros(n_clusters, q + 1, q, WIDTH), aligned_zeros(q + 1, q, padded)),
        constants,
        aligned_zeros(n_clusters + 1, n_tiles, WIDTH),
        Items(
            item_table,
            pseudo_counts,
            aligned_zeros(len(pseudo_counts) + 1, padded),
            aligned_zeros(len(pseudo_counts) + 1, padded),
            aligned_zeros(WIDTH, WIDTH),
        ),
    )
