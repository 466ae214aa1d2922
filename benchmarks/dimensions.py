"""Dimensions and descriptive profiles, against the truth, R and k-means.

    python -m benchmarks.dimensions recovery | weak | replication | r [COHORTS [FIRST_SEED]]
    python -m benchmarks.dimensions profiles FILE:a,b,c [FILE:a,b,c ...]

`r` needs Rscript with the packages psych and GPArotation.
"""

import subprocess
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from sklearn.cluster import KMeans

import fmcmsn
from benchmarks.trait_designs import trait_cohort
from fmcmsn.analysis.replication.dimensions import match_dimensions
from fmcmsn.analysis.replication.result import Replica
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


def mixed_cohort(seed, d, weak=False):
    """300 to 3,000 rows, and 6 to 24 variables with at least three for each dimension."""
    rng = np.random.default_rng([21, seed])
    n, n_variables = rng.choice([300, 500, 1000, 3000]), rng.integers(max(6, 3 * d), 25)
    shape = {"items": rng.choice([0.3, 0.6, 1]), "missing": rng.uniform(0.02, 0.2)}
    skew, bent = rng.choice([0, 0, 0.2]) * (d > 0), rng.choice([0, 0.5])
    return trait_cohort(rng, n, n_variables, d, skew=skew, bent=bent, weak=weak, **shape), skew


def paired(similarities):
    """The similarity of each pair, when the columns are paired one to one."""
    sizes = np.abs(similarities)
    return sizes[linear_sum_assignment(sizes, maximize=True)]


def recovery(n_cohorts=125, first=51000):
    """The number of dimensions; and the scores, with the number given if it was missed."""
    counts, losses = [], []
    for seed in range(first, first + n_cohorts):
        cohort, skew = mixed_cohort(seed, d := seed % 5)
        analysis, n = cohort.analysed().with_dimensions(), len(cohort.frame)
        counts.append({"true": d, "rows": n, "skewed": skew > 0, "found": analysis.n_dimensions})
        if d:
            ours = fmcmsn.dimensions(analysis, d).scores
            truth, best = cohort.traits[ours.index], cohort.best_scores(np.random.default_rng(seed))
            reached, possible = (
                paired(np.corrcoef(truth.T, each.T)[:d, d:]) for each in (ours, best[ours.index])
            )
            losses += [{"seed": seed, "rows": n, "loss": loss} for loss in possible - reached]
    table = pd.DataFrame(counts).eval("right = true == found")
    print(pd.crosstab(table["true"], table["found"]))
    print(f"Right: {table['right'].mean():.1%}")
    for name in ("rows", "skewed"):
        print(table.groupby(name)["right"].agg(["mean", "size"]).round(3))
    table = pd.DataFrame(losses).eval("within = loss <= 0.02")
    print(table.groupby("rows").agg({"loss": ["mean", "max", "size"], "within": "mean"}).round(4))
    print(f"Mean loss {table['loss'].mean():.4f}; within 0.02: {table['within'].mean():.1%}")
    print(table.nlargest(5, "loss").round(3).to_string(index=False))


def weak(n_cohorts=60, first=55000):
    rows = []
    for seed in range(first, first + n_cohorts):
        cohort, _ = mixed_cohort(seed, d := 1 + seed % 4, weak=True)
        excess = len(fmcmsn.dimensions(cohort.analysed())) - d
        rows.append({"rows": len(cohort.frame), "found less true": excess})
    print(pd.crosstab(*pd.DataFrame(rows).T.to_numpy(), margins=True))


def replication(n_cohorts=40, first=56000):
    """The other half of a cohort: as it is, and with the last dimension's variables shuffled."""
    rows = []
    for seed in range(first, first + n_cohorts):
        rng, d = np.random.default_rng(seed), 2 + seed % 3
        n = rng.choice([300, 1000])
        cohort = trait_cohort(rng, 2 * n, d * rng.integers(3, 5), d, items=rng.choice([0.3, 1]))
        found = fmcmsn.dimensions(replace(cohort, frame=cohort.frame[:n]).analysed(), d)
        last = np.abs(found.loadings.to_numpy()[d - 1 :: d]).sum(axis=0).argmax()
        same = cohort.frame[n:]
        broken = same.assign(
            **{name: rng.permutation(same[name]) for name in same.columns[d - 1 :: d]}
        )
        for is_broken, X in enumerate([same, broken]):
            matches = match_dimensions(found.model, X, None, list(range(X.shape[1])))
            for k, verdict in enumerate(Replica("", n, dimensions=matches).dimension_returns):
                truth = "gone" if is_broken and k == last else "there"
                rows.append([truth, n, verdict])
    table = pd.DataFrame(rows, columns=["truth", "rows", "came back"])
    print(pd.crosstab([table["truth"], table["rows"]], table["came back"]))


def r(n_cohorts=16, first=53000):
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
        {each.__name__: each for each in (recovery, weak, replication, r)}[part](
            *map(int, arguments)
        )
