import re

import pytest

from fmcmsn import Choices, FitSettings, Outcome, outcome_table, with_outcomes
from fmcmsn.text.cohort_finding import finding_headline
from fmcmsn.ui.state.fitting import start_fit
from tests.cohorts import as_table, fitted
from tests.continua import ITEM_NAMES, PLAIN_CHOICES, two_traits
from tests.pages.reading import text_of


def test_a_fit_goes_straight_on_to_profiles_and_dimensions(workspace):
    workspace.load(as_table(two_traits(200)), PLAIN_CHOICES)
    workspace.settings = FitSettings(n_components=(1,), n_init=1)
    start_fit(workspace)
    workspace.job.wait()
    assert workspace.current.is_descriptive
    assert workspace.current.n_dimensions == 2


def test_the_number_of_profiles_and_the_dimensions_can_be_changed(visit, workspace, continuum):
    workspace.open(continuum)
    app = visit("profiles")
    app.text_input("dimension_name_0").input("![x](y)").run()
    app.selectbox("n_profiles").select(5).run()
    assert (workspace.current.n_clusters, workspace.current.dimensions.names[0]) == (5, "![x](y)")
    assert not any("![x](y)" in each.value for each in app.markdown)
    for size in (1, 0):
        app.selectbox("n_dimensions").select(size).run()
        assert not app.exception
        assert workspace.current.n_dimensions == size
    app.selectbox("n_profiles").select(0).run()
    assert not app.exception
    assert workspace.current.n_clusters == 1


def test_with_subgroups_the_dimensions_are_one_click_off(visit, workspace, mixed_analysis):
    workspace.open(mixed_analysis)
    app = visit("profiles")
    assert not app.get("toggle")
    app.segmented_control("profile_section").set_value("Dimensions").run()
    app.toggle("uses_dimensions").set_value(True).run()
    assert workspace.current.n_dimensions


def test_a_person_is_looked_up_with_their_scores(visit, workspace, continuum):
    workspace.open(continuum)
    app = visit("contours")
    app.text_input("typed_id").input("P7").run()
    assert re.search(
        rf"Insomnia</.*?>.?{abs(continuum.dimensions.scores.iloc[7, 0]):.1f}\W", text_of(app)
    )


@pytest.mark.parametrize("page", ["profiles", "contours", "outliers", "outcomes", "score"])
def test_profiles_are_never_called_clusters(visit, workspace, continuum, page):
    workspace.open(with_outcomes(continuum, Outcome("died", "months"), ["age"]))
    app = visit(page)
    texts = [text_of(app)]
    for key in [each.key for each in app.segmented_control if each.key != "choosing_tool"]:
        for option in app.segmented_control(key).options if key != "outcome_in_view" else ():
            texts.append(text_of(app.segmented_control(key).set_value(option).run()))
    prose = "\n".join(texts).replace(finding_headline(continuum.finding), "")
    assert set(re.findall(r"(?i).{0,40}\bclusters?\b.{0,30}", prose)) == set()


@pytest.mark.parametrize("n_profiles", [0, 3])
def test_outcomes_lead_with_the_dimensions(visit, workspace, continuum, n_profiles):
    analysis = continuum if n_profiles else continuum.undivided
    planned = with_outcomes(analysis, Outcome("died", "months"), ["age"])
    workspace.open(planned)
    text = text_of(visit("outcomes"))
    assert f"{outcome_table(planned)['estimate'].iloc[-2]:.2f}" in text
    assert ("beyond" in text) == bool(n_profiles)


def test_classes_under_profiles_are_not_called_profiles_too(visit, workspace):
    choices = Choices(ITEM_NAMES, types=dict.fromkeys(ITEM_NAMES, "ordinal"))
    classes = fitted(two_traits(), choices, n_components=(1, 2), n_init=2, recommend=True)
    assert (classes.n_clusters, classes.noun) == (2, "profile")
    workspace.open(classes.with_profiles(3))
    for page in ("fit", "validation", "outliers"):
        text = text_of(visit(page))
        assert set(re.findall(r"(\d+) profiles", text)) <= {"3"}
        assert "profiles" in text
        assert re.search("2 (clusters|classes)", text)
