"""Starts from the fits of other models."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fmcmsn.model.mixture import Mixture
from fmcmsn.model.search.em import EM
from fmcmsn.model.search.local_search import try_small_clusters
from fmcmsn.model.search.maximise import converge
from fmcmsn.model.search.moves import adapt, embed
from fmcmsn.model.search.pruning import ranked, stop_early
from fmcmsn.model.search.standardised import Sample
from fmcmsn.model.search.task import SAME_OPTIMUM, Effort, Fit, FitFailed, Task, better_of
from fmcmsn.model.specification import Specification


def as_fit(sample: Sample, specification: Specification, mixture: Mixture, converged: bool) -> Fit:
    """The fit that these parameters are, with no step taken."""
    em = EM(sample, specification, Effort())
    run = em.at(mixture)
    if not np.isfinite(run.objective):
        raise FitFailed("The given model has no valid likelihood on these data.")
    return replace(em.fit(run, 1, 1), converged=converged)


def try_starts(task: Task, fit: Fit, others: Sequence[Mixture], floor: float = -np.inf) -> Fit:
    """The best of `fit` and of runs from other models' fits. See `better_of` for `floor`."""
    em, runs = EM(task.sample, task.specification, task.effort), []
    for origin, other in enumerate(others):
        with suppress(np.linalg.LinAlgError):
            runs.append(em.start(adapt(other, task.specification, task.rng), origin))
    target = fit.objective - SAME_OPTIMUM if not fit.fault and fit.reaches(floor) else -np.inf
    rivals = list(ranked(em, stop_early(em, runs, [target] * len(runs))))
    if rivals and rivals[0].objective > fit.objective + SAME_OPTIMUM:
        rivals = try_small_clusters(em, rivals, task.rng)
    rivals.sort(key=lambda run: run.log_likelihood < floor)
    if not rivals:
        return replace(fit, n_starts=fit.n_starts + len(others))
    return better_of(fit, converge(em, rivals, [], len(others)), floor)


def respect_nesting(task: Task, fit: Fit, nested: Fit) -> Fit:
    """Make the fit no less likely than that of a model nested in it.

    If no start from the nested fit does better, that fit itself is this model's best: with no
    skewness, with no outliers, or with an empty cluster, which marks it as degenerate.
    """
    floor, specification = nested.log_likelihood, task.specification
    if fit.reaches(floor):
        return fit
    fit = try_starts(task, fit, [nested.mixture] * 4, floor)
    if fit.reaches(floor) and not fit.fault:
        return fit
    itself = as_fit(
        task.sample, specification, embed(nested.mixture, specification), nested.converged
    )
    # The t families only approach the normal, so the embedded fit may fall short by a hair.
    return better_of(fit, itself, min(floor, itself.log_likelihood))
