"""Whether the data thin out between clusters.

Neither a significant test nor a stable partition shows that clusters are distinct: a large,
skewed cloud needs several components, and is cut at the same places every time. What one cloud
lacks is a dip in density between its parts. Clusters with no dip between them are joined, the
least separated first, until all that remain have one.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np
from scipy.special import ndtr, ndtri

from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.structures import Pooled

#: A gap is a dip at least this deep, and at least this many standard errors deep.
MIN_DEPTH = 0.15
MIN_STANDARD_ERRORS = 2.2
#: The smoothing, as a share of the distance between the two centres.
_BANDWIDTH = 0.1
_GRID = np.linspace(-0.25, 1.25, 61)
_MIN_ROWS = 3
# With more of a cluster at a variable's heaps, the rest cannot say where the cluster lies on it.
_MOST_HEAPED = 0.5


@dataclass(frozen=True, eq=False)
class Dip:
    """The density along the line that best tells two sets of rows apart.

    Attributes
    ----------
    depth : float
        1 − (density at the dip / density at the lower of the peaks beside it); 0 for no dip.
    standard_errors : float
        The same drop, in standard errors.
    first, second : ndarray
        Where each set's rows lie on the line; their medians are at 0 and 1.
    weights : ndarray or None
        The survey weights of the first set's rows, then of the second's.
    """

    depth: float
    standard_errors: float
    first: np.ndarray
    second: np.ndarray
    least_errors: float = MIN_STANDARD_ERRORS
    weights: np.ndarray | None = None

    @property
    def strength(self) -> float:
        """At least 1 for a gap."""
        return min(self.depth / MIN_DEPTH, self.standard_errors / self.least_errors)

    @property
    def is_gap(self) -> bool:
        return self.strength >= 1


@dataclass(frozen=True, eq=False)
class Gaps:
    """Which clusters stand apart.

    Attributes
    ----------
    dips : dict of (int, int) to Dip
        For each pair of clusters, the lower number first.
    groups : tuple of tuple of int
        The clusters that run into each other. There is a gap between any two groups.
    strength : float
        Of the weakest gap around the most isolated group; 0 if there is only one group.
    """

    dips: dict[tuple[int, int], Dip]
    groups: tuple[tuple[int, ...], ...]
    strength: float = 0.0

    def joined_with(self, cluster: int) -> tuple[int, ...]:
        group = next(group for group in self.groups if cluster in group)
        return tuple(other for other in group if other != cluster)

    def stands_apart(self, cluster: int) -> bool:
        return len(self.groups) > 1 and not self.joined_with(cluster)


def least_standard_errors(model: FMCMSN) -> float:
    """How deep a dip must be to count as a gap.

    A pooled model finds the deepest chance dip among its variables, and finds it again in every
    resample. So there the chance of a false gap is shared out among the variables.
    """
    if not isinstance(model.specification_.structure, Pooled):
        return MIN_STANDARD_ERRORS
    p = max(len(model.coding_.continuous), 1)
    return round(float(-ndtri(ndtr(-MIN_STANDARD_ERRORS) / p)), 1)


def find_gaps(
    points: np.ndarray,
    labels: np.ndarray,
    n_clusters: int,
    steps: np.ndarray,
    observed: np.ndarray | float = 1.0,
    least_errors: float = MIN_STANDARD_ERRORS,
    *,
    heaped: np.ndarray | None = None,
    weights: np.ndarray | None = None,
    apart: Collection[tuple[int, int]] = (),
) -> Gaps:
    """Join the clusters that have no gap between them.

    Parameters
    ----------
    points : ndarray of shape (n, p), complete
    labels : ndarray of int, shape (n,)
    steps : ndarray of shape (p,)
        The steps in which values were recorded. The space between two such values is no gap.
    observed : ndarray of shape (p,)
        The share of each variable's values that were observed, and not filled in by the model.
    heaped : ndarray of bool, shape (n, p)
        The values that were at a heap, and have been filled in too.
    weights : ndarray of shape (n,)
    apart : pairs of clusters, the lower number first
        Those that their answers to items separate, with or without a dip.
    """

    def measure(pair: tuple[tuple[int, ...], ...]) -> Dip:
        sets = [np.flatnonzero(np.isin(labels, group)) for group in pair]
        used = np.ones(points.shape[1], dtype=bool)
        if heaped is not None:
            for rows in sets:
                used &= heaped[rows].sum(axis=0) <= _MOST_HEAPED * len(rows)
        first, second = (points[np.ix_(rows, used)] for rows in sets)
        seen = np.broadcast_to(observed, used.shape)[used]
        counts = None if weights is None else weights[np.concatenate(sets)]
        dip = measure_dip(first, second, steps[used], seen, counts)
        return replace(dip, least_errors=least_errors)

    def strength(pair: tuple[tuple[int, ...], tuple[int, ...]]) -> float:
        by_answers = all((min(each), max(each)) in apart for each in product(*pair))
        return max(dips[pair].strength, float(by_answers))

    dips: dict[tuple[tuple[int, ...], tuple[int, ...]], Dip] = {}
    groups: list[tuple[int, ...]] = [(cluster,) for cluster in range(n_clusters)]
    while len(groups) > 1:
        pairs = list(combinations(groups, 2))
        dips |= {pair: measure(pair) for pair in pairs if pair not in dips}
        weakest = min(pairs, key=strength)
        if strength(weakest) >= 1:
            break
        joined = tuple(sorted(weakest[0] + weakest[1]))
        groups = sorted([joined, *(group for group in groups if group not in weakest)])
    between_clusters = {(a, b): dips[(a,), (b,)] for a, b in combinations(range(n_clusters), 2)}
    isolation = [
        min((strength(pair) for pair in combinations(groups, 2) if group in pair), default=0)
        for group in groups
    ]
    return Gaps(between_clusters, tuple(groups), max(isolation))


def measure_dip(
    first: np.ndarray,
    second: np.ndarray,
    steps: np.ndarray,
    observed: np.ndarray | float = 1.0,
    weights: np.ndarray | None = None,
) -> Dip:
    """Find the clearest dip in density between two sets of rows, each of shape (n, p)."""
    no_dip = Dip(0.0, 0.0, np.empty(0), np.empty(0))
    if min(len(first), len(second)) < _MIN_ROWS or not first.shape[1]:
        return no_dip
    scores, direction = _discriminant_scores(first, second)
    start, end = np.median(scores[: len(first)]), np.median(scores[len(first) :])
    if end <= start:
        return no_dip
    positions = (scores - start) / (end - start)
    rounding = np.linalg.norm(direction * steps) / (end - start)
    depth, errors = _clearest_dip(positions, max(_BANDWIDTH, float(rounding) / 2), weights)
    # Values filled in by the model repeat its chance dips, and are no further evidence of them.
    influence = (direction * np.vstack([first, second]).std(axis=0)) ** 2
    errors *= float(np.sqrt(np.sum(influence * observed) / influence.sum()))
    return Dip(depth, errors, positions[: len(first)], positions[len(first) :], weights=weights)


def _discriminant_scores(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fisher's discriminant, as a regression, and each row's score with that row left out.

    With many variables, a line fitted to the rows that it scores would open a gap of its own.
    """
    points = np.vstack([first, second])
    spread = points.std(axis=0)
    spread[spread == 0] = 1
    design = np.column_stack([(points - points.mean(axis=0)) / spread, np.ones(len(points))])
    target = np.repeat([0.0, 1.0], [len(first), len(second)])
    # Both sets weigh the same, so that the shape of a small cluster counts too.
    weights = np.concatenate(
        [_outlier_weights(rows) * len(points) / (2 * len(rows)) for rows in (first, second)]
    )
    weighted = design * weights[:, None]
    solved = np.linalg.solve(weighted.T @ design + np.eye(design.shape[1]), weighted.T)
    coefficients = solved @ target
    leverage = np.einsum("ij,ji->i", design, solved)
    scores = (design @ coefficients - leverage * target) / (1 - leverage)
    return scores, coefficients[:-1] / spread


