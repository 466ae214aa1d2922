"""Speed beside scikit-learn's GaussianMixture on the same data, mean-imputed, in the same run.

    python -m benchmarks.speed

Each pair is timed in turn several times and the best times are kept. The sweep needs two idle
cores. Exits with 1 if a limit is missed. Needs Linux or macOS, for the memory figure.
"""

import argparse
import multiprocessing
import resource
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

from benchmarks.designs import DATA, cohort, punch_holes
from fmcmsn import FMCMSN, select_model
from fmcmsn.model.observations import Observations
from fmcmsn.model.search.em import EM
from fmcmsn.model.search.standardised import standardise
from fmcmsn.model.search.starts import fresh_starts
from fmcmsn.model.search.task import Effort
from fmcmsn.model.specification import DEFAULT_FAMILY, FAMILIES, Specification
from fmcmsn.model.warmup import warm_up

Timer = Callable[[], float]
MISSING_SHARES = [0.005, 0.005, 0.005, 0.1, 0.1, 0.1, 0.03, 0.15, 0.67]
STEPS = 20


def incomplete_cohort(n: int) -> np.ndarray:
    rng = np.random.default_rng(1)
    return punch_holes(cohort(n, rng), MISSING_SHARES, rng)


def mean_imputed(X: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(X), np.nanmean(X, axis=0), X)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def our_iteration(X: np.ndarray, family: str = DEFAULT_FAMILY) -> Timer:
    """E-step, M-step and acceleration, at G = 5."""
    sample, specification = (
        standardise(Observations.for_fitting(X), True),
        Specification.named(family, "full", 5),
    )
    em = EM(sample, specification, Effort())
    start = next(fresh_starts(sample, specification, 1, np.random.default_rng(0)))

    def timer() -> float:
        run = em.start(start)
        return seconds(lambda: em.advance([run], STEPS, tol=0.0)) / run.n_steps

    return timer


def baseline_iteration(X: np.ndarray) -> Timer:
    """Its fits end with one more E-step, so they are charged for one more iteration."""
    filled = mean_imputed(X)
    model = GaussianMixture(5, tol=0, max_iter=STEPS, warm_start=True, random_state=0).fit(filled)
    return lambda: seconds(lambda: model.fit(filled)) / (STEPS + 1)


def baseline_sweep(X: np.ndarray) -> None:
    for G in range(1, 9):
        GaussianMixture(G, n_init=10, tol=1e-6, max_iter=1000, random_state=0).fit(mean_imputed(X))


def whole_fit(n: int) -> Timer:
    X = incomplete_cohort(n)
    return lambda: seconds(lambda: FMCMSN(5).fit(X))


def comparisons(sweep: np.ndarray) -> list[tuple[str, Timer, Timer, float | None]]:
    """What is timed, what it is held against, and the largest ratio allowed."""
    small, large = incomplete_cohort(5000), incomplete_cohort(100_000)
    wide = cohort(2000, np.random.default_rng(1), p=30)
    holed = punch_holes(wide, 0.1, np.random.default_rng(2))
    our_sweep = partial(seconds, lambda: select_model(sweep, n_jobs=2))
    return [
        ("iteration, n=5,000 / baseline", our_iteration(small), baseline_iteration(small), 0.5),
        ("iteration, n=100,000 / baseline", our_iteration(large), baseline_iteration(large), 0.5),
        (
            "sweep, two threads / baseline",
            our_sweep,
            partial(seconds, lambda: baseline_sweep(sweep)),
            0.75,
        ),
        (
            "skew-t iteration / contaminated",
            our_iteration(small, "skew-t"),
            our_iteration(small),
            3,
        ),
        ("fit, n=100,000 / n=10,000", whole_fit(100_000), whole_fit(10_000), 12),
        ("iteration, p=30, 10% missing / complete", our_iteration(holed), our_iteration(wide), 5),
        (
            "sweep, six families / one",
            partial(seconds, lambda: select_model(sweep, families=FAMILIES, n_jobs=2)),
            our_sweep,
            None,
        ),
    ]


def peak_megabytes() -> float:
    FMCMSN(5).fit(incomplete_cohort(100_000))
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    sweep = pd.read_csv(DATA / "simulated" / "cohort_517.csv").iloc[:, :9].to_numpy(float)
    warnings.simplefilter("ignore", ConvergenceWarning)
    warm_up()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh_process:
        memory = fresh_process.submit(peak_megabytes).result()
    print(f"Peak memory of a fit at n=100,000: {memory:.0f} MB (limit 1,000)")
    missed = memory > 1000
    with threadpool_limits(1):
        for name, ours, theirs, limit in comparisons(sweep):
            first, second = np.min([(ours(), theirs()) for _ in range(options.repeats)], axis=0)
            missed |= limit is not None and first / second > limit
            times = f"{1e3 * first:9.2f} ms / {1e3 * second:8.2f} ms"
            print(f"{name:40} {times} = {first / second:5.2f}  (limit {limit})", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
