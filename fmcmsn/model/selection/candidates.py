"""One model of a comparison."""

from copy import copy
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fmcmsn.model.criteria import information_criteria, relative_entropy
from fmcmsn.model.estimator import FMCMSN, adopt_fit
from fmcmsn.model.search.standardised import Sample
from fmcmsn.model.search.task import NO_VALID_FIT, Fit
from fmcmsn.model.specification import Specification


@dataclass(frozen=True)
class Candidate:
    """One model of a comparison. Without a fit, its figures are NaN and `model` is None.

    `entropy` is relative: 1 when every row's cluster is certain, NaN for one cluster.
    `smallest_cluster` counts rows. `status` is "ok", "degenerate", "not converged", "too few rows"
    or "failed", and `reason` explains all but the first. `rival_agreement` is the search's, or NaN
    if unknown.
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
        model.transforms = model.transforms_ or None
        return cls(
            model.specification_,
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
    def caic(self) -> float:
        """Bozdogan's consistent AIC, which charges ln n + 1 for each parameter."""
        return self.bic + self.n_parameters

    @property
    def abic(self) -> float:
        """Sclove's sample-size adjusted BIC, which has (n + 2) / 24 in place of n."""
        n = np.exp((self.bic + 2 * self.log_likelihood) / self.n_parameters)  # as BIC counted it
        return float(-2 * self.log_likelihood + self.n_parameters * np.log((n + 2) / 24))

    @property
    def sound(self) -> bool:
        """Whether the fit may be recommended."""
        return self.status == "ok"
