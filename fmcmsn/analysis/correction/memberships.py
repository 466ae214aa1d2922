"""Each row's probability of each cluster, given its clustering variables and its covariates."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fmcmsn.analysis.correction.logit import Logit, fit_logit
from fmcmsn.analysis.regression.newton import ridge_inverse
from fmcmsn.analysis.uncertainty import Clustering, Posterior

# A normal prior with an SD of 1 steadies rare categories.
_TILT_RIDGE = 1.0


class Linearised(NamedTuple):
    """Estimates `values` (k,), with each row's weighted `influence` on them (m, k).

    `shifts` (B, k) say how far they move with the clusters of each bootstrap refit.
    """

    values: np.ndarray
    influence: np.ndarray
    shifts: np.ndarray
    leverage: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Memberships:
    """The `probabilities` (m, G) of some rows, and how they vary over B bootstrap refits.

    Attributes
    ----------
    places : ndarray of shape (r,)
        The rows that the refits cover.
    changes : ndarray of shape (B, r, G)
        In those rows' probabilities.
    reweighting : ndarray of shape (B, r)
        The relative change in their weights.
    fraction : float
        A variance over the refits, times this, is that of the whole cohort.
    """

    probabilities: np.ndarray
    places: np.ndarray
    changes: np.ndarray
    reweighting: np.ndarray
    fraction: float = 1.0

    def shifts(self, sensitivity: np.ndarray) -> np.ndarray:
        """From the derivatives (r, G, k) of k estimates in the probabilities at `places`."""
        return np.tensordot(self.changes, sensitivity.astype(np.float32)) * self._scale

    def added_covariance(self, estimates: Linearised) -> np.ndarray:
        """What the clusters' own uncertainty adds.

        A resample moves an estimate through its rows and through its clusters. The sandwich has
        the first part already, so only the excess of the sum over that part is added.
        """
        size = len(estimates.values)
        if not len(self.changes):
            return np.zeros((size, size))
        held = self.reweighting @ estimates.influence[self.places] * self._scale
        excess = np.atleast_2d(np.cov((held + estimates.shifts).T) - np.cov(held.T))
        values, vectors = np.linalg.eigh(self.fraction * excess)
        return vectors * np.maximum(values, 0) @ vectors.T

    @property
    def _scale(self) -> float:
        return len(self.probabilities) / max(len(self.places), 1)


def memberships_of(
    clustering: Clustering, rows: np.ndarray, clusters: np.ndarray, covariates: np.ndarray
) -> Memberships:
    """Of the m `rows` (n,) among these clusters, given `covariates` (m, q) that formed none."""
    key = Memberships, rows.tobytes(), clusters.tobytes(), covariates.tobytes()
    return clustering.remembered(key, lambda: _memberships(clustering, rows, clusters, covariates))


def _memberships(
    clustering: Clustering, rows: np.ndarray, clusters: np.ndarray, covariates: np.ndarray
) -> Memberships:
    def among(probabilities: np.ndarray, kept: np.ndarray) -> np.ndarray:
        # The floor is for a refit that moves a row out of all these clusters.
        chosen = probabilities.compress(kept, axis=0) @ np.eye(probabilities.shape[1])[:, clusters]
        chosen += 1e-30
        return chosen / (chosen @ np.ones((len(clusters), 1)))  # quicker than a sum of short rows

    probabilities, refits = among(clustering.probabilities, rows), clustering.refits
    tilt = None
    if covariates.size:
        columns, weights = clustering.columns[rows][:, clusters], clustering.weights[rows]
        tilt = _Tilt(probabilities, columns, covariates, weights / weights.mean())
        probabilities = tilt.probabilities
    if refits is None or not (covered := rows[refits.rows]).any():
        nothing = np.empty((0, 0, len(clusters)))
        return Memberships(probabilities, np.empty(0, dtype=int), nothing, nothing[..., 0])
    places, counts = (np.cumsum(rows) - 1)[refits.rows[covered]], refits.central.counts[covered]

    def under(refit: Posterior) -> np.ndarray:
        refitted = among(refit.probabilities, covered)
        return tilt.near(refitted, places, refit.counts[covered]) if tilt else refitted

    central = under(refits.central)
    changes = np.array([under(each) - central for each in refits.resampled], dtype=np.float32)
    reweighting = np.array([each.counts[covered] / counts - 1 for each in refits.resampled])
    return Memberships(probabilities, places, changes, reweighting, refits.fraction)


class _Tilt:
    """Probabilities given the clustering variables, moved to allow for the covariates.

    Least squares on the probabilities and the clustering variables gives each cluster's mean of
    each covariate, whatever their shapes. The log-odds then move along the part of the covariates
    that the clustering variables do not explain, until the clusters have those means.
    """

    def __init__(
        self, base: np.ndarray, columns: np.ndarray, covariates: np.ndarray, weights: np.ndarray
    ) -> None:
        self._columns, self._covariates = columns, covariates
        unexplained, totals = _cluster_totals(base, columns, covariates, weights)
        self._coefficients, logit = fit_logit(base, unexplained, weights, totals, _TILT_RIDGE)
        self._inverse = ridge_inverse(logit.information, _TILT_RIDGE)
        self.probabilities = logit.probabilities

    def near(self, base: np.ndarray, places: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """For a refit to the rows at `places`, by one Newton step from this fit."""
        weights = counts * len(self._covariates) / max(counts.sum(), 1e-12)
        given = _cluster_totals(base, self._columns[places], self._covariates[places], weights)
        problem = base, given[0], weights, given[1]
        gradient = Logit(*problem, self._coefficients).gradient - _TILT_RIDGE * self._coefficients
        return Logit(*problem, self._coefficients + self._inverse @ gradient).probabilities


def _cluster_totals(
    base: np.ndarray, columns: np.ndarray, covariates: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """1 and the unexplained covariates (m, 1 + q), and each cluster's totals of them."""
    G, expected = base.shape[1], np.einsum("ig,igp->ip", base, columns)
    regressors = np.hstack([base, expected])
    weighted = regressors.T * weights
    coefficients = ridge_inverse(weighted @ regressors) @ (weighted @ covariates)
    intercepts, slopes = coefficients[:G], coefficients[G:]
    unexplained, members = covariates - expected @ slopes, weighted[:G]
    sizes, gaps = (
        members.sum(axis=1),
        np.einsum("gi,igp->gp", members, columns) - members @ expected,
    )
    totals = sizes[:, None] * intercepts + gaps @ slopes
    return np.column_stack([np.ones(len(base)), unexplained]), np.column_stack([sizes, totals])
