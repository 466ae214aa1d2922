"""The search for one model's best fit: many starts, pruned early, then moves from the leaders."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from fmcmsn.model.parallel import Interrupt
from fmcmsn.model.parameters import Parameters
from fmcmsn.model.search.em import Engine, Run
from fmcmsn.model.search.moves import adapt, embed
from fmcmsn.model.search.pruning import SAME_OPTIMUM, Contest, agree
from fmcmsn.model.search.standardised import Sample
from fmcmsn.model.search.starts import fresh_starts
from fmcmsn.model.specification import COVARIANCE_TYPES, FAMILIES, Structure

N_INIT, MAX_ITER, TOL = 24, 5000, 1e-7

# Moves get this many EM steps per start. They get fewer if a step takes more than this much work,
# or if the model has fewer parameters than this and so has fewer optima.
_MOVE_STEPS, _STEP_WORK, _RUGGED_SIZE = 2500, 4e5, 150
_FEWEST_MOVE_STEPS, _STEPS_PER_LINE, _STEPS_PER_FURTHER_START = 300, 1800, 500
_SUBSAMPLE, _PROMOTED = 2000, 4
_FLOOR_SLACK = 1e-4

NO_VALID_FIT = "No start led to a valid fit. Look for extreme values, or use fewer clusters."


class FitFailed(ValueError):
    """No start gave a valid point."""


@dataclass(frozen=True)
class Effort:
    """How hard to search. `share` is this model's part of the steps allowed for moves."""

    n_init: int
    max_iter: int
    tol: float
    n_jobs: int | None = 1
    share: float = 1.0
    interrupt: Interrupt = field(default_factory=Interrupt)


@dataclass(frozen=True, eq=False)
class Outcome:
    """The best fit found, on standardised data. `fault` is "" if it is sound."""

    parameters: Parameters
    objective: float
    log_likelihood: float
    n_iter: int
    converged: bool
    fault: str
    n_starts: int
    n_starts_at_best: int

    def reaches(self, floor: float) -> bool:
        return self.log_likelihood >= floor - _FLOOR_SLACK


def random_stream(
    seed: int, structure: Structure, stage: int = 0, starts_made: int = 0
) -> np.random.Generator:
    """A stream of the model's own, so that neither threads nor other candidates can disturb it."""
    family = list(FAMILIES).index(structure.family.name)
    covariance = COVARIANCE_TYPES.index(structure.covariance_type)
    return np.random.default_rng(
        [seed, family, covariance, structure.n_components, stage, starts_made]
    )


