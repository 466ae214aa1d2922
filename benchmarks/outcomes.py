"""How right the estimates of outcomes, describing variables and membership are.

    python -m benchmarks.outcomes calibration [--kinds measured items] [--model paper] [--cohorts N]
    python -m benchmarks.outcomes size [--cohorts N]
    python -m benchmarks.outcomes replication

`python -m benchmarks.outcome_releases` sets bias and time beside an earlier release's.
"""

import argparse
import warnings
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.special import expit

import fmcmsn
from benchmarks.outcome_cohorts import RISKS, analysed, as_table, cohort, first_cluster
from fmcmsn.analysis.correction.compared import ComparedRows
from fmcmsn.analysis.correction.levels import Means, Proportions
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.outcomes.membership_odds import MembershipOdds
from fmcmsn.analysis.outcomes.plan import Outcome, OutcomePlan
from fmcmsn.analysis.regression.estimates import Effect, Sampling
from fmcmsn.analysis.regression.models import Dependent
from fmcmsn.analysis.regression.ordinary import ordinary_regression
from fmcmsn.analysis.uncertainty import Clustering
from fmcmsn.data.table import Table
from fmcmsn.model.warmup import warm_up

POPULATION = 300_000


def in_processes(function, cases, options: argparse.Namespace) -> list:
    return Parallel(options.jobs)(delayed(function)(*case) for case in cases)


def on_true_labels(frame: pd.DataFrame, risk: str) -> dict[str, float]:
    """The coefficient of each regression, by ordinary methods."""
    column = {name: frame[name].to_numpy(dtype=float) for name in frame}
    second, sampling = column["second"], Sampling(None, np.ones(len(frame), dtype=bool))
    adjusted, trait, habit = (
        np.c_[second, column["age"]],
        *(column[f"{k}_{risk}"] for k in ("trait", "habit")),
    )
    models = {
        "hazard": (
            adjusted,
            Dependent("survival", column[f"died_{risk}"], column[f"months_{risk}"]),
        ),
        "odds": (adjusted, Dependent("yes/no", column[f"ill_{risk}"])),
        "difference": (adjusted, Dependent("continuous", column[f"score_{risk}"])),
        "described mean": (second[:, None], Dependent("continuous", trait)),
        "described share": (second[:, None], Dependent("continuous", habit)),
        "membership, measurement": (trait[:, None], Dependent("yes/no", second)),
        "membership, yes/no": (habit[:, None], Dependent("yes/no", second)),
    }
    return {name: ordinary_regression(*model, sampling).values[0] for name, model in models.items()}


@cache
def truths(kind: str, entropy: float, risks: tuple[str, ...]) -> dict[str, dict[str, float]]:
    frame = cohort(kind, POPULATION, entropy, np.random.default_rng(99))
    return {risk: on_true_labels(frame, risk) for risk in risks}


def estimates(
    clustering: Clustering, frame: pd.DataFrame, risk: str, first: int, corrected: bool
) -> dict[str, Effect]:
    """The second cluster against the first, with ratios as their logarithms."""

    def logged(effect: Effect) -> Effect:
        return Effect(*np.log(effect[:3]))

    plan, effects = OutcomePlan(adjust=("age",), reference=first + 1), {}
    for name, outcome in {
        "hazard": Outcome(f"died_{risk}", f"months_{risk}"),
        "odds": Outcome(f"ill_{risk}"),
        "difference": Outcome(f"score_{risk}"),
    }.items():
        result = clustering.remembered(outcome, lambda: OutcomeResult(clustering, outcome, plan))  # noqa: B023
        effect = result.regression(corrected=corrected).clusters[1 - first]
        effects[name] = logged(effect) if result.is_ratio else effect
    compared = ComparedRows(clustering, np.ones(len(frame), dtype=bool))
    trait, habit = (frame[f"{name}_{risk}"].to_numpy() for name in ("trait", "habit"))
    effects["described mean"] = Means(compared, trait, corrected=corrected).difference(
        1 - first, first
    )
    effects["described share"] = Proportions(compared, habit, corrected=corrected).difference(
        1 - first, first, 1
    )
    for name, covariate in (("measurement", "trait"), ("yes/no", "habit")):
        plan = OutcomePlan(membership=(f"{covariate}_{risk}",), reference=first + 1)
        odds = clustering.remembered(plan, lambda: MembershipOdds(clustering, plan))  # noqa: B023
        [by_cluster] = odds.odds(corrected=corrected).effects.values()
        effects[f"membership, {name}"] = logged(by_cluster[1 - first])
    return effects


