"""Whether the data thin out between clusters.

Neither a significant test nor a stable partition shows that clusters are distinct: a large,
skewed cloud needs several components, and is cut at the same places every time. What one cloud
lacks is a dip in density between its parts. Clusters with no dip between them are joined, the
least separated first, until all that remain have one.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations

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
    """

    depth: float
    standard_errors: float
    first: np.ndarray
    second: np.ndarray
    least_errors: float = MIN_STANDARD_ERRORS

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
    return round(float(-ndtri(ndtr(-MIN_STANDARD_ERRORS) / model.n_features_in_)), 1)


def find_gaps(
    points: np.ndarray,
    labels: np.ndarray,
    n_clusters: int,
    steps: np.ndarray,
    observed: np.ndarray | float = 1.0,
    least_errors: float = MIN_STANDARD_ERRORS,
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
    """
    dips: dict[tuple[tuple[int, ...], tuple[int, ...]], Dip] = {}
    groups: list[tuple[int, ...]] = [(cluster,) for cluster in range(n_clusters)]
    while len(groups) > 1:
        pairs = list(combinations(groups, 2))
        for pair in pairs:
            if pair not in dips:
                first, second = (points[np.isin(labels, group)] for group in pair)
                dip = measure_dip(first, second, steps, observed)
                dips[pair] = replace(dip, least_errors=least_errors)
        weakest = min(pairs, key=lambda pair: dips[pair].strength)
        if dips[weakest].is_gap:
            break
        joined = tuple(sorted(weakest[0] + weakest[1]))
        groups = sorted([joined, *(group for group in groups if group not in weakest)])
    between_clusters = {(a, b): dips[(a,), (b,)] for a, b in combinations(range(n_clusters), 2)}
    isolation = [
        min((dips[pair].strength for pair in combinations(groups, 2) if group in pair), default=0)
        for group in groups
    ]
    return Gaps(between_clusters, tuple(groups), max(isolation))


def measure_dip(
    first: np.ndarray, second: np.ndarray, steps: np.ndarray, observed: np.ndarray | float = 1.0
) -> Dip:
    """Find the clearest dip in density between two sets of rows, each of shape (n, p)."""
    no_dip = Dip(0.0, 0.0, np.empty(0), np.empty(0))
    if min(len(first), len(second)) < _MIN_ROWS:
        return no_dip
    scores, direction = _discriminant_scores(first, second)
    start, end = np.median(scores[: len(first)]), np.median(scores[len(first) :])
    if end <= start:
        return no_dip
    positions = (scores - start) / (end - start)
    rounding = np.linalg.norm(direction * steps) / (end - start)
    depth, errors = _clearest_dip(positions, max(_BANDWIDTH, float(rounding) / 2))
    # Values filled in by the model repeat its chance dips, and are no further evidence of them.
    influence = (direction * np.vstack([first, second]).std(axis=0)) ** 2
    errors *= float(np.sqrt(np.sum(influence * observed) / influence.sum()))
    return Dip(depth, errors, positions[: len(first)], positions[len(first) :])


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


def _clearest_dip(positions: np.ndarray, bandwidth: float) -> tuple[float, float]:
    """The depth of the dip between 0 and 1 that is least likely to be chance, and its z-score."""
    kernel = np.exp(-0.5 * np.minimum(((_GRID[:, None] - positions) / bandwidth) ** 2, 200))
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
