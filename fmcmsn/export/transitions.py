"""The transition probabilities as unrounded numbers."""

import numpy as np
import pandas as pd

from fmcmsn.analysis.results import Results


def transition_numbers(results: Results) -> pd.DataFrame:
    """A row for each step and pair of clusters: everyone's, then any groups'."""
    transitions = results.transitions
    names, tables = np.array(transitions.panel.visits.names, dtype=object), []
    for group in transitions.members:
        shares, counts = transitions.matrices(group), transitions.counts(group)[:, :-2, :-2]
        step, origin, end = np.indices(counts.shape).reshape(3, -1)
        columns = {
            "from_visit": names[step],
            "to_visit": names[step + 1],
            "from": origin + 1,
            "to": end + 1,
            "probability": shares.value.ravel(),
            "lower": shares.lower.ravel(),
            "upper": shares.upper.ravel(),
            "count": counts.ravel(),
        }
        tables.append(
            pd.DataFrame(columns | ({"group": group} if transitions.panel.groups else {}))
        )
    return pd.concat(tables, ignore_index=True)
