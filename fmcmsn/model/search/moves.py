"""Changes to a fit that EM cannot make by itself, each a start for another run."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fmcmsn.model.algebra import outer
from fmcmsn.model.blocks.items import ItemBlock
from fmcmsn.model.mixture import Mixture
from fmcmsn.model.search.starts import (
    conform,
    random_direction,
    random_shift,
    restart_tails,
    with_shifts,
)
from fmcmsn.model.specification import Specification

_ITEM_TILT = 0.4  # of the log odds, between the halves of a split
_SMALL_SHARE = 0.03


def random_move(
    mixture: Mixture,
    others: Sequence[Mixture],
    specification: Specification,
    rng: np.random.Generator,
) -> Mixture:
    """A neighbour of the fit, with as many clusters. `others` are fits to copy clusters from."""
    several, family = specification.n_components > 1, specification.family
    continuous = mixture.continuous.locations.size > 0
    moves: list[tuple[float, Callable[[], Mixture]]] = [
        (
            3.0 * several,
            lambda: _copy_cluster(mixture, others[int(rng.integers(len(others)))], rng),
        ),
        (1.0 * several, lambda: _split(_merge(mixture, rng), rng)),
        (1.0 * several, lambda: _merge(_split(mixture, rng), rng)),
        (2.0 * family.skewed * continuous, lambda: _reskew(mixture, rng)),
        (1.0 * family.tails.heavy * continuous, lambda: _retail(mixture, rng)),
        (1e-9, lambda: mixture),  # a single normal cluster has no other move
    ]
    _, move = moves[_draw(np.array([odds for odds, _ in moves]), rng)]
    return conform(move(), specification)


def with_small_cluster(mixture: Mixture, place: np.ndarray, rng: np.random.Generator) -> Mixture:
    """Give up one cluster for a small one at `place` (p,), which may have gaps."""
    fewer = _merge(mixture, rng)
    G = len(fewer.weights)
    moved = fewer.take(np.append(np.arange(G), fewer.weights.argmax()))
    centre = moved.continuous.locations[G]
    centre[:] = np.where(np.isnan(place), centre, place)
    moved.weights[G] = _SMALL_SHARE
    return moved


def embed(mixture: Mixture, specification: Specification) -> Mixture:
    """The same density as a nested model's fit, as parameters of this model."""
    while len(mixture.weights) < specification.n_components:
        g = int(mixture.weights.argmax())
        mixture = mixture.take(np.append(np.arange(len(mixture.weights)), g))
        mixture.weights[[g, -1]] *= 0.9, 0.1
    return conform(mixture, specification, same_density=True)


def adapt(mixture: Mixture, specification: Specification, rng: np.random.Generator) -> Mixture:
    """A start for this model from a fit of any other on the same variables."""
    while len(mixture.weights) < specification.n_components:
        mixture = _split(mixture, rng)
    while len(mixture.weights) > specification.n_components:
        mixture = _merge(mixture, rng)
    shifts = mixture.continuous.shifts
    if specification.family.skewed and shifts.size and not shifts.any():
        # Δ = 0 is a stationary point, which EM would never leave.
        for g in range(specification.n_components):
            mixture = _reskew(mixture, rng, g)
    return conform(mixture, specification)


def _draw(odds: np.ndarray, rng: np.random.Generator) -> int:
    return int(np.argmax(odds / rng.exponential(size=len(odds))))


def _reshape(
    mixture: Mixture, g: int, mean: np.ndarray, covariance: np.ndarray, shift: np.ndarray
) -> None:
    block = mixture.continuous
    block.locations[g], block.shifts[g], block.omegas[g] = with_shifts(mean, covariance, shift)


def _copy(mixture: Mixture) -> Mixture:
    return mixture.take(np.arange(len(mixture.weights)))


def _reskew(mixture: Mixture, rng: np.random.Generator, g: int | None = None) -> Mixture:
    """Point one cluster's skewness elsewhere, keeping its mean and covariance."""
    g = int(rng.integers(len(mixture.weights))) if g is None else g
    means, covariances = mixture.continuous.core_moments()
    moved = _copy(mixture)
    _reshape(moved, g, means[g], covariances[g], random_shift(covariances[g], rng))
    return moved


def _retail(mixture: Mixture, rng: np.random.Generator) -> Mixture:
    """Start the tails afresh, mild in some clusters and heavy in others."""
    moved = _copy(mixture)
    for g, heavy in enumerate(rng.integers(2, size=len(mixture.weights))):
        restart_tails(moved.continuous, g, heavy)
    return moved


def _split(mixture: Mixture, rng: np.random.Generator) -> Mixture:
    """Cut one cluster in two; a large one is the more likely."""
    G = len(mixture.weights)
    g = _draw(mixture.weights, rng)
    means, covariances = mixture.continuous.core_moments()
    offset = 0.7 * random_direction(covariances[g], rng) if means.size else means[g]
    tilt = np.exp(_ITEM_TILT * rng.standard_normal(mixture.items.probabilities.shape[1]))
    moved = mixture.take(np.append(np.arange(G), g))
    for half, sign in ((g, 1), (G, -1)):
        moved.weights[half] /= 2
        moved.items.probabilities[half] *= tilt**sign
        _reshape(
            moved,
            half,
            means[g] + sign * offset,
            covariances[g] - outer(offset),
            mixture.continuous.shifts[g],
        )
    return replace(moved, items=ItemBlock.from_odds(moved.items.probabilities, moved.items.shapes))


def _merge(mixture: Mixture, rng: np.random.Generator) -> Mixture:
    """Fold one cluster into another; a small one is the more likely to go."""
    weights, G = mixture.weights, len(mixture.weights)
    gone = _draw(weights**-0.5, rng)
    means, covariances = mixture.continuous.core_moments()
    gaps = means - means[gone]
    distances = _squared_gaps(gaps, covariances + covariances[gone])
    answers = mixture.items.probabilities
    distances += 4 * mixture.items.distances(answers[gone])
    distances[gone] = np.inf
    kept = int(np.argmin(distances * rng.lognormal(size=G)))
    share = weights[gone] / (weights[gone] + weights[kept])
    covariance = (1 - share) * (
        covariances[kept] + share * outer(gaps[kept])
    ) + share * covariances[gone]
    moved = _copy(mixture)
    moved.weights[kept] += weights[gone]
    moved.items.probabilities[kept] += share * (answers[gone] - answers[kept])
    _reshape(
        moved, kept, means[kept] - share * gaps[kept], covariance, mixture.continuous.shifts[kept]
    )
    return moved.take(np.delete(np.arange(G), gone))


def _copy_cluster(mixture: Mixture, other: Mixture, rng: np.random.Generator) -> Mixture:
    """Take a cluster from another fit, in place of the one most like it."""
    theirs = int(rng.integers(len(other.weights)))
    means, covariances = mixture.continuous.core_moments()
    mean, covariance = (moment[theirs] for moment in other.continuous.core_moments())
    both = covariances + covariance
    volumes = 2 * np.linalg.slogdet(both)[1] - np.linalg.slogdet(covariances)[1]
    answers = 4 * mixture.items.distances(other.items.probabilities[theirs])
    ours = np.argmin(_squared_gaps(means - mean, both) + volumes + answers)  # Bhattacharyya's
    moved = _copy(mixture)
    for array, new in zip(moved.arrays, other.arrays, strict=True):
        array[ours] = new[theirs]
    return moved


def _squared_gaps(gaps: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    return (gaps * np.linalg.solve(covariances, gaps[..., None])[..., 0]).sum(axis=1)
