"""Iterated local search: perturb the best fits, run EM again, and keep what improves."""

from contextlib import suppress
from itertools import pairwise

import numpy as np

from fmcmsn.model.mixture import Mixture
from fmcmsn.model.search.em import EM, Run
from fmcmsn.model.search.moves import random_move, with_small_cluster
from fmcmsn.model.search.pruning import agree, n_agreeing, ranked, stop_early
from fmcmsn.model.search.starts import conform
from fmcmsn.model.search.task import SAME_OPTIMUM

_PROPOSALS, _REWEIGHTED = 10, 2  # in each round, and how many of them reweigh the rows
_REWEIGHTED_STEPS = 16
_LAST_LEADERS, _SMALL_CLUSTER_ROUNDS = 3, 4
_ARCHIVE = 30  # the best optima so far, from which a move may copy a cluster


def local_search(
    em: EM, leaders: list[Run], budget: float, n_starts_agreeing: int, rng: np.random.Generator
) -> list[Run]:
    """Improve each start's best run for `budget` EM steps, narrowing to the best few.

    `leaders` come best first, and so does the result. The more starts have reached the first, the
    sooner a lack of progress ends the search.
    """
    archive: dict[int, Mixture] = {}
    first_step = last_progress = em.n_steps
    while (spent := em.n_steps - first_step) < budget:
        best = leaders[0]
        # Leaders copy from one another, so their agreement says less than that of fresh starts.
        confidence = max(max(n_starts_agreeing - 1, 0) ** 1.5, n_agreeing(best, leaders) - 1)
        if (em.n_steps - last_progress) * confidence > budget:
            break
        distinct = [best, *(run for ahead, run in pairwise(leaders) if not agree(ahead, run))]
        for run in distinct:
            key = round(run.objective / SAME_OPTIMUM)
            if key not in archive and (not archive or not em.fault(run)):
                archive[key] = em.mixture(run)
        n_active = round(len(leaders) * min(1.0, _LAST_LEADERS / len(leaders)) ** (spent / budget))
        chosen = np.resize(rng.permutation(min(n_active, len(distinct))), _PROPOSALS)
        optima = [archive[key] for key in sorted(archive)[-_ARCHIVE:]]
        proposals = _propose(em, [distinct[k] for k in chosen], optima, rng)
        leaders = _accept(em, leaders, proposals)
        if not agree(best, leaders[0]):
            last_progress, n_starts_agreeing = em.n_steps, 1
    return leaders


def try_small_clusters(em: EM, leaders: list[Run], rng: np.random.Generator) -> list[Run]:
    """Move a cluster of the best run onto rows that it fits badly, for as long as that helps.

    Where clusters share one spread, the best fit often has a small one in a tail. No partition
    starts there, and no split leads there.
    """
    values, model = em.sample.values, em.specification
    if not (leaders and values.size and model.has_one_spread and model.n_components > 1):
        return leaders
    for _ in range(_SMALL_CLUSTER_ROUNDS):
        best, proposals = leaders[0], []
        mixture, n_tried = em.mixture(best), min(em.effort.n_init, len(values))
        worst = np.argsort(em.evaluate(best)[1])[: max(n_tried, len(values) // 10)]
        for row in rng.choice(worst, n_tried, replace=False):
            with suppress(np.linalg.LinAlgError):
                moved = conform(with_small_cluster(mixture, values[row], rng), model)
                proposals.append(em.start(moved, best.origin))
        leaders = _accept(em, leaders, proposals)
        if agree(best, leaders[0]):
            break
    return leaders


def _propose(em: EM, runs: list[Run], optima: list[Mixture], rng: np.random.Generator) -> list[Run]:
    """A new start near each of these runs."""
    # A few steps on randomly weighted rows tilt shallow optima away.
    weights = rng.exponential(size=len(em.sample.values))
    tilted = [em.start(em.mixture(run), run.origin) for run in runs[:_REWEIGHTED]]
    em.advance(tilted, _REWEIGHTED_STEPS, 0.0, weights / weights.mean())
    valid = [run for run in tilted if np.isfinite(run.objective)]
    proposals = [em.start(em.mixture(run), run.origin) for run in valid]
    for run in runs[_REWEIGHTED:]:
        moved = em.mixture(run)
        # A fit on the edge of collapse may have no valid neighbour.
        with suppress(np.linalg.LinAlgError):
            for _ in range(1 + rng.integers(2)):
                moved = random_move(moved, optima, em.specification, rng)
            proposals.append(em.start(moved, run.origin))
    return proposals


def _accept(em: EM, leaders: list[Run], proposals: list[Run]) -> list[Run]:
    """Each start's best run, among its leader and the proposals made from it."""
    # Any sound proposal beats an unsound leader, but it matters only if it rivals the sound ones.
    sound = {run.origin: run.objective for run in leaders if not em.fault(run)}
    lowest = min(sound.values(), default=-np.inf)
    targets = [sound.get(run.origin, lowest) + SAME_OPTIMUM / 2 for run in proposals]
    best: dict[int, Run] = {}
    for run in ranked(em, leaders + stop_early(em, proposals, targets)):
        best.setdefault(run.origin, run)
    return list(best.values())
