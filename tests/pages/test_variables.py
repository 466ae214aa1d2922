import pytest

from fmcmsn import load_example, read_table
from fmcmsn.data.examples import PAPER_VARIABLES
from fmcmsn.data.preparing.choices import Choices, RowFilter
from tests.cohorts import as_table, three_clusters
from tests.pages.reading import button, text_of

HOSTILE = "![x](y.png) <b>bmi</b>"


@pytest.fixture
def messy(workspace):
    frame = three_clusters().astype({"bmi": object}).rename(columns={"bmi": HOSTILE})
    frame.loc[0, [HOSTILE, "pulse"]] = ["about 20", 999]
    workspace.load(as_table(frame))


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label.startswith(label))


def test_too_early(visit):
    assert "Open a file or an example first" in text_of(visit("variables"))


def test_nothing_changes_until_a_remedy_is_clicked_and_it_can_be_undone(visit, workspace, messy):
    app = visit("variables")
    app.multiselect(key="variables").set_value(["sleep", HOSTILE, "pulse"]).run()
    assert f"“{HOSTILE}” has 1 cell with something other than a number" in text_of(app)
    assert "![x]" not in app.error[0].value and workspace.cohort is None
    labelled(app.text_input, "“about 20”").set_value("20").run()
    assert list(workspace.cohort.values.iloc[0, 1:]) == [20, 999]
    button(app, "Treat 999 as missing").click().run()
    assert workspace.cohort.values["pulse"].max() < 150
    assert "299 participants will be clustered on 3 variables" in text_of(app)
    button(app, "Undo").click().run()
    assert workspace.choices.missing_codes == {}


def test_filters_codes_and_scales_by_hand(visit, workspace, messy):
    workspace.choose(Choices(("sleep", "pulse"), ("sex",)))
    app = visit("variables")
    app.selectbox(key="filter_column").set_value("sex").run()
    app.multiselect(key="filter_values sex").set_value(["Male"]).run()
    button(app, "Filter").click().run()
    app.selectbox(key="filter_column").set_value("age").run()
    labelled(app.text_input, "is at least").set_value("17").run()
    button(app, "Filter").click().run()
    app.text_input(key="codes").set_value("77, 99").run()
    button(app, "Apply").click().run()
    app.multiselect(key="log").set_value(["pulse"]).run()
    assert workspace.cohort.choices == Choices(
        ("sleep", "pulse"),
        ("sex",),
        missing_codes={"sleep": (77, 99)},
        log=("pulse",),
        filters=(RowFilter("sex", ("Male",)), RowFilter("age", low=17)),
    )
    assert "Only rows where sex is Male are analysed." in text_of(app)


def test_a_dictionary_narrows_the_menu_and_the_preset_fills_it(visit, workspace):
    dictionary = b"folder,id,label,commonly_used\nHeart,bpsys,SBP,true\nHeart,bpdias,DBP,\n"
    workspace.load(read_table(load_example("simulated").source, dictionary=dictionary))
    app = visit("variables")
    app.selectbox(key="folder").set_value("Heart").run()
    assert app.multiselect(key="variables").options == ["SBP · bpsys", "DBP · bpdias"]
    app.toggle(key="commonly_used").set_value(True).run()
    assert app.multiselect(key="variables").options == ["SBP · bpsys"]
    button(app, "Use the paper's nine").click().run()
    assert workspace.cohort.choices.variables == PAPER_VARIABLES


@pytest.mark.parametrize(
    "choices",
    [
        Choices(("id",), ("sex",)),
        Choices(("sleep",), filters=(RowFilter("age", low=99),)),
        Choices(("sleep",), filters=(RowFilter("sex", low=1),)),
    ],
)
def test_unusable_choices_are_explained(visit, workspace, messy, choices):
    workspace.choose(choices)
    assert "cannot be clustered yet" in text_of(visit("variables"))


def test_changing_variables_marks_results_out_of_date(visit, workspace, analysis):
    workspace.open(analysis)
    app = visit("variables")
    app.multiselect(key="describing").set_value(["age"]).run()
    assert workspace.current is not None
    app.multiselect(key="variables").set_value(["sleep"]).run()
    assert "out of date" in text_of(app)
