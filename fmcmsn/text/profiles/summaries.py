"""The profiles in words and tables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.features import Feature, endorsed_codes
from fmcmsn.analysis.profiles.summaries import Tally, cluster_shares, medians, profile_features
from fmcmsn.analysis.results import Results
from fmcmsn.data.preparing.short_labels import in_a_sentence, short_labels
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.wording import (
    NO_VALUE,
    listed,
    number,
    part_of,
    percent,
    with_category,
    with_interval,
)

Statistic = Literal["mean", "median", "observed", "error"]
STATISTICS: dict[Statistic, str] = {
    "mean": "Mean (SD)",
    "median": "Median [IQR]",
    "observed": "Number observed",
}
_SURVEY_STATISTICS: dict[Statistic, str] = {**STATISTICS, "error": "Mean (SE)"}


def statistics_for(analysis: Analysis) -> dict[Statistic, str]:
    """The profile tables that say something about this analysis, with their titles."""
    offered = _SURVEY_STATISTICS if analysis.cohort.survey else STATISTICS
    if not all(variable.is_categorical for variable in analysis.cohort.variables.values()):
        return offered
    titles: dict[Statistic, str] = {**offered, "mean": "Number (%)", "error": "Percentage (SE)"}
    return {key: titles[key] for key in offered if key != "median"}


def profiles_explained(analysis: Analysis, *, with_errors: bool = True) -> str:
    survey = analysis.cohort.survey
    where = (
        "" if analysis.is_descriptive else " and each participant in their most probable cluster"
    )
    explained = (
        f"Observed values only, with outliers included{where}. Percentages are of those with a "
        "value."
    )
    if survey is None:
        return explained
    explained += " Counts are unweighted, and all else is weighted."
    if not with_errors:
        return explained
    parts = {"weights": analysis.cohort.sample_weight, "strata": survey.strata, "PSUs": survey.psus}
    design = listed(name for name, part in parts.items() if part is not None)
    return (
        f"{explained} Standard errors (SE) allow for the {design}, and take each participant's "
        f"{analysis.noun} as known."
    )


def weighted_note(analysis: Analysis) -> str:
    """The end of a figure's caption."""
    return " Sampling weights are applied." if analysis.cohort.choices.weight else ""


def cluster_legend(analysis: Analysis) -> list[str]:
    """Each cluster's size, as a legend gives it."""
    if not analysis.cohort.survey:
        return [f"n = {size:,}" for size in analysis.sizes]
    both = zip(analysis.sizes, cluster_shares(analysis)[0], strict=True)
    return [f"n = {size:,}; {percent(share, 0)}" for size, share in both]


def feature_labels(features: Sequence[Feature]) -> list[str]:
    variables = list({each.variable.name: each.variable for each in features}.values())
    labels = short_labels(variables)
    return [with_category(labels[variables.index(f.variable)], f.category) for f in features]


def feature_value(feature: Feature, cluster: int) -> str:
    """A median, a percentage, or an ordered item's median answer."""
    value = (feature.medians or feature).values[cluster]
    return percent(value, 0) if feature.measure == "share" else feature.variable.format(value)


def features_explained(analysis: Analysis) -> str:
    """What stands in for a median where a variable has none, to follow a caption."""
    features = profile_features(analysis)
    notes = {
        " An ordered item is placed by the mean rank of its answers.": "rank",
        " A named answer or heap is placed by the share who have it.": "share",
    }
    used = {feature.measure for feature in features}
    return "".join(note for note, kind in notes.items() if kind in used) + weighted_note(analysis)


def profile_answer(analysis: Analysis) -> str:
    who, sizes = analysis.cohort.size_in_words, analysis.sizes
    if analysis.n_clusters == 1:
        return f"In this model all {who} form a single group."
    features = profile_features(analysis)
    distances = pd.DataFrame(
        [each.distances for each in features], [each.variable.name for each in features]
    )
    spans = distances.max(axis=1) - distances.min(axis=1)
    widest = spans.groupby(level=0, sort=False).max().nlargest(3).index
    labels = [in_a_sentence(analysis.cohort.variables[name], analysis.variables) for name in widest]
    span = f"{sizes.min():,} {'and' if len(sizes) == 2 else 'to'} {sizes.max():,} of the {who}"
    if analysis.cohort.survey:
        shares = cluster_shares(analysis)[0]
        ends = percent(shares.min(), 0), percent(shares.max(), 0)
        span += f" ({(' and ' if len(sizes) == 2 else ' to ').join(ends)} when weighted)"
    return (
        f"The {analysis.n_clusters} {analysis.nouns} hold {span}, and differ most in "
        f"{listed(labels)}."
    )


def percentages_mislead(analysis: Analysis) -> str | None:
    """Why a percentage of the largest median means nothing here, if it does not."""
    lowest = medians(analysis).min()
    for variable in analysis.variables:
        if variable.is_item:
            return f"{variable.label} is an item, which has no true zero."
        if variable.kind == "clock":
            return f"{variable.label} is a clock time, which has no true zero."
        if lowest[variable.name] <= 0:
            return f"{variable.label} has a median of zero or less."
    return None


