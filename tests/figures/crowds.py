"""A large cohort under a small one's fit, for figures that must thin it."""

from dataclasses import replace

import numpy as np

from fmcmsn import prepare
from tests.cohorts import VARIABLES, as_table, three_clusters


def crowded(analysis, scale=40):
    """300 × `scale` rows, of which a third are scattered widely."""
    frame = three_clusters(scale=scale)
    noise = np.random.default_rng(0).normal(size=(len(frame.index[::3]), 3)) * [150, 9, 25]
    frame.loc[::3, list(VARIABLES)] += noise
    cohort = prepare(as_table(frame), analysis.cohort.choices)
    return replace(analysis, cohort=cohort).flag_above(0.02)
