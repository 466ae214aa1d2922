"""From a table and the user's choices to the numbers that are clustered."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmcmsn.data.checks.obstacles import obstacles, stray_obstacle
from fmcmsn.data.clock import unwrap
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.chosen_data import ChosenData, describe_variables
from fmcmsn.data.preparing.values import categories, cell_texts, undecided_strays
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.data.table import Column, Table
from fmcmsn.wording import quoted, quoted_list, some_of


@dataclass(frozen=True, eq=False, repr=False)
class Cohort:
    """The rows and variables of one analysis.

    Attributes
    ----------
    table : Table
    choices : Choices
    rows : ndarray of int, shape (n,)
        Where the analysed rows are in the table: those that pass the filters and have at least
        one clustering value.
    ids : ndarray of str, shape (n,)
    values : DataFrame of shape (n, n_clustering + n_describing)
        In the original units, after the remedies. Categories are a Categorical of their names.
    model_input : DataFrame of shape (n, n_clustering)
        The clustering variables as the model sees them.
    variables : mapping of name to Variable
        The clustering variables, then the describing ones.
    n_filtered, n_empty : int
        The table's rows left out by the filters, and for having no clustering value.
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


def prepare(table: Table, choices: Choices) -> Cohort:
    """Apply the choices to the table.

    Raises
    ------
    ValueError
        If the data cannot be clustered as chosen. The message names the column and the remedy.
    """
    chosen = ChosenData(table, choices)
    if problem := next(obstacles(chosen), None):
        raise ValueError(problem.message)
    return _cohort(chosen, describe_variables(chosen))


def _cohort(chosen: ChosenData, variables: Mapping[str, Variable]) -> Cohort:
    table, choices = chosen.table, chosen.choices
    has_values = chosen.clustering.notna().any(axis=1).to_numpy()
    rows = chosen.rows[has_values]
    columns = {
        name: categories(table, name, choices)[rows].remove_unused_categories()
        if variable.is_categorical
        else chosen.numbers[name].to_numpy()[has_values]
        for name, variable in variables.items()
    }
    values = pd.DataFrame(columns)
    return Cohort(
        table=table,
        choices=choices,
        rows=rows,
        ids=_ids(table, choices.id_column, rows),
        values=values,
        model_input=pd.DataFrame({k: variables[k].to_model(values[k]) for k in choices.variables}),
        variables=variables,
        n_filtered=len(table.data) - len(chosen.rows),
        n_empty=len(chosen.rows) - len(rows),
    )


def _ids(table: Table, id_column: str | None, rows: NDArray[np.intp]) -> NDArray[np.object_]:
    numbered = "Row " + pd.Series(rows + 1).astype("str")
    if id_column is None:
        return numbered.to_numpy(dtype=object)
    ids = cell_texts(table, id_column).iloc[rows].reset_index(drop=True)
    return ids.mask(ids == "", numbered).to_numpy(dtype=object)


def prepare_like(table: Table, choices: Choices, variables: Mapping[str, Variable]) -> Cohort:
    """Prepare a new table as a saved model's own was, with its scales, codes and clock cuts.

    Names are matched exactly or else ignoring case. A clustering variable that the table lacks is
    missing throughout; describing variables, an ID or filters that it lacks are dropped. The
    cohort's `choices` are those that were applied.
    """
    found = _matching_columns(table, choices)
    if not any(name in found for name in choices.variables):
        raise ValueError(
            f"{table.name} has none of the model's variables. Give its columns their names: "
            f"{quoted_list(choices.variables, 10)}."
        )
    describing = tuple(
        name
        for name in choices.describing
        if name in found and _can_describe(table.columns[found[name]], variables[name], choices)
    )
    choices = choices.with_variables(choices.variables, describing)
    choices = choices.within({*found, *choices.variables})
    variables = {name: variables[name] for name in choices.chosen}
    chosen = ChosenData(_under_saved_names(table, found, variables), choices)
    for name in choices.variables:
        _check_fits_model(chosen, variables[name])
    cohort = _cohort(chosen, variables)
    if not cohort.rows.size:
        reason = (
            f"passes the model's filter ({some_of(choices.filters)}) and "
            if choices.filters
            else ""
        )
        raise ValueError(f"No row of {table.name} {reason}has any of the model's variables.")
    return replace(cohort, table=table)


def _matching_columns(table: Table, choices: Choices) -> dict[str, str]:
    wanted = [*choices.chosen, choices.id_column, *(rule.column for rule in choices.filters)]
    matches = {name: table.find(name) for name in wanted if name}
    return {
        name: match
        for name, match in matches.items()
        if match and (match == name or match not in wanted)
    }


def _can_describe(column: Column, variable: Variable, choices: Choices) -> bool:
    is_decided = not undecided_strays(replace(column, name=variable.name), choices)
    return variable.is_categorical or (column.kind == variable.kind and is_decided)


def _under_saved_names(
    table: Table, found: Mapping[str, str], variables: Mapping[str, Variable]
) -> Table:
    """Return just the columns that the model knows, named and cut at midnight as it knows them."""
    data, original = (
        pd.DataFrame({name: frame[match] for name, match in found.items()})
        for frame in (table.data, table.original)
    )
    columns = {name: replace(table.columns[match], name=name) for name, match in found.items()}
    for name, variable in variables.items():
        if name not in found:
            data[name] = original[name] = np.nan
            columns[name] = Column(name, "empty", is_numeric=True)
        elif variable.is_time and columns[name].kind in ("clock", "duration"):
            if "clock" in (variable.kind, columns[name].kind):
                data[name] = unwrap(data[name], variable.clock_cut or 0)
            columns[name] = replace(columns[name], kind=variable.kind, clock_cut=variable.clock_cut)
    return replace(table, data=data, original=original, columns=columns)


def _check_fits_model(chosen: ChosenData, variable: Variable) -> None:
    name, column = variable.name, chosen.table.columns[variable.name]
    if problem := stray_obstacle(chosen, name):
        raise ValueError(problem.message)
    is_other_kind = (column.kind == "clock") != (
        variable.kind == "clock"
    ) and column.kind != "empty"
    if not column.is_numeric or is_other_kind:
        raise ValueError(
            f"The model expects {quoted(name)} to be of the kind “{variable.kind}”, but here it is "
            f"“{column.kind}”. Set its kind when reading the file."
        )
    if variable.log and np.any(chosen.observed(name) + variable.offset <= 0):
        raise ValueError(
            f"{quoted(name)} goes down to {chosen.observed(name).min():g}, but the model has it "
            "on a log scale, which cannot take that. Correct it, or make it a missing code."
        )
