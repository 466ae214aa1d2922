"""The bias and the time of outcomes, through public names alone, to compare two releases.

    python -m benchmarks.outcome_releases threshold [--risk boundary] [--rows 100000]
    python -m benchmarks.outcome_releases speed FOLDER

Run it once more with the other release first on PYTHONPATH, as in
`PYTHONPATH=OTHER:. python -P -m benchmarks.outcome_releases`. FOLDER holds
real/nhanes_symptoms.csv. Times are CPU seconds.
"""

import argparse
import time
import warnings
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import fmcmsn
from benchmarks.outcome_cohorts import analysed, as_table, cohort, first_cluster


def threshold(options: argparse.Namespace) -> pd.DataFrame:
    """Per cent bias with risk above a threshold, against the regression on the true labels."""
    risk, rows = options.risk, []
    outcomes = [fmcmsn.Outcome(f"died_{risk}", f"months_{risk}"), f"ill_{risk}", f"score_{risk}"]

    def estimates(frame: pd.DataFrame, kind: str) -> np.ndarray:
        analysis = analysed(frame, kind)
        first = first_cluster(analysis, frame)
        # A scored cohort has the same estimates, without the refits behind their intervals.
        scored = fmcmsn.score(analysis, analysis.cohort.table)
        table = fmcmsn.outcome_table(
            fmcmsn.with_outcomes(scored, outcomes, ["age"], reference=first + 1)
        )
        values = table.loc[table["cluster"] == 2 - first, "estimate"].to_numpy()
        return np.r_[np.log(values[:2]), values[2]]

    for kind, entropy in product(["measured", "items"], [0.6, 0.9]):
        frame = cohort(kind, options.rows, entropy, np.random.default_rng(0))
        labelled = frame.filter(regex="^[^x]").assign(x=100 * frame["second"] + frame.index % 7 / 7)
        bias = 100 * (estimates(frame, kind) / estimates(labelled, "measured") - 1)
        rows.append([kind, entropy, *bias])
    return pd.DataFrame(rows, columns=["kind", "entropy", "hazard", "odds", "difference"])


def speed(options: argparse.Namespace) -> pd.DataFrame:
    """Four classes of eleven NHANES symptoms. Each outcome is adjusted for age, sex and BMI."""
    frame, rows = pd.read_csv(options.folder / "real" / "nhanes_symptoms.csv"), {}
    symptoms = list(frame.loc[:, "snoring":"leg_cramps"])
    plans = {
        "Cox": {"outcomes": fmcmsn.Outcome("died", "months"), "adjust": ["age", "sex", "bmi"]},
        "linear": {"outcomes": "sleep_hours", "adjust": ["age", "sex", "bmi"]},
        "membership": {"membership": ["age", "sex", "bmi"]},
    }
    for design in ({}, {"weight": "weight", "strata": "stratum", "psu": "psu"}):
        choices = fmcmsn.Choices(symptoms, types=dict.fromkeys(symptoms, "ordinal"), **design)
        once = fmcmsn.prepare(as_table(frame), choices)
        analysis = fmcmsn.analyse(once, fmcmsn.FitSettings((4,), n_init=2), n_jobs=1)
        tenfold = replace(
            analysis, cohort=fmcmsn.prepare(as_table(pd.concat([frame] * 10)), choices)
        )
        cases = {name: (analysis, plan) for name, plan in plans.items()}
        seconds = {}
        for name, (fitted, plan) in (cases | {"Cox, rows × 10": (tenfold, plans["Cox"])}).items():
            table = fmcmsn.membership_table if "membership" in plan else fmcmsn.outcome_table
            start = time.process_time()
            table(fmcmsn.with_outcomes(fitted, **plan))
            seconds[name] = time.process_time() - start
        rows["survey" if design else "unweighted"] = seconds
    table = pd.DataFrame(rows).T
    return table.assign(tenfold=table["Cox, rows × 10"] / table["Cox"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("study", choices=["threshold", "speed"])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--risk", choices=["threshold", "boundary"], default="threshold")
    arguments = parser.parse_args()
    study = {"threshold": threshold, "speed": speed}[arguments.study]
    with warnings.catch_warnings(action="ignore"):
        print(f"{study.__doc__}\n{study(arguments).round(1).to_string()}")
