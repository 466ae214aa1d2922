import numpy as np

from fmcmsn import load_example
from fmcmsn.analysis.missingness.patterns import Missingness
from fmcmsn.data.examples import EXAMPLES
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.figures import missing_patterns as figures
from tests.pages.reading import text_of


def test_too_early(visit, workspace):
    workspace.load(load_example("nhanes"))
    assert "Choose the variables" in text_of(visit("missingness"))


def test_every_section(visit, workspace):
    workspace.load(load_example("nhanes"), EXAMPLES["nhanes"].choices)
    app = visit("missingness")
    n_lost = 563 - len(workspace.cohort.model_input.dropna())
    assert f"lose {n_lost} of 563 participants" in text_of(app)
    assert "No test can confirm MAR" in text_of(app)
    for section, expected in {
        "Patterns": "Energy intake and Sitting time",
        "Map": "one participant",
        "Is it random?": "Age (years)",  # sitting time was asked only of adults
    }.items():
        app.button_group(key="missingness_section").set_value(section).run()
        assert expected in text_of(app)


def test_complete_data(visit, workspace):
    workspace.load(load_example("simulated"), Choices(("bmi", "bpsys")))
    assert "Nothing is missing" in text_of(visit("missingness"))


def test_a_thinned_map_keeps_each_variables_share(workspace, monkeypatch):
    monkeypatch.setattr(figures, "MOST_STRIPES", 47)
    workspace.load(load_example("simulated"), EXAMPLES["simulated"].choices)
    stripes = figures.row_map(Missingness(workspace.cohort), by_pattern=True).data[0].z
    np.testing.assert_allclose(
        stripes.mean(axis=1), workspace.cohort.model_input.isna().mean(), 1e-6
    )
