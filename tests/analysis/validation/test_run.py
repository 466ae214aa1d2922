import pickle
import threading

import cloudpickle
import joblib
import numpy as np
import pytest

from fmcmsn.analysis.validation.run import estimate_seconds, run_resampling
from tests.analysis.validation.samples import analysed, in_a_row


class Elsewhere(joblib.parallel.ThreadingBackend):
    """Pickles each task, as a cluster would, without the seconds that a new process takes."""

    def submit(self, func, callback=None):
        return super().submit(pickle.loads(cloudpickle.dumps(func)), callback)


@pytest.fixture(scope="module")
def small():
    return analysed(in_a_row(90, 2, 3, np.random.default_rng(0))[0], 2, sizes=(1, 2))


def outcome(analysis, **options):
    return run_resampling(analysis, 20, 19, n_starts=1, **options).to_dict(participants=True)


def test_one_seed_gives_one_result_however_it_is_run(small):
    steps = []
    alone = outcome(small, n_jobs=1, progress=lambda *step: steps.append(step))
    assert steps == [(done, 40) for done in range(1, 41)]
    assert outcome(small, n_jobs=3) == alone
    assert outcome(small, n_jobs=1, seed=1)["bootstrap"]["means"] != alone["bootstrap"]["means"]
    with joblib.parallel_config(Elsewhere()):
        assert outcome(small, n_jobs=2, cancel=threading.Event(), progress=lambda *_: None) == alone


@pytest.mark.parametrize(("stop_at", "has_bootstrap"), [(5, False), (25, True)])
def test_cancelling_keeps_only_finished_checks(small, stop_at, has_bootstrap):
    cancel, steps = threading.Event(), []

    def progress(done, total):
        steps.append(done)
        if done == stop_at:
            cancel.set()

    found = run_resampling(small, 20, 19, 0, progress, cancel, n_starts=1, n_jobs=2)
    assert (found.bootstrap is not None, found.ratio_test, steps[-1]) == (
        has_bootstrap,
        None,
        stop_at,
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_resamples": 5}, "resamples is 5.*from 20"),
        ({"n_simulations": -1}, "simulated cohorts is -1"),
        ({"n_resamples": 0, "n_simulations": 0}, "nothing to run"),
        ({"seed": -1}, "seed is -1"),
        ({"n_starts": 0}, "starts is 0"),
    ],
)
def test_bad_settings_are_explained(small, options, message):
    with pytest.raises(ValueError, match=message):
        run_resampling(small, **options)


def test_the_time_estimate_grows_with_the_work(small):
    assert 0 < estimate_seconds(small, 100, 0, 6) < estimate_seconds(small, 100, 99, 6)
    assert estimate_seconds(small, 100, 99, 6) < estimate_seconds(small, 100, 99, 60)
