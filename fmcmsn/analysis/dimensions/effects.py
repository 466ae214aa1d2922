"""An outcome's regression on the dimensions."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from fmcmsn.analysis.dimensions.score_error import given_covariates
from fmcmsn.analysis.dimensions.scores import Dimensions
from fmcmsn.analysis.regression.estimates import Effect, JointTest, Sampling
from fmcmsn.analysis.regression.models import Dependent
from fmcmsn.analysis.regression.ordinary import ordinary_regression
from fmcmsn.analysis.regression.splines import Spline
from fmcmsn.analysis.significance import holm
from fmcmsn.caching import cached_property

#: One bend is enough for a U or a J, and scores are too rough to show more.
BEND = Spline((-1.5, 0.0, 1.5))
#: In SDs. A curve ends sooner where the scores do, as they do at a symptom's floor.
CURVE_REACH = 2.5


@dataclass(frozen=True, eq=False)
class DimensionCurve:
    """The `effects` at some `places`, against the cohort's mean; and the test of its bend."""

    places: np.ndarray
    effects: list[Effect]
    p_value: float

    @property
    def turn(self) -> tuple[float, bool] | None:
        """Where it turns and whether it is lowest there, if both ends clearly differ from that."""
        values = np.array([each.value for each in self.effects])
        for place, is_lowest in ((values.argmin(), True), (values.argmax(), False)):
            if self.places[0] / 2 <= self.places[place] <= self.places[-1] / 2:
                ends = [
                    each.low if is_lowest else each.high
                    for each in self.effects[:: len(values) - 1]
                ]
                if all((end > values[place]) == is_lowest for end in ends):
                    return float(self.places[place]), is_lowest
        return None


class DimensionEffects:
    """Each dimension's effect for each SD, beside the other dimensions.

    Parameters
    ----------
    dimensions : Dimensions
    y : Dependent
    covariates : ndarray of shape (m, k)
    sampling : Sampling
        Its `rows` say which of the cohort's these m are.
    distortions : ndarray of shape (B, d, d)
        From `slope_distortions`; B is 0 where the dimensions were fitted to another cohort.

    Attributes
    ----------
    slopes : list of Effect
    test : JointTest
        That no dimension has a slope.
    """

    def __init__(
        self,
        dimensions: Dimensions,
        y: Dependent,
        covariates: np.ndarray,
        sampling: Sampling,
        distortions: np.ndarray,
    ) -> None:
        self._y, self._covariates, self._sampling = y, covariates, sampling
        means, covariances = (each[sampling.rows] for each in dimensions.posterior)
        self._scores, self._covariances = given_covariates(
            means, covariances, dimensions.model.correlations, covariates, sampling.weights
        )
        d = len(dimensions)
        fit = ordinary_regression(np.hstack([self._scores, covariates]), y, sampling)
        contrasts = np.eye(d, len(fit.values))
        # With no slope there is none to distort, so the test needs no allowance.
        self.test: JointTest = fit.test(contrasts)
        changes = distortions @ fit.values[:d] @ contrasts
        widened = fit.widened(changes.T @ changes)
        self.slopes = [widened.effect(each, is_ratio=y.is_ratio) for each in contrasts]

    @cached_property
    def curves(self) -> list[DimensionCurve]:
        """All may bend at once, lest one's U show in its correlates. Holm adjusts the p-values."""
        d = len(self.slopes)
        columns = np.hstack([*map(self._basis, range(d)), self._covariates])
        fit = ordinary_regression(columns, self._y, self._sampling)
        terms = np.eye(2 * d, len(fit.values)).reshape(d, 2, -1)
        bends = holm(np.array([fit.effect(bend).p_value for _, bend in terms]))
        ends = np.quantile(self._scores, [0.005, 0.995], axis=0).clip(-CURVE_REACH, CURVE_REACH)
        curves, grids = [], np.linspace(ends[0], ends[1], 41).T
        for places, its_terms, p_value in zip(grids, terms, bends, strict=True):
            contrasts = (BEND.basis(places) - BEND.basis(np.zeros(1))) @ its_terms
            effects = [fit.effect(each, is_ratio=self._y.is_ratio) for each in contrasts]
            curves.append(DimensionCurve(places, effects, float(p_value)))
        return curves

    def _basis(self, k: int) -> np.ndarray:
        """The spline's columns (m, 2) are averaged over each row's posterior, as the line's are."""
        nodes, weights = hermegauss(7)
        places = self._scores[:, k] + np.outer(nodes, np.sqrt(self._covariances[:, k, k]))
        return np.average([BEND.basis(each) for each in places], axis=0, weights=weights)
