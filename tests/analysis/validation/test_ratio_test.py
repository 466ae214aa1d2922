import numpy as np
import pytest

from fmcmsn import FMCMSN
from fmcmsn.analysis.validation.ratio_test import as_recorded, ratio_test
from fmcmsn.measurement.recording import Recording
from fmcmsn.model.resampling.refitting import Refitter
from tests.analysis.validation.samples import in_a_row


def quick(X, n_starts=1):
    p = X.shape[1]
    return Refitter(FMCMSN.from_parameters([1], [np.zeros(p)], [np.eye(p)]), n_starts, n_jobs=1)


def test_p_values_are_uniform_when_there_is_one_cluster():
    rng, p_values = np.random.default_rng(0), []
    for seed in range(60):
        X = rng.normal(size=(60, 2))
        X[:20, 1] = np.nan
        p_values.append(ratio_test(X, quick(X), 2, 3, seed).p_value)
    # With three simulations, p is 1/4, 2/4, 3/4 or 1, equally often.
    assert np.mean(p_values) == pytest.approx(0.625, abs=0.1)
    assert np.mean(np.equal(p_values, 0.25)) == pytest.approx(0.25, abs=0.14)


def test_two_clusters_beat_one_and_three_do_not_beat_two():
    rng = np.random.default_rng(0)
    cohorts = [in_a_row(100, 1, 6, rng, shares=(0.6, 0.4))[0] for _ in range(5)]
    refitter = quick(cohorts[0], n_starts=2)
    assert ratio_test(cohorts[0], refitter, 2, 19, 0).p_value == 0.05
    assert np.mean([ratio_test(X, refitter, 3, 4, 0).p_value for X in cohorts]) > 0.3


def test_every_cohort_has_the_same_gaps_and_gets_the_same_search(monkeypatch):
    X = np.random.default_rng(0).normal(size=(80, 3))
    X[X > 1] = np.nan
    X = X[~np.isnan(X).all(axis=1)]
    calls, fit = [], Refitter.fit_pair

    def watched(self, values, near, seed):
        models = fit(self, values, near, seed)
        sizes = tuple(model.n_components for model in models)
        calls.append((np.isnan(values).tobytes(), sizes, self.n_starts))
        return models

    monkeypatch.setattr(Refitter, "fit_pair", watched)
    ratio_test(X, quick(X), 2, 3, 0, known_null=FMCMSN(family="normal").fit(X))
    assert calls == [(np.isnan(X).tobytes(), (1, 2), 1)] * 4


def test_one_start_does_not_give_a_wide_part_to_the_added_cluster():
    truth = FMCMSN.from_parameters([1], [np.zeros(3)], [np.eye(3)], [[3, 0, 0]], [0.9], [30])
    for seed in range(8):
        X, _ = truth.sample(200, random_state=seed)
        smaller, _ = Refitter(truth, 1, n_jobs=1).fit_pair(X, truth, seed)
        assert smaller.log_likelihood_ >= 200 * truth.score(X)


def test_only_coarse_variables_are_rounded_even_on_a_log_scale():
    rng = np.random.default_rng(0)
    cohort, exact = rng.normal(8, 1, size=(2, 500, 3))
    cohort[:, :2] = (2 * cohort[:, :2]).round() / 2
    cohort[:, 1], exact[:, 1] = np.log(cohort[:, 1]), np.log(exact[:, 1])
    exact[0, 0] = 40.1
    recorded = as_recorded(exact, cohort, [Recording(column) for column in cohort.T])
    usual = np.abs(exact[:, 0] - 8) < 2
    assert np.array_equal(recorded[usual, 0], (2 * exact[usual, 0]).round() / 2)
    assert np.isin(recorded[:, 1], cohort[:, 1]).mean() > 0.98
    assert np.array_equal(recorded[:, 2], exact[:, 2])
    assert recorded[0, 0] == 40.1


def test_too_few_rows_get_a_remedy():
    X = np.random.default_rng(0).normal(size=(7, 3))
    with pytest.raises(ValueError, match="so few participants"):
        ratio_test(X, quick(X), 2, 19, 0)
