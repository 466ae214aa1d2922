"""What is known about a fit without resampling, each part computed when first needed."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.validation.classification import Classification, classify
from fmcmsn.analysis.validation.gaps import Gaps, find_gaps, least_standard_errors
from fmcmsn.analysis.validation.kinds import Kinds, weigh_kinds
from fmcmsn.analysis.validation.marginals import Mismatch, find_mismatches
from fmcmsn.analysis.validation.related_items import ItemPair, pair_items
from fmcmsn.caching import cached_property
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.measurement.recording import Recording
from fmcmsn.model.agreement import cross_count
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.observations import Observations
from fmcmsn.model.parallel import single_threaded_blas
from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.thresholds import STABLE

#: Gaps are sought in a random sample of this many rows, which shows any that matters.
MOST_ROWS = 10_000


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
    def gaps(self) -> Gaps:
        return gaps_of(self.analysis.model, self.analysis.cohort, self.kinds)

    @cached_property
    def kinds(self) -> Kinds | None:
        """The clusters against one continuous trait, if there are items enough for one."""
        return weigh_kinds(self.analysis.model, self.analysis.cohort)

    @property
    def is_ladder(self) -> bool:
        """Whether the clusters are only steps along that trait."""
        return self.kinds is not None and self.kinds.follow_trait and len(self.gaps.groups) == 1

    @cached_property
    def item_pairs(self) -> list[ItemPair]:
        return pair_items(self.analysis)

    @property
    def ratio_test_applies(self) -> bool:
        """Its simulated cohorts are simple random samples, which a survey's is not."""
        return self.analysis.cohort.survey is None

    def _n_groups(self, model: FMCMSN) -> int:
        cohort = self.analysis.cohort
        kinds = weigh_kinds(model, cohort) if model.n_components > 1 else None
        return len(gaps_of(model, cohort, kinds).groups)

    @cached_property
    def preferred(self) -> Candidate:
        """The recommended candidate, or else the sound one with the lowest BIC, of any family."""
        selection = self.analysis.selection
        return selection.recommended_candidate or selection.lowest("bic") or self.analysis.candidate

    @cached_property
    def lead_over_one(self) -> float | None:
        """How much better than one cluster the fit is; None without a sound such fit to compare.

        It is in held-out log-likelihood for a model that was assessed so, and otherwise in BIC.
        """
        chosen, selection = self.analysis.candidate, self.analysis.selection
        if self.analysis.assessment:
            ones = [a.held_out for c, a in selection.assessed if c.sound and c.n_components == 1]
            return self.analysis.assessment.held_out - max(ones) if ones else None
        ones = [c.bic for c in selection.swept if c.sound and c.n_components == 1]
        return min(ones) - chosen.bic if ones else None

    @cached_property
    def n_groups_in_preferred(self) -> int:
        """How many groups with gaps between them there are in the preferred fit."""
        if self.preferred is self.analysis.candidate or self.preferred.model is None:
            return len(self.gaps.groups)
        return self._n_groups(self.preferred.model)

    @cached_property
    def two_clusters_have_gap(self) -> bool:
        two = sibling(self.analysis, 2)
        return two is not None and self._n_groups(two) == 2

    @property
    def is_preferred_size(self) -> bool:
        return self.preferred.n_components == self.analysis.n_clusters

    @property
    def only_one_was_fitted(self) -> bool:
        return all(each.n_components == 1 for each in self.analysis.selection.candidates)

    @property
    def found_again(self) -> list[int]:
        """The clusters that resamples find again."""
        bootstrap = self.analysis.validation.bootstrap
        return (
            [] if bootstrap is None else np.flatnonzero(bootstrap.mean_jaccard >= STABLE).tolist()
        )

    @property
    def stable_clusters(self) -> list[int]:
        """Those found again that are more than a cut through one cloud."""
        return [g for g in self.found_again if self.gaps.stands_apart(g)]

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


def gaps_of(model: FMCMSN, cohort: Cohort, kinds: Kinds | None) -> Gaps:
    """Which of the model's clusters have gaps between them.

    Dips are sought in the continuous variables alone, with a heaped value taken as missing: the
    space around a category or a heap is no gap. The items speak through `kinds`.
    """
    if model.n_components == 1:
        return Gaps({}, ((0,),))
    rng, X = np.random.default_rng(0), cohort.model_input.reset_index(drop=True)
    if len(X) > MOST_ROWS:
        X = X.sample(MOST_ROWS, random_state=rng)
    rows = Observations.of(X, model.coding_)
    values, measured = rows.values, model.coding_.continuous
    steps = np.array([Recording(column).heaping_step for column in values.T])
    with single_threaded_blas():
        points = draw_missing(model, X, rng)
        labels = model.mixture_.evaluate(replace(rows, values=points)).posterior.argmax(axis=1)
        return find_gaps(
            points,
            labels,
            model.n_components,
            steps,
            (~np.isnan(values)).mean(axis=0),
            least_standard_errors(model),
            heaped=np.isnan(values) & X.iloc[:, measured].notna().to_numpy(dtype=bool),
            weights=None if cohort.survey is None else cohort.weights[X.index],
            apart=kinds.apart if kinds else (),
        )


def draw_missing(model: FMCMSN, X: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
    """X's continuous variables, with each missing value drawn given the row's other values.

    Best guesses would heap at the clusters' centres, and make gaps. Each row's cluster is drawn
    by its probabilities, and then its values from a normal law with that cluster's moments.
    """
    points = np.array(model.coding_.encode(X)[0])
    if not points.size:
        return points
    missing, p = np.isnan(points), points.shape[1]
    clusters = (
        np.log(model.predict_proba(X) + 1e-300) + rng.gumbel(size=(len(X), model.n_components))
    ).argmax(axis=1)
    for cluster, (mean, covariance) in enumerate(
        zip(*model.mixture_.continuous.core_moments(), strict=True)
    ):
        rows = np.flatnonzero((clusters == cluster) & missing.any(axis=1))
        sd = np.sqrt(np.diag(covariance))
        correlation = covariance / np.outer(sd, sd) + 1e-9 * np.eye(p)
        free = rng.standard_normal((len(rows), p)) @ np.linalg.cholesky(correlation).T
        # A free draw, moved by the regression on how far it missed the observed values.
        seen = ~missing[rows]
        misses = np.where(seen, (points[rows] - mean) / sd - free, 0)
        blocks = np.where(seen[:, :, None] & seen[:, None, :], correlation, np.eye(p))
        drawn = free + np.linalg.solve(blocks, misses[..., None])[..., 0] @ correlation
        points[rows] = np.where(seen, points[rows], mean + sd * drawn)
    return points
