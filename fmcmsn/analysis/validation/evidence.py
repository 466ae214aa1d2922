"""What is known about a fit without resampling, each part computed when first needed."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.validation.classification import Classification, classify
from fmcmsn.analysis.validation.marginals import Mismatch, find_mismatches
from fmcmsn.analysis.validation.related_items import ItemPair, pair_items
from fmcmsn.caching import cached_property
from fmcmsn.model.agreement import cross_count
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.separation import separations
from fmcmsn.thresholds import STABLE


@dataclass(frozen=True, eq=False)
class Flow:
    """How participants move from one fit to the next larger one.

    `counts[a, b]` are in cluster a of the smaller fit and cluster b of the larger.
    """

    counts: np.ndarray

    @property
    def nested_share(self) -> float:
        """The share who are with the bulk of their new cluster: 1 if clusters only split."""
        return float(self.counts.max(axis=0).sum() / self.counts.sum())


class Evidence:
    """The checks of an analysis that take moments, for the summary, tables and figures to share."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis

    @cached_property
    def classification(self) -> Classification:
        return classify(self.analysis.probabilities, self.analysis.cohort.weights)

    @cached_property
    def separations(self) -> np.ndarray:
        """Between each two clusters, in standard deviations, (G, G)."""
        return separations(self.analysis.model.mixture_)

    @cached_property
    def item_pairs(self) -> list[ItemPair]:
        return pair_items(self.analysis)

    @property
    def ratio_test_applies(self) -> bool:
        """It simulates simple random samples, unlike a survey or repeated visits."""
        return self.analysis.cohort.sampling_design is None

    @property
    def stable_clusters(self) -> list[int]:
        """The clusters that resamples find again."""
        bootstrap = self.analysis.validation.bootstrap
        return np.flatnonzero(bootstrap.mean_jaccard >= STABLE).tolist() if bootstrap else []

    @cached_property
    def mismatches(self) -> list[Mismatch]:
        return find_mismatches(self.analysis)

    @cached_property
    def flows(self) -> list[Flow]:
        """From each number of clusters to the next, in the chosen family."""
        analysis = self.analysis
        labels = {
            each.n_components: each.model.predict(analysis.cohort.model_input)
            for each in analysis.selection.curve_of(analysis.candidate)
            if each.model is not None
        }
        return [
            Flow(cross_count(labels[a], labels[b], (a, b))) for a, b in pairwise(sorted(labels))
        ]


def sibling(analysis: Analysis, n_clusters: int) -> FMCMSN | None:
    """The sound fit that takes the chosen one's place at another number of clusters, if any."""
    curve = analysis.selection.curve_of(analysis.candidate)
    return next((c.model for c in curve if c.n_components == n_clusters and c.sound), None)
