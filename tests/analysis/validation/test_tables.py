import numpy as np
import pandas as pd
import pytest

from fmcmsn.analysis.validation.evidence import Evidence, Flow
from fmcmsn.analysis.validation.marginals import mismatch
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.figures.validation_plots import validation_figures
from fmcmsn.text.validation.classification import participant_table, uncertain_participants
from fmcmsn.text.validation.evidence import marginal_table, validation_tables
from fmcmsn.text.validation.methods import validation_methods
from tests.analysis.validation.samples import analysed, in_a_row, skewed_cloud, validated
from tests.cohorts import fitted


@pytest.fixture(scope="module")
def checked(analysis):
    return validated(analysis, seed=7)


def test_tables_and_figures_for_the_report_name_nobody(checked):
    tables, figures = validation_tables(Evidence(checked)), validation_figures(Evidence(checked))
    assert (len(tables), len(figures)) == (7, 3)
    assert set(figures) <= set(tables)
    text = [each.table.to_csv() + each.sentence + each.note for each in tables.values()]
    text += [draw().to_json() for draw, _ in figures.values()]
    assert not any(
        f'{name}"' in part or f"{name}," in part for name in checked.cohort.ids for part in text
    )
    assert all(len(each.table) < 12 and each.sentence for each in tables.values())
    traces = [trace for draw, _ in figures.values() for trace in draw().data if "x" in trace]
    assert max(len(trace.x) for trace in traces) < len(checked.labels) / 3


def test_before_resampling_the_other_tables_are_there(analysis):
    assert "Classification quality" in validation_tables(Evidence(analysis))
    assert "Stability" not in validation_tables(Evidence(analysis))
    assert validation_methods(Evidence(analysis)).endswith("No resampling checks were run.")


def test_the_methods_give_the_real_settings(checked):
    for part in (
        "20 bootstrap resamples",
        "5 fresh starts",
        "seed 7",
        "3 clusters with 2",
        "19 simul",
    ):
        assert part in validation_methods(Evidence(checked))


def test_intervals_are_in_the_variables_own_units():
    rng = np.random.default_rng(0)
    minutes = rng.normal(0, 30, 400).round().astype(int)
    bedtimes = [f"{m // 60 % 24:02}:{m % 60:02}" for m in minutes - round(minutes.mean())]
    logs = rng.normal(size=400)
    frame = pd.DataFrame({"bedtime": bedtimes, "crp": 50 * np.exp(logs - logs.mean())})
    choices = Choices(("bedtime", "crp"), log=("crp",))
    one = validated(
        fitted(frame, choices, n_components=(1,), families=("normal",)), n_simulations=0
    )
    (_, bedtime), (label, crp) = validation_tables(Evidence(one))[
        "Confidence intervals"
    ].table.to_numpy()
    assert bedtime.startswith("00:00 [23:5")
    assert label == "crp, geometric mean"
    assert crp.startswith("50.0 [4")


def test_participants_between_clusters_come_least_certain_first():
    close = analysed(in_a_row(300, 2, 3, np.random.default_rng(0), shares=(0.5, 0.5))[0], 2)
    everyone, between = (
        participant_table(Evidence(close)),
        uncertain_participants(Evidence(close), "Probability"),
    )
    assert everyone["Probability"].to_numpy() == pytest.approx(close.probabilities.max(axis=1))
    assert len(between) == everyone["Between clusters"].sum() > 0
    assert between["Probability"].is_monotonic_increasing
    assert (between["Cluster"] != between["Next cluster"]).all()
    assert uncertain_participants(Evidence(close), "Stability").empty


def test_real_clusters_split_without_reshuffling(analysis):
    flows = Evidence(analysis).flows
    assert flows[-1].counts.sum(axis=0).tolist() == analysis.sizes.tolist()
    assert min(flow.nested_share for flow in flows) > 0.98
    assert Flow(np.array([[30, 10, 5], [0, 20, 35]])).nested_share == 0.85


def test_a_skewed_variable_fits_a_normal_model_poorly_and_a_rounded_one_well():
    rng = np.random.default_rng(0)
    X = np.column_stack([skewed_cloud(800, 1, rng), rng.normal(8, 1.2, 800).round()])
    assert marginal_table(Evidence(analysed(X, 1, sizes=(1,)))).table["Fit"].tolist() == [
        "Poor",
        "Close",
    ]
    # Two normal laws a standard deviation apart differ by at most 2Φ(½) − 1.
    shifted = mismatch(rng.normal(size=20_000), rng.normal(1, 1, 20_000))
    assert shifted == pytest.approx(0.383, abs=0.015)
