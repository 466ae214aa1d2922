"""The results of a comparison of models."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from fmcmsn.model.criteria import CRITERIA
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.selection.recommendation import Assessed, Kind, Recommendation
from fmcmsn.model.specification import Specification

#: The columns of `Selection.table`, which programs rely on.
COLUMNS = (
    "family", "covariance_type", "n_components", "log_likelihood", "n_parameters", "aic", "bic",
    "icl", "entropy", "smallest_cluster", "n_starts", "n_starts_at_best", "converged", "status",
    "reason",
)  # fmt: skip


@dataclass(frozen=True)
class Selection:
    """Fitted models, and what chooses among them.

    Attributes
    ----------
    swept : the candidates that the information criteria compare, in the order asked for
    criterion : chooses among those, unless there is a recommendation
    recommendation : the candidates that were compared on held-out rows
    requested : models that were fitted by name, and take part in neither comparison
    """

    swept: tuple[Candidate, ...]
    criterion: str
    cancelled: bool = False
    recommendation: Recommendation = field(default_factory=Recommendation)
    requested: tuple[Candidate, ...] = ()

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        return (*self.swept, *self.requested, *self.recommendation.candidates)

    @property
    def assessed(self) -> tuple[Assessed, ...]:
        return self.recommendation.assessed

    @property
    def recommended(self) -> Specification | None:
        return self.recommendation.specification

    @property
    def finding(self) -> Kind | None:
        """One of "distinct", "overlapping", "continuum" and "unclear"; None if not asked."""
        comparison = self.recommendation.comparison
        return (
            comparison.kind if comparison else "unclear" if self.recommendation.is_current else None
        )

    @property
    def table(self) -> pd.DataFrame:
        """A row per candidate, with its figures."""
        rows = [[getattr(candidate, name) for name in COLUMNS] for candidate in self.candidates]
        table = pd.DataFrame(rows, columns=list(COLUMNS))
        blanks = [np.nan] * (len(table) - len(self.assessed))
        for name in ("held_out", "stability", "overlap") if self.assessed else ():
            table[name] = blanks + [getattr(each.assessment, name) for each in self.assessed]
        for name in ("abic", "caic"):  # last, so that no earlier column moves
            table[name] = [getattr(candidate, name) for candidate in self.candidates]
        return table

    def find(self, specification: Specification | None) -> Candidate | None:
        # A recommendation's fit comes last, and stands for a model that the sweep has too.
        matches = [each for each in self.candidates if each.specification == specification]
        return matches[-1] if matches else None

    def with_requested(self, fitted: Candidate) -> Self:
        """If the recommendation has another fit of the same model, this one takes its place."""
        model, earlier = fitted.specification, self.recommendation
        assessed = tuple(
            each._replace(candidate=fitted) if each.candidate.specification == model else each
            for each in earlier.assessed
        )
        if earlier.assessment_of(model):
            return replace(self, recommendation=replace(earlier, assessed=assessed))
        return replace(self, requested=(*self.requested, fitted))

    def curve_of(self, candidate: Candidate) -> list[Candidate]:
        """The candidate, and those that take its place at other numbers of clusters."""
        model = candidate.specification
        if self.recommendation.assessment_of(model):
            return self.recommendation.candidates
        return [
            each for each in (*self.swept, *self.requested) if model.same_kind(each.specification)
        ]

    def lowest(self, criterion: str) -> Candidate | None:
        """The sound candidate with the lowest value of this criterion, if there is one."""
        sound = [candidate for candidate in self.swept if candidate.sound]
        return min(sound, key=lambda candidate: getattr(candidate, criterion), default=None)

    @property
    def recommended_candidate(self) -> Candidate | None:
        return self.find(self.recommended)

    @property
    def most_reproducible(self) -> Candidate | None:
        """The most stable division into two or more groups, to describe a cohort that is one."""
        several = [pair for pair in self.assessed if pair[0].sound and pair[0].n_components > 1]
        return max(several, key=lambda pair: pair[1].stability)[0] if several else None

    @property
    def favourites(self) -> dict[str, Candidate]:
        """The best sound candidate by each criterion."""
        return {name: best for name in CRITERIA if (best := self.lowest(name))}

    @property
    def only_one_cluster_is_sound(self) -> bool:
        """Whether more clusters were tried, and lost by default and not by comparison."""
        several = [each for each in self.candidates if each.n_components > 1]
        return bool(several) and not any(each.sound for each in several)

    @property
    def best_candidate(self) -> Candidate | None:
        """The recommended candidate, or else the sound one with the lowest criterion."""
        return self.recommended_candidate or self.lowest(self.criterion)

    @property
    def best(self) -> FMCMSN:
        """The model of `best_candidate`. Raises a ValueError with the reasons if there is none."""
        candidate = self.best_candidate
        if candidate is not None and candidate.model is not None:
            return candidate.model
        reasons = list(dict.fromkeys(each.reason for each in self.candidates if each.reason))
        raise ValueError(
            " ".join(["No model gave a usable fit.", *(reasons[:3] or ["None was finished."])])
        )
