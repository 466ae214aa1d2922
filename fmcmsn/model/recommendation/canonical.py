"""An order of rows and columns that depends only on what they hold."""

import numpy as np

from fmcmsn.model.search.standardised import Sample


def canonical_order(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """The rows (n,) and X's columns, so that no shuffle of a table can change a random search."""
    rows, coding = sample.observations, sample.observations.coding
    table = np.full((len(rows), len(coding.codes)), np.nan)
    table[:, coding.continuous] = rows.values
    for j, answers in zip(coding.items, rows.answers.T, strict=True):
        table[:, j] = np.where(np.isnan(table[:, j]) & (answers >= 0), answers + 0.1, table[:, j])
    values, filled = np.nan_to_num(table, nan=np.inf) + 0.0, np.nan_to_num(table)
    # Ranks and normal scores have the same values in every column, but relate differently.
    products = np.sort((filled.T @ filled / len(filled)).round(7), axis=1)
    names = dict(zip(coding.continuous, rows.names, strict=True))

    def content(j: int) -> tuple[bytes, list[float], str]:
        return np.sort(values[:, j]).astype("<f8").tobytes(), products[j].tolist(), names.get(j, "")

    columns = np.array(sorted(range(table.shape[1]), key=content))
    return np.lexsort(
        [rows.weights if rows.groups is None else rows.groups, rows.weights, *values[:, columns].T]
    ), columns
