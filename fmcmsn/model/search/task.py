"""What a search is asked, and what it answers."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from fmcmsn.cautions import Caution
from fmcmsn.model.agreement import match_clusters
from fmcmsn.model.mixture import Mixture
from fmcmsn.model.parallel import Interrupt
from fmcmsn.model.search.standardised import Sample
from fmcmsn.model.specification import FAMILIES, Specification

N_INIT, MAX_ITER, TOL = 24, 5000, 1e-7
ROUGH_TOL = 2e-5  # per row, for runs that are only compared
SAME_OPTIMUM = 0.1  # objectives this close count as one
RIVAL_GAP, MOST_RIVALS = 20.0, 3
_FLOOR_SLACK = 1e-4
NO_VALID_FIT = "No start led to a valid fit. Look for extreme values, or use fewer clusters."


class FitFailed(ValueError):
    """No start gave a valid point."""


@dataclass(frozen=True)
class Effort:
    """How hard to search. `share` is this model's part of the steps allowed for moves.

    A search that `trusts_agreement` makes one round of moves if its best two starts group the rows
    alike.
    """

    n_init: int = N_INIT
    max_iter: int = MAX_ITER
    tol: float = TOL
    n_jobs: int | None = 1
    share: float = 1.0
    interrupt: Interrupt = field(default_factory=Interrupt)
    trusts_agreement: bool = False


@dataclass(frozen=True, eq=False)
class Task:
    """One model to fit to one sample."""

    sample: Sample
    specification: Specification
    effort: Effort
    rng: np.random.Generator


@dataclass(frozen=True, eq=False)
class Fit:
    """The best fit found, on standardised data. `fault` is None if it is sound.

    `optima` holds the objective and the rows' clusters of this fit, then of its nearest rivals.
    """

    mixture: Mixture
    objective: float
    log_likelihood: float
    n_iter: int
    converged: bool
    fault: Caution | None
    n_starts: int
    n_starts_at_best: int
    optima: tuple[tuple[float, np.ndarray], ...] = ()

    def reaches(self, floor: float) -> bool:
        return self.log_likelihood >= floor - _FLOOR_SLACK

    @property
    def rival_agreement(self) -> float:
        """The least Jaccard similarity of a cluster with its match in a rival; 1 with no rival."""
        G, labels = len(self.mixture.weights), [labels for _, labels in self.optima]
        return min(
            (match_clusters(labels[0], other, G)[1].min() for other in labels[1:]), default=1
        )


def with_rivals(
    best: tuple[float, np.ndarray], others: Iterable[tuple[float, np.ndarray]]
) -> tuple[tuple[float, np.ndarray], ...]:
    """A fit's `optima`: its own, then the best few others that come near it."""
    near = [each for each in others if SAME_OPTIMUM <= abs(each[0] - best[0]) < RIVAL_GAP]
    return best, *sorted(near, key=lambda each: -each[0])[:MOST_RIVALS]


def better_of(first: Fit, second: Fit, floor: float = -np.inf) -> Fit:
    """The better of two searches, with their starts added up.

    Reaching the `floor` in log-likelihood comes first, then soundness, then the objective.
    """

    def merit(fit: Fit, bonus: float) -> tuple[bool, bool, bool, float]:
        return (
            fit.reaches(floor),
            not fit.fault,
            fit.converged,
            fit.objective + bonus,
        )

    best = first if merit(first, SAME_OPTIMUM / 10) >= merit(second, 0.0) else second
    level = [
        each for each in (first, second) if abs(each.objective - best.objective) < SAME_OPTIMUM
    ]
    sound_optima = [each for fit in (first, second) if not fit.fault for each in fit.optima]
    return replace(
        best,
        n_starts=first.n_starts + second.n_starts,
        n_starts_at_best=sum(each.n_starts_at_best for each in level),
        optima=with_rivals(best.optima[0], sound_optima),
    )


def random_stream(
    seed: int, specification: Specification, stage: int = 0, starts_made: int = 0
) -> np.random.Generator:
    """A stream of the model's own, so that neither threads nor other candidates can disturb it."""
    family = list(FAMILIES).index(specification.family.name)
    return np.random.default_rng(
        [seed, family, specification.structure.code, specification.n_components, stage, starts_made]
    )
