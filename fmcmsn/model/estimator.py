"""The scikit-learn estimator."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from fmcmsn.cautions import Caution
from fmcmsn.model.arguments import as_array, as_seed, check_options, check_positive_definite
from fmcmsn.model.blocks.continuous import ContinuousBlock, from_scale_and_skewness
from fmcmsn.model.blocks.items import ItemBlock
from fmcmsn.model.coding import Coding
from fmcmsn.model.conversion import feature_names
from fmcmsn.model.fitted import FittedMixture
from fmcmsn.model.mixture import Mixture
from fmcmsn.model.observations import Observations
from fmcmsn.model.parallel import single_threaded_blas
from fmcmsn.model.search.maximise import maximise
from fmcmsn.model.search.scales import fit_transforms
from fmcmsn.model.search.soundness import largest_first
from fmcmsn.model.search.standardised import Sample, standardise
from fmcmsn.model.search.task import (
    MAX_ITER,
    N_INIT,
    TOL,
    Effort,
    Fit,
    FitFailed,
    Task,
    random_stream,
)
from fmcmsn.model.search.warm_starts import as_fit, respect_nesting, try_starts
from fmcmsn.model.specification import (
    DEFAULT_FAMILY,
    FAMILIES,
    TAIL_PARAMETERS,
    Family,
    Specification,
)
from fmcmsn.model.transform_options import transform_options


class FMCMSN(FittedMixture):
    """A finite mixture of contaminated multivariate skew-normal distributions, or a relative.

    It is fitted to the observed values by EM, taking the others as missing at random. No row is
    dropped or filled in beforehand. docs/method.md has the formulas.

    Parameters
    ----------
    n_components : int
        The number of clusters, G.
    family : str
        "normal", "t", "contaminated-normal", "skew-normal", "skew-t" or
        "contaminated-skew-normal".
    covariance_type : {"full", "tied", "diag", "tied-diag"}
        Whether Ω, the part of Σ that skewness does not explain, is free in each cluster, shared
        by them, diagonal, or both shared and diagonal.
    regularize : bool
        Guard against runaway skewness, collapsing clusters and false outliers with a weak
        penalty. False gives plain maximum likelihood.
    n_init : int
        The number of fresh starts; more are added if few of them agree. The rest of the search
        grows with it.
    max_iter : int
        The most EM steps in any one run.
    tol : float
        A run ends when Aitken's estimate of what is left to gain, per row, is below this.
    n_jobs : int or None
        Threads for the starts of a large fit; -1 uses all cores. It never changes the result.
    random_state : int, NumPy generator or None
        The seed.
    variable_types : mapping, optional
        "nominal", "ordinal" or "two-part" for some columns, by name or, for an array, by position.
        The rest are continuous. Text categories of an ordinal item must be an ordered Categorical.
    ordered : bool
        Whether clusters only shift an ordinal item up or down. False leaves its probabilities free.
    transforms : mapping, "auto" or None
        For some columns, by name or position: "log", a power such as 0.5, "shifted-log",
        "reflected-log", "probit", a dict of `power`, `floor` and `ceiling`, or "auto". The rest
        stay as recorded. "auto" chooses with the clusters in place. Every method still takes
        and gives values in the data's units.

    Attributes
    ----------
    weights_ : (G,)
    locations_, skewness_ : (G, p)
    scales_ : (G, p, p)
        π, μ, λ and Σ in the data's units. Cluster 0 has the most training rows. Here and below,
        p counts the continuous and two-part variables. For a transformed variable these three
        are on its transformed scale.
    transforms_ : dict
        The transformed variables, in a form that `transforms` takes.
    category_probabilities_ : dict
        For each item or two-part variable, a DataFrame with a row per cluster.
    alpha_, beta_, nu_ : (G,), or None if the family lacks them
        The share of typical rows, the inflation of the others' variance, the degrees of freedom.
    cluster_means_, cluster_covariances_ : (G, p) and (G, p, p)
        The moments that the model implies, tails included. A fitted ν is at least 2.05, so they
        exist, though the covariance is then up to 41 Σ. A smaller given ν can make them NaN.
    log_likelihood_ : float
        Of the observed training values, without the penalty.
    n_parameters_, n_iter_ : int
    converged_ : bool
    n_starts_, n_starts_at_best_ : int
        How many starts were made, and how many of them led to this fit.
    fault_ : Caution or None
        What makes the fit degenerate, with its `code` and `columns`.
    status_, reason_ : str
        "ok", "degenerate" or "not converged", and a sentence that explains the last two.

    Examples
    --------
    >>> truth = FMCMSN.from_parameters([0.5, 0.5], [[0], [9]], [[[1]], [[1]]], skewness=[[3], [0]])
    >>> X, _ = truth.sample(300)
    >>> FMCMSN(n_components=2).fit(X).predict_proba(X).shape
    (300, 2)
    """

    def __init__(
        self,
        n_components: int = 1,
        *,
        family: str = DEFAULT_FAMILY,
        covariance_type: str = "full",
        regularize: bool = True,
        n_init: int = N_INIT,
        max_iter: int = MAX_ITER,
        tol: float = TOL,
        n_jobs: int | None = None,
        random_state: Any = 0,
        variable_types: Mapping[Any, str] | None = None,
        ordered: bool = True,
        transforms: Mapping[Any, Any] | str | None = None,
    ) -> None:
        self.n_components = n_components
        self.family = family
        self.covariance_type = covariance_type
        self.regularize = regularize
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.variable_types = variable_types
        self.ordered = ordered
        self.transforms = transforms

    def fit(
        self, X: Any, y: Any = None, *, starts: Sequence["FMCMSN"] = (), sample_weight: Any = None
    ) -> Self:
        """Fit the mixture to X (n, p), an array or DataFrame with NaN where missing.

        `starts` are fitted models of the same variables, of any family and size, to start from
        beside the fresh starts. The fit is no less likely than a sound one of a model nested in it.

        A `sample_weight` of 2 counts a row twice, so scale a survey's weights to a mean of 1.

        Bad data raise a ValueError and leave an earlier fit in place. A fit whose `status_` is not
        "ok" gives a ConvergenceWarning.
        """
        specification = _specified(self)
        check_options(self.regularize, self.n_init, self.max_iter, self.tol, self.n_jobs)
        rng = random_stream(as_seed(self.random_state), specification)
        with single_threaded_blas():
            observations = Observations.for_fitting(X, self.variable_types, sample_weight)
            observations, names = observations.written_out(), feature_names(X)
            if shortage := specification.too_few_rows(*observations.values.shape):
                raise ValueError(shortage)
            effort = Effort(self.n_init, self.max_iter, self.tol, self.n_jobs)
            options = transform_options(self.transforms, X, observations)
            transforms = fit_transforms(observations, options, specification, effort, rng)
            specification = replace(specification, transforms=transforms)
            sample = standardise(observations.transformed(transforms), self.regularize)
            check_models("starts", starts, sample.original.coding, names)
            task = Task(sample, specification, effort, rng)
            fit = maximise(task)
            for start in starts:
                fit = _try_start(task, fit, start)
            adopt_fit(self, fit, specification, sample, names)
        if self.status_ != "ok":
            warnings.warn(self.reason_, ConvergenceWarning, stacklevel=2)
        return self

    def fit_predict(self, X: Any, y: Any = None, sample_weight: Any = None) -> np.ndarray:
        """Fit, and return each row's cluster, (n,)."""
        return self.fit(X, sample_weight=sample_weight).predict(X)

    @classmethod
    def from_parameters(
        cls,
        weights: Any,
        locations: Any,
        scales: Any,
        skewness: Any = None,
        alpha: Any = None,
        beta: Any = None,
        nu: Any = None,
        *,
        family: str | None = None,
        covariance_type: str = "full",
        feature_names: Sequence[str] | None = None,
    ) -> Self:
        """A model with the paper's parameters, ready to use. Its clusters keep their order.

        Parameters
        ----------
        weights : (G,)
        locations : (G, p)
        scales : (G, p, p)
        skewness : (G, p), optional
            λ, defined with the symmetric square root of Σ.
        alpha, beta, nu : (G,), optional
        family : str, optional
            By default, the family that has just the parameters given.
        """
        locations = as_array("locations", locations)
        if locations.ndim != 2 or not locations.size:
            raise ValueError("locations must have a row per cluster and a column per variable.")
        G, p = locations.shape
        scales = as_array("scales", scales, (G, p, p))
        check_positive_definite("scales", scales)
        lambdas = np.zeros((G, p)) if skewness is None else as_array("skewness", skewness, (G, p))
        tails = dict(zip(TAIL_PARAMETERS, (alpha, beta, nu), strict=True))
        family = _family_with(tails, skewness is not None) if family is None else family
        model = cls(G, family=family, covariance_type=covariance_type)
        block = ContinuousBlock(
            locations,
            *from_scale_and_skewness((scales + scales.mT) / 2, lambdas),
            Specification.named(family, covariance_type, G).family.tails_from(tails, G),
        )
        mixture = Mixture(as_array("weights", weights, (G,)), block, ItemBlock.none(G))
        adopt_mixture(model, mixture, Coding.continuous_only(p), feature_names)
        return model

    def marginal(self, columns: Sequence[int]) -> Self:
        """The exact model of these variables alone, given by position, in this order."""
        check_is_fitted(self)
        chosen, p = np.asarray(columns), self.n_features_in_
        positions = chosen.ndim == 1 and chosen.dtype.kind in "iu" and set(chosen) <= set(range(p))
        if not positions or len(set(chosen)) < max(len(chosen), 1):
            raise ValueError(
                f"columns must be distinct positions from 0 to {p - 1}, not {columns!r}."
            )
        model = clone(self)
        names = self.feature_names_in_[chosen] if hasattr(self, "feature_names_in_") else None
        coding, continuous, items = self.coding_.take(chosen.tolist())
        if self.variable_types is not None:
            keys = range(len(chosen)) if names is None else names
            model.variable_types = {keys[j]: coding.codes[j].type for j in coding.items}
        adopt_mixture(model, self.mixture_.marginal(continuous, items), coding, names)
        model.transforms = model.transforms_ or None
        return model

    def _set_record(
        self,
        log_likelihood: float = np.nan,
        n_iter: int = 0,
        converged: bool = True,
        n_starts: int = 0,
        n_starts_at_best: int = 0,
        status: str = "ok",
        reason: str = "",
    ) -> None:
        self.log_likelihood_, self.n_iter_, self.converged_ = log_likelihood, n_iter, converged
        self.n_starts_, self.n_starts_at_best_ = n_starts, n_starts_at_best
        self.status_, self.reason_ = status, reason
        self.fault_ = Caution(status, reason) if status == "degenerate" else None


