"""Searches for several models of one sample, which then learn from one another."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import numpy as np

from fmcmsn.model.parallel import in_parallel
from fmcmsn.model.search.maximise import (
    Effort,
    FitFailed,
    Outcome,
    catch_up,
    challenge,
    combine,
    random_stream,
    search,
)
from fmcmsn.model.search.standardised import Sample
from fmcmsn.model.specification import Structure

_FRESH, _EXCHANGE, _ORDER = range(3)
_MOST_HINTS = 6


@dataclass
class Comparison:
    """Each stage reads only what earlier stages left, so the order of finishing cannot matter.

    `outcomes` may begin with the fits of an earlier comparison, which are then searched harder.
    """

    sample: Sample
    structures: Sequence[Structure]
    effort: Effort
    seed: int
    outcomes: dict[Structure, Outcome] = field(default_factory=dict)

    def run(self) -> Iterator[tuple[Structure, Outcome | None]]:
        """Yield each model's outcome, None if it failed, and again whenever it changes.

        Raises `Cancelled` if the effort's interrupt fires.
        """
        # Small models come first, so that curves grow from the left.
        by_size = sorted(self.structures, key=lambda structure: structure.n_components)
        yield from self._stage(
            _FRESH, _search_afresh, {s: (self.outcomes.get(s),) for s in by_size}
        )

        fitted = [structure for structure in reversed(by_size) if structure in self.outcomes]
        hints = {
            s: [self.outcomes[other].parameters for other in self._neighbours(s)] for s in fitted
        }
        tasks = {
            s: (self.outcomes[s], hints[s], _own_floor(self.outcomes[s]))
            for s in fitted
            if hints[s]
        }
        yield from self._stage(_EXCHANGE, challenge, tasks)

        for _, peers in groupby(sorted(fitted, key=_depth), key=_depth):
            behind = {
                s: (self.outcomes[s], ahead) for s in peers if (ahead := self._nested_ahead(s))
            }
            yield from self._stage(_ORDER, catch_up, behind)

    def _stage(
        self, stage: int, work: Callable[..., Outcome], arguments: dict[Structure, Any]
    ) -> Iterator[tuple[Structure, Outcome | None]]:
        tasks = []
        for structure, extra in arguments.items():
            made = self.outcomes[structure].n_starts if structure in self.outcomes else 0
            rng = random_stream(self.seed, structure, stage, made)
            n_jobs = self.effort.n_jobs if len(arguments) == 1 else 1
            effort = replace(self.effort, n_jobs=n_jobs, share=self._share(structure))
            tasks.append((work, self.sample, structure, effort, rng, *extra))
        for structure, outcome in in_parallel(
            _attempt, tasks, self.effort.n_jobs, self.effort.interrupt
        ):
            if outcome is not None:
                self.outcomes[structure] = outcome
            yield structure, self.outcomes.get(structure)

    def _share(self, structure: Structure) -> float:
        """A range of sizes is an overview, so each gets fewer moves than it would get alone.

        Small models get more than large ones, whose best optimum no quick search can pin down.
        """
        sizes = {other.n_components for other in self.structures} - {1} | {structure.n_components}
        return sum(max(structure.n_components, 3) / max(G, 3) for G in sizes) ** -1.8

    def _neighbours(self, structure: Structure) -> list[Structure]:
        """Fitted models that differ only by one cluster, by family or by covariance type."""

        def steps_to(other: Structure) -> int:
            return (
                abs(other.n_components - structure.n_components)
                + (other.family != structure.family)
                + (other.covariance_type != structure.covariance_type)
            )

        near = [
            other for other in self.structures if other in self.outcomes and steps_to(other) == 1
        ]
        return sorted(near, key=lambda other: other.family != structure.family)[:_MOST_HINTS]

    def _nested_ahead(self, structure: Structure) -> Outcome | None:
        """The most likely sound fit of a model nested in this one, if it beats this one's."""
        nested = [
            self.outcomes[other]
            for other in self.structures
            if other in self.outcomes
            and structure.contains(other)
            and not self.outcomes[other].fault
        ]
        best = max(nested, key=lambda outcome: outcome.log_likelihood, default=None)
        return best if best and not self.outcomes[structure].reaches(best.log_likelihood) else None


def _depth(structure: Structure) -> int:
    """Greater than that of any model nested in this one."""
    family, covariance = structure.family, ("diag", "tied", "full").index(structure.covariance_type)
    return structure.n_components + family.skewed + (family.tails != "normal") + covariance


def _own_floor(outcome: Outcome) -> float:
    """A sound fit that has been shown is never replaced by a less likely one."""
    return -np.inf if outcome.fault or not outcome.converged else outcome.log_likelihood


def _search_afresh(
    sample: Sample,
    structure: Structure,
    effort: Effort,
    rng: np.random.Generator,
    earlier: Outcome | None,
) -> Outcome:
    outcome = search(sample, structure, effort, rng)
    return combine(earlier, outcome, _own_floor(earlier)) if earlier else outcome


def _attempt(
    work: Callable[..., Outcome], sample: Sample, structure: Structure, effort: Effort, *rest: Any
) -> tuple[Structure, Outcome | None]:
    """One model's failure must not stop the others."""
    try:
        effort.interrupt.check()
        return structure, work(sample, structure, effort, *rest)
    except (FitFailed, np.linalg.LinAlgError):
        return structure, None
