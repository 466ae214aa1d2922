"""Profiles against the statistics module, on the raw cells."""

import statistics

import numpy as np
import pytest

from fmcmsn import Choices
from fmcmsn.analysis.profiles.summaries import as_percentages, medians
from fmcmsn.analysis.results import Results
from fmcmsn.text.model.parameters import parameter_table
from fmcmsn.text.profiles.summaries import percentages_mislead, profile_numbers, profile_table
from tests.cohorts import EMPTY_ROW, VARIABLES, fitted, three_clusters


def members(analysis, cluster, name):
    return three_clusters().drop(EMPTY_ROW)[name][analysis.labels == cluster].dropna().tolist()


def test_summaries_are_those_of_each_clusters_observed_values(analysis):
    for row in profile_numbers(Results(analysis)).itertuples():
        values = members(analysis, row.cluster - 1, row.variable)
        quartiles = statistics.quantiles(values, method="inclusive")
        expected = [len(values), statistics.mean(values), statistics.stdev(values), *quartiles]
        assert [row.n, row.mean, row.sd, row.q1, row.median, row.q3] == pytest.approx(expected)


def test_the_table_rounds_as_a_journal_would(analysis):
    table = profile_table(Results(analysis), ["sleep", "sex"], "mean").set_index("Mean (SD)")
    sleep, sex = members(analysis, 1, "sleep"), members(analysis, 1, "sex")
    mean, sd = table.iloc[1, 1].rstrip(")").split(" (")
    assert float(mean) == pytest.approx(statistics.mean(sleep), abs=0.5)
    assert float(sd) == pytest.approx(statistics.stdev(sleep), abs=0.5)
    men = sex.count("Male")
    assert table.loc["  Male"].iloc[1] == f"{men} ({men / len(sex):.1%})"


def test_the_radar_gives_percentages_of_the_largest_median(analysis):
    middles = np.array([statistics.median(members(analysis, g, "bmi")) for g in range(3)])
    assert list(as_percentages(medians(analysis))["bmi"]) == pytest.approx(
        100 * middles / max(middles)
    )
    assert percentages_mislead(analysis) is None


def test_percentages_mislead_for_negative_medians():
    frame = three_clusters().assign(bmi=lambda frame: frame["bmi"] - 25)
    assert "bmi has a median of zero or less" in percentages_mislead(
        fitted(frame, n_components=(3,))
    )


def test_clock_times_are_averaged_across_midnight():
    frame = three_clusters().assign(bedtime=["23:30", "00:30"] * 150)
    analysis = fitted(frame, Choices(VARIABLES, ("bedtime",)), n_components=(1,))
    assert profile_table(Results(analysis), ["bedtime"], "mean").iloc[1, 1] == "00:00 (0:30)"


def test_summaries_of_very_few_values_can_be_withheld(analysis):
    assert profile_table(Results(analysis), ["sleep"], "median", fewest=70).iloc[1, 3] == "–"
    assert medians(analysis, fewest=70)["sleep"].isna().tolist() == [False, False, True]


def test_the_parameter_table_holds_the_models_values(analysis):
    table, model = parameter_table(analysis).set_index("Parameter"), analysis.model
    assert table.iloc[0].astype(float).tolist() == pytest.approx(model.weights_, abs=5e-4)
    assert table.iloc[1].astype(float).tolist() == pytest.approx(model.alpha_, abs=5e-4)
    assert table.loc["  bmi"].astype(float).tolist() == pytest.approx(
        model.skewness_[:, 1], abs=5e-3
    )
