"""The Fit and Validation pages with items, heaps and a survey's design."""

import numpy as np
import pytest

from tests.analysis.validation.test_kinds import answers_to, classes
from tests.pages.reading import text_of


def alerts(app):
    return " ".join(each.value for each in [*app.warning, *app.info, *app.success])


def test_only_items_offer_no_families_and_a_ladder_is_called_one(workspace, visit):
    rng = np.random.default_rng(0)
    workspace.open(classes(answers_to(np.tile(rng.normal(size=(400, 1)), 6), rng), 3).analysis)
    app = visit("fit")
    assert not app.multiselect
    assert "Compare all six families" not in [button.label for button in app.button]
    assert "Latent classes" in app.sidebar.markdown[1].value
    assert "degrees of one trait" in alerts(app)


@pytest.mark.parametrize("name", ["items_analysis", "survey_analysis"])
def test_every_section_of_the_validation_opens(name, request, workspace, visit):
    workspace.open(request.getfixturevalue(name))
    sections = ["Kinds or degrees", "Gaps", "Classification", "Fit to the data", "Pairs of items"]
    for section in sections:
        workspace.view["validation_section"] = section
        app = visit("validation")
        assert app.get("button_group")[0].value == section
    assert ("test is withheld" in text_of(app)) == (name == "survey_analysis")
