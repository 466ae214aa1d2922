"""The block of items: nominal and ordinal variables, independent within a cluster."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

import numpy as np


class ItemShape(NamedTuple):
    size: int  # the number of categories
    ordinal: bool


@dataclass(frozen=True, eq=False)
class ItemBlock:
    """Each cluster's probability of each category, (G, K), item after item."""

    probabilities: np.ndarray
    shapes: tuple[ItemShape, ...] = ()

    @classmethod
    def none(cls, n_components: int) -> Self:
        return cls(np.empty((n_components, 0)))

    @classmethod
    def from_odds(cls, odds: np.ndarray, shapes: tuple[ItemShape, ...]) -> Self:
        """From numbers (G, K) in proportion to the probabilities."""
        probabilities = np.maximum(odds, 1e-300)
        for columns in category_columns(shapes):
            probabilities[:, columns] /= probabilities[:, columns].sum(axis=1, keepdims=True)
        return cls(probabilities, shapes)

    @property
    def by_item(self) -> list[np.ndarray]:
        """Each item's probabilities, (G, categories)."""
        return [self.probabilities[:, columns] for columns in category_columns(self.shapes)]

    @property
    def arrays(self) -> list[np.ndarray]:
        return [self.probabilities]

    def take(self, clusters: np.ndarray) -> Self:
        return type(self)(self.probabilities[clusters], self.shapes)

    def marginal(self, items: np.ndarray) -> Self:
        parts, nothing = self.by_item, self.probabilities[:, :0]
        shapes = tuple(self.shapes[j] for j in items)
        return type(self)(np.hstack([nothing, *(parts[j] for j in items)]), shapes)

    def ordered(self) -> Self:
        """The nearest block whose ordinal items have ln θ[g, c] = a[c] + b[g] c + constant[g]."""
        if not any(shape.ordinal for shape in self.shapes):
            return self
        logs = np.log(self.probabilities)
        for shape, columns in zip(self.shapes, category_columns(self.shapes), strict=True):
            if shape.ordinal:
                scores = np.arange(shape.size) - (shape.size - 1) / 2
                common = logs[:, columns].mean(axis=0)
                slopes = (logs[:, columns] - common) @ scores / (scores @ scores)
                fitted = common + np.outer(slopes, scores)
                logs[:, columns] = fitted - fitted.max(axis=1, keepdims=True)
        return self.from_odds(np.exp(logs), self.shapes)

    def distances(self, probabilities: np.ndarray) -> np.ndarray:
        """Each cluster's Bhattacharyya distance from these probabilities (K,), as (G,)."""
        products, total = (
            np.sqrt(self.probabilities * probabilities),
            np.zeros(len(self.probabilities)),
        )
        for columns in category_columns(self.shapes):
            total -= np.log(products[:, columns].sum(axis=1))
        return total

    def log_density(self, answers: np.ndarray) -> np.ndarray:
        """Of each row's answers (n, q) in each cluster, (G, n). A missing one adds nothing."""
        total = np.zeros((len(self.probabilities), len(answers)))
        for probabilities, answer in zip(self.by_item, answers.T, strict=True):
            total += np.where(answer >= 0, np.log(probabilities)[:, answer], 0)
        return total

    def impute(self, answers: np.ndarray, posterior: np.ndarray) -> np.ndarray:
        """Each missing answer's likeliest category, given the cluster probabilities (G, n)."""
        likeliest = np.empty_like(answers)
        for j, probabilities in enumerate(self.by_item):
            likeliest[:, j] = (posterior.T @ probabilities).argmax(axis=1)
        return np.where(answers < 0, likeliest, answers)

    def draw(self, labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        answers = np.empty((len(labels), len(self.shapes)), dtype=int)
        for j, probabilities in enumerate(self.by_item):
            below = probabilities.cumsum(axis=1)[labels, :-1]
            answers[:, j] = (rng.random((len(labels), 1)) >= below).sum(axis=1)
        return answers


def category_columns(shapes: Sequence[ItemShape]) -> list[slice]:
    """Where each item's categories lie among all K."""
    ends = [0, *accumulate(shape.size for shape in shapes)]
    return [slice(first, end) for first, end in pairwise(ends)]


def indicators(answers: np.ndarray, shapes: Sequence[ItemShape]) -> np.ndarray:
    """1 where a row gave a category, (n, K)."""
    parts = [
        answer[:, None] == np.arange(shape.size)
        for answer, shape in zip(answers.T, shapes, strict=True)
    ]
    return np.hstack([np.empty((len(answers), 0)), *parts])
