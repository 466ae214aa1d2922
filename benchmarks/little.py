"""How often Little's test rejects, as published and as calibrated. See docs/missing-values.md.

python -m benchmarks.little {size,power,speed} [--replicates N]
"""

import argparse
import time

import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

from benchmarks.designs import part_a
from fmcmsn import FMCMSN
from fmcmsn.analysis.missingness import little
from fmcmsn.thresholds import LEVEL


def normal(n, p, rng):
    return rng.normal(size=(n, p)) + 0.7 * rng.normal(size=(n, 1))


def contaminated(n, p, rng):
    """Skewed, with a tenth of the rows at 20 times the variance."""
    scale = (np.eye(p) + 0.5) / 1.5
    model = FMCMSN.from_parameters([1], np.zeros((1, p)), [scale], [[3] * p], [0.9], [20])
    return np.asarray(model.sample(n, rng)[0])


def hidden_outliers(n, p, rng):
    """Close correlations, which 5% of rows break without being extreme in any one variable."""
    noise = rng.normal(size=(n, p)) * np.where(rng.random((n, 1)) < 0.05, 1, 0.15)
    return rng.normal(size=(n, 1)) + noise


SHAPES = {
    "Contaminated skewed": contaminated,
    "Two contaminated clusters": lambda n, _, rng: part_a("b", "far", n, rng).X,
    "Normal": normal,
    "Log-normal": lambda n, p, rng: np.exp(normal(n, p, rng)),
    "t, 2 df": lambda n, p, rng: normal(n, p, rng) / np.sqrt(rng.chisquare(2, (n, 1))),
    "Counts, half zeros": lambda n, p, rng: np.maximum(np.ceil(2 * normal(n, p, rng)), 0),
    "Hidden outliers": hidden_outliers,
}
# Shape, rows, variables, and the share of values missing completely at random.
SIZE = [
    ("Contaminated skewed", 50, 5, 0.15),
    ("Contaminated skewed", 300, 6, 0.1),
    ("Contaminated skewed", 500, 9, 0.05),
    ("Contaminated skewed", 300, 6, 0.003),
    ("Contaminated skewed", 200, 5, 0.4),
    ("Contaminated skewed", 3000, 6, 0.02),
    ("Two contaminated clusters", 300, 2, 0.2),
    ("Normal", 30, 4, 0.15),
    ("Normal", 300, 6, 0.1),
    ("Log-normal", 300, 6, 0.05),
    ("t, 2 df", 300, 6, 0.05),
    ("Counts, half zeros", 300, 6, 0.05),
    ("Hidden outliers", 300, 6, 0.05),
]
POWER = [(shape, n, 6, 0.05) for shape in ("Normal", "Contaminated skewed") for n in (100, 300)]


def published(X):
    """The p-value of d² on the values themselves, against χ²."""
    X = X[~np.isnan(X).all(axis=1)]
    patterns = little._by_pattern((X - np.nanmean(X, axis=0)) / np.nanstd(X, axis=0))
    return stats.chi2.sf(little._distances(patterns)[0], patterns.observed.sum() - X.shape[1])


def with_gaps(design, rng, *, dependent=False):
    """If `dependent`, the second variable is missing in 30% more of the first's upper half."""
    shape, n, p, share = design
    X = SHAPES[shape](n, p, rng)
    gaps = rng.random(X.shape) < share
    if dependent:
        gaps[:, 1] |= (X[:, 0] > np.median(X[:, 0])) & (rng.random(n) < 0.3)
    return np.where(gaps, np.nan, X)


def rejections(designs, replicates, *, dependent):
    print("| Data | Rows | Variables | Missing | As published | Calibrated | Calibrated, at 1% |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for number, design in enumerate(designs):
        rng, found = np.random.default_rng([1988, dependent, number]), []
        while len(found) < replicates:
            X = with_gaps(design, rng, dependent=dependent)
            if test := little.little_test(X):
                found.append((published(X), test.p_value, test.p_value))
        rates = np.mean(np.less(found, [LEVEL, LEVEL, 0.01]), axis=0)
        shape, n, p, share = design
        cells = [shape, f"{n:,}", p, f"{100 * share:g}%", *(f"{rate:.1%}" for rate in rates)]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


def speed():
    print("| Variables | Rows tested | Processor time |\n|--:|--:|--:|")
    for p in (9, 20, 50):
        X = with_gaps(("Contaminated skewed", 100_000, p, 0.05), np.random.default_rng(p))
        start = time.process_time()
        test = little.little_test(X)
        print(f"| {p} | {test.n_rows:,} | {time.process_time() - start:.1f} s |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["size", "power", "speed"])
    parser.add_argument("--replicates", type=int, default=1000)
    args = parser.parse_args()
    with threadpool_limits(1):
        if args.study == "speed":
            speed()
        else:
            dependent = args.study == "power"
            rejections(POWER if dependent else SIZE, args.replicates, dependent=dependent)


if __name__ == "__main__":
    main()
