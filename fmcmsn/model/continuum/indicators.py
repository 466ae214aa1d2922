"""How variables become indicators, each of which reflects one combination of the dimensions.

A measurement is one indicator, and so is an ordered item. A nominal item of C categories is C − 1
yes/no indicators, asked in turn: is the answer beyond the first? If so, beyond the second?
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fmcmsn.caching import cached_property
from fmcmsn.measurement.scale import centre_and_scale
from fmcmsn.model.blocks.items import ItemShape, category_columns, indicators
from fmcmsn.model.observations import Observations

WILD = 4.5  # standard deviations, beyond which a measurement says nothing of the dimensions


@dataclass(frozen=True, eq=False)
class Responses:
    """Standardised measurements (p, n), NaN where missing; levels (q, n), −1 where missing."""

    values: np.ndarray
    levels: np.ndarray
    weights: np.ndarray

    def __len__(self) -> int:
        return len(self.weights)

    def take(self, rows: np.ndarray | slice) -> Self:
        return type(self)(self.values[:, rows], self.levels[:, rows], self.weights[rows])

    def tamed(self) -> Self:
        """Without the wild measurements."""
        values = np.where(np.abs(self.values) > WILD, np.nan, self.values)
        return type(self)(values, self.levels, self.weights)

    def distinct(self) -> tuple[Self, np.ndarray]:
        """Equal rows of items as one, with their weights added; and where each row went."""
        if len(self.values) or not len(self.levels):
            return self, np.arange(len(self))
        rows = np.ascontiguousarray(self.levels.T, dtype=np.int8)
        keys = rows.view(f"V{rows.shape[1]}")[:, 0]
        _, first, places = np.unique(keys, return_index=True, return_inverse=True)
        weights = np.bincount(places, self.weights, len(first))
        return type(self)(self.values[:, first], self.levels[:, first], weights), places


@dataclass(frozen=True, eq=False)
class Indicators:
    """The measurements' centres and scales (p,), the items' shapes, and each category's rank."""

    centres: np.ndarray
    scales: np.ndarray
    shapes: tuple[ItemShape, ...]
    ranks: tuple[np.ndarray, ...]

    @classmethod
    def learn(cls, observations: Observations) -> Self:
        centres, scales = tame_moments(observations.values, observations.weights)
        standard = np.nan_to_num((observations.values - centres) / scales).clip(-WILD, WILD)
        return cls(centres, scales, observations.coding.shapes, _ranks(observations, standard))

    @cached_property
    def items(self) -> np.ndarray:
        """The item behind each of the q ordered indicators."""
        counts = [1 if shape.ordinal else shape.size - 1 for shape in self.shapes]
        return np.repeat(np.arange(len(counts)), counts)

    @cached_property
    def sizes(self) -> np.ndarray:
        """Each ordered indicator's number of levels, (q,)."""
        sizes = [shape.size if shape.ordinal else 2 for shape in self.shapes]
        return np.array(sizes, dtype=int)[self.items]

    def __len__(self) -> int:
        return len(self.centres) + len(self.items)

    def responses(self, observations: Observations) -> Responses:
        levels = [np.empty((0, len(observations)), dtype=int)]
        for answers, shape, ranks in zip(
            observations.answers.T, self.shapes, self.ranks, strict=True
        ):
            ranked = np.append(ranks, -1)[answers][None]
            steps = np.arange(shape.size - 1)[:, None]
            levels.append(ranked if shape.ordinal else (ranked - steps).clip(-1, 1))
        values = np.ascontiguousarray(((observations.values - self.centres) / self.scales).T)
        return Responses(values, np.vstack(levels), observations.weights)


def tame_moments(values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Means and standard deviations of the values that they do not make wild."""
    centres, scales = np.zeros(values.shape[1]), np.ones(values.shape[1])
    seen = ~np.isnan(values).all(axis=0)
    if seen.any():
        centres[seen], scales[seen] = centre_and_scale(values[:, seen])
    for _ in range(3):
        kept = np.abs(values - centres) <= WILD * scales
        deviations, totals = np.where(kept, values - centres, 0), weights @ kept + 1e-12
        shifts = weights @ deviations / totals
        spreads = np.sqrt((weights @ deviations**2 / totals - shifts**2).clip(0))
        centres, scales = centres + shifts, np.where(spreads > 1e-6 * scales, spreads, scales)
    return centres, scales


def _ranks(observations: Observations, standard: np.ndarray) -> tuple[np.ndarray, ...]:
    """Nominal categories go in their order on the first principal axis, so the steps are even."""
    shapes, weights = observations.coding.shapes, observations.weights
    ranks = [np.arange(shape.size) for shape in shapes]
    nominal = [j for j, shape in enumerate(shapes) if not shape.ordinal and shape.size > 2]
    if not nominal:
        return tuple(ranks)
    given, columns = indicators(observations.answers, shapes), category_columns(shapes)
    counts, parts = weights @ given + 1e-9, [standard]
    for answers, places in zip(observations.answers.T, columns, strict=True):
        shares = counts[places] / counts[places].sum()
        parts.append((given[:, places] - shares) * (answers >= 0)[:, None] / np.sqrt(shares))
    table = np.hstack(parts)
    axis = table @ np.linalg.eigh((table.T * weights) @ table)[1][:, -1]
    means = (weights * axis) @ given / counts
    for j in nominal:
        rising = np.cov(means[columns[j]], ranks[j])[0, 1] >= 0
        ranks[j] = np.argsort(np.argsort(means[columns[j]] * (1 if rising else -1)))
    return tuple(ranks)
