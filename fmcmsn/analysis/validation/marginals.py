"""How closely the fitted model follows each variable's observed distribution."""

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.data.preparing.short_labels import in_a_sentence
from fmcmsn.text.remarks import Finding
from fmcmsn.wording import listed, percent

_DRAWS = 50_000
#: A mismatch under this is too small to matter, however many participants show it.
_NEGLIGIBLE = 0.03
#: Kolmogorov's 95% limit, times √n. It is lenient for a model fitted to the same values.
_BY_CHANCE = 1.36


def marginal_table(analysis: Analysis) -> Finding:
    """Each clustering variable's mismatch, and whether it is more than chance would give."""
    expected = np.asarray(analysis.model.sample(_DRAWS, random_state=0)[0])
    rows, poor = [], []
    for column, variable in enumerate(analysis.variables):
        observed = analysis.cohort.model_input[variable.name].dropna().to_numpy()
        if not observed.size:
            continue
        distance = mismatch(observed, expected[:, column])
        limit = max(_NEGLIGIBLE, _BY_CHANCE / np.sqrt(len(observed)))
        close = distance <= limit
        rows.append(
            [variable.title, percent(distance), percent(limit), "Close" if close else "Poor"]
        )
        poor += [] if close else [in_a_sentence(variable, analysis.variables)]
    sentence = "The model follows the distribution of every variable closely."
    if poor:
        sentence = f"The model does not follow the distribution of {listed(poor)}."
    note = (
        "The mismatch is the largest difference between the observed and the expected share of "
        "participants below any value. The limit is what chance allows, or 3% if more. A log "
        "transform or another family may help. A mismatch can also arise when who is missing a "
        "variable depends on the other variables."
    )
    return Finding(
        pd.DataFrame(rows, columns=["Variable", "Mismatch", "Limit", "Fit"]), sentence, note
    )


def mismatch(observed: np.ndarray, expected: np.ndarray) -> float:
    """Kolmogorov's distance, taken midway between observed values so that rounding is no misfit."""
    levels, counts = np.unique(observed, return_counts=True)
    below = np.searchsorted(np.sort(expected), (levels[:-1] + levels[1:]) / 2) / len(expected)
    return float(np.abs(np.cumsum(counts)[:-1] / len(observed) - below).max(initial=0))
