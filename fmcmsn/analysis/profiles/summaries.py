"""Who is in each cluster: summaries of the observed values, by most probable cluster."""

import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.naming import cluster_medians


def medians(analysis: Analysis, fewest: int = 1) -> pd.DataFrame:
    """A row per cluster and a column per variable; NaN with fewer than `fewest` values."""
    counts = analysis.cohort.model_input.groupby(analysis.labels).count()
    values = cluster_medians(analysis.cohort, analysis.labels, analysis.n_clusters)
    return values.where(counts.reindex(values.index) >= fewest)


def as_percentages(values: pd.DataFrame) -> pd.DataFrame:
    """Each cluster's median as a percentage of the largest cluster median."""
    return 100 * values / values.max().where(values.max() > 0)


def summarise(analysis: Analysis, name: str) -> pd.DataFrame:
    """One variable's observed values, with a column for each cluster and a last for everyone.

    The rows are the counts of its categories, or else n, mean, sd, median, q1 and q3.
    """
    values = analysis.cohort.values[name]
    groups = [values[analysis.labels == g].dropna() for g in range(analysis.n_clusters)]
    groups.append(values.dropna())
    if analysis.cohort.variables[name].is_categorical:
        counts = pd.concat([group.value_counts(sort=False) for group in groups], axis=1)
        counts = counts.set_axis(range(len(groups)), axis=1).set_axis(counts.index.astype(str))
        return counts[counts.iloc[:, -1] > 0]
    return pd.DataFrame(
        [[len(x), x.mean(), x.std(), *x.quantile([0.5, 0.25, 0.75])] for x in groups],
        columns=["n", "mean", "sd", "median", "q1", "q3"],
    ).T
