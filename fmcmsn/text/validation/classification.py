"""How sure each participant's cluster is. Unlike the other tables, this one names people."""

from typing import Literal

import numpy as np
import pandas as pd

from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.thresholds import CLEAR_PROBABILITY, SETTLED

MOST_LISTED = 1000


def participant_table(evidence: Evidence) -> pd.DataFrame:
    """A row per analysed participant, in the cohort's order; "Stability" comes with a bootstrap."""
    analysis, quality = evidence.analysis, evidence.classification
    titles = np.array(analysis.titles, dtype=object)
    everyone = np.arange(len(quality.labels))
    table = pd.DataFrame({**analysis.cohort.id_columns(), "Cluster": titles[quality.labels]})
    table["Probability"] = analysis.probabilities[everyone, quality.labels]
    if analysis.n_clusters == 1:
        return table
    table["Next cluster"] = titles[quality.runner_up]
    table["Its probability"] = analysis.probabilities[everyone, quality.runner_up]
    table["Between clusters"] = quality.between
    bootstrap = analysis.validation.bootstrap
    if bootstrap is not None and bootstrap.participant_stability is not None:
        table["Stability"] = bootstrap.participant_stability
    return table


def uncertain_participants(
    evidence: Evidence, by: Literal["Probability", "Stability"]
) -> pd.DataFrame:
    """Those between clusters, or those who often change cluster, the least certain first."""
    table = participant_table(evidence)
    if by not in table or evidence.analysis.n_clusters == 1:
        return pd.DataFrame()
    limit = SETTLED if by == "Stability" else CLEAR_PROBABILITY
    return table[table[by] < limit].nsmallest(MOST_LISTED, by).drop(columns="Between clusters")
