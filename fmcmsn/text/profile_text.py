"""The profiles in words and tables."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.naming import distances_from_cohort
from fmcmsn.analysis.profiles.summaries import medians
from fmcmsn.analysis.results import Results
from fmcmsn.data.preparing.short_labels import in_a_sentence
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.wording import NO_VALUE, count, listed, part_of, with_interval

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
    distances = distances_from_cohort(medians(analysis), analysis.cohort)
    widest = (distances.max() - distances.min()).nlargest(3).index
    labels = [in_a_sentence(analysis.cohort.variables[name], analysis.variables) for name in widest]
    span = f"{sizes.min():,} {'and' if len(sizes) == 2 else 'to'} {sizes.max():,}"
    verb, groups = (
        ("are divided", "descriptive groups") if analysis.is_descriptive else ("fall", "clusters")
    )
    return (
        f"The {count(n, 'participant')} {verb} into {analysis.n_clusters} {groups} of "
        f"{span}, which differ most in {listed(labels)}."
    )


def percentages_mislead(analysis: Analysis) -> str | None:
    """Why a percentage of the largest median means nothing here, if it does not."""
    lowest = medians(analysis).min()
    for variable in analysis.variables:
        if variable.kind == "clock":
            return f"{variable.label} is a clock time, which has no true zero."
        if lowest[variable.name] <= 0:
            return f"{variable.label} has a median of zero or less."
    return None


def profile_table(
    results: Results, names: Sequence[str], statistic: Statistic, fewest: int = 1
) -> pd.DataFrame:
    """A journal's table: a row per variable or category, a column per cluster, and All.

    A measurement with fewer than `fewest` values in a cluster is not summarised there.
    """
    analysis = results.analysis
    n = len(analysis.labels)
    rows = [["Participants, n (%)", *(part_of(size, n) for size in analysis.sizes), f"{n:,}"]]
    for name in names:
        variable, summary = analysis.cohort.variables[name], results.summaries[name]
        observed = summary.sum() if variable.is_categorical else summary.loc["n"].astype(int)
        if statistic == "observed":
            rows.append([variable.title, *(f"{size:,}" for size in observed)])
        elif variable.is_categorical:
            rows.append([f"{variable.title}, n (%)", *[""] * len(observed)])
            for category, counts in with_rare_pooled(summary).iterrows():
                rows.append([f"  {category}", *map(part_of, counts, observed)])
        else:
            cells = (_cell(variable, own, statistic, fewest) for _, own in summary.items())
            rows.append([variable.title, *cells])
    return pd.DataFrame(rows, columns=[STATISTICS[statistic], *analysis.titles, "All"])


def _cell(variable: Variable, summary: pd.Series, statistic: Statistic, fewest: int) -> str:
    if summary["n"] < fewest:
        return NO_VALUE
    if statistic == "mean":
        return f"{variable.format(summary['mean'])} ({variable.format_spread(summary['sd'])})"
    return with_interval(summary["median"], summary["q1"], summary["q3"], variable.format)


def with_rare_pooled(counts: pd.DataFrame) -> pd.DataFrame:
    """A categorical summary, with the rarest categories in one row if they are many."""
    if len(counts) <= _MOST_CATEGORIES:
        return counts
    common = counts.index.isin(counts.iloc[:, -1].nlargest(_MOST_CATEGORIES - 1).index)
    rest = counts[~common].sum().to_frame(f"{np.sum(~common):,} rarer categories").T
    return pd.concat([counts[common], rest])


def profile_numbers(results: Results) -> pd.DataFrame:
    """The measurements' summaries unrounded, a row per variable and cluster. Times are hours."""
    analysis = results.analysis
    rows = [
        {"variable": name, "cluster": g + 1, "cluster_name": cluster_name, **summary[g]}
        for name, summary in results.summaries.items()
        if not analysis.cohort.variables[name].is_categorical
        for g, cluster_name in enumerate(analysis.names)
    ]
    return pd.DataFrame(rows).astype({"n": int})
