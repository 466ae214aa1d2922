"""Subgroups or a continuum: how often is the finding right? Simulations with a known answer.

    python -m benchmarks.finding STUDY [--cohorts N] [--seed S] [--jobs J]

Every cohort draws its own size, variables and parameters, and lacks 3 to 12% of its cells. Each
cohort's result goes to standard error as it comes. docs/benchmarks.md has the figures.
"""

import argparse
import sys
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.metrics import adjusted_rand_score

from benchmarks import continua
from fmcmsn import recommend_model
from fmcmsn.model.warmup import warm_up

SUBGROUPS = ("distinct", "overlapping")


def judged(X, rng, types=None, truth=None):
    X = continua.with_gaps(X, rng)
    selection = recommend_model(X, variable_types=types)
    best, finding = selection.best, selection.finding
    result = {
        "rows": len(X),
        "variables": X.shape[1],
        "clusters": best.n_components,
        "subgroups": finding in SUBGROUPS,
        "distinct": finding == "distinct",
        "continuum": finding == "continuum",
        "unclear": finding == "unclear",
        "one group": best.n_components == 1,
        "flagged": best.flag_outliers(X).mean(),
    }
    if truth is not None:
        result["right count"] = best.n_components == len(np.unique(truth))
        result["ari"] = adjusted_rand_score(truth, best.predict(X))
    return result


def clouds(design, n, rng):
    """One cloud of 3 to 12 measurements."""
    return judged(continua.cloud(design, n, rng.integers(3, 13), rng), rng)


def traits(design, n, rng):
    """One to three traits behind 6 to 12 items, or items and measurements."""
    kind, d = design.split()
    n_measured = rng.integers(2, 5) if kind == "mixed" else 0
    X, types = continua.traits(int(d), n, rng.integers(3 * int(d) + 3, 13), n_measured, rng)
    return judged(X, rng, types)


def subgroups(design, n, rng):
    """Two to four subgroups 3 SD apart in 3 to 12 measurements, plain or exponentiated."""
    kind, G = design.split()
    p, exponentiated = rng.integers(3, 13), kind == "exponentiated"
    X, truth = continua.subgroups(int(G), n, p, 3.0, rng, exponentiated)
    return judged(X, rng, truth=truth)


def kinds(design, n, rng):
    """Three kinds of participant behind 8 to 12 items, or items and three measurements."""
    n_measured, in_a_row = 3 if design == "mixed" else 0, design == "in a row"
    X, types, truth = continua.kinds(n, rng.integers(8, 13), n_measured, rng, in_a_row)
    return judged(X, rng, types, truth)


def wide(design, n, rng):
    """One normal cloud of many measurements, unrelated in half the cohorts."""
    shared = rng.choice([0, 0.7]) * rng.normal(size=(n, 1))
    return judged(rng.normal(size=(n, int(design))) + shared, rng)


def _crossed(*parts):
    return [" ".join(map(str, each)) for each in product(*parts)]


# Each study's designs, and the numbers of rows that its cohorts take in turn.
STUDIES = {
    clouds: (continua.CLOUDS, continua.ROWS),
    traits: (_crossed(("items", "mixed"), (1, 2, 3)), continua.ROWS),
    subgroups: (_crossed(("plain", "exponentiated"), (2, 3, 4)), continua.ROWS[1:]),
    kinds: (("items", "in a row", "mixed"), continua.ROWS[1:4]),
    wide: (("16", "20", "30", "40"), continua.ROWS[:3]),
}


def one_cohort(study, number, design, seed):
    designs, sizes = STUDIES[study]
    rng = np.random.default_rng([seed, list(STUDIES).index(study), designs.index(design), number])
    result = {"design": design} | study(design, sizes[number % len(sizes)], rng)
    print(number, *(f"{key}={value}" for key, value in result.items() if value), file=sys.stderr)
    return result


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    by_name = {study.__name__: study for study in STUDIES}
    parser.add_argument("study", choices=by_name)
    parser.add_argument("--cohorts", type=int, default=10, help="of each design")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    study = by_name[options.study]
    warm_up()
    cases = product(range(options.cohorts), STUDIES[study][0])
    tasks = (delayed(one_cohort)(study, *case, options.seed) for case in cases)
    table = pd.DataFrame(Parallel(options.jobs, prefer="threads")(tasks))
    print(study.__doc__)
    for by in ("design", "rows"):
        shares = table.drop(columns={"design", "rows", "variables"} - {by})
        print(shares.pivot_table(index=by, margins=True, sort=False).round(3).to_string())


if __name__ == "__main__":
    main()
