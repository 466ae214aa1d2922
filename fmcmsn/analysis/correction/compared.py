"""The rows on which the clusters can be compared, and what is known of their membership."""

from typing import Literal

import numpy as np
import pandas as pd

from fmcmsn.analysis.correction.bends import Misfit
from fmcmsn.analysis.correction.event_model import EventWorkingModel, weighted_shares
from fmcmsn.analysis.correction.linear_model import LinearWorkingModel
from fmcmsn.analysis.correction.memberships import Linearised, Memberships, memberships_of
from fmcmsn.analysis.regression.estimates import Estimates, Sampling
from fmcmsn.analysis.regression.models import Dependent
from fmcmsn.analysis.uncertainty import Clustering
from fmcmsn.caching import cached_property
from fmcmsn.thresholds import FEWEST_TO_COMPARE

Correction = Literal["made", "not needed", "defined by labels", "not identified"]


def first_of_each(ids: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Those of these `rows` (n,) that are the first of them with their ID."""
    first = rows.copy()
    first[rows] = ~pd.Index(ids[rows]).duplicated()
    return first


class ComparedRows:
    """Those of the `known` rows (n,) that can be used: one for each participant.

    Attributes
    ----------
    rows : ndarray of bool, shape (n,)
        True for the m rows used.
    counts, sizes : ndarray of int, shape (G,)
        Each cluster's usable rows, and those used, which are 0 if it has too few.
    clusters : ndarray of int, shape (K,)
        The clusters that are used.
    groups : ndarray of int, shape (m,)
        The place among those of each row's most probable cluster.
    n_weightless, n_repeated : int
        The known rows left out for want of a weight, and as a participant's later rows.
    """

    def __init__(self, clustering: Clustering, known: np.ndarray) -> None:
        self.clustering, labels = clustering, clustering.labels
        weighted = known & (clustering.weights > 0)
        cohort = clustering.cohort
        usable = first_of_each(cohort.ids, weighted) if cohort.choices.id_column else weighted
        self.n_weightless = int(known.sum() - weighted.sum())
        self.n_repeated = int(weighted.sum() - usable.sum())
        self.counts = np.bincount(labels[usable], minlength=clustering.model.n_components)
        self.sizes = np.where(self.counts >= FEWEST_TO_COMPARE, self.counts, 0)
        self.clusters = np.flatnonzero(self.sizes)
        self.rows = usable & (self.sizes > 0)[labels]
        self.labels = labels[self.rows]
        self.groups = np.searchsorted(self.clusters, self.labels)
        self.sampling = Sampling(clustering.survey, self.rows, self.groups)

    @property
    def members(self) -> np.ndarray:
        """1 for each row's most probable cluster, (m, K)."""
        return np.eye(len(self.clusters))[self.groups]

    @property
    def indicators(self) -> np.ndarray:
        """The design (m, K, K) whose coefficients are the clusters' means."""
        K = len(self.clusters)
        return np.broadcast_to(np.eye(K), (len(self.groups), K, K))

    @property
    def in_few_psus(self) -> np.ndarray:
        """The clusters that lie in so few PSUs that they have no standard error."""
        return self.clusters[self.sampling.group_dofs < 1]

    @cached_property
    def correction(self) -> Correction:
        if self.clustering.defined_by_labels:
            return "defined by labels"
        if self.clustering.is_certain:
            return "not needed"
        return "made" if self.linear_model().is_informative else "not identified"

    def memberships(self, covariates: np.ndarray | None = None) -> Memberships:
        """Given these `covariates` (m, q), none of which formed the clusters."""
        covariates = np.empty(0) if covariates is None else covariates
        return memberships_of(self.clustering, self.rows, self.clusters, covariates)

    def regressors(self, covariates: np.ndarray | None = None) -> np.ndarray:
        """Those of a working model: the clusters, the `covariates` and the clustering variables."""
        columns = self.clustering.columns[self.rows][:, self.clusters]
        return np.dstack([self.design(np.eye(len(self.clusters)), covariates), columns])

    def design(self, contrasts: np.ndarray, covariates: np.ndarray | None = None) -> np.ndarray:
        """The clusters' `contrasts` (K, c), then the rows' `covariates` (m, q); (m, K, c + q)."""
        shape = len(self.groups), len(self.clusters)
        parts = [contrasts] if covariates is None else [contrasts, covariates[:, None]]
        return np.concatenate([np.broadcast_to(x, (*shape, x.shape[-1])) for x in parts], axis=2)

    def linear_model(self) -> LinearWorkingModel:
        """The working model without covariates. It is large, so it is not kept."""
        return LinearWorkingModel(self.memberships(), self.regressors(), self.sampling.weights)

    def bent(self, model: LinearWorkingModel, values: np.ndarray) -> LinearWorkingModel:
        """That model, with the bends that these `values` (m,) call for."""
        regressors = self._with_bends(model, [model.misfit(values)])
        if regressors is model.regressors:
            return model
        return LinearWorkingModel(model.memberships, regressors, model.weights)

    def event_model(
        self, memberships: Memberships, regressors: np.ndarray, y: Dependent
    ) -> EventWorkingModel:
        """The working model of an event, with the bends that it calls for."""
        model = EventWorkingModel(memberships, regressors, self.sampling.weights, y)
        bent = self._with_bends(model, model.misfits())
        return (
            model if bent is regressors else EventWorkingModel(memberships, bent, model.weights, y)
        )

    def shares_of(self, is_yes: np.ndarray) -> Linearised:
        """Each cluster's share of a yes or no (m,), by the working model of such an outcome.

        A straight line would take the bend of a graded chance for the clusters' effect.
        """
        y = Dependent("yes/no", is_yes.astype(float))
        model = self.event_model(self.memberships(), self.regressors(), y)
        return model.linearise(*weighted_shares(y.values, model.cells))

    def _with_bends(
        self, model: LinearWorkingModel | EventWorkingModel, misfits: list[Misfit]
    ) -> np.ndarray:
        """Its regressors, and as many bends as leave the clusters' effects to be told."""
        regressors, memberships, weights = model.regressors, model.memberships, model.weights
        bends = self.clustering.bends
        for misfit in misfits:
            needed = bends.needed(self.rows, memberships.probabilities, regressors, weights, misfit)
            for size in range(len(needed), 0, -1):
                bent = np.dstack([regressors, *needed[:size]])
                if LinearWorkingModel(memberships, bent, weights).is_informative:
                    regressors = bent
                    break
        return regressors

    def estimates(self, linearised: Linearised, memberships: Memberships) -> Estimates:
        """With the error of sampling, and that of the clusters themselves."""
        values, influence, _, leverage = linearised
        sampled = self.sampling.estimates(values, influence, leverage)
        return sampled.widened(memberships.added_covariance(linearised))
