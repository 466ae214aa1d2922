"""Simulate assets/examples/simulated.csv: python scripts/make_simulated_example.py

The cohort has the size, the nine variables, the cluster shares and the missing rates of the
paper's. The paper gives no covariances, so those below are assumed. Its cluster means are drawn
much further apart, so that the five clusters can be found in 517 rows and used for teaching.

Within a cluster, x = location + √K (|z| Δ + ε), where z is standard normal, ε ~ N(0, Ω), and K is
1 for a typical row and INFLATION for an outlier. Rows outside PLAUSIBLE are drawn again.

The follow-up is the time to hypertension, which is exponential with the HAZARD_RATIOS below. Age
differs between the clusters and raises the hazard, so it confounds them.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

TARGET = Path(__file__).resolve().parents[1] / "assets" / "examples" / "simulated.csv"
SEED = 1
FOLLOW_UP_SEED = 0
INFLATION = 12.0
VARIABLES = ["bpsys", "bpdias", "bmi", "mslp", "cslp", "mseff", "mrigrams", "pbmi_mom", "pbmi_dad"]
DECIMALS = [1, 1, 1, 0, 1, 1, 0, 1, 1]
PLAUSIBLE = np.array(
    [[80, 35, 14, 180, 1, 60, 400, 15, 15], [190, 120, 60, 720, 70, 100, 7000, 65, 65]]
)
HAZARD_RATIOS = [1.0, 1.0, 2.0, 1.5, 3.0]  # in the order of CLUSTERS
MEAN_AGES = [17.4, 17.8, 17.6, 17.7, 18.1]
YEARLY_HAZARD, PER_YEAR_OF_AGE, FOR_MALES = 0.025, 1.3, 1.3


@dataclass(frozen=True)
class Cluster:
    name: str
    size: int
    outliers: int
    mean: list[float]
    noise: list[float]  # the square roots of Ω's diagonal
    skew: list[float]  # Δ, in units of the noise
    correlations: dict[tuple[str, str], float]  # of Ω; all others are 0
    latency: float  # the median, in minutes
    laboratory_sleep: float
    share_male: float


# fmt: off
CLUSTERS = [
    Cluster("Sound sleepers", 175, 0,
            mean=[107, 62, 21.0, 500, 10, 97.0, 1700, 23.5, 25.5],
            noise=[3.5, 3.0, 0.8, 16, 1.5, 0.5, 170, 1.2, 1.5],
            skew=[1, 0, 3, 0, 1, -2, 0, 2, 1],
            correlations={("bpsys", "bpdias"): 0.6, ("pbmi_mom", "pbmi_dad"): 0.4},
            latency=14, laboratory_sleep=485, share_male=0.40),
    Cluster("Irregular sleepers", 129, 0,
            mean=[117, 62, 25.5, 455, 29, 95.5, 2500, 30.0, 27.5],
            noise=[3.5, 3.5, 1.0, 28, 2.2, 0.7, 200, 1.5, 1.5],
            skew=[1, 0, 2, -1, 3, -1, 0, 1, 0],
            correlations={("bpsys", "bpdias"): 0.5, ("mslp", "cslp"): -0.6},
            latency=21, laboratory_sleep=460, share_male=0.52),
    Cluster("Family obesity", 96, 3,
            mean=[116, 60, 34.0, 425, 16, 90.0, 2200, 39.0, 35.0],
            noise=[4.0, 2.5, 1.5, 14, 1.5, 1.2, 130, 2.2, 2.0],
            skew=[1, 0, 3, 0, 0, -1, -1, 2, 1],
            correlations={("bmi", "bpsys"): 0.6, ("mslp", "mseff"): 0.6},
            latency=19, laboratory_sleep=460, share_male=0.48),
    Cluster("Short, broken sleep", 60, 4,
            mean=[113, 70, 24.5, 350, 24, 84.0, 1200, 33.0, 33.0],
            noise=[2.5, 2.0, 0.9, 18, 2.5, 1.5, 80, 1.2, 1.5],
            skew=[0, 1, 1, -1, 1, -3, 1, 0, 0],
            correlations={("bpsys", "bpdias"): 0.7, ("mslp", "cslp"): -0.6},
            latency=30, laboratory_sleep=440, share_male=0.45),
    Cluster("High blood pressure", 57, 5,
            mean=[136, 79, 26.0, 465, 12, 96.0, 3700, 26.5, 30.5],
            noise=[3.0, 3.0, 1.2, 12, 1.0, 0.5, 260, 1.0, 1.5],
            skew=[3, 1, 0, 0, 1, -1, 2, 0, 0],
            correlations={("bpsys", "bpdias"): 0.5, ("bmi", "mrigrams"): 0.7},
            latency=26, laboratory_sleep=445, share_male=0.75),
]
# fmt: on


def draw_row(cluster: Cluster, inflation: float, rng: np.random.Generator) -> np.ndarray:
    correlation = np.eye(len(VARIABLES))
    for (first, second), value in cluster.correlations.items():
        i, j = VARIABLES.index(first), VARIABLES.index(second)
        correlation[i, j] = correlation[j, i] = value
    delta = np.multiply(cluster.skew, cluster.noise)
    location = cluster.mean - np.sqrt(2 / np.pi) * delta
    while True:
        noise = np.linalg.cholesky(correlation) @ rng.normal(size=len(VARIABLES)) * cluster.noise
        row = location + np.sqrt(inflation) * (abs(rng.normal()) * delta + noise)
        if np.all((PLAUSIBLE[0] <= row) & (row <= PLAUSIBLE[1])):
            return row


def draw_cluster(cluster: Cluster, rng: np.random.Generator) -> pd.DataFrame:
    outlier = np.arange(cluster.size) < cluster.outliers
    rows = [draw_row(cluster, INFLATION if flag else 1.0, rng) for flag in outlier]
    frame = pd.DataFrame(rows, columns=VARIABLES).round(dict(zip(VARIABLES, DECIMALS, strict=True)))
    return frame.assign(
        sleep_latency=rng.lognormal(np.log(cluster.latency), 0.55, cluster.size).round(1),
        psg_sleep=rng.normal(cluster.laboratory_sleep, 45, cluster.size).round(),
        sex=np.where(rng.random(cluster.size) < cluster.share_male, "Male", "Female"),
        true_cluster=cluster.name,
        true_outlier=np.where(outlier, "Yes", "No"),
    )


def remove_values(cohort: pd.DataFrame, rng: np.random.Generator) -> None:
    """Blank as many cells as the paper's cohort lacks, at random given what is observed."""
    no_actigraphy, too_few_nights = np.split(rng.choice(len(cohort), 81, replace=False), [68])
    cohort.loc[no_actigraphy, ["mslp", "cslp", "mseff"]] = np.nan
    cohort.loc[too_few_nights, "cslp"] = np.nan
    # The higher the child's BMI, the likelier the mother's is to be missing.
    weights = cohort["bmi"] ** 3 / (cohort["bmi"] ** 3).sum()
    cohort.loc[rng.choice(len(cohort), 94, replace=False, p=weights), "pbmi_mom"] = np.nan
    cohort.loc[rng.choice(len(cohort), 347, replace=False), "pbmi_dad"] = np.nan


