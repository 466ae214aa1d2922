"""Does the verdict tell kinds of participant from degrees of one trait? Simulations with a truth.

    python -m benchmarks.kinds [DESIGN ...] [--cohorts 20] [--seed 0] [--resample] [--jobs -1]

Every cohort draws its own size, items and parameters, and lacks 5% of its cells. The recommended
model is judged, from 1 to 5 clusters. docs/validation-methods.md has the results.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.special import expit, logit

from fmcmsn import read_table
from fmcmsn.analysis.fit_models import analyse
from fmcmsn.analysis.settings import FitSettings
from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.analysis.validation.run import run_resampling
from fmcmsn.analysis.validation.verdict import Verdict, judge
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.cohort import prepare

DISTINCT = (Verdict.UNCONFIRMED, Verdict.CONFIRMED)


def graded(traits, rng):
    """Answers of 2 to 5 categories, item j following column j of traits (n, q)."""
    n, q = traits.shape
    size = rng.integers(2, 6)
    cuts = logit(np.arange(1, size) / size) + rng.normal(0.3, 0.5, (q, 1))
    logits = rng.uniform(1, 3, (q, 1)) * (traits[..., None] - 0.7 * cuts)
    return (rng.random((n, q, 1)) < expit(logits)).sum(axis=2)


def one_trait(n, q, rng):
    return graded(np.tile(rng.normal(size=(n, 1)), q), rng), None


def skewed_trait(n, q, rng):
    return graded(np.tile((rng.gamma(2, size=(n, 1)) - 2) / np.sqrt(2), q), rng), None


def two_traits(n, q, rng):
    traits = rng.multivariate_normal([0, 0], [[1, 0.3], [0.3, 1]], n)
    return graded(traits[:, np.arange(q) % 2], rng), None


def mixed_trait(n, q, rng):
    trait = rng.normal(size=(n, 1))
    return graded(np.tile(trait, q // 2), rng), 0.7 * (trait + rng.normal(size=(n, 2)))


def profiles(n, q, rng):
    """Each of three kinds is high on its own third of the items, and low on the others."""
    kinds = rng.choice(3, n, p=[0.45, 0.33, 0.22])
    return np.where(kinds[:, None] == np.arange(q) % 3, 1.0, -1.0)


def three_kinds(n, q, rng):
    return graded(profiles(n, q, rng), rng), None


def kinds_in_a_row(n, q, rng):
    """Mild, moderate and severe, with nobody in between."""
    levels = rng.choice([-1.3, 0.1, 1.5], (n, 1), p=[0.45, 0.33, 0.22])
    return graded(np.tile(levels, q), rng), None


def mixed_kinds(n, q, rng):
    """The continuous variables are 2 standard deviations apart, which alone leaves no gap."""
    levels = profiles(n, q // 2 + 3, rng)
    return graded(levels[:, 2:], rng), levels[:, :2] + rng.normal(size=(n, 2))


DESIGNS = {
    design.__name__: design
    for design in (
        *(one_trait, skewed_trait, two_traits, mixed_trait),
        *(three_kinds, kinds_in_a_row, mixed_kinds),
    )
}


def cohort(design, rng):
    n, q = rng.choice([500, 1000, 2000]), rng.integers(8, 13)
    answers, values = DESIGNS[design](n, q, rng)
    frame = pd.DataFrame(answers).add_prefix("item")
    types = dict.fromkeys(frame, "nominal" if rng.random() < 0.25 else "ordinal")
    if values is not None:
        frame = frame.join(pd.DataFrame(values.round(3)).add_prefix("x"))
    frame = frame.mask(rng.random(frame.shape) < 0.05)
    table = read_table(frame.to_csv(index=False).encode(), name="cohort.csv")
    return prepare(table, Choices(tuple(frame), types=types))


def judged(design, number, seed, resample):
    rng = np.random.default_rng([seed, list(DESIGNS).index(design), number])
    settings = FitSettings(n_components=(1, 2, 3, 4, 5), families=("normal",), n_init=2)
    analysis = analyse(cohort(design, rng), replace(settings, recommend=True), n_jobs=1)
    evidence = Evidence(analysis)
    if resample and judge(evidence) in DISTINCT:
        validation = run_resampling(analysis, 20, 19, n_starts=3, n_jobs=1)
        evidence = Evidence(replace(analysis, validation=validation))
    verdict = judge(evidence)
    return {
        "design": design,
        "cohorts": 1,
        "several clusters": analysis.n_clusters > 1,
        "any gap": len(evidence.gaps.groups) > 1,
        "ladder": verdict is Verdict.LADDER,
        "distinct": verdict in DISTINCT,
        "three distinct": verdict in DISTINCT and analysis.n_clusters == 3,
        "related pair": any(pair.related for pair in evidence.item_pairs),
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("designs", nargs="*", help=f"of {', '.join(DESIGNS)}; by default all")
    parser.add_argument("--cohorts", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--resample", action="store_true", help="confirm what looks distinct")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    for design in options.designs or DESIGNS:
        if design not in DESIGNS:
            parser.error(f"{design} is not one of {', '.join(DESIGNS)}")
        rows = Parallel(options.jobs)(
            delayed(judged)(design, number, options.seed, options.resample)
            for number in range(options.cohorts)
        )
        print(pd.DataFrame(rows).groupby("design").sum().to_string(), flush=True)


if __name__ == "__main__":
    main()
