"""The Fit and Validation pages with items, heaps and a survey's design."""

import numpy as np
import pytest

from fmcmsn.analysis.fit_models import recommend
from fmcmsn.text.cohort_finding import finding_headline
from tests.analysis.validation.samples import answers_to, classes
from tests.pages.reading import text_of


def test_only_items_offer_no_families_and_one_trait_is_a_continuum(workspace, visit):
    rng = np.random.default_rng(0)
    analysis = recommend(classes(answers_to(np.tile(rng.normal(size=(400, 1)), 6), rng), 3))
    workspace.open(analysis)
    app = visit("fit")
    assert not app.multiselect
    assert "Compare all six families" not in [button.label for button in app.button]
    assert "recommended" in app.sidebar.markdown[1].value
    assert analysis.finding.kind == "continuum"
    assert finding_headline(analysis.finding) in text_of(app)


@pytest.mark.parametrize("name", ["items_analysis", "survey_analysis"])
def test_every_section_of_the_validation_opens(name, request, workspace, visit):
    workspace.open(recommend(request.getfixturevalue(name)))
    sections = ["Subgroups or a continuum", "Classification", "Fit to the data", "Pairs of items"]
    for section in sections:
        workspace.view["validation_section"] = section
        app = visit("validation")
        assert app.get("button_group")[0].value == section
    assert ("test is withheld" in text_of(app)) == (name == "survey_analysis")
