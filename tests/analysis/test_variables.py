"""Choosing variables, before a fit and after it."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr
from sklearn.metrics import adjusted_rand_score

from fmcmsn import Choices, drop_idle, open_project, prepare, variable_roles
from fmcmsn.analysis.results import Results
from fmcmsn.analysis.variables.overlap import Overlap
from fmcmsn.analysis.variables.two_analyses import TwoAnalyses
from fmcmsn.cli import main
from fmcmsn.export.project.archive import project_bytes
from fmcmsn.text.methods import methods_text
from tests.cohorts import VARIABLES, as_table, fitted, three_clusters

NOISE = tuple(f"noise{j}" for j in range(5))
QUICK = {"families": ("normal",), "covariance_types": ("diag",), "criterion": "bic", "n_init": 2}


def with_noise(frame, seed=0):
    noise = np.random.default_rng(seed + 50).normal(size=(len(frame), len(NOISE))).round(3)
    return frame.assign(**dict(zip(NOISE, noise.T, strict=True)))


@pytest.fixture(scope="module")
def noisy():
    return fitted(with_noise(three_clusters()), Choices(VARIABLES + NOISE), **QUICK)


def test_near_duplicates_are_grouped_with_the_most_complete_first():
    frame = with_noise(three_clusters())
    frame["weight"] = (-3 * frame["bmi"] + frame["noise0"]).mask(frame.index % 3 == 0)
    overlap = Overlap(prepare(as_table(frame), Choices(("weight", "sleep", "bmi", "noise1"))))
    assert overlap.groups == [[2, 0]]
    assert abs(overlap.order.index(0) - overlap.order.index(2)) == 1
    both = frame[["weight", "bmi"]].dropna()
    assert overlap.correlations[0, 2] == pytest.approx(spearmanr(both).statistic, abs=0.005)
    assert overlap.n_parameters == [6] * 4  # a location, a skewness and four of Ω
    assert (
        overlap.n_only_gap[0]
        == (frame["weight"].isna() & frame[["sleep", "bmi"]].notna().all(axis=1)).sum()
    )


def test_an_item_without_order_gets_cramers_v(mixed_analysis):
    overlap = Overlap(mixed_analysis.cohort)
    assert 0.4 < overlap.correlations[3, 5] < 0.6  # position and insomnia
    assert overlap.n_parameters[0::3] == [1, 2]


def test_what_is_lost_without_a_variable_is_what_its_marginal_model_loses(noisy):
    roles, X = variable_roles(noisy), noisy.cohort.model_input
    blind = noisy.model.marginal(range(1, 8)).predict(X.iloc[:, 1:])
    assert roles["moved"][0] == pytest.approx(np.mean(blind != noisy.labels))
    assert tuple(roles.loc[roles["idle"], "variable"]) == NOISE


def test_a_variable_that_only_sharpens_another_is_not_idle():
    rng = np.random.default_rng(0)
    shared, second = rng.normal(size=400), rng.random(400) < 0.5
    frame = pd.DataFrame(
        {
            "a": shared + 1.5 * second + rng.normal(0, 0.2, 400),
            "b": shared,
            "c": rng.normal(size=400),
        }
    )
    analysis = fitted(
        frame.round(3), Choices(("a", "b", "c")), n_components=(2,), families=("normal",), n_init=24
    )
    assert variable_roles(analysis)["idle"].tolist() == [False, False, True]


def test_the_refit_drops_the_noise_is_compared_fairly_and_is_owned_up_to(noisy):
    refit = drop_idle(noisy, n_jobs=1)
    assert (refit.cohort.choices.variables, refit.cohort.choices.idle) == (VARIABLES, NOISE)
    two = TwoAnalyses(noisy, refit)
    assert two.shared == list(VARIABLES)
    assert two.moves.sum() == 299
    assert two.ari == pytest.approx(adjusted_rand_score(noisy.labels[two.rows[0]], refit.labels))
    assert abs(two.lead.gain) < 10  # the full likelihoods differ by thousands
    stored = open_project(project_bytes(refit, with_data=True)).restore()
    assert "5 further variables (noise0" in methods_text(Results(stored))[0]


def test_a_worse_model_loses_the_comparison(analysis):
    one = analysis.choose(("contaminated-skew-normal", "full", 1))
    lead = TwoAnalyses(analysis, one).lead
    assert lead.gain < -5 * lead.error


def test_clusters_that_one_group_hides_are_proposed(noisy):
    roles = variable_roles(noisy.choose(("normal", "diag", 1)))
    assert tuple(roles.loc[roles["idle"], "variable"]) == NOISE


@pytest.mark.parametrize("shared", [0, 1])
def test_pure_noise_gets_no_advice(shared):
    rng = np.random.default_rng(shared)
    frame = pd.DataFrame(
        rng.normal(size=(400, 10)) + shared * rng.normal(size=(400, 1))
    ).add_prefix("x")
    analysis = fitted(frame.round(3), Choices(tuple(frame)), n_components=(1,), **QUICK)
    assert drop_idle(analysis) is analysis


def test_the_command_refits(tmp_path, capsys):
    with_noise(three_clusters()).to_csv(tmp_path / "cohort.csv", index=False)
    command = ["fit", str(tmp_path / "cohort.csv"), "--variables", ",".join(VARIABLES + NOISE)]
    command += ["--clusters", "3", "--families", "normal", "--starts", "4"]
    assert main([*command, "--without-idle", "--project", str(tmp_path / "p.fmcmsn")]) == 0
    assert "stay in the matching cluster" in capsys.readouterr().out
    assert open_project(tmp_path / "p.fmcmsn").model.choices.variables == VARIABLES