def _outlier_weights(points: np.ndarray) -> np.ndarray:
    """Weights that keep a few wild rows from turning the line."""
    deviations = np.abs(points - np.median(points, axis=0))
    typical = np.quantile(deviations, 0.75, axis=0)
    farthest = (deviations / np.where(typical > 0, typical, np.inf)).max(axis=1)
    return 1 / np.maximum(farthest / 3, 1) ** 2


def _clearest_dip(
    positions: np.ndarray, bandwidth: float, weights: np.ndarray | None
) -> tuple[float, float]:
    """The depth of the dip between 0 and 1 that is least likely to be chance, and its z-score."""
    kernel = np.exp(-0.5 * np.minimum(((_GRID[:, None] - positions) / bandwidth) ** 2, 200))
    if weights is not None:
        kernel *= weights
    density, products = kernel.sum(axis=1), kernel @ kernel.T
    dips = [(0.0, 0.0)]
    for dip in np.flatnonzero((_GRID > 0) & (_GRID < 1)):
        left, right = density[:dip].argmax(), dip + 1 + density[dip + 1 :].argmax()
        peak = left if density[left] < density[right] else right
        drop = density[peak] - density[dip]
        variance = products[peak, peak] + products[dip, dip] - 2 * products[peak, dip]
        if drop > 0 and variance > 0 and density[dip] <= density[dip - 1 : dip + 2].min():
            dips.append((float(drop / density[peak]), float(drop / np.sqrt(variance))))
    return max(dips, key=lambda dip: dip[1])
