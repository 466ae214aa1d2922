"""All participants on the two directions that best separate the clusters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from contourpy import contour_generator
from scipy.linalg import eigh
from scipy.ndimage import gaussian_filter, map_coordinates

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.contours import Contour
from fmcmsn.analysis.profiles.features import endorsed_codes, is_graded
from fmcmsn.caching import cached_property
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.model.transforms import to_data_units

N_DRAWS, _BINS = 30_000, 160
# Of the standardised variance. Without it, a rare answer could separate the clusters for nothing.
_RIDGE = 0.01
_JITTER = 0.09


@dataclass(frozen=True)
class Coordinate:
    """A number that goes into the map: a variable's value, or whether it is one `category`."""

    variable: Variable
    category: str = ""


class ClusterMap:
    """Fisher's discriminants of the fitted model, found from its own draws.

    A direction that no clusters differ in, as the second of two clusters and both of one, is the
    one in which the rest varies most. The unit is a standard deviation within the clusters.

    Attributes
    ----------
    correlations : (k, 2), of each of the `coordinates` with each direction.
    shares : (2,), of the separation between the clusters that lies along each direction.
    """

    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.coordinates = analysis, coordinates_of(analysis)
        model, rng, weights = analysis.model, np.random.default_rng(0), analysis.model.weights_
        draws = []
        for g in range(analysis.n_clusters):
            labels, blocks = np.full(N_DRAWS, g), model.mixture_
            values = to_data_units(blocks.continuous.draw(labels, rng), model.coding_.transforms)
            rows = model.coding_.decode(values, blocks.items.draw(labels, rng))
            draws.append(self._numbers(rows))
        # A wide tail would otherwise decide the directions.
        cores = [each.clip(*np.quantile(each, [0.005, 0.995], axis=0)) for each in draws]
        means = np.array([each.mean(axis=0) for each in cores])
        self._centre = weights @ means
        between = (means - self._centre).T * weights @ (means - self._centre)
        within = sum(w * np.cov(each.T) for w, each in zip(weights, cores, strict=True))
        spreads = np.sqrt(np.diag(between + within) + 1e-12)
        between, within = (each / np.outer(spreads, spreads) for each in (between, within))
        directions, self.shares = _directions(between, within, analysis.n_clusters)
        total = between + within
        correlations = (
            total @ directions / np.sqrt(np.diag(directions.T @ total @ directions) + 1e-12)
        )
        signs = np.sign(correlations[np.abs(correlations).argmax(axis=0), [0, 1]])
        self.correlations, self._projection = (
            correlations * signs,
            directions * signs / spreads[:, None],
        )
        self._draws = [self._placed(each, rng) for each in draws]

    @cached_property
    def points(self) -> np.ndarray:
        """Each participant's place, (n, 2), with missing values as the model expects them."""
        return self._placed(self._numbers(self.analysis.completed), np.random.default_rng(1))

    @property
    def is_jittered(self) -> bool:
        """Equal answers would otherwise hide one another."""
        return not self.analysis.measured

    def contours(self, shares: Sequence[float]) -> list[Contour]:
        return [
            line for g, draws in enumerate(self._draws) for line in _enclosing(draws, shares, g)
        ]

    def _numbers(self, rows: np.ndarray) -> np.ndarray:
        variables, rows = self.analysis.variables, np.array(rows, dtype=float)
        coding, recorded = self.analysis.model.coding_, self.analysis.off_the_heaps
        for k, transform in enumerate(coding.transforms):
            if transform:  # a heap at 0 would lie far below all other logarithms
                least = np.fmin.reduce(recorded[:, k], initial=transform.highest)
                j = coding.continuous[k]
                rows[:, j] = transform.forward(rows[:, j].clip(least))
        columns = [rows[:, variables.index(each.variable)] for each in self.coordinates]
        return np.column_stack(
            [
                column == each.variable.categories.index(each.category) if each.category else column
                for column, each in zip(columns, self.coordinates, strict=True)
            ]
        ).astype(float)

    def _placed(self, numbers: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self._jittered((numbers - self._centre) @ self._projection, rng)

    def _jittered(self, places: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return places + _JITTER * self.is_jittered * rng.standard_normal(places.shape)


def coordinates_of(analysis: Analysis) -> list[Coordinate]:
    return [
        Coordinate(variable, category)
        for variable in analysis.variables
        for category in (
            [name for _, name in endorsed_codes(variable)]
            if variable.is_item and not is_graded(variable)
            else [""]
        )
    ]


def _directions(
    between: np.ndarray, within: np.ndarray, n_clusters: int
) -> tuple[np.ndarray, np.ndarray]:
    within = within + _RIDGE * np.eye(len(within))
    strengths, vectors = (each[..., ::-1] for each in eigh(between, within))
    n_separating = min(n_clusters - 1, 2)
    rest = vectors[:, n_separating:]
    widest = (
        rest @ np.linalg.eigh(rest.T @ within @ within @ rest)[1][:, ::-1] if rest.size else rest
    )
    shares = strengths[:2].clip(0) / max(strengths.sum(), 1e-12) * (np.arange(2) < n_separating)
    return np.hstack([vectors[:, :n_separating], widest])[:, :2], shares


def _enclosing(draws: np.ndarray, shares: Sequence[float], cluster: int) -> list[Contour]:
    """Lines of the draws' smoothed density, at the levels that hold these shares of them."""
    low, high = np.quantile(draws, [0.001, 0.999], axis=0)
    low, high = low - 0.25 * (high - low) - 1e-6, high + 0.25 * (high - low) + 1e-6
    counts, edges = np.histogramdd(draws, _BINS, list(zip(low, high, strict=True)))
    quartiles = np.ptp(np.quantile(draws, [0.25, 0.75], axis=0), axis=0)
    step = (high - low) / (_BINS)
    density = gaussian_filter(counts, np.maximum(0.22 * quartiles / step, 1.5), mode="constant")
    at_draws = map_coordinates(density, ((draws - low) / step - 0.5).T, order=1)
    x, y = ((each[1:] + each[:-1]) / 2 for each in edges)
    tracer = contour_generator(x, y, density.T)
    lines = {share: tracer.lines(np.quantile(at_draws, 1 - share)) for share in shares}
    return [Contour(cluster, share, list(map(np.asarray, lines[share]))) for share in shares]
