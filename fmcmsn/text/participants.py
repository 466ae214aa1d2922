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
    rows: dict[str, list[int]] = {}
    for row, identifier in enumerate(cohort.ids):
        rows.setdefault(identifier.casefold(), []).append(row)
    return rows


def find_participants(known: Mapping[str, list[int]], typed: str) -> tuple[list[int], list[str]]:
    """The rows of one ID or of a list of them, and the IDs that were not found."""
    typed = typed.strip()
    parts = [each.strip() for each in re.split(r"[,;]", typed) if each.strip()]
    if typed.casefold() in known:
        parts = [typed]
    matches = {each: known.get(each.casefold()) or known.get(f"row {each}", []) for each in parts}
    rows = sorted({row for matched in matches.values() for row in matched})
    return rows, [each for each, matched in matches.items() if not matched]


def who_is(analysis: Analysis, row: int) -> list[str]:
    """Their clusters' probabilities, what is missing, and why they are atypical."""
    membership, identifier = analysis.probabilities[row], analysis.cohort.row_names[row]
    likeliest, *others = (g for g in np.argsort(-membership) if membership[g] >= _WORTH_MENTIONING)
    sentences = [f"{identifier} is in {analysis.noun} {analysis.titles[likeliest]}."]
    if analysis.n_clusters > 1 and not analysis.profiles:
        rest = listed(f"{probability(membership[g])} for {analysis.noun} {g + 1}" for g in others)
        against = f", against {rest}" if rest else ""
        sentences.append(f"The probability is {probability(membership[likeliest])}{against}.")
    absent = analysis.cohort.model_input.iloc[row].isna()
    names = [
        in_a_sentence(each, analysis.variables) for each in analysis.variables if absent[each.name]
    ]
    sentences.append(f"Missing: {some_of(names)}." if names else "Nothing is missing.")
    if analysis.outliers[row]:
        reasons = why_atypical(analysis.undivided, row, deviations(analysis.undivided, row))
        sentences += ["They are flagged as atypical.", *reasons]
    elif can_flag(analysis.undivided.model):
        sentences.append("They are not flagged as atypical.")
    return sentences


def values_beside_cluster(results: Results, row: int) -> pd.DataFrame:
    """A measurement stands beside the cluster's median, and an answer beside its share there."""
    analysis, rows = results.analysis, []
    cluster, cohort = analysis.labels[row], analysis.cohort
    variables = list(cohort.variables.values())
    for place, (variable, label) in enumerate(zip(variables, short_labels(variables), strict=True)):
        value = cohort.values[variable.name].iloc[row]
        summary = results.summaries[variable.name][cluster]
        theirs = "missing" if pd.isna(value) else variable.format(value)
        if pd.isna(value) and place < len(analysis.variables):
            imputed = float(variable.from_model(analysis.completed[row, place]))
            theirs = f"missing (≈ {variable.format(imputed)})"
        if not variable.is_categorical:
            usual = with_interval(summary["median"], summary["q1"], summary["q3"], variable.format)
        elif not summary.sum():
            usual = NO_VALUE
        else:
            category = summary.idxmax() if pd.isna(value) else value
            usual = f"{percent(summary[category] / summary.sum(), 0)} {category}"
        rows.append([titled(label, variable.units), theirs, usual])
    return pd.DataFrame(rows, columns=["Variable", "Theirs", f"Their {analysis.noun}"])


def selection_sentence(analysis: Analysis, rows: np.ndarray) -> str:
    sizes = np.bincount(analysis.labels[rows])
    parts = listed(f"{n:,} in {analysis.noun} {g + 1}" for g, n in enumerate(sizes) if n)
    flagged = int(analysis.outliers[rows].sum())
    selected = f"{count(len(rows), analysis.cohort.noun)} selected"
    sentence = f"{selected}: {parts}." if analysis.n_clusters > 1 else f"{selected}."
    return f"{sentence} Atypical: {flagged:,}." if flagged else sentence


def selection_table(analysis: Analysis, rows: np.ndarray) -> pd.DataFrame:
    """A row for each, with every chosen variable under its name in the file."""
    cohort, membership = analysis.cohort, analysis.probabilities[rows]
    about = {
        **cohort.id_columns(rows),
        analysis.noun.capitalize(): analysis.labels[rows] + 1,
        "Probability": membership.max(axis=1),
    }
    if can_flag(analysis.undivided.model):
        about["Atypical"] = np.where(analysis.outliers[rows], "Yes", "No")
    about["Missing"] = cohort.model_input.iloc[rows].isna().sum(axis=1).to_numpy()
    if analysis.n_dimensions:
        about |= dict(
            zip(analysis.dimensions.titles, analysis.dimensions.posterior[0][rows].T, strict=True)
        )
    values = cohort.values.iloc[rows]
    for name in (name for name, variable in cohort.variables.items() if variable.is_time):
        values[name] = values[name].map(cohort.variables[name].format, na_action="ignore")
    values = values.rename(columns=lambda name: f"{name} (in the file)" if name in about else name)
    return pd.concat([pd.DataFrame(about, index=values.index), values], axis=1)
