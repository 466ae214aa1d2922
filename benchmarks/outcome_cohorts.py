"""Simulated cohorts for the outcomes' benchmarks. Only public names are used, so that an earlier
release can be measured on them too."""

import numpy as np
import pandas as pd
from scipy.special import expit

import fmcmsn

LOG_RATIO = np.log(2)
#: For each kind of data, the distance between the two clusters that gives about this entropy.
DISTANCES = {
    "measured": {0.6: 2.3, 0.75: 2.95, 0.9: 3.9},
    "items": {0.6: 0.84, 0.75: 1.06, 0.9: 1.42},
}
RISKS = ("cluster", "variable", "both", "threshold", "boundary")


def clustering_values(kind: str, second: np.ndarray, distance: float, rng) -> np.ndarray:
    """Three measurements or eight yes/no items. The first is higher in the second cluster.

    "skewed" measurements have gamma noise that is wider in that cluster; "incomplete" ones are
    normal, and lose a quarter of their values later.
    """
    n = len(second)
    if kind == "items":
        latent = 2 * distance * np.resize([1, -1], 8) * (second[:, None] - 0.5)
        return 1.0 * (latent + rng.logistic(size=(n, 8)) > 0)
    noise = rng.normal(size=(n, 3))
    if kind == "skewed":
        noise = (rng.gamma(8, size=(n, 3)) - 8) / np.sqrt(8) * np.where(second, 1.2, 0.8)[:, None]
    return noise + distance * second[:, None] / np.sqrt(3)


def cohort(kind: str, n: int, entropy: float, rng) -> pd.DataFrame:
    """Two clusters, and for each way that risk may run four outcomes of about ln 2 between them.

    Age raises the odds of the second cluster and every outcome. The score is skewed. `trait` and
    `habit` are a measurement and a yes/no variable on which age has no bearing of its own. A
    threshold lies in the first measurement or the items' total: within the second cluster, or at
    the "boundary" between the two.
    """
    distance = DISTANCES["items" if kind == "items" else "measured"][entropy]
    age = rng.normal(size=n)
    second = rng.random(n) < expit(-0.45 + 0.7 * age)
    values = clustering_values(kind, second, distance, rng)
    gap = 2 * expit(distance) - 1 if kind == "items" else distance / np.sqrt(3)
    graded = values[:, 0] / gap
    if kind == "items":
        total = values[:, ::2].sum(axis=1) + (1 - values[:, 1::2]).sum(axis=1)
        above, past_middle = total >= 7, total >= 5
    else:
        above, past_middle = values[:, 0] > gap, values[:, 0] > gap / 2
    shapes = {
        "cluster": second,
        "variable": graded,
        "both": (second + graded) / 2,
        "threshold": 2 * above,
        "boundary": past_middle,
    }
    if kind == "incomplete":
        values = np.where(rng.random(values.shape) < [0.4, 0.35, 0], np.nan, values)
    columns = {f"x{j}": column.round(4) for j, column in enumerate(values.T)}
    columns |= {"age": age.round(4), "second": 1 * second}
    for risk, shape in shapes.items():
        effect = LOG_RATIO * shape
        lasted, watched = rng.exponential(100 / np.exp(effect + 0.5 * age)), rng.uniform(40, 140, n)
        columns |= {
            f"months_{risk}": np.ceil(np.minimum(lasted, watched)),
            f"died_{risk}": 1 * (lasted <= watched),
            f"ill_{risk}": 1 * (rng.random(n) < expit(effect + 0.5 * age - 0.6)),
            f"score_{risk}": (effect + 0.5 * age + rng.exponential(size=n)).round(4),
            f"trait_{risk}": (effect + rng.normal(size=n)).round(4),
            f"habit_{risk}": 1 * (rng.random(n) < expit(effect - 1.2)),
        }
    return pd.DataFrame(columns)


def as_table(frame: pd.DataFrame):
    return fmcmsn.read_table(frame.to_csv(index=False).encode(), name="cohort.csv")


def analysed(
    frame: pd.DataFrame, kind: str, model: str = "as drawn", n_clusters: int = 2, **choices
):
    """A fit of the kind that the data were drawn from, the "paper"'s, or the "recommended" one."""
    variables = [name for name in frame if name.startswith("x")]
    types = dict.fromkeys(variables, "nominal") if kind == "items" else {}
    prepared = fmcmsn.prepare(as_table(frame), fmcmsn.Choices(variables, types=types, **choices))
    settings = fmcmsn.FitSettings((n_clusters,), ("normal",), ("tied",), n_init=2)
    if model != "as drawn":
        settings = fmcmsn.FitSettings((n_clusters,), n_init=4, recommend=model == "recommended")
    return fmcmsn.analyse(prepared, settings, n_jobs=1)


def first_cluster(analysis, frame: pd.DataFrame) -> int:
    """The fitted cluster that goes with the first true one, counted from 0."""
    return int(np.mean(analysis.labels == frame["second"].to_numpy()[analysis.cohort.rows]) < 0.5)
