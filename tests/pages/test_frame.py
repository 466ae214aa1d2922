import pytest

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
    for expected in ("cohort", "299 of 300 rows", "Contaminated skew-normal", "3 clusters"):
        assert expected in sidebar
