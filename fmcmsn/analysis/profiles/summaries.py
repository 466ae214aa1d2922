"""Who is in each cluster: summaries of the observed values, by most probable cluster."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.naming import cluster_medians, standardise
from fmcmsn.data.preparing.short_labels import in_a_sentence
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.wording import NO_VALUE, count, listed, part_of

Statistic = Literal["mean", "median", "observed"]
STATISTICS: dict[Statistic, str] = {
    "mean": "Mean (SD)",
    "median": "Median [IQR]",
    "observed": "Number observed",
}
PROFILES_EXPLAINED = (
    "Observed values only, with outliers included and each participant in their most probable "
    "cluster. Percentages are of those with a value."
)
_MOST_CATEGORIES = 20


def profile_answer(analysis: Analysis) -> str:
    n, sizes = len(analysis.labels), analysis.sizes
    if analysis.n_clusters == 1:
        return f"This model has one cluster: all {n:,} participants form a single group."
    distances = standardise(medians(analysis), analysis.cohort)
    widest = (distances.max() - distances.min()).nlargest(3).index
    labels = [in_a_sentence(analysis.cohort.variables[name], analysis.variables) for name in widest]
    span = f"{sizes.min():,} {'and' if len(sizes) == 2 else 'to'} {sizes.max():,}"
    return (
        f"The {count(n, 'participant')} fall into {analysis.n_clusters} clusters of "
        f"{span}, which differ most in {listed(labels)}."
    )


def medians(analysis: Analysis, fewest: int = 1) -> pd.DataFrame:
    """A row per cluster and a column per variable; NaN with fewer than `fewest` values."""
    counts = analysis.cohort.model_input.groupby(analysis.labels).count()
    values = cluster_medians(analysis.cohort, analysis.labels, analysis.n_clusters)
    return values.where(counts.reindex(values.index) >= fewest)


def as_percentages(values: pd.DataFrame) -> pd.DataFrame:
    """Each cluster's median as a percentage of the largest cluster median."""
    return 100 * values / values.max().where(values.max() > 0)


def percentages_mislead(analysis: Analysis) -> str | None:
    """Why a percentage of the largest median means nothing here, if it does not."""
    lowest = medians(analysis).min()
    for variable in analysis.variables:
        if variable.kind == "clock":
            return f"{variable.label} is a clock time, which has no true zero."
        if lowest[variable.name] <= 0:
            return f"{variable.label} has a median of zero or less."
    return None


def _groups(analysis: Analysis, name: str) -> list[pd.Series]:
    """A variable's observed values in each cluster, then in the whole cohort."""
    values = analysis.cohort.values[name]
    clusters = [values[analysis.labels == cluster] for cluster in range(analysis.n_clusters)]
    return [group.dropna() for group in (*clusters, values)]


def profile_table(
    analysis: Analysis, names: Sequence[str], statistic: Statistic, fewest: int = 1
) -> pd.DataFrame:
    """A journal's table: a row per variable or category, a column per cluster, and All.

    A measurement with fewer than `fewest` values in a cluster is not summarised there.
    """
    n = len(analysis.labels)
    rows = [["Participants, n (%)", *(part_of(size, n) for size in analysis.sizes), f"{n:,}"]]
    for name in names:
        variable, groups = analysis.cohort.variables[name], _groups(analysis, name)
        if variable.is_categorical and statistic != "observed":
            rows += _category_rows(variable, groups)
        else:
            cells = [_summary(variable, group, statistic, fewest) for group in groups]
            rows.append([variable.title, *cells])
    return pd.DataFrame(rows, columns=[STATISTICS[statistic], *analysis.titles, "All"])


def _summary(variable: Variable, values: pd.Series, statistic: Statistic, fewest: int) -> str:
    if statistic == "observed":
        return f"{len(values):,}"
    if len(values) < fewest:
        return NO_VALUE
    if statistic == "mean":
        return f"{variable.format(values.mean())} ({variable.format_spread(values.std())})"
    low, middle, high = map(variable.format, values.quantile([0.25, 0.5, 0.75]))
    return f"{middle} [{low}, {high}]"


def category_counts(analysis: Analysis, name: str) -> pd.DataFrame:
    """A row per category, with the rarest pooled if they are many, and a column per cluster."""
    return _count_categories(_groups(analysis, name)).iloc[:, :-1]


def _count_categories(groups: list[pd.Series]) -> pd.DataFrame:
    counts = pd.concat([group.value_counts(sort=False) for group in groups], axis=1)
    counts = counts.set_axis(range(len(groups)), axis=1).set_axis(counts.index.astype(str))
    everyone = counts.iloc[:, -1]
    counts = counts[everyone > 0]
    if len(counts) <= _MOST_CATEGORIES:
        return counts
    common = counts.index.isin(everyone.nlargest(_MOST_CATEGORIES - 1).index)
    rest = counts[~common].sum().to_frame(f"{np.sum(~common):,} rarer categories").T
    return pd.concat([counts[common], rest])


def _category_rows(variable: Variable, groups: list[pd.Series]) -> Iterator[list[str]]:
    yield [f"{variable.title}, n (%)", *[""] * len(groups)]
    totals = [len(group) for group in groups]
    for category, counts in _count_categories(groups).iterrows():
        yield [f"  {category}", *map(part_of, counts, totals)]


def profile_numbers(analysis: Analysis) -> pd.DataFrame:
    """The measurements' summaries unrounded, a row per variable and cluster. Times are hours."""
    rows = []
    for name, variable in analysis.cohort.variables.items():
        if variable.is_categorical:
            continue
        for cluster, values in enumerate(_groups(analysis, name)[:-1]):
            rows.append(
                {
                    "variable": name,
                    "cluster": cluster + 1,
                    "cluster_name": analysis.names[cluster],
                    "n": len(values),
                    "mean": values.mean(),
                    "sd": values.std(),
                    "median": values.median(),
                    "q1": values.quantile(0.25),
                    "q3": values.quantile(0.75),
                }
            )
    return pd.DataFrame(rows)