def add_follow_up(cohort: pd.DataFrame, rng: np.random.Generator) -> None:
    place = cohort["true_cluster"].map({each.name: g for g, each in enumerate(CLUSTERS)})
    cohort["age"] = rng.normal(np.take(MEAN_AGES, place), 0.7).clip(15, 20.5).round(1)
    hazard = (
        YEARLY_HAZARD * np.take(HAZARD_RATIOS, place) * PER_YEAR_OF_AGE ** (cohort["age"] - 17.5)
    )
    onset = rng.exponential(1 / (hazard * np.where(cohort["sex"] == "Male", FOR_MALES, 1)))
    watched = rng.uniform(10, 20, len(cohort))
    cohort["follow_up"] = np.minimum(onset, watched).clip(0.1).round(1)
    cohort["hypertension"] = (onset <= watched).astype(int)


def simulate(seed: int = SEED) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    cohort = pd.concat([draw_cluster(cluster, rng) for cluster in CLUSTERS])
    cohort = cohort.iloc[rng.permutation(len(cohort))].reset_index(drop=True)
    remove_values(cohort, rng)
    cohort.insert(0, "id", [f"SIM-{number:03d}" for number in range(1, len(cohort) + 1)])
    add_follow_up(cohort, np.random.default_rng(FOLLOW_UP_SEED))
    return cohort


if __name__ == "__main__":
    simulate().to_csv(TARGET, index=False, float_format="%g", lineterminator="\n")
