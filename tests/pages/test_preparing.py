"""Summaries, joins, derived columns and times of day, by the pages' own controls."""

import pandas as pd
import pytest

from fmcmsn import Choices, FitSettings, analyse, labelled_data
from fmcmsn.export.project.archive import project_bytes
from fmcmsn.ui.state.opening import open_file, set_dictionaries, set_options
from tests.cohorts import as_table, three_clusters
from tests.data.files import FAULTS
from tests.export.test_prepared_steps import NIGHTS, PEOPLE
from tests.pages.reading import button, text_of
from tests.pages.test_score import upload


def content(frame):
    return frame.to_csv(index=False).encode()


def choose_step(app, kind):
    app.button_group(key="kind_of_step").set_value(kind).run()


@pytest.fixture
def app(visit, workspace):
    open_file(workspace, "nights.csv", content(NIGHTS))
    return visit("variables")


def test_a_table_with_a_row_each_is_offered_nothing_about_nights(visit, workspace):
    workspace.load(as_table(three_clusters()), Choices(("sleep",), id_column="id"))
    app = visit("variables")
    assert "night" not in text_of(app).lower() and not app.number_input


def test_nights_are_summarised_by_a_click_which_can_be_undone(app, workspace):
    app.multiselect(key="variables").set_value(["tst"]).run()
    button(app, "Summarise each participant").click().run()
    assert workspace.choices.variables == ("tst_mean",)
    assert "Summarised 540 nights of 60 participants (9 each)" in text_of(app)
    app.selectbox(key="filter_column").set_value("valid").run()
    app.multiselect(key="filter_values valid").set_value(["yes"]).run()
    button(app, "Filter").click().run()
    app.number_input(key="min_nights").set_value(8).run()
    n_valid = NIGHTS[NIGHTS["valid"] == "yes"].groupby("id")["tst"].count()
    assert f"{(n_valid >= 8).sum()} participants will be clustered" in text_of(app)
    app.multiselect(key="variables").set_value(["tst_mean", "bed_sd"]).run()
    app.button(key="undo summary").click().run()
    assert workspace.choices == Choices(("tst",), (), "id", filters=workspace.choices.filters)
    assert len(workspace.cohort.table.data) == 540


def test_a_difference_is_made_by_menus_and_a_senseless_one_changes_nothing(app, workspace):
    choose_step(app, "Two columns")
    app.selectbox(key="step_first").set_value("tst").run()
    app.selectbox(key="step_second").set_value("bed").run()
    button(app, "Make").click().run()
    assert "“bed” is a clock time" in text_of(app) and not workspace.choices.derived
    app.selectbox(key="step_first").set_value("wake").run()
    app.text_input(key="step_name").set_value("![x](y)").run()
    button(app, "Make").click().run()
    app.multiselect(key="variables").set_value(["![x](y)"]).run()
    assert workspace.cohort.values["![x](y)"].between(4, 11).all()
    assert not any("![x]" in element.value for element in app.markdown)
    button(app, "Undo").click().run()
    assert workspace.choices == Choices(id_column="id")


def test_a_joined_file_outlasts_reading_again_and_can_be_undone(app, workspace):
    choose_step(app, "Join a file")
    upload(app, 0, "people.csv", content(PEOPLE.assign(start="2024-03-01 23:10")))
    assert "522 of 540 rows matched (58 of 60 IDs)" in text_of(app)
    assert "bmi" not in workspace.table.columns
    button(app, "Join").click().run()
    app.multiselect(key="variables").set_value(["tst", "bmi"]).run()
    set_options(workspace, kinds={"start": "clock", "sex": "text"})
    set_dictionaries(workspace, {"labels.csv": b"id,label\nbmi,Body mass\ntst,Sleep\n"})
    columns = workspace.cohort.table.columns
    assert (columns["start"].kind, columns["sex"].kind) == ("clock", "text")
    assert columns["bmi"].label == "Body mass"
    app.run().button(key="undo join 0").click().run()
    assert workspace.choices.variables == ("tst",) and list(workspace.table.columns) == list(NIGHTS)


