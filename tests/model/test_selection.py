"""Comparing models: order, progress, cancelling, searching harder and other back ends."""

import itertools
import threading

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import entropy

from fmcmsn import select_model
from fmcmsn.model.search import em as em_module
from fmcmsn.model.search.task import FitFailed
from fmcmsn.model.selection import sweep
from fmcmsn.model.specification import FAMILIES
from fmcmsn.model.structures import COUNTABLE
from tests.model.reference import draw

X = draw(n=250, G=3, gap=7)[0]


@pytest.fixture(scope="module")
def selection():
    return select_model(X, range(1, 5), ["normal", "t"], criterion="bic", n_init=6)


def test_the_table_holds_what_the_models_give(selection):
    assert [c.key for c in selection.candidates] == list(
        itertools.product(["normal", "t"], ["full"], range(1, 5))
    )
    for row, candidate in zip(selection.table.itertuples(), selection.candidates, strict=True):
        model, z = candidate.model, candidate.model.predict_proba(X)
        assert_allclose([row.aic, row.bic, row.icl], [model.aic(X), model.bic(X), model.icl(X)])
        assert row.smallest_cluster == np.bincount(z.argmax(axis=1)).min()
        assert 1 <= row.n_starts_at_best == model.n_starts_at_best_ <= row.n_starts
        G = row.n_components
        assert_allclose(row.entropy, 1 - entropy(z.T, base=G).mean() if G > 1 else np.nan)
    assert (selection.best.family, selection.best.n_components) == ("t", 3)
    assert not selection.cancelled


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", ["normal", "contaminated-skew-normal"])
def test_no_model_ends_below_a_sound_one_nested_in_it(family, seed):
    rows = draw(seed, n=90, family=family, p=2)[0]
    found = select_model(rows, [1, 2, 3], FAMILIES, COUNTABLE, n_init=1, n_jobs=1)
    pairs = [
        (rich, poor)
        for rich, poor in itertools.permutations(found.candidates, 2)
        if poor.sound and rich.model.specification_.contains(poor.model.specification_)
    ]
    assert len(pairs) > 300
    assert min(rich.log_likelihood - poor.log_likelihood for rich, poor in pairs) > -2e-3


def test_threads_change_nothing(selection):
    alone = select_model(X, range(1, 5), ["normal", "t"], criterion="bic", n_init=6, n_jobs=1)
    pd.testing.assert_frame_equal(alone.table, selection.table, check_exact=True)


def test_a_dask_cluster_changes_nothing(selection):
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 1,
        "threads_per_worker": 2,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        distributed.LocalCluster(**options) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        hooks = {"cancel": threading.Event(), "progress": lambda *_: None}
        found = select_model(X, range(1, 5), ["normal", "t"], criterion="bic", n_init=6, **hooks)
        (executed,) = client.run(lambda dask_worker: dask_worker.state.executed_count).values()
    assert executed >= 16
    pd.testing.assert_frame_equal(found.table, selection.table, check_exact=True)


def test_progress_reports_each_candidate_and_its_last_state():
    calls = []
    found = select_model(X, [1, 2, 3, 4, 60], n_init=1, progress=lambda *call: calls.append(call))
    assert [call[1:] for call in calls[:5]] == [(done, 5) for done in range(1, 6)]
    assert all(call[1:] == (5, 5) for call in calls[5:])
    latest = {candidate.key: candidate.aic for candidate, _, _ in calls}
    assert_allclose([latest[candidate.key] for candidate in found.candidates], found.table.aic)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_cancelling_keeps_what_was_finished(n_jobs):
    cancel = threading.Event()
    found = select_model(
        X, n_init=4, n_jobs=n_jobs, cancel=cancel, progress=lambda *_: cancel.set()
    )
    assert found.cancelled
    assert len(found.candidates) == 1
    assert found.best is found.candidates[0].model
    nothing = select_model(X, n_jobs=n_jobs, cancel=cancel)
    assert (nothing.cancelled, nothing.best_candidate, len(nothing.table)) == (True, None, 0)
    assert "aic" in nothing.table


def test_cancelling_stops_a_run_between_slices(monkeypatch):
    cancel, advance, slices = threading.Event(), em_module.loop.advance, []

    def advance_and_cancel(*arguments):
        cancel.set()
        slices.append(advance(*arguments))
        return slices[-1]

    monkeypatch.setattr(em_module, "_SLICE_WORK", 1)
    monkeypatch.setattr(em_module.loop, "advance", advance_and_cancel)
    assert select_model(X, 3, n_jobs=1, cancel=cancel).cancelled
    assert slices == [False]


def test_searching_harder_adds_starts_and_never_loses():
    quick = select_model(X, [3, 5, 6], n_init=1)
    harder = select_model(X, [3, 5, 6], n_init=6, previous=quick)
    gains = harder.table.log_likelihood - quick.table.log_likelihood
    assert gains[quick.table.status == "ok"].min() > -1e-3
    assert gains.max() > 1
    assert (harder.table.n_starts >= quick.table.n_starts + 6).all()
    assert [c.model.n_starts_ for c in quick.candidates] == list(quick.table.n_starts)


def test_a_cancelled_harder_search_keeps_the_earlier_fits(selection):
    cancel = threading.Event()
    cancel.set()
    found = select_model(X, range(1, 5), ["normal", "t"], previous=selection, cancel=cancel)
    assert found.candidates == selection.candidates


def test_searching_harder_on_other_data_is_refused(selection):
    with pytest.raises(ValueError, match="other data"):
        select_model(X[:200], 2, "t", previous=selection)


def test_a_failure_gets_a_status_and_stops_nothing(monkeypatch):
    search = sweep.maximise

    def fail_at_two(task):
        if task.specification.n_components == 2:
            raise FitFailed
        return search(task)

    monkeypatch.setattr(sweep, "maximise", fail_at_two)
    found = select_model(X, [1, 2, 3, 60], n_init=4)
    assert list(found.table.status) == ["ok", "failed", "ok", "too few rows"]
    assert found.best.n_components == 3


def test_without_a_sound_fit_best_gives_the_reasons():
    with pytest.raises(ValueError, match=r"No model gave a usable fit\. Too few rows"):
        _ = select_model(X, 60).best


@pytest.mark.parametrize("choice", [{"criterion": "dic"}, {"families": []}, {"n_components": [0]}])
def test_bad_choices_are_named(choice):
    with pytest.raises(ValueError, match=next(iter(choice))):
        select_model(X, **choice)
