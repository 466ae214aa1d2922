"""The outliers in words and tables."""

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.outliers import (
    Deviation,
    GivenAnswer,
    given_answers,
    is_flagged_by_answers,
    wide_tailed_clusters,
)
from fmcmsn.analysis.profiles.summaries import tally_of
from fmcmsn.analysis.rare_answers import can_flag, flags_values, pattern_rarity, rarity_score
from fmcmsn.analysis.results import Results
from fmcmsn.cautions import Caution
from fmcmsn.data.preparing.short_labels import in_a_sentence
from fmcmsn.model.specification import FAMILIES
from fmcmsn.text.model.names import running_name
from fmcmsn.thresholds import EXTREME_DISTANCE, RARE_PATTERN
from fmcmsn.wording import (
    NO_VALUE,
    count,
    listed,
    name_clusters,
    number,
    part_of,
    percent,
    probability,
    quoted,
)

_UNUSUAL = 2.0
# An answer is worth naming if the cluster's commonest is this many times as likely.
_SURPRISING = 3
_MOST_NAMED = 3
# This many times the flags that a right model would give are more than chance.
_EXCESS, _FEWEST_IN_EXCESS = 5, 5


def outlier_answer(analysis: Analysis) -> str:
    if not can_flag(analysis.model):
        able = [running_name(family.label) for family in FAMILIES.values() if family.flags_outliers]
        return (
            f"The {running_name(analysis.family.label)} model cannot flag outliers. "
            f"The {listed(able)} models can."
        )
    flagged, n = int(analysis.outliers.sum()), len(analysis.labels)
    only, everyone = "", count(n, analysis.cohort.noun)
    if analysis.measured and not flags_values(analysis.model):
        only = (
            f" Only the answers were judged: the {running_name(analysis.family.label)} model "
            "cannot flag measurements."
        )
    among = "this cohort" if analysis.n_clusters == 1 else f"their {analysis.noun}"
    if not flagged:
        return f"None of the {everyone} is atypical for {among}.{only}"
    return (
        f"{flagged:,} of {everyone} ({percent(flagged / n)}) "
        f"{'is' if flagged == 1 else 'are'} atypical for {among}.{only}"
    )


def rare_answer_cautions(results: Results) -> list[Caution]:
    """Say so if improbable answers are too common to be the participants' doing."""
    if not results.analysis.items:
        return []
    rarity = results.pattern_rarity
    n, expected = int(np.sum(rarity < RARE_PATTERN)), RARE_PATTERN * len(rarity)
    if n < max(_EXCESS * expected, _FEWEST_IN_EXCESS):
        return []
    return [
        Caution(
            "improbable answers",
            f"{n:,} {results.analysis.cohort.noun}s gave improbable answers, where the model "
            f"expects {'under 1' if expected < 1 else f'about {expected:,.0f}'}.",
            level="note",
            detail="Some answers may go together more than the model allows, so a flag need "
            "not mean a mistake.",
        )
    ]


def wide_tail_cautions(results: Results) -> list[Caution]:
    analysis, wide = results.analysis, wide_tailed_clusters(results.analysis)
    if not wide:
        return []
    which = "the cohort" if analysis.n_clusters == 1 else name_clusters(wide, analysis.noun)
    n = int(results.extreme.sum())
    far = f"a value over {EXTREME_DISTANCE:g} standard deviations from their {analysis.noun}'s mean"
    extreme = (
        f"Only {n:,} {'has' if n == 1 else 'have'} {far}. They are marked extreme and listed first."
        if n
        else f"None has {far}."
    )
    return [
        Caution(
            "wide tail",
            f"Over a tenth of {which} is flagged: that is a wide tail.",
            level="note",
            detail=f"Most of those flagged are just more spread out than the rest. {extreme}",
        )
    ]


def outlier_table(results: Results) -> pd.DataFrame:
    analysis, rows = results.analysis, results.outlier_rows
    extreme = np.where(results.extreme[rows], "Yes", "No")
    observed = analysis.cohort.model_input.iloc[rows].notna().sum(axis=1).to_numpy()
    return pd.DataFrame(
        {
            **analysis.cohort.id_columns(rows),
            analysis.noun.capitalize(): np.array(analysis.titles, dtype=object)[
                analysis.labels[rows]
            ],
            "Outlier probability": analysis.outlier_probabilities[rows],
            f"{analysis.noun.capitalize()} probability": analysis.probabilities[rows].max(axis=1),
            "Variables observed": observed,
            **({"Extreme": extreme} if wide_tailed_clusters(analysis) else {}),
            **(_reasons(results) if analysis.items else {}),
        },
        index=rows,
    )


