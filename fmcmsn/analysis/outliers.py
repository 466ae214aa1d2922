"""Who is atypical for their cluster, and in which variables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.specification import FAMILIES
from fmcmsn.text.model_names import running_name
from fmcmsn.wording import count, listed, number, part_of, percent, probability

_UNUSUAL = 2.0


def outlier_answer(analysis: Analysis) -> str:
    if not analysis.family.flags_outliers:
        able = [running_name(family.label) for family in FAMILIES.values() if family.flags_outliers]
        return (
            f"The {running_name(analysis.family.label)} model cannot flag outliers. "
            f"The {listed(able)} models can."
        )
    flagged, n = int(analysis.outliers.sum()), len(analysis.labels)
    if not flagged:
        return f"None of the {count(n, 'participant')} is atypical for their cluster."
    return (
        f"{flagged:,} of {count(n, 'participant')} ({percent(flagged / n)}) "
        f"{'is' if flagged == 1 else 'are'} atypical for their cluster."
    )


def outlier_rule(analysis: Analysis) -> str:
    """How this family's outlier probability comes about."""
    if analysis.family.tails == "t":
        return (
            "The t model has no outlier probability of its own. It is given a score that passes "
            "0.5 where the Mahalanobis distance passes the 95th percentile of chi-squared, so it "
            "flags about 5% of participants even in clean data."
        )
    return (
        "The outlier probability is the chance that a participant belongs to the widely spread "
        "part of their cluster and not to its main part. Outliers stay in the analysis, with "
        "less weight in the fit."
    )


def outlier_rows(analysis: Analysis) -> np.ndarray:
    """The flagged rows of the cohort, the most atypical first."""
    rows = np.flatnonzero(analysis.outliers)
    # Many probabilities round to 1, and the density still tells those rows apart.
    density = analysis.model.score_samples(analysis.cohort.model_input)[rows]
    return rows[np.lexsort((density, -analysis.outlier_probabilities[rows]))]


def outlier_table(analysis: Analysis) -> pd.DataFrame:
    rows = outlier_rows(analysis)
    observed = analysis.cohort.model_input.iloc[rows].notna().sum(axis=1).to_numpy()
    return pd.DataFrame(
        {
            "ID": analysis.cohort.ids[rows],
            "Cluster": np.array(analysis.titles, dtype=object)[analysis.labels[rows]],
            "Outlier probability": analysis.outlier_probabilities[rows],
            "Cluster probability": analysis.probabilities[rows].max(axis=1),
            "Variables observed": observed,
        },
        index=rows,
    )


def outlier_counts(analysis: Analysis) -> pd.DataFrame:
    flagged = np.bincount(analysis.labels[analysis.outliers], minlength=analysis.n_clusters)
    return pd.DataFrame(
        {
            "Cluster": analysis.titles,
            "Participants": [f"{size:,}" for size in analysis.sizes],
            "Outliers, n (%)": list(map(part_of, flagged, analysis.sizes)),
        }
    )


@dataclass(frozen=True)
class Deviation:
    """One observed value beside the typical members of the participant's cluster.

    Attributes
    ----------
    value, typical, expected : in the original units; `expected` is given the other values.
    alone, given_others : distances from `typical` and `expected`, in standard deviations.
    """

    variable: Variable
    value: float
    typical: float
    expected: float
    alone: float
    given_others: float

    @property
    def size(self) -> float:
        return max(abs(self.alone), abs(self.given_others))


def _typical_members(analysis: Analysis, cluster: int) -> FMCMSN:
    """The cluster without its heavy tails, which would make any outlier look ordinary."""
    model, own = analysis.model, [cluster]
    return FMCMSN.from_parameters(
        weights=[1.0],
        locations=model.locations_[own],
        scales=model.scales_[own],
        skewness=model.skewness_[own] if analysis.family.skewed else None,
    )


def deviations(analysis: Analysis, row: int) -> list[Deviation]:
    """How far each of a participant's observed values is from typical, the furthest first."""
    typical = _typical_members(analysis, analysis.labels[row])
    values = analysis.cohort.model_input.iloc[row].to_numpy()
    # Row j hides variable j, so the model predicts it from the participant's other values.
    hidden = np.where(np.eye(len(values), dtype=bool), np.nan, values)
    expected, spread = (np.diag(part) for part in typical.impute(hidden, return_std=True))
    means, sds = typical.cluster_means_[0], np.sqrt(np.diag(typical.cluster_covariances_[0]))
    found = [
        Deviation(
            variable,
            value=float(analysis.cohort.values[variable.name].iloc[row]),
            typical=float(variable.from_model(means[j])),
            expected=float(variable.from_model(expected[j])),
            alone=(values[j] - means[j]) / sds[j],
            given_others=(values[j] - expected[j]) / spread[j],
        )
        for j, variable in enumerate(analysis.variables)
        if np.isfinite(values[j])
    ]
    # One wild value makes its correlates look wrong too, so the two distances are added.
    return sorted(found, key=lambda item: -(abs(item.alone) + abs(item.given_others)))


def explain(analysis: Analysis, row: int, found: list[Deviation]) -> str:
    who = (
        f"{analysis.cohort.ids[row]} is in cluster {analysis.labels[row] + 1}, with outlier "
        f"probability {probability(analysis.outlier_probabilities[row])}."
    )
    unusual = [item for item in found if item.size >= _UNUSUAL][:2]
    if not unusual:
        return f"{who} No single value stands out."
    return " ".join([who, *map(_describe, unusual)])


def _describe(item: Deviation) -> str:
    variable = item.variable
    units = f" {variable.units}" if variable.units and not variable.is_time else ""
    fact = f"{variable.label} is {variable.format(item.value)}{units}"
    if abs(item.alone) >= _UNUSUAL:
        return f"{fact}, against a typical {variable.format(item.typical)}."
    return f"{fact}, where their other values suggest {variable.format(item.expected)}."


def deviation_table(found: list[Deviation]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Variable": item.variable.title,
            "Their value": item.variable.format(item.value),
            "Typical of the cluster": item.variable.format(item.typical),
            "Distance (SD)": number(item.alone, 1),
            "Expected from their other values": item.variable.format(item.expected),
            "Distance from that (SD)": number(item.given_others, 1),
        }
        for item in found
    )