def _specified(model: FMCMSN) -> Specification:
    return Specification.named(
        model.family, model.covariance_type, model.n_components, model.ordered
    )


def check_models(
    argument: str, models: Sequence[Any], coding: Coding, names: list[str] | None
) -> None:
    for model in models:
        if not isinstance(model, FMCMSN) or not hasattr(model, "mixture_"):
            raise ValueError(f"{argument} must hold fitted FMCMSN models.")
        theirs = list(getattr(model, "feature_names_in_", []))
        if model.coding_ != coding or (names and theirs and theirs != names):
            raise ValueError(
                f"{argument} must hold models of the same variables, in the same order and with "
                "the same transforms."
            )


def _family_with(tails: dict[str, Any], skewed: bool) -> str:
    """The family that has the most of the parameters given, and the fewest others."""
    given = {name for name, values in tails.items() if values is not None}

    def likeness(family: Family) -> tuple[int, int]:
        needed = set(family.tails.parameter_names())
        return len(needed & given), -len(needed)

    return max((each for each in FAMILIES.values() if each.skewed == skewed), key=likeness).name


def _try_start(task: Task, fit: Fit, start: FMCMSN) -> Fit:
    mixture, theirs = task.sample.standardise(start.mixture_), start.specification_
    fit = try_starts(task, fit, [mixture])
    if task.specification != theirs and task.specification.contains(theirs):
        with suppress(FitFailed):
            nested = as_fit(task.sample, theirs, mixture, start.converged_)
            if not nested.fault:
                fit = respect_nesting(task, fit, nested)
    return fit


