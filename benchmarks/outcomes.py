"""How right the estimates of outcomes are, on simulated cohorts with a confounder.

    python -m benchmarks.outcomes calibration [--cohorts 200] [--only paper] [--seed 0]
    python -m benchmarks.outcomes replication
    python -m benchmarks.outcomes speed FOLDER

FOLDER holds real/nhanes_symptoms.csv.
"""

import argparse
import time
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

import fmcmsn
from benchmarks.recommendation import in_processes
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.outcomes.plan import Outcome, OutcomePlan
from fmcmsn.analysis.uncertainty import Clustering
from fmcmsn.data.table import Table
from fmcmsn.model.warmup import warm_up

LOG_RATIO = np.log(2)
#: For each kind of data, the distance between the two clusters that gives about this entropy.
DISTANCES = {
    "measured": {0.6: 2.3, 0.75: 2.95, 0.9: 3.9},
    "items": {0.6: 0.84, 0.75: 1.06, 0.9: 1.42},
}
MODELS = {
    "as-drawn": {"family": "normal", "covariance_type": "tied"},
    "items": {},
    "normal": {"family": "normal"},
    "paper": {},
}
OUTCOMES = {
    "hazard": Outcome("died", "months"),
    "odds": Outcome("ill"),
    "difference": Outcome("score"),
    "null": Outcome("died_alike", "months_alike"),
}


def cohort(kind: str, n: int, distance: float, rng: np.random.Generator) -> pd.DataFrame:
    """Age raises the odds of the second cluster and every outcome. The score is skewed."""
    age = rng.normal(size=n)
    second = rng.random(n) < expit(-0.45 + 0.7 * age)
    if kind == "items":
        signs = np.resize([1, -1], 8)
        latent = rng.logistic(size=(n, 8)) + 2 * distance * signs * (second[:, None] - 0.5)
        values = (latent > 0).astype(float)
    else:
        values = rng.normal(size=(n, 3)) + distance * second[:, None] / np.sqrt(3)
    frame = pd.DataFrame(values.round(4)).add_prefix("x").assign(age=age, second=second * 1)
    risk = LOG_RATIO * second + 0.5 * age
    for ending, log_hazard in (("", risk), ("_alike", 0.5 * age)):
        lasted, watched = rng.exponential(100 / np.exp(log_hazard)), rng.uniform(40, 140, n)
        frame[f"months{ending}"] = np.ceil(np.minimum(lasted, watched))
        frame[f"died{ending}"] = (lasted <= watched) * 1
    ill = rng.random(n) < expit(risk - 0.6)
    return frame.assign(ill=ill * 1, score=risk + rng.exponential(size=n))


def clustered(frame: pd.DataFrame, model: str) -> Clustering:
    variables = [name for name in frame if name.startswith("x")]
    types = dict.fromkeys(variables, "nominal") if model == "items" else {}
    table = fmcmsn.read_table(frame.to_csv(index=False).encode(), name="cohort.csv")
    prepared = fmcmsn.prepare(table, fmcmsn.Choices(variables, types=types))
    X = prepared.model_input
    if model == "recommended":
        return Clustering(fmcmsn.recommend_model(X, 2).best, prepared)
    estimator = fmcmsn.FMCMSN(2, **MODELS[model], variable_types=types or None)
    return Clustering(estimator.fit(X), prepared)


def one_cohort(model: str, entropy: float, n: int, seed: int) -> list[dict]:
    kind = "items" if model == "items" else "measured"
    frame = cohort(kind, n, DISTANCES[kind][entropy], np.random.default_rng([n, seed]))
    cell, rows = {"model": model, "entropy": entropy, "n": n}, []
    try:
        with warnings.catch_warnings(action="ignore"):
            clustering = clustered(frame, model)
        first = int(np.mean(clustering.labels == frame["second"]) < 0.5)
        plan = OutcomePlan(adjust=("age",), reference=first + 1)
        for name, outcome in OUTCOMES.items():
            result = OutcomeResult(clustering, outcome, plan)
            fit, plain = result.regression(), result.regression(corrected=False)
            effect, scale = fit.clusters[1 - first], np.log if result.is_ratio else float
            truth = LOG_RATIO * (name != "null")
            rows.append(
                cell
                | {
                    "outcome": name,
                    "bias": (scale(effect.value) - truth) / LOG_RATIO,
                    "uncorrected": (scale(plain.clusters[1 - first].value) - truth) / LOG_RATIO,
                    "covers": scale(effect.low) <= truth <= scale(effect.high),
                    "rejects": fit.p_value <= 0.05,
                }
            )
    except (ValueError, KeyError):  # no sound fit, or no estimate
        pass
    return rows


def calibration(options: argparse.Namespace) -> pd.DataFrame:
    """Bias as a share of ln 2, the coverage of 95% intervals, and the overall test's rejections.

    Two clusters are fitted, by one of `MODELS` or as recommended for two.
    """
    seeds = range(options.seed, options.seed + options.cohorts)
    cells = product(options.only, options.entropies, options.rows, seeds)
    found = in_processes(lambda *cell: {"rows": one_cohort(*cell)}, cells)
    table = pd.DataFrame([row for rows in found["rows"] for row in rows])
    groups = table.groupby(["model", "entropy", "n", "outcome"])
    return groups.mean().assign(bias_error=groups["bias"].sem(), cohorts=groups.size())


