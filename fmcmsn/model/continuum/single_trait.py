"""The answers' probabilities where there is one dimension, which may then be skewed.

Four or five latent classes follow one trait so closely that they would beat a normal trait by its
skew alone. In two or more dimensions they lose far more than that.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import expit, exprel, ndtr

from fmcmsn.model.continuum.indicators import Responses
from fmcmsn.model.continuum.likelihood import Parameters, slices
from fmcmsn.model.continuum.search import Ascent, climb

_NODES = np.linspace(-4.8, 4.8, 49)
_MOST_SKEW = 0.6  # of a log-normal, whose skewness is then 2.3
_RIDGE, _NUDGE = 0.2, 1e-5
Normal = tuple[np.ndarray, np.ndarray]  # each row's mean (n, 1) and variance (n, 1, 1)


@dataclass(frozen=True, eq=False)
class SingleTrait:
    """A graded-response model, integrated on a grid.

    Attributes
    ----------
    shape : (2,), unbounded: the trait's skew, and how far the link is logistic and not probit
    items : (q, most levels), each indicator's slope and then its `Parameters.steps`
    sizes : (q,), each indicator's number of levels
    """

    shape: np.ndarray
    items: np.ndarray
    sizes: np.ndarray

    @classmethod
    def fit(cls, start: Parameters, responses: Responses, sizes: np.ndarray, prior: Normal) -> Self:
        """Refine a fit with a normal trait. The `prior` is what the measurements say of it."""
        items = np.hstack([start.slopes[len(start.means) :], start.steps])

        def unpacked(vector: np.ndarray) -> Any:
            return cls(vector[:2], vector[2:].reshape(items.shape), sizes)

        vector, _ = climb(
            lambda vector: unpacked(vector)._objective(responses, prior),
            np.append([0, 0], items),
            responses.weights.sum(),
        )
        return unpacked(vector)

    def log_density(self, levels: np.ndarray, prior: Normal) -> np.ndarray:
        """The ln probability of each row's levels (q, n), as (n,)."""
        return np.concatenate([[], *(each for _, each, _ in self._posteriors(levels, prior))])

    def _table(self, in_shape: np.ndarray | int = 0, in_items: np.ndarray | int = 0) -> np.ndarray:
        """The ln probabilities (q, most levels + 1, nodes). The last level is a missing answer."""
        (skew, logistic), items = self.shape + in_shape, self.items + in_items
        trait = _NODES * exprel(_MOST_SKEW * np.tanh(2 * skew) * _NODES)
        slopes, gaps = items[:, :1], np.hstack([items[:, 1:2], np.exp(items[:, 2:])])
        thresholds = gaps.cumsum(axis=1) * np.sqrt(1 + slopes**2)
        thresholds[np.arange(gaps.shape[1]) >= self.sizes[:, None] - 1] = np.inf
        margins, share = thresholds[..., None] - slopes[..., None] * trait, expit(2 * logistic)
        below = (1 - share) * ndtr(margins) + share * expit(1.7 * margins)
        logs = np.log(np.diff(below, axis=1, prepend=0, append=1) + 1e-9)
        return np.concatenate([logs, np.zeros_like(logs[:, :1])], axis=1)

    def _posteriors(
        self, levels: np.ndarray, prior: Normal
    ) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """Some rows at a time, with their log-densities and their weights on the nodes."""
        table = self._table().astype(np.float32)
        for rows in slices(levels.shape[1]):
            logs = -((_NODES - prior[0][rows]) ** 2) / (2 * prior[1][rows, 0])
            logs = (logs - logs.max(axis=1, keepdims=True)).astype(np.float32)
            scale, _ = _normalised(logs)
            for of_item, given in zip(table, levels[:, rows], strict=True):
                logs += of_item[given]
            total, posterior = _normalised(logs)
            yield rows, total - scale, posterior

    def _objective(self, responses: Responses, prior: Normal) -> Ascent:
        # Items share no parameter but the shape, so one nudge gives a derivative for each.
        nudged = [self._table(in_shape=each) for each in _NUDGE * np.eye(2)]
        nudged += [self._table(in_items=each) for each in _NUDGE * np.eye(self.items.shape[1])]
        derivatives = ((np.stack(nudged) - self._table()) / _NUDGE).astype(np.float32)
        derivatives = derivatives.swapaxes(0, 1).reshape(len(self.items), -1, len(_NODES))
        vector = np.append(self.shape, self.items)
        total = Ascent.of_penalty(_RIDGE * vector @ vector / 2, _RIDGE * vector)
        for rows, log_density, posterior in self._posteriors(responses.levels, prior):
            levels, at_nodes = responses.levels[:, rows], posterior.T
            cells = levels * len(log_density) + np.arange(len(log_density))
            by_item = np.stack(
                [
                    (of_item @ at_nodes).reshape(len(nudged), -1).take(places, axis=1)
                    for of_item, places in zip(derivatives, cells, strict=True)
                ]
            )
            gradients = np.vstack([by_item[:, :2].sum(axis=0), *by_item[:, 2:]])
            total = total.plus(log_density, gradients, responses.weights[rows])
        return total


def _normalised(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """ln Σ exp of each row, and the row's terms as shares of that sum."""
    top = logs.max(axis=1, keepdims=True)
    terms = np.exp((logs - top).clip(-40))  # subnormal numbers are slow
    totals = terms.sum(axis=1, keepdims=True)
    return (top + np.log(totals))[:, 0], terms / totals