def adopt_mixture(
    model: FMCMSN, mixture: Mixture, coding: Coding, names: Any, **record: Any
) -> None:
    """Check the mixture against the model's settings, and make it the model's own."""
    specification = _specified(model)
    mixture.check_is(specification)
    p = len(coding.codes)
    if names is not None and (len(names) != p or not all(isinstance(name, str) for name in names)):
        raise ValueError(f"feature_names must be {p} texts, one for each variable.")
    model._set_mixture(mixture, specification, coding, names)
    model._set_record(**record)


def adopt_fit(
    model: FMCMSN, fit: Fit, specification: Specification, sample: Sample, names: list[str] | None
) -> np.ndarray:
    """Give the model a search's result in the data's units. Returns the posterior (n, G)."""
    mixture = sample.restore(fit.mixture)
    result = mixture.evaluate(sample.original)
    sizes = np.bincount(result.posterior.argmax(axis=1), minlength=specification.n_components)
    order = largest_first(sizes, mixture.weights)
    model._set_mixture(mixture.take(order), specification, sample.original.coding, names)
    model._set_record(
        float((sample.original.weights * result.log_density).sum()),
        fit.n_iter,
        fit.converged,
        fit.n_starts,
        fit.n_starts_at_best,
        *_status(fit),
    )
    model.fault_ = fit.fault
    return result.posterior[:, order]


def recover_faults(models: Iterable[FMCMSN | None], X: Any, sample_weight: Any) -> None:
    """A stored model has only the words of its fault. Its data give back the code and columns."""
    sample = None
    for model in models:
        if model is not None and model.fault_:
            sample = sample or standardise(
                Observations.for_fitting(X, model.variable_types, sample_weight).written_out(),
                model.regularize,
            )
            with suppress(FitFailed, np.linalg.LinAlgError):
                fit = as_fit(sample, model.specification_, sample.standardise(model.mixture_), True)
                model.fault_ = fit.fault or model.fault_


def _status(fit: Fit) -> tuple[str, str]:
    if fit.fault:
        return "degenerate", str(fit.fault)
    if not fit.converged:
        return "not converged", (
            f"The fit was still improving after {fit.n_iter} iterations. "
            "Allow more iterations, or use fewer clusters."
        )
    return "ok", ""
