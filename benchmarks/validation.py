"""Do the validation statistics do what they claim? Simulations with a known truth.

    python -m benchmarks.validation {coverage,ratio} [--replicates N]

Rates are printed with their Monte Carlo standard error. docs/validation-methods.md has the results.
"""

import argparse
import sys
import time

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from fmcmsn import FMCMSN, select_model
from fmcmsn.analysis.validation.bootstrap import bootstrap, percentile_interval
from fmcmsn.analysis.validation.ratio_test import ratio_test
from fmcmsn.model.agreement import match_clusters
from fmcmsn.model.resampling.refitting import Refitter


def clusters(weights, distance, p=2):
    """Skewed, contaminated clusters in a row, `distance` standard deviations apart."""
    G = len(weights)
    locations, skewness = np.zeros((G, p)), np.zeros((G, p))
    locations[:, 0], skewness[:, -1] = distance * np.arange(G), 3
    scales = [np.eye(p)] * G
    return FMCMSN.from_parameters(weights, locations, scales, skewness, [0.9] * G, [8] * G)


def blank(X, rng):
    """Make 30% of rows lose one value."""
    X, rows = X.copy(), np.flatnonzero(rng.random(len(X)) < 0.3)
    if X.shape[1] > 1:
        X[rows, rng.integers(X.shape[1], size=len(rows))] = np.nan
    return X


def draw(truth, n, rng):
    X, labels = truth.sample(n, random_state=int(rng.integers(2**31)))
    return blank(X, rng), labels


def fit(X, n_clusters):
    return select_model(X, n_clusters, n_jobs=1).candidates[0].model


def coverage(rng, distance, n):
    """Whether each 95% interval from 100 resamples holds the truth."""
    truth = clusters([0.6, 0.4], distance)
    X, labels = draw(truth, n, rng)
    model = fit(X, 2)
    order, _ = match_clusters(labels, model.predict(X), 2)
    refits = bootstrap(X, Refitter(model, n_jobs=1), 100, int(rng.integers(2**31)))

    def covered(draws, true):
        low, high = percentile_interval(draws[:, order])
        return np.mean((low <= true) & (true <= high))

    return {
        "sizes": covered(refits.weights, truth.weights_),
        "means": covered(refits.means, truth.cluster_means_),
        "alpha": covered(refits.alpha, truth.alpha_),
        "beta": covered(refits.beta, truth.beta_),
    }


def ratio(rng, true_clusters, tested, distance, step):
    """Whether the test rejects at 5%. With 19 simulations that level is exact."""
    X, _ = draw(clusters([1 / true_clusters] * true_clusters, distance), 200, rng)
    X = np.round(X / step) * step if step else X
    null = fit(X, tested - 1)
    test = ratio_test(X, Refitter(null, n_jobs=1), tested, 19, int(rng.integers(2**31)), null)
    return {"rejected": test.p_value <= 0.05, "mean p": test.p_value}


# Each study's function, its arguments' names and values, and its usual number of replicates.
STUDIES = {
    "coverage": (coverage, ["distance", "n"], [(6, 500), (3, 500)], 60),
    "ratio": (
        ratio,
        ["true", "tested", "distance", "step"],
        [(1, 2, 0, 0), (1, 2, 0, 0.5), (2, 3, 5, 0), (2, 2, 3, 0)],
        120,
    ),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("--replicates", type=int)
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    study, names, cases, replicates = STUDIES[arguments.study]
    replicates, started, rows = arguments.replicates or replicates, time.monotonic(), []
    for number, case in enumerate(cases):
        tasks = (
            delayed(study)(np.random.default_rng([number, r]), *case) for r in range(replicates)
        )
        results = pd.DataFrame(Parallel(arguments.jobs, prefer="threads")(tasks), dtype=float)
        cells = {name: f"{v.mean():.3f} ± {v.sem():.3f}" for name, v in results.items()}
        rows.append(dict(zip(names, case, strict=True)) | cells)
        print(f"{number + 1} of {len(cases)}: {rows[-1]}", file=sys.stderr)
    print(pd.DataFrame(rows).to_string(index=False))
    print(f"{replicates} replicates in {time.monotonic() - started:.0f} s")


if __name__ == "__main__":
    main()
