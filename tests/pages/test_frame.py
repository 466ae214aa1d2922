import pytest
from streamlit.testing.v1 import AppTest

from fmcmsn.ui.widgets.navigation import STEPS
from tests.pages.reading import button, text_of

RESULTS = ["profiles", "contours", "outliers", "validation", "export"]


@pytest.mark.parametrize("step", [step for step in STEPS if step not in ("data", "score")])
def test_a_page_reached_too_early_says_what_is_needed_and_links_there(visit, step):
    app = visit(step)
    assert "Open a file or an example first" in text_of(app)
    assert [link.proto.label for link in app.get("page_link")] == ["Go to Data"]


@pytest.mark.parametrize("step", ["fit", *RESULTS])
def test_results_that_are_out_of_date_are_not_shown(visit, workspace, analysis, step):
    workspace.open(analysis)
    workspace.choose(workspace.choices.without("bmi"))
    app = visit(step)
    assert "out of date" in text_of(app)
    assert not app.get("plotly_chart")
    assert not app.get("download_button")
    button(app, "Go back to the variables").click().run()
    assert "out of date" not in text_of(app).lower()
    assert workspace.current.model is analysis.model


def test_the_sidebar_names_the_data_and_the_model(visit, workspace, analysis):
    workspace.open(analysis)
    sidebar = " ".join(item.value for item in visit("export").sidebar.markdown)
    for expected in ("cohort", "299 of 300 rows", "3 clusters, by AIC"):
        assert expected in sidebar


def test_a_page_shows_two_cautions_of_which_one_at_most_is_a_note():
    def page():
        from fmcmsn.cautions import Caution
        from fmcmsn.ui.widgets.display import begin_cautions, show_cautions

        begin_cautions()
        for levels in (["note", "note", "good"], ["warning", "stop"], ["warning"]):
            show_cautions(Caution("any", "Words.", level=level) for level in levels)

    app = AppTest.from_function(page).run()
    assert [len(each.info) + len(each.warning) for each in app.expander] == [1, 1, 1]
    assert [len(each) for each in (app.info, app.success, app.warning, app.error)] == [2, 1, 2, 1]


@pytest.mark.parametrize(("fragments", "stored"), [(["progress"], []), (None, ["lowest AIC"])])
def test_an_old_value_sent_by_the_progress_bars_timer_is_not_the_users_choice(fragments, stored):
    def page(fragments):
        import streamlit as st
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        from fmcmsn.ui.widgets.bindings import bound

        st.session_state["stored"] = []
        binding = bound("chosen", "recommended", st.session_state["stored"].append)
        st.session_state["chosen"] = "lowest AIC"
        get_script_run_ctx().fragment_ids_this_run = fragments
        binding["on_change"]()
        get_script_run_ctx().fragment_ids_this_run = None

    assert AppTest.from_function(page, args=(fragments,)).run().session_state["stored"] == stored
