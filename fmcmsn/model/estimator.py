"""The scikit-learn estimator."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Self

import numpy as np
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from fmcmsn.model import arguments as checks
from fmcmsn.model import inference
from fmcmsn.model.fitted import FittedMixture
from fmcmsn.model.parallel import single_threaded_blas
from fmcmsn.model.parameters import (
    Parameters,
    as_array,
    check_parameters,
    check_positive_definite,
    from_scale_and_skewness,
)
from fmcmsn.model.search.maximise import (
    MAX_ITER,
    N_INIT,
    TOL,
    Effort,
    FitFailed,
    Outcome,
    assess,
    catch_up,
    challenge,
    random_stream,
    search,
)
from fmcmsn.model.search.soundness import largest_first
from fmcmsn.model.search.standardised import Sample
from fmcmsn.model.specification import DEFAULT_FAMILY, FAMILIES, Structure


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
    covariance_type : {"full", "tied", "diag"}
        Whether Ω, the part of Σ that skewness does not explain, is free in each cluster, shared
        by them, or diagonal.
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

    Attributes
    ----------
    weights_ : (G,)
    locations_, skewness_ : (G, p)
    scales_ : (G, p, p)
        π, μ, λ and Σ in the data's units. Cluster 0 has the most training rows.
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

    def fit(self, X: Any, y: Any = None, *, starts: Sequence["FMCMSN"] = ()) -> Self:
        """Fit the mixture to X (n, p), an array or DataFrame with NaN where missing.

        `starts` are fitted models of the same variables, of any family and size, to start from
        beside the fresh starts. The fit is no less likely than a sound one of a model nested in it.

        Bad data raise a ValueError and leave an earlier fit in place. A fit whose `status_` is not
        "ok" gives a ConvergenceWarning.
        """
        structure = checks.check_structure(self.family, self.covariance_type, self.n_components)
        checks.check_options(self.regularize, self.n_init, self.max_iter, self.tol, self.n_jobs)
        rng = random_stream(checks.as_seed(self.random_state), structure)
        with single_threaded_blas():
            values, sample = checks.read_training_data(X, self.regularize)
            if shortage := checks.too_few_rows(values, structure):
                raise ValueError(shortage)
            names = checks.feature_names(X)
            check_models("starts", starts, values.shape[1], names)
            effort = Effort(self.n_init, self.max_iter, self.tol, self.n_jobs)
            outcome = search(sample, structure, effort, rng)
            for start in starts:
                outcome = _try_start(start, sample, structure, effort, rng, outcome)
            adopt_outcome(self, outcome, structure, sample, values, names)
        if self.status_ != "ok":
            warnings.warn(self.reason_, ConvergenceWarning, stacklevel=2)
        return self

    def fit_predict(self, X: Any, y: Any = None) -> np.ndarray:
        """Fit, and return each row's cluster, (n,)."""
        return self.fit(X).predict(X)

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
        tails = {"alpha": alpha, "beta": beta, "nu": nu}
        parameters = Parameters(
            as_array("weights", weights, (G,)),
            locations,
            *from_scale_and_skewness((scales + scales.mT) / 2, lambdas),
            **{
                name: as_array(name, value, (G,))
                for name, value in tails.items()
                if value is not None
            },
        )
        if family is None:
            kind = (skewness is not None, "contaminated" if beta is not None else parameters.tails)
            family = next(f.name for f in FAMILIES.values() if (f.skewed, f.tails) == kind)
        model = cls(G, family=family, covariance_type=covariance_type)
        adopt_parameters(model, parameters, feature_names)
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
        adopt_parameters(model, self.parameters_.marginal(chosen), names)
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


def check_models(argument: str, models: Sequence[Any], p: int, names: list[str] | None) -> None:
    for model in models:
        if not isinstance(model, FMCMSN) or not hasattr(model, "parameters_"):
            raise ValueError(f"{argument} must hold fitted FMCMSN models.")
        theirs = list(getattr(model, "feature_names_in_", []))
        if model.n_features_in_ != p or (names and theirs and theirs != names):
            raise ValueError(
                f"{argument} must hold models of the same variables, in the same order."
            )


def _try_start(
    start: FMCMSN,
    sample: Sample,
    structure: Structure,
    effort: Effort,
    rng: np.random.Generator,
    outcome: Outcome,
) -> Outcome:
    hint = sample.standardise(start.parameters_)
    outcome = challenge(sample, structure, effort, rng, outcome, [hint])
    if structure != start.structure_ and structure.contains(start.structure_):
        with suppress(FitFailed):
            nested = assess(sample, start.structure_, hint, start.converged_)
            if not nested.fault:
                outcome = catch_up(sample, structure, effort, rng, outcome, nested)
    return outcome


def adopt_parameters(model: FMCMSN, parameters: Parameters, names: Any, **record: Any) -> None:
    """Check the parameters against the model's settings, and make them its own."""
    structure = checks.check_structure(model.family, model.covariance_type, model.n_components)
    check_parameters(parameters, structure.family, structure.covariance_type)
    p = parameters.locations.shape[1]
    if names is not None and (len(names) != p or not all(isinstance(name, str) for name in names)):
        raise ValueError(f"feature_names must be {p} texts, one for each variable.")
    model._set_parameters(parameters, structure, names)
    model._set_record(**record)


def adopt_outcome(
    model: FMCMSN,
    outcome: Outcome,
    structure: Structure,
    sample: Sample,
    values: np.ndarray,
    names: list[str] | None,
) -> np.ndarray:
    """Give the model a search's result in the data's units. Returns the posterior (n, G)."""
    parameters = sample.restore(outcome.parameters)
    result = inference.evaluate(parameters, values)
    sizes = np.bincount(result.posterior.argmax(axis=1), minlength=structure.n_components)
    order = largest_first(sizes, parameters.weights)
    model._set_parameters(parameters.take(order), structure, names)
    model._set_record(
        float(result.log_density.sum()),
        outcome.n_iter,
        outcome.converged,
        outcome.n_starts,
        outcome.n_starts_at_best,
        *_verdict(outcome),
    )
    return result.posterior[:, order]


def _verdict(outcome: Outcome) -> tuple[str, str]:
    if outcome.fault:
        return "degenerate", outcome.fault
    if not outcome.converged:
        return "not converged", (
            f"The fit was still improving after {outcome.n_iter} iterations. "
            "Allow more iterations, or use fewer clusters."
        )
    return "ok", ""
