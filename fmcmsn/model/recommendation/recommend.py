"""Choose the number of clusters, their shape and whether they are skewed."""

import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from fmcmsn.model.arguments import as_seed, check_count, check_options, one_or_several
from fmcmsn.model.conversion import feature_names
from fmcmsn.model.criteria import CRITERIA
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.observations import Observations
from fmcmsn.model.parallel import Cancelled, Interrupt, in_parallel, single_threaded_blas
from fmcmsn.model.recommendation.canonical import canonical_order
from fmcmsn.model.recommendation.cross_validation import N_FOLDS, Contender, CrossValidation
from fmcmsn.model.recommendation.race import race, winner
from fmcmsn.model.recommendation.shapes import FIRST_SHAPE
from fmcmsn.model.search.em import EM
from fmcmsn.model.search.maximise import converge, maximise
from fmcmsn.model.search.pruning import prune
from fmcmsn.model.search.standardised import Sample, standardise
from fmcmsn.model.search.task import (
    MAX_ITER,
    N_INIT,
    TOL,
    Effort,
    FitFailed,
    Task,
    better_of,
    random_stream,
)
from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.selection.recommendation import Assessed, Recommendation
from fmcmsn.model.selection.selection import Selection
from fmcmsn.wording import count

# A large cohort is raced on a subsample of at least this many rows, and a twentieth of them.
_SUBSAMPLE = 2500
_FEWEST_ROWS = 2 * N_FOLDS


def recommend_model(
    X: Any,
    n_components: int | Iterable[int] = range(1, 9),
    variable_types: Mapping[Any, str] | None = None,
    sample_weight: Any = None,
    random_state: Any = 0,
    n_jobs: int | None = None,
    *,
    groups: Any = None,
    progress: Callable[[int, int], None] | None = None,
    cancel: threading.Event | None = None,
) -> Selection:
    """The contaminated mixture that predicts unseen rows best, among those that refits find again.

    The order of X's rows and columns has no effect. docs/recommendation.md has the rule.

    Parameters
    ----------
    X : (n, p) array or DataFrame, NaN where missing
    n_components
        One number of clusters or several. Larger ones are skipped once more have stopped paying.
    variable_types : mapping, optional
        As for `FMCMSN`. Whether ordinal items keep to their order is chosen too.
    sample_weight : (n,), optional
        Sampling weights. They are scaled to add up to the number of rows.
    random_state : int, NumPy generator or None
    n_jobs : int or None
        Threads; -1 uses all cores. It never changes the result.
    groups : (n,), optional
        Rows with one label, such as a survey's sampling unit, are held out together.
    progress : callable, optional
        Called in the caller's thread with (done, total).
    cancel : threading.Event, optional
        Once it is set, an empty selection is returned, with `cancelled` True.

    Returns
    -------
    Selection
        `best` is the recommended FMCMSN. `table` has the best model of each size, with
        `select_model`'s columns, and `held_out`, `stability` and `overlap`.
    """
    sizes = sorted(
        check_count("n_components", G) for G in one_or_several("n_components", n_components)
    )
    check_options(True, N_INIT, MAX_ITER, TOL, n_jobs)
    seed, abandoned = as_seed(random_state), threading.Event()
    effort = Effort(n_jobs=n_jobs, interrupt=Interrupt(cancel, abandoned))
    with single_threaded_blas():
        observations = Observations.for_fitting(X, variable_types, sample_weight, groups)
        sample = standardise(observations.scaled_to_n(), regularize=True)
        rows, columns = canonical_order(sample)
        ordered = standardise(
            sample.original.take(rows).take_columns(columns.tolist()), regularize=True
        )
        raced = _rows_to_race(ordered, seed)
        feasible = _feasible(sizes, raced)
        try:
            contenders = race(
                CrossValidation(raced, effort, seed), feasible, progress or (lambda *_: None)
            )
            if raced is not ordered:
                tasks = [
                    (contender, ordered, replace(effort, n_jobs=1), seed)
                    for contender in contenders
                ]
                carried = filter(None, in_parallel(_on_all_rows, tasks, n_jobs, effort.interrupt))
                contenders = sorted(carried, key=lambda contender: contender.model.n_components)
        except Cancelled:
            return Selection((), CRITERIA[0], cancelled=True)
        finally:
            abandoned.set()  # stops the threads after Ctrl+C or an error in `progress`
        template, candidates = FMCMSN(random_state=seed, variable_types=variable_types), []
        _, *as_given = ordered.original.coding.take(np.argsort(columns).tolist())
        for contender in contenders:
            fit = replace(contender.fit, mixture=contender.fit.mixture.marginal(*as_given))
            candidate = Candidate.of(fit, contender.model, sample, template, feature_names(X))
            candidates.append(Assessed(candidate, contender.assessment))
    best = winner(
        [
            contender
            for contender, each in zip(contenders, candidates, strict=True)
            if each.candidate.sound
        ]
    )
    recommendation = Recommendation(tuple(candidates), best.model if best else None)
    return Selection((), CRITERIA[0], recommendation=recommendation)


def _rows_to_race(sample: Sample, seed: int) -> Sample:
    n = len(sample.values)
    size = max(_SUBSAMPLE, n // 20)
    if n <= 1.2 * size:
        return sample
    return sample.take(np.random.default_rng(seed).choice(n, size, replace=False))


def _feasible(sizes: list[int], sample: Sample) -> list[int]:
    """The sizes that a fold's training rows can support. Raises a ValueError if there is none."""
    n, p = sample.values.shape

    def needed(size: int) -> int:
        return max(_FEWEST_ROWS, -(-FIRST_SHAPE.fewest_rows(size, p) * N_FOLDS // (N_FOLDS - 1)))

    if n < needed(sizes[0]):
        raise ValueError(
            f"Too few rows: judging {count(sizes[0], 'cluster')} on rows that are held out takes "
            f"at least {needed(sizes[0])} rows with data, and there are {n}. "
            f"Use {'fewer clusters or ' if sizes[0] > 1 else ''}more rows."
        )
    return [size for size in sizes if n >= needed(size)]


def _on_all_rows(
    contender: Contender, sample: Sample, effort: Effort, seed: int
) -> Contender | None:
    model, raced = contender.model, contender.fit
    em = EM(sample, model, effort)
    with suppress(FitFailed):
        fit = converge(em, prune(em, [em.start(raced.mixture)], 1), [], raced.n_starts)
        fit = replace(fit, n_starts_at_best=raced.n_starts_at_best)
        # A subsample ranks the optima of latent classes wrongly, and their steps are cheap.
        if not sample.original.coding.continuous:
            fit = better_of(fit, maximise(Task(sample, model, effort, random_stream(seed, model))))
        return replace(contender, fit=fit)
    return None
