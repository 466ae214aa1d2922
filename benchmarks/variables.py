"""Does the advice on idle variables find the informative ones, and leave noise alone?

    python -m benchmarks.variables [DESIGN ...] [--cohorts 20] [--seed 0]

Each cohort has 500 rows and 20 variables, of which 4 hold three clusters, unless it is pure noise.
The advice is followed once, and compared with the recommendation on the four alone.
"""

import argparse
from itertools import product

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import fmcmsn
from benchmarks.recommendation import in_processes
from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.variables.importance import roles_of, without_idle
from fmcmsn.data.table import Table
from fmcmsn.model.warmup import warm_up

#: The distance between the clusters, in standard deviations, and the kind of noise.
DESIGNS = {
    "clear": (5.0, "normal"),
    "close": (4.0, "skewed"),
    "correlated": (4.5, "correlated"),
    "noise": (0.0, "normal"),
    "skewed-noise": (0.0, "skewed"),
    "correlated-noise": (0.0, "correlated"),
}
N_ROWS, INFORMATIVE = 500, 4


def cohort(distance: float, kind: str, rng: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray]:
    truth, values = rng.choice(3, N_ROWS, p=[0.45, 0.33, 0.22]), rng.normal(size=(N_ROWS, 20))
    if kind == "skewed":
        values[:, 4::2] = np.exp(0.6 * values[:, 4::2])
    if kind == "correlated":
        values[:, 4:12] += rng.normal(size=(N_ROWS, 1))
    while True:  # until each of the four differs between the clusters
        corners = np.linalg.qr(rng.normal(size=(INFORMATIVE, 3)))[0].T / np.sqrt(2)
        if corners.std(axis=0).min() > 0.15:
            break
    values[:, :INFORMATIVE] += distance * corners[truth]
    frame = pd.DataFrame(values.round(3)).mask(rng.random(values.shape) < 0.03).add_prefix("x")
    return frame, truth


def recommended(table: Table, choices: fmcmsn.Choices) -> Analysis:
    """Among 1 to 4 clusters, and without the sweep, which plays no part in the advice."""
    prepared = fmcmsn.prepare(table, choices)
    selection = fmcmsn.recommend_model(prepared.model_input, range(1, 5))
    return Analysis(prepared, fmcmsn.FitSettings(), selection).choose(selection.recommended)


def one(design: str, seed: tuple[int, int]) -> dict:
    frame, truth = cohort(*DESIGNS[design], np.random.default_rng(seed))
    table = fmcmsn.read_table(frame.to_csv(index=False).encode(), name="cohort.csv")
    first = advised = recommended(table, fmcmsn.Choices(tuple(frame)))
    choices = without_idle(first.cohort.choices, roles_of(first.model, first.cohort))
    four = fmcmsn.Choices(tuple(frame)[:INFORMATIVE])
    if choices.idle:
        advised = recommended(table, choices)
    found = {"design": design, "advice": bool(choices.idle), "kept": len(choices.variables)}
    if not DESIGNS[design][0]:
        return found | {"one group": advised.n_clusters == 1}
    knowing = advised if choices.variables == four.variables else recommended(table, four)
    ari = {
        name: adjusted_rand_score(truth[each.cohort.rows], each.labels)
        for name, each in {"all 20": first, "advised": advised, "the four": knowing}.items()
    }
    return found | ari | {"within 0.05": ari["advised"] >= ari["the four"] - 0.05}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("designs", nargs="*", default=list(DESIGNS), metavar="DESIGN")
    parser.add_argument("--cohorts", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warm_up()
    found = in_processes(
        one, product(options.designs, product([options.seed], range(options.cohorts)))
    )
    print(found.set_index("design").astype(float).groupby("design").mean().round(3).to_string())


if __name__ == "__main__":
    main()
