"""The models that were judged on held-out rows, and the one that was chosen."""

from dataclasses import dataclass
from typing import NamedTuple

from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.specification import Specification

# docs/recommendation.md has the reasons for these two.
OVERLAP_COST, REPRODUCIBLE = 0.5, 0.88


@dataclass(frozen=True)
class Assessment:
    """How a model does on rows that it has not seen.

    Attributes
    ----------
    held_out : the log-likelihood of every row under a fit made without it, in the data's units
    overlap : the entropy, −Σ z ln z, of those rows' cluster probabilities
    stability : the least, over clusters, of the mean Jaccard similarity with the refits' clusters
    n_rows, n_refits : the rows that took part, and the refits behind these figures
    """

    held_out: float
    overlap: float
    stability: float
    n_rows: int
    n_refits: int

    @property
    def merit(self) -> float:
        """Components that overlap may only trace one cloud's shape, so overlap is charged for."""
        return self.held_out - OVERLAP_COST * self.overlap

    @property
    def reproducible(self) -> bool:
        return self.stability >= REPRODUCIBLE


class Assessed(NamedTuple):
    candidate: Candidate
    assessment: Assessment


@dataclass(frozen=True)
class Recommendation:
    """The best model of each size, smallest first. `specification` is None if none is sound."""

    assessed: tuple[Assessed, ...] = ()
    specification: Specification | None = None

    @property
    def candidates(self) -> list[Candidate]:
        return [each.candidate for each in self.assessed]

    def assessment_of(self, specification: Specification | None) -> Assessment | None:
        matches = (
            figures for each, figures in self.assessed if each.specification == specification
        )
        return next(matches, None)
