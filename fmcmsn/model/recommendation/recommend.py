"""Choose the number of clusters, their shape and the variables' scales."""

import math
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
from fmcmsn.model.recommendation.cross_validation import N_FOLDS, CrossValidation
from fmcmsn.model.recommendation.race import race
from fmcmsn.model.recommendation.rival import lead_over_continuum
from fmcmsn.model.recommendation.rule import Entry
from fmcmsn.model.recommendation.ties import without_ties
from fmcmsn.model.search.em import EM
from fmcmsn.model.search.maximise import converge, maximise
from fmcmsn.model.search.pruning import prune
from fmcmsn.model.search.scales import Scales
from fmcmsn.model.search.standardised import standardise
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
from fmcmsn.model.selection.recommendation import (
    Assessed,
    Assessment,
    ContinuumComparison,
    Recommendation,
    ranking,
)
from fmcmsn.model.selection.selection import Selection
from fmcmsn.model.separation import separations
from fmcmsn.model.structures import POOLED
from fmcmsn.model.transform_options import Options, transform_options
from fmcmsn.model.transforms import AUTO
from fmcmsn.thresholds import FEWEST_PATTERNS
from fmcmsn.wording import count

# A large cohort is raced on a subsample. Steps on items alone are cheap.
_SUBSAMPLE, _SUBSAMPLE_OF_ITEMS = 2500, 5000
_FEWEST_ROWS = 2 * N_FOLDS


class TooFewRows(ValueError):
    """Not even the fewest clusters can be judged on rows that are held out."""


def recommend_model(
    X: Any,
    n_components: int | Iterable[int] = range(1, 9),
    variable_types: Mapping[Any, str] | None = None,
    sample_weight: Any = None,
    random_state: Any = 0,
    n_jobs: int | None = None,
    *,
    groups: Any = None,
    participants: Any = None,
    progress: Callable[[int, int], None] | None = None,
    cancel: threading.Event | None = None,
    transforms: Mapping[Any, Any] | str | None = AUTO,
) -> Selection:
    """The mixture that predicts unseen rows best, among those whose clusters lie apart.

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
    participants : (n,), optional
        Rows with one label are one person's visits. Models are judged on one visit of each
        person, drawn at random, and then fitted to all the rows.
    progress : callable, optional
        Called in the caller's thread with (done, total).
    cancel : threading.Event, optional
        Once it is set, an empty selection is returned, with `cancelled` True.
    transforms : "auto", mapping or None
        As for `FMCMSN`. By default each number of clusters gets those that suit it. None keeps
        every variable as recorded.

    Returns
    -------
    Selection
        `best` is the recommended FMCMSN, and `finding` says whether its clusters are subgroups.
        `table` has the best model of each size, with `select_model`'s columns, and `held_out`,
        `stability` and `overlap`.
    """
    sizes = sorted(
        check_count("n_components", G) for G in one_or_several("n_components", n_components)
    )
    check_options(True, N_INIT, MAX_ITER, TOL, n_jobs)
    seed, abandoned = as_seed(random_state), threading.Event()
    effort = Effort(n_jobs=n_jobs, interrupt=Interrupt(cancel, abandoned))
    template = FMCMSN(random_state=seed, variable_types=variable_types)
    with single_threaded_blas():
        given = Observations.for_fitting(X, variable_types, sample_weight, groups, participants)
        given = given.scaled_to_n()
        try:
            recommendation = _recommend(
                given,
                transform_options(transforms, X, given),
                sizes,
                template,
                feature_names(X),
                effort,
                progress,
            )
        except Cancelled:
            return Selection((), CRITERIA[0], cancelled=True)
        finally:
            abandoned.set()  # stops the threads after Ctrl+C or an error in `progress`
    return Selection((), CRITERIA[0], recommendation=recommendation)


def _recommend(
    given: Observations,
    options: Options,
    sizes: list[int],
    template: FMCMSN,
    names: list[str] | None,
    effort: Effort,
    progress: Callable[[int, int], None] | None,
) -> Recommendation:
    seed = template.random_state
    row_order, columns = canonical_order(standardise(given, regularize=True))
    ordered, as_given = given.take(row_order), np.argsort(columns).tolist()
    rng, measured = np.random.default_rng(seed), given.coding.take(columns.tolist())[1]
    raced = without_ties(_rows_to_race(ordered.take_columns(columns.tolist()), rng), rng)
    folds = CrossValidation(Scales(raced, [options[j] for j in measured]), effort, seed)
    sizes, report = _feasible(sizes, raced), progress or (lambda *_: None)
    total = sizes[-1] + 1
    entries = race(folds, sizes, lambda size: report(size, total))
    arguments = folds, ordered.take_columns(columns.tolist()), as_given, template, names
    tasks = [(entries[size], *arguments) for size in sorted(entries, reverse=True) if size in sizes]
    finished = filter(None, in_parallel(_finish, tasks, effort.n_jobs, effort.interrupt))
    assessed = tuple(sorted(finished, key=lambda each: each.candidate.n_components))
    best = next((each.candidate.specification for each in ranking(assessed)), None)
    comparison = _compare(folds, entries, assessed)
    report(total, total)
    return Recommendation(assessed, best, comparison)


