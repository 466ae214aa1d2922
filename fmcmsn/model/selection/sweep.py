"""Searches for several models of one sample, which then learn from one another.

Each stage reads only what earlier stages left, so the order of finishing cannot matter.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np

from fmcmsn.model.parallel import in_parallel
from fmcmsn.model.search.maximise import maximise
from fmcmsn.model.search.standardised import Sample
from fmcmsn.model.search.task import Effort, Fit, FitFailed, Task, better_of, random_stream
from fmcmsn.model.search.warm_starts import respect_nesting, try_starts
from fmcmsn.model.specification import Specification

_FRESH, _NEIGHBOURS, _NESTING = range(3)
_MOST_NEIGHBOURS = 6

Fits = dict[Specification, Fit]


def sweep(
    sample: Sample, specifications: Sequence[Specification], effort: Effort, seed: int, fits: Fits
) -> Iterator[Specification]:
    """Fill `fits`, and yield each model after each attempt on it. One that fails stays absent.

    Fits that are there already are searched harder. Raises `Cancelled` if the interrupt fires.
    """

    def stage(
        number: int, work: Callable[..., Fit], arguments: dict[Specification, tuple[Any, ...]]
    ) -> Iterator[Specification]:
        tasks = []
        for model, extra in arguments.items():
            rng = random_stream(seed, model, number, fits[model].n_starts if model in fits else 0)
            n_jobs = effort.n_jobs if len(arguments) == 1 else 1
            allowed = replace(effort, n_jobs=n_jobs, share=_share(model, specifications))
            tasks.append((work, Task(sample, model, allowed, rng), *extra))
        for model, fit in in_parallel(_attempt, tasks, effort.n_jobs, effort.interrupt):
            if fit is not None:
                fits[model] = fit
            yield model

    # Steps 1 to 4 of docs/method.md. Small models come first, so that curves grow from the left.
    by_size = sorted(specifications, key=lambda model: model.n_components)
    yield from stage(_FRESH, _search_afresh, {model: (fits.get(model),) for model in by_size})

    # 5. Starts from the neighbours' fits.
    fitted = [model for model in specifications if model in fits]
    largest_first = [model for model in reversed(by_size) if model in fits]
    near = {
        model: (fits[model], mixtures, _own_floor(fits[model]))
        for model in largest_first
        if (mixtures := [fits[other].mixture for other in _neighbours(model, fitted)])
    }
    yield from stage(_NEIGHBOURS, try_starts, near)

    # 6. No model stays behind one that is nested in it. The simplest are settled first.
    nesting_rank = attrgetter("nesting_rank")
    for _, peers in groupby(sorted(largest_first, key=nesting_rank), key=nesting_rank):
        behind = {
            model: (fits[model], nested)
            for model in peers
            if (nested := _best_nested(model, fitted, fits))
            and not fits[model].reaches(nested.log_likelihood)
        }
        yield from stage(_NESTING, respect_nesting, behind)


def _share(model: Specification, models: Sequence[Specification]) -> float:
    """A range of sizes is an overview, so each gets fewer moves than it would get alone.

    Small models get more than large ones, whose best optimum no quick search can pin down.
    """
    sizes = {other.n_components for other in models} - {1} | {model.n_components}
    return sum(max(model.n_components, 3) / max(G, 3) for G in sizes) ** -1.8


def _neighbours(model: Specification, others: list[Specification]) -> list[Specification]:
    """The models that differ only by one cluster, by family or by covariance structure."""

    def steps_to(other: Specification) -> int:
        return (
            abs(other.n_components - model.n_components)
            + (other.family != model.family)
            + (other.structure != model.structure)
        )

    near = [other for other in others if steps_to(other) == 1]
    return sorted(near, key=lambda other: other.family != model.family)[:_MOST_NEIGHBOURS]


def _best_nested(model: Specification, others: list[Specification], fits: Fits) -> Fit | None:
    """The most likely sound fit of a model nested in this one."""
    nested = [fits[other] for other in others if model.contains(other) and not fits[other].fault]
    return max(nested, key=lambda fit: fit.log_likelihood, default=None)


def _own_floor(fit: Fit) -> float:
    """A sound fit that has been shown is never replaced by a less likely one."""
    return -np.inf if fit.fault or not fit.converged else fit.log_likelihood


def _search_afresh(task: Task, earlier: Fit | None) -> Fit:
    fit = maximise(task)
    return better_of(earlier, fit, _own_floor(earlier)) if earlier else fit


def _attempt(work: Callable[..., Fit], task: Task, *rest: Any) -> tuple[Specification, Fit | None]:
    """One model's failure must not stop the others."""
    try:
        task.effort.interrupt.check()
        return task.specification, work(task, *rest)
    except (FitFailed, np.linalg.LinAlgError):
        return task.specification, None