def test_nights_joined_to_participants_are_summarised_and_scored_alike(visit, workspace):
    open_file(workspace, "people.csv", content(PEOPLE))
    app = visit("variables")
    choose_step(app, "Join a file")
    upload(app, 0, "nights.csv", content(NIGHTS))
    assert "58 rows became 522" in text_of(app)
    button(app, "Join and summarise").click().run()
    app.multiselect(key="variables").set_value(["tst_mean", "bmi"]).run()
    workspace.open(analyse(workspace.cohort, FitSettings((2,), ("normal",), n_init=2), n_jobs=1))

    app = visit("export")
    assert "all 58 participants" in text_of(app)
    app.radio(key="original_rows").set_value(True).run()
    assert len(labelled_data(workspace.current, "csv").splitlines()) == 1 + 522

    app = visit("score")
    upload(app, 0, "model.fmcmsn", project_bytes(workspace.current))
    upload(app, 1, "people.csv", content(PEOPLE))
    assert "no values for “tst_mean”" in text_of(app)
    upload(app, 2, "nights.csv", content(NIGHTS))
    assert "58 of 58 participants were assigned" in text_of(app)
    assert "These are the data that the model was fitted to" in text_of(app)


def test_a_time_stamp_becomes_its_time_of_day_by_a_click(visit, workspace):
    stamps = pd.DataFrame({"start": NIGHTS["date"] + "T" + NIGHTS["bed"] + ":00Z", "x": 1})
    open_file(workspace, "stamps.csv", content(stamps))
    open_file(workspace, "unreadable.xlsx", b"PK\x03\x04")
    workspace.choose(Choices(("start",)))
    app = visit("variables")
    button(app, "Use its time of day").click().run()
    assert workspace.cohort.values["start"].between(19, 30).all()
    assert "UTC" in text_of(app)
    button(app, "Undo").click().run()
    assert workspace.table.columns["start"].kind == "date"


def open_fault(visit, workspace, name):
    open_file(workspace, f"{name}.csv", (FAULTS / f"{name}.csv").read_bytes())
    return visit("variables")


def test_answers_are_recoded_totalled_and_cut_and_each_step_is_undone(visit, workspace):
    app, items = open_fault(visit, workspace, "minus99_in_text"), ["q1", "q2", "q3"]
    app.multiselect(key="step_columns").set_value(items).run()
    app.multiselect(key=f"step_answers {items}").set_value(["-99"]).run()
    button(app, "Recode").click().run()
    choose_step(app, "Total a scale")
    app.multiselect(key="step_items").set_value(items).run()
    app.multiselect(key="step_reversed").set_value(["q3"]).run()
    app.selectbox(key="step_least 3").set_value(2).run()
    button(app, "Make the total").click().run()
    assert list(workspace.shaped.data["q_total"][:3]) == [1 + 4 + 1, 3 + 4 + 0, 1 + 1 + 3]
    choose_step(app, "Cut")
    app.selectbox(key="step_cut").set_value("q_total").run()
    app.text_input(key="step_thresholds").set_value("7,12").run()
    button(app, "Cut").click().run()
    assert list(workspace.shaped.data["q_total_class"][:3]) == [0, 1, 0]
    for _ in range(3):  # the two recodings, and the total with what was made of it
        button(app, "Undo").click().run()
    assert workspace.choices == Choices(id_column="id")
    assert workspace.shaped is workspace.table


def test_a_multiple_choice_is_split_in_one_step(visit, workspace):
    app = open_fault(visit, workspace, "multiselect")
    choose_step(app, "Split")
    app.selectbox(key="step_split").set_value("Q3").run()
    button(app, "Split").click().run()
    assert [made.name for made in workspace.choices.derived] == [f"Q3_{k}" for k in range(1, 6)]
    button(app, "Undo").click().run()
    assert not workspace.choices.derived


def test_stacked_files_outlast_reading_again_and_a_wrong_one_changes_nothing(visit, workspace):
    open_file(workspace, "first.csv", content(NIGHTS[:270]))
    app = visit("variables")
    choose_step(app, "Stack files")
    upload(app, 0, "people.csv", content(PEOPLE))
    assert app.error and len(workspace.table.data) == 270
    upload(app, 0, "second.csv", content(NIGHTS[270:]))
    set_options(workspace, kinds={"sex": "text"})
    assert list(workspace.table.data["source"].value_counts()) == [270, 270]
    app.run().button(key="undo stack").click().run()
    assert list(workspace.table.columns) == list(NIGHTS)


def test_the_dating_of_nights_is_shown_and_can_be_turned_round(visit, workspace):
    app = open_fault(visit, workspace, "evening_dates")
    workspace.choose(Choices(("tst_weekend_diff",), id_column="id", per_participant=True))
    assert app.run().selectbox(key="dated_by").value == "evening"
    app.button_group(key="weekend").set_value(["Sunday"]).run()
    assert workspace.choices.dated_by == "evening"
    app.selectbox(key="dated_by").set_value("morning").run()
    assert workspace.shaped.summary.dating.dated_by == "morning"
