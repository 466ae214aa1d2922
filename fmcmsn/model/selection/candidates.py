"""The results of a comparison of models."""

from copy import copy
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from fmcmsn.model.criteria import CRITERIA, information_criteria, relative_entropy
from fmcmsn.model.estimator import FMCMSN, adopt_fit
from fmcmsn.model.search.standardised import Sample
from fmcmsn.model.search.task import NO_VALID_FIT, Fit
from fmcmsn.model.specification import Specification

#: The columns of `Selection.table`, which programs rely on.
COLUMNS = (
    "family", "covariance_type", "n_components", "log_likelihood", "n_parameters", "aic", "bic",
    "icl", "entropy", "smallest_cluster", "n_starts", "n_starts_at_best", "converged", "status",
    "reason",
)  # fmt: skip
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


@dataclass(frozen=True)
class Candidate:
    """One model of a comparison. Without a fit, its figures are NaN and `model` is None.

    `entropy` is relative: 1 when every row's cluster is certain, NaN for one cluster.
    `smallest_cluster` counts rows. `status` is "ok", "degenerate", "not converged", "too few rows"
    or "failed", and `reason` explains all but the first. `rival_agreement` is the search's, or NaN
    if unknown. Only the candidates of `recommend_model` have an `assessment`.
    """

    specification: Specification
    n_parameters: int
    status: str
    reason: str
    log_likelihood: float = np.nan
    aic: float = np.nan
    bic: float = np.nan
    icl: float = np.nan
    entropy: float = np.nan
    smallest_cluster: int = 0
    n_starts: int = 0
    n_starts_at_best: int = 0
    converged: bool = False
    model: FMCMSN | None = None
    rival_agreement: float = np.nan
    assessment: Assessment | None = None

    @classmethod
    def unfitted(
        cls, specification: Specification, sample: Sample, status: str, reason: str
    ) -> Self:
        n_parameters = specification.n_parameters(*sample.observations.dimensions)
        return cls(specification, n_parameters, status, reason)

    @classmethod
    def of(
        cls,
        fit: Fit,
        specification: Specification,
        sample: Sample,
        template: FMCMSN,
        names: list[str] | None,
    ) -> Self:
        """A search's result in the data's units, as a model with the template's settings."""
        model = copy(template)
        model.family, model.covariance_type, model.n_components = specification.key
        model.ordered, weights = specification.ordered, sample.observations.weights
        try:
            posterior = adopt_fit(model, fit, specification, sample, names)
        except np.linalg.LinAlgError:  # singular once it is back in the data's units
            return cls.unfitted(specification, sample, "failed", NO_VALID_FIT)
        criteria = information_criteria(
            model.log_likelihood_, model.n_parameters_, posterior, weights
        )
        sizes = np.bincount(posterior.argmax(axis=1), minlength=specification.n_components)
        return cls(
            specification,
            model.n_parameters_,
            model.status_,
            model.reason_,
            model.log_likelihood_,
            aic=criteria["aic"],
            bic=criteria["bic"],
            icl=criteria["icl"],
            entropy=relative_entropy(posterior, weights),
            smallest_cluster=int(sizes.min()),
            n_starts=fit.n_starts,
            n_starts_at_best=fit.n_starts_at_best,
            converged=fit.converged,
            model=model,
            rival_agreement=float(fit.rival_agreement),
        )

    def with_starts_of(self, fit: Fit) -> Self:
        """The same fit, after more starts have been tried."""
        if self.model is None:
            return self
        model = copy(self.model)
        model.n_starts_, model.n_starts_at_best_ = fit.n_starts, fit.n_starts_at_best
        return replace(
            self,
            n_starts=fit.n_starts,
            n_starts_at_best=fit.n_starts_at_best,
            model=model,
            rival_agreement=float(fit.rival_agreement),
        )

    @property
    def family(self) -> str:
        return self.specification.family.name

    @property
    def covariance_type(self) -> str:
        return self.specification.structure.name

    @property
    def n_components(self) -> int:
        return self.specification.n_components

    @property
    def key(self) -> tuple[str, str, int]:
        return self.specification.key

    @property
    def sound(self) -> bool:
        """Whether the fit may be recommended."""
        return self.status == "ok"


@dataclass(frozen=True)
class Selection:
    """Candidates in the order asked for, and what chooses among them.

    Attributes
    ----------
    criterion : chooses unless a candidate is `recommended`, as by `recommend_model`
    """

    candidates: tuple[Candidate, ...]
    criterion: str
    cancelled: bool = False
    recommended: Specification | None = None

    @property
    def swept(self) -> list[Candidate]:
        """The candidates that the information criteria compare."""
        return [each for each in self.candidates if each.assessment is None]

    @property
    def assessed(self) -> list[tuple[Candidate, Assessment]]:
        """The best model of each size, where a recommendation was made."""
        return [(each, each.assessment) for each in self.candidates if each.assessment]

    @property
    def table(self) -> pd.DataFrame:
        """A row per candidate, with its figures."""
        rows = [[getattr(candidate, name) for name in COLUMNS] for candidate in self.candidates]
        table = pd.DataFrame(rows, columns=list(COLUMNS))
        for name in ("held_out", "stability", "overlap") if self.assessed else ():
            table[name] = [getattr(each.assessment, name, np.nan) for each in self.candidates]
        return table

    def find(self, specification: Specification | None) -> Candidate | None:
        # A recommendation's fit comes last, and stands for a model that the sweep has too.
        matches = [each for each in self.candidates if each.specification == specification]
        return matches[-1] if matches else None

    def curve_of(self, candidate: Candidate) -> list[Candidate]:
        """The candidate, and those that take its place at other numbers of clusters."""
        if candidate.assessment:
            return [each for each, _ in self.assessed]
        own = candidate.specification
        return [each for each in self.swept if own.same_kind(each.specification)]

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

    def with_recommendation_of(self, other: "Selection") -> Self:
        """The candidates that the criteria compare here, and those that were assessed there."""
        assessed = (each for each, _ in other.assessed)
        return replace(self, candidates=(*self.swept, *assessed), recommended=other.recommended)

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
            " ".join(["No model gave a sound fit.", *(reasons[:3] or ["None was finished."])])
        )
