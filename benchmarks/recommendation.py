"""Are the recommended clusters real, and would a second researcher find them again?

    python -m benchmarks.recommendation STUDY [FOLDER] [--replicates N]

FOLDER holds the real data, which are not in the repository; what is absent is skipped.

    classes/*.csv                    the variables and truth; peer_results.csv is optional
    real/*.csv, published/*.csv      as in `cohorts` and `AUTHORS_COUNTS`

`time` and `size` need two idle cores; `size` needs Linux or macOS.
"""

import argparse
import multiprocessing
import os
import resource
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.metrics import adjusted_rand_score

import fmcmsn
from benchmarks.accuracy import NINE
from benchmarks.designs import CLUSTER_LAWS, DATA, clear_clusters
from benchmarks.speed import incomplete_cohort, seconds
from fmcmsn import (
    FMCMSN,
    load_example,
    prepare,
    recommend_model,
)
from fmcmsn.data.examples import EXAMPLES
from fmcmsn.model.warmup import warm_up

REAL = {
    "nhanes_sleep_teens": NINE,
    "psg_architecture": [
        *("tst_min", "latency_min", "waso_min", "rem_latency_min"),
        *("n1_pct", "n3_pct", "rem_pct", "awakenings_h"),
    ],
    "sleepstudy_students": [
        *("WeekdayBed", "WeekdaySleep", "WeekendBed", "WeekendSleep"),
        *("PoorSleepQuality", "DASScore"),
    ],
}
AUTHORS_COUNTS = {
    **{"carcinoma": 3, "values": 2, "gss82": 3, "cheating": 2},
    **{"myocardial": 2, "dentistry": 3, "allergy": 4},
}
_TIMING = """
import time, warnings, fmcmsn
from fmcmsn.data.examples import EXAMPLES
warnings.simplefilter("ignore")
cohort = fmcmsn.prepare(fmcmsn.load_example({key!r}), EXAMPLES[{key!r}].choices)
fmcmsn.FMCMSN().fit([[0.0], [1.0], [3.0], [4.0], [6.0], [9.0]])
start = time.perf_counter()
fmcmsn.recommend_model(
    cohort.model_input, variable_types=cohort.variable_types, n_jobs={n_jobs}, random_state={seed}
)
print(time.perf_counter() - start)
"""


def in_processes(function, cases) -> pd.DataFrame:
    return pd.DataFrame(Parallel(-1)(delayed(function)(*case) for case in cases))


def cohorts(folder: Path) -> Iterator[tuple[str, pd.DataFrame, dict[str, str] | None]]:
    """Twelve real cohorts, each with its variables' types."""

    def read(name):
        path = folder / f"{name}.csv"
        return [pd.read_csv(path)] if path.exists() else []

    yield "nhanes example", example("nhanes").model_input, None
    for name, columns in REAL.items():
        for table in read(f"real/{name}"):
            yield name, table[columns].dropna(how="all"), None
    for table in read("published/pisa500"):
        yield "pisa500", table.dropna(how="all"), None
    for table in read("published/gss82"):
        yield "gss82", table, dict.fromkeys(table, "nominal")
    for table, low in product(read("real/nhanes_sleep_16plus"), (20, 35, 50, 65)):
        yield f"sleep, {low} to {low + 9}", table.loc[table.age.between(low, low + 9), NINE], None
    for table, low in product(read("real/nhanes_symptoms"), (25, 55)):
        X = table.loc[table.age.between(low, low + 9), "snoring":"leg_cramps"].dropna(how="all")
        yield f"symptoms, {low} to {low + 9}", X, dict.fromkeys(X, "ordinal")


def example(key: str):
    return prepare(load_example(key), EXAMPLES[key].choices)


def classes(folder: Path, replicates: int = 5) -> pd.DataFrame:
    """ARI with the recorded classes, the count not given, by seed."""

    def one(path, seed):
        table = pd.read_csv(path)
        X = table.drop(columns="truth")
        model = recommend_model(X, random_state=seed).best
        ari = adjusted_rand_score(table.truth, model.predict(X))
        return {"file": path.stem, "seed": seed, "clusters": model.n_components, "ari": ari}

    paths = sorted(set((folder / "classes").glob("*.csv")) - {folder / "classes/peer_results.csv"})
    found = in_processes(one, product(paths, range(replicates)))
    table = found.pivot_table("ari", "file", "seed", margins=True)
    return table.assign(clusters=found.groupby("file").clusters.agg(list))


def agreement(folder: Path, replicates: int = 5) -> pd.DataFrame:
    """The mean ARI between runs with other seeds, each with another 2% of the rows left out."""

    def one(name, X, types, seed):
        kept = X.sample(frac=0.98, random_state=seed)
        selection = recommend_model(kept, variable_types=types, random_state=seed)
        model = selection.best
        print(name, seed, model.n_components, selection.finding, file=sys.stderr)
        result = {"clusters": model.n_components, "finding": selection.finding[0].upper()}
        return {"cohort": name, "labels": model.predict(X), **result}

    def mean_ari(labels):
        return np.mean([adjusted_rand_score(*pair) for pair in combinations(labels, 2)])

    runs = [(*cohort, seed) for cohort, seed in product(cohorts(folder), range(replicates))]
    table = (
        in_processes(one, runs)
        .groupby("cohort")
        .agg(clusters=("clusters", list), finding=("finding", "".join), ari=("labels", mean_ari))
    )
    several = table.clusters.map(max) > 1
    return table.assign(mean=table.ari.mean(), mean_with_several=table.ari[several].mean())


