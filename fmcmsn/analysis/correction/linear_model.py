"""A measurement given the cluster, the covariates and the clustering variables."""

import numpy as np

from fmcmsn.analysis.correction.bends import Misfit
from fmcmsn.analysis.correction.memberships import Linearised, Memberships
from fmcmsn.analysis.regression.models import (
    cluster_average,
    cross_products,
)
from fmcmsn.analysis.regression.newton import ridge_inverse
from fmcmsn.thresholds import COSTLY_AMPLIFICATION, MAX_AMPLIFICATION, WIDEST_CORRECTED_ERROR


class LinearWorkingModel:
    """Least squares on the expected regressors, which is unbiased whatever the variable's shape.

    A likelihood would need normal errors, and would bend the clusters to fit a skewed variable.
    In cluster g a row's value is taken as y + (its regressors there − their mean) × coefficients.
    The `regressors` (m, G, K) begin with the clusters' indicators.
    """

    def __init__(self, memberships: Memberships, regressors: np.ndarray, weights: np.ndarray):
        self.memberships, self.regressors, self.weights = memberships, regressors, weights
        self.expected = cluster_average(memberships.probabilities, regressors)
        self.cells = weights[:, None] * memberships.probabilities
        gram = cross_products(self.expected, weights, self.expected)
        self.inverse = ridge_inverse(gram, 1e-10 * len(weights))
        self.leverage = weights * np.sum(self.expected @ self.inverse * self.expected, axis=1)

    @property
    def is_informative(self) -> bool:
        """Whether the data can tell each cluster's effect from that of the clustering variables.

        They cannot where its probability is too nearly a straight line in them, as with few items.
        """
        sizes = self.cells.sum(axis=0)
        means = np.einsum("ig,igk->gk", self.cells, self.regressors) / sizes[:, None]
        errors = np.sqrt(np.sum(means @ self.inverse * means, axis=1))  # in SDs of a variable
        amplification = errors * np.sqrt(sizes)
        is_too_wide = (amplification > COSTLY_AMPLIFICATION) & (errors > WIDEST_CORRECTED_ERROR)
        return not (is_too_wide | (amplification > MAX_AMPLIFICATION)).any()

    def misfit(self, values: np.ndarray) -> Misfit:
        residuals = values - self.expected @ (
            self.inverse @ (self.weights * values @ self.expected)
        )
        variance = max(np.mean(self.weights * residuals**2), 1e-12 * values.var(), 1e-100)
        return Misfit(residuals, np.full(len(values), variance))

    def fit(self, design: np.ndarray, values: np.ndarray) -> Linearised:
        """The regression on a `design` (m, G, k) that the true labels would have given."""
        inverse = np.linalg.pinv(cross_products(design, self.cells, design), hermitian=True)
        return self._linearise(design, design @ inverse, values, is_regression=True)

    def totals(self, values: np.ndarray) -> Linearised:
        """Each cluster's weighted sum of the values. The rows' influences add up to it."""
        design = np.broadcast_to(
            np.eye(self.cells.shape[1]), (*self.cells.shape, self.cells.shape[1])
        )
        return self._linearise(design, design, values, is_regression=False)

    def _linearise(
        self, design: np.ndarray, factors: np.ndarray, values: np.ndarray, *, is_regression: bool
    ) -> Linearised:
        """Of Σ weight × probability × factors × the row's value in that cluster."""
        probabilities, at = self.memberships.probabilities, self.memberships.places
        coefficients = self.inverse @ (self.weights * values @ self.expected)
        fitted = self.expected @ coefficients
        residuals, gaps = values - fitted, self.regressors @ coefficients - fitted[:, None]
        in_clusters = values[:, None] + gaps
        estimates = np.tensordot(self.cells * in_clusters, factors)
        if is_regression:
            in_clusters = in_clusters - design @ estimates
        direct, mean_factors = (
            factors * in_clusters[..., None],
            cluster_average(probabilities, factors),
        )
        # The estimates' derivatives in the working coefficients, times the inverse Gram matrix.
        slopes = cross_products(self.regressors, self.cells, factors)
        slopes = self.inverse @ (slopes - cross_products(self.expected, self.weights, mean_factors))
        indirect = self.expected @ slopes
        influence = cluster_average(probabilities, direct) + indirect * residuals[:, None]
        sensitivity = (
            direct[at]
            - (mean_factors + indirect)[at, None] * gaps[at, :, None]
            + self.regressors[at] @ slopes * residuals[at, None, None]
        )
        shifts = self.memberships.shifts(self.weights[at, None, None] * sensitivity)
        return Linearised(estimates, self.weights[:, None] * influence, shifts, self.leverage)
