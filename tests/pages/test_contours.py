import re

from fmcmsn import Choices
from fmcmsn.figures.contour_plot import MOST_OUTLIERS, MOST_POINTS, ContourView, shown_rows
from fmcmsn.locations import ROOT
from tests.cohorts import fitted, three_clusters
from tests.figures.crowds import crowded
from tests.pages.reading import text_of


def test_any_two_variables_and_levels_can_be_drawn(visit, workspace, analysis):
    workspace.open(analysis)
    app = visit("contours")
    app.selectbox("contour Across").select("pulse").run()
    app.button_group("contour_shares").set_value([0.8]).run()
    app.button_group("contour_overall").set_value(True).run()
    assert "80% of all participants" in text_of(app)
    assert "pulse" not in app.selectbox("contour Up").options
    assert "Encloses 80% of the whole model" in app.get("plotly_chart")[0].proto.spec


def test_families_are_set_side_by_side(visit, workspace):
    workspace.open(fitted(three_clusters(), n_components=(3,), families=("normal", "t", "skew-t")))
    app = visit("contours").toggle("contour_families").set_value(True).run()
    assert len(app.get("plotly_chart")) == 3


def test_one_variable_gets_a_curve(visit, workspace):
    workspace.open(fitted(three_clusters(), Choices(("sleep",)), n_components=(2,)))
    assert "curve over its histogram" in text_of(visit("contours"))


def test_very_many_outliers_are_thinned_but_for_the_farthest(visit, workspace, analysis):
    large = crowded(analysis)
    rows, thinned = shown_rows(large, ContourView((0, 1)))
    assert (len(rows), thinned) == (MOST_POINTS + MOST_OUTLIERS, len(large.labels) - len(rows))
    values = large.cohort.model_input.iloc[:, :2]
    assert {*values.idxmin(), *values.idxmax()} <= set(rows)
    workspace.open(large)
    assert f"1,000 of {large.outliers.sum():,} outliers" in text_of(visit("contours"))


def test_no_figure_needs_webgl():
    # Plotly Express changes to WebGL by itself above 1,000 rows.
    webgl = re.compile(r"(?i)scatter(polar)?gl|splom|parcoords|scatter3d|plotly\.express|_chart\(")
    sources = [*(ROOT / "fmcmsn" / "figures").rglob("*.py"), *(ROOT / "pages").glob("*.py")]
    assert [path.name for path in sources if webgl.search(path.read_text("utf-8"))] == []


def test_items_are_not_offered_as_axes(visit, workspace, survey_analysis):
    workspace.open(survey_analysis)
    app = visit("contours")
    assert app.selectbox("contour Across").options == ["sleep", "caffeine", "bmi"]
    app.selectbox("contour Across").set_value("caffeine").run()
    assert "leave out those at a heap of caffeine" in text_of(app)


def test_items_alone_have_no_contours(visit, workspace, items_analysis):
    workspace.open(items_analysis)
    app = visit("contours")
    assert "these clusters rest on items alone" in text_of(app)
    assert not app.get("plotly_chart")
