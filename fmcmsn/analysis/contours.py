"""Lines of the fitted model's exact marginal density that enclose stated shares of probability."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from contourpy import contour_generator
from numpy.typing import NDArray

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.summaries import measured_values
from fmcmsn.model.agreement import match_clusters
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.specification import TAIL_PARAMETERS
from fmcmsn.model.transforms import to_data_units

Array = NDArray[np.float64]
SHARES = (0.5, 0.8, 0.95, 0.99)
# The share that a line encloses then has a standard error of at most 0.25 percentage points.
_DRAWS = 40_000
_GRID = 120


@dataclass(frozen=True, eq=False)
class Contour:
    """Closed lines, each of shape (n_points, 2) on the model's scale, that hold `share`.

    `cluster` is None for the mixture as a whole.
    """

    cluster: int | None
    share: float
    lines: list[Array]


def contours(
    model: FMCMSN, columns: tuple[int, int], shares: Sequence[float], *, overall: bool
) -> list[Contour]:
    marginal, clusters = model.marginal(columns), list(range(len(model.weights_)))
    parts = [_mixture_of(marginal, [cluster]) for cluster in clusters]
    if overall:
        traced = _trace(_mixture_of(marginal, clusters), parts, shares, None)
    else:
        traced = [line for g, part in enumerate(parts) for line in _trace(part, [part], shares, g)]
    # An increasing transform keeps the share that a line encloses.
    transforms = marginal.coding_.transforms
    return [
        replace(each, lines=[to_data_units(line, transforms) for line in each.lines])
        for each in traced
    ]


def _mixture_of(model: FMCMSN, clusters: list[int]) -> FMCMSN:
    """These clusters alone, as a model that takes plain arrays on the transformed scales."""
    parameters = {
        name: getattr(model, f"{name}_")[clusters]
        for name in ("weights", "locations", "scales", "skewness", *TAIL_PARAMETERS)
        if getattr(model, f"{name}_") is not None
    }
    for chances in model.mixture_.items.by_item:  # the lines are of those off a two-part's heaps
        parameters["weights"] *= chances[clusters, -1]
    parameters["weights"] /= parameters["weights"].sum()
    return FMCMSN.from_parameters(**parameters, family=model.family)


def _trace(
    model: FMCMSN, parts: list[FMCMSN], shares: Sequence[float], cluster: int | None
) -> list[Contour]:
    # The region that holds a share is where the density exceeds that quantile of its own draws.
    draws = np.asarray(model.sample(_DRAWS, random_state=0)[0])
    density = model.score_samples(draws)
    levels = np.quantile(density, 1 - np.asarray(shares))
    x, y = _grid(draws[density >= levels.min()], parts)
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    tracer = contour_generator(x, y, model.score_samples(points).reshape(len(y), len(x)))
    return [
        Contour(cluster, share, [np.asarray(line) for line in tracer.lines(level)])
        for share, level in zip(shares, levels, strict=True)
    ]


def _grid(inside: Array, parts: list[FMCMSN]) -> list[Array]:
    """Coordinates that span the outermost line and are dense wherever a cluster is."""
    margin = 0.15 * np.ptp(inside, axis=0)
    spans = [np.linspace(inside.min(axis=0) - margin, inside.max(axis=0) + margin, _GRID)]
    for part in parts:
        reach = 3 * np.sqrt(np.diag(part.scales_[0]))
        centre = part.locations_[0]
        spans.append(np.linspace(centre - reach, centre + reach, max(_GRID // len(parts), 30)))
    return [np.unique(axis) for axis in np.concatenate(spans).T]


def telling_columns(analysis: Analysis) -> list[int]:
    """The measurements' columns, first those with the most of their variance between clusters."""
    values, columns = measured_values(analysis), analysis.model.coding_.continuous
    between = values.groupby(analysis.labels).transform("mean").where(values.notna()).var()
    # A mostly missing variable would give a plot of imputed points.
    worth = ((between / values.var()).fillna(0).round(9) + 1e-6) * values.notna().mean()
    return [columns[k] for k in np.argsort(-worth.to_numpy(), kind="stable")]


def telling_pair(analysis: Analysis) -> tuple[int, int]:
    first, second, *_ = telling_columns(analysis)
    return first, second


def rival_candidates(analysis: Analysis) -> list[Candidate]:
    """Every family's fit with the chosen number of clusters and shape, the chosen one included."""
    return [
        other
        for other in analysis.selection.candidates
        if replace(other.specification, family=analysis.family) == analysis.specification
        and other.model is not None
    ]


def rivals(analysis: Analysis) -> list[Analysis]:
    return [
        analysis if other is analysis.candidate else analysis.choose(other.specification)
        for other in rival_candidates(analysis)
    ]


def matching_clusters(analysis: Analysis, rival: Analysis) -> NDArray[np.intp]:
    """For each of the rival's clusters, the chosen fit's cluster that shares most of its rows."""
    return match_clusters(rival.labels, analysis.labels, analysis.n_clusters)[0]
