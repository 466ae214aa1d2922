"""Folds and bootstrap resamples, drawn as the cohort was sampled."""

from collections.abc import Sequence

import numpy as np

from fmcmsn.survey.design import Survey

# With fewer groups, a fold's fit or a variance between groups would rest on too few of them.
_FEWEST_GROUPS = 12


def sampling_units(n: int, groups: np.ndarray | None) -> np.ndarray:
    """Each of n rows' independent unit, from 0: its group, or itself if the groups are few."""
    if groups is None or len(np.unique(groups)) < _FEWEST_GROUPS:
        return np.arange(n)
    return np.unique(groups, return_inverse=True)[1]


def draw_folds(
    n: int, groups: np.ndarray | None, n_folds: int, seed: int | Sequence[int]
) -> np.ndarray:
    """Each of n rows' fold, from 0. The rows of a sampling unit stay together."""
    units = sampling_units(n, groups)
    return np.random.default_rng(seed).permutation(units.max() + 1)[units] % n_folds


def bootstrap_weights(n: int, survey: Survey | None, rng: np.random.Generator) -> np.ndarray:
    """How much each of n rows counts in one resample.

    With a design this is Rao and Wu's rescaled bootstrap: of a stratum's m PSUs, m − 1 are drawn
    with replacement, and count m / (m − 1) times. PSUs that a filter emptied are drawn too.
    """
    if survey is None or (survey.strata is None and survey.psus is None):
        times = np.bincount(rng.integers(n, size=n), minlength=n)
        return times * (1.0 if survey is None else survey.weights)
    (strata, psus), factors = survey.strata_and_psus(), np.ones(n)
    for stratum in np.unique(strata).tolist():
        rows = strata == stratum
        present, places = np.unique(psus[rows], return_inverse=True)
        m = max(len(present), survey.psus_in_stratum.get(stratum, 0))
        if m > 1:
            drawn = np.bincount(rng.integers(m, size=m - 1), minlength=m)
            factors[rows] = drawn[places] * m / (m - 1)
        else:  # a lonely PSU counts twice or not at all, which gives the adjusted variance
            factors[rows] = 2 * rng.integers(2)
    return factors * survey.weights
