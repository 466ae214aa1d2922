"""Summaries, joins, derived columns and times of day, by the pages' own controls."""

import pandas as pd
import pytest

from fmcmsn import Choices, FitSettings, analyse, labelled_data
from fmcmsn.export.project.archive import project_bytes
from fmcmsn.ui.state.opening import open_file, set_dictionaries, set_options
from tests.cohorts import as_table, three_clusters
from tests.export.test_prepared_steps import NIGHTS, PEOPLE
from tests.pages.reading import button, text_of
from tests.pages.test_score import upload


def content(frame):
    return frame.to_csv(index=False).encode()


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
    app.selectbox(key="derive_first").set_value("tst").run()
    app.selectbox(key="derive_second").set_value("bed").run()
    button(app, "Make").click().run()
    assert "“bed” is a clock time" in text_of(app) and not workspace.choices.derived
    app.selectbox(key="derive_first").set_value("wake").run()
    app.text_input(key="derive_name").set_value("![x](y)").run()
    button(app, "Make").click().run()
    app.multiselect(key="variables").set_value(["![x](y)"]).run()
    assert workspace.cohort.values["![x](y)"].between(4, 11).all()
    assert not any("![x]" in element.value for element in app.markdown)
    button(app, "Undo").click().run()
    assert workspace.choices == Choices(id_column="id")


def test_a_joined_file_outlasts_reading_again_and_can_be_undone(app, workspace):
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
