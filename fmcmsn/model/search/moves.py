"""Changes to a fit that EM cannot make by itself, each a start for another run."""

from collections.abc import Callable, Sequence

import numpy as np

from fmcmsn.model.parameters import Parameters, outer
from fmcmsn.model.search.starts import (
    HEAVY_TAILS,
    MILD_TAILS,
    conform,
    core_moments,
    random_direction,
    random_shift,
    with_shifts,
)
from fmcmsn.model.specification import Structure


def random_move(
    parameters: Parameters,
    others: Sequence[Parameters],
    structure: Structure,
    rng: np.random.Generator,
) -> Parameters:
    """A neighbour of the fit, with as many clusters. `others` are fits that it may borrow from."""
    several = structure.n_components > 1
    moves: list[tuple[float, Callable[[], Parameters]]] = [
        (3.0 * several, lambda: _borrow(parameters, others[int(rng.integers(len(others)))], rng)),
        (1.0 * several, lambda: _split(_merge(parameters, rng), rng)),
        (1.0 * several, lambda: _merge(_split(parameters, rng), rng)),
        (2.0 * structure.family.skewed, lambda: _reskew(parameters, rng)),
        (1.0 * (structure.family.tails != "normal"), lambda: _retail(parameters, rng)),
        (1e-9, lambda: parameters),  # a single normal cluster has no other move
    ]
    _, move = moves[_draw(np.array([odds for odds, _ in moves]), rng)]
    return conform(move(), structure)


def embed(parameters: Parameters, structure: Structure) -> Parameters:
    """The same density as a nested model's fit, as parameters of this model."""
    while len(parameters.weights) < structure.n_components:
        g = int(parameters.weights.argmax())
        parameters = parameters.take(np.append(np.arange(len(parameters.weights)), g))
        parameters.weights[[g, -1]] *= 0.9, 0.1
    return conform(parameters, structure, same_density=True)


def adapt(parameters: Parameters, structure: Structure, rng: np.random.Generator) -> Parameters:
    """A start for this model from a fit of any other on the same variables."""
    while len(parameters.weights) < structure.n_components:
        parameters = _split(parameters, rng)
    while len(parameters.weights) > structure.n_components:
        parameters = _merge(parameters, rng)
    if structure.family.skewed and not parameters.shifts.any():
        # Δ = 0 is a stationary point, which EM would never leave.
        for g in range(structure.n_components):
            parameters = _reskew(parameters, rng, g)
    return conform(parameters, structure)


def _draw(odds: np.ndarray, rng: np.random.Generator) -> int:
    return int(np.argmax(odds / rng.exponential(size=len(odds))))


def _reshape(
    parameters: Parameters, g: int, mean: np.ndarray, covariance: np.ndarray, shift: np.ndarray
) -> None:
    parameters.locations[g], parameters.shifts[g], parameters.omegas[g] = with_shifts(
        mean, covariance, shift
    )


def _copy(parameters: Parameters) -> Parameters:
    return parameters.take(np.arange(len(parameters.weights)))


def _reskew(parameters: Parameters, rng: np.random.Generator, g: int | None = None) -> Parameters:
    """Point one cluster's skewness elsewhere, keeping its mean and covariance."""
    g = int(rng.integers(len(parameters.weights))) if g is None else g
    means, covariances = core_moments(parameters)
    moved = _copy(parameters)
    _reshape(moved, g, means[g], covariances[g], random_shift(covariances[g], rng))
    return moved


def _retail(parameters: Parameters, rng: np.random.Generator) -> Parameters:
    """Start the tails afresh, mild in some clusters and heavy in others."""
    moved = _copy(parameters)
    for g, heavy in enumerate(rng.integers(2, size=len(parameters.weights))):
        (HEAVY_TAILS if heavy else MILD_TAILS).impose(moved, g)
    return moved


def _split(parameters: Parameters, rng: np.random.Generator) -> Parameters:
    """Cut one cluster in two; a large one is the more likely."""
    G = len(parameters.weights)
    g = _draw(parameters.weights, rng)
    means, covariances = core_moments(parameters)
    offset = 0.7 * random_direction(covariances[g], rng)
    moved = parameters.take(np.append(np.arange(G), g))
    for half, sign in ((g, 1), (G, -1)):
        moved.weights[half] /= 2
        _reshape(
            moved,
            half,
            means[g] + sign * offset,
            covariances[g] - outer(offset),
            parameters.shifts[g],
        )
    return moved


def _merge(parameters: Parameters, rng: np.random.Generator) -> Parameters:
    """Fold one cluster into another; a small one is the more likely to go."""
    weights, G = parameters.weights, len(parameters.weights)
    gone = _draw(weights**-0.5, rng)
    means, covariances = core_moments(parameters)
    gaps = means - means[gone]
    distances = _squared_gaps(gaps, covariances + covariances[gone])
    distances[gone] = np.inf
    kept = int(np.argmin(distances * rng.lognormal(size=G)))
    share = weights[gone] / (weights[gone] + weights[kept])
    covariance = (1 - share) * (
        covariances[kept] + share * outer(gaps[kept])
    ) + share * covariances[gone]
    moved = _copy(parameters)
    moved.weights[kept] += weights[gone]
    _reshape(moved, kept, means[kept] - share * gaps[kept], covariance, parameters.shifts[kept])
    return moved.take(np.delete(np.arange(G), gone))


def _borrow(parameters: Parameters, other: Parameters, rng: np.random.Generator) -> Parameters:
    """Take a cluster from another fit, in place of the one most like it."""
    theirs = int(rng.integers(len(other.weights)))
    means, covariances = core_moments(parameters)
    mean, covariance = (moment[theirs] for moment in core_moments(other))
    both = covariances + covariance
    volumes = 2 * np.linalg.slogdet(both)[1] - np.linalg.slogdet(covariances)[1]
    ours = np.argmin(_squared_gaps(means - mean, both) + volumes)  # Bhattacharyya's distance
    moved = _copy(parameters)
    for name, array in vars(moved).items():
        if array is not None:
            array[ours] = getattr(other, name)[theirs]
    return moved


def _squared_gaps(gaps: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    return (gaps * np.linalg.solve(covariances, gaps[..., None])[..., 0]).sum(axis=1)
