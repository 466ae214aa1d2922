"""The profiles' centres: k-means, softened so that another sample finds the same ones."""

from collections.abc import Sequence

import numpy as np

from fmcmsn.model.agreement import match_clusters

# A point's weights fall by e for each SOFTNESS of extra squared distance, in units of the variance
# along the widest direction. A cloud has many nearly equal hard optima, and few soft ones.
SOFTNESS = 0.3
#: A division with a smaller profile than this share is taken only if every start gives one.
SMALLEST_SHARE = 0.05
_N_STARTS, _STARTS_A_RESAMPLE = 24, 9
_FIRST_STEPS, _MOST_STEPS, _SETTLED = 20, 200, 1e-3


def nearest(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Each point's (n, k) nearest of the centres (..., G, k), as (..., n)."""
    return (centres @ points.T - (centres**2).sum(axis=-1, keepdims=True) / 2).argmax(axis=-2)


def find_centres(
    points: np.ndarray,
    weights: np.ndarray,
    n_profiles: int,
    rng: np.random.Generator,
    n_starts: int = _N_STARTS,
) -> np.ndarray:
    """The best optimum (G, k). Only the most promising third of the starts run to the end."""
    starts = _spread_starts(points, weights, (n_starts, n_profiles), rng)
    centres, losses = refine(points, weights, starts, _FIRST_STEPS)
    centres, losses = refine(points, weights, centres[np.argsort(losses)[: n_starts // 3]])
    return centres[losses.argmin()]


def refine(
    points: np.ndarray, weights: np.ndarray, starts: np.ndarray, n_steps: int = _MOST_STEPS
) -> tuple[np.ndarray, np.ndarray]:
    """Improve every set of centres (S, G, k) at once. Also returns each set's loss, (S,)."""
    counted = weights > 0
    points, shares = points[counted], weights[counted] / weights.sum()
    widest = np.linalg.eigvalsh((points.T * shares) @ points)[-1]
    sharpness = np.float32(2 / (SOFTNESS * max(widest, 1e-9)))
    with_ones = np.column_stack([points, np.ones(len(points))]).astype(np.float32)
    weighted, centres = with_ones * shares[:, None].astype(np.float32), starts.astype(np.float32)
    for _ in range(n_steps):
        planes = np.concatenate([centres, -(centres**2).sum(axis=2, keepdims=True) / 2], axis=2)
        closeness = (sharpness * planes).reshape(-1, planes.shape[2]) @ with_ones.T
        closeness = closeness.reshape(*centres.shape[:2], -1)
        top = closeness.max(axis=1, keepdims=True)
        closeness -= top
        members = np.exp(np.maximum(closeness, -30, out=closeness), out=closeness)
        totals = members.sum(axis=1, keepdims=True)
        members /= totals
        sums = (members.reshape(-1, len(points)) @ weighted).reshape(planes.shape)
        step = sums[..., :-1] / sums[..., -1:] - centres
        centres = centres + 1.7 * step  # a plain step falls far short
        if np.abs(step).max() < _SETTLED:
            break
    too_small = sums[..., -1].min(axis=1) < SMALLEST_SHARE
    return centres.astype(float), 1e3 * too_small - (top + np.log(totals))[:, 0] @ shares


def resampled_jaccard(
    points: np.ndarray, centres: np.ndarray, resamples: Sequence[np.ndarray]
) -> np.ndarray:
    """Each profile's mean Jaccard similarity with its like in each resample's best division, (G,).

    A resample is the rows' weights. Each is searched afresh: a search that began at the `centres`
    would stay near them, and overstate the similarity by as much as 0.2.
    """
    labels, size, rng = nearest(points, centres), len(centres), np.random.default_rng(0)
    refits = (find_centres(points, each, size, rng, _STARTS_A_RESAMPLE) for each in resamples)
    similarities = [match_clusters(labels, nearest(points, each), size)[1] for each in refits]
    return np.mean(similarities or [np.zeros(size)], axis=0)


def _spread_starts(
    points: np.ndarray, weights: np.ndarray, shape: tuple[int, int], rng: np.random.Generator
) -> np.ndarray:
    """As in k-means++, each next centre is drawn in proportion to its squared distance."""
    n_starts, n_profiles = shape
    gaps, squares = np.ones((n_starts, len(points))), (points**2).sum(axis=1)
    starts = np.empty((*shape, points.shape[1]))
    for g in range(n_profiles):
        chances = (gaps * weights + 1e-12).cumsum(axis=1)
        drawn = (chances < rng.random((n_starts, 1)) * chances[:, -1:]).sum(axis=1)
        starts[:, g] = points[drawn]
        distances = (squares - 2 * starts[:, g] @ points.T + squares[drawn, None]).clip(0)
        gaps = np.minimum(gaps, distances) if g else distances
    return starts
