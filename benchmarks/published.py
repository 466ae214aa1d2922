"""Published latent class and profile analyses, repeated with the settings of Mplus.

    python -m benchmarks.published FOLDER [--seeds N]

FOLDER holds the data sets as CSV files, which are not in the repository: carcinoma, values, gss82
and cheating from R's poLCA; myocardial, dentistry and allergy (`symptoms`) from randomLCA; pisa500
from tidyLPA; and carecompass from tidySEM.
"""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import fmcmsn


class Published(NamedTuple):
    """A figure for 1, 2, … classes, of the file's first `n_columns`. No `shape` means items."""

    name: str
    n_columns: int
    figure: str
    values: list[float]
    shape: str = ""


_LL = "log_likelihood"
ANALYSES = [
    Published("carcinoma", 7, _LL, [np.nan, -317.257, -293.705, -289.286]),
    Published("carcinoma", 7, "g_squared", [np.nan, np.nan, 15.262]),
    Published("values", 4, _LL, [-543.650, -504.468, -503.301]),
    Published("gss82", 4, _LL, [np.nan, -2783.268, -2754.545, -2746.621]),
    Published("cheating", 4, _LL, [np.nan, -440.027]),
    Published("myocardial", 4, "bic", [524.744, 402.295]),
    Published("dentistry", 5, "bic", [17531.13, 15021.64, 14962.89, 15000.03]),
    Published("allergy", 16, "bic", [10844.19, 10123.81, 9960.84, 9910.74, 9916.67]),
    Published(
        "pisa500", 4, _LL, [-2088.659, -1996.513, -1952.978, -1889.426, -1870.913], "tied-diag"
    ),
    Published("pisa500", 4, _LL, [-1968.348, -1950.111, -1930.362, -1840.854, -1830.680], "tied"),
    Published(
        "carecompass", 4, _LL, [-2241.982, -2031.365, -1951.349, -1916.253, -1912.370], "tied-diag"
    ),
]


def repeat(published: Published, folder: Path, n_seeds: int) -> dict[str, object]:
    """Ours less the published figure for each number of classes, at the lowest and highest seed."""
    table = fmcmsn.read_table(folder / f"{published.name}.csv")
    names = tuple(table.columns)[: published.n_columns]
    types = {} if published.shape else dict.fromkeys(names, "nominal")
    cohort = fmcmsn.prepare(table, fmcmsn.Choices(names, types=types))
    usual = fmcmsn.FitSettings(tuple(range(1, len(published.values) + 1))).as_in_mplus()
    usual = replace(usual, covariance_types=(published.shape or "tied-diag",))
    analyses = [
        fmcmsn.analyse(cohort, replace(usual, random_state=seed), n_jobs=1)
        for seed in range(n_seeds)
    ]
    gaps = [fmcmsn.fit_statistics(each)[published.figure] - published.values for each in analyses]
    return {
        "data": f"{published.name} {published.shape}",
        "figure": published.figure,
        "lowest": np.min(gaps, axis=0).round(3).tolist(),
        "highest": np.max(gaps, axis=0).round(3).tolist(),
        "BIC chooses": sorted({each.n_clusters for each in analyses}),
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    warnings.simplefilter("ignore", fmcmsn.CautionWarning)
    rows = [repeat(each, options.folder, options.seeds) for each in ANALYSES]
    print(pd.DataFrame(rows).to_string(index=False))


if __name__ == "__main__":
    main()
