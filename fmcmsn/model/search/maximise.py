"""The search for one model's best fit. The numbered steps are those of docs/method.md."""

from dataclasses import replace

import numpy as np

from fmcmsn.model.agreement import match_clusters
from fmcmsn.model.search.em import EM, Run
from fmcmsn.model.search.local_search import local_search, try_small_clusters
from fmcmsn.model.search.pruning import agree, n_agreeing, prune
from fmcmsn.model.search.standardised import Sample
from fmcmsn.model.search.starts import fresh_starts
from fmcmsn.model.search.task import (
    MOST_RIVALS,
    N_INIT,
    NO_VALID_FIT,
    RIVAL_GAP,
    SAME_OPTIMUM,
    Fit,
    FitFailed,
    Task,
)

# Local search gets this many EM steps per start. It gets fewer if a step takes more than this much
# work, or if the model has fewer parameters than this and so has fewer optima.
_MOVE_STEPS, _STEP_WORK, _RUGGED_SIZE = 2500, 4e5, 150
_FEWEST_MOVE_STEPS, _STEPS_PER_LEADER, _STEPS_PER_FURTHER_START = 300, 1800, 500
_SAME_GROUPS = 0.95  # the least Jaccard similarity of any cluster
_SUBSAMPLE, _OPTIMA_ON_ALL_ROWS = 2000, 4
# Steps on items alone are cheap, and a small subsample ranks their optima wrongly.
_SUBSAMPLE_OF_ITEMS = 8000


def maximise(task: Task) -> Fit:
    """The best fit from fresh starts. Raises FitFailed if none leads to a valid point."""
    n_init, rng = task.effort.n_init, task.rng
    em = EM(_rows_to_search(task), task.specification, task.effort)
    budget = _steps_for_moves(em)
    n_leaders = int(np.ceil(max(budget / _STEPS_PER_LEADER, min(3, n_init / 3))))

    # 1 and 2. Fresh starts, pruned to the leaders.
    runs = fresh_runs(em, range(n_init), rng)
    leaders = prune(em, runs, min(n_leaders, n_init // 2 + 1))

    if leaders and budget >= _FEWEST_MOVE_STEPS:
        # More starts, if few agree.
        n_further = min(3 * n_init, int(budget / _STEPS_PER_FURTHER_START))
        if n_further >= n_init and n_agreeing(leaders[0], runs) < n_init / 6:
            runs += fresh_runs(em, range(n_init, n_init + n_further), rng)
            leaders = prune(em, runs, n_leaders)
        # 3. Local search from the leaders.
        if task.effort.trusts_agreement and _group_alike(em, leaders):
            budget = 1
        leaders = local_search(em, leaders, budget, n_agreeing(leaders[0], runs), rng)
    leaders = try_small_clusters(em, leaders, rng)

    # 4. Convergence, on all rows.
    n_starts = len(runs)
    if em.sample is not task.sample:
        on_subsample, em = em, EM(task.sample, task.specification, task.effort)
        leaders, runs = _carry_to_all_rows(on_subsample, em, leaders, runs)
    return converge(em, leaders, runs, n_starts)


def converge(em: EM, leaders: list[Run], runs: list[Run], n_starts: int) -> Fit:
    """Take the best leader to convergence, and the next in turn if it goes wrong on the way."""
    n_at_best = {}
    for leader in leaders[:3]:
        origins = {run.origin for run in leaders + runs if agree(leader, run)}
        leader.reopen()
        em.advance([leader], em.effort.max_iter, em.effort.tol)
        origins |= {run.origin for run in leaders + runs if agree(leader, run)}
        n_at_best[leader] = len(origins)
        if leader.converged and not em.fault(leader):
            break
    if not n_at_best:
        raise FitFailed(NO_VALID_FIT)
    best = max(n_at_best, key=lambda run: (not em.fault(run), run.converged, run.objective))
    near = {
        round(run.objective / SAME_OPTIMUM): run
        for run in leaders + runs
        if run.objective > best.objective - RIVAL_GAP and not agree(run, best)
    }
    rivals = [near[key] for key in sorted(near, reverse=True)[:MOST_RIVALS]]
    return em.fit(best, n_starts, n_at_best[best], [run for run in rivals if not em.fault(run)])


def _group_alike(em: EM, leaders: list[Run]) -> bool:
    if len(leaders) < 2 or em.fault(leaders[1]):
        return False
    first, second = map(em.labels, leaders[:2])
    return match_clusters(first, second, em.specification.n_components)[1].min() >= _SAME_GROUPS


def _rows_to_search(task: Task) -> Sample:
    """All rows, or a subsample of a large cohort."""
    n, dimensions = len(task.sample.values), task.sample.observations.dimensions
    least = _SUBSAMPLE if dimensions[0] else _SUBSAMPLE_OF_ITEMS
    size = max(least, n // 20, 5 * task.specification.n_parameters(*dimensions))
    if n <= 1.5 * size:
        return task.sample
    return task.sample.take(task.rng.choice(n, size, replace=False))


def _steps_for_moves(em: EM) -> float:
    n_init, size = (
        em.effort.n_init,
        em.specification.n_parameters(*em.sample.observations.dimensions),
    )
    # A handful of starts asks for a quick fit, so the moves shrink faster than the starts do.
    budget = _MOVE_STEPS * n_init * min(1.0, n_init / N_INIT) ** 2.5
    return budget * (em.effort.share * min(1.0, _STEP_WORK / em.step_work, size / _RUGGED_SIZE))


def fresh_runs(em: EM, origins: range, rng: np.random.Generator) -> list[Run]:
    starts, runs = fresh_starts(em.sample, em.specification, len(origins), rng), []
    for origin, start in zip(origins, starts, strict=True):
        em.effort.interrupt.check()
        runs.append(em.start(start, origin))
    return runs


def _carry_to_all_rows(
    on_subsample: EM, em: EM, leaders: list[Run], runs: list[Run]
) -> tuple[list[Run], list[Run]]:
    """Run a subsample's best few optima on all rows, on behalf of each start that found them."""
    carried: dict[Run, Run] = {}
    for leader in leaders:
        if len(carried) < _OPTIMA_ON_ALL_ROWS and not n_agreeing(leader, carried):
            carried[leader] = em.start(on_subsample.mixture(leader), leader.origin)
    best = prune(em, list(carried.values()), 1) if carried else []
    return best, [
        replace(new, origin=run.origin)
        for old, new in carried.items()
        for run in leaders + runs
        if agree(old, run)
    ]
