from fmcmsn import Choices
from tests.analysis.test_variables import NOISE, QUICK, with_noise
from tests.cohorts import VARIABLES, as_table, fitted, three_clusters
from tests.pages.reading import button, text_of


def test_near_duplicates_are_named_and_one_click_keeps_one(visit, workspace):
    frame = with_noise(three_clusters())
    frame["weight"] = (3 * frame["bmi"] + 3 * frame["noise0"]).mask(frame.index % 3 == 0)
    workspace.load(as_table(frame), Choices((*VARIABLES, "weight")))
    app = visit("variables").button_group("variables_section").set_value("Overlap and cost").run()
    assert "Near-duplicates: bmi" in text_of(app)
    button(app, "Keep the most complete").click().run()
    assert "weight" not in workspace.choices.variables


def test_one_click_refits_without_the_idle_and_another_goes_back(visit, workspace):
    first = fitted(
        with_noise(three_clusters()), Choices(VARIABLES + NOISE), n_components=(3,), **QUICK
    )
    workspace.open(first)
    app = visit("fit").button_group("fit_section").set_value("Which variables matter").run()
    assert "5 of the 8 variables are idle" in text_of(app)
    assert "The clusters rest most on sleep" in text_of(app)
    button(app, "Refit without the idle").click().run()
    workspace.job.wait()
    app = visit("fit")
    assert workspace.current.cohort.choices.variables == VARIABLES
    assert "stay in the matching cluster" in text_of(app)
    assert "On the 3 variables that both use" in text_of(app)
    second = workspace.current
    button(app, "Go back to it").click().run()
    assert (workspace.current, workspace.history) == (first, [second])


def test_the_history_keeps_a_few_analyses_of_one_file_until_cleared(workspace, analysis, one_group):
    def fit(result):
        workspace.start("fit", "", lambda job: workspace.deliver_new(job, result))
        workspace.job.wait()

    workspace.open(analysis)
    for number in range(6):
        fit(analysis.rename([str(number), "", ""]))
    assert [each.names[0] for each in workspace.history] == ["4", "3", "2", "1"]
    fit(one_group)
    assert workspace.history == []
    fit(one_group)
    workspace.clear()
    assert workspace.history == []


def test_a_page_opens_with_two_cautions_and_folds_the_rest(visit, workspace):
    frame = with_noise(three_clusters())
    frame.loc[:4, list(NOISE)] = 999
    workspace.load(as_table(frame), Choices(VARIABLES + NOISE))
    app = visit("variables")
    (folded,) = (each for each in app.expander if "more caution" in each.label)
    assert len(app.warning) - len(folded.warning) == 2
    assert folded.label.startswith(f"{len(folded.warning)} more")
