import json
import re
from itertools import combinations

from fmcmsn import Choices
from fmcmsn.figures.contour_plot import ContourView, pair_plane
from fmcmsn.figures.plane import MOST_OUTLIERS, MOST_POINTS
from fmcmsn.locations import ROOT
from tests.cohorts import fitted, three_clusters
from tests.figures.crowds import crowded
from tests.pages.reading import text_of


def test_any_two_variables_and_levels_can_be_drawn(visit, workspace, analysis):
    workspace.open(analysis)
    app = visit("contours").button_group("contour_view").set_value("Two variables").run()
    app.selectbox("contour Across").select("pulse").run()
    app.button_group("contour_shares").set_value([0.8]).run()
    app.toggle("contour_overall").set_value(True).run()
    assert "80% of all participants" in text_of(app)
    assert "pulse" not in app.selectbox("contour Up").options
    assert "Encloses 80% of the whole model" in app.get("plotly_chart")[0].proto.spec


def test_families_are_set_side_by_side(visit, workspace):
    workspace.open(fitted(three_clusters(), n_components=(3,), families=("normal", "t", "skew-t")))
    workspace.view["contour_view"] = "Two variables"
    app = visit("contours").toggle("contour_families").set_value(True).run()
    assert len(app.get("plotly_chart")) == 3


def test_one_variable_gets_a_curve(visit, workspace):
    workspace.open(fitted(three_clusters(), Choices(("sleep",)), n_components=(2,)))
    assert "curve over its histogram" in text_of(visit("contours"))


def test_very_many_outliers_are_thinned_but_for_the_farthest(visit, workspace, analysis):
    large = crowded(analysis)
    rows = pair_plane(large, ContourView((0, 1))).rows
    assert len(rows) == MOST_POINTS + MOST_OUTLIERS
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
    workspace.view["contour_view"] = "Two variables"
    app = visit("contours")
    assert app.selectbox("contour Across").options == ["sleep", "caffeine", "bmi"]
    app.selectbox("contour Across").set_value("caffeine").run()
    assert "leave out those at a heap of caffeine" in text_of(app)


def test_items_alone_have_a_map(visit, workspace, items_analysis):
    workspace.open(items_analysis)
    app = visit("contours")
    assert "This view flatters the separation" in text_of(app)
    assert "Equal answers are spread a little" in text_of(app)


def test_the_grid_has_every_pair_of_the_telling_variables(visit, workspace, analysis):
    workspace.open(analysis)
    workspace.view["contour_view"] = "Grid"
    layout = json.loads(visit("contours").get("plotly_chart")[0].proto.spec)["layout"]
    pairs = {
        frozenset(layout[f"{side}axis{k}"]["title"]["text"] for side in "xy") for k in ("", 2, 3)
    }
    assert pairs == {frozenset(pair) for pair in combinations(["sleep", "bmi", "pulse"], 2)}


def test_a_typed_id_shows_who_that_is(visit, workspace, analysis):
    workspace.open(analysis)
    app = visit("contours").text_input("typed_id").input("070004").run()
    assert "070004 is in cluster 1" in text_of(app)
    assert "flagged as atypical. bmi is 8.0, against a typical" in text_of(app)
    row = int(analysis.cohort.model_input["pulse"].isna().argmax())
    app.text_input("typed_id").input(analysis.cohort.ids[row]).run()
    assert "Missing: pulse." in text_of(app)
    app.text_input("typed_id").input("070001, 070300; nobody").run()
    assert "2 participants selected: 1 in cluster 1 and 1 in cluster 3." in text_of(app)
    assert "No analysed participant has the ID “nobody”" in text_of(app)
    assert app.dataframe[0].value["ID"].tolist() == ["070001", "070300"]
