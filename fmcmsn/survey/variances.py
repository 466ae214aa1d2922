"""Design-based variances by Taylor linearisation, as in R's survey package.

PSUs count as drawn with replacement within strata. Any set of rows is a subpopulation: the PSUs
that have none of them still count, with totals of 0.
"""

import numpy as np

from fmcmsn.survey.design import Survey


def _sums(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.column_stack([np.bincount(groups, column) for column in values.T])


def design_covariance(survey: Survey, influence: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Of k estimates, (k, k), from each of the m `rows`' weighted influence on them, (m, k)."""
    strata, psus = (each[rows] for each in survey.strata_and_psus())
    _, first, places = np.unique(psus, return_index=True, return_inverse=True)
    totals = _sums(places, influence)
    names, owners = np.unique(strata[first], return_inverse=True)
    sampled = np.array([survey.psus_in_stratum[name] for name in names.tolist()])
    means = _sums(owners, totals) / sampled[:, None]
    means[sampled == 1] = 0  # a lonely PSU is compared with the whole sample: R's "adjust"
    scale = sampled / np.maximum(sampled - 1, 1)
    present, absent = totals - means[owners], sampled - np.bincount(owners)
    return (present.T * scale[owners]) @ present + (means.T * scale * absent) @ means


def units_in(survey: Survey, rows: np.ndarray) -> int:
    """The number of PSUs that hold these rows."""
    return len(np.unique(survey.strata_and_psus()[1][rows]))


def design_dof(survey: Survey, rows: np.ndarray) -> int:
    """The PSUs less the strata that hold these rows."""
    return units_in(survey, rows) - len(np.unique(survey.strata_and_psus()[0][rows]))


def domain_means(
    survey: Survey, values: np.ndarray, domains: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The weighted mean of `values` (n,) in each of k `domains` (n, k), and its standard error.

    An empty domain has no mean, and one within a single PSU no error: they are NaN.
    """
    means, errors = np.full((2, domains.shape[1]), np.nan)
    for k, rows in enumerate(domains.T):
        if rows.any():
            weights = survey.weights[rows] / survey.weights[rows].sum()
            means[k] = np.average(values[rows], weights=weights)
            if units_in(survey, rows) > 1:
                influence = weights * (values[rows] - means[k])
                errors[k] = np.sqrt(design_covariance(survey, influence[:, None], rows)[0, 0])
    return means, errors


def effective_units(survey: Survey, rows: np.ndarray) -> float:
    """How many PSUs of equal weight these rows are worth, by Kish's formula."""
    totals = np.bincount(survey.strata_and_psus()[1][rows], survey.weights[rows])
    return float(totals.sum() ** 2 / (totals @ totals))
