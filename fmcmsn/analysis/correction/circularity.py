"""Whether a variable can be worked out from all the clustering variables together."""

import numpy as np

from fmcmsn.analysis.correction.clustering_columns import clustering_columns
from fmcmsn.analysis.correction.compared import ComparedRows
from fmcmsn.analysis.regression.models import Dependent, fit_regression
from fmcmsn.thresholds import CIRCULAR

_MOST_ROWS, _ROWS_PER_COLUMN = 3_000, 10


def is_circular(compared: ComparedRows, values: np.ndarray) -> bool:
    """Whether they explain most of what the clusters leave of these `values` (m,).

    A total, or a diagnosis made from the variables, is so explained within every cluster too. An
    outcome that merely differs much between the clusters is not.
    """
    clustering = compared.clustering
    X = clustering.cohort.model_input[compared.rows]
    places = np.flatnonzero(X.notna().all(axis=1))
    if len(places) < _ROWS_PER_COLUMN * (X.shape[1] + len(compared.clusters)):
        places = np.arange(len(X))
    places = places[:: 1 + len(places) // _MOST_ROWS]
    groups, values = compared.groups[places], values[places]
    for scores in (False, True):  # a diagnosis may turn on single answers
        columns = clustering_columns(clustering.model, X.iloc[places], scores=scores)
        if len(places) >= _ROWS_PER_COLUMN * columns.shape[2]:
            break
    labels = compared.members[places]
    both = np.hstack([labels, columns[np.arange(len(places)), compared.clusters[groups]]])
    if len(places) < 2 * both.shape[1] or not np.ptp(values):
        return False
    without, within = (_misfit(design, values) for design in (labels, both))
    return bool(within < (1 - CIRCULAR) * without)


def _misfit(design: np.ndarray, values: np.ndarray) -> float:
    """The residual variance; for a yes/no variable, what Nagelkerke's R² sets in its place."""
    n, k = design.shape
    if len(np.unique(values)) > 2:
        residuals = values - design @ np.linalg.lstsq(design, values)[0]
        return float(residuals @ residuals / (n - k))
    y = Dependent("yes/no", 1.0 * (values == values.max()))
    # Half of χ²'s degrees of freedom is gained by chance.
    deviance = k - 2 * fit_regression(design[:, None], np.ones((n, 1)), y).log_likelihood
    return float(np.expm1(deviance / n))
