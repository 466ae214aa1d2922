import numpy as np
import pytest
from scipy.special import softmax

from fmcmsn.analysis.validation.classification import classify
from fmcmsn.model.agreement import cross_count


def test_entropy_runs_from_guesses_to_certainty():
    assert classify(np.full((4, 3), 1 / 3)).entropy == pytest.approx(0)
    assert classify(np.eye(3)).entropy == 1
    assert np.isnan(classify(np.ones((4, 1))).entropy)
    assert classify(np.array([[1, 0], [0.5, 0.5]])).entropy == pytest.approx(0.5)


def test_the_confusion_is_that_with_the_true_clusters():
    rng, centres = np.random.default_rng(0), np.array([0, 1.5, 4])
    truth = rng.integers(3, size=60_000)
    x = centres[truth] + rng.normal(size=len(truth))
    quality = classify(softmax(-0.5 * (x[:, None] - centres) ** 2, axis=1))
    actual = cross_count(quality.labels, truth, (3, 3)) / quality.sizes[:, None]
    assert quality.confusion == pytest.approx(actual, abs=0.01)
    wrong = quality.labels != truth
    assert quality.expected_error == pytest.approx(wrong.mean(), abs=0.005)
    assert wrong[quality.between].mean() > 0.3 > 0.15 > wrong[~quality.between].mean()
    assert (quality.runner_up == truth)[wrong].mean() > 0.9


def test_an_empty_cluster_has_no_confusion():
    quality = classify(np.array([[0.6, 0.4], [0.8, 0.2]]))
    assert np.isnan(quality.confusion[1]).all()
    assert quality.expected_error == pytest.approx(0.3)
