from dataclasses import replace

import pytest

from fmcmsn.data.preparing.choices import Choices
from fmcmsn.ui.state.opening import open_example
from tests.cohorts import as_table, fitted
from tests.item_cohorts import MIXED, OFTEN, SURVEY, two_kinds
from tests.pages.reading import button, text_of


@pytest.fixture
def app(visit, workspace):
    workspace.load(as_table(two_kinds()))
    app = visit("variables")
    return app.multiselect(key="variables").set_value(list(MIXED.variables)).run()


def test_proposed_types_apply_and_a_changed_one_stays(app, workspace):
    assert workspace.cohort.variable_types == MIXED.types
    assert " < ".join(OFTEN) in text_of(app)
    app.selectbox(key="type caffeine").set_value("continuous").run()
    app.multiselect(key="variables").select("sleepy").run()
    assert "caffeine" not in workspace.cohort.variable_types
    assert workspace.cohort.variable_types["sleepy"] == "ordinal"
    button(app, "Treat it as two").click().run()
    assert workspace.cohort.variable_types["caffeine"] == "two-part"


def test_categories_are_put_in_order(app, workspace):
    app.selectbox(key="type position").set_value("ordinal").run()
    assert "nothing says in which order" in text_of(app) and workspace.cohort is None
    app.multiselect(key="new order position").set_value(["Side", "Back"]).run()
    assert app.button(key="use order position").disabled
    app.multiselect(key="new order position").select("Front").run()
    app.button(key="use order position").click().run()
    app.button(key="reverse snoring").click().run()
    variables = workspace.cohort.variables
    assert variables["position"].categories == ("Side", "Back", "Front")
    assert variables["snoring"].categories == OFTEN[::-1]


def test_a_design_is_taken_in_one_click_and_a_bad_weight_loses_nothing(app, workspace):
    button(app, "Weight by").click().run()
    assert workspace.cohort.choices.design == SURVEY.design
    app.selectbox(key="design weight").set_value("bmi").run()
    assert "cannot also be clustered on" in text_of(app)
    button(app, "Undo").click().run()
    assert workspace.cohort.survey is None and workspace.cohort.variable_types == MIXED.types


def test_a_proposal_follows_the_remedies(workspace):
    frame = two_kinds()
    workspace.load(as_table(frame.assign(snoring=frame["snoring"].fillna("Refused"))))
    workspace.choose(Choices(("sleep", "snoring")))
    assert workspace.choices.types == {"snoring": "nominal"}
    workspace.choose(replace(workspace.choices, corrections={"snoring": {"Refused": ""}}))
    assert workspace.choices.types == {"snoring": "ordinal"}


def test_a_nightly_rating_is_ordinal_and_its_mean_is_not(workspace):
    nights = two_kinds(n=840).assign(id=[f"P{row // 14}" for row in range(840)])
    workspace.load(as_table(nights))
    workspace.choose(Choices(("sleep", "sleepy"), id_column="id"))
    assert workspace.choices.types == {"sleepy": "ordinal"}
    workspace.choose(replace(workspace.choices, per_participant=True))
    assert workspace.cohort.choices.variables == ("sleep_mean", "sleepy_mean")
    assert workspace.cohort.variable_types is None


def test_an_analysis_that_is_reopened_keeps_its_types(workspace):
    analysis = fitted(two_kinds(), Choices(("sleep", "caffeine")), n_components=(1,))
    workspace.load(analysis.cohort.table)
    workspace.choose(analysis.cohort.choices)
    assert workspace.choices.types == {"caffeine": "two-part"}
    workspace.open(analysis)
    workspace.choose(replace(workspace.choices, describing=("age",)))
    assert not workspace.choices.types and workspace.current is not None


def test_the_adults_open_ready_to_fit(visit, workspace):
    open_example(workspace, "nhanes_adults")
    assert "on 6 variables. The checks found no problem" in text_of(visit("variables"))


@pytest.mark.parametrize("name", ["items_analysis", "survey_analysis"])
def test_missingness_and_scoring(visit, workspace, request, name):
    workspace.open(request.getfixturevalue(name))
    workspace.view["missingness_section"] = "Is it random?"
    assert "Little's test is withheld" in text_of(visit("missingness"))
    workspace.view["scoring table"] = as_table(two_kinds(1).replace("Back", "Sitting"))
    app = visit("score")
    assert "which the model never saw" in text_of(app)
    assert ("Latent classes" in text_of(app)) == (name == "items_analysis")
    button(app, "Treat them as missing").click().run()
    assert not app.exception and "320 of 320 rows were assigned" in text_of(app)
