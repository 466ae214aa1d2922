"""Ways to find the best of many runs without finishing them all."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from fmcmsn.model.search.em import EM, Run
from fmcmsn.model.search.task import ROUGH_TOL, SAME_OPTIMUM

_PRUNING_STEPS = (25, 50, 100, 250)
_CHECKPOINTS = (10, 20, 35, 60, 100, 160, 300)
_OPTIMISM = 1.5  # a run may yet gain this many times what it gained since the last checkpoint


def prune(em: EM, runs: Sequence[Run], keep: int) -> list[Run]:
    """Successive halving: drop the worse runs in rounds, until `keep` are left, best first."""
    sizes = np.geomspace(len(runs), min(keep, len(runs)), len(_PRUNING_STEPS)).round().astype(int)
    for until_step, size in zip(_PRUNING_STEPS, [*sizes[1:], keep], strict=True):
        runs = list(islice(ranked(em, _valid_after(em, runs, until_step)), size))
    return list(runs)


def stop_early(em: EM, runs: Sequence[Run], targets: Sequence[float]) -> list[Run]:
    """The runs that come near their targets. The others stop once they have no prospect of it."""
    target = dict(zip(runs, targets, strict=True))
    runs = _valid_after(em, runs, _CHECKPOINTS[0])
    for until_step in _CHECKPOINTS[1:]:
        before = {run: run.objective for run in runs}
        runs = [
            run
            for run in _valid_after(em, runs, until_step)
            if run.objective + _OPTIMISM * (run.objective - before[run]) > target[run]
        ]
    return runs


def ranked(em: EM, runs: Sequence[Run]) -> Iterator[Run]:
    """Sound runs first, then by objective. Soundness costs a step, so it is judged lazily."""
    unsound = []
    for run in sorted(runs, key=lambda run: -run.objective):
        if em.fault(run):
            unsound.append(run)
        else:
            yield run
    yield from unsound


def agree(run: Run, other: Run) -> bool:
    return abs(run.objective - other.objective) < SAME_OPTIMUM


def n_agreeing(run: Run, others: Iterable[Run]) -> int:
    return sum(agree(run, other) for other in others)


def _valid_after(em: EM, runs: Sequence[Run], until_step: int) -> list[Run]:
    return [run for run in em.advance(runs, until_step, ROUGH_TOL) if np.isfinite(run.objective)]
