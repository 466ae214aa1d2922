import json
import threading

import pytest

from fmcmsn import Choices, FitSettings
from fmcmsn.ui.state.fitting import start_fit, start_harder_search, start_recommending
from tests.cohorts import VARIABLES, as_table, three_clusters
from tests.pages.reading import button, text_of


def fit_by(app, workspace, label):
    button(app, label).click().run()
    workspace.job.wait()
    return app.run()


def test_one_button_leads_to_the_recommendation_and_any_other_model_is_a_click_away(
    visit, workspace
):
    workspace.load(as_table(three_clusters()), Choices(VARIABLES))
    app = visit("fit")
    app.slider("n_components").set_range(1, 3).run()
    assert "3 distinct subgroups" in text_of(fit_by(app, workspace, "Fit 3 models"))
    assert workspace.current.is_recommended
    app.button_group("fit_section").set_value("Candidates").run()
    assert list(app.dataframe[0].value["Clusters"]) == [1, 2, 3]
    curve = app.get("plotly_chart")[0].proto.spec
    assert "AIC (lower is better)" in curve
    assert "Recommended" in curve
    for measure, title in [("held_out", "Gain over 1 cluster"), ("stability", "least stable")]:
        app.button_group("criterion").set_value(measure).run()
        assert title in app.get("plotly_chart")[0].proto.spec
    papers = workspace.current.selection.lowest("aic")
    app.button_group("shortcut").set_value(papers.specification).run()
    assert workspace.current.candidate is papers
    app.selectbox("chosen").select_index(1).run()
    assert workspace.current.n_clusters == 2
    assert "You chose another" in text_of(app)


def test_the_curves_show_while_the_recommendation_runs_and_stay_if_it_is_cancelled(
    visit, workspace, analysis, monkeypatch
):
    started = threading.Event()

    def slow(analysis, progress, cancel):
        started.set()
        cancel.wait(120)
        return analysis

    monkeypatch.setattr("fmcmsn.ui.state.fitting.recommend", slow)
    workspace.load(analysis.cohort.table, analysis.cohort.choices)
    workspace.settings = analysis.settings
    start_fit(workspace)
    started.wait(120)
    app = visit("fit")
    assert "AIC is lowest at 3" in text_of(app)
    assert app.get("progress")
    assert app.get("plotly_chart")
    fit_by(app, workspace, "Cancel")
    assert "AIC is lowest at 3" in text_of(app)
    assert button(app, "Recommend a model")
    assert not workspace.current.settings.recommend


def test_one_group_is_no_dead_end(visit, workspace, one_group):
    workspace.open(one_group)
    assert "wide tail" in text_of(visit("outliers"))
    assert visit("contours").get("plotly_chart")
    app = visit("profiles")
    app.selectbox("n_profiles").select(3).run()
    assert workspace.current.is_descriptive
    assert len(app.get("plotly_chart")) >= 3


def test_one_click_draws_a_curve_for_each_of_the_six_families(visit, workspace):
    workspace.load(as_table(three_clusters()), Choices(VARIABLES))
    workspace.settings = FitSettings(n_components=(2, 3), n_init=2)
    app = fit_by(visit("fit"), workspace, "Compare all six")
    traces = json.loads(app.get("plotly_chart")[0].proto.spec)["data"]
    assert sum(trace["mode"] == "lines+markers" for trace in traces) == 6


def test_too_few_rows_for_any_fit_is_explained(visit, workspace):
    workspace.load(as_table(three_clusters().head(20)), Choices(VARIABLES))
    workspace.settings = FitSettings(n_components=(7, 8))
    text = text_of(fit_by(visit("fit"), workspace, "Fit 2 models"))
    assert "No candidate gave a usable fit" in text
    assert "rows" in text
    assert "The Fit page says why" in text_of(visit("profiles"))


def test_a_running_fit_shows_its_progress_on_every_page_and_can_be_cancelled(visit, workspace):
    workspace.load(as_table(three_clusters()), Choices(VARIABLES))
    workspace.start("fit", "Fitting models", lambda job: job.cancel.wait(120))
    assert visit("fit").get("progress")
    button(visit("missingness").sidebar, "Cancel").click().run()
    workspace.job.wait()
    assert workspace.job.cancel.is_set()


@pytest.mark.parametrize(
    ("start", "slow_part"),
    [(start_harder_search, "fit_candidates"), (start_recommending, "recommend")],
)
def test_edits_made_while_a_job_runs_are_kept(
    workspace, analysis, recommended, monkeypatch, start, slow_part
):
    edited = threading.Event()
    result = {"fit_candidates": analysis.selection, "recommend": recommended}[slow_part]
    monkeypatch.setattr(f"fmcmsn.ui.state.fitting.{slow_part}", lambda *_: edited.wait() and result)
    workspace.open(analysis)
    start(workspace)
    workspace.revise(lambda latest: latest.rename(["A", "B", "C"]).flag_above(0.8))
    edited.set()
    workspace.job.wait()
    now = workspace.current
    assert (now.names, now.outlier_threshold) == (("A", "B", "C"), 0.8)
    assert now.extra_searches or now.selection.recommended


def test_one_choice_gives_latent_profiles_as_in_mplus_and_a_click_their_tests(
    visit, workspace, monkeypatch
):
    monkeypatch.setattr("fmcmsn.ui.state.fitting.recommend", lambda analysis, *_: analysis)
    frame = three_clusters()[::3]
    workspace.load(as_table(frame.assign(pulse=frame["pulse"].clip(lower=65))), Choices(()))
    workspace.choose(Choices(VARIABLES))
    assert workspace.cohort.variable_types == {"pulse": "two-part"}
    workspace.settings = FitSettings(n_components=(1, 2), n_init=2)
    app = fit_by(visit("fit").radio("approach").set_value(True).run(), workspace, "Fit 2 models")
    assert workspace.current.chosen == ("normal", "tied-diag", 2)
    assert workspace.current.model.n_parameters_ == 10
    fit_by(app, workspace, "Add the bootstrap ratio tests")
    (test,) = workspace.current.ratio_tests.values()
    assert test.p_value < 0.05
    fit_by(app.radio("approach").set_value(False).run(), workspace, "Fit 2 models")
    assert workspace.current.cohort.variable_types == {"pulse": "two-part"}
    assert workspace.current.settings.regularize
