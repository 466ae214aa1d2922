"""Rows as points, between which a distance means the same for every type of variable."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fmcmsn.model.coding import TWO_PART, Coding
from fmcmsn.model.continuum.indicators import tame_moments
from fmcmsn.model.continuum.likelihood import slices
from fmcmsn.model.observations import Observations
from fmcmsn.model.transforms import to_model_scale

#: In standard deviations. A value that lies further out pulls no harder than this.
REACH = 3.0
_LEAST_VARIANCE = 0.05  # along any direction, since correlations of pairs need not agree


@dataclass(frozen=True, eq=False)
class Coordinates:
    """Each variable has a variance of 1, which a nominal item's categories share.

    Attributes
    ----------
    heap_places : for each two-part variable's heaps in turn, their value on the model's scale
    centres, scales : (k,)
    covariance : (k, k), of the standardised coordinates, to fill in those that are missing
    """

    heap_places: np.ndarray
    centres: np.ndarray
    scales: np.ndarray
    covariance: np.ndarray

    @classmethod
    def learn(cls, rows: Observations) -> Self:
        heap_places, weights = _heap_places(rows), rows.weights
        numbers, n_measured = _numbers(rows, heap_places), rows.values.shape[1]
        centres, scales = tame_moments(numbers[:, :n_measured], weights)
        answers = numbers[:, n_measured:]
        totals = weights @ ~np.isnan(answers) + 1e-12
        means = weights @ np.nan_to_num(answers) / totals
        variances = weights @ np.nan_to_num(answers - means) ** 2 / totals
        widths = _widths(rows.coding)
        for item in np.split(np.arange(len(means)), np.cumsum(widths)[:-1]):
            variances[item] = variances[item].sum()
        centres = np.append(centres, means)
        scales = np.append(scales, np.sqrt(np.where(variances > 1e-9, variances, 1)))

        points = ((numbers - centres) / scales).clip(-REACH, REACH)
        seen, points = ~np.isnan(points), np.nan_to_num(points)
        pairs = (points.T * weights) @ points / ((seen.T * weights) @ seen + 5 * weights.mean())
        spreads, axes = np.linalg.eigh(pairs)
        return cls(heap_places, centres, scales, axes * spreads.clip(_LEAST_VARIANCE) @ axes.T)

    @staticmethod
    def sizes_for(coding: Coding) -> tuple[int, int]:
        """The number of heaps, and of coordinates."""
        n_heaps = sum(len(heaps) for _, _, heaps in _two_part(coding))
        return n_heaps, len(coding.continuous) + sum(_widths(coding))

    def observed(self, rows: Observations) -> np.ndarray:
        """The points (n, k), NaN where missing."""
        return (_numbers(rows, self.heap_places) - self.centres) / self.scales

    def completed(self, rows: Observations, reach: float = REACH) -> np.ndarray:
        """The points (n, k), with far values pulled in and missing ones as the others predict."""
        points = self.observed(rows).clip(-reach, reach)
        incomplete = np.flatnonzero(np.isnan(points).any(axis=1))
        for part in slices(len(incomplete)):
            some = points[incomplete[part]]
            seen = ~np.isnan(some)
            blocks = np.where(seen[:, None] & seen[..., None], self.covariance, np.eye(len(seen.T)))
            slopes = np.linalg.solve(blocks, np.nan_to_num(some)[..., None])[..., 0]
            points[incomplete[part]] = np.where(seen, some, slopes @ self.covariance)
        return points


def _two_part(coding: Coding) -> list[tuple[int, int, tuple[float, ...]]]:
    """Each two-part variable's place among the values and among the items, and its heaps."""
    return [
        (coding.continuous.index(j), coding.items.index(j), code.categories)
        for j, code in enumerate(coding.codes)
        if code.type == TWO_PART
    ]


def _heap_places(rows: Observations) -> np.ndarray:
    """A transform can put a heap at 0 far below the rest, so it goes no further than they do."""
    places = [np.empty(0)]
    for column, _, heaps in _two_part(rows.coding):
        recorded = np.full((len(heaps), rows.values.shape[1]), np.nan)
        recorded[:, column] = heaps
        transformed = to_model_scale(recorded, rows.coding.transforms)[0][:, column]
        others = rows.values[~np.isnan(rows.values[:, column]), column]
        ends = np.quantile(others, [0.005, 0.995]) if len(others) else (-np.inf, np.inf)
        places.append(transformed.clip(*ends))
    return np.concatenate(places)


def _widths(coding: Coding) -> list[int]:
    shapes = [coding.shapes[item] for item in coding.asked]
    return [1 if shape.ordinal or shape.size == 2 else shape.size for shape in shapes]


def _numbers(rows: Observations, heap_places: np.ndarray) -> np.ndarray:
    """The measurements, then each item's rank or else an indicator of each category."""
    parts, first = [rows.values.copy()], 0
    for column, item, heaps in _two_part(rows.coding):
        for answer in range(len(heaps)):
            parts[0][rows.answers[:, item] == answer, column] = heap_places[first + answer]
        first += len(heaps)
    for item, width in zip(rows.coding.asked, _widths(rows.coding), strict=True):
        answers = rows.answers[:, [item]]
        numbers = answers if width == 1 else answers == np.arange(width)
        parts.append(np.where(answers < 0, np.nan, numbers))
    return np.hstack(parts)
