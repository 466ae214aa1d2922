import pytest

from fmcmsn.analysis.results import Results
from fmcmsn.text.profiles.summaries import profile_table
from tests.pages.reading import text_of


@pytest.fixture
def app(visit, workspace, analysis):
    workspace.open(analysis)
    return visit("profiles")


def test_the_page_shows_the_radar_and_the_profile_table(app, analysis):
    assert "The 3 clusters hold" in text_of(app)
    assert "scatterpolar" in app.get("plotly_chart")[0].proto.spec
    for cell in profile_table(Results(analysis), ["bmi"], "mean").iloc[1]:
        assert cell in text_of(app)


def test_each_cluster_has_a_card_with_what_sets_it_apart(app, analysis):
    assert len(app.get("plotly_chart")) == 3
    sleep = analysis.cohort.values["sleep"]
    own, cohort = sleep[analysis.labels == 1].median(), sleep.median()
    assert f"sleep <strong>{own:.0f}</strong> <small>(cohort&nbsp;{cohort:.0f})" in text_of(app)
    assert "2 · Short sleep" in text_of(app)
    app.button_group("profile_plot").set_value("Radar, as in the paper").run()
    assert "percentage of the largest" in text_of(app)
    assert len(app.get("plotly_chart")) == 1


def test_a_new_name_appears_on_other_pages(app, visit):
    app.text_input("name_1").input("Short sleepers").run()
    assert "2 · Short sleepers" in text_of(app)
    assert "2 · Short sleepers" in text_of(visit("outliers"))


@pytest.mark.parametrize(
    ("section", "expected"),
    [
        ("Describing variables", "Female"),
        ("Distributions", "Histograms of the observed values"),
        ("Model parameters", "α is the share"),
    ],
)
def test_each_section_opens(app, section, expected):
    app.button_group("profile_section").set_value(section).run()
    assert expected in text_of(app)


@pytest.mark.parametrize("fixture", ["items_analysis", "survey_analysis"])
def test_each_plot_of_items_opens(visit, workspace, request, fixture):
    analysis = request.getfixturevalue(fixture)
    workspace.open(analysis)
    workspace.view["profile_section"] = "Distributions"
    app = visit("profiles")
    for view, words in {
        "Item profiles": "gave the answer named",
        "All answers": "Each bar divides",
        "Standardised radar": "mean rank",
        "Heat map": "Blue is below",
    }.items():
        text = text_of(app.button_group("profile_plot").set_value(view).run())
        assert words in text
        assert ("Sampling weights are applied" in text) == bool(analysis.cohort.survey)
