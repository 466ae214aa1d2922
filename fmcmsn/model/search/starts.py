"""Where EM begins: parameters that match a partition of the rows, or a related model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fmcmsn.model.parameters import HALF_NORMAL_MEAN, Parameters, outer
from fmcmsn.model.search.partitions import KINDS
from fmcmsn.model.specification import Structure

_WILD = 8.0  # standardised values beyond this would each claim a cluster
_RIDGE = 0.3
_HALF_NORMAL_THIRD_MOMENT = HALF_NORMAL_MEAN * (4 / np.pi - 1)
_MOST_SKEWED = 0.8  # the largest share of variance that a start's Δ may explain
_BATCH_CELLS = 2_000_000


@dataclass(frozen=True)
class StartingTails:
    """α, β and ν to begin with, and how much the cluster's core narrows to make room for them."""

    alpha: float
    beta: float
    nu: float
    narrowing: float

    def impose(self, parameters: Parameters, clusters: int | slice) -> None:
        for name in ("alpha", "beta", "nu"):
            if getattr(parameters, name) is not None:
                getattr(parameters, name)[clusters] = getattr(self, name)
        if parameters.tails != "normal":
            parameters.shifts[clusters] *= self.narrowing
            parameters.omegas[clusters] *= self.narrowing**2


MILD_TAILS = StartingTails(alpha=0.95, beta=5.0, nu=10.0, narrowing=1.0)
HEAVY_TAILS = StartingTails(alpha=0.7, beta=10.0, nu=3.0, narrowing=0.7)


def fresh_starts(
    values: np.ndarray, structure: Structure, count: int, rng: np.random.Generator
) -> Iterator[Parameters]:
    """Starts on standardised values (n, p), from partitions of four kinds in turn."""
    G = structure.n_components
    observed = (~np.isnan(values)).astype(float)
    filled = np.clip(np.nan_to_num(values), -_WILD, _WILD)
    batch = len(KINDS) * max(1, _BATCH_CELLS // (len(KINDS) * values.size * G))
    for done in range(0, count, batch):
        members = np.empty((min(batch, count - done), G, len(values)))
        for first, partition in enumerate(KINDS[: len(members)]):
            own = members[first :: len(KINDS)]
            own[:] = partition(filled, observed, len(own), G, rng)
        each_partition = zip(*_moments(filled, observed, members), strict=True)
        for number, moments in enumerate(each_partition, done):
            yield _start(moments, number // len(KINDS), structure, rng)


def _start(
    moments: tuple[np.ndarray, ...], variant: int, structure: Structure, rng: np.random.Generator
) -> Parameters:
    """Variants differ in their tails, and in whether skewness matches the moments or is random."""
    weights, means, covariances, shifts = moments
    if not structure.family.skewed:
        shifts = np.zeros_like(means)
    elif variant % 2:
        shifts = np.array([random_shift(covariance, rng) for covariance in covariances])
    start = conform(Parameters(weights, *with_shifts(means, covariances, shifts)), structure)
    if variant % 4 in (1, 2):
        HEAVY_TAILS.impose(start, slice(None))
    return start


def _moments(
    filled: np.ndarray, observed: np.ndarray, members: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each part's weight, mean and covariance, and the Δ that matches its third moments."""
    sizes, counts = members.sum(axis=2) + 1, members @ observed + 1e-6
    means, squares, cubes = (
        members @ power / counts for power in (filled, filled**2, filled**2 * filled)
    )
    residuals = (filled - means[..., None, :]) * observed * members[..., None]
    scatter = residuals.mT @ residuals / np.sqrt(outer(counts / sizes[..., None] + 0.05))
    pooled = np.diagonal(scatter, axis1=2, axis2=3).sum(axis=1) / sizes.sum(axis=1)[:, None] + 1e-4
    ridge = _RIDGE * filled.shape[1] * pooled[:, None, :, None] * np.eye(filled.shape[1])
    covariances = (scatter + ridge) / (sizes + _RIDGE * filled.shape[1])[..., None, None]
    third = cubes - 3 * means * squares + 2 * means**3
    shifts = np.cbrt(third / _HALF_NORMAL_THIRD_MOMENT)
    return sizes / sizes.sum(axis=1, keepdims=True), means, covariances, shifts


def with_shifts(
    means: np.ndarray, covariances: np.ndarray, shifts: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """μ, Δ and Ω of skew-normals with these moments. Δ is shortened where it would not fit."""
    spread = 1 - HALF_NORMAL_MEAN**2
    explained = spread * (shifts * np.linalg.solve(covariances, shifts[..., None])[..., 0]).sum(-1)
    shifts = shifts * np.sqrt(_MOST_SKEWED / np.maximum(explained, _MOST_SKEWED))[..., None]
    return means - HALF_NORMAL_MEAN * shifts, shifts, covariances - spread * outer(shifts)


def random_direction(covariance: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A vector one standard deviation long: along one variable, a long axis, or any way."""
    lower, kind = np.linalg.cholesky(covariance), rng.integers(3)
    unit = rng.standard_normal(len(covariance))
    if kind == 0:
        unit = lower[rng.integers(len(unit))] * np.sign(unit[0])
    elif kind == 1:
        unit = lower.T @ (covariance @ unit)
    return lower @ unit / np.linalg.norm(unit)


def random_shift(covariance: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A Δ for marked skewness in a random direction."""
    return 1.4 * random_direction(covariance, rng)


def core_moments(parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """Each cluster's mean and covariance if it had normal tails."""
    drift = HALF_NORMAL_MEAN * parameters.shifts
    return parameters.locations + drift, parameters.scales - outer(drift)


def conform(parameters: Parameters, structure: Structure, same_density: bool = False) -> Parameters:
    """The nearest parameters of this family and covariance type.

    Tail parameters that are new begin at moderate values, or with `same_density` at the limit
    where they change nothing.
    """
    family, G = structure.family, len(parameters.weights)
    if not family.skewed and parameters.shifts.any():
        means, covariances = core_moments(parameters)
        parameters = replace(parameters, locations=means, shifts=0 * means, omegas=covariances)
    omegas = parameters.omegas
    if structure.covariance_type == "tied":
        omegas = np.repeat(np.average(omegas, axis=0, weights=parameters.weights)[None], G, axis=0)
    elif structure.covariance_type == "diag":
        omegas = omegas * np.eye(omegas.shape[1])
    if parameters.tails == family.tails:
        return replace(parameters, omegas=omegas)
    alpha = beta = nu = None
    if family.tails == "contaminated":
        alpha, beta = (
            np.full(G, 1.0 if same_density else MILD_TAILS.alpha),
            np.full(G, MILD_TAILS.beta),
        )
    elif family.tails == "t":
        nu = np.full(G, np.inf if same_density else MILD_TAILS.nu)
    return replace(parameters, omegas=omegas, alpha=alpha, beta=beta, nu=nu)
