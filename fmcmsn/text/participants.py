"""Chosen participants: who they are, and how they sit in their clusters."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.outliers import deviations
from fmcmsn.analysis.rare_answers import can_flag
from fmcmsn.analysis.results import Results
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.short_labels import in_a_sentence, short_labels
from fmcmsn.data.table import titled
from fmcmsn.text.outliers import why_atypical
from fmcmsn.wording import NO_VALUE, count, listed, percent, probability, some_of, with_interval

_WORTH_MENTIONING = 0.005


def rows_by_id(cohort: Cohort) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for row, identifier in enumerate(cohort.ids):
        found.setdefault(identifier.casefold(), []).append(row)
    return found


def find_participants(known: Mapping[str, list[int]], typed: str) -> tuple[list[int], list[str]]:
    """The rows of one ID or of a list of them, and the IDs that were not found."""
    typed = typed.strip()
    parts = (
        [typed]
        if typed.casefold() in known
        else list(filter(None, map(str.strip, re.split(r"[,;]", typed))))
    )
    found = {each: known.get(each.casefold()) or known.get(f"row {each}", []) for each in parts}
    rows = sorted({row for own in found.values() for row in own})
    return rows, [each for each, own in found.items() if not own]


def who_is(analysis: Analysis, row: int) -> list[str]:
    """Their clusters' probabilities, what is missing, and why they are atypical."""
    chances, identifier = analysis.probabilities[row], analysis.cohort.ids[row]
    own, *others = (g for g in np.argsort(-chances) if chances[g] >= _WORTH_MENTIONING)
    sentences = [f"{identifier} is in cluster {analysis.titles[own]}."]
    if analysis.n_clusters > 1:
        rest = listed(f"{probability(chances[g])} for cluster {g + 1}" for g in others)
        sentences.append(
            f"The probability is {probability(chances[own])}{f', against {rest}' * bool(rest)}."
        )
    absent = analysis.cohort.model_input.iloc[row].isna()
    names = [
        in_a_sentence(each, analysis.variables) for each in analysis.variables if absent[each.name]
    ]
    sentences.append(f"Missing: {some_of(names)}." if names else "Nothing is missing.")
    if analysis.outliers[row]:
        sentences += [
            "They are flagged as atypical.",
            *why_atypical(analysis, row, deviations(analysis, row)),
        ]
    elif can_flag(analysis.model):
        sentences.append("They are typical of their cluster.")
    return sentences


def values_beside_cluster(results: Results, row: int) -> pd.DataFrame:
    """A measurement stands beside the cluster's median, and an answer beside its share there."""
    analysis, rows = results.analysis, []
    cluster, cohort = analysis.labels[row], analysis.cohort
    variables = list(cohort.variables.values())
    for place, (variable, label) in enumerate(zip(variables, short_labels(variables), strict=True)):
        value, summary = (
            cohort.values[variable.name].iloc[row],
            results.summaries[variable.name][cluster],
        )
        own = "missing" if pd.isna(value) else variable.format(value)
        if pd.isna(value) and place < len(analysis.variables):
            own = (
                "missing (≈ "
                f"{variable.format(float(variable.from_model(analysis.completed[row, place])))})"
            )
        if not variable.is_categorical:
            usual = with_interval(summary["median"], summary["q1"], summary["q3"], variable.format)
        elif not summary.sum():
            usual = NO_VALUE
        else:
            category = summary.idxmax() if pd.isna(value) else value
            usual = f"{percent(summary[category] / summary.sum(), 0)} {category}"
        rows.append([titled(label, variable.units), own, usual])
    return pd.DataFrame(rows, columns=["Variable", "Theirs", "Their cluster"])


def selection_sentence(analysis: Analysis, rows: np.ndarray) -> str:
    sizes = np.bincount(analysis.labels[rows])
    parts = listed(f"{n:,} in cluster {g + 1}" for g, n in enumerate(sizes) if n)
    flagged = int(analysis.outliers[rows].sum())
    return (
        f"{count(len(rows), 'participant')} selected{f': {parts}' * (analysis.n_clusters > 1)}."
        + f" Atypical: {flagged:,}." * bool(flagged)
    )


def selection_table(analysis: Analysis, rows: np.ndarray) -> pd.DataFrame:
    """A row for each, with every chosen variable under its name in the file."""
    cohort, chances = analysis.cohort, analysis.probabilities[rows]
    found = {
        "ID": cohort.ids[rows],
        "Cluster": analysis.labels[rows] + 1,
        "Probability": chances.max(axis=1),
        **(
            {"Atypical": np.where(analysis.outliers[rows], "Yes", "No")}
            if can_flag(analysis.model)
            else {}
        ),
        "Missing": cohort.model_input.iloc[rows].isna().sum(axis=1).to_numpy(),
    }
    values = cohort.values.iloc[rows]
    for name in (name for name, variable in cohort.variables.items() if variable.is_time):
        values[name] = values[name].map(cohort.variables[name].format, na_action="ignore")
    values = values.rename(columns=lambda name: f"{name} (in the file)" if name in found else name)
    return pd.concat([pd.DataFrame(found, index=values.index), values], axis=1)
