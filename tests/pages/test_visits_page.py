import pytest

from fmcmsn import Choices, with_outcomes
from tests.cohorts import as_table
from tests.pages.reading import button, text_of
from tests.visiting import VARIABLES, followed, visiting_cohort

FRAME = visiting_cohort(0, 200, 2, entropy=0.9).frame


@pytest.fixture(scope="module")
def moving():
    return followed(FRAME, 2)


def test_two_clicks_follow_named_visits_and_undo_ends_it(visit, workspace):
    names = FRAME["visit"].map({1: "Baseline", 2: "Week 8", 3: "Week 12"})
    workspace.load(as_table(FRAME.assign(visit=names)), Choices(VARIABLES))
    app = button(visit("variables"), "Follow participants").click().run()
    assert workspace.cohort is None
    button(app, "Use the order").click().run()
    assert workspace.cohort.visits.names == ("Baseline", "Week 8", "Week 12")
    app.radio(key="visit_use").set_value("first").run()
    assert len(workspace.cohort.rows) == 200
    app.radio(key="visit_use").set_value("trajectories").run()
    assert len(workspace.cohort.choices.variables) == 12
    app.button(key="undo visits").click().run()
    assert workspace.cohort.choices.variables == VARIABLES
    assert not workspace.cohort.is_followed


def test_the_page_says_how_many_stay_and_compares_groups_with_no_refit(visit, workspace, moving):
    workspace.open(moving)
    app = visit("visits")
    assert f"{workspace.results(moving).transitions.staying().value:.0%} of" in text_of(app)
    assert len(app.get("plotly_chart")) == 1
    app.selectbox(key="visit_group").set_value("arm").run()
    app.selectbox(key="visit_view").set_value("treated").run()
    app.selectbox(key="visit_step").set_value(1).run()
    assert "for treated" in text_of(app)
    assert workspace.current.model is moving.model


def test_outcomes_may_come_from_a_later_visit(visit, workspace, moving):
    workspace.open(with_outcomes(moving, "ess"))
    app = visit("outcomes").selectbox(key="outcome_visit").set_value("3").run()
    assert "ess at Visit 3" in text_of(app)


def test_one_group_has_no_moves_and_its_profiles_are_counted(visit, workspace):
    workspace.open(followed(FRAME, 1))
    assert not visit("visits").get("plotly_chart")
    workspace.revise(lambda analysis: analysis.with_profiles(3))
    assert "stay in their profile" in text_of(visit("visits"))


def test_trajectories_are_drawn_over_time_and_have_no_moves(visit, workspace):
    workspace.open(followed(FRAME, 2, variables=("tst",), trajectories=True))
    app = visit("profiles")
    assert "Visit 3" in app.get("plotly_chart")[0].proto.spec
    assert visit("visits").get("page_link")[0].proto.label == "Go to Variables"
