"""Fit many models to one table and compare them."""

import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain, product
from typing import Any

from fmcmsn.model.arguments import as_seed, check_choice, check_options, one_or_several
from fmcmsn.model.conversion import feature_names
from fmcmsn.model.criteria import CRITERIA
from fmcmsn.model.estimator import FMCMSN, check_models
from fmcmsn.model.observations import Observations
from fmcmsn.model.parallel import Cancelled, Interrupt, single_threaded_blas
from fmcmsn.model.search.standardised import Sample, standardise
from fmcmsn.model.search.task import MAX_ITER, N_INIT, NO_VALID_FIT, TOL, Effort, Fit, FitFailed
from fmcmsn.model.search.warm_starts import as_fit
from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.selection.selection import Selection
from fmcmsn.model.selection.sweep import sweep
from fmcmsn.model.specification import DEFAULT_FAMILY, Specification


def select_model(
    X: Any,
    n_components: int | Iterable[int] = range(1, 9),
    families: str | Iterable[str] = (DEFAULT_FAMILY,),
    covariance_types: str | Iterable[str] = ("full",),
    criterion: str = "aic",
    *,
    regularize: bool = True,
    n_init: int = N_INIT,
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    n_jobs: int | None = -1,
    random_state: Any = 0,
    progress: Callable[[Candidate, int, int], None] | None = None,
    cancel: threading.Event | None = None,
    previous: Selection | None = None,
    variable_types: Mapping[Any, str] | None = None,
    sample_weight: Any = None,
    ordered: bool = True,
) -> Selection:
    """Fit every combination of family, covariance type and number of clusters.

    Each model is searched from fresh starts and then from its neighbours' fits, and none ends less
    likely than a sound model nested in it. A model that fails gets a status and does not stop the
    others. Faults of the data that all models share raise a ValueError.

    Parameters
    ----------
    X : (n, p) array or DataFrame, NaN where missing
    n_components, families, covariance_types
        One choice or several of each.
    criterion : {"aic", "bic", "icl"}
        What `Selection.best` minimises.
    regularize, n_init, max_iter, tol, random_state, ordered
        As for `FMCMSN`.
    n_jobs : int or None
        Threads; -1 uses all cores. It never changes the result.
    progress : callable, optional
        Called in the caller's thread with (candidate, done, total) as each candidate finishes,
        and again if it improves.
    cancel : threading.Event, optional
        Once it is set, the candidates finished so far are returned, with `cancelled` True.
    previous : Selection, optional
        An earlier result on the same data, to search harder: the starts are new, their counts add
        up, and no sound fit gets worse.
    variable_types : mapping, optional
        As for `FMCMSN`.
    sample_weight : (n,), optional
        Sampling weights. They are scaled to add up to the number of rows.
    """
    check_choice("criterion", criterion, CRITERIA)
    check_options(regularize, n_init, max_iter, tol, n_jobs)
    choices = product(
        one_or_several("families", families),
        one_or_several("covariance_types", covariance_types),
        one_or_several("n_components", n_components),
    )
    models = [Specification.named(*choice, ordered) for choice in choices]
    seed = as_seed(random_state)
    template = FMCMSN(
        regularize=regularize,
        n_init=n_init,
        max_iter=max_iter,
        tol=tol,
        random_state=seed,
        variable_types=variable_types,
    )
    abandoned, cancelled = threading.Event(), False
    effort = Effort(n_init, max_iter, tol, n_jobs, interrupt=Interrupt(cancel, abandoned))
    with single_threaded_blas():
        observations = Observations.for_fitting(X, variable_types, sample_weight).scaled_to_n()
        sample, names = standardise(observations, regularize), feature_names(X)
        n, p = sample.values.shape
        if not any(shape.ordinal for shape in observations.coding.shapes):  # no order to give up
            models = [replace(model, ordered=True) for model in models]
        candidates, fits = _resume(previous, models, sample, names) if previous else ({}, {})
        shown = {model: fit.mixture for model, fit in fits.items()}
        done: set[Specification] = set()
        shortages = {model: why for model in models if (why := model.too_few_rows(n, p))}
        feasible = [model for model in models if model not in shortages]
        try:
            for model in chain(shortages, sweep(sample, feasible, effort, seed, fits)):
                fit = fits.get(model)
                unchanged = fit is not None and fit.mixture is shown.get(model)
                if model in shortages:
                    candidates[model] = Candidate.unfitted(
                        model, sample, "too few rows", shortages[model]
                    )
                elif fit is None:
                    candidates[model] = Candidate.unfitted(model, sample, "failed", NO_VALID_FIT)
                elif unchanged:
                    candidates[model] = candidates[model].with_starts_of(fit)
                else:
                    candidates[model] = Candidate.of(fit, model, sample, template, names)
                    shown[model] = fit.mixture
                if progress and not (unchanged and model in done):
                    progress(candidates[model], len(done | {model}), len(models))
                done.add(model)
        except Cancelled:
            cancelled = True
        finally:
            abandoned.set()  # stops the threads after Ctrl+C or an error in `progress`
    finished = tuple(candidates[model] for model in models if model in candidates)
    return Selection(finished, criterion, cancelled)


def _resume(
    previous: Selection, models: list[Specification], sample: Sample, names: list[str] | None
) -> tuple[dict[Specification, Candidate], dict[Specification, Fit]]:
    """An earlier selection's candidates among these models, and their fits to search on from."""
    n, candidates, fits = len(sample.values), {}, {}
    for model in models:
        old = previous.find(model)
        if old is None or old.model is None:
            continue
        check_models("previous", [old.model], sample.observations.coding, names)
        with suppress(FitFailed):
            fit = as_fit(sample, model, sample.standardise(old.model.mixture_), old.converged)
            difference = fit.log_likelihood + sample.log_jacobian - old.log_likelihood
            if old.sound and abs(difference) > 0.01 + 1e-6 * n:
                raise ValueError("previous was fitted to other data. Leave it out to start afresh.")
            candidates[model] = old
            fits[model] = replace(
                fit,
                fault=old.model.fault_,
                n_starts=old.n_starts,
                n_starts_at_best=old.n_starts_at_best,
            )
    return candidates, fits
