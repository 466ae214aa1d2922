"""Outcomes on dimensions, and the test of what groups add, in cohorts of 2,000 rows.

    python -m benchmarks.dimension_outcomes slopes | bends | beyond [COHORTS [FIRST_SEED]]

Each cohort gets several draws of each kind of outcome.
"""

import sys
import warnings
from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.special import expit
from scipy.stats import skew as skewness
from scipy.stats import zscore

import fmcmsn
from benchmarks.trait_designs import trait_cohort
from fmcmsn.analysis.dimensions.beyond import weigh_groups
from fmcmsn.analysis.dimensions.effects import DimensionEffects
from fmcmsn.analysis.dimensions.score_error import slope_distortions
from fmcmsn.analysis.regression.estimates import Sampling
from fmcmsn.analysis.regression.models import Dependent
from fmcmsn.analysis.regression.ordinary import ordinary_regression

N, KINDS = 2000, ("continuous", "yes/no", "survival")
SLOPES = np.array([0.5, -0.3, 0.0])


def outcome(rng, kind, predictor):
    """About a quarter have a yes/no outcome, and a third the event."""
    if kind == "continuous":
        return Dependent(kind, predictor + rng.standard_normal(len(predictor)))
    if kind == "yes/no":
        return Dependent(kind, 1.0 * (rng.random(len(predictor)) < expit(predictor - 1.2)))
    times, ends = rng.exponential(np.exp(-predictor)), rng.uniform(0.1, 0.7, len(predictor))
    return Dependent(kind, 1.0 * (times <= ends), np.minimum(times, ends))


def cohort_of(seed):
    """1 to 3 dimensions of 3 to 5 variables each. Every third cohort is a survey of 60 PSUs, and
    every second has cross-loadings, which no rotation recovers exactly.
    """
    rng = np.random.default_rng([22, seed])
    d, skew = rng.integers(1, 4), rng.choice([0, 0, 0.2])
    shape = max(d * rng.integers(3, 6), 5), d
    cohort = trait_cohort(
        rng, N, *shape, items=rng.choice([0, 0.5, 1]), skew=skew, cross=0.15 * (seed % 2)
    )
    design = {
        "weight": rng.lognormal(0, 0.5, N),
        "strata": rng.integers(30, size=N),
        "psu": rng.integers(2, size=N),
    }
    design = design if seed % 3 == 0 else {}
    analysis = cohort.analysed(design, **{name: name for name in design}).with_dimensions(int(d))
    age = 0.5 * cohort.traits[:, :1] + rng.standard_normal((N, 1)) * 0.75**0.5
    return rng, cohort, analysis, age, Sampling(analysis.cohort.survey, np.ones(N, dtype=bool))


def slopes(n_cohorts=72, first=52000, n_draws=4):
    rows = []
    for seed in range(first, first + n_cohorts):
        rng, cohort, analysis, age, sampling = cohort_of(seed)
        found, d = analysis.dimensions, analysis.n_dimensions
        likeness = np.corrcoef(cohort.traits.T, found.scores.T)[:d, d:]
        places = linear_sum_assignment(np.abs(likeness), maximize=True)[1]
        signs, distortions = (
            np.sign(likeness[range(d), places]),
            slope_distortions(found.model, found.cohort),
        )
        for kind, _ in product(KINDS, range(n_draws)):
            y = outcome(rng, kind, cohort.traits @ SLOPES[:d] + 0.4 * age[:, 0])
            effects = DimensionEffects(found, y, age, sampling, distortions)
            plain = ordinary_regression(np.hstack([found.scores, age]), y, sampling).values
            for truth, k, sign in zip(SLOPES, places, signs, strict=False):
                ends = np.array(effects.slopes[k][:3])
                value, *ends = sign * (np.log(ends) if y.is_ratio else ends)
                rows.append(
                    {"kind": kind, "truth": truth, "survey": bool(sampling.survey), "slope": value}
                    | {"on scores": sign * plain[k], "covered": min(ends) < truth < max(ends)}
                    | {"cross": bool(seed % 2)}
                )
    table = pd.DataFrame(rows)
    print(table.groupby(["kind", "truth"]).mean().drop(columns=["survey", "cross"]).round(3))
    for name in ("kind", "survey", "cross"):
        print(table.groupby(name)["covered"].agg(["mean", "size"]).round(3))


