"""Ways to find the best of many runs without finishing them all."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, pairwise

import numpy as np

from fmcmsn.model.parameters import Parameters
from fmcmsn.model.search.em import Engine, Run
from fmcmsn.model.search.moves import random_move

SAME_OPTIMUM = 0.1  # objectives this close count as one
_ROUGH_TOL = 2e-5  # per row; only the winner is taken further

_HEATS = (25, 50, 100, 250)
_CHECKPOINTS = (10, 20, 35, 60, 100, 160, 300)
_OPTIMISM = 1.5  # a run may yet gain this many times what it gained since the last checkpoint
_BROOD, _SHAKEN = 10, 2  # moves tried at a time, and how many of them reweigh the rows
_SHAKE_STEPS = 16
_LAST_LINES = 3
_DONORS = 30  # the best optima so far, which lend clusters to moves


@dataclass
class Contest:
    """Runs in competition. Sound ones beat unsound ones, then the objective decides."""

    engine: Engine
    max_iter: int
    rng: np.random.Generator
    _optima: dict[int, Parameters] = field(default_factory=dict)

    def advance(self, runs: Sequence[Run], until_step: int) -> list[Run]:
        """The runs that have a valid point after this many steps."""
        self.engine.advance(runs, min(until_step, self.max_iter), _ROUGH_TOL)
        return [run for run in runs if np.isfinite(run.objective)]

    def ranked(self, runs: Sequence[Run]) -> Iterator[Run]:
        """Best first. Soundness costs a step, so it is judged only as far as the caller reads."""
        unsound = []
        for run in sorted(runs, key=lambda run: -run.objective):
            if self.engine.fault(run):
                unsound.append(run)
            else:
                yield run
        yield from unsound

    def screen(self, runs: Sequence[Run], keep: int) -> list[Run]:
        """Drop the worse runs heat by heat, until `keep` are left."""
        sizes = np.geomspace(len(runs), min(keep, len(runs)), len(_HEATS)).round().astype(int)
        for until_step, size in zip(_HEATS, [*sizes[1:], keep], strict=True):
            runs = list(islice(self.ranked(self.advance(runs, until_step)), size))
        return list(runs)

    def race(self, runs: Sequence[Run], bars: Sequence[float]) -> list[Run]:
        """The runs that come near their bars. The others stop once they have no prospect of it."""
        bar = dict(zip(runs, bars, strict=True))
        runs = self.advance(runs, _CHECKPOINTS[0])
        for until_step in _CHECKPOINTS[1:]:
            before = {run: run.objective for run in runs}
            runs = [
                run
                for run in self.advance(runs, until_step)
                if run.objective + _OPTIMISM * (run.objective - before[run]) > bar[run]
            ]
        return runs

    def evolve(self, lines: list[Run], budget: float, n_agreeing: int) -> list[Run]:
        """Improve each start's line by moves, dropping the worse lines as the steps run out.

        `lines` come best first, and `n_agreeing` starts have reached the first. The more agree,
        the sooner a lack of progress ends the search. Returns every line's best run, best first.
        """
        first_step = last_progress = self.engine.n_steps
        while (spent := self.engine.n_steps - first_step) < budget:
            leader = lines[0]
            # Lines borrow from one another, so their agreement says less than that of fresh starts.
            confidence = max(
                max(n_agreeing - 1, 0) ** 1.5, sum(agree(leader, run) for run in lines) - 1
            )
            if (self.engine.n_steps - last_progress) * confidence > budget:
                break
            narrowing = min(1.0, _LAST_LINES / len(lines)) ** (spent / budget)
            lines = self._next_generation(lines, round(len(lines) * narrowing))
            if not agree(leader, lines[0]):
                last_progress, n_agreeing = self.engine.n_steps, 1
        return lines

    def _next_generation(self, lines: list[Run], n_active: int) -> list[Run]:
        distinct = [lines[0], *(run for ahead, run in pairwise(lines) if not agree(ahead, run))]
        chosen = self.rng.permutation(min(n_active, len(distinct)))
        parents = [distinct[k] for k in np.resize(chosen, _BROOD)]
        for run in distinct:
            self._remember(run)
        donors = [self._optima[key] for key in sorted(self._optima)[-_DONORS:]]
        children = self._shake(parents[:_SHAKEN])
        for parent in parents[_SHAKEN:]:
            moved = self.engine.parameters(parent)
            # A parent on the edge of collapse may have no valid neighbour.
            with suppress(np.linalg.LinAlgError):
                for _ in range(1 + self.rng.integers(2)):
                    moved = random_move(moved, donors, self.engine.structure, self.rng)
                children.append(self.engine.start(moved, parent.origin))

        # Any sound child beats an unsound parent, but it matters only if it rivals the sound lines.
        sound = {run.origin: run.objective for run in lines if not self.engine.fault(run)}
        lowest = min(sound.values(), default=-np.inf)
        bars = [sound.get(child.origin, lowest) + SAME_OPTIMUM / 2 for child in children]
        best_of_line: dict[int, Run] = {}
        for run in self.ranked(lines + self.race(children, bars)):
            best_of_line.setdefault(run.origin, run)
        return list(best_of_line.values())

    def _remember(self, run: Run) -> None:
        key = round(run.objective / SAME_OPTIMUM)
        if key not in self._optima and (not self._optima or not self.engine.fault(run)):
            self._optima[key] = self.engine.parameters(run)

    def _shake(self, runs: Sequence[Run]) -> list[Run]:
        """Starts from a few steps on randomly weighted rows, which tilts shallow optima away."""
        engine = self.engine
        weights = self.rng.exponential(size=len(engine.sample.values))
        shaken = [engine.start(engine.parameters(run), run.origin) for run in runs]
        engine.advance(shaken, _SHAKE_STEPS, 0.0, weights / weights.mean())
        valid = [run for run in shaken if np.isfinite(run.objective)]
        return [engine.start(engine.parameters(run), run.origin) for run in valid]


def agree(run: Run, other: Run) -> bool:
    return abs(run.objective - other.objective) < SAME_OPTIMUM
