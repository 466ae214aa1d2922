"""Find the best model of each number of clusters. docs/recommendation.md numbers the steps."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace

from fmcmsn.model.parallel import Cancelled, Interrupt, in_parallel
from fmcmsn.model.recommendation.contenders import Contender, find_contender
from fmcmsn.model.recommendation.cross_validation import CrossValidation
from fmcmsn.model.recommendation.rule import Entry, judge_size
from fmcmsn.model.specification import FAMILIES, Specification
from fmcmsn.model.structures import POOLED, WHOLLY
from fmcmsn.model.transform_options import plainest
from fmcmsn.model.transforms import Transforms
from fmcmsn.thresholds import ROWS_FOR_SHAPE

_SYMMETRIC, _SKEWED = FAMILIES["contaminated-normal"], FAMILIES["contaminated-skew-normal"]
# From this size on, the race ends when so many sizes in a row have failed to lead.
_SIZES_ALWAYS_TRIED, _PATIENCE = 4, 2
_SMALL_COHORT = 400
_ROWS_A_PARAMETER = 10  # with so many, the paper's model needs no pooling


def race(
    folds: CrossValidation, sizes: Sequence[int], progress: Callable[[int], None]
) -> dict[int, Entry]:
    """An entry for one group, and for each of the sizes that was reached."""
    best: dict[int, Entry] = {}
    fitted: list[Contender] = []
    _run(folds, [1], folds.scales.logarithms, best, fitted, progress)
    cloud = best[1].contender.model.transforms if best else plainest(folds.scales.options)
    _run(folds, [size for size in sizes if size > 1], cloud, best, fitted, progress)
    return best


def _run(
    folds: CrossValidation,
    sizes: list[int],
    known: Transforms,
    best: dict[int, Entry],
    fitted: list[Contender],
    progress: Callable[[int], None],
) -> None:
    """Later sizes are begun early to keep the threads busy, but are judged in their turn."""
    enough, waiting = threading.Event(), list(sizes)
    effort, folds = folds.effort, copy(folds)
    folds.effort = replace(effort, n_jobs=1, interrupt=effort.interrupt.or_when(enough))
    searches = {size: _first_models(folds, size, known) for size in sizes}
    # The slowest of each size goes first, so that the threads end together.
    tasks = [(folds, first, known) for size in sizes for first in reversed(searches[size])]
    finished: dict[Specification, Contender | None] = {}
    with suppress(Cancelled):
        for first, contender in in_parallel(_search, tasks, effort.n_jobs, Interrupt(enough)):
            finished[first] = contender
            while waiting and not enough.is_set() and finished.keys() >= {*searches[waiting[0]]}:
                size = waiting.pop(0)
                if contenders := [each for model in searches[size] if (each := finished[model])]:
                    best[size] = judge_size(contenders, fitted, folds.rows)
                    fitted += contenders
                progress(size)
                if size >= _SIZES_ALWAYS_TRIED and _has_stopped_paying(best, sizes, size):
                    enough.set()
    effort.interrupt.check()


def _search(
    folds: CrossValidation, first: Specification, known: Transforms
) -> tuple[Specification, Contender | None]:
    folds.effort.interrupt.check()
    return first, find_contender(folds, first, known)


def _first_models(folds: CrossValidation, size: int, cloud: Transforms) -> list[Specification]:
    """Where the searches for one size begin, the simplest first."""
    if not folds.rows.values.size:  # items have no family or shape
        return [Specification(_SYMMETRIC, POOLED[0, 0], size)]
    recorded = plainest(folds.scales.options)
    if size == 1:
        forms = [(_SYMMETRIC, WHOLLY, recorded), (_SKEWED, WHOLLY, recorded)]
    else:
        unpooled = Specification(_SKEWED, POOLED[0, 0], size)
        has_rows = len(folds.rows) >= _ROWS_A_PARAMETER * unpooled.n_parameters(
            len(folds.scales.options)
        )
        forms = [(_SYMMETRIC, WHOLLY, cloud), (_SKEWED, 0 if has_rows else 5, recorded)]
        if len(folds.rows) < _SMALL_COHORT:  # it has more optima, and a search costs little
            forms.insert(1, (_SYMMETRIC, 1, cloud))
    return [
        Specification(family, POOLED[pooling, 0], size, transforms=transforms)
        for family, pooling, transforms in forms
        if not family.skewed or len(folds.rows) >= ROWS_FOR_SHAPE
    ]


def _has_stopped_paying(best: dict[int, Entry], sizes: list[int], reached: int) -> bool:
    latest = [size for size in sizes if size <= reached][-_PATIENCE:]
    return len(latest) == _PATIENCE and not any(
        best[size].counts for size in latest if size in best
    )
