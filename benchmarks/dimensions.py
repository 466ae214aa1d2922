"""Dimensions and descriptive profiles, against the truth, R and k-means.

    python -m benchmarks.dimensions number | scores | r [COHORTS [FIRST_SEED]]
    python -m benchmarks.dimensions profiles FILE:a,b,c [FILE:a,b,c ...]

`r` needs Rscript with the packages psych and GPArotation.
"""

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from sklearn.cluster import KMeans

import fmcmsn
from benchmarks.trait_designs import trait_cohort
from fmcmsn.model.agreement import match_clusters
from fmcmsn.model.continuum.rotation import congruence
from fmcmsn.model.observations import Observations
from fmcmsn.model.profiles.division import divide, explained_share

_R = """
x <- read.csv("{folder}/x.csv")
loadings <- if ({items}) {{
  psych::fa(x, {d}, fm = "ml", cor = "poly", rotate = "oblimin", correct = 0)$loadings
}} else {{
  library(GPArotation); factanal(x, {d}, rotation = if ({d} > 1) "oblimin" else "none")$loadings
}}
write.csv(unclass(loadings), "{folder}/loadings.csv", row.names = FALSE)
"""


def mixed_cohort(seed, d):
    """300 to 3,000 rows, and 6 to 24 variables with at least three for each dimension."""
    rng = np.random.default_rng([21, seed])
    n, n_variables = rng.choice([300, 500, 1000, 3000]), rng.integers(max(6, 3 * d), 25)
    shape = {"items": rng.choice([0.3, 0.6, 1]), "missing": rng.uniform(0.02, 0.2)}
    skew, bent = rng.choice([0, 0, 0.2]) * (d > 0), rng.choice([0, 0.5])
    return trait_cohort(rng, n, n_variables, d, skew=skew, bent=bent, **shape), skew


def paired(similarities):
    """The similarity of each pair, when the columns are paired one to one."""
    sizes = np.abs(similarities)
    return sizes[linear_sum_assignment(sizes, maximize=True)]


def number(n_cohorts=150, first=1000):
    rows = []
    for seed in range(first, first + n_cohorts):
        cohort, skew = mixed_cohort(seed, d := seed % 5)
        found = len(fmcmsn.dimensions(cohort.analysed()))
        rows.append({"true": d, "rows": len(cohort.frame), "skewed": skew > 0, "found": found})
    table = pd.DataFrame(rows).eval("right = true == found")
    print(
        pd.crosstab(table["true"], table["found"]), f"Right: {table['right'].mean():.1%}", sep="\n"
    )
    for name in ("rows", "skewed"):
        print(table.groupby(name)["right"].agg(["mean", "size"]).round(3))


def scores(n_cohorts=40, first=2000):
    rows = []
    for seed in range(first, first + n_cohorts):
        cohort, _ = mixed_cohort(seed, d := 1 + seed % 4)
        ours = fmcmsn.dimensions(cohort.analysed(), d).scores
        truth, best = cohort.traits[ours.index], cohort.best_scores(np.random.default_rng(seed))
        reached, possible = (
            paired(np.corrcoef(truth.T, each.T)[:d, d:]) for each in (ours, best[ours.index])
        )
        rows += [{"rows": len(cohort.frame), "loss": loss} for loss in possible - reached]
    table = pd.DataFrame(rows).eval("within = loss <= 0.02")
    print(table.groupby("rows").agg({"loss": ["mean", "max"], "within": "mean"}).round(4))
    print(f"Mean loss {table['loss'].mean():.4f}; within 0.02: {table['within'].mean():.1%}")


def r(n_cohorts=16, first=3000):
    least = {False: [], True: []}
    for seed in range(first, first + n_cohorts):
        rng, d, items = np.random.default_rng(seed), 1 + seed // 2 % 4, bool(seed % 2)
        shape = rng.choice([500, 2000]), rng.integers(max(6, 3 * d), 17), d
        cohort = trait_cohort(rng, *shape, items=items, missing=0)
        with tempfile.TemporaryDirectory() as folder:
            cohort.frame.to_csv(f"{folder}/x.csv", index=False)
            script = _R.format(folder=folder, d=d, items=str(items).upper())
            subprocess.run(["Rscript", "-e", script], check=True, capture_output=True)
            theirs = pd.read_csv(f"{folder}/loadings.csv").to_numpy()
        ours = fmcmsn.dimensions(cohort.analysed(), d).loadings.to_numpy()
        least[items].append(paired([congruence(each[:, None], theirs) for each in ours.T]).min())
    for items, values in least.items():
        print(f"{'psych, items' if items else 'factanal'}: least congruence {min(values):.4f}")


def profiles(*cohorts, n_resamples=20):
    """Both methods are refitted from fresh starts to the same bootstrap resamples.

    k-means has 10 starts, and gets the one-group model's imputations. Both are judged on the
    observed values, transformed and standardised but not limited.
    """
    rows = []
    for cohort in cohorts:
        path, names = cohort.rsplit(":", 1)
        chosen = fmcmsn.prepare(fmcmsn.read_table(path), fmcmsn.Choices(tuple(names.split(","))))
        settings = fmcmsn.FitSettings((1,), n_init=1, recommend=True)
        model, X = fmcmsn.analyse(chosen, settings, n_jobs=1).model, chosen.model_input
        seen, filled = (
            Observations.of(each, model.coding_).values for each in (X, model.impute(X))
        )
        centre, scale = np.nanmean(seen, axis=0), np.nanstd(seen, axis=0)
        seen, filled = (seen - centre) / scale, (filled - centre) / scale
        rng = np.random.default_rng(0)
        samples = [np.arange(len(X)), *rng.integers(len(X), size=(n_resamples, len(X)))]
        for size in (3, 4):
            ours = [divide(model, X.iloc[k], size, n_resamples=0).predict(X) for k in samples]
            kmeans = KMeans(size, n_init=10, random_state=0)
            theirs = [kmeans.fit(filled[k]).predict(filled) for k in samples]
            row = {"cohort": Path(path).stem, "profiles": size}
            for name, (labels, *others) in {"": ours, "k-means ": theirs}.items():
                jaccard = [match_clusters(labels, each, size)[1] for each in others]
                row[f"{name}explained"] = explained_share(seen, np.eye(size)[labels].T)
                row[f"{name}stability"] = np.mean(jaccard, axis=0).min()
            rows.append(row | {"ratio": row["explained"] / row["k-means explained"]})
    table = pd.DataFrame(rows)
    print(table.round(3).to_string(index=False), table.iloc[:, 2:].mean().round(3), sep="\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    part, *arguments = sys.argv[1:]
    if part == "profiles":
        profiles(*arguments)
    else:
        {"number": number, "scores": scores, "r": r}[part](*map(int, arguments))
