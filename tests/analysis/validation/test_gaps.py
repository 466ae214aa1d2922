import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from fmcmsn import FMCMSN
from fmcmsn.analysis.validation.evidence import draw_missing
from fmcmsn.analysis.validation.gaps import find_gaps, measure_dip
from fmcmsn.measurement.recording import Recording
from tests.analysis.validation.samples import in_a_row, skewed_cloud


def thirds(values):
    return (3 * stats.rankdata(values, "min") // (len(values) + 1)).astype(int)


def test_the_depth_is_that_of_the_smoothed_density():
    X, truth = in_a_row(40_000, 3, 4, np.random.default_rng(0), shares=(0.5, 0.5))
    x, sd = np.linspace(0, 2, 200), np.hypot(1, 0.1 * 4)
    density = stats.norm.pdf(x, 0, sd) + stats.norm.pdf(x, 4, sd)
    dip = measure_dip(X[truth == 0], X[truth == 1], np.zeros(3))
    assert dip.depth == pytest.approx(1 - density[-1] / density.max(), abs=0.015)


def test_slices_of_a_cloud_join_and_clusters_do_not():
    rng, false_gaps = np.random.default_rng(0), []
    for n, p in [(150, 1), (150, 3), (300, 25), (1500, 1), (1500, 9)] * 5:
        for cloud in (skewed_cloud(n, p, rng), rng.standard_t(3, size=(n, p))):
            groups = find_gaps(cloud, thirds(cloud.sum(axis=1)), 3, np.zeros(p)).groups
            false_gaps.append(len(groups) > 1)
        assert len(find_gaps(*in_a_row(n, p, 7, rng), 3, np.zeros(p)).groups) == 3
    assert np.mean(false_gaps) <= 0.05


def test_only_the_halves_of_a_split_cluster_join():
    X, truth = in_a_row(600, 2, 7, np.random.default_rng(0))
    gaps = find_gaps(X, np.where((truth == 0) & (X[:, 1] > 0), 3, truth), 4, np.zeros(2))
    assert gaps.groups == ((0, 3), (1,), (2,))
    assert [gaps.stands_apart(g) for g in range(4)] == [False, True, True, False]


def test_a_thin_background_does_not_bridge_two_clusters():
    rng = np.random.default_rng(0)
    X, truth = in_a_row(600, 2, 8, rng, shares=(0.5, 0.5))
    X[:40], truth[:40] = rng.normal([4, 0], 8, size=(40, 2)), 2
    assert len(find_gaps(X, truth, 3, np.zeros(2)).groups) == 2


def test_answers_in_whole_hours_leave_no_gaps():
    rng = np.random.default_rng(0)
    exact = rng.normal(8, 1.3, 4000)
    hours = np.where(rng.random(4000) < 0.7, exact.round(), (2 * exact).round() / 2)
    assert Recording(hours).heaping_step == 1
    arguments = hours[:, None], thirds(hours), 3
    assert len(find_gaps(*arguments, np.array([Recording(hours).heaping_step])).groups) == 1
    assert len(find_gaps(*arguments, np.zeros(1)).groups) > 1


def test_an_outlier_is_not_taken_for_a_recording_step():
    assert Recording(np.append(-50, np.random.default_rng(0).normal(size=300))).heaping_step < 0.02


def test_filled_in_values_are_weaker_evidence():
    X, truth = in_a_row(400, 2, 5, np.random.default_rng(0), shares=(0.5, 0.5))

    def evidence(*observed):
        sets = X[truth == 0], X[truth == 1]
        return measure_dip(*sets, np.zeros(2), np.array(observed)).standard_errors

    assert evidence(0.25, 1) == pytest.approx(evidence(1, 1) / 2, rel=0.01)
    assert evidence(1, 0.25) == pytest.approx(evidence(1, 1), rel=0.01)


def test_an_empty_cluster_has_no_gap():
    X, truth = in_a_row(200, 2, 9, np.random.default_rng(0), shares=(0.5, 0.5))
    assert not find_gaps(X, truth, 3, np.zeros(2)).stands_apart(2)


def test_drawn_values_have_the_spread_of_real_ones():
    scale = np.array([[4.0, 3.0], [3.0, 9.0]])
    model = FMCMSN.from_parameters(
        [0.7, 0.3], [[0, 0], [2, 12]], [scale] * 2, feature_names=["a", "b"]
    )
    complete, _ = model.sample(20_000, random_state=1)
    X = pd.DataFrame({"a": complete[:, 0], "b": np.nan})
    drawn = draw_missing(model, X, np.random.default_rng(0))
    assert np.array_equal(drawn[:, 0], complete[:, 0])
    assert np.cov(drawn.T) == pytest.approx(np.cov(complete.T), rel=0.04)
    assert stats.ks_2samp(drawn[:, 1], complete[:, 1]).statistic < 0.02


@settings(derandomize=True, deadline=None, database=None, max_examples=15)
@given(st.integers(0, 1000), st.floats(1e-4, 1e4), st.floats(-1e3, 1e3))
def test_units_do_not_matter(seed, factor, shift):
    X, truth = in_a_row(200, 2, 4, np.random.default_rng(seed), shares=(0.5, 0.5))
    changed = X * [factor, 1] + shift
    dips = [measure_dip(Y[truth == 0], Y[truth == 1], np.zeros(2)) for Y in (X, changed)]
    assert dips[0].depth == pytest.approx(dips[1].depth, abs=1e-5)
