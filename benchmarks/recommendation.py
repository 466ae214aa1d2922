"""Are the recommended clusters real, and would a second researcher find them again?

    python -m benchmarks.recommendation STUDY [FOLDER] [--replicates N]

FOLDER holds the real data, which are not in the repository; what is absent is skipped.

    classes/*.csv                    the variables and truth; peer_results.csv is optional
    real/nhanes_sleep_teens.csv, real/psg_architecture.csv, real/sleepstudy_students.csv

`time` and `size` need two idle cores; `size` needs Linux or macOS.
"""

import argparse
import multiprocessing
import resource
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.metrics import adjusted_rand_score

from benchmarks.accuracy import NINE
from benchmarks.designs import CLUSTER_LAWS, DATA, clear_clusters
from benchmarks.speed import incomplete_cohort, seconds
from benchmarks.validation import CLOUDS, blank, shaped
from fmcmsn import (
    FMCMSN,
    Choices,
    FitSettings,
    analyse,
    load_example,
    prepare,
    read_table,
    recommend_model,
    select_model,
)
from fmcmsn.analysis.results import Results
from fmcmsn.analysis.validation.run import run_resampling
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


def in_processes(function, cases) -> pd.DataFrame:
    return pd.DataFrame(Parallel(-1)(delayed(function)(*case) for case in cases))


def cohort_517() -> pd.DataFrame:
    return pd.read_csv(DATA / "simulated" / "cohort_517.csv").iloc[:, :9]


def cohorts(folder: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    for key in ("nhanes", "simulated"):
        yield f"{key} example", prepare(load_example(key), EXAMPLES[key].choices).model_input
    yield "cohort_517", cohort_517()
    for name, columns in REAL.items():
        if (path := folder / "real" / f"{name}.csv").exists():
            yield name, pd.read_csv(path)[columns].dropna(how="all")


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
    """The mean ARI between runs with other seeds, on all rows and with 2% left out of each."""

    def one(name, X, left_out, seed):
        kept = X.sample(frac=1 - left_out, random_state=seed)
        model = recommend_model(kept, random_state=seed).best
        found = {"clusters": model.n_components, "labels": model.predict(X)}
        return {"cohort": name, "left_out": left_out, "flagged": model.flag_outliers(X), **found}

    def mean_ari(labels):
        return np.mean([adjusted_rand_score(*pair) for pair in combinations(labels, 2)])

    def always_flagged(flags):
        flags = np.array(list(flags))
        return f"{flags.all(axis=0).sum()} of {flags.any(axis=0).sum()}"

    runs = product(cohorts(folder), (0, 0.02), range(replicates))
    found = in_processes(one, [(*cohort, *rest) for cohort, *rest in runs])
    table = found.groupby(["left_out", "cohort"]).agg(
        clusters=("clusters", list), ari=("labels", mean_ari), flagged=("flagged", always_flagged)
    )
    return table.assign(mean=table.groupby("left_out").ari.transform("mean"))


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


def verdicts(_: Path, replicates: int = 10) -> pd.DataFrame:
    """The verdict on the recommended model of 500 × 9, after 20 resamples and 19 simulations."""

    def one(shape, number):
        rng = np.random.default_rng([2027, number])
        frame = pd.DataFrame(blank(shaped(shape, 500, 9, rng), rng)).add_prefix("x")
        table = read_table(frame.to_csv(index=False).encode(), name="simulated.csv")
        settings = FitSettings(n_components=(1, 2, 3, 4), n_init=2, recommend=True)
        analysis = analyse(prepare(table, Choices(tuple(frame))), settings, n_jobs=1)
        # Resampling can only confirm clusters that already look distinct.
        if Results(analysis).verdict.level == "provisional":
            analysis = replace(analysis, validation=run_resampling(analysis, 20, 19, n_jobs=1))
        supported = Results(analysis).verdict.level == "supported"
        return {"truth": shape, "clusters": analysis.n_clusters, "supported": supported}

    clouds = product(CLOUDS, range(max(replicates // 2, 1)))
    found = in_processes(one, [*product(["three 7"], range(replicates)), *clouds])
    return found.groupby("truth").agg(clusters=("clusters", list), supported=("supported", "sum"))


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

    real = [cohort for cohort in cohorts(folder) if cohort[0] in (*REAL, "nhanes example")]
    found = in_processes(
        one, [(*cohort, seed) for cohort, seed in product(real, range(replicates))]
    )
    return found.pivot_table(["fit", "scoring"], "cohort", margins=True)


def time(_: Path, replicates: int = 3) -> pd.DataFrame:
    """Seconds on cohort_517 with two threads, against the sweep of 1 to 8 with the same seed."""
    X = cohort_517()
    table = pd.DataFrame(
        {
            function.__name__: seconds(lambda: function(X, random_state=seed, n_jobs=2))  # noqa: B023
            for function in (recommend_model, select_model)
        }
        for seed in range(replicates)
    )
    return table.assign(ratio=table.recommend_model / table.select_model)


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
    f.__name__: f for f in (classes, agreement, counts, part_a, verdicts, errors, time, size)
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
