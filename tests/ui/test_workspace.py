import gc
import threading
import weakref

import pytest

from fmcmsn import Choices, FitSettings
from fmcmsn.ui.server.visitors import JOB_LIFETIME, WORKSPACE_LIFETIME, Workspaces
from fmcmsn.ui.state.fitting import start_fit
from fmcmsn.ui.state.workspace import Workspace
from tests.cohorts import VARIABLES, as_table, three_clusters
from tests.item_cohorts import two_kinds


@pytest.fixture
def workspace(analysis):
    workspace = Workspace()
    workspace.open(analysis)
    return workspace


@pytest.fixture
def held_fit(workspace, analysis, monkeypatch):
    """A fit that is under way, and ends when the test calls the function it is given."""
    started, release = threading.Event(), threading.Event()

    def analyse(*_, **__):
        started.set()
        release.wait(60)
        return analysis.rename(["late", "b", "c"])

    monkeypatch.setattr("fmcmsn.ui.state.fitting.analyse", analyse)
    monkeypatch.setattr("fmcmsn.ui.state.fitting.recommend", lambda analysis, *_: analysis)
    start_fit(workspace)
    job = workspace.job
    started.wait(120)

    def finish():
        release.set()
        job.wait()

    yield finish
    finish()


def test_other_variables_put_results_out_of_date_until_they_are_chosen_again(workspace, analysis):
    workspace.choose(workspace.choices.without("bmi"))
    assert workspace.current is None
    workspace.choose(analysis.cohort.choices.without("age"))
    assert workspace.current.model is analysis.model
    assert workspace.current.cohort.choices.describing == ("sex",)


def test_a_bad_choice_is_explained_and_earlier_results_stay(workspace, analysis):
    workspace.choose(Choices(("sleep", "id")))
    assert "id" in workspace.problem
    assert (workspace.current, workspace.analysis) == (None, analysis)


def test_a_second_click_starts_no_second_fit(workspace, held_fit):
    job = workspace.job
    start_fit(workspace)
    assert workspace.job is job
    held_fit()
    assert workspace.current.names[0] == "late"


def test_new_data_cancel_a_fit_and_never_get_its_results(workspace, analysis, held_fit):
    job = workspace.job
    workspace.load(as_table(three_clusters(seed=1)), Choices(VARIABLES))
    held_fit()
    assert job.cancel.is_set()
    assert (workspace.current, workspace.analysis) == (None, analysis)


def test_a_fit_that_ends_after_the_variables_changed_is_out_of_date(workspace, held_fit):
    workspace.choose(workspace.choices.without("bmi"))
    held_fit()
    assert workspace.analysis.names[0] == "late"
    assert workspace.current is None


def test_a_fit_that_ends_after_clearing_leaves_nothing(workspace, held_fit):
    workspace.clear()
    held_fit()
    assert workspace.analysis is None


def test_cancelling_a_second_fit_keeps_the_first(workspace, analysis, held_fit):
    workspace.cancel_job()
    held_fit()
    assert workspace.current is analysis


def test_clearing_frees_the_table():
    workspace = Workspace()
    workspace.load(as_table(three_clusters()), Choices(VARIABLES))
    workspace.settings = FitSettings(n_components=(2,), n_init=1)
    start_fit(workspace)
    workspace.job.wait()
    workspace.cached(lambda analysis: analysis.labels, workspace.current)
    table = weakref.ref(workspace.table)
    workspace.clear()
    gc.collect()
    assert table() is None


def test_a_failed_job_leaves_a_message(workspace):
    workspace.start("fit", "Dividing", lambda job: 1 / 0)
    workspace.job.wait()
    assert "earlier results are unchanged" in workspace.job.error


def test_abandoned_jobs_stop_and_abandoned_data_go(analysis):
    now = [0.0]
    workspaces = Workspaces(clock=lambda: now[0])
    gone, present = workspaces.visit("gone"), workspaces.visit("present")
    for workspace in (gone, present):
        workspace.open(analysis)
    gone.start("fit", "Waiting", lambda job: job.cancel.wait(120))
    now[0] = JOB_LIFETIME + 1
    workspaces.visit("present")
    workspaces.expire()
    assert gone.job.cancel.is_set()
    assert gone.current is analysis
    now[0] = WORKSPACE_LIFETIME + 1
    workspaces.expire()
    assert (gone.table, gone.analysis) == (None, None)
    assert workspaces.visit("present").current is analysis


def test_two_quick_picks_both_get_their_proposed_types():
    workspace = Workspace()
    workspace.load(as_table(two_kinds()))
    before = workspace.choices  # both clicks read this, since the first is still being handled
    workspace.choose(before.with_variables(("sleepy",), ()))
    workspace.choose(before.with_variables(("sleepy", "pills"), ()))
    assert workspace.choices.types == {"sleepy": "ordinal", "pills": "nominal"}