def search(
    sample: Sample, structure: Structure, effort: Effort, rng: np.random.Generator
) -> Outcome:
    """The best fit from fresh starts. A large sample is explored through a part of it."""
    n, p = sample.values.shape
    size = max(_SUBSAMPLE, n // 20, 5 * structure.n_parameters(p))
    contest = _contest(
        sample.subsample(size, rng) if n > 1.5 * size else sample, structure, effort, rng
    )
    lines, everyone = _explore(contest, effort)
    n_starts = len(everyone)
    if contest.engine.sample is not sample:
        explored, contest = contest.engine, _contest(sample, structure, effort, rng)
        lines, everyone = _promote(lines, everyone, explored, contest)
    return _conclude(contest, effort, lines, everyone, n_starts)


def _contest(
    sample: Sample, structure: Structure, effort: Effort, rng: np.random.Generator
) -> Contest:
    return Contest(Engine(sample, structure, effort.interrupt, effort.n_jobs), effort.max_iter, rng)


def _explore(contest: Contest, effort: Effort) -> tuple[list[Run], list[Run]]:
    """Returns the leading runs, best first, and the runs of all starts."""
    engine = contest.engine
    size = engine.structure.n_parameters(len(engine.sample.names))
    # A handful of starts asks for a quick fit, so the moves shrink faster than the starts do.
    budget = _MOVE_STEPS * effort.n_init * min(1.0, effort.n_init / N_INIT) ** 2.5
    budget *= effort.share * min(1.0, _STEP_WORK / engine.step_work, size / _RUGGED_SIZE)
    n_lines = int(np.ceil(max(budget / _STEPS_PER_LINE, min(3, effort.n_init / 3))))
    runs = _fresh_runs(contest, 0, effort.n_init)
    lines = contest.screen(runs, min(n_lines, effort.n_init // 2 + 1))
    if not lines or budget < _FEWEST_MOVE_STEPS:
        return lines, runs

    further = min(3 * effort.n_init, int(budget / _STEPS_PER_FURTHER_START))
    if further >= effort.n_init and sum(agree(lines[0], run) for run in runs) < len(runs) / 6:
        runs += _fresh_runs(contest, len(runs), further)
        lines = contest.screen(runs, n_lines)
    return contest.evolve(lines, budget, sum(agree(lines[0], run) for run in runs)), runs


def _fresh_runs(contest: Contest, first_origin: int, count: int) -> list[Run]:
    engine, runs = contest.engine, []
    starts = fresh_starts(engine.sample.values, engine.structure, count, contest.rng)
    for origin, start in enumerate(starts, first_origin):
        engine.interrupt.check()
        runs.append(engine.start(start, origin))
    return runs


def _promote(
    lines: list[Run], everyone: list[Run], explored: Engine, contest: Contest
) -> tuple[list[Run], list[Run]]:
    """Run a subsample's best few optima on all rows, on behalf of each start that found them."""
    promoted: dict[Run, Run] = {}
    for line in lines:
        if len(promoted) < _PROMOTED and not any(agree(line, other) for other in promoted):
            promoted[line] = contest.engine.start(explored.parameters(line), line.origin)
    leaders = contest.screen(list(promoted.values()), 1) if promoted else []
    return leaders, [
        replace(new, origin=run.origin)
        for old, new in promoted.items()
        for run in lines + everyone
        if agree(old, run)
    ]


def _conclude(
    contest: Contest, effort: Effort, lines: list[Run], everyone: list[Run], n_starts: int
) -> Outcome:
    """Take the leader to convergence, and the next in turn if it goes wrong on the way."""
    engine, finished = contest.engine, {}
    for run in lines[:3]:
        companions = {other.origin for other in lines + everyone if agree(run, other)}
        run.reopen()
        engine.advance([run], effort.max_iter, effort.tol)
        companions |= {other.origin for other in lines + everyone if agree(run, other)}
        finished[run] = len(companions)
        if run.converged and not engine.fault(run):
            break
    if not finished:
        raise FitFailed(NO_VALID_FIT)
    best = max(finished, key=lambda run: (not engine.fault(run), run.converged, run.objective))
    return _outcome(engine, best, n_starts, finished[best])


def _outcome(engine: Engine, run: Run, n_starts: int, n_starts_at_best: int) -> Outcome:
    return Outcome(
        engine.parameters(run),
        run.objective,
        run.log_likelihood,
        run.n_steps,
        run.converged,
        engine.fault(run),
        n_starts,
        n_starts_at_best,
    )


def assess(
    sample: Sample, structure: Structure, parameters: Parameters, converged: bool
) -> Outcome:
    """The outcome of taking these parameters as they are."""
    engine = Engine(sample, structure)
    (run,) = engine.advance([engine.start(parameters)], 1, 0.0)
    if not np.isfinite(run.objective):
        raise FitFailed("The given model has no valid likelihood on these data.")
    return replace(_outcome(engine, run, 1, 1), converged=converged)


def combine(first: Outcome, second: Outcome, floor: float = -np.inf) -> Outcome:
    """The better of two searches, with their starts added up.

    Reaching the `floor` in log-likelihood comes first, then soundness, then the objective.
    """

    def merit(outcome: Outcome, bonus: float) -> tuple[bool, bool, bool, float]:
        return (
            outcome.reaches(floor),
            not outcome.fault,
            outcome.converged,
            outcome.objective + bonus,
        )

    best = first if merit(first, SAME_OPTIMUM / 10) >= merit(second, 0.0) else second
    level = [
        each for each in (first, second) if abs(each.objective - best.objective) < SAME_OPTIMUM
    ]
    return replace(
        best,
        n_starts=first.n_starts + second.n_starts,
        n_starts_at_best=sum(each.n_starts_at_best for each in level),
    )


def challenge(
    sample: Sample,
    structure: Structure,
    effort: Effort,
    rng: np.random.Generator,
    holder: Outcome,
    hints: Sequence[Parameters],
    floor: float = -np.inf,
) -> Outcome:
    """Try starts adapted from other models' fits against the best fit so far."""
    contest, runs = _contest(sample, structure, effort, rng), []
    for origin, hint in enumerate(hints):
        with suppress(np.linalg.LinAlgError):
            runs.append(contest.engine.start(adapt(hint, structure, rng), origin))
    secure = not holder.fault and holder.reaches(floor)
    bar = holder.objective - SAME_OPTIMUM if secure else -np.inf
    rivals = list(contest.ranked(contest.race(runs, [bar] * len(runs))))
    rivals.sort(key=lambda run: run.log_likelihood < floor)
    if not rivals:
        return replace(holder, n_starts=holder.n_starts + len(hints))
    return combine(holder, _conclude(contest, effort, rivals, [], len(hints)), floor)


def catch_up(
    sample: Sample,
    structure: Structure,
    effort: Effort,
    rng: np.random.Generator,
    holder: Outcome,
    nested: Outcome,
) -> Outcome:
    """Make the fit no less likely than that of a model nested in it.

    If no start from the nested fit does better, that fit itself is this model's best: with no
    skewness, with no outliers, or with an empty cluster, which marks it as degenerate.
    """
    floor = nested.log_likelihood
    if holder.reaches(floor):
        return holder
    outcome = challenge(sample, structure, effort, rng, holder, [nested.parameters] * 4, floor)
    if outcome.reaches(floor) and not outcome.fault:
        return outcome
    itself = assess(sample, structure, embed(nested.parameters, structure), nested.converged)
    # The t families only approach the normal, so the embedded fit may fall short by a hair.
    return combine(outcome, itself, min(floor, itself.log_likelihood))
