"""The missing values in words and tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fmcmsn.analysis.missingness.patterns import Missingness
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.thresholds import LEVEL
from fmcmsn.wording import count, listed, p_equals, p_text, percent

ONLY_GAP_EXPLAINED = "“Only gap” counts the participants who lack this variable and no other."
MAR_EXPLAINED = (
    "The model assumes that values are missing at random (MAR): whether a value is missing may "
    "depend on the participant's other clustering variables, but not, beyond that, on the missing "
    "value itself. It holds if heavier children's parents skip the weight question more often; it "
    "fails if heavier parents do. No test can confirm MAR, since the values that would tell are "
    "the missing ones. Judge it from how the data were collected."
)


def missing_answer(missingness: Missingness) -> str:
    """What dropping incomplete rows would cost, in a sentence or two."""
    everyone = f"{missingness.n_rows:,} {missingness.cohort.noun}s"
    if not missingness.n_incomplete:
        return f"Nothing is missing: all {everyone} have every variable."
    return (
        f"Dropping incomplete rows would lose {missingness.n_incomplete:,} of {everyone} "
        f"({percent(missingness.n_incomplete / missingness.n_rows)}), although "
        f"{percent(1 - missingness.mask.mean())} of the values are there. "
        "The model keeps every row, and uses every value that it has."
    )


def missing_by_variable(missingness: Missingness) -> pd.DataFrame:
    n_missing = missingness.mask.sum(axis=0)
    table = pd.DataFrame(
        {
            "Variable": [variable.title for variable in missingness.variables],
            "Column": missingness.cohort.choices.variables,
            "Observed": missingness.n_rows - n_missing,
            "Missing": n_missing,
            "Missing (%)": 100 * n_missing / missingness.n_rows,
            "Only gap": missingness.mask[missingness.mask.sum(axis=1) == 1].sum(axis=0),
        }
    ).round(1)
    return table.drop(columns="Column") if (table["Variable"] == table["Column"]).all() else table


def pattern_table(missingness: Missingness, most: int = 30) -> pd.DataFrame:
    """Return the commonest patterns in words, with the others together in a last row."""
    masks, counts = missingness.patterns
    labels = np.array([variable.label for variable in missingness.variables], dtype=object)
    rows = [
        (listed(labels[mask]) or "Nothing", count)
        for mask, count in zip(masks[:most], counts, strict=False)
    ]
    if len(counts) > most:
        rows.append((count(len(counts) - most, "other pattern"), counts[most:].sum()))
    counted = missingness.cohort.heading
    table = pd.DataFrame(rows, columns=["Missing together", counted])
    return table.assign(**{"Share (%)": 100 * table[counted] / missingness.n_rows}).round(1)


def little_sentence(missingness: Missingness) -> str:
    """The result of Little's test and what it means."""
    cohort, test = missingness.cohort, missingness.little
    if cohort.has_repeats:
        return (
            "Little's test is withheld: it takes the rows for different people, which a "
            "participant's visits are not."
        )
    if cohort.survey:
        return (
            "Little's test is withheld: it takes the rows for a simple random sample, which a "
            "survey's are not. The counts on this page are of participants, unweighted."
        )
    if test is None and cohort.choices.items:
        return (
            "Little's test is withheld: it compares means, which categories do not have, and "
            "there are no patterns of gaps to compare among the other variables."
        )
    if test is None:
        return "Little's test does not apply: there are no patterns of gaps to compare."
    n_testable = (
        cohort.model_input.drop(columns=list(cohort.choices.items)).notna().any(axis=1).sum()
    )
    sample = f", on a sample of {test.n_rows:,} rows" if test.n_rows < n_testable else ""
    if cohort.choices.items:
        sample += "; it leaves out the items, since categories have no means"
    result = (
        f"(Little's test on normal scores, calibrated for outliers: d² = {test.statistic:,.1f}, "
        f"df = {test.degrees_of_freedom:,}, {p_equals(test.p_value)}{sample})"
    )
    if test.p_value < LEVEL:
        return (
            f"Values do not seem to be missing completely at random {result}. Participants "
            "with gaps differ from the others, so dropping them could bias the results."
        )
    return (
        f"The {'measured' if cohort.choices.items else 'clustering'} variables do not clearly "
        "differ between participants with and without "
        f"gaps {result}. That does not prove that values are missing completely at random."
    )


def association_table(missingness: Missingness) -> pd.DataFrame:
    """Return the associations that are unlikely to be chance, for showing.

    A survey's p-values would ignore its design, so they only screen, and are not shown.
    """
    clear = missingness.associations[missingness.associations["p_value"] < LEVEL]
    variables, rows = missingness.cohort.variables, list(clear.itertuples())
    table = pd.DataFrame(
        {
            "Missing variable": [variables[name].label for name in clear["missing"]],
            "Goes with": [variables[name].title for name in clear["other"]],
            "Where missing": [_side(variables, row, row.when_missing) for row in rows],
            "Where observed": [_side(variables, row, row.when_observed) for row in rows],
            "Strength": list(clear["strength"].abs().round(2)),
            "Adjusted p": [p_text(p) for p in clear["p_value"]],
        }
    )
    return table.drop(columns="Adjusted p") if missingness.cohort.sampling_design else table


def association_note(missingness: Missingness) -> str:
    p_values = "are adjusted by Holm's method"
    if missingness.cohort.has_repeats:
        p_values = "are withheld, since a participant's visits are not independent"
    elif missingness.cohort.survey:
        p_values = "are withheld, since they would ignore the survey's design"
    return (
        "The clearest differences between participants with and without a value. Strength runs "
        f"from 0 to 1 (rank correlation, or Cramér's V for categories); p-values {p_values}. The "
        "model allows for differences in the clustering variables, but not in those that only "
        "describe."
    )


def _side(variables: Mapping[str, Variable], row: Any, value: float) -> str:
    other = variables[row.other]
    return (
        f"{value:.0%} {row.category}" if other.is_categorical else f"median {other.format(value)}"
    )
