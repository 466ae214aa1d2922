"""Small clusters, few PSUs, covariates' forms, and outcomes that are no outcomes."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fmcmsn import Outcome, curve_table, outcome_table, prepare, replicate, score, with_outcomes
from fmcmsn.analysis.correction.levels import Means
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.outcomes.membership_odds import MembershipOdds
from fmcmsn.analysis.outcomes.plan import OutcomePlan
from fmcmsn.analysis.significance import holm
from fmcmsn.analysis.uncertainty import Clustering
from fmcmsn.text.correction import inference_cautions
from fmcmsn.text.outcomes.effects import form_note, outcome_answer
from fmcmsn.text.outcomes.reading import covariate_cautions
from tests.cohorts import as_table
from tests.followed import DEATH, all_rows, known_clusters, known_groups
from tests.item_cohorts import two_kinds

SCORE, DESIGN = Outcome("score"), {"weight": "weight", "strata": "stratum", "psu": "psu"}


def cohort(sizes=(200, 150, 50), seed=0):
    """Groups that differ in nothing, in 20 PSUs."""
    rng, group = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    n, psu = len(group), rng.integers(20, size=len(group))
    return pd.DataFrame(
        {
            "group": group,
            "score": rng.normal(size=n).round(3),
            "died": 1 * (rng.random(n) < 0.4),
            "months": rng.integers(1, 60, n),
            "weight": rng.lognormal(0, 0.4, n).round(3),
            "psu": psu,
            "stratum": psu // 2,
        }
    )


def result_of(frame, outcome=SCORE, design=None, **plan):
    return OutcomeResult(known_groups(frame, **design or {}), outcome, OutcomePlan(**plan))


def codes(cautions):
    return [each.code for each in cautions]


def test_a_small_wide_cluster_gets_welchs_test_as_an_outcome_and_as_a_describing_variable():
    frame = cohort((200, 150, 20))
    frame.loc[frame["group"] == 2, "score"] *= 2.5
    result, groups = result_of(frame), [each for _, each in frame.groupby("group")["score"]]
    described = Means(all_rows(result.data.clustering), frame["score"].to_numpy(), corrected=False)
    welch = stats.f_oneway(*groups, equal_var=False).pvalue
    assert [result.regression().p_value, described.p_value] == pytest.approx([welch] * 2)
    pairs = result.regression().pairs
    tests = [stats.ttest_ind(groups[a], groups[b], equal_var=False) for (a, b), _, _ in pairs]
    assert [pair.adjusted_p for pair in pairs] == pytest.approx(
        holm(np.array([t.pvalue for t in tests]))
    )
    assert [pair.effect.low for pair in pairs] == pytest.approx(
        [t.confidence_interval().low for t in tests]
    )
    assert result.levels()[2][1:3] == pytest.approx(
        tuple(stats.ttest_1samp(groups[2], 0).confidence_interval())
    )


@pytest.mark.parametrize("outcome", [DEATH, Outcome("died")])
@pytest.mark.parametrize("design", [{}, {"weight": "weight"}, DESIGN])
def test_a_cluster_with_no_events_counts_in_the_overall_test(outcome, design):
    frame = cohort((200, 150, 100))
    frame.loc[frame["group"] == 2, "died"] = 0
    fit = result_of(frame, outcome, design).regression()
    assert list(fit.clusters) == [1]
    assert fit.p_value < (0.01 if "psu" in design else 0.001)


def test_a_few_participants_without_an_event_are_no_evidence():
    frame = cohort((200, 150, 8)).assign(
        died=lambda f: 1 * ((f.index % 10 == 0) & (f["group"] < 2))
    )
    assert result_of(frame, Outcome("died"), {"weight": "weight"}).regression().p_value > 0.3


@pytest.mark.parametrize("outcome", [SCORE, DEATH, Outcome("died")])
def test_a_cluster_in_one_psu_has_no_test_and_leaves_the_others_theirs(outcome):
    frame = cohort()
    frame.loc[frame["group"] == 2, ["psu", "stratum"]] = 0
    result = result_of(frame, outcome, DESIGN)
    fit = result.regression()
    assert np.isnan([fit.p_value, fit.clusters[2].low, fit.clusters[2].p_value]).all()
    assert 0 < fit.clusters[1].p_value < 1
    assert codes(inference_cautions(result.data)) == ["too few PSUs"]
    assert "cluster 3 lies mostly in fewer than 3 PSUs" in outcome_answer(result, True)


def test_very_few_degrees_of_freedom_are_pointed_out():
    result = result_of(cohort().assign(psu=lambda f: f["psu"] % 4), design={"psu": "psu"})
    assert codes(inference_cautions(result.data)) == ["few degrees of freedom"]


def test_a_cluster_with_two_usable_rows_does_not_widen_anothers_interval():
    frame = cohort()
    frame["x"] = 3 * frame["group"] + np.random.default_rng(1).normal(size=len(frame))

    def effect(n_kept):
        score = frame["score"].where(
            (frame["x"] < 4) | (frame["x"].rank(ascending=False) <= n_kept)
        )
        clustering = known_clusters(frame.assign(score=score), [0, 3, 6])
        return OutcomeResult(clustering, SCORE, OutcomePlan()).regression().clusters

    assert effect(2) == effect(0)
    assert list(effect(2)) == [1]


def test_the_headline_quotes_no_cluster_unless_the_overall_test_finds_a_difference():
    frame = cohort((80,) * 6)
    frame["score"] -= frame.groupby("group")["score"].transform("mean") - 0.36 * (
        frame["group"] == 4
    )
    result = result_of(frame)
    assert result.regression().clusters[4].p_value < 0.05 < result.regression().p_value
    assert "Cluster 5" not in outcome_answer(result, True)
    frame["score"] += frame["group"] == 4
    assert "Cluster 5" in outcome_answer(result_of(frame), True)


@pytest.mark.parametrize(
    ("name", "values", "form", "is_doubted"),
    [
        ("place", [2, 3, 4, 5], "categories", False),
        ("place", [101, 102, 103, 104], "categories", False),
        ("site", range(11, 26), "categories", False),
        ("place", range(11, 21), "line", True),
        ("age", range(16, 20), "line", False),
        ("dose", [0.5, 1, 1.5], "line", False),
    ],
)
def test_codes_never_enter_as_a_line_in_silence(name, values, form, is_doubted):
    data = result_of(cohort().assign(**{name: np.resize(values, 400)}), adjust=[name]).data
    assert data.covariates[0].form == form
    assert form in form_note(data)
    assert codes(covariate_cautions(data)) == (["codes as a line"] if is_doubted else [])


@pytest.mark.parametrize("answers", [[1, 2, 3, 4], ["Never", "Rarely", "Sometimes", "Often"]])
def test_a_grade_can_enter_as_a_line(answers):
    counts = [
        (0, 0, 40),
        (0, 1, 40),
        (1, 0, 40),
        (1, 1, 20),
        (2, 0, 40),
        (2, 1, 10),
        (3, 0, 40),
        (3, 1, 5),
    ]
    rows = [(answers[grade], group) for grade, group, n in counts for _ in range(n)]
    clustering = known_groups(pd.DataFrame(rows, columns=["grade", "group"]))
    plan = OutcomePlan(membership=("grade",))
    assert len(MembershipOdds(clustering, plan).odds().effects) == 3
    [per_step] = MembershipOdds(clustering, plan.with_form("grade", "line")).odds().effects.values()
    assert per_step[1].value == pytest.approx(0.5, abs=1e-4)


def test_a_curve_removes_the_confounding_that_a_line_leaves():
    frame, rng = cohort((300, 300)), np.random.default_rng(1)
    frame["bmi"] = rng.normal(27, 3 + 2 * frame["group"]).round(1)
    frame["score"] += np.hypot(frame["bmi"] - 27, 3) / 1.5
    line, curve = (
        result_of(frame, adjust=["bmi"], splines=names).regression().clusters[1]
        for names in ([], ["bmi"])
    )
    assert line.low > 0.3
    assert curve.low < 0 < curve.high


def test_what_is_made_from_all_the_items_together_is_pointed_out(items_analysis):
    X, frame, rng = items_analysis.cohort.model_input, two_kinds(), np.random.default_rng(0)
    total = X.sum(axis=1, skipna=False).set_axis(items_analysis.cohort.rows)
    frame = frame.assign(
        total=total,
        diagnosis=(1.0 * (total >= total.median())).mask(total.isna()),
        apart=3 * frame["truth"] + rng.normal(size=len(frame)),
        ill=1 * (rng.random(len(frame)) < np.where(frame["truth"] == 2, 0.9, 0.1)),
    )
    choices = replace(items_analysis.cohort.choices, describing=())
    clustering = Clustering(items_analysis.model, prepare(as_table(frame), choices))
    names = "total", "diagnosis", "apart", "ill"
    circular = [
        OutcomeResult(clustering, Outcome(name), OutcomePlan()).is_circular for name in names
    ]
    assert circular == [True, True, False, False]


def test_the_curves_warn_of_a_third_value_until_every_one_is_accounted_for(survey_analysis):
    frame = two_kinds().assign(status=lambda f: f.index % 4, months=lambda f: 1 + f.index % 37)
    cohort = prepare(as_table(frame), survey_analysis.cohort.choices)

    def levels(*competing):
        outcome = Outcome("status", "months", 1, competing=competing)
        with warnings.catch_warnings(record=True, action="always") as given:
            curve_table(with_outcomes(replace(survey_analysis, cohort=cohort), outcome))
        cautions = (each.message.caution for each in given)
        return [each.level for each in cautions if each.code == "third value"]

    assert [levels(), levels(2), levels(2, 3)] == [["warning"], ["note"], []]


def test_curves_that_begin_with_few_at_risk_can_start_later():
    frame = cohort().assign(age=lambda f: 50 + f.index % 20, cause=lambda f: f["died"])
    frame["exit"] = frame["age"] + frame["months"] / 4
    frame.loc[frame.index % 7 == 0, "cause"] = 2
    frame.loc[0, ["age", "exit", "cause"]] = 30, 31, 2  # alone at risk, so nobody is left free
    outcome = Outcome("cause", "exit", competing=2, entry="age")
    whole = result_of(frame, outcome)
    assert whole.levels()[0].value == 0 and 50 < whole.steadier_start < 60
    later = result_of(frame, replace(outcome, curves_from=whole.steadier_start))
    assert later.steadier_start is None
    assert later.regression().clusters == whole.regression().clusters
    start = whole.steadier_start
    cut = result_of(frame.query("exit > @start").assign(age=frame["age"].clip(start)), outcome)
    assert later.horizon == cut.horizon
    for g in range(3):
        assert later.levels()[g][:3] == pytest.approx(cut.levels()[g][:3])
        assert later.curves[1][g].high == pytest.approx(cut.curves[1][g].high)
    for start, problem in ((99, "Start them before"), ("soon", "Give a number")):
        with pytest.raises(ValueError, match=problem):
            result_of(frame, replace(outcome, curves_from=start))


@pytest.mark.filterwarnings("ignore")
def test_a_new_cohort_keeps_its_design_and_counts_each_participant_once(survey_analysis):
    frame = two_kinds().assign(person=lambda f: f.index)
    choices = replace(survey_analysis.cohort.choices, id_column="person")
    fitted = with_outcomes(
        replace(survey_analysis, cohort=prepare(as_table(frame), choices)), "age"
    )
    unweighted = frame.assign(person=frame.index + 1000, weight=np.nan).head(9)
    visits = pd.concat([unweighted, frame, frame.assign(age=frame["age"] + 1), frame])
    scored = score(fitted, as_table(visits.rename(columns={"psu": "PSU"})))
    assert len(scored.labels) == len(visits)
    [replica] = (
        replicate(fitted, as_table(pd.concat([frame] * 3)), n_jobs=1)
        .validation.replications[0]
        .replicas
    )
    assert replica.n_rows == len(frame)
    columns = ["n", "uncorrected_estimate", "uncorrected_lower"]
    with pytest.warns(UserWarning, match="first usable row"):
        table = outcome_table(scored)
    pd.testing.assert_frame_equal(table[columns], outcome_table(fitted)[columns])
