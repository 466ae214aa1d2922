"""The items' part of an EM step. Lanes are clusters."""

import numpy as np

from fmcmsn.model.kernels import layout as at
from fmcmsn.model.kernels.compilation import kernel
from fmcmsn.model.kernels.lanes import WIDTH, at_least, at_most, full, lanes, total, where
from fmcmsn.model.kernels.layout import Batch, Items, Settings
from fmcmsn.model.kernels.special import exp, log

# EM multiplies a probability, so one that momentum has sent far below this would never recover.
_SMALLEST_LOG = -30.0
_TINY = 1e-200
_ORDINAL_CYCLES = 3


@kernel
def normalise(items: Items, first: int, j: int) -> None:
    """Make item j's probabilities add up to 1."""
    logs, start = lanes(items.log_probabilities, first), items.table[j, at.FIRST_CATEGORY]
    end, top, mass = start + items.table[j, at.N_CATEGORIES], logs[start], full(0.0)
    for k in range(start, end):
        top = at_least(top, logs[k])
    for k in range(start, end):
        if not items.table[j, at.ORDERED]:
            logs[k] = at_least(logs[k], top + _SMALLEST_LOG)
        mass += exp(logs[k] - top)
    for k in range(start, end):
        logs[k] -= top + log(mass)


@kernel
def read_point(
    point: np.ndarray, items: Items, constants: np.ndarray, first: int, settings: Settings
) -> float:
    """Take the probabilities from θ, and start the counts. Returns the smoothing's penalty."""
    theta, logs = lanes(point, first), lanes(items.log_probabilities, first)
    counts, row, width = lanes(items.counts, first), at.OMEGA + settings.n_variables, point.shape[1]
    for k in range(len(items.pseudo_counts)):
        logs[k] = theta[row + k // width, k % width]
    for j in range(len(items.table)):
        normalise(items, first, j)
    penalty = full(0.0)
    for k in range(len(items.pseudo_counts)):
        penalty += items.pseudo_counts[k] * logs[k]
        counts[k] = items.pseudo_counts[k] + _TINY
    return total(where(lanes(constants, first)[0] > 0.0, penalty, 0.0))


@kernel
def add_to_levels(
    answers: np.ndarray, items: Items, row_terms: np.ndarray, batch: Batch, first: int
) -> None:
    """Add each row's Σ ln θ to its log-density in these clusters."""
    logs, by_row = lanes(items.log_probabilities, first), lanes(items.by_row, 0)
    for t in range(batch.n_tiles):
        for i in range(WIDTH):
            level = full(0.0)
            for j in range(answers.shape[2]):
                level += logs[answers[batch.first_tile + t, i, j]]
            by_row[i] = level
        for g in range(first, min(first + WIDTH, len(row_terms))):
            for i in range(WIDTH):
                row_terms[g, t, at.LEVEL, i] += items.by_row[i, g - first]


@kernel
def count_answers(
    answers: np.ndarray, items: Items, posterior: np.ndarray, batch: Batch, first: int
) -> None:
    counts, by_row = lanes(items.counts, first), lanes(items.by_row, 0)
    for i in range(WIDTH):
        by_row[i] = 0.0
    for tile in range(batch.first_tile, batch.first_tile + batch.n_tiles):
        for g in range(first, min(first + WIDTH, len(posterior) - 1)):
            for i in range(WIDTH):
                items.by_row[i, g - first] = posterior[g, tile, i]
        for i in range(WIDTH):
            z = by_row[i]
            for j in range(answers.shape[2]):
                counts[answers[tile, i, j]] += z


@kernel
def _scale_categories(items: Items, constants: np.ndarray, j: int) -> None:
    """Iterative proportional fitting of a[c]: each category's expected total meets its count."""
    start = items.table[j, at.FIRST_CATEGORY]
    end, padded = start + items.table[j, at.N_CATEGORIES], constants.shape[1]
    for k in range(start, end):
        counted = expected = 0.0
        for first in range(0, padded, WIDTH):
            counts, real = lanes(items.counts, first), lanes(constants, first)[0] > 0.0
            size = full(0.0)
            for other in range(start, end):
                size += counts[other]
            counted += total(where(real, counts[k], 0.0))
            expected += total(
                where(real, size * exp(lanes(items.log_probabilities, first)[k]), 0.0)
            )
        for first in range(0, padded, WIDTH):
            lanes(items.log_probabilities, first)[k] += log(full(counted / expected))
    for first in range(0, padded, WIDTH):
        normalise(items, first, j)


@kernel
def _shift_clusters(items: Items, first: int, j: int) -> None:
    """A Newton step on b[g]. Kept within 1/(categories − 1), it cannot lower the objective."""
    counts, logs = lanes(items.counts, first), lanes(items.log_probabilities, first)
    start, n_categories = items.table[j, at.FIRST_CATEGORY], items.table[j, at.N_CATEGORIES]
    size = observed = mean = square = full(0.0)
    for c in range(n_categories):
        size += counts[start + c]
        observed += c * counts[start + c]
        mean += c * exp(logs[start + c])
        square += c * c * exp(logs[start + c])
    longest = 1.0 / (n_categories - 1)
    step = (observed / size - mean) / at_least(square - mean * mean, 1e-12)
    step = at_least(at_most(step, longest), -longest)
    for c in range(n_categories):
        logs[start + c] += c * step
    normalise(items, first, j)


@kernel
def update_items(
    items: Items, constants: np.ndarray, update: np.ndarray, settings: Settings
) -> None:
    """Smoothed shares for a free item; ln θ[g, c] = a[c] + b[g] c + constant for an ordered one."""
    row, width, padded = at.OMEGA + settings.n_variables, update.shape[1], update.shape[2]
    for j in range(len(items.table)):
        start = items.table[j, at.FIRST_CATEGORY]
        if items.table[j, at.ORDERED]:
            for _ in range(_ORDINAL_CYCLES):
                _scale_categories(items, constants, j)
                for first in range(0, padded, WIDTH):
                    _shift_clusters(items, first, j)
        else:
            for first in range(0, padded, WIDTH):
                counts, logs = lanes(items.counts, first), lanes(items.log_probabilities, first)
                for k in range(start, start + items.table[j, at.N_CATEGORIES]):
                    logs[k] = log(counts[k])
                normalise(items, first, j)
    for first in range(0, padded, WIDTH):
        new, logs = lanes(update, first), lanes(items.log_probabilities, first)
        for k in range(len(items.pseudo_counts)):
            new[row + k // width, k % width] = logs[k]
