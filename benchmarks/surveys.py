"""Design-based errors beside R's survey package, and how often their tests and intervals err.

    python -m benchmarks.surveys reference FOLDER
    python -m benchmarks.surveys calibration

FOLDER holds real/nhanes_symptoms.csv and mixed/outcome_references.json, which are not in the
repository.
"""

import argparse
import json
from pathlib import Path

import numpy as np
import pandas as pd

from fmcmsn import Choices, prepare, read_table
from fmcmsn.analysis.profiles.bch import Means, Proportions, find_correction
from fmcmsn.analysis.profiles.survey_bch import SurveyMeans, SurveyProportions
from fmcmsn.survey.design import Survey
from fmcmsn.survey.variances import domain_means

REPEATS = 1000


def reference(folder: Path) -> pd.DataFrame:
    """Mean BMI by snorting, as the profiles and the comparison compute it, against svyby."""
    expected = json.loads((folder / "mixed" / "outcome_references.json").read_text())
    table = read_table(folder / "real" / "nhanes_symptoms.csv")
    choices = Choices(("bmi", "sleep_hours"), weight="weight", strata="stratum", psu="psu")
    cohort = prepare(table, choices)
    bmi, snorting = cohort.values["bmi"].to_numpy(), table.data["snorting"].to_numpy()[cohort.rows]
    groups = (snorting[:, None] == np.arange(4)) & ~np.isnan(bmi)[:, None]
    means, errors = domain_means(cohort.survey, bmi, groups)
    correction = find_correction(1.0 * groups, groups.any(axis=1), cohort.weights)
    compared = SurveyMeans(bmi, correction, cohort.survey)
    r = pd.DataFrame(expected["survey_mean_bmi"])
    return r.assign(
        mean_off=means - r["mean"],
        se_off=errors - r["se"],
        bch_mean_off=compared.values - r["mean"],
        bch_se_off=compared.errors - r["se"],
    )


def one_survey(rng: np.random.Generator, n_strata: int, per_psu: int) -> dict[str, bool]:
    """Three overlapping clusters whose shares, like their effects on y, vary among the PSUs."""
    psus = np.arange(2 * n_strata).repeat(per_psu)
    n, centres = len(psus), np.array([-3.0, 0, 3])
    shares = rng.dirichlet([8, 8, 8], 2 * n_strata)[psus]
    truth = (rng.random((n, 1)) > shares.cumsum(axis=1)[:, :2]).sum(axis=1)
    densities = np.exp(-((rng.normal(centres[truth])[:, None] - centres) ** 2) / 2)
    probabilities = densities / densities.sum(axis=1, keepdims=True)
    weights = rng.lognormal(0, 0.6, n)
    survey = Survey(weights / weights.mean(), psus // 2, psus, dict.fromkeys(range(n_strata), 2))
    null = rng.normal(size=n) + rng.normal(0, 0.25, (2 * n_strata, 3))[psus, truth]
    codes, yes, everyone = np.digitize(null, [-0.7, 0, 0.7]), 1 * (null > 0), np.ones(n, bool)
    plain, weighted = (find_correction(probabilities, everyone, w) for w in (None, weights))
    mean = SurveyMeans(null + truth, weighted, survey).estimate(2)
    share = SurveyProportions(yes, weighted, survey).estimate(2, 1)
    return {
        "wald": SurveyMeans(null, weighted, survey).p_value < 0.05,
        "welch": Means(null, plain).p_value < 0.05,
        "rao_scott": SurveyProportions(codes, weighted, survey).p_value < 0.05,
        "pearson": Proportions(codes, plain).p_value < 0.05,
        "mean_covered": mean.low < 2 < mean.high,
        "share_covered": share.low < 0.5 < share.high,
    }


def calibration() -> pd.DataFrame:
    """The size of each test at 5%, beside those that ignore the design, and coverage at 95%."""
    rng, designs = np.random.default_rng(0), [(8, 40), (30, 40)]
    rates = [
        pd.DataFrame([one_survey(rng, *design) for _ in range(REPEATS)]).mean()
        for design in designs
    ]
    return pd.DataFrame(rates, pd.MultiIndex.from_tuples(designs, names=["strata", "rows_per_psu"]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["reference", "calibration"])
    parser.add_argument("folder", type=Path, nargs="?")
    arguments = parser.parse_args()
    result = reference(arguments.folder) if arguments.study == "reference" else calibration()
    print(result.to_string())