def profile_table(
    results: Results,
    names: Sequence[str],
    statistic: Statistic,
    fewest: int = 1,
    *,
    brief: bool = False,
) -> pd.DataFrame:
    """A journal's table: a row per variable or category, a column per cluster, and All.

    A measurement with fewer than `fewest` values in a cluster is not summarised there. If
    `brief`, a clustering item has only its yes, or the upper half of its scale, and only the
    header says what the numbers are.
    """
    analysis = results.analysis
    share = "% (SE)" if statistic == "error" else "n (%)"
    if analysis.cohort.survey and statistic != "error":
        share = "n (weighted %)"
    ending = "" if brief else f", {share}"
    rows = [[f"{analysis.cohort.heading}{ending}", *_sizes(analysis, statistic)]]
    for name in names:
        variable, summary = analysis.cohort.variables[name], results.summaries[name]
        observed = summary.sum() if variable.is_categorical else summary.loc["n"].astype(int)
        if statistic == "observed":
            rows.append([variable.title, *(f"{size:,}" for size in observed)])
            continue
        tally = results.tallies[name]
        if brief and variable.is_item and len(answers := endorsed_codes(variable)) == 1:
            codes, words = answers[0]
            title = with_category(variable.title, words)
            rows.append([title, *_pooled_shares(tally, [variable.categories[k] for k in codes])])
            continue
        if variable.is_categorical:
            rows.append([f"{variable.title}{ending}", *[""] * len(observed)])
            rows += [[f"  {each}", *_shares(tally, each, statistic)] for each in tally.counts.index]
            continue
        cells = (_cell(variable, column, statistic, fewest) for _, column in summary.items())
        rows.append([variable.title, *cells])
        rows += [
            [f"  {heap.capitalize()}{ending}", *_shares(tally, heap, statistic)]
            for heap, counts in tally.counts.iterrows()
            if counts.iloc[-1] >= fewest
        ]
    title = statistics_for(analysis).get(statistic, _SURVEY_STATISTICS[statistic])
    if brief:
        title = f"{title} or {share}" if statistic == "median" else share
    table = pd.DataFrame(rows, columns=[title, *analysis.headers, "All"])
    return table.iloc[:, [0, -1]] if analysis.n_clusters == 1 else table


def _sizes(analysis: Analysis, statistic: Statistic) -> list[str]:
    n = len(analysis.labels)
    if not analysis.cohort.survey:
        return [*(part_of(size, n) for size in analysis.sizes), f"{n:,}"]
    parts = zip(analysis.sizes, *cluster_shares(analysis), strict=True)
    return [
        *(_share(*part, statistic) for part in parts),
        "100%" if statistic == "error" else f"{n:,}",
    ]


def _shares(tally: Tally, category: str, statistic: Statistic) -> list[str]:
    parts = zip(*(part.loc[category] for part in tally), strict=True)
    return [_share(n, share, error, statistic) for n, share, error in parts]


def _pooled_shares(tally: Tally, categories: list[str]) -> list[str]:
    counts, shares = (part.loc[categories].sum(min_count=1) for part in tally[:2])
    return [_share(n, share, np.nan, "mean") for n, share in zip(counts, shares, strict=True)]


def _share(n: int, share: float, error: float, statistic: Statistic) -> str:
    if np.isnan(share):
        return NO_VALUE
    if statistic == "error":
        return f"{percent(share)} ({number(100 * error, 1)})"
    return f"{n:,} ({percent(share)})"


def _cell(variable: Variable, summary: pd.Series, statistic: Statistic, fewest: int) -> str:
    if summary["n"] < fewest:
        return NO_VALUE
    if statistic == "error":
        # An error is far smaller than the spread that set the decimals.
        finer = replace(variable, decimals=variable.decimals + 1)
        error = finer.format_spread(summary["se"])
        if variable.is_time and np.isfinite(summary["se"]):
            error = f"{number(60 * summary['se'], 1)} min"
        return f"{finer.format(summary['mean'])} ({error})"
    if statistic == "mean":
        return f"{variable.format(summary['mean'])} ({variable.format_spread(summary['sd'])})"
    return with_interval(summary["median"], summary["q1"], summary["q3"], variable.format)


def profile_numbers(results: Results) -> pd.DataFrame:
    """The measurements' summaries unrounded, a row per variable and cluster. Times are hours."""
    analysis = results.analysis
    rows = [
        {"variable": name, "cluster": g + 1, "cluster_name": cluster_name, **summary[g]}
        for name, summary in results.summaries.items()
        if not analysis.cohort.variables[name].is_categorical
        for g, cluster_name in enumerate(analysis.names)
    ]
    return pd.DataFrame(rows).astype({"n": int} if rows else {})


def share_numbers(results: Results) -> pd.DataFrame:
    """The shares of items and heaps unrounded, and in a survey those of every category."""
    analysis, cohort = results.analysis, results.analysis.cohort
    rows = [
        {"variable": name, "category": category, "cluster": g + 1, "cluster_name": cluster_name}
        | {"n": counts.loc[category, g], "share": shares.loc[category, g]}
        | ({"se": errors.loc[category, g]} if cohort.survey else {})
        for name, (counts, shares, errors) in results.tallies.items()
        if cohort.survey or name in cohort.choices.variables
        for category in counts.index
        for g, cluster_name in enumerate(analysis.names)
    ]
    return pd.DataFrame(rows)
