"""All participants on two of the dimensions."""

import numpy as np

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.cluster_map import N_DRAWS, ClusterMap
from fmcmsn.caching import cached_property


class ScoresMap(ClusterMap):
    """The `pair` of dimensions, counted from 0. A group's lines are those of a normal like it."""

    def __init__(self, analysis: Analysis, pair: tuple[int, int] = (0, 1)) -> None:
        self.analysis, self.pair, rng = analysis, pair, np.random.default_rng(0)
        self._scores, self._draws = analysis.dimensions.posterior[0][:, pair], []
        for g in range(analysis.n_clusters):
            rows = (analysis.labels == g) | (analysis.sizes[g] == 0)
            scores, weights = self._scores[rows], analysis.cohort.weights[rows]
            spread = np.cov(scores.T, aweights=weights, ddof=0) + 1e-3 * np.eye(2)
            centre = np.average(scores, axis=0, weights=weights)
            self._draws.append(rng.multivariate_normal(centre, spread, N_DRAWS))

    @cached_property
    def points(self) -> np.ndarray:
        """Each participant's scores, (n, 2)."""
        return self._jittered(self._scores, np.random.default_rng(1))


def is_mapped_by_scores(analysis: Analysis) -> bool:
    """Subgroups are better seen along the directions that separate them."""
    has_subgroups = analysis.n_clusters > 1 and not analysis.is_descriptive
    return analysis.n_dimensions > 1 and not has_subgroups


def map_of(analysis: Analysis, pair: tuple[int, int] = (0, 1)) -> ClusterMap:
    return ScoresMap(analysis, pair) if is_mapped_by_scores(analysis) else ClusterMap(analysis)
