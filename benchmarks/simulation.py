"""The paper's simulation study, with what a Python user would do otherwise beside it.

    pip install -e ".[benchmarks]"
    python -m benchmarks.simulation --replicates 20 --out results

Writes simulation.csv, a row per data set and method, then plots it and prints summary tables.
Data sets already in that file are not run again, so a study can be stopped, resumed or extended.
With --dask ADDRESS the data sets go to that Dask scheduler's workers.
"""

import argparse
import warnings
from contextlib import ExitStack
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed, parallel_config
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, SimpleImputer
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture
from sklearn.pipeline import make_pipeline
from stepmix.stepmix import StepMix
from tqdm import tqdm

from benchmarks import designs, simulation_report
from fmcmsn import select_model
from fmcmsn.model.specification import FAMILIES

INCOMPLETE_PERCENTS = (0, 20, 40, 60, 80)


class Scenario(NamedTuple):
    replicate: int
    part: str
    case: str
    proximity: str
    n: int
    incomplete: int

    def draw(self) -> tuple[np.ndarray, designs.Simulated]:
        """The incomplete data and the truth. All levels of missingness share the complete rows."""
        rng = np.random.default_rng(
            [self.replicate, self.n, *(self.part + self.case + self.proximity).encode()]
        )
        if self.part == "A":
            truth = designs.part_a(self.case, self.proximity, self.n, rng)
        else:
            truth = designs.part_b(self.case, rng, self.n)
        return designs.ampute(truth.X, self.incomplete / 100, rng), truth


def scenarios(replicates: int) -> list[Scenario]:
    settings = [
        *product("A", designs.PART_A_CASES, ["close", "far"], [300, 800], INCOMPLETE_PERCENTS),
        *product("B", designs.PART_B_CASES, ["single"], [1000], INCOMPLETE_PERCENTS),
    ]
    return [
        Scenario(replicate, *setting) for replicate in range(replicates) for setting in settings
    ]


def alternatives() -> dict[str, Any]:
    """Ways to cluster incomplete rows without this package. None of them flags outliers."""
    mixture = {"n_components": 2, "n_init": 5, "random_state": 0}
    return {
        "mean + GaussianMixture": make_pipeline(SimpleImputer(), GaussianMixture(**mixture)),
        "iterative + GaussianMixture": make_pipeline(
            IterativeImputer(random_state=0), GaussianMixture(**mixture)
        ),
        # Its only Gaussian model for incomplete data is diagonal.
        "StepMix": StepMix(
            **mixture, measurement="gaussian_diag_nan", abs_tol=1e-4, progress_bar=0
        ),
    }


def run(scenario: Scenario) -> pd.DataFrame:
    X, truth = scenario.draw()
    G = 2 if scenario.part == "A" else 1
    results = []
    for candidate in select_model(X, G, FAMILIES, n_jobs=1).candidates:
        model = candidate.model
        result = {"method": candidate.family, "status": candidate.status}
        if model is not None and G > 1:
            result["ari"] = adjusted_rand_score(truth.clusters, model.predict(X))
        if model is not None and FAMILIES[candidate.family].flags_outliers:
            result |= designs.flagging_rates(truth.outliers, model.flag_outliers(X))
        results.append(result)
    if G > 1:
        with warnings.catch_warnings(action="ignore"):
            labels = {name: method.fit(X).predict(X) for name, method in alternatives().items()}
        labels["true parameters"] = designs.part_a_model(scenario.case, scenario.proximity).predict(
            X
        )
        for name, found in labels.items():
            results.append(
                {"method": name, "status": "ok", "ari": adjusted_rand_score(truth.clusters, found)}
            )
    columns = [*Scenario._fields, "method", "status", "ari", "tpr", "fpr", "accuracy"]
    return pd.DataFrame([scenario._asdict() | result for result in results], columns=columns)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--replicates", type=int, default=20)
    parser.add_argument(
        "--out", type=Path, required=True, help="a folder for the results and plots"
    )
    parser.add_argument("--jobs", type=int, default=-1, help="processes; all cores by default")
    parser.add_argument("--dask", metavar="ADDRESS", help="a Dask scheduler to run on")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    path = options.out / "simulation.csv"
    done = (
        set(pd.read_csv(path)[list(Scenario._fields)].itertuples(index=False, name=None))
        if path.exists()
        else set()
    )
    waiting = [scenario for scenario in scenarios(options.replicates) if scenario not in done]

    with ExitStack() as stack:
        if options.dask:
            from distributed import Client

            stack.enter_context(Client(options.dask))
            stack.enter_context(parallel_config(backend="dask"))
        tables = Parallel(options.jobs, return_as="generator")(map(delayed(run), waiting))
        for table in tqdm(tables, total=len(waiting), unit="data set"):
            table.to_csv(path, mode="a", header=not path.exists(), index=False)
    simulation_report.write(pd.read_csv(path), options.out)


if __name__ == "__main__":
    main()