def one_cohort(
    kind: str, entropy: float, seed: int, truth: dict, options: argparse.Namespace
) -> list[dict]:
    frame = cohort(kind, options.rows, entropy, np.random.default_rng([options.rows, seed]))
    frame, rows = frame.filter(regex=f"^[^_]+$|_({'|'.join(options.risks)})$"), []
    with warnings.catch_warnings(action="ignore"):
        analysis = analysed(frame, kind, options.model)
    clustering = Clustering(analysis.model, analysis.cohort, n_jobs=1)
    first = first_cluster(analysis, frame)
    for risk in options.risks:
        try:
            corrected, plain = (estimates(clustering, frame, risk, first, x) for x in (True, False))
        except (ValueError, KeyError):  # no estimate; the table counts the cohorts that had one
            continue
        for name, known in on_true_labels(frame, risk).items():
            effect, true = corrected[name], truth[risk][name]
            rows.append(
                {"kind": kind, "entropy": entropy, "risk": risk, "estimate": name}
                | {
                    "bias": 100 * (effect.value - known) / true,
                    "uncorrected": 100 * (plain[name].value - known) / true,
                }
                | {"coverage": 100.0 * (effect.low <= true <= effect.high)}
            )
    return rows


def calibration(options: argparse.Namespace) -> pd.DataFrame:
    """Per cent: bias against the regression on each cohort's true labels, and how often the 95%
    interval covers that regression's value in the population."""
    seeds = range(options.seed, options.seed + options.cohorts)
    cases = (
        (kind, entropy, seed, truths(kind, entropy, tuple(options.risks)), options)
        for kind, entropy, seed in product(options.kinds, options.entropies, seeds)
    )
    table = pd.DataFrame([row for rows in in_processes(one_cohort, cases, options) for row in rows])
    cells = table.groupby(["kind", "risk", "estimate", "entropy"])
    return cells.mean().assign(bias_error=cells["bias"].sem(), cohorts=cells.size())


def null_cohort(design: str, rng: np.random.Generator) -> tuple[pd.DataFrame, dict]:
    """500 rows in clusters of 55%, 40% and 5%, which differ in no outcome's mean or risk.

    The smallest has 2.5 times the spread. PSUs have effects, which differ a little by cluster.
    """
    n, n_psus = 500, 8 if design == "8 PSUs" else 30
    psus, truth = rng.integers(n_psus, size=n), rng.choice(3, n, p=[0.55, 0.4, 0.05])
    if design.startswith("cluster in"):
        psus[truth == 2] = rng.integers(int(design.split()[2]), size=np.sum(truth == 2))
    choices, shared = {}, np.zeros(n)
    if "PSU" in design:
        choices = {"strata": "stratum", "psu": "psu"}
        shared = rng.normal(0, 0.3, n_psus)[psus] + rng.normal(0, 0.2, (n_psus, 3))[psus, truth]
    if choices or design == "weights":
        choices["weight"] = "weight"
    spread = np.where(truth == 2, 2.5, 1)
    lasted, watched = rng.exponential(200 / np.exp(shared)), rng.uniform(40, 140, n)
    frame = pd.DataFrame(
        {
            "x0": rng.normal(size=n),
            "x1": rng.normal(size=n),
            "truth": truth,
            "psu": psus,
            "stratum": psus // 2,
            "weight": rng.lognormal(0, 0.6, n),
            "age": rng.normal(size=n),
            "score": shared + spread * rng.normal(size=n),
            "ill": 1 * (rng.random(n) < expit(shared - 0.8)),
            "months": np.ceil(np.minimum(lasted, watched)),
            "died": 1 * (lasted <= watched),
        }
    )
    return frame, choices


def one_null(design: str, distance: float, seed: int) -> list[dict]:
    frame, choices = null_cohort(design, np.random.default_rng([7, seed]))
    centres = distance * np.array([[0, 0], [1, 0], [0.5, 1.1]])
    frame[["x0", "x1"]] += centres[frame["truth"]]
    with warnings.catch_warnings(action="ignore"):
        prepared = fmcmsn.prepare(as_table(frame.round(4)), fmcmsn.Choices(("x0", "x1"), **choices))
    # The true model, taken as known: the clusters' own error cannot move a test of no difference.
    model = fmcmsn.FMCMSN.from_parameters(
        [0.55, 0.4, 0.05], centres, [np.eye(2)] * 3, feature_names=["x0", "x1"]
    )
    clustering, plan = Clustering(model, prepared, was_fitted=False), OutcomePlan(adjust=("age",))
    compared = ComparedRows(clustering, np.ones(len(frame), dtype=bool))
    corrected, p_values = compared.correction == "made", {}
    for name, outcome in {
        "hazard": Outcome("died", "months"),
        "odds": Outcome("ill"),
        "difference": Outcome("score"),
    }.items():
        p_values[name] = OutcomeResult(clustering, outcome, plan).regression().p_value
    p_values["described mean"] = Means(
        compared, frame["score"].to_numpy(), corrected=corrected
    ).p_value
    p_values["described share"] = Proportions(
        compared, frame["ill"].to_numpy(), corrected=corrected
    ).p_value
    [p_values["membership"]] = (
        MembershipOdds(clustering, OutcomePlan(membership=("age",))).odds().p_values.values()
    )
    cell = {"design": design, "overlap": "none" if distance > 10 else "some"}
    return [cell | {"test": name, "p": p} for name, p in p_values.items()]


