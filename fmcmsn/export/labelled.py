"""The user's table with each participant's cluster added."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.rare_answers import can_flag
from fmcmsn.data.preparing.shaping import (
    as_read,
    counted_in,
    spread_in,
    summary_in,
    with_cells_unchanged,
)
from fmcmsn.data.table import Table
from fmcmsn.export.formats.writers import labelled_bytes

FORMATS = {"csv": "CSV", "xlsx": "Excel", "sav": "SPSS", "dta": "Stata"}


def added_columns(analysis: Analysis, *, imputed: bool = False) -> pd.DataFrame:
    """A row for every row of the table, empty where the row was not analysed."""
    if whole := analysis.cohort.with_later_visits:
        fitted = analysis.dimensions.model if analysis.uses_dimensions else None
        analysis = replace(analysis, cohort=whole, dimension_model=fitted)
    probabilities = analysis.probabilities
    columns = {
        "cluster": pd.array(analysis.labels + 1, dtype="Int64"),
        "cluster_name": np.array(analysis.names, dtype=object)[analysis.labels],
        "cluster_probability": probabilities.max(axis=1),
        **{f"probability_{number}": column for number, column in enumerate(probabilities.T, 1)},
        "outlier": pd.array(analysis.outliers.astype(int), dtype="Int64"),
        "outlier_probability": analysis.outlier_probabilities,
    }
    columns |= score_columns(analysis)
    added = pd.DataFrame(columns | (_imputed_columns(analysis) if imputed else {}))
    if not can_flag(analysis.undivided.model):
        # A zero would say that the participant was checked and found typical.
        added["outlier"] = pd.array([None] * len(added), dtype="Int64")
        added["outlier_probability"] = np.nan
    return added.set_axis(analysis.cohort.rows).reindex(range(len(analysis.cohort.table.data)))


def score_columns(analysis: Analysis) -> dict[str, np.ndarray]:
    """The scores on any dimensions in use, then their standard errors."""
    if not analysis.uses_dimensions:
        return {}
    dimensions = analysis.dimensions
    tables = dimensions.scores, dimensions.standard_errors.add_suffix("_se")
    return {name: column.to_numpy() for table in tables for name, column in table.items()}


def _imputed_columns(analysis: Analysis) -> dict[str, pd.Series]:
    columns = {}
    for variable, completed in zip(analysis.variables, analysis.completed.T, strict=True):
        observed = analysis.cohort.values[variable.name]
        if observed.hasnans and variable.is_item:
            names = np.array(variable.categories, dtype=object)[completed.astype(int)]
            columns[f"{variable.name}_imputed"] = pd.Series(names)
        elif observed.hasnans:
            filled = variable.from_model(completed)
            if variable.type == "two-part" and variable.log:  # a heap at 0 comes back as 1e-17
                filled = filled.round(variable.decimals + 8) + 0.0
            values = observed.fillna(pd.Series(filled))
            columns[f"{variable.name}_imputed"] = (
                values.map(variable.format) if variable.is_time else values
            )
    return columns


def table_and_labels(
    analysis: Analysis, *, imputed: bool = False, original_rows: bool | None = None
) -> tuple[Table, pd.DataFrame]:
    """The table that is given back, and the columns to add to it."""
    table, added = analysis.cohort.table, added_columns(analysis, imputed=imputed)
    if counted := counted_in(table):
        by_row = added.reindex(counted.first_participants).reset_index(drop=True)
        return with_cells_unchanged(counted.once), by_row
    if original_rows is None:
        original_rows = analysis.cohort.choices.original_rows
    if original_rows and (spread := spread_in(table)):
        return as_read(table), added.reindex(spread.participants).reset_index(drop=True)
    if not original_rows or not (summary := summary_in(table)):
        return with_cells_unchanged(table), added
    table, everyone = as_read(table), summary.everyone
    participants = everyone.broadcast(np.arange(everyone.size), len(table.data), -1)
    return table, added.reindex(participants).reset_index(drop=True)


def labelled_data(
    analysis: Analysis,
    file_format: str,
    *,
    imputed: bool = False,
    original_rows: bool | None = None,
) -> bytes:
    """Give the table back with each participant's cluster added.

    Parameters
    ----------
    analysis : Analysis
        The result of `analyse` or `score`.
    file_format : {"csv", "xlsx", "sav", "dta"}
    imputed : bool, default=False
        Whether to add a completed copy of each clustering variable that has missing values.
    original_rows : bool, optional
        Where nights were summarised, True gives the file's own rows, each with its participant's
        labels, and False a row for each participant. By default it is as in `Choices`.

    Returns
    -------
    bytes
        The file's content. docs/results.md lists the added columns.
    """
    table, added = table_and_labels(analysis, imputed=imputed, original_rows=original_rows)
    dimensions = analysis.dimensions if analysis.n_dimensions else None
    labels = dict(zip(dimensions.columns, dimensions.names, strict=True)) if dimensions else {}
    return labelled_bytes(table, added, file_format, labels=labels)
