"""The bootstrap likelihood-ratio test of G clusters against G − 1."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fmcmsn.analysis.validation.resampled import RatioTest
from fmcmsn.measurement.recording import Recording
from fmcmsn.model.coding import Coding
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.resampling.refitting import Refitter
from fmcmsn.thresholds import FAR_BEYOND, FEWEST_TO_REJECT, LEVEL

_COHORT_STREAM, _SIMULATION_STREAM = 2, 3


def ratio_test(
    X: pd.DataFrame | np.ndarray,
    refitter: Refitter,
    n_components: int,
    n_simulations: int,
    seed: int,
    known_null: FMCMSN | None = None,
    stops_early: bool = False,
) -> RatioTest:
    """Test `n_components` clusters against one fewer, on X (n, p).

    The cohort is fitted again, with no more effort than a simulated one gets: a longer search
    would find a larger gain by chance, and reject too often. Cohorts are simulated from its fit
    with one cluster fewer, which starts from `known_null` as theirs start from the truth. If it
    `stops_early`, no more are simulated once the answer at the 5% level is settled.
    """
    values = np.asarray(X, dtype=float)

    def fit_cohort(rng: np.random.Generator) -> list[FMCMSN] | None:
        nulls = refitter.fit(values, [n_components - 1], int(rng.integers(2**31))) or []
        if known_null is not None and known_null.coding_ == refitter.like.coding_:
            nulls.append(known_null)
        if not nulls:
            return None
        best = max(nulls, key=lambda model: (model.status_ == "ok", model.log_likelihood_))
        return refitter.fit_pair(values, best, int(rng.integers(2**31)))

    [(_, fitted)] = refitter.repeat(fit_cohort, 1, seed, _COHORT_STREAM)
    if fitted is None:
        raise ValueError(
            f"{n_components} clusters cannot be fitted to so few participants, so they cannot be "
            "tested. Set the number of simulated cohorts to 0."
        )
    null, recordings = fitted[0], [Recording(column) for column in values.T]

    def simulate(rng: np.random.Generator) -> float | None:
        drawn, _ = null.sample(len(values), random_state=int(rng.integers(2**31)))
        recorded = _with_answers(as_recorded(drawn, values, recordings), drawn, null.coding_)
        models = refitter.fit_pair(recorded, null, int(rng.integers(2**31)))
        return None if models is None else _ratio(*models)

    observed, ratios, n_failed = _ratio(*fitted), [], 0
    streams = [np.random.default_rng([seed, _SIMULATION_STREAM, k]) for k in range(n_simulations)]
    for ratio in (
        refitter.in_turn(simulate, streams) if stops_early else refitter.map(simulate, streams)
    ):
        if ratio is None:
            n_failed += 1
            continue
        ratios.append(ratio)
        if stops_early and is_settled(observed, ratios, n_simulations):
            break
    if not ratios:
        raise ValueError("No simulated cohort could be fitted. Use fewer clusters or variables.")
    return RatioTest(
        seed=seed,
        n_starts=refitter.n_starts,
        n_components=n_components,
        n_failed=n_failed,
        observed=observed,
        simulated=np.array(ratios),
        degenerate=_degenerate(*fitted),
        n_allowed=n_simulations if stops_early else 0,
    )


def is_settled(observed: float, simulated: list[float], n_allowed: int) -> bool:
    """Whether the whole test can no longer reject, or is all but certain to."""
    n_as_large = sum(ratio >= observed for ratio in simulated)
    if (n_as_large + 1) / (n_allowed + 1) > LEVEL:
        return True
    # Whoever allows many cohorts wants a small p, and gets a quarter of them.
    fewest = max(FEWEST_TO_REJECT, n_allowed // 4)
    return len(simulated) >= fewest and observed > FAR_BEYOND * max(simulated)


def _ratio(smaller: FMCMSN, larger: FMCMSN) -> float:
    if _degenerate(smaller, larger):  # its likelihood reflects ties, and is no evidence of clusters
        return 0.0
    return max(2 * float(larger.log_likelihood_ - smaller.log_likelihood_), 0.0)


def _degenerate(*models: FMCMSN) -> bool:
    return any(model.status_ == "degenerate" for model in models)


def _with_answers(recorded: np.ndarray, exact: np.ndarray, coding: Coding) -> np.ndarray:
    """Undo the rounding of categories and heaps, and keep values within a floor and a ceiling."""
    for j in coding.items:
        code, column = coding.codes[j], recorded[:, j]
        answered = np.isin(exact[:, j], code.categories) & ~np.isnan(column)
        recorded[:, j] = np.where(answered, exact[:, j], column).clip(
            code.categories[0] if code.floor else -np.inf,
            code.categories[-1] if code.ceiling else np.inf,
        )
    return recorded


def as_recorded(exact: np.ndarray, cohort: np.ndarray, recordings: list[Recording]) -> np.ndarray:
    """Simulated values (n, p), rounded as the cohort's are and with the same cells blank."""
    columns = [
        recording.rounded(column) for recording, column in zip(recordings, exact.T, strict=True)
    ]
    return np.where(np.isnan(cohort), np.nan, np.column_stack(columns))
