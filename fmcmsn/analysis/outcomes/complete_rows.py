"""The rows that a regression can use, and the clusters among them."""

from collections.abc import Sequence

import numpy as np

from fmcmsn.analysis.outcomes.inference import Sampling
from fmcmsn.analysis.outcomes.observed import Covariate
from fmcmsn.analysis.outcomes.terms import Terms
from fmcmsn.analysis.uncertainty import Clustering, Posterior
from fmcmsn.thresholds import FEWEST_TO_COMPARE
from fmcmsn.wording import count, quoted, quoted_list


class CompleteRows:
    """Those of the `known` rows (n,) that have every covariate. Raises a ValueError if unusable.

    Attributes
    ----------
    rows : (n,), True for the m rows used.
    clusters : the K clusters that have any of them; `others` is without the reference.
    members : (m, K), 1 for each row's most probable cluster.
    contrasts : (K, K − 1), the indicators of the `others`.
    """

    def __init__(
        self,
        clustering: Clustering,
        known: np.ndarray,
        covariates: Sequence[Covariate],
        reference: int,
    ) -> None:
        self.clustering, self.covariates, self.reference = clustering, covariates, reference
        self.rows = np.all([known, *(~np.isnan(each.values) for each in covariates)], axis=0)
        self.n_without_outcome = int((~known).sum())
        self.n_without_covariate = int((known & ~self.rows).sum())
        self.labels = clustering.labels[self.rows]
        self.sizes = np.bincount(self.labels, minlength=len(clustering.model.weights_))
        self._check_sizes()
        self.clusters = np.flatnonzero(self.sizes)
        self.others = self.clusters[self.clusters != reference]
        self.members = 1.0 * (self.labels[:, None] == self.clusters)
        self.contrasts = 1.0 * (self.clusters[:, None] == self.others)
        weights = clustering.cohort.weights[self.rows]
        self.weights = weights / weights.mean()
        self.sampling = Sampling(clustering.cohort.survey, self.rows)
        self.terms = Terms.of(covariates, self.rows)
        self._check_terms()

    def likelihoods(self, posterior: Posterior, rows: np.ndarray) -> np.ndarray:
        """In the K clusters. The floor is for a refit that moves a row out of them all."""
        return posterior.likelihoods[np.ix_(rows, self.clusters)].astype(float) + 1e-30

    def _check_sizes(self) -> None:
        if len(self.sizes) < 2:
            raise ValueError(
                "With one cluster there is nothing to compare. Put a model with more clusters in "
                "view."
            )
        if (self.sizes >= FEWEST_TO_COMPARE).sum() < 2:
            gaps = {each.variable.label: np.isnan(each.values).sum() for each in self.covariates}
            worst = max(gaps, key=gaps.__getitem__) if self.n_without_covariate else ""
            raise ValueError(
                f"Fewer than two clusters have {FEWEST_TO_COMPARE} participants with every value "
                "needed. "
                + (f"Leave out {quoted(worst)}, which is most often missing." if worst else "")
                + ("" if worst else "Choose a column that more participants have.")
            )
        if self.sizes[self.reference] < FEWEST_TO_COMPARE:
            raise ValueError(
                f"Cluster {self.reference + 1} has only "
                f"{count(self.sizes[self.reference], 'participant')} with every value needed. "
                "Choose another reference cluster."
            )

    def _check_terms(self) -> None:
        n_terms = len(self.terms.each) + len(self.clusters)
        if len(self.labels) < 2 * n_terms:
            raise ValueError(
                f"{len(self.labels)} participants are too few for a model with {n_terms} terms. "
                "Use fewer covariates."
            )
        if tied := self.terms.tied_to(self.members @ self.contrasts):
            raise ValueError(
                f"A cluster can be worked out exactly from "
                f"{quoted_list(each.label for each in tied)}, so their effects cannot be told "
                "apart. Leave that covariate out."
            )
        if self.sampling.dof < 1:
            raise ValueError(
                "These participants lie in too few PSUs for a standard error. Choose columns that "
                "more participants have."
            )
