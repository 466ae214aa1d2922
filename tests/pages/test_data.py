import pytest

from fmcmsn.data.preparing.choices import Choices
from fmcmsn.export.project.archive import project_bytes
from tests.data.files import QUIRKS, workbook
from tests.pages.reading import button, text_of

CSV = b"id\tgrams\tbed\n007\t1,234\t23:30\n008\t2,500\t00:30\n009\t3,100\tlate\n"


def upload(app, content, name="cohort.csv", uploader=0):
    file = (name, content, "application/octet-stream")
    return app.file_uploader[uploader].set_value([file] if uploader else file).run()


def test_welcome_and_an_example_in_one_click(visit, workspace):
    app = visit("data")
    assert "stays on this computer" in text_of(app)
    app.button(key="example_simulated").click().run()
    assert "517 rows" in text_of(app) and "no row is a real person" in text_of(app)
    assert workspace.cohort.model_input.shape == (517, 9)


def test_a_doubt_is_shown_and_can_be_settled_without_losing_choices(visit, workspace):
    app = upload(visit("data"), CSV)
    assert "“1,234” in “grams” can be read in two ways" in text_of(app)
    assert list(app.dataframe[0].value["bed"]) == ["23:30", "00:30", "⚠ late"]
    assert workspace.choices.id_column == "id"
    workspace.choose(Choices(("grams",)))
    app.selectbox(key="option_decimal").set_value(",").run()
    assert list(workspace.cohort.values["grams"]) == [1.234, 2.5, 3.1]
    assert not app.warning
    app.selectbox(key="kind_column").set_value("bed").run()
    app.selectbox(key="kind").set_value("duration").run()
    assert list(workspace.table.data["bed"][:2]) == [23.5, 0.5]
    assert workspace.table.options.decimal == ","


def test_a_bad_file_leaves_the_analysis_alone(visit, workspace, analysis):
    workspace.open(analysis)
    app = upload(visit("data"), b"", "empty.csv")
    assert "“empty.csv” cannot be read. It is empty." in text_of(app)
    assert workspace.current is analysis
    assert not button(app, "Dismiss").click().run().error


def test_a_refused_file_can_be_read_with_other_options(visit, workspace):
    app = upload(visit("data"), b"a,b\n1,2\n3,4\n5,6,7\n")
    assert "Line 4 has 3 cells" in text_of(app)
    app.selectbox(key="option_delimiter").set_value(";").run()
    assert workspace.table.data.shape == (3, 1)


@pytest.mark.parametrize(("with_data", "page"), [(True, "Profiles"), (False, "New cohort")])
def test_a_project_opens_where_its_work_goes_on(visit, workspace, analysis, with_data, page):
    app = upload(visit("data"), project_bytes(analysis, with_data=with_data), "study.fmcmsn")
    assert app.title[0].value.startswith(page)
    assert (workspace.current is not None) == with_data


def test_choice_of_sheet(visit, workspace):
    app = upload(visit("data"), workbook(One=[["a"], [1]], Two=[["b"], [2]]), "book.xlsx")
    app.selectbox(key="sheet").set_value("Two").run()
    assert list(workspace.table.columns) == ["b"]


def test_a_dictionary_is_added_refused_or_removed(visit, workspace):
    app = upload(upload(visit("data"), CSV), b"id,label,units\ngrams,Food,g\n", "labels.csv", 1)
    upload(app, CSV, "wrong.csv", 1)
    assert "“wrong.csv” cannot be used" in text_of(app)
    assert workspace.table.columns["grams"].title == "Food (g)"
    button(app, "Remove").click().run()
    assert workspace.table.columns["grams"].title == "grams"


def test_a_guessed_notation_is_shown_and_can_be_overruled(visit, workspace):
    app = upload(visit("data"), (QUIRKS / "bed_12h.csv").read_bytes())
    assert "seem to be on a 12-hour clock" in text_of(app)
    assert (
        app.selectbox(key="kind_column").set_value("bedtime").run().selectbox(key="kind").value
        == "12-hour"
    )
    app.selectbox(key="kind").set_value("24-hour").run()
    assert workspace.table.data["bedtime"][0] == 12 and not app.warning


def test_choice_of_section(visit, workspace):
    app = upload(visit("data"), (QUIRKS / "actiware_sections.csv").read_bytes())
    app.selectbox(key="sheet").set_value("Epochs").run()
    assert workspace.table.data.shape == (40, 4)