def population(
    kind: str, n: int, shares: list[float], shape: int, rng: np.random.Generator
) -> Table:
    """Four clusters, whose places are fixed by `shape`. A tenth of the values are missing."""
    fixed, truth = (
        np.random.default_rng([9, shape]),
        rng.choice(4, n, p=np.divide(shares, sum(shares))),
    )
    corners = np.linalg.qr(fixed.normal(size=(6, 6)))[0][:4]
    if kind == "items":
        high = fixed.permutation(np.tile(np.eye(4), 3).T).T
        values = np.digitize(3 * high[truth] + rng.logistic(size=(n, 12)), [0.5, 1.5, 2.5]) * 1.0
    else:
        noise = rng.gamma(6, size=(n, 6)) / np.sqrt(6) - np.sqrt(6)
        values = 6 / np.sqrt(2) * corners[truth] + noise * np.where(rng.random((n, 1)) < 0.03, 3, 1)
    frame = pd.DataFrame(values.round(4)).mask(rng.random(values.shape) < 0.1).add_prefix("x")
    return fmcmsn.read_table(
        frame.assign(truth=truth).to_csv(index=False).encode(), name="cohort.csv"
    )


def replication(options: argparse.Namespace) -> pd.DataFrame:
    """Of 20 pairs of cohorts of 500, those in which every cluster was called rightly."""

    def one(kind: str, seed: int) -> dict:
        rng, shares = np.random.default_rng([10, seed]), [0.35, 0.3, 0.2, 0.15]
        table = population(kind, 500, shares, seed, rng)
        names = [name for name in table.columns if name != "truth"]
        types = dict.fromkeys(names, "ordinal") if kind == "items" else {}
        settings = fmcmsn.FitSettings((4,), recommend=kind != "paper")
        analysis = fmcmsn.analyse(
            fmcmsn.prepare(table, fmcmsn.Choices(names, types=types)), settings, n_jobs=1
        )
        found, truth = {"model": kind}, table.data["truth"].to_numpy()[analysis.cohort.rows]
        gone = np.bincount(analysis.labels[truth == seed % 4]).argmax()
        for case, own in (
            ("same", shares),
            ("one absent", np.where(np.arange(4) == seed % 4, 0, shares)),
        ):
            with warnings.catch_warnings(action="ignore"):
                second = fmcmsn.replicate(analysis, population(kind, 500, list(own), seed, rng))
            expected = ["no" if g == gone and case != "same" else "yes" for g in range(4)]
            found[case] = list(fmcmsn.replication_table(second)["came_back"]) == expected
        return found

    return (
        in_processes(one, product(["recommended", "paper", "items"], range(20)))
        .groupby("model")
        .sum()
    )


def speed(options: argparse.Namespace) -> pd.DataFrame:
    """A corrected Cox model, adjusted for age, sex and BMI, against the recommendation."""
    frame, seconds = pd.read_csv(options.folder / "real" / "nhanes_symptoms.csv"), {}
    symptoms = list(frame.loc[:, "snoring":"leg_cramps"])
    types, plan = dict.fromkeys(symptoms, "ordinal"), OutcomePlan(adjust=("age", "sex", "bmi"))
    for design in ({}, {"weight": "weight", "strata": "stratum", "psu": "psu"}):
        choices, row, model = fmcmsn.Choices(symptoms, types=types, **design), {}, None
        for times in (1, 10):
            rows = pd.concat([frame] * times).to_csv(index=False).encode()
            prepared = fmcmsn.prepare(fmcmsn.read_table(rows, name="symptoms.csv"), choices)
            start = time.perf_counter()
            if model is None:
                X, weights = prepared.model_input, prepared.sample_weight
                model = fmcmsn.recommend_model(X, range(1, 9), types, weights, n_jobs=-1).best
                row = {"clusters": model.n_components, "recommend": time.perf_counter() - start}
            start = time.perf_counter()
            result = OutcomeResult(Clustering(model, prepared), OUTCOMES["hazard"], plan)
            result.regression()
            row[f"Cox, rows × {times}"] = time.perf_counter() - start
        seconds["survey" if design else "unweighted"] = row
    table = pd.DataFrame(seconds).T
    return table.assign(
        against_recommendation=table["Cox, rows × 1"] / table["recommend"],
        tenfold=table["Cox, rows × 10"] / table["Cox, rows × 1"],
    )


def main() -> None:
    studies = {study.__name__: study for study in (calibration, replication, speed)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("study", choices=studies)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--cohorts", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0, help="that of the first cohort")
    parser.add_argument("--only", nargs="+", default=[*MODELS, "recommended"])
    parser.add_argument("--entropies", type=float, nargs="+", default=[0.6, 0.75, 0.9])
    parser.add_argument("--rows", type=int, nargs="+", default=[500, 2000])
    options = parser.parse_args()
    warm_up()
    study = studies[options.study]
    print(f"{study.__doc__}\n{study(options).round(3).to_string()}")


if __name__ == "__main__":
    main()
