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


@dataclass(frozen=True)
class Candidate:
    """One model of a comparison. Without a fit, its figures are NaN and `model` is None.

    `entropy` is relative: 1 when every row's cluster is certain, NaN for one cluster.
    `smallest_cluster` counts rows. `status` is "ok", "degenerate", "not converged", "too few rows"
    or "failed", and `reason` explains all but the first.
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

    @classmethod
    def unfitted(cls, specification: Specification, p: int, status: str, reason: str) -> Self:
        return cls(specification, specification.n_parameters(p), status, reason)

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
        try:
            posterior = adopt_fit(model, fit, specification, sample, names)
        except np.linalg.LinAlgError:  # singular once it is back in the data's units
            return cls.unfitted(specification, sample.values.shape[1], "failed", NO_VALID_FIT)
        criteria = information_criteria(model.log_likelihood_, model.n_parameters_, posterior)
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
            entropy=relative_entropy(posterior),
            smallest_cluster=int(sizes.min()),
            n_starts=fit.n_starts,
            n_starts_at_best=fit.n_starts_at_best,
            converged=fit.converged,
            model=model,
        )

    def with_starts_of(self, fit: Fit) -> Self:
        """The same fit, after more starts have been tried."""
        if self.model is None:
            return self
        model = copy(self.model)
        model.n_starts_, model.n_starts_at_best_ = fit.n_starts, fit.n_starts_at_best
        return replace(
            self, n_starts=fit.n_starts, n_starts_at_best=fit.n_starts_at_best, model=model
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
    """Candidates in the order asked for, and the criterion that chooses among them."""

    candidates: tuple[Candidate, ...]
    criterion: str
    cancelled: bool = False

    @property
    def table(self) -> pd.DataFrame:
        """A row per candidate, with its figures."""
        rows = [[getattr(candidate, name) for name in COLUMNS] for candidate in self.candidates]
        return pd.DataFrame(rows, columns=list(COLUMNS))

    def find(self, specification: Specification | None) -> Candidate | None:
        return next((each for each in self.candidates if each.specification == specification), None)

    def curve_of(self, candidate: Candidate) -> list[Candidate]:
        """The candidates that differ from this one at most in their number of clusters."""
        own = candidate.specification
        return [each for each in self.candidates if own.same_kind(each.specification)]

    def lowest(self, criterion: str) -> Candidate | None:
        """The sound candidate with the lowest value of this criterion, if there is one."""
        sound = [candidate for candidate in self.candidates if candidate.sound]
        return min(sound, key=lambda candidate: getattr(candidate, criterion), default=None)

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
        """The sound candidate with the lowest criterion, if there is one."""
        return self.lowest(self.criterion)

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
