import numpy as np
import pandas as pd
import pytest

from fmcmsn import Choices
from fmcmsn.analysis.outliers import deviations
from fmcmsn.analysis.results import Results
from fmcmsn.text.outliers import explain, outlier_answer, outlier_table
from tests.cohorts import WILD_ROW, fitted, three_clusters


def test_the_planted_outlier_leads_the_list_and_its_variable_is_named(analysis):
    first = outlier_table(Results(analysis)).iloc[0]
    assert (first.name, first["ID"]) == (WILD_ROW, "070004")
    found = deviations(analysis, WILD_ROW)
    assert (found[0].variable.name, found[0].value) == ("bmi", 8)
    assert found[0].alone < -5
    assert "bmi is 8.0" in explain(analysis, WILD_ROW, found)


def test_an_odd_combination_of_ordinary_values_is_explained_as_one():
    covariance = [[1, 0.97], [0.97, 1]]
    values = np.random.default_rng(0).multivariate_normal([0, 0], covariance, 400)
    values[0] = 1.3, -1.3
    frame = pd.DataFrame(values, columns=["a", "b"])
    analysis = fitted(
        frame, Choices(("a", "b")), n_components=(1,), families=("contaminated-normal",)
    )
    found = {item.variable.name: item for item in deviations(analysis, 0)}
    # The textbook conditional normal.
    (mean_a, mean_b), scale = analysis.model.locations_[0], analysis.model.scales_[0]
    slope = scale[0, 1] / scale[1, 1]
    expected, sd = mean_a + slope * (-1.3 - mean_b), np.sqrt(scale[0, 0] - slope * scale[0, 1])
    assert found["a"].given_others == pytest.approx((1.3 - expected) / sd)
    assert "their other values suggest" in explain(analysis, 0, list(found.values()))


def test_only_observed_values_are_explained(analysis):
    row = int(np.flatnonzero(analysis.cohort.model_input["pulse"].isna())[0])
    assert {item.variable.name for item in deviations(analysis, row)} == {"sleep", "bmi"}


def test_a_family_that_cannot_flag_says_so():
    analysis = fitted(three_clusters(), n_components=(3,), families=("skew-normal",))
    assert "skew-normal model cannot flag outliers" in outlier_answer(analysis)
