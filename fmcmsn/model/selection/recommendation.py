"""The models that were judged on held-out rows, the one chosen, and what that shows."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.optimize import brentq

from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.separation import gain_of_two
from fmcmsn.model.specification import Specification
from fmcmsn.records import Record
from fmcmsn.thresholds import (
    CLOSE_MARGIN,
    DISTINCT_SDS,
    LEAD_ERRORS,
    SHARED_SHAPE,
    STEADY,
    TRAIT_LEAD_ERRORS,
)

Kind = Literal["distinct", "overlapping", "continuum", "unclear"]
Ground = Literal[
    "clusters lead", "traits lead", "no split pays", "draw", "too few rows", "too few items"
]
_POWER_ERRORS = 0.84  # further standard errors for a power of 80%


@dataclass(frozen=True)
class Assessment(Record):
    """How a model does on rows that it has not seen.

    Attributes
    ----------
    held_out : the log-likelihood of every row under a fit made without it, in the data's units
    overlap : the entropy, −Σ z ln z, of those rows' cluster probabilities
    stability : the least of `stabilities`
    n_rows, n_refits : the rows that took part, and the refits behind these figures
    stabilities : each cluster's mean Jaccard similarity with its match in the refits
    margin : its least lead over the models with fewer clusters, after the clusters' cost; None in
        a project from before that rule
    lies_apart : whether every cluster is large enough and far enough from the others to count
    """

    held_out: float
    overlap: float
    stability: float
    n_rows: int
    n_refits: int
    stabilities: tuple[float, ...] = ()
    margin: float | None = None
    lies_apart: bool = True

    @property
    def counts(self) -> bool:
        return self.lies_apart and self.margin is not None and self.margin >= 0

    @property
    def unsteady(self) -> list[int]:
        return [g for g, each in enumerate(self.stabilities) if each < STEADY]


class Assessed(NamedTuple):
    candidate: Candidate
    assessment: Assessment


@dataclass(frozen=True)
class ContinuumComparison(Record):
    """The best division into clusters, against the best model with no subgroups.

    Attributes
    ----------
    n_clusters, separation : of that division, and the SDs between its two nearest clusters
    pays : whether the rule prefers it to one group
    gain, standard_error : its lead in held-out log-likelihood
    n_traits : the continuous traits behind the items in the rival
    n_rows, n_effective : the rows that took part, and as many as their weights are worth
    n_measured, n_items : the variables of each kind
    has_few_patterns : whether there are only items, and too few for classes and traits to differ
    """

    n_clusters: int
    separation: float
    pays: bool
    gain: float
    standard_error: float
    n_traits: int
    n_rows: int
    n_effective: float
    n_measured: int
    n_items: int
    has_few_patterns: bool

    @property
    def ground(self) -> Ground:
        if self.pays and self.gain > max(
            LEAD_ERRORS * self.standard_error, SHARED_SHAPE.head_start * self.n_rows
        ):
            return "clusters lead"
        if self.has_few_patterns:
            return "too few items"
        if not self.pays:
            return "no split pays" if self.detectable <= DISTINCT_SDS else "too few rows"
        return "traits lead" if self.gain < -TRAIT_LEAD_ERRORS * self.standard_error else "draw"

    @property
    def kind(self) -> Kind:
        if self.ground == "clusters lead":
            return "distinct" if self.separation >= DISTINCT_SDS else "overlapping"
        return "continuum" if self.ground in ("traits lead", "no split pays") else "unclear"

    @property
    def detectable(self) -> float:
        """The least separation, in SDs, at which two equal subgroups would usually be found."""
        n, cost = self.n_effective, (self.n_measured + self.n_items + 3) / 2

        def surplus(separation: float) -> float:
            gain = n * gain_of_two(separation)
            error = np.sqrt(2 * gain * min(1.0, 0.2 / gain_of_two(separation)))
            needed = max(LEAD_ERRORS * error, SHARED_SHAPE.head_start * n)
            return gain - cost - needed - _POWER_ERRORS * error

        return brentq(surplus, 1, 1e4, xtol=0.01) if surplus(1e4) > 0 else np.inf


@dataclass(frozen=True)
class Recommendation:
    """The best model of each size, smallest first.

    Attributes
    ----------
    specification : the one chosen; None if none is sound
    comparison : None if one group and several could not both be fitted
    """

    assessed: tuple[Assessed, ...] = ()
    specification: Specification | None = None
    comparison: ContinuumComparison | None = None

    @property
    def candidates(self) -> list[Candidate]:
        return [each.candidate for each in self.assessed]

    @property
    def is_current(self) -> bool:
        """Whether today's rule made it, so that it holds a finding."""
        return any(each.assessment.margin is not None for each in self.assessed)

    def assessment_of(self, specification: Specification | None) -> Assessment | None:
        matches = (
            figures for each, figures in self.assessed if each.specification == specification
        )
        return next(matches, None)

    @property
    def runner_up(self) -> Candidate | None:
        """Another number of clusters that was nearly chosen."""
        if len(ranked := ranking(self.assessed)) < 2 or not self.is_current:
            return None
        best, *others = ranked
        size, margin = best.candidate.n_components, best.assessment.margin or 0.0
        if size > 1 and margin < CLOSE_MARGIN and others[0].assessment.counts:
            return others[0].candidate
        larger = (
            candidate
            for candidate, figures in others
            if candidate.n_components > size
            and figures.lies_apart
            and (figures.margin or 0.0) > -CLOSE_MARGIN
        )
        return next(larger, None)


def ranking(assessed: tuple[Assessed, ...]) -> list[Assessed]:
    """The sound models, best first: the most clusters that count, then the nearest to that."""

    def standing(each: Assessed) -> tuple[int, bool, float]:
        candidate, figures = each
        return candidate.n_components * figures.counts, figures.lies_apart, figures.margin or 0.0

    return sorted((each for each in assessed if each.candidate.sound), key=standing, reverse=True)
