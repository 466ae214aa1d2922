"""Incomplete rows as each cluster sees them, in the symbols of docs/method.md."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fmcmsn.model.algebra import outer

_CHUNK_CELLS = 2_000_000


class Shapes(NamedTuple):
    """μ (G, p), Δ (G, p) and Ω (G, p, p)."""

    locations: np.ndarray
    shifts: np.ndarray
    omegas: np.ndarray


@dataclass(frozen=True)
class Geometry:
    """k rows that each lack m values, seen from each cluster."""

    rows: np.ndarray  # (k,)
    missing: np.ndarray  # (k, m)
    n_observed: int
    distance: np.ndarray  # d, (G, k)
    slant: np.ndarray  # A, (G, k)
    sigma: np.ndarray  # σ, (G, k)
    log_determinant: np.ndarray  # ln|Σ_oo|, (G, k)
    centre: np.ndarray  # μ + y on the missing coordinates, (G, k, m)
    gamma: np.ndarray  # γ, (G, k, m)
    variance: np.ndarray  # C's diagonal, (G, k, m)


def geometries(block: Shapes, X: np.ndarray) -> Iterator[Geometry]:
    """Batch the rows by how many values they lack, so that many patterns cost no Python loop."""
    G, p = block.locations.shape
    counts = np.isnan(X).sum(axis=1)
    for m in np.unique(counts) if p else ():
        rows = np.flatnonzero(counts == m)
        size = max(1, _CHUNK_CELLS // (G * (p + m * m)))
        for start in range(0, len(rows), size):
            yield _geometry(block, X, rows[start : start + size], int(m))


def _distinct_patterns(absent: np.ndarray, m: int) -> tuple[np.ndarray, np.ndarray]:
    """The missing columns of each distinct pattern (patterns, m), and each row's pattern."""
    packed = np.ascontiguousarray(np.packbits(absent, axis=1))
    keys = packed.view(f"S{packed.shape[1]}")[:, 0]
    _, examples, pattern = np.unique(keys, return_index=True, return_inverse=True)
    return np.nonzero(absent[examples])[1].reshape(len(examples), m), pattern


def _geometry(block: Shapes, X: np.ndarray, rows: np.ndarray, m: int) -> Geometry:
    # Each cluster works in its own units, which keeps the inverses well conditioned.
    units = np.sqrt(np.diagonal(block.omegas, axis1=1, axis2=2))
    lower = np.linalg.cholesky(block.omegas / outer(units))
    whitener = np.linalg.inv(lower)
    precision = whitener.mT @ whitener
    shifts = block.shifts / units
    direction = (precision @ shifts[..., None])[..., 0]

    absent = np.isnan(X[rows])
    columns, pattern = _distinct_patterns(absent, m)
    missing_part = precision[:, columns[:, :, None], columns[:, None, :]]
    covariance = np.linalg.inv(missing_part)
    gamma = np.einsum("gkab,gkb->gka", covariance, direction[:, columns])
    shift_norm = (shifts * direction).sum(axis=1)[:, None] - (gamma * direction[:, columns]).sum(2)
    inflation = 1 + np.maximum(shift_norm, 0)
    log_determinant = (
        2 * np.log(np.diagonal(lower, axis1=1, axis2=2) * units).sum(axis=1)[:, None]
        - 2 * np.log(units)[:, columns].sum(axis=2)
        + np.linalg.slogdet(missing_part)[1]
        + np.log(inflation)
    )

    missing, each = columns[pattern], np.arange(len(rows))[:, None]
    y = np.where(absent, 0.0, (X[rows] - block.locations[:, None]) / units[:, None])
    fill = -np.einsum("gkab,gkb->gka", covariance[:, pattern], (y @ precision)[:, each, missing])
    y[:, each, missing] = fill
    sigma = inflation[:, pattern] ** -0.5
    slant = sigma * (y @ direction[..., None])[..., 0]
    whitened = y @ whitener.mT
    return Geometry(
        rows=rows,
        missing=missing,
        n_observed=X.shape[1] - m,
        distance=np.maximum(np.einsum("gkj,gkj->gk", whitened, whitened) - slant**2, 0),
        slant=slant,
        sigma=sigma,
        log_determinant=log_determinant[:, pattern],
        centre=block.locations[:, missing] + fill * units[:, missing],
        gamma=(gamma * units[:, columns])[:, pattern],
        variance=(np.diagonal(covariance, axis1=2, axis2=3) * units[:, columns] ** 2)[:, pattern],
    )
