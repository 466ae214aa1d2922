"""The fitted model's parameters, as the method's paper tabulates them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.wording import number

# With so few atypical participants expected, the data say nothing about how widely they spread.
_FEWEST_ATYPICAL = 0.5
_LARGEST_NU = 200


def parameter_table(analysis: Analysis) -> pd.DataFrame:
    model, family = analysis.model, analysis.family
    rows = [_row("Share of the cohort (π)", model.weights_, 3)]
    if model.alpha_ is not None and model.beta_ is not None:
        rows.append(_row("Share of typical participants (α)", model.alpha_, 3))
        spread = [
            number(beta) + ("" if known else "*")
            for beta, known in zip(model.beta_, has_atypical(analysis), strict=True)
        ]
        rows.append(["Variance of atypical participants, as a multiple (β)", *spread])
    if model.nu_ is not None:
        degrees = [number(nu, 1) if nu <= _LARGEST_NU else f">{_LARGEST_NU}" for nu in model.nu_]
        rows.append(["Degrees of freedom (ν)", *degrees])
    if family.skewed:
        rows.append(["Skewness (λ)", *[""] * analysis.n_clusters])
        for variable, skewness in zip(analysis.variables, model.skewness_.T, strict=True):
            scale = ", log scale" if variable.log else ""
            rows.append(_row(f"  {variable.label}{scale}", skewness, 2))
    return pd.DataFrame(rows, columns=["Parameter", *analysis.titles])


def has_atypical(analysis: Analysis) -> np.ndarray:
    """For each cluster, whether it is expected to have any atypical participant."""
    model = analysis.model
    typical = 1.0 if model.alpha_ is None else model.alpha_
    return (1 - typical) * model.weights_ * len(analysis.labels) >= _FEWEST_ATYPICAL


def _row(label: str, values: Iterable[float], decimals: int) -> list[str]:
    return [label, *(number(value, decimals) for value in values)]


def parameter_notes(analysis: Analysis) -> list[str]:
    """A sentence or two on each kind of parameter in the table."""
    notes = [
        "π is the model's estimate of the cluster's share. It differs a little from the counts, "
        "which give each participant wholly to their most probable cluster."
    ]
    if analysis.family.tails == "contaminated":
        notes += [
            "α is the share of the cluster that follows its main pattern; the rest are atypical. "
            "At 1 the cluster has no outliers.",
            "β is how many times larger the variance of the atypical participants is. A star "
            "marks a β that means little, because the cluster has almost none of them.",
        ]
    if analysis.family.tails == "t":
        notes.append(
            "ν says how heavy the tails are: under 10, extreme values are common; over 30, the "
            "tails are close to normal."
        )
    if analysis.family.skewed:
        notes.append(
            "λ gives the direction of the cluster's long tail, with all variables taken together; "
            "all zeros would be a symmetric cluster. It depends on the variables' units, so judge "
            "one variable's skew from its distribution and not from its λ."
        )
    return notes
