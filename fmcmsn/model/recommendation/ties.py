"""Tied values spread out, so that no model can gain by putting a cluster on a round number."""

from dataclasses import replace

import numpy as np

from fmcmsn.model.observations import Observations


def without_ties(rows: Observations, rng: np.random.Generator) -> Observations:
    """The rows, in the data's units, with each heap spread evenly over the room around it."""
    values = rows.values.copy()
    for column in values.T:
        seen = np.flatnonzero(~np.isnan(column))
        order = seen[np.lexsort([rng.random(len(seen)), column[seen]])]
        column[order] = _spread(column[order])
    return replace(rows, values=values)


def _spread(ordered: np.ndarray) -> np.ndarray:
    """Ties reach halfway to the value that lies half their own number of rows beyond them.

    On a grid that is the recording step. A heap that outnumbers both its neighbours was rounded
    more coarsely, and reaches twice as many rows.
    """
    levels, first, sizes = np.unique(ordered, return_index=True, return_counts=True)
    if len(levels) < 2:
        return ordered
    beside = np.pad(sizes, 1, mode="reflect")
    is_heap = sizes > beside[:-2] + beside[2:]
    reach, last = np.where(is_heap, sizes, (sizes + 1) // 2), len(ordered) - 1
    below = (levels - ordered[np.maximum(first - reach, 0)]) / 2
    above = (ordered[np.minimum(first + sizes - 1 + reach, last)] - levels) / 2
    # A few ties beside a gap in the data must not fill the gap.
    step = np.median(np.diff(levels))
    below, above = (np.minimum(each, step + np.minimum(below, above)) for each in (below, above))
    above[0] = (ordered[min(sizes[0] - 1 + reach[0], last)] - levels[0]) / 2
    below[-1] = (levels[-1] - ordered[max(first[-1] - reach[-1], 0)]) / 2
    # At an end it reaches less far outwards, to stay well inside the bounds of a transform.
    below[0], above[-1] = min(above[0], abs(levels[0]) or np.inf) / 3, below[-1] / 3
    level = np.repeat(np.arange(len(levels)), sizes)
    share = (np.arange(len(ordered)) - first[level] + 0.5) / sizes[level]
    moved = levels[level] - below[level] + share * (below + above)[level]
    return np.where(sizes[level] > 1, moved, ordered)
