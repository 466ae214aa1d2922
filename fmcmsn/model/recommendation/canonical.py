"""An order of rows and columns that depends only on what they hold."""

import numpy as np

from fmcmsn.model.search.standardised import Sample


def canonical_order(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """The rows (n,) and columns (p,), so that no shuffle of a table can change a random search."""
    values, names = np.nan_to_num(sample.values, nan=np.inf) + 0.0, sample.observations.names
    filled = np.nan_to_num(sample.values)
    # Ranks and normal scores have the same values in every column, but relate differently.
    products = np.sort((filled.T @ filled / len(filled)).round(7), axis=1)

    def content(j: int) -> tuple[bytes, list[float], str]:
        return np.sort(values[:, j]).astype("<f8").tobytes(), products[j].tolist(), names[j]

    columns = np.array(sorted(range(len(names)), key=content))
    return np.lexsort(values[:, columns].T), columns
