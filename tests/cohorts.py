"""Made-up cohorts whose truth is known."""

import numpy as np
import pandas as pd

from fmcmsn import read_table
from fmcmsn.analysis.fit_models import analyse
from fmcmsn.analysis.settings import FitSettings
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.cohort import prepare

VARIABLES = ("sleep", "bmi", "pulse")
SIZES = (150, 90, 60)
CENTRES = ((480, 22, 65), (330, 23, 66), (470, 36, 88))
WILD_ROW, EMPTY_ROW = 3, 7


def three_clusters(seed=0, scale=1):
    rng = np.random.default_rng(seed)
    truth = np.repeat([1, 2, 3], np.multiply(SIZES, scale))
    values = np.array(CENTRES)[truth - 1] + rng.normal(size=(len(truth), 3)) * [18, 1.6, 4]
    values[WILD_ROW, 1] = 8
    gaps = np.flatnonzero(rng.random(len(truth)) < 0.15)
    gaps = gaps[gaps != WILD_ROW]
    values[gaps, rng.integers(1, 3, len(gaps))] = np.nan
    values[EMPTY_ROW] = np.nan
    frame = pd.DataFrame(values.round(2), columns=VARIABLES)
    frame.insert(0, "id", [f"0{row + 70001}" for row in range(len(truth))])
    frame["age"] = (15 + truth + rng.normal(size=len(truth))).round(1)
    frame["sex"] = np.where(rng.random(len(truth)) < 0.25 * truth, "Male", "Female")
    frame["truth"] = truth
    return frame


def as_table(frame, name="cohort.csv"):
    return read_table(frame.to_csv(index=False).encode(), name=name)


def fitted(frame, choices=None, **settings):
    choices = choices or Choices(VARIABLES, ("age", "sex"), "id")
    settings = {"n_components": (1, 2, 3), "n_init": 4} | settings
    return analyse(prepare(as_table(frame), choices), FitSettings(**settings), n_jobs=1)
