"""Whether a fit's clusters are clusters, or artefacts of tied values and too few rows."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from fmcmsn.cautions import Caution
from fmcmsn.model.mixture import Mixture
from fmcmsn.model.search.standardised import Sample
from fmcmsn.model.specification import Specification

# A cluster sits on a value if nearly all its rows have it, or if half do and it is very narrow:
# under half a recording step, or under a tenth of the variable's spread.
_NEARLY_ALL, _HALF = 0.8, 0.5
_NARROW_STEPS, _NARROW_SPREAD = 0.5, 0.1
_FEWEST_TIED_ROWS = 3
_NEGLIGIBLE_PART = 0.1
# A variance below these, on standardised data and beside the cluster's largest, is a collapse.
_FLAT, _FLAT_RATIO = 1e-8, 1e-15

COLLAPSE = Caution(
    "collapse",
    "A cluster lost all its spread in one direction, so the likelihood has no maximum. "
    "Use fewer clusters, or keep regularisation on.",
)


def find_fault(
    sample: Sample, specification: Specification, mixture: Mixture, labels: np.ndarray
) -> Caution | None:
    """Why the fit should not be trusted, or None if it is sound.

    `mixture` is standardised and `labels` (n,) are the sample's clusters. The reason counts
    clusters from 1, largest first.
    """
    sizes = np.bincount(labels, minlength=specification.n_components)
    numbers = np.argsort(largest_first(sizes, mixture.weights)) + 1
    if not sample.values.size:
        return _tiny_cluster(sample, specification, sizes, numbers)
    covariances = mixture.continuous.core_moments()[1]
    spreads = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
    return (
        _tiny_cluster(sample, specification, sizes, numbers)
        or _cluster_on_one_value(sample, specification, spreads, labels, numbers)
        or _flat_cluster(sample, covariances, numbers)
        or _cluster_on_one_combination(sample, specification, covariances, labels, numbers)
    )


def largest_first(sizes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Clusters by falling number of rows, then by falling weight."""
    return np.lexsort((-weights, -sizes))


def _tiny_cluster(
    sample: Sample, specification: Specification, sizes: np.ndarray, numbers: np.ndarray
) -> Caution | None:
    g, needed = (
        numbers.argmax(),
        specification.structure.fewest_cluster_rows(len(sample.observations.names)),
    )
    if sizes[g] >= needed:
        return None
    held = {0: "no rows", 1: "only 1 row"}.get(int(sizes[g]), f"only {sizes[g]} rows")
    return Caution(
        "tiny cluster",
        f"Cluster {numbers[g]} has {held}, and at least {needed} are needed to estimate its shape. "
        "Use fewer clusters.",
    )


def _cluster_on_one_value(
    sample: Sample,
    specification: Specification,
    spreads: np.ndarray,
    labels: np.ndarray,
    numbers: np.ndarray,
) -> Caution | None:
    G, names = len(numbers), sample.observations.names
    for j, levels, codes in sample.repeated_values:
        size = len(levels) + 1
        counts = np.bincount(labels * size + codes, minlength=G * size).reshape(G, size)[:, :-1]
        tied, observed = counts.max(axis=1), counts.sum(axis=1)
        step = min(sample.observations.steps[j], 1.0)
        narrow = spreads[:, j] < max(_NARROW_STEPS * step, _NARROW_SPREAD)
        # A lone cluster did not pick its rows, and one that shares a spread of a step or more gains
        # nothing from their being equal: ties count only if it shrank onto them.
        is_excused = G == 1 or (specification.has_one_spread and spreads[0, j] >= step)
        limit = np.where(narrow, _HALF, np.inf if is_excused else _NEARLY_ALL)
        stuck = (tied >= _FEWEST_TIED_ROWS) & (tied >= limit * np.maximum(observed, 1))
        if stuck.any():
            g = int(stuck.argmax())
            value = _recorded_value(sample, j, levels[counts[g].argmax()])
            remedy = "Use fewer clusters" if G > 1 else "Use the normal family"
            return Caution(
                "tied values",
                f"Cluster {numbers[g]} sits on a single value of {names[j]} ({value}): "
                f"{tied[g]} of its {observed[g]} recorded values are the same, so it reflects how "
                f"the variable was recorded and not a subgroup. {remedy}, "
                "or leave that variable out.",
                (names[j],),
            )
    return None


def _recorded_value(sample: Sample, j: int, standardised: float) -> str:
    """The value in the data's units, without the digits that standardising disturbed."""
    value, transforms = (
        sample.centre[j] + sample.scale[j] * standardised,
        sample.original.coding.transforms,
    )
    if transforms and (transform := transforms[j]):
        value = round(float(transform.inverse(value)), 5)
    else:
        value = round(float(value), 6 - int(np.ceil(np.log10(sample.scale[j]))))
    return f"{value + 0.0:g}"