def _rows_to_race(rows: Observations, rng: np.random.Generator) -> Observations:
    if rows.participants is not None:  # the rule's bars and errors are for different people
        drawn = rng.permutation(len(rows))
        firsts = drawn[np.unique(rows.participants[drawn], return_index=True)[1]]
        rows = rows.take(np.sort(firsts)).scaled_to_n()
    size = _SUBSAMPLE if rows.values.size else _SUBSAMPLE_OF_ITEMS
    if len(rows) <= 1.2 * size:
        return rows
    return rows.take(rng.choice(len(rows), size, replace=False)).scaled_to_n()


def _feasible(sizes: list[int], rows: Observations) -> list[int]:
    """The sizes that a fold's training rows can support. Raises a ValueError if there is none."""
    n, p = rows.values.shape

    def needed(size: int) -> int:
        return max(_FEWEST_ROWS, -(-POOLED[5, 0].fewest_rows(size, p) * N_FOLDS // (N_FOLDS - 1)))

    if n < needed(sizes[0]):
        raise TooFewRows(
            f"Too few rows: judging {count(sizes[0], 'cluster')} on rows that are held out takes "
            f"at least {needed(sizes[0])} rows with data, and there are {n}. "
            f"Use {'fewer clusters or ' if sizes[0] > 1 else ''}more rows."
        )
    return [size for size in sizes if n >= needed(size)]


def _finish(
    entry: Entry,
    folds: CrossValidation,
    rows: Observations,
    as_given: list[int],
    template: FMCMSN,
    names: list[str] | None,
) -> Assessed | None:
    """Fit the contender to all the rows as they were recorded, and restore X's order of columns."""
    contender = entry.contender
    model, refits, effort = contender.model, contender.refits, replace(folds.effort, n_jobs=1)
    sample = standardise(rows.transformed(model.transforms), regularize=True)
    start = sample.standardise(folds.sample(model.transforms).restore(contender.fit.mixture))
    em = EM(sample, model, effort)
    with suppress(FitFailed):
        fit = converge(em, prune(em, [em.start(start)], 1), [], contender.fit.n_starts)
        # A subsample ranks the optima of latent classes wrongly, and their steps are cheap.
        if not rows.values.size and len(rows) > len(folds.rows):
            rng = random_stream(folds.seed, model)
            fit = better_of(fit, maximise(Task(sample, model, effort, rng)))
        _, *places = sample.original.coding.take(as_given)
        fit = replace(fit, mixture=fit.mixture.marginal(*places))
        candidate = Candidate.of(fit, model, sample.take_columns(as_given), template, names)
        labels = contender.labels
        if candidate.model:
            raced = folds.sample(model.transforms).original.take_columns(as_given)
            labels = candidate.model.mixture_.evaluate(raced).posterior.argmax(axis=1)
        stabilities = refits.stability(labels).tolist()
        assessment = Assessment(
            refits.held_out,
            refits.overlap,
            min(stabilities),
            n_rows=len(labels),
            n_refits=len(refits.labels),
            stabilities=tuple(stabilities),
            margin=entry.margin,
            lies_apart=entry.lies_apart,
        )
        return Assessed(candidate, assessment)
    return None


def _compare(
    folds: CrossValidation, entries: dict[int, Entry], assessed: tuple[Assessed, ...]
) -> ContinuumComparison | None:
    """None if there is nothing to compare, or if only fits that tied values spoil would pay."""

    splits = [size for size in entries if size > 1 and entries[size].contender.sound]
    sound = [G for each in ranking(assessed) if (G := each.candidate.n_components) > 1]
    if 1 not in entries or not (
        sound or (splits and not any(entries[size].counts for size in splits))
    ):
        return None
    size, rows = (sound or splits)[0], folds.rows
    clusters, pays = entries[size].contender, entries[size].counts
    two_part = (each for entry in entries.values() for each in entry.clouds if each is not clusters)
    with_traits = pays and bool(rows.coding.items)
    # The pages give the separation of the model fitted to all rows, so the finding does too.
    fitted = (each.model for each, _ in assessed if each.n_components == size)
    mixture = next((model.mixture_ for model in fitted if model), clusters.fit.mixture)
    return ContinuumComparison(
        size,
        float(separations(mixture).min()),
        pays,
        *lead_over_continuum(folds, clusters, [entries[1].contender, *two_part], with_traits),
        n_rows=len(rows),
        n_effective=float(rows.weights.sum() ** 2 / (rows.weights**2).sum()),
        n_measured=len(rows.coding.continuous),
        n_items=len(rows.coding.asked),
        has_few_patterns=not rows.values.size
        and math.prod(each.size for each in rows.coding.shapes) < FEWEST_PATTERNS,
    )