def counts(_: Path, replicates: int = 100) -> pd.DataFrame:
    """The right count in fresh cohorts: 1 to 5 clusters, 200 to 2,000 rows, 2 to 20 variables."""

    def one(number):
        rng = np.random.default_rng([2026, number])
        G, law = number % 5 + 1, CLUSTER_LAWS[number // 5 % 4]
        n, p = int(200 * 10 ** rng.random()), int(2 * 10.5 ** rng.random())
        X, truth = clear_clusters(G, n, p, law, rng)
        model = recommend_model(X).best
        if model.n_components != G:
            print(f"{law}, {n} × {p}: {model.n_components} for {G}", file=sys.stderr)
        ari = adjusted_rand_score(truth, model.predict(X))
        return {"law": law, "clusters": G, "right": model.n_components == G, "ari": ari}

    found = in_processes(one, zip(range(replicates)))
    return found.pivot_table("right", "law", "clusters", margins=True)


def part_a(_: Path, replicates: int = 75) -> pd.DataFrame:
    """ARI on the paper's Part A at the true count, beside the paper's model."""

    def one(path):
        table = pd.read_csv(path)
        X = table.filter(regex=r"^x\d+$")
        models = {"recommended": recommend_model(X, 2).best, "FMCMSN(2)": FMCMSN(2).fit(X)}
        scores = {
            k: adjusted_rand_score(table.true_cluster, m.predict(X)) for k, m in models.items()
        }
        return {"case": path.name.split("_")[1], **scores}

    found = in_processes(one, zip(sorted((DATA / "simulated").glob("A_*.csv"))[:replicates]))
    found["difference"] = found["recommended"] - found["FMCMSN(2)"]
    overall = found.drop(columns="case").agg(["mean", "sem"])
    return pd.concat([found.groupby("case").mean(), overall])


def published(folder: Path, replicates: int = 1) -> pd.DataFrame:
    """The recommended number of latent classes, beside the authors'."""

    def one(name, authors, seed):
        X = pd.read_csv(folder / "published" / f"{name}.csv").drop(columns="GPA", errors="ignore")
        selection = recommend_model(
            X, variable_types=dict.fromkeys(X, "nominal"), random_state=seed
        )
        size = selection.best.n_components
        return {"file": name, "authors": authors, "clusters": size, "finding": selection.finding}

    cases = product(AUTHORS_COUNTS.items(), range(replicates))
    return in_processes(one, [(*each, seed) for each, seed in cases])


def errors(folder: Path, replicates: int = 3) -> pd.DataFrame:
    """Values 3 SD beyond a variable's maximum that are flagged, in the fit and in scoring.

    A fit gets one for each variable. Scoring gets one in every row of the cohort in turn.
    """

    def one(name, X, seed):
        rng, far = np.random.default_rng(seed), (X.max() + 3 * X.std()).to_numpy()
        X, (n, p) = X.to_numpy(float), X.shape
        rows, planted = rng.choice(n, p, replace=False), X.copy()
        planted[rows, range(p)] = far
        model, new = recommend_model(planted, random_state=seed).best, X.copy()
        columns = rng.integers(p, size=n)
        new[range(n), columns] = far[columns]
        flagged = {"fit": model.flag_outliers(planted)[rows], "scoring": model.flag_outliers(new)}
        return {"cohort": name, **{key: flags.mean() for key, flags in flagged.items()}}

    real = [cohort[:2] for cohort in cohorts(folder) if cohort[0] in (*REAL, "nhanes example")]
    found = in_processes(
        one, [(*cohort, seed) for cohort, seed in product(real, range(replicates))]
    )
    return found.pivot_table(["fit", "scoring"], "cohort", margins=True)


def time(folder: Path, replicates: int = 1) -> pd.DataFrame:
    """Seconds on each example. FOLDER may be a checkout of another release, to compare with."""
    trees = {"now": Path(fmcmsn.__file__).parents[1]}
    trees |= {"then": folder} if (folder / "fmcmsn").is_dir() else {}
    cases = [("simulated", 1), *((key, 2) for key in EXAMPLES)]
    rows = []
    for (key, n_jobs), seed in product(cases, range(replicates)):
        code = [sys.executable, "-c", _TIMING.format(key=key, n_jobs=n_jobs, seed=seed)]
        taken = {
            name: float(
                subprocess.check_output(code, cwd=tree, env=os.environ | {"PYTHONPATH": ""})
            )
            for name, tree in trees.items()
        }
        rows.append({"example": key, "threads": n_jobs, **taken})
    table = pd.DataFrame(rows).groupby(["example", "threads"]).mean()
    return table.assign(ratio=table.now / table.then) if "then" in trees else table


def at_size(n: int) -> dict[str, float]:
    warm_up()
    X = incomplete_cohort(n)
    taken = seconds(lambda: recommend_model(X, n_jobs=2))
    unit = 2**20 if sys.platform == "darwin" else 2**10
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
    return {"rows": n, "seconds": taken, "peak MB": peak}


def size(_: Path, replicates: int = 1) -> pd.DataFrame:
    """Five overlapping clusters in nine variables, each size in a fresh process."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as fresh:
        table = pd.DataFrame(fresh.map(at_size, [10_000, 100_000] * replicates))
    return table.assign(ratio=table.seconds / table.seconds[0])


STUDIES = {
    f.__name__: f for f in (classes, agreement, counts, part_a, published, errors, time, size)
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("folder", type=Path, nargs="?", default=DATA)
    parser.add_argument("--replicates", type=int)
    options = parser.parse_args()
    warm_up()
    study = STUDIES[options.study]
    table = study(options.folder, *filter(None, [options.replicates]))
    print(f"{study.__doc__}\n{table.round(3).to_string()}")


if __name__ == "__main__":
    main()
