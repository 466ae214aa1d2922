"""From a table and the user's choices to the numbers that are clustered."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmcmsn.data.checks.obstacles import obstacles
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.chosen_data import ChosenData, choose_data, describe_variables
from fmcmsn.data.preparing.joining import join_each
from fmcmsn.data.preparing.shaping import as_read
from fmcmsn.data.preparing.survey import survey_of
from fmcmsn.data.preparing.values import cell_texts
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.data.table import Table
from fmcmsn.survey.design import Survey


@dataclass(frozen=True, eq=False, repr=False)
class Cohort:
    """The rows and variables of one analysis.

    Attributes
    ----------
    table : Table
        With the joined and derived columns, and a row for each participant if they were summarised.
    choices : Choices
    rows : ndarray of int, shape (n,)
        Where the analysed rows are in the table: those that pass the filters and have at least
        one clustering value.
    ids : ndarray of str, shape (n,)
    values : DataFrame of shape (n, n_clustering + n_describing)
        In the original units, after the remedies. Categories are a Categorical of their names.
    model_input : DataFrame of shape (n, n_clustering)
        The clustering variables as the model sees them; an item's categories count from 0.
    variables : mapping of name to Variable
        The clustering variables, then the describing ones.
    n_filtered, n_empty, n_weightless : int
        The table's rows left out by the filters, for having no clustering value, and for a
        weight of 0.
    survey : Survey or None
        The weights, strata and PSUs of the analysed rows, if any were chosen.
    scored_survey : Survey or None
        Those of a scored cohort, which only its outcomes use. Here a weight may be 0.
    """

    table: Table
    choices: Choices
    rows: NDArray[np.intp]
    ids: NDArray[np.object_]
    values: pd.DataFrame
    model_input: pd.DataFrame
    variables: Mapping[str, Variable]
    n_filtered: int = 0
    n_empty: int = 0
    n_weightless: int = 0
    survey: Survey | None = None
    scored_survey: Survey | None = None

    @property
    def measured(self) -> list[str]:
        """The clustering variables that are not items."""
        return [name for name in self.choices.variables if name not in self.choices.items]

    @property
    def variable_types(self) -> dict[str, str] | None:
        """The estimator's argument of this name."""
        types = {name: self.variables[name].type for name in self.choices.variables}
        return {name: each for name, each in types.items() if each != "continuous"} or None

    @property
    def weights(self) -> NDArray[np.float64]:
        """The sampling weights, with mean 1; ones if there are none."""
        return self.survey.weights if self.survey else np.ones(len(self.rows))

    @property
    def sample_weight(self) -> NDArray[np.float64] | None:
        """The estimator's argument of this name."""
        return self.weights if self.choices.weight else None


def prepare(
    table: Table, choices: Choices, *, join: Table | Sequence[Table | Mapping[str, Any]] = ()
) -> Cohort:
    """Apply the choices to the table.

    Parameters
    ----------
    table : Table
        As `read_table` or `load_example` gives it.
    choices : Choices
        The variables, the rows and the steps that make them.
    join : Table, or a list of them, optional
        Further tables whose columns are added first, matched on the ID. To match on other columns
        give ``{"table": other, "on": {"id": "SEQN"}}``. `cohort.table.notes` says how many matched.

    Returns
    -------
    Cohort
        `model_input` is what the model sees, and `rows` says where its rows are in `table`.

    Raises
    ------
    ValueError
        If the data cannot be clustered as chosen. The message names the column and the remedy.
    """
    if join:
        table = join_each(as_read(table), join, choices.id_parts, expand=choices.per_participant)
    chosen = choose_data(table, choices)
    if problem := next(obstacles(chosen), None):
        raise ValueError(problem.message)
    return cohort_of(chosen, describe_variables(chosen))


def cohort_of(chosen: ChosenData, variables: Mapping[str, Variable]) -> Cohort:
    """Keep the chosen rows that have a clustering value."""
    table, choices = chosen.table, chosen.choices
    rows = chosen.rows[chosen.has_values]
    values = pd.DataFrame({name: _values(chosen, each) for name, each in variables.items()})
    return Cohort(
        table=table,
        choices=choices,
        rows=rows,
        ids=_ids(table, choices.id_column, rows),
        values=values,
        model_input=pd.DataFrame({k: variables[k].to_model(values[k]) for k in choices.variables}),
        variables=variables,
        n_filtered=len(table.data) - len(chosen.rows) - chosen.n_weightless,
        n_empty=len(chosen.rows) - len(rows),
        n_weightless=chosen.n_weightless,
        survey=survey_of(table, choices, rows),
    )


def _values(chosen: ChosenData, variable: Variable) -> Any:
    if not variable.is_categorical:
        return chosen.numbers[variable.name].to_numpy()[chosen.has_values]
    answers = chosen.answers(variable.name)[chosen.has_values]
    if variable.is_item:
        return answers.set_categories(pd.Index(variable.categories, dtype="str"))
    return answers.remove_unused_categories()


def _ids(table: Table, id_column: str | None, rows: NDArray[np.intp]) -> NDArray[np.object_]:
    numbered = "Row " + pd.Series(rows + 1).astype("str")
    if id_column is None:
        return numbered.to_numpy(dtype=object)
    ids = cell_texts(table, id_column).iloc[rows].reset_index(drop=True)
    return ids.mask(ids == "", numbered).to_numpy(dtype=object)
