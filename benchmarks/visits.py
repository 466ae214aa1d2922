"""Moves between visits, on fresh simulations: python -m benchmarks.visits PART [--cohorts N].

PART is recovery, recommended, warnings, cloud, speed, or trajectories with --file, latrend's
PAP.adh as a CSV file. docs/benchmarks.md has the figures.
"""

import argparse
import itertools
import time
import warnings
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import fmcmsn
from fmcmsn.analysis.fit_models import recommend, recommendation_for
from fmcmsn.analysis.results import Results
from fmcmsn.model.search.task import N_INIT
from fmcmsn.text.visits.transitions import transition_cautions
from tests.visiting import followed, in_true_order, visit_cohort, visiting_cohort


def recommended(cohort, most=8):
    settings = fmcmsn.FitSettings(tuple(range(1, most + 1)), ("normal",), ("tied",), n_init=1)
    return recommend(fmcmsn.analyse(cohort, settings, n_jobs=1), n_jobs=1)


def errors_of(analysis, simulated, results=None):
    """Of staying, corrected and counted, and how often the intervals hold the truth."""
    transitions, G = (results or Results(analysis, n_jobs=1)).transitions, analysis.n_clusters
    states = simulated.frame["state"].to_numpy()[transitions.panel.cohort.rows]
    order = in_true_order(transitions.probabilities.argmax(axis=1), states, G)
    value, lower, upper, counted = (
        each[:, order][:, :, order]
        for each in (*transitions.matrices(), transitions.counted[""].matrices)
    )
    truth, stays = simulated.matrices, np.eye(G, dtype=bool)
    covers = (lower <= truth) & (truth <= upper)
    return {
        "bias": (value - truth)[:, stays].mean(),
        "absolute": abs((value - truth)[:, stays].mean()),
        "counted": (counted - truth)[:, stays].mean(),
        "covers staying": covers[:, stays].mean(),
        "covers all": covers.mean(),
    }


def show(rows, *keys):
    table = pd.DataFrame(rows)
    for key in keys:
        others = [each for each in keys if each != key]
        print(table.drop(columns=others).groupby(key).mean().round(3), end="\n\n")
    print(len(table), "cohorts", table.drop(columns=list(keys)).mean().round(3).to_dict())


def recovery(args):
    rows, designs = [], itertools.product((2, 3, 4), (2, 3, 5), (0.6, 0.75, 0.9), (False, True))
    for (k, (G, T, entropy, first)), seed in itertools.product(enumerate(designs), args.seeds):
        simulated = visiting_cohort([seed, k], 1000, G, T, entropy)
        analysis = followed(simulated.frame, G, N_INIT, first_visit_only=first)
        errors = errors_of(analysis, simulated)
        rows.append({"clusters": G, "visits": T, "entropy": entropy, "first only": first} | errors)
    show(rows, "clusters", "visits", "entropy", "first only")


def with_the_recommendation(args):
    """Skewed variables, and neither the number of clusters nor the scales given."""
    rows, wrong = [], Counter()
    for (G, T, entropy), seed in itertools.product(
        ((2, 2, 0.6), (3, 3, 0.75), (4, 5, 0.9)), args.seeds
    ):
        simulated = visiting_cohort([seed, G], 1000, G, T, entropy, skewed=True)
        analysis = recommended(visit_cohort(simulated.frame), 5)
        if analysis.n_clusters == G and not analysis.is_descriptive:
            rows.append({"clusters": G} | errors_of(analysis, simulated))
        else:
            wrong[G] += 1
    show(rows, "clusters")
    print("Another number of subgroups, by the true number:", dict(wrong))


def broken_assumptions(args):
    cases = {
        "none": {},
        "resemblance 0.3": {"resemblance": 0.3},
        "resemblance 0.6": {"resemblance": 0.6},
        "drift 0.25 a step": {"drift": 0.25},
        "treatment moves 15%": {"treated_move": 0.15},
    }
    rows = []
    for (k, (case, options)), seed in itertools.product(enumerate(cases.items()), args.seeds):
        simulated = visiting_cohort([seed, k], 1000, 3, 3, 0.7, **options)
        results = Results(followed(simulated.frame, 3, visit_group="arm"), n_jobs=1)
        codes = {each.code for each in transition_cautions(results)}
        errors = errors_of(results.analysis, simulated, results)
        rows.append(
            {"case": case, "bias": errors["bias"], "counted": errors["counted"]}
            | {code: code in codes for code in ("clusters drift", "visits resemble")}
            | {"arms differ": results.transitions.group_p_value < 0.05}
        )
    show(rows, "case")


def one_cloud(args):
    """Skewed, with people keeping 80% of their variance; the same people at one visit and three."""
    findings = Counter()
    for n, seed in itertools.product((100, 300), args.seeds):
        options = {"dropping": 0, "missing": 0, "resemblance": 0.8, "skewed": True}
        frame = visiting_cohort([seed, n], n, entropy=0, **options).frame
        cohorts = {
            "one visit": visit_cohort(frame[frame["visit"] == 1], visit=None),
            "three visits": visit_cohort(frame),
            "three, as if different people": visit_cohort(frame, visit=None, id_column=None),
        }
        for name, cohort in cohorts.items():
            finding = recommendation_for(cohort, fmcmsn.FitSettings((1, 2, 3)), n_jobs=1).finding
            findings[n, name] += finding in ("distinct", "overlapping")
    print(f"Called subgroups, of {len(args.seeds)} cohorts:", *findings.items(), sep="\n")


def trajectories(args):
    choices = fmcmsn.Choices(("UsageHours",), id_column="Patient", visit="Week", trajectories=True)
    cohort = fmcmsn.prepare(fmcmsn.read_table(args.file), choices)
    for seed in args.seeds:
        best = recommendation_for(cohort, fmcmsn.FitSettings(random_state=seed), n_jobs=1).best
        truth = cohort.table.data["Group"].iloc[cohort.rows]
        ari = adjusted_rand_score(truth, best.predict(cohort.model_input))
        print(f"seed {seed}: {best.n_components} clusters, ARI {ari:.3f}")


def speed(args):
    """CPU seconds for the whole table with its intervals, and for the recommendation."""
    fmcmsn.transition_table(recommended(visit_cohort(visiting_cohort(0).frame), 3), n_jobs=1)
    for n in (1000, 10_000):
        frame = visiting_cohort([args.seeds[0], n], n, 3, 3, 0.75).frame
        analysis, start = followed(frame, 3), time.process_time()
        settings = fmcmsn.FitSettings(n_init=1)
        analysis = recommend(replace(analysis, settings=settings), n_jobs=1)
        middle = time.process_time()
        fmcmsn.transition_table(analysis, n_jobs=1)
        spent = time.process_time() - middle
        print(f"{n:,} people: transitions {spent:.2f} s, recommendation {middle - start:.2f} s")


PARTS = {
    "recovery": recovery,
    "recommended": with_the_recommendation,
    "warnings": broken_assumptions,
    "cloud": one_cloud,
    "trajectories": trajectories,
    "speed": speed,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--cohorts", type=int, default=4, help="of each design")
    parser.add_argument("--seed", type=int, default=2400, help="the first")
    parser.add_argument("--file")
    arguments = parser.parse_args()
    arguments.seeds = range(arguments.seed, arguments.seed + arguments.cohorts)
    warnings.simplefilter("ignore", fmcmsn.CautionWarning)
    PARTS[arguments.part](arguments)
