"""The outliers in words and tables."""

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.outliers import EXTREME_DISTANCE, Deviation, wide_tailed_clusters
from fmcmsn.analysis.results import Results
from fmcmsn.model.specification import FAMILIES
from fmcmsn.text.model_names import running_name
from fmcmsn.text.remarks import Remark
from fmcmsn.text.validation.check_remarks import name_clusters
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


def wide_tail_remarks(results: Results) -> list[Remark]:
    analysis, wide = results.analysis, wide_tailed_clusters(results.analysis)
    if not wide:
        return []
    which = "the cohort" if analysis.n_clusters == 1 else name_clusters(wide)
    n = int(results.extreme.sum())
    far = f"a value over {EXTREME_DISTANCE:g} standard deviations from their cluster's mean"
    extreme = (
        f"Only {n:,} {'has' if n == 1 else 'have'} {far}. They are marked extreme and listed first."
        if n
        else f"None has {far}."
    )
    return [
        Remark(
            "note",
            f"Over a tenth of {which} is flagged: that is a wide tail.",
            f"Most of those flagged are just more spread out than the rest. {extreme}",
        )
    ]


def outlier_table(results: Results) -> pd.DataFrame:
    analysis, rows = results.analysis, results.outlier_rows
    extreme = np.where(results.extreme[rows], "Yes", "No")
    observed = analysis.cohort.model_input.iloc[rows].notna().sum(axis=1).to_numpy()
    return pd.DataFrame(
        {
            "ID": analysis.cohort.ids[rows],
            "Cluster": np.array(analysis.titles, dtype=object)[analysis.labels[rows]],
            "Outlier probability": analysis.outlier_probabilities[rows],
            "Cluster probability": analysis.probabilities[rows].max(axis=1),
            "Variables observed": observed,
            **({"Extreme": extreme} if wide_tailed_clusters(analysis) else {}),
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