def _reasons(results: Results) -> dict[str, list[str]]:
    analysis, rows = results.analysis, results.outlier_rows
    threshold, reasons = analysis.outlier_threshold, {}
    by_answers = rarity_score(results.pattern_rarity[rows]) > threshold
    if flags_values(analysis.model):
        by_values = analysis.model.outlier_proba(analysis.cohort.model_input)[rows] > threshold
        kinds = np.array(["", "Values", "Answers", "Both"])
        reasons["Atypical in"] = kinds[by_values + 2 * by_answers].tolist()
    reasons["Improbable answers"] = [
        _rare_answers(analysis, given_answers(analysis, row)) if flagged else NO_VALUE
        for row, flagged in zip(rows, by_answers, strict=True)
    ]
    return reasons


def _rare_answers(analysis: Analysis, answers: list[GivenAnswer]) -> str:
    """The most surprising answers, each with its share of the cluster."""
    odd = [each for each in answers if each.commonest_probability >= _SURPRISING * each.probability]
    return listed(
        f"{quoted(each.category)} to {in_a_sentence(each.variable, analysis.variables)} "
        f"({_chance(each.probability)})"
        for each in (odd or answers)[:_MOST_NAMED]
    )


def _chance(share: float) -> str:
    return percent(share, 1 if share < 0.1 else 0)


def outlier_counts(analysis: Analysis) -> pd.DataFrame:
    flagged = np.bincount(analysis.labels[analysis.outliers], minlength=analysis.n_clusters)
    column = {"Outliers, n (%)": list(map(part_of, flagged, analysis.sizes))}
    if analysis.cohort.survey:
        everyone = np.ones(len(analysis.labels), dtype=bool)
        shares = tally_of(analysis, {"": analysis.outliers}, everyone).shares.iloc[0, :-1]
        cells = [f"{n:,} ({percent(share)})" for n, share in zip(flagged, shares, strict=True)]
        column = {"Outliers, n (weighted %)": cells}
    sizes = [f"{size:,}" for size in analysis.sizes]
    return pd.DataFrame(
        {analysis.noun.capitalize(): analysis.titles, analysis.cohort.heading: sizes, **column}
    )


def explain(analysis: Analysis, row: int, deviations: list[Deviation]) -> str:
    where = f"is in {analysis.noun} {analysis.labels[row] + 1}, with"
    who = (
        f"{analysis.cohort.row_names[row]} {where if analysis.n_clusters > 1 else 'has'} outlier "
        f"probability {probability(analysis.outlier_probabilities[row])}."
    )
    return " ".join([who, *why_atypical(analysis, row, deviations)])


def why_atypical(analysis: Analysis, row: int, deviations: list[Deviation]) -> list[str]:
    reasons = [_describe(item) for item in deviations if item.size >= _UNUSUAL][:2]
    if is_flagged_by_answers(analysis, row):
        rarity = pattern_rarity(analysis.model, analysis.cohort.model_input.iloc[[row]])[0]
        odds = f"About 1 in {float(f'{1 / rarity:.2g}'):,.0f}"
        reasons.insert(
            0,
            f"{odds if rarity > 1e-6 else 'Under 1 in a million'} of that {analysis.noun} would "
            "answer as "
            f"improbably. Their least usual answers, with the share of the {analysis.noun} "
            "expected to "
            f"give each: {_rare_answers(analysis, given_answers(analysis, row))}.",
        )
    return reasons or ["No single value stands out."]


def _describe(item: Deviation) -> str:
    variable = item.variable
    units = f" {variable.units}" if variable.units and not variable.is_time else ""
    fact = f"{variable.label} is {variable.format(item.value)}{units}"
    if abs(item.alone) >= _UNUSUAL:
        return f"{fact}, against a typical {variable.format(item.typical)}."
    return f"{fact}, where their other values suggest {variable.format(item.expected)}."


def answer_table(answers: list[GivenAnswer]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Item": each.variable.title,
            "Their answer": each.category,
            "Expected share of the group": _chance(each.probability),
            "Commonest in the group": f"{each.commonest} ({_chance(each.commonest_probability)})",
        }
        for each in answers
    )


def deviation_table(deviations: list[Deviation]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Variable": item.variable.title,
            "Their value": item.variable.format(item.value),
            "Typical of the group": item.variable.format(item.typical),
            "Distance (SD)": number(item.alone, 1),
            "Expected from their other values": item.variable.format(item.expected),
            "Distance from that (SD)": number(item.given_others, 1),
        }
        for item in deviations
    )
