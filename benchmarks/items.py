"""Latent classes and mixed data, beside poLCA, VarSelLCM and StepMix.

    python -m benchmarks.items STUDY FOLDER

FOLDER holds the real data, which are not in the repository:

    real/nhanes_symptoms.csv     cycle, and the eleven symptoms from snoring to leg_cramps
    mixed/*.csv                  the variables and truth
    mixed/variable_types.json, peer_results.csv, polca_results.csv

`speed` needs the `benchmarks` extra.
"""

import argparse
import json
import time
from itertools import product
from pathlib import Path

import pandas as pd
from sklearn.metrics import adjusted_rand_score
from threadpoolctl import threadpool_limits

from benchmarks.recommendation import in_processes
from fmcmsn import FMCMSN, recommend_model
from fmcmsn.model.warmup import warm_up


def symptoms(folder: Path) -> pd.DataFrame:
    table = pd.read_csv(folder / "real" / "nhanes_symptoms.csv")
    return table.loc[table.cycle == 4, "snoring":"leg_cramps"].dropna(how="all")


def latent_classes(X: pd.DataFrame, n_components: int, **options) -> FMCMSN:
    types = dict.fromkeys(X, "nominal")
    return FMCMSN(n_components, variable_types=types, regularize=False, **options).fit(X)


def polca(folder: Path) -> pd.DataFrame:
    """Plain maximum likelihood on the symptoms as nominal items, against poLCA's best of 10."""

    def one(X, peer):
        model = latent_classes(X, int(peer["clusters"]))
        return peer | {
            "above_polca": model.log_likelihood_ - peer["log_likelihood"],
            "our_parameters": model.n_parameters_,
            "status": model.status_,
        }

    peers = pd.read_csv(folder / "mixed" / "polca_results.csv").to_dict("records")
    return in_processes(one, product([symptoms(folder)], peers))


def mixed(folder: Path) -> pd.DataFrame:
    """ARI of the recommendation, with the true count and without."""

    def one(name, types, given):
        table = pd.read_csv(folder / "mixed" / f"{name}.csv")
        X, sizes = table.drop(columns="truth"), table.truth.nunique() if given else range(1, 9)
        model = recommend_model(X, sizes, types).best
        ari = adjusted_rand_score(table.truth, model.predict(X))
        return {"file": name, "count given": given, "clusters": model.n_components, "ari": ari}

    types = json.loads((folder / "mixed" / "variable_types.json").read_text(encoding="utf-8"))
    found = in_processes(one, [(*each, given) for each in types.items() for given in (True, False)])
    return found.pivot_table(["ari", "clusters"], "file", "count given", margins=True).drop(
        columns="All", level=1
    )


def speed(folder: Path) -> pd.DataFrame:
    """Four clusters on the symptoms, 10 starts, one core. StepMix is at its defaults otherwise."""
    from stepmix.stepmix import StepMix

    X, rows = symptoms(folder), {}
    peer = StepMix(4, measurement="categorical_nan", n_init=10, random_state=0, progress_bar=0)
    codes = X - X.min()
    fits = {
        "fmcmsn": lambda: latent_classes(X, 4, n_init=10).log_likelihood_,
        "StepMix": lambda: peer.fit(codes).score(codes) * len(X),
    }
    with threadpool_limits(1):
        for name, fit in fits.items():
            start = time.process_time()
            rows[name] = {"log_likelihood": fit(), "seconds": time.process_time() - start}
    table = pd.DataFrame(rows).T
    return table.assign(ratio=table.seconds / table.seconds["StepMix"])


STUDIES = {study.__name__: study for study in (polca, mixed, speed)}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("folder", type=Path)
    options = parser.parse_args()
    warm_up()
    study = STUDIES[options.study]
    print(f"{study.__doc__}\n{study(options.folder).round(3).to_string()}")


if __name__ == "__main__":
    main()
