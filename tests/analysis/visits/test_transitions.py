"""Who stays and who moves, in cohorts whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fmcmsn
from fmcmsn.analysis.fit_models import recommendation_for
from fmcmsn.analysis.results import Results
from fmcmsn.analysis.validation.run import run_resampling
from fmcmsn.export.transitions import transition_numbers
from fmcmsn.model.resampling.draws import bootstrap_weights
from fmcmsn.text.visits.transitions import transition_cautions
from tests.visiting import VARIABLES, followed, in_true_order, visit_cohort, visiting_cohort


def results_of(frame, n_clusters=3, **choices):
    return Results(followed(frame, n_clusters, **choices), n_jobs=1)


def codes(results):
    return {each.code for each in transition_cautions(results)}


@pytest.mark.parametrize("first_visit_only", [False, True])
def test_the_correction_recovers_staying_that_counting_understates(first_visit_only):
    frame, truth = visiting_cohort(0, 3000, entropy=0.7)
    results = results_of(frame, first_visit_only=first_visit_only)
    transitions = results.transitions
    order = in_true_order(transitions.probabilities.argmax(axis=1), frame["state"], 3)
    value, lower, upper, counted = (
        each[:, order][:, :, order]
        for each in (*transitions.matrices(), transitions.counted[""].matrices)
    )
    stays = np.eye(3, dtype=bool)
    assert abs((value - truth)[:, stays].mean()) < 0.02
    assert (counted - truth)[:, stays].mean() < -0.08
    assert ((lower <= truth) & (truth <= upper)).mean() > 0.8
    assert codes(results) == set()
    assert len(results.analysis.labels) == (3000 if first_visit_only else len(frame))


def test_the_table_has_its_columns_and_no_order_of_rows_changes_it():
    frame = visiting_cohort(1).frame
    analysis = followed(frame)
    table = fmcmsn.transition_table(analysis, n_jobs=1)
    assert list(table)[:7] == [
        "from_visit",
        "to_visit",
        "from",
        "to",
        "probability",
        "lower",
        "upper",
    ]
    assert table.groupby(["from_visit", "from"])["probability"].sum().tolist() == pytest.approx(
        [1] * 6
    )
    assert table.eval("0 <= lower < probability < upper <= 1").all()
    shuffled = replace(analysis, cohort=visit_cohort(frame.sample(frac=1, random_state=0)))
    again = transition_numbers(Results(shuffled, n_jobs=1))
    assert again["probability"].tolist() == pytest.approx(table["probability"].tolist(), abs=1e-6)
    assert again["count"].equals(table["count"])


def test_the_flow_counts_everyone_and_tells_a_missed_visit_from_dropping_out():
    frame = visiting_cohort(2, missing=0.2).frame
    counts = results_of(frame).transitions.counts()
    seen = pd.crosstab(frame["id"], frame["visit"]).astype(bool)
    assert counts.sum(axis=(1, 2)).tolist() == [400, 400]
    assert counts[0, :, -2].sum() == (~seen[2] & seen[3]).sum() > 0
    assert counts[0, :, -1].sum() == (~seen[2] & ~seen[3]).sum() > 0


@pytest.mark.parametrize(
    ("fault", "code"),
    [({"drift": 0.4}, "clusters drift"), ({"resemblance": 0.6}, "visits resemble")],
)
def test_a_broken_assumption_draws_its_caution(fault, code):
    assert codes(results_of(visiting_cohort(3, 800, **fault).frame)) == {code}


@pytest.mark.parametrize("treated_move", [0, 0.3])
def test_groups_are_compared_even_if_only_the_first_row_names_them(treated_move):
    frame = visiting_cohort(4, 800, treated_move=treated_move).frame
    frame["arm"] = frame["arm"].where(frame["visit"] == 1)
    transitions = results_of(frame, visit_group="arm").transitions
    assert sum(each.sum() for each in transitions.panel.groups.values()) == 800
    assert (transitions.group_p_value < 0.01) == bool(treated_move)


def test_a_survey_weights_the_moves():
    frame = visiting_cohort(5, 900, entropy=0.95, treated_move=0.5).frame
    frame["wt"] = np.where(frame["arm"] == "control", 1, 1e-4)
    transitions = results_of(frame, weight="wt", visit_group="arm").transitions
    staying = [transitions.staying(group).value for group in ("", "control")]
    assert staying[0] == pytest.approx(staying[1], abs=0.005)


def test_copies_of_a_visit_do_not_shrink_a_surveys_standard_errors():
    once, thrice = (each.assign(wt=1 + each["id"] % 3) for each in copied())
    alone, repeated = (
        Results(analysis).summaries["tst"].loc["se"].iloc[-1]
        for analysis in (
            followed(once, 1, visit=None, weight="wt"),
            followed(thrice, 1, weight="wt"),
        )
    )
    assert repeated == pytest.approx(alone)


def test_profiles_are_counted_and_dimensions_change_as_the_trait_did():
    rng, n = np.random.default_rng(6), 600
    trait = rng.normal(size=n)
    traits = np.concatenate([trait, 0.8 * trait + 0.6 * rng.normal(size=n) + 0.5])
    frame = pd.DataFrame(traits[:, None] + rng.normal(size=(2 * n, 4)), columns=VARIABLES)
    frame = frame.assign(id=np.tile(np.arange(n), 2), visit=np.repeat([1, 2], n))
    analysis = followed(frame, 1).with_dimensions(1).with_profiles(3)
    results = Results(analysis, n_jobs=1)
    (change,) = results.dimension_changes
    assert change.mean.low < 0.5 / traits.std() < change.mean.high
    counts = pd.crosstab(analysis.labels[:n], analysis.labels[n:]).to_numpy()
    table = transition_numbers(results)
    assert table["count"].tolist() == counts.ravel().tolist()
    wilson = stats.binomtest(counts[0, 0], counts[0].sum()).proportion_ci(method="wilson")
    assert table.loc[0, ["lower", "upper"]].tolist() == pytest.approx(wilson, abs=1e-3)


def test_without_visits_there_is_no_table():
    with pytest.raises(ValueError, match="no visits to follow"):
        fmcmsn.transition_table(followed(visiting_cohort(0).frame, visit=None))


def copied(n=120):
    """The same measurements at three visits, which hold no more than one does."""
    once = visiting_cohort(7, n, 2, 1, 0.9).frame
    return once, pd.concat([once.assign(visit=t) for t in (1, 2, 3)])


def test_copies_of_a_visit_add_nothing_to_the_finding():
    once, thrice = copied()
    settings = fmcmsn.FitSettings((1, 2))
    alone, repeated = (
        recommendation_for(cohort, settings, n_jobs=1).recommendation.comparison
        for cohort in (visit_cohort(once, visit=None), visit_cohort(thrice))
    )
    assert repeated.n_rows == alone.n_rows == 120
    assert repeated.gain == pytest.approx(alone.gain, rel=0.25)


def test_resamples_keep_a_participant_whole_and_tests_of_independent_rows_are_withheld():
    once, thrice = copied()
    analysis = followed(thrice.assign(ess=thrice["ess"].mask(thrice["tst"] > 2)), 2)
    cohort = analysis.cohort
    weights = bootstrap_weights(360, cohort.sampling_design, np.random.default_rng(0))
    assert np.ptp(weights.reshape(3, -1), axis=0).max() == 0 < weights.std()
    validation = run_resampling(analysis, 60, 19, n_starts=2, n_jobs=1)
    alone = run_resampling(followed(once, 2, visit=None), 60, 0, n_starts=2, n_jobs=1)
    ratio = stats.iqr(validation.bootstrap.weights[:, 0]) / stats.iqr(alone.bootstrap.weights[:, 0])
    assert 0.7 < ratio < 1.4  # it would be 0.58 for rows drawn singly
    assert validation.ratio_test is None
    assert Results(analysis).missingness.little is None


def test_a_fit_that_took_visits_for_people_is_not_kept_when_they_are_followed():
    frame = visiting_cohort(0).frame
    assert not followed(frame, visit=None).was_fitted_to(visit_cohort(frame))
    assert followed(frame).was_fitted_to(visit_cohort(frame, visit_group="arm", outcome_visit=3))


class TestOutcomes:
    @pytest.fixture
    def frame(self):
        frame = visiting_cohort(8, 500, entropy=0.95).frame
        noise = np.random.default_rng(8).normal(size=len(frame))
        return frame.assign(sbp=120 + 10 * frame["state"] + 20 * frame["visit"] + noise)

    @pytest.mark.parametrize(("clusters_at", "outcome_at"), [(None, None), (1, 3), (2, 3)])
    def test_each_participant_counts_once_at_the_chosen_visits(
        self, frame, clusters_at, outcome_at
    ):
        analysis = followed(frame, cluster_visit=clusters_at, outcome_visit=outcome_at)
        table = fmcmsn.outcome_table(fmcmsn.with_outcomes(analysis, "sbp", corrected=False))
        wide = frame.assign(label=analysis.labels).pivot(index="id", columns="visit")
        by_hand = wide["sbp"][outcome_at or 1].groupby(wide["label"][clusters_at or 1])
        assert table["n"].tolist() == by_hand.count().tolist()
        differences = by_hand.mean() - by_hand.mean()[0]
        assert table["estimate"].tolist()[1:] == pytest.approx(differences.tolist()[1:])

    def test_a_clustering_variable_is_an_outcome_only_at_a_later_visit(self, frame):
        with pytest.raises(ValueError, match="by design"):
            fmcmsn.outcome_table(fmcmsn.with_outcomes(followed(frame), "ess"))
        later = fmcmsn.with_outcomes(followed(frame, outcome_visit=2), "ess", ["ess"])
        assert fmcmsn.outcome_table(later)["n"].sum() == (frame["visit"] == 2).sum()

    def test_an_outcome_that_stands_only_in_the_last_row_is_found(self, frame):
        last = frame.assign(sbp=frame["sbp"].mask(frame["id"].duplicated(keep="last")))
        analysis = fmcmsn.with_outcomes(followed(last), "sbp", corrected=False)
        assert fmcmsn.outcome_table(analysis)["n"].sum() == 500

    def test_survival_from_a_later_visit_asks_for_late_entry(self, frame):
        frame = frame.assign(months=frame["id"] % 47 + 20, died=frame["id"] % 2)
        death = fmcmsn.Outcome("died", time="months")
        analysis = fmcmsn.with_outcomes(followed(frame, cluster_visit=2), death, corrected=False)
        with pytest.warns(fmcmsn.CautionWarning) as caught:
            fmcmsn.outcome_table(analysis)
        assert "later start" in [each.message.caution.code for each in caught]

    def test_describing_variables_and_replicas_take_a_row_for_each_participant(self, frame):
        analysis = followed(frame, describing=("sbp",))
        assert Results(analysis).comparisons["sbp"].result.compared.rows.sum() == 500
        (replication,) = fmcmsn.replicate(analysis, by="arm", n_jobs=1).validation.replications
        assert sum(each.n_rows for each in replication.replicas) == 500