def _flat_cluster(sample: Sample, covariances: np.ndarray, numbers: np.ndarray) -> Caution | None:
    variances = np.linalg.eigvalsh(covariances)
    flat = variances[:, 0] < np.maximum(_FLAT, _FLAT_RATIO * variances[:, -1])
    if not flat.any():
        return None
    g = int(flat.argmax())
    loadings = np.abs(np.linalg.eigh(covariances[g])[1][:, 0])
    names = tuple(compress(sample.observations.names, loadings > 0.3 * loadings.max()))
    message = f"Cluster {numbers[g]} has collapsed: it has no spread in {_combination(names)}."
    return Caution("collapse", f"{message} Use fewer clusters.", names)


def _cluster_on_one_combination(
    sample: Sample,
    specification: Specification,
    covariances: np.ndarray,
    labels: np.ndarray,
    numbers: np.ndarray,
) -> Caution | None:
    """Ties can hide between columns: one bedtime fixes midsleep minus half the hours slept.

    The sign is a variable that the others predict about as closely as the recording step or the
    penalty allows.
    """
    if len(numbers) == 1:
        return None
    precisions, prior = np.linalg.inv(covariances), sample.prior
    leftover = 1 / np.diagonal(precisions, axis1=1, axis2=2)
    sizes = np.bincount(labels, minlength=len(numbers))[:, None] + prior.rows
    from_prior = (
        (precisions**2 @ prior.variances(specification.structure))
        * leftover**2
        * prior.rows
        / sizes
    )
    sharpness = (sample.observations.steps**2 + 2 * from_prior) / leftover
    for g in np.flatnonzero(sharpness.max(axis=1) > 1):
        j = sharpness[g].argmax()
        slopes = (
            precisions[g, j]
            * leftover[g, j]
            * sample.observations.steps
            / sample.observations.steps[j]
        )
        share = _HALF if sharpness[g, j] > _NARROW_STEPS**-2 else _NEARLY_ALL
        for used, tied, observed in _ties_on_lines(
            sample.values[labels == g] / sample.observations.steps, slopes
        ):
            if tied >= max(share * observed, _FEWEST_TIED_ROWS + used.sum()):
                names = tuple(compress(sample.observations.names, used))
                return Caution(
                    "tied combination",
                    f"Cluster {numbers[g]} sits on a single value of {_combination(names)}: "
                    f"{tied} of its {observed} rows with these recorded lie exactly on one line, "
                    "so it reflects how they were recorded and not a subgroup. "
                    "Use fewer clusters, or leave one of those variables out.",
                    names,
                )
    return None


def _ties_on_lines(rows: np.ndarray, slopes: np.ndarray) -> Iterator[tuple[np.ndarray, int, int]]:
    """Look for an exact tie near the model's slopes, among rows counted in recording steps.

    Yields the variables used, the rows on the line and the rows with those variables recorded.
    """
    simple = [np.rint(fraction * slopes) for fraction in (1, 2, 4)]
    for line in (*simple, _line_through_most(rows, slopes)):
        used = line != 0
        sums = rows[:, used] @ line[used]
        sums = np.sort(sums[~np.isnan(sums)])
        if used.sum() > 1 and len(sums):
            yield used, int((np.abs(sums - sums[len(sums) // 2]) < 0.01).sum()), len(sums)


def _line_through_most(rows: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """The slopes refitted to the nearer half of the rows, which is exact if those rows are.

    Variables recorded in unlike steps, such as 5 minutes and half hours, have no simple slopes.
    """
    spans = np.nan_to_num(np.fmax.reduce(rows) - np.fmin.reduce(rows))
    parts = np.abs(slopes) * spans
    used = parts > _NEGLIGIBLE_PART * parts.max()
    points, line = rows[:, used], np.zeros_like(slopes)
    points = points[~np.isnan(points).any(axis=1)]
    # A line passes exactly through any few rows.
    if used.sum() < 2 or len(points) < 2 * (used.sum() + _FEWEST_TIED_ROWS):
        return line
    normal = slopes[used]
    for _ in range(3):
        sums = points @ normal
        nearer = points[np.argsort(np.abs(sums - np.median(sums)))[: len(points) // 2]]
        normal = np.linalg.eigh(np.cov(nearer, rowvar=False))[1][:, 0]
    line[used] = np.where(np.abs(normal) > 1e-6, normal / np.abs(normal).max(), 0)
    return line


def _combination(names: tuple[str, ...]) -> str:
    *others, last = names
    return f"a combination of {', '.join(others)} and {last}" if others else last
