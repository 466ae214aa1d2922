"""Who is in each cluster: summaries of the observed values, by most probable cluster."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.features import Feature, Partition, cluster_medians
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.survey.descriptives import weighted_moments, weighted_quantiles
from fmcmsn.survey.variances import domain_means

_MOST_CATEGORIES = 20


class Tally(NamedTuple):
    """Categories, with a row for each, a column for each cluster and a last for everyone.

    `counts` are of participants; `shares` are weighted. `errors` are the shares' design-based
    standard errors, and NaN without a survey.
    """

    counts: pd.DataFrame
    shares: pd.DataFrame
    errors: pd.DataFrame


class Heap(NamedTuple):
    """A value that many share, in the original units, and the rows that count as having it."""

    value: float
    label: str
    rows: np.ndarray


def _partition(analysis: Analysis, fewest: int) -> Partition:
    return Partition(analysis.cohort, analysis.labels, analysis.n_clusters, fewest)


def medians(analysis: Analysis, fewest: int = 1) -> pd.DataFrame:
    """A row per cluster and a column per measurement; NaN with fewer than `fewest` values."""
    return cluster_medians(_partition(analysis, fewest))


def as_percentages(values: pd.DataFrame) -> pd.DataFrame:
    """Each cluster's median as a percentage of the largest cluster median."""
    return 100 * values / values.max().where(values.max() > 0)


def profile_features(analysis: Analysis, fewest: int = 1) -> list[Feature]:
    """The spokes of the radar. A two-part variable's median is followed by its heaps' shares."""
    partition, features = _partition(analysis, fewest), []
    for variable in analysis.variables:
        features += partition.features(variable)
        missing = analysis.cohort.values[variable.name].isna()
        for heap in heaps(analysis, variable):
            there = np.where(missing, np.nan, heap.rows)
            features.append(partition.feature(variable, "share", there, heap.label))
    return features


def item_endorsements(analysis: Analysis, fewest: int = 1) -> list[Feature]:
    """The points of the line plot."""
    partition = _partition(analysis, fewest)
    return [feature for item in analysis.items for feature in partition.endorsements(item)]


def heaps(analysis: Analysis, variable: Variable) -> list[Heap]:
    """The heaps that the model keeps apart; none unless the variable is two-part."""
    if variable.type != "two-part" or variable not in analysis.variables:
        return []
    coding = analysis.model.coding_.take([analysis.variables.index(variable)])[0]
    answers = coding.encode(analysis.cohort.model_input[[variable.name]])[1][:, 0]
    values = variable.from_model(coding.codes[0].categories).tolist()
    return [
        Heap(value, heap_label(variable, value), answers == k) for k, value in enumerate(values)
    ]


def heap_label(variable: Variable, value: float) -> str:
    # The way back from a log scale leaves a trace of rounding.
    return f"at {variable.format(value) if variable.is_time else f'{round(value, 10):z,.8g}'}"


def measured_values(analysis: Analysis) -> pd.DataFrame:
    """What the continuous part of the model sees: no items, and NaN at a heap."""
    values = analysis.model.coding_.encode(analysis.cohort.model_input)[0]
    return pd.DataFrame(values, columns=[variable.name for variable in analysis.measured])


def summarise(analysis: Analysis, name: str) -> pd.DataFrame:
    """One variable's observed values, with a column for each cluster and a last for everyone.

    The rows are the counts of its categories, or else n, mean, sd, median, q1 and q3. In a survey
    all but the counts are weighted, and a last row has the mean's standard error, se.
    """
    values = analysis.cohort.values[name]
    if analysis.cohort.survey and not analysis.cohort.variables[name].is_categorical:
        return _weighted_summary(analysis, values.to_numpy(dtype=float))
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


def _domains(analysis: Analysis, observed: np.ndarray) -> np.ndarray:
    """Who has a value in each cluster, and lastly in any, (n, G + 1)."""
    members = analysis.labels[:, None] == np.arange(analysis.n_clusters)
    return np.column_stack([members & observed[:, None], observed])


def _means(analysis: Analysis, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of `values` (n,) in each domain, with their standard errors if there is a survey."""
    domains, design = _domains(analysis, ~np.isnan(values)), analysis.cohort.sampling_design
    if design and analysis.cohort.survey:
        return domain_means(design, values, domains)
    means = np.array([values[rows].mean() if rows.any() else np.nan for rows in domains.T])
    return means, np.full(len(means), np.nan)


def _weighted_summary(analysis: Analysis, values: np.ndarray) -> pd.DataFrame:
    weights, columns = analysis.cohort.weights, []
    for rows in _domains(analysis, ~np.isnan(values)).T:
        quartiles = weighted_quantiles(values[rows], weights[rows], [0.5, 0.25, 0.75])
        columns.append([rows.sum(), *weighted_moments(values[rows], weights[rows]), *quartiles])
    summary = pd.DataFrame(columns, columns=["n", "mean", "sd", "median", "q1", "q3"])
    return summary.assign(se=_means(analysis, values)[1]).T


def tally(analysis: Analysis, name: str) -> Tally:
    """A variable's categories, with the rarest in one row if they are many; or else its heaps."""
    variable, values = analysis.cohort.variables[name], analysis.cohort.values[name]
    if not variable.is_categorical:
        rows_by_label = {heap.label: heap.rows for heap in heaps(analysis, variable)}
        return tally_of(analysis, rows_by_label, values.notna().to_numpy())
    totals = values.value_counts(sort=False)
    common = totals = totals[totals > 0]
    if len(totals) > _MOST_CATEGORIES:
        common = totals[totals.index.isin(totals.nlargest(_MOST_CATEGORIES - 1).index)]
    rows_by_label = {str(category): (values == category).to_numpy() for category in common.index}
    if rare := len(totals) - len(common):
        rows_by_label[f"{rare:,} rarer categories"] = (
            values.notna() & ~values.isin(common.index)
        ).to_numpy()
    return tally_of(analysis, rows_by_label, values.notna().to_numpy())


def tally_of(analysis: Analysis, members: dict[str, np.ndarray], observed: np.ndarray) -> Tally:
    """Count each named set of rows, (n,), among the `observed` ones."""
    domains = _domains(analysis, observed)
    counts = [domains[rows].sum(axis=0) for rows in members.values()]
    by_category = [_means(analysis, np.where(observed, rows, np.nan)) for rows in members.values()]
    parts = counts, [share for share, _ in by_category], [error for _, error in by_category]
    columns = range(domains.shape[1])
    return Tally(*(pd.DataFrame(part, list(members), columns) for part in parts))


def cluster_shares(analysis: Analysis) -> tuple[np.ndarray, np.ndarray]:
    """Each cluster's weighted share of the cohort and its standard error, both (G,)."""
    shares_and_errors = [
        _means(analysis, 1.0 * (analysis.labels == g)) for g in range(analysis.n_clusters)
    ]
    shares, errors = np.array(shares_and_errors)[:, :, -1].T
    return shares, errors
