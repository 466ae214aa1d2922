"""The fitted model's parameters, as the method's paper tabulates them."""

from collections.abc import Iterable

import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.text.tail_text import tail_text
from fmcmsn.wording import number


def parameter_table(analysis: Analysis) -> pd.DataFrame:
    model, family = analysis.model, analysis.family
    rows = [_row("Share of the cohort (π)", model.weights_, 3)]
    rows += tail_text(analysis).rows(analysis)
    if family.skewed:
        rows.append(["Skewness (λ)", *[""] * analysis.n_clusters])
        for variable, skewness in zip(analysis.variables, model.skewness_.T, strict=True):
            scale = ", log scale" if variable.log else ""
            rows.append(_row(f"  {variable.label}{scale}", skewness, 2))
    return pd.DataFrame(rows, columns=["Parameter", *analysis.titles])


def _row(label: str, values: Iterable[float], decimals: int) -> list[str]:
    return [label, *(number(value, decimals) for value in values)]


def parameter_notes(analysis: Analysis) -> list[str]:
    """A sentence or two on each kind of parameter in the table."""
    notes = [
        "π is the model's estimate of the cluster's share. It differs a little from the counts, "
        "which give each participant wholly to their most probable cluster."
    ]
    notes += tail_text(analysis).notes
    if analysis.family.skewed:
        notes.append(
            "λ gives the direction of the cluster's long tail, with all variables taken together; "
            "all zeros would be a symmetric cluster. It depends on the variables' units, so judge "
            "one variable's skew from its distribution and not from its λ."
        )
    return notes
