"""Run the resampling checks on an analysis."""

from __future__ import annotations

import itertools
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from numbers import Integral

import joblib

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.fit_statistics import testable_pairs, why_untestable
from fmcmsn.analysis.validation.bootstrap import bootstrap
from fmcmsn.analysis.validation.evidence import sibling
from fmcmsn.analysis.validation.ratio_test import ratio_test
from fmcmsn.analysis.validation.resampled import RatioTest, Validation
from fmcmsn.model.parallel import Cancelled
from fmcmsn.model.resampling.refitting import N_STARTS, Refitter
from fmcmsn.model.specification import Specification

N_RESAMPLES, N_SIMULATIONS = 100, 99
# With fewer there is not even a 90% interval, and p cannot reach 0.05.
FEWEST_RESAMPLES, FEWEST_SIMULATIONS = 20, 19


def run_resampling(
    analysis: Analysis,
    n_resamples: int = N_RESAMPLES,
    n_simulations: int = N_SIMULATIONS,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
    cancel: threading.Event | None = None,
    *,
    n_starts: int = N_STARTS,
    n_jobs: int | None = -1,
) -> Validation:
    """Bootstrap the chosen fit, and test its number of clusters against one fewer.

    Parameters
    ----------
    n_resamples, n_simulations : int
        The bootstrap's resamples and the test's simulated cohorts; 0 skips that check. A fit with
        one cluster is tested against two. The test is skipped for a survey or repeated visits.
    seed : int
        One seed gives one result, whatever `n_jobs` is.
    progress : callable
        Called with the number of data sets fitted, and their total.
    cancel : threading.Event
    n_starts : int
        Fresh starts in each fit.

    Returns
    -------
    Validation
        A check that was skipped or cancelled stays as it was in `analysis.validation`.
    """
    _check_count("The number of resamples", n_resamples, FEWEST_RESAMPLES)
    _check_count("The number of simulated cohorts", n_simulations, FEWEST_SIMULATIONS)
    _check_search(seed, n_starts)
    survey = analysis.cohort.sampling_design
    if survey is not None:
        n_simulations = 0
        if not n_resamples:
            raise ValueError(
                "The likelihood-ratio test is not valid for a survey sample or repeated visits, so "
                f"with no resamples there is nothing to run. Give {FEWEST_RESAMPLES} or more."
            )
    if not n_resamples and not n_simulations:
        raise ValueError("With no resamples and no simulated cohorts there is nothing to run.")
    done, total = itertools.count(1), n_resamples + n_simulations + bool(n_simulations)

    def report() -> None:
        if progress is not None:
            progress(next(done), total)

    refitter = Refitter(analysis.model, n_starts, n_jobs, cancel, report)
    X, validation = analysis.cohort.model_input, analysis.validation
    with suppress(Cancelled):
        if n_resamples:
            refits = bootstrap(X, refitter, n_resamples, seed, survey)
            validation = replace(validation, bootstrap=refits)
        if n_simulations:
            tested = max(analysis.n_clusters, 2)
            null = sibling(analysis, tested - 1)
            test = ratio_test(X, refitter, tested, n_simulations, seed, null)
            validation = replace(validation, ratio_test=test)
    return validation


def run_ratio_tests(
    analysis: Analysis,
    n_simulations: int = N_SIMULATIONS,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
    cancel: threading.Event | None = None,
    *,
    n_starts: int = N_STARTS,
    n_jobs: int | None = -1,
) -> dict[Specification, RatioTest]:
    """Test each model of the fit table against one cluster fewer, stopping each test early.

    The arguments are those of `run_resampling`. After a cancel, the finished tests are returned.
    """
    if not isinstance(n_simulations, Integral) or n_simulations < FEWEST_SIMULATIONS:
        raise ValueError(
            f"The number of simulated cohorts is {n_simulations}; give a whole number from "
            f"{FEWEST_SIMULATIONS} up."
        )
    _check_search(seed, n_starts)
    if obstacle := why_untestable(analysis):
        raise ValueError(obstacle)
    tests, pairs = {}, testable_pairs(analysis)
    with suppress(Cancelled):
        for done, (smaller, larger) in enumerate(pairs):
            if progress is not None:
                progress(done, len(pairs))
            tests[larger.specification_] = ratio_test(
                analysis.cohort.model_input,
                Refitter(larger, n_starts, n_jobs, cancel),
                larger.n_components,
                n_simulations,
                seed,
                smaller,
                stops_early=True,
            )
    return tests


def _check_search(seed: int, n_starts: int) -> None:
    _check_count("The seed", seed, 0)
    if not isinstance(n_starts, Integral) or n_starts < 1:
        raise ValueError(f"The number of starts is {n_starts}; give a whole number from 1 up.")


def _check_count(what: str, value: int, fewest: int) -> None:
    if not isinstance(value, Integral) or (value != 0 and value < fewest):
        skip = ", or 0 to skip that check" if fewest else ""
        raise ValueError(f"{what} is {value}; give a whole number from {fewest} up{skip}.")


def estimate_seconds(
    analysis: Analysis, n_resamples: int, n_simulations: int, n_starts: int
) -> float:
    """Roughly how long it takes on free cores like those of docs/validation.md."""
    n, p = len(analysis.cohort.rows), len(analysis.measured)

    def one_fit(n_clusters: int) -> float:
        # Fitted to timings. The powers are odd because large cohorts are searched on a subsample,
        # and more starts bring more moves.
        work = n * n_clusters * (100 + p * p + 10 * len(analysis.items))
        return 0.25 * (work / 5e5) ** 0.4 * (n_starts / 10) ** 1.4

    larger = max(analysis.n_clusters, 2)
    seconds = n_resamples * one_fit(analysis.n_clusters)
    if analysis.cohort.sampling_design is None:
        seconds += n_simulations * 0.6 * one_fit(larger)  # both its fits, which make no moves
    return seconds / joblib.cpu_count()
