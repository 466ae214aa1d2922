"""Do the validation statistics do what they claim? Simulations with a known truth.

    python -m benchmarks.validation {coverage,boundary,ratio,usual_ratio} [--replicates N]

Rates are printed with their Monte Carlo standard error. docs/validation.md has the results.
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
from fmcmsn.analysis.validation.shares import answer_interval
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


def boundary(rng, agreement):
    """Whether intervals from 40 resamples hold the rare answers' shares, in a class of about 50."""
    rare, small = np.array([0, 0.005, 0.02, 0.05]), rng.random((200, 1)) < 0.25
    chances = np.where(small, [*rare, *[agreement] * 4], [*[0.3] * 4, *[1 - agreement] * 4])
    X = 1 * (rng.random((200, 8)) < chances)
    model = FMCMSN(2, variable_types=dict.fromkeys(range(8), "nominal"), n_init=4).fit(X)
    g, level = match_clusters(1 * small[:, 0], model.predict(X), 2)[0][1], 0.95
    refits = bootstrap(X, Refitter(model, 2, n_jobs=1), 40, int(rng.integers(2**31)))
    covered, members = {}, (model.predict_proba(X), np.ones(200))
    for j, share in enumerate(rare):
        draws = refits.categories[..., 2 * j + 1]
        for name, limits in (
            ("percentiles", percentile_interval(draws)),
            ("shown", answer_interval(draws, X[:, j], 1, *members, level)),
        ):
            low, high = limits[:, g].round(3)
            covered[f"{name} {share:.1%}"] = low <= share <= high
    return covered


def rejects(X, null, rng):
    """Whether the test rejects at 5%. With 19 simulations that level is exact."""
    refitter, seed = Refitter(null, n_jobs=1), int(rng.integers(2**31))
    test = ratio_test(X, refitter, null.n_components + 1, 19, seed, null, stops_early=True)
    return {"rejected": test.p_value <= 0.05}


def ratio(rng, true_clusters, tested, distance, step, n, p):
    X, _ = draw(clusters([1 / true_clusters] * true_clusters, distance, p), n, rng)
    X = np.round(X / step) * step if step else X
    return rejects(X, fit(X, tested - 1), rng)


def usual_ratio(rng, items, correlation):
    """Three against the true two clusters, 300 rows of five variables, as in Mplus."""
    shared = np.sqrt(correlation) * rng.normal(size=(300, 1))
    X = np.sqrt(1 - correlation) * rng.normal(size=(300, 5)) + shared
    X += np.where(rng.random((300, 1)) < 0.4, 0.8, -0.8)
    X, types = (1.0 * (X > 0), dict.fromkeys(range(5), "nominal")) if items else (X, None)
    options = {"regularize": False, "variable_types": types, "n_init": 10, "n_jobs": 1}
    null = select_model(X, 2, "normal", "tied-diag", **options).candidates[0].model
    return rejects(X, null, rng)


# Each study's function, its arguments' names and values, and its usual number of replicates.
STUDIES = {
    "coverage": (coverage, ["distance", "n"], [(6, 500), (3, 500)], 60),
    "boundary": (boundary, ["agreement"], [(0.95,), (0.8,)], 50),
    "ratio": (
        ratio,
        ["true", "tested", "distance", "step", "n", "p"],
        [
            (1, 2, 0, 0, 200, 2),
            (1, 2, 0, 0.5, 200, 2),
            (2, 3, 5, 0, 200, 2),
            (2, 2, 3, 0, 200, 2),
            (3, 4, 5, 0, 300, 5),
            (3, 3, 4, 0, 300, 5),
        ],
        120,
    ),
    "usual_ratio": (usual_ratio, ["items", "correlation"], [(0, 0), (1, 0), (0, 0.3)], 120),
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
