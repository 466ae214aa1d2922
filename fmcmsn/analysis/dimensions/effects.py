"""An outcome's regression on the dimensions."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from fmcmsn.analysis.dimensions.score_error import given_covariates
from fmcmsn.analysis.dimensions.scores import Dimensions
from fmcmsn.analysis.regression.estimates import Effect, Estimates, JointTest, Sampling
from fmcmsn.analysis.regression.models import Dependent
from fmcmsn.analysis.regression.ordinary import ordinary_regression
from fmcmsn.analysis.regression.splines import Spline
from fmcmsn.analysis.significance import holm

#: One bend is enough for a U or a J, and scores are too rough to show more.
BEND = Spline((-1.5, 0.0, 1.5))
CURVE_GRID = np.linspace(-2.5, 2.5, 41)


@dataclass(frozen=True, eq=False)
class DimensionCurve:
    """The `effects` along `CURVE_GRID`, against the cohort's mean; and the test of its bend."""

    effects: list[Effect]
    p_value: float

    @property
    def turn(self) -> tuple[float, bool] | None:
        """Where it turns and whether it is lowest there, if both ends clearly differ from that."""
        values = np.array([each.value for each in self.effects])
        for place, is_lowest in ((values.argmin(), True), (values.argmax(), False)):
            if abs(CURVE_GRID[place]) <= 1.25:
                ends = [
                    each.low if is_lowest else each.high
                    for each in self.effects[:: len(values) - 1]
                ]
                if all((end > values[place]) == is_lowest for end in ends):
                    return float(CURVE_GRID[place]), is_lowest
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
        d, fit = (
            len(dimensions),
            ordinary_regression(np.hstack([self._scores, covariates]), y, sampling),
        )
        contrasts = np.eye(d, len(fit.values))
        # With no slope there is none to distort, so the test needs no allowance.
        self.test: JointTest = fit.test(contrasts)
        changes = distortions @ fit.values[:d] @ contrasts
        widened = fit.widened(changes.T @ changes)
        self.slopes = [widened.effect(each, is_ratio=y.is_ratio) for each in contrasts]
        self._curves: list[DimensionCurve] = []

    @property
    def curves(self) -> list[DimensionCurve]:
        """Each bends in turn, with the others straight. Their p-values are adjusted by Holm."""
        if not self._curves:
            fits = [self._bent(k) for k in range(len(self.slopes))]
            bends = [fit.effect(np.eye(len(fit.values))[1]).p_value for fit in fits]
            shape = BEND.basis(CURVE_GRID) - BEND.basis(np.zeros(1))
            self._curves = [
                DimensionCurve(
                    [
                        fit.effect(each, is_ratio=self._y.is_ratio)
                        for each in shape @ np.eye(2, len(fit.values))
                    ],
                    float(p_value),
                )
                for fit, p_value in zip(fits, holm(np.array(bends)), strict=True)
            ]
        return self._curves

    def _bent(self, k: int) -> Estimates:
        """The spline's columns are averaged over each row's posterior, as the line's are."""
        nodes, weights = hermegauss(7)
        spreads = np.sqrt(self._covariances[:, k, k])
        basis = sum(
            weight * BEND.basis(self._scores[:, k] + node * spreads)
            for node, weight in zip(nodes, weights / weights.sum(), strict=True)
        )
        columns = np.hstack([basis, np.delete(self._scores, k, axis=1), self._covariates])
        return ordinary_regression(columns, self._y, self._sampling)