def size(options: argparse.Namespace) -> pd.DataFrame:
    """Per cent of the overall tests given that reject a true null, and in brackets withheld."""
    seeds = range(options.seed, options.seed + options.cohorts)
    cases = product(options.designs, (30.0, 3.0), seeds)
    table = pd.DataFrame([row for rows in in_processes(one_null, cases, options) for row in rows])

    def rates(p: pd.Series) -> str:
        withheld = f" ({100 * p.isna().mean():.0f})" if p.isna().any() else ""
        return f"{100 * (p.dropna() <= 0.05).mean():.1f}{withheld}"

    return table.groupby(["design", "overlap", "test"], sort=False)["p"].agg(rates).unstack()


def population(
    kind: str, n: int, shares: list[float], shape: int, rng: np.random.Generator
) -> Table:
    """Four clusters, whose places are fixed by `shape`. A tenth of the values are missing."""
    fixed, truth = (
        np.random.default_rng([9, shape]),
        rng.choice(4, n, p=np.divide(shares, sum(shares))),
    )
    corners = np.linalg.qr(fixed.normal(size=(6, 6)))[0][:4]
    if kind == "items":
        high = fixed.permutation(np.tile(np.eye(4), 3).T).T
        values = np.digitize(3 * high[truth] + rng.logistic(size=(n, 12)), [0.5, 1.5, 2.5]) * 1.0
    else:
        noise = rng.gamma(6, size=(n, 6)) / np.sqrt(6) - np.sqrt(6)
        values = 6 / np.sqrt(2) * corners[truth] + noise * np.where(rng.random((n, 1)) < 0.03, 3, 1)
    frame = pd.DataFrame(values.round(4)).mask(rng.random(values.shape) < 0.1).add_prefix("x")
    return fmcmsn.read_table(
        frame.assign(truth=truth).to_csv(index=False).encode(), name="cohort.csv"
    )


def replication(options: argparse.Namespace) -> pd.DataFrame:
    """Of 20 pairs of cohorts of 500, those in which every cluster was called rightly."""

    def one(kind: str, seed: int) -> dict:
        rng, shares = np.random.default_rng([10, seed]), [0.35, 0.3, 0.2, 0.15]
        table = population(kind, 500, shares, seed, rng)
        names = [name for name in table.columns if name != "truth"]
        types = dict.fromkeys(names, "ordinal") if kind == "items" else {}
        settings = fmcmsn.FitSettings((4,), recommend=kind != "paper")
        analysis = fmcmsn.analyse(
            fmcmsn.prepare(table, fmcmsn.Choices(names, types=types)), settings, n_jobs=1
        )
        found, truth = {"model": kind}, table.data["truth"].to_numpy()[analysis.cohort.rows]
        gone = np.bincount(analysis.labels[truth == seed % 4]).argmax()
        for case, own in (
            ("same", shares),
            ("one absent", np.where(np.arange(4) == seed % 4, 0, shares)),
        ):
            with warnings.catch_warnings(action="ignore"):
                second = fmcmsn.replicate(analysis, population(kind, 500, list(own), seed, rng))
            expected = ["no" if g == gone and case != "same" else "yes" for g in range(4)]
            found[case] = list(fmcmsn.replication_table(second)["came_back"]) == expected
        return found

    cases = product(["recommended", "paper", "items"], range(20))
    return pd.DataFrame(in_processes(one, cases, options)).groupby("model").sum()


def main() -> None:
    studies = {study.__name__: study for study in (calibration, size, replication)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add, designs = parser.add_argument, ["unequal spread", "weights"]
    designs += ["30 PSUs", "8 PSUs", *(f"cluster in {k} of 30 PSUs" for k in (1, 5))]
    add("study", choices=studies)
    add("--cohorts", type=int, default=200)
    add("--seed", type=int, default=0, help="that of the first cohort")
    add("--jobs", type=int, default=-1)
    add("--kinds", nargs="+", default=["measured", "items"], help="also skewed and incomplete")
    add("--model", default="as drawn", choices=["as drawn", "paper", "recommended"])
    add("--risks", nargs="+", default=RISKS[:4], choices=RISKS)
    add("--entropies", type=float, nargs="+", default=[0.6, 0.9], help="also 0.75")
    add("--rows", type=int, default=2000)
    add("--designs", nargs="+", default=designs, choices=designs)
    options = parser.parse_args()
    warnings.simplefilter("ignore", fmcmsn.CautionWarning)
    warm_up()
    study = studies[options.study]
    print(f"{study.__doc__}\n{study(options).round(1).to_string()}")


if __name__ == "__main__":
    main()
