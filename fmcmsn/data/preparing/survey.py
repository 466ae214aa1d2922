"""A cohort's sampling weights, strata and primary sampling units (PSUs)."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.values import measured
from fmcmsn.data.table import Table
from fmcmsn.survey.design import Survey


def weights_in(table: Table, choices: Choices) -> NDArray[np.float64]:
    """Return every row's weight as the file has it; NaN where it is no number."""
    if not choices.weight:
        return np.ones(len(table.data))
    if not table.column(choices.weight).is_numeric:
        return np.full(len(table.data), np.nan)
    return measured(table, choices.weight, choices)


def group_numbers(table: Table, name: str, choices: Choices) -> NDArray[np.intp]:
    """Number a column's values from 0, with −1 where it is missing."""
    values = measured(table, name, choices) if table.column(name).is_numeric else table.data[name]
    return pd.factorize(values, sort=True)[0]


def survey_of(table: Table, choices: Choices, rows: NDArray[np.intp]) -> Survey | None:
    """Return the design of these rows, if the choices name one."""
    if not choices.design:
        return None
    weights, n = weights_in(table, choices), len(table.data)
    strata = group_numbers(table, choices.strata, choices) if choices.strata else np.zeros(n, int)
    within = group_numbers(table, choices.psu, choices) if choices.psu else np.arange(n)
    # Surveys often number their PSUs 1 and 2 in every stratum.
    nests = strata
    if choices.psus_within and not choices.strata:
        nests = group_numbers(table, choices.psus_within, choices)
    psus = pd.factorize(nests * (within.max() + 2) + within, sort=True)[0]
    # A PSU was sampled even if nobody in it has the weight of a subsample.
    sampled = (strata >= 0) & (within >= 0) & (bool(choices.psu) | ~np.isnan(weights))
    counts = pd.Series(psus[sampled]).groupby(strata[sampled]).nunique()
    return Survey(
        weights[rows] / weights[rows].mean(),
        strata[rows] if choices.strata else None,
        psus[rows] if choices.psu else None,
        dict(zip(counts.index.tolist(), counts.tolist(), strict=True)),
    )


def survey_like(table: Table, saved: Choices, rows: NDArray[np.intp]) -> Survey | None:
    """Return the design of a new table's rows, from those of the saved columns that it has.

    A row that lacks its weight, stratum or PSU gets the weight 0.
    """
    matches = {name: match for name in saved.design.values() if (match := table.find(name))}
    choices = saved.renamed(matches).within(matches.values())
    usable = weights_in(table, choices)[rows] > 0
    for name in filter(None, (choices.strata, choices.psu)):
        usable &= group_numbers(table, name, choices)[rows] >= 0
    if not usable.any() or not (survey := survey_of(table, choices, rows[usable])):
        return None
    places = np.maximum(np.cumsum(usable) - 1, 0)
    strata, psus = (None if each is None else each[places] for each in (survey.strata, survey.psus))
    return replace(survey, weights=survey.weights[places] * usable, strata=strata, psus=psus)
