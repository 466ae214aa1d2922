from dataclasses import replace

import pytest

from fmcmsn import prepare, with_outcomes
from fmcmsn.analysis.outcomes.plan import Outcome
from fmcmsn.analysis.results import Results
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.steps import Derived
from fmcmsn.export.report.html import table_html
from fmcmsn.text.outcomes.cautions import outcome_cautions
from fmcmsn.text.outcomes.effects import outcome_finding
from tests.cohorts import as_table, fitted, three_clusters
from tests.followed import DEATH, overlapping, with_follow_up
from tests.pages.reading import button, text_of


@pytest.fixture
def followed(analysis):
    frame = with_follow_up().assign(lost=lambda f: f["months"].mask(f.index < 2, -1))
    return replace(analysis, cohort=prepare(as_table(frame), analysis.cohort.choices))


def test_from_nothing_to_a_cox_model(visit, workspace, followed):
    workspace.open(followed)
    app = visit("outcomes")
    assert "Choose an outcome" in text_of(app)
    app.multiselect("outcomes").select("died").run()
    assert "times the odds of cluster 1" in text_of(app)
    app.selectbox("time_0").select("months").run()
    app.multiselect("adjust").select("age").run()
    text = text_of(app)
    assert "The clusters differ in “died”, adjusted for age (p < 0.001)" in text
    assert all(
        part in text for part in ["Log-rank", "proportional hazards", "All 299 participants"]
    )
    assert text.count("not a cause") == 1
    finding = outcome_finding(workspace.current, Results(workspace.current).outcome(DEATH))
    assert table_html(finding.table) in text
    assert not app.toggle  # these clusters are certain


def test_overlapping_clusters_show_both_estimates(visit, workspace):
    overlap = fitted(overlapping(300), Choices(("x",)), n_components=(2,), families=("normal",))
    workspace.open(with_outcomes(overlap, DEATH, ["age"]))
    app = visit("outcomes")
    assert all(part in text_of(app) for part in ["Adjusted, uncorrected", "The correction assumes"])
    app.toggle("uncorrected").set_value(True).run()
    assert "These estimates are not corrected" in text_of(app)


def test_the_page_asks_for_the_event_and_offers_to_drop_negative_times(visit, workspace, followed):
    workspace.open(with_outcomes(followed, Outcome("smoker", "lost")))
    app = visit("outcomes")
    assert "Which of them is the event?" in text_of(app)
    app.pills("event_0").set_value(["2"]).run()
    assert "2 negative times" in text_of(app)
    button(app, "Treat as missing").click().run()
    assert "Left out: 2 for a missing outcome" in text_of(app)
    assert "The event is “2”" in text_of(app)


def test_who_falls_in_which_cluster(visit, workspace, followed):
    workspace.open(with_outcomes(followed, membership=["sex", "site"]))
    workspace.view["outcome_in_view"] = " membership"
    assert "falls in depends on sex." in text_of(visit("outcomes"))


def test_the_plan_outlives_a_new_fit(workspace, followed):
    workspace.open(with_outcomes(followed, DEATH))
    workspace.start("fit", "", lambda job: workspace.deliver_new(job, followed))
    workspace.job.wait()
    assert workspace.current.outcomes.outcomes == (DEATH,)


def test_groups_of_a_column_are_replicated_and_can_be_forgotten(visit, workspace, followed):
    workspace.open(followed)
    workspace.view["score_section"] = "Groups of a column"
    button(visit("score"), "Fit each group afresh").click().run()
    workspace.job.wait()
    app = visit("score")
    assert "All 3 clusters came back in each of the 2 groups of “site”" in text_of(app)
    button(app, "Leave this out").click().run()
    assert workspace.current.validation.replications == ()


def test_a_new_cohort_is_replicated_and_shows_the_saved_outcomes(visit, workspace, followed):
    workspace.open(with_outcomes(followed, DEATH))
    second = as_table(with_follow_up(three_clusters(seed=1)), "second.csv")
    workspace.view |= {"scoring table": second, "scored_section": "Do the clusters come back?"}
    button(visit("score"), "Fit the new cohort afresh").click().run()
    workspace.job.wait()
    assert "In second.csv, all 3 clusters came back." in text_of(visit("score"))
    assert workspace.current.validation.replications[0].source.name == "second.csv"
    workspace.view["scored_section"] = "Outcomes"
    assert "take the saved model as known" in text_of(visit("score"))


def test_an_outcome_goes_when_its_derived_column_is_undone(visit, workspace, followed):
    workspace.open(followed)
    plain = workspace.choices
    workspace.choose(replace(plain, derived=[Derived("gain", "difference", "score", "age")]))
    workspace.revise(lambda analysis: with_outcomes(analysis, ["gain", "score"]))
    workspace.choose(plain)
    assert "differ in “score”" in text_of(visit("outcomes"))


def test_a_column_named_like_a_follow_up_is_offered_as_the_time(visit, workspace, analysis):
    frame = with_follow_up().rename(columns={"months": "follow_up"})
    frame.insert(0, "time_to_fall_asleep", frame["follow_up"].to_numpy()[::-1])
    cohort = prepare(as_table(frame), analysis.cohort.choices)
    workspace.open(with_outcomes(replace(analysis, cohort=cohort), "died"))
    [offer] = [each for each in visit("outcomes").button if "as the time" in each.label]
    offer.click().run()
    assert workspace.current.outcomes.outcomes[0].time == "follow_up"


def test_a_status_coded_in_numbers_can_become_an_event_and_its_competitor(
    visit, workspace, analysis
):
    frame = with_follow_up().assign(status=lambda f: f["died"] * (1 + (f.index % 3 > 0)))
    cohort = prepare(as_table(frame), analysis.cohort.choices)
    workspace.open(with_outcomes(replace(analysis, cohort=cohort), "status"))

    def read():
        [outcome] = workspace.current.outcomes.outcomes
        result = Results(workspace.current).outcome(outcome)
        return result.y, {each.code for each in outcome_cautions(workspace.current, result)}

    assert "codes as amounts" in read()[1]
    app = visit("outcomes")
    app.button_group("event_0").set_value(["2"]).run()
    app.selectbox("time_0").select("months").run()
    assert "third value" in read()[1]
    app.button_group("competing_0").set_value(["1"]).run()
    y, codes = read()
    assert not codes & {"codes as amounts", "third value"}
    status = frame["status"].iloc[cohort.rows]
    assert (y.values.sum(), y.competing.sum()) == ((status == 2).sum(), (status == 1).sum())
