"""Where EM begins: parameters that match a partition of the rows, or a related model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.linalg import eigh

from fmcmsn.model.algebra import HALF_NORMAL_MEAN, outer
from fmcmsn.model.blocks.continuous import ContinuousBlock
from fmcmsn.model.blocks.items import ItemBlock, category_columns
from fmcmsn.model.mixture import Mixture
from fmcmsn.model.search.partitions import KINDS
from fmcmsn.model.search.standardised import Sample
from fmcmsn.model.specification import Specification
from fmcmsn.model.structures import Pooled

_WILD = 8.0  # standardised values beyond this would each claim a cluster
_RIDGE = 0.3
_HALF_NORMAL_THIRD_MOMENT = HALF_NORMAL_MEAN * (4 / np.pi - 1)
_MOST_SKEWED = 0.8  # the largest share of variance that a start's Δ may explain
_BATCH_CELLS = 2_000_000
_NARROWING = 0.7
_SMOOTHING = 1.0  # rows added to each category


def restart_tails(block: ContinuousBlock, clusters: int | slice, heavy: bool) -> None:
    """Give these clusters mild tails, or heavy ones and a narrower core to make room for them."""
    tails = block.tails
    values = tails.heavy_start if heavy else tails.mild_start
    for array, value in zip(tails.arrays.values(), values, strict=True):
        array[clusters] = value
    if heavy and tails.heavy:
        block.shifts[clusters] *= _NARROWING
        block.omegas[clusters] *= _NARROWING**2


def fresh_starts(
    sample: Sample, specification: Specification, count: int, rng: np.random.Generator
) -> Iterator[Mixture]:
    """Starts from partitions of four kinds in turn."""
    G, values, shapes = specification.n_components, sample.values, sample.observations.coding.shapes
    observed = (~np.isnan(values)).astype(float)
    filled = np.clip(np.nan_to_num(values), -_WILD, _WILD)
    answers, answered = _as_coordinates(sample)
    space = np.hstack([filled, answers]), np.hstack([observed, answered])
    batch = len(KINDS) * max(1, _BATCH_CELLS // (len(KINDS) * space[0].size * G))
    for done in range(0, count, batch):
        members = np.empty((min(batch, count - done), G, len(values)))
        for first, partition in enumerate(KINDS[: len(members)]):
            of_kind = members[first :: len(KINDS)]
            of_kind[:] = partition(*space, len(of_kind), G, rng)
            if isinstance(specification.structure, Pooled) and len(turned := of_kind[1::2]):
                sphered = np.hstack([_sphered(filled), answers])
                seen = np.hstack([np.ones_like(filled), answered])
                turned[:] = partition(sphered, seen, len(turned), G, rng)
        each_partition = zip(*_moments(filled, observed, members), strict=True)
        for number, (moments, parts) in enumerate(zip(each_partition, members, strict=True), done):
            items = ItemBlock.from_odds(parts @ sample.indicators + _SMOOTHING, shapes)
            yield _start(moments, items, number // len(KINDS), specification, rng)


def refocused_starts(
    sample: Sample,
    specification: Specification,
    near: Mixture,
    count: int,
    rng: np.random.Generator,
) -> Iterator[Mixture]:
    """Starts from k-means along the directions in which another fit's clusters differ.

    Among many variables, k-means on them all misses clusters that lie close together in a row.
    """
    observed, filled = (
        (~np.isnan(sample.values)).astype(float),
        np.nan_to_num(sample.values).clip(-_WILD, _WILD),
    )
    means, covariances = near.continuous.core_moments()
    within, gaps = np.average(covariances, 0, near.weights), means - near.weights @ means
    strengths, directions = eigh(gaps.T * near.weights @ gaps, within)
    places = filled @ directions * np.sqrt(strengths.clip(0))
    members = KINDS[-1](places, np.ones_like(places), count, len(means), rng)
    shapes = sample.observations.coding.shapes
    for moments, parts in zip(
        zip(*_moments(filled, observed, members), strict=True), members, strict=True
    ):
        items = ItemBlock.from_odds(parts @ sample.indicators + _SMOOTHING, shapes)
        yield _start(moments, items, 0, specification, rng)


def _as_coordinates(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """Items for k-means, each with a variance of 1 in all; and where they are observed."""
    shapes, nothing = sample.observations.coding.shapes, np.empty((len(sample.values), 0))
    coordinates, observed = [nothing], [nothing]
    each = zip(shapes, category_columns(shapes), sample.observations.answers.T, strict=True)
    for shape, columns, answers in each:
        coded = answers[:, None] if shape.ordinal else sample.indicators[:, columns]
        seen = np.broadcast_to(answers[:, None] >= 0, coded.shape)
        n = max(seen[:, 0].sum(), 1)
        centred = (coded - (coded * seen).sum(axis=0) / n) * seen
        coordinates.append(np.clip(centred / np.sqrt((centred**2).sum() / n + 1e-12), -3, 3))
        observed.append(seen)
    return np.hstack(coordinates), np.hstack(observed)


def _sphered(filled: np.ndarray) -> np.ndarray:
    """Principal components of equal variance, in which long, parallel clusters come apart."""
    centred = filled - filled.mean(axis=0)
    variances, axes = np.linalg.eigh(centred.T @ centred / len(filled))
    return centred @ axes / np.sqrt(variances + 1e-6)


def _start(
    moments: tuple[np.ndarray, ...],
    items: ItemBlock,
    variant: int,
    specification: Specification,
    rng: np.random.Generator,
) -> Mixture:
    """Variants differ in their tails, and in whether skewness matches the moments or is random."""
    weights, means, covariances, shifts = moments
    if not specification.family.skewed or not means.size:
        shifts = np.zeros_like(means)
    elif variant % 2:
        shifts = np.array([random_shift(covariance, rng) for covariance in covariances])
    block = ContinuousBlock(*with_shifts(means, covariances, shifts))
    start = conform(Mixture(weights, block, items), specification)
    if variant % 4 in (1, 2):
        restart_tails(start.continuous, slice(None), heavy=True)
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


def conform(mixture: Mixture, specification: Specification, same_density: bool = False) -> Mixture:
    """The nearest parameters of this family and covariance structure.

    Tail parameters that are new begin at moderate values, or with `same_density` at the limit
    where they change nothing.
    """
    family, block = specification.family, mixture.continuous
    if not family.skewed and block.shifts.any():
        means, covariances = block.core_moments()
        block = replace(block, locations=means, shifts=0 * means, omegas=covariances)
    tails = block.tails
    if type(tails) is not family.tails:
        values = family.tails.normal_limit if same_density else family.tails.mild_start
        tails = family.tails.filled(len(mixture.weights), values)
    omegas = specification.structure.constrain(block.omegas, mixture.weights)
    items = mixture.items.ordered() if specification.ordered else mixture.items
    return Mixture(mixture.weights, replace(block, omegas=omegas, tails=tails), items)
