"""The fitted model's parameters, as the method's paper tabulates them."""

from collections.abc import Iterable, Iterator

import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.summaries import heaps
from fmcmsn.text.model.tails import tail_text
from fmcmsn.text.model.transforms import transform_formula, transforms_in
from fmcmsn.wording import number


def parameter_table(analysis: Analysis) -> pd.DataFrame:
    model, family = analysis.model, analysis.family
    rows = [_row("Share of the cohort (π)", model.weights_, 3)]
    rows += tail_text(analysis).rows(analysis)
    if family.skewed and analysis.measured:
        rows.append(["Skewness (λ)", *[""] * analysis.n_clusters])
        for variable, skewness in zip(analysis.measured, model.skewness_.T, strict=True):
            scale = ", log scale" if variable.log else ""
            if transform := transforms_in(analysis).get(variable.name):
                scale += f", as {transform_formula(transform)}"
            rows.append(_row(f"  {variable.label}{scale}", skewness, 2))
    rows += _item_rows(analysis)
    return pd.DataFrame(rows, columns=["Parameter", *analysis.headers])


def _item_rows(analysis: Analysis) -> Iterator[list[str]]:
    model = analysis.model
    for column, probabilities in zip(
        model.coding_.items, model.mixture_.items.by_item, strict=True
    ):
        variable = analysis.variables[column]
        if variable.is_item:
            codes = model.coding_.codes[column].categories
            names = [variable.categories[int(code)] for code in codes]
        else:
            names = [heap.label.capitalize() for heap in heaps(analysis, variable)]
        yield [f"{variable.label}, probability (θ)", *[""] * analysis.n_clusters]
        # A two-part variable's last probability is that of all other values.
        yield from (
            _row(f"  {name}", thetas, 3)
            for name, thetas in zip(names, probabilities.T, strict=False)
        )


def _row(label: str, values: Iterable[float], decimals: int) -> list[str]:
    return [label, *(number(value, decimals) for value in values)]


def parameter_notes(analysis: Analysis) -> list[str]:
    """A sentence or two on each kind of parameter in the table."""
    notes = [
        "π is the model's estimate of the group's share. It differs a little from the counts, "
        "which give each participant wholly to their most probable group."
    ]
    notes += tail_text(analysis).notes
    if analysis.family.skewed and analysis.measured:
        notes.append(
            "λ gives the direction of the group's long tail, with all variables taken together; "
            "all zeros would be a symmetric group. It depends on the variables' units, so judge "
            "one variable's skew from its distribution and not from its λ."
        )
    if analysis.model.coding_.items:
        notes.append(
            "θ is the model's probability of each answer or heap in the group. It differs a "
            "little from the observed percentages, because participants count towards every "
            "group that they might be in, and rare answers are smoothed."
        )
    if any(shape.ordinal for shape in analysis.model.coding_.shapes) and (
        analysis.candidate.specification.ordered
    ):
        notes.append(
            "An ordered item has one set of θ, which each group shifts up or down the scale."
        )
    return notes
