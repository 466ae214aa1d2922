"""The ways in which plain maximum likelihood misleads, and awkward but honest data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score

from benchmarks import accuracy
from benchmarks.designs import DATA, ampute, flagging_rates, part_b
from fmcmsn import FMCMSN, select_model
from fmcmsn.measurement.recording import Recording
from fmcmsn.model.observations import Observations
from fmcmsn.model.search.soundness import find_fault
from fmcmsn.model.search.standardised import standardise
from fmcmsn.model.specification import FAMILIES
from tests.model.reference import draw, with_holes


def test_skewness_stays_finite_only_when_regularised():
    X = np.abs(np.random.default_rng(0).normal(size=(150, 1))) ** 1.3
    safe = FMCMSN(family="skew-normal").fit(X)
    longer = FMCMSN(family="skew-normal", tol=1e-12).fit(X)
    plain = FMCMSN(family="skew-normal", regularize=False).fit(X)
    assert 5 < safe.skewness_[0, 0] < 30 < 100 < plain.skewness_[0, 0]
    assert_allclose(longer.skewness_, safe.skewness_, rtol=0.01)


def test_clean_skew_normal_samples_have_next_to_no_outliers():
    shares = []
    for seed in range(15):
        X = draw(seed, n=300, family="skew-normal", p=2 + seed % 3, gap=4)[0]
        shares.append(FMCMSN(2, n_init=8).fit(X).flag_outliers(X).mean())
    assert np.mean(shares) < 0.005
    assert max(shares) < 0.02


def test_part_a_is_close_to_the_true_parameters_and_ahead_of_mixturemissing():
    table = accuracy.part_a(DATA / "simulated")
    ours, cases = table.loc["fmcmsn"], list("abcde")
    assert ours["All"] > table.loc["true-parameters", "All"] - 0.02
    assert (ours[cases] > table.loc[["contaminated-normal", "t"], cases].max()).all()
    assert ours["flagged_rightly"] >= 0.95


@pytest.mark.parametrize(("case", "least_tpr"), [("a", 1.0), ("b", 0.7)])
def test_outliers_are_found_in_ten_dimensions(case, least_tpr):
    rng = np.random.default_rng(0)
    truth = part_b(case, rng)
    X = ampute(truth.X, 0.4, rng)
    rates = flagging_rates(truth.outliers, FMCMSN().fit(X).flag_outliers(X))
    assert rates["tpr"] >= least_tpr
    assert rates["fpr"] <= 0.005


def heaped(share):
    """Hours of sleep in halves, with this share of rows saying exactly 8."""
    rng = np.random.default_rng(0)
    hours = np.where(rng.random(400) < share, 8, np.round(2 * rng.normal(7, 1.5, 400)) / 2)
    return pd.DataFrame({"bmi": rng.normal(25, 4, 400), "sleep": hours})


@pytest.mark.parametrize("regularize", [True, False])
def test_a_cluster_on_one_value_is_named_and_never_recommended(regularize):
    X = heaped(0.45)
    selection = select_model(X, [1, 2, 3], "normal", regularize=regularize, n_init=8)
    for candidate in selection.candidates:
        clusters = X.sleep.groupby(candidate.model.predict(X))
        stuck = clusters.agg(lambda values: values.value_counts(normalize=True).max()).max() > 0.8
        assert not (stuck and candidate.sound)
    spike = FMCMSN.from_parameters(
        [0.5, 0.5], [[25, 8], [25, 7]], [np.diag([16, 0.01]), np.diag([16, 2])]
    )
    assert fault_of(spike, X) == ("tied values", ("sleep",))


def fault_of(model, X):
    sample = standardise(Observations.for_fitting(X), True)
    parameters = sample.standardise(model.mixture_)
    fault = find_fault(
        sample, model.specification_, parameters, model.predict(sample.original.values)
    )
    return fault.code, fault.columns


def test_a_zero_inflated_variable_gives_a_degenerate_fit_with_its_reason():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"bmi": rng.normal(25, 4, 300), "caffeine": rng.gamma(3, 40, 300)})
    X.loc[:180, "caffeine"] = 0
    with pytest.warns(
        ConvergenceWarning, match=r"Cluster 1 sits on a single value of caffeine \(0\)"
    ):
        assert FMCMSN(2, family="normal").fit(X).status_ == "degenerate"
    assert select_model(X, [1, 2], "normal").best.n_components == 1


@pytest.mark.parametrize("width", [0.003, 0.02])
def test_a_tie_hidden_between_two_columns_is_found(width):
    rng = np.random.default_rng(0)
    hours = np.round(2 * rng.normal(8, 1.5, 400)) / 2
    bedtime = np.where(rng.random(400) < 0.4, 0, rng.integers(2, 9, 400) / 2)
    X = pd.DataFrame({"minutes": 60 * hours, "midsleep": bedtime + hours / 2})
    scales = [[[8100, 67.5], [67.5, 0.5625 + spread]] for spread in (width, 2)]
    on_a_line = FMCMSN.from_parameters([0.4, 0.6], [[480, 4], [480, 6.5]], scales)
    assert fault_of(on_a_line, X) == ("tied combination", ("minutes", "midsleep"))


@pytest.mark.parametrize("wake_step", [1 / 12, 1 / 60])
def test_a_tie_between_variables_recorded_in_unlike_steps_is_found(wake_step):
    rng = np.random.default_rng(0)
    bed = np.round(4 * rng.normal(23, 1.2, 1500)) / 4
    wake = np.round(rng.normal(31, 1.2, 1500) / wake_step) * wake_step
    # Two in five sleep as long at weekends as on weekdays, which they report in half hours.
    same = rng.random(1500) < 0.4
    weekend = np.round(2 * rng.normal(9, 1.5, 1500)) / 2
    wake[same] = bed[same] + weekend[same]
    X = pd.DataFrame({"bed": bed, "wake": wake, "weekend": weekend, "bmi": rng.normal(size=1500)})
    parts = [X[~same], X[same]]
    scales = [part.cov() + 0.001 * np.eye(4) for part in parts]
    on_a_line = FMCMSN.from_parameters([0.6, 0.4], [part.mean() for part in parts], scales)
    assert fault_of(on_a_line, X) == ("tied combination", ("bed", "wake", "weekend"))


def test_rounded_values_alone_are_no_fault():
    X, labels, _ = draw(n=400, family="normal", gap=6)
    model = FMCMSN(2, n_init=8).fit(np.round(X))
    assert model.status_ == "ok"
    assert adjusted_rand_score(labels, model.predict(np.round(X))) > 0.95


def test_the_recording_step_ignores_a_few_finer_values():
    assert Recording(np.sort([*heaped(0.2).sleep, 4.1, 9.75])).step == 0.5


def test_the_penalty_leaves_tight_clusters_alone():
    X = draw(n=600, family="normal", G=3, gap=300)[0]
    safe, plain = (
        FMCMSN(3, family="normal", regularize=flag, n_init=8).fit(X) for flag in (True, False)
    )
    assert plain.log_likelihood_ - 1 < safe.log_likelihood_


def two_groups(n, p, gap=8):
    return np.random.default_rng(0).normal(size=(n, p)) + gap * (np.arange(n) % 2)[:, None]


def changed(X, *changes):
    for place, value in changes:
        X[place] = value
    return X


AWKWARD = {
    "one variable": two_groups(100, 1),
    "22 rows": two_groups(22, 3),
    "50 variables": with_holes(two_groups(300, 50), 0.1, np.random.default_rng(0)),
    "a pair never seen together": changed(
        two_groups(200, 4), (np.s_[:100, 0], np.nan), (np.s_[100:, 1], np.nan)
    ),
    "a column that one cluster lacks": changed(two_groups(200, 3), (np.s_[::2, 2], np.nan)),
    "a column with two values left": changed(two_groups(200, 3), (np.s_[2:, 2], np.nan)),
    "codes left in": changed(two_groups(200, 3), (np.s_[0], 99999), (np.s_[5, 1], -999)),
    "units far apart": two_groups(200, 3) * [1e-9, 1, 1e9] + [0, 1e6, 0],
    "one telling variable": two_groups(200, 5, gap=np.array([9, 0, 0, 0, 0])),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_data_are_clustered_rightly(name):
    X = AWKWARD[name]
    model = FMCMSN(2, n_init=4 if X.shape[1] > 9 else 16).fit(X)
    assert model.status_ == "ok"
    assert adjusted_rand_score(np.arange(len(X)) % 2, model.predict(X)) > 0.95
    assert np.isfinite(model.impute(X, return_std=True)).all()


@pytest.mark.parametrize("regularize", [True, False])
def test_absurd_values_stop_no_candidate(regularize):
    X = changed(two_groups(100, 3), (np.s_[0], 3e7))
    selection = select_model(X, [1, 2], FAMILIES, regularize=regularize, n_init=4)
    assert len(selection.candidates) == 12
    assert selection.best.flag_outliers(X)[0] or selection.best.family == "skew-t"