def bends(n_cohorts=60, first=57000, n_draws=3):
    """How often any bend is found, where risk is a line and where the first dimension has a U."""
    rows = []
    for seed in range(first, first + n_cohorts):
        rng, cohort, analysis, age, sampling = cohort_of(seed)
        found, d = analysis.dimensions, analysis.n_dimensions
        own = np.abs(cohort.traits[:, 0] @ found.posterior[0]).argmax()
        risks = cohort.traits @ SLOPES[:d], 0.2 * (cohort.traits[:, 0] ** 2).clip(max=9)
        for kind, _ in product(KINDS, range(n_draws)):
            lines, u = (
                np.array([each.p_value <= 0.05 for each in effects.curves])
                for y in (outcome(rng, kind, risk + 0.4 * age[:, 0]) for risk in risks)
                for effects in [DimensionEffects(found, y, age, sampling, np.empty((0, d, d)))]
            )
            beside = 1.0 * np.delete(u, own).any() if d > 1 else np.nan
            rows.append([skewness(cohort.traits[:, 0]) > 0.3, lines.any(), u[own], beside])
    table = pd.DataFrame(rows, columns=["skewed", "lines", "the U", "beside the U"])
    print(table.groupby("skewed").agg(["mean", "count"]).round(3))


def clustered(rng):
    """Three real clusters 3 SD apart in six measurements, a tenth of them missing."""
    values = rng.standard_normal((N, 6))
    values[np.arange(N), rng.choice(3, N, p=[0.5, 0.3, 0.2])] += 3 / 2**0.5
    frame = pd.DataFrame(values, columns=list("abcdef"))
    frame = frame.mask(rng.random(frame.shape) < [0, *[0.12] * 5])
    table = fmcmsn.read_table(frame.to_csv(index=False).encode(), name="cohort.csv")
    settings = fmcmsn.FitSettings((3,), ("normal",), ("tied",), n_init=3)
    cohort = fmcmsn.prepare(table, fmcmsn.Choices(tuple(frame)))
    return values, fmcmsn.analyse(cohort, settings, n_jobs=1)


def beyond(n_cohorts=36, first=58000, n_draws=6):
    rows = []
    for seed in range(first, first + n_cohorts):
        rng, cohort, analysis, age, sampling = cohort_of(seed)
        analysis, d = analysis.with_profiles(3 + seed % 2), analysis.n_dimensions
        trait = cohort.traits[:, 0]
        cases = {
            "the dimensions": (analysis, cohort.traits @ SLOPES[:d]),
            "a U in one dimension": (analysis, 0.2 * (trait**2).clip(max=9)),
            "one variable": (analysis, 0.4 * zscore(cohort.frame["x1"].to_numpy())),
            "a profile (power)": (analysis, 0.3 * trait + 0.6 * (analysis.labels == 1)),
        }
        if not sampling.survey:
            values, fitted = clustered(rng)
            cases["variables, with real clusters"] = fitted, 0.4 * (values[:, 1] - values[:, 0])
        for (case, (grouped, risk)), kind, _ in product(cases.items(), KINDS, range(n_draws)):
            tests = weigh_groups(grouped, outcome(rng, kind, risk + 0.4 * age[:, 0]), age, sampling)
            is_significant = tests.groups_beyond.p_value <= 0.05
            rows.append([case, kind, bool(sampling.survey), is_significant])
    table = pd.DataFrame(rows, columns=["risk follows", "kind", "survey", "adds"])
    print(table.pivot_table("adds", "risk follows", "kind", margins=True).round(3))
    nulls = table[~table["risk follows"].str.contains("power")]
    print(nulls.groupby(["survey", "kind"])["adds"].agg(["mean", "size"]).round(3))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    {"slopes": slopes, "bends": bends, "beyond": beyond}[sys.argv[1]](*map(int, sys.argv[2:]))
