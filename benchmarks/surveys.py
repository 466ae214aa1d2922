"""Estimates for groups that are known without error, beside R's survival and survey packages.

    python -m benchmarks.surveys FOLDER

FOLDER holds real/nhanes_symptoms.csv and mixed/outcome_references.json, which are not in the
repository.
"""

import argparse
import json
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.outcome_cohorts import as_table
from fmcmsn import FMCMSN, Choices, Outcome, prepare
from fmcmsn.analysis.correction.compared import ComparedRows
from fmcmsn.analysis.correction.levels import Means
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.outcomes.plan import OutcomePlan
from fmcmsn.analysis.uncertainty import Clustering

OUTCOMES = {
    "cox": Outcome("died", "months"),
    "logistic_high_bp": Outcome("hypertension", event=1),
    "linear_bmi": Outcome("bmi"),
}


def reference(folder: Path) -> pd.DataFrame:
    """The largest differences from R, for the four groups of snorting."""
    expected = json.loads((folder / "mixed" / "outcome_references.json").read_text())
    frame = pd.read_csv(folder / "real" / "nhanes_symptoms.csv")
    table = as_table(frame.assign(x=100 * frame["snorting"] + np.arange(len(frame)) % 7 / 7))
    centres = 100 * np.arange(4)[:, None]
    model = FMCMSN.from_parameters([0.25] * 4, centres, np.ones((4, 1, 1)), feature_names=["x"])
    rows = {}
    for prefix, design in {
        "": {},
        "survey_": {"weight": "weight", "strata": "stratum", "psu": "psu"},
    }.items():
        clustering = Clustering(model, prepare(table, Choices(("x",), **design)), was_fitted=False)
        for name, outcome in OUTCOMES.items():
            if r := expected.get(prefix + name):
                result = OutcomeResult(clustering, outcome, OutcomePlan(adjust=("age", "sex")))
                ours = result.regression().clusters.values()
                values = [np.log(each.value) if result.is_ratio else each.value for each in ours]
                theirs = ([r[part][f"group{g}"] for g in (1, 2, 3)] for part in ("coef", "se"))
                rows[prefix + name] = _gaps(values, [each.error for each in ours], *theirs)
    bmi = frame["bmi"].to_numpy()[clustering.cohort.rows]
    compared, r = ComparedRows(clustering, ~np.isnan(bmi)), expected["survey_mean_bmi"]
    means = Means(compared, bmi[compared.rows], corrected=False)
    errors = [means.estimate(k).error for k in range(4)]
    rows["survey_mean_bmi"] = _gaps(means.values, errors, r["mean"], r["se"])
    return pd.DataFrame(rows).T


def _gaps(values, errors, r_values, r_errors) -> dict[str, float]:
    return {
        "estimate": np.abs(np.subtract(values, r_values)).max(),
        "error, relative": np.abs(np.divide(errors, r_errors) - 1).max(),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    print(reference(parser.parse_args().folder).to_string())
