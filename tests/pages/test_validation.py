import threading

import numpy as np
import pytest

from fmcmsn.analysis.results import Results
from fmcmsn.analysis.validation import run
from fmcmsn.text.cohort_finding import finding_headline
from tests.analysis.validation.samples import analysed, skewed_cloud, validated
from tests.pages.reading import button, text_of

QUICK = {"validation_n_resamples": 20, "validation_n_simulations": 19}


def every_section(app):
    texts = []
    for section in app.segmented_control(key="validation_section").options:
        texts.append(
            text_of(app.segmented_control(key="validation_section").set_value(section).run())
        )
    return "\n".join(texts)


def test_too_early_the_page_says_what_is_needed(visit):
    assert "first" in text_of(visit("validation"))


def test_the_checks_run_in_the_background_and_confirm_clear_clusters(workspace, visit, recommended):
    workspace.open(recommended)
    workspace.view.update(QUICK)
    app = visit("validation")
    before = every_section(app)
    assert finding_headline(recommended.finding) in before
    assert "Run the resampling checks to see" in before
    button(app, "Run the resampling checks").click().run()
    workspace.revise(lambda latest: latest.rename(["A", "B", "C"]))
    workspace.job.wait()
    assert Results(workspace.analysis).finding.resampling == "confirms"
    after = every_section(visit("validation"))
    for part in (
        finding_headline(recommended.finding),
        "3 of the 3 clusters proved stable",
        "1 · A",
        "p = 0.050",
    ):
        assert part in after


@pytest.mark.parametrize(("p", "n_clusters"), [(1, 1), (2, 3)])
def test_a_cloud_is_refused(workspace, visit, p, n_clusters):
    cloud = analysed(skewed_cloud(200, p, np.random.default_rng(0)), n_clusters)
    workspace.open(validated(cloud))
    finding = Results(cloud).finding
    assert finding.kind == "continuum"
    assert finding_headline(finding) in every_section(visit("validation"))


def test_results_are_not_attached_to_another_fit(workspace, visit, analysis, monkeypatch):
    chosen_again, found = threading.Event(), validated(analysis, n_simulations=0).validation
    monkeypatch.setattr(run, "run_resampling", lambda *_, **__: chosen_again.wait() and found)
    workspace.open(analysis)
    button(visit("validation"), "Run the resampling checks").click().run()
    workspace.revise(lambda latest: latest.choose((*analysis.chosen[:2], 2)))
    chosen_again.set()
    workspace.job.wait()
    assert workspace.current.validation.is_empty


def test_a_bad_setting_is_explained(workspace, visit, analysis):
    workspace.open(analysis)
    workspace.view["validation_n_resamples"] = 3
    button(visit("validation"), "Run the resampling checks").click().run()
    workspace.job.wait()
    assert "give a whole number from 20 up" in text_of(visit("validation"))


def test_profiles_compares_the_describing_variables(workspace, visit, analysis):
    workspace.open(analysis)
    workspace.view["profile_section"] = "Describing variables"
    app = visit("profiles")
    assert "the clusters differ in age and sex" in text_of(app)
    assert "Cohen" in text_of(app)
    assert "Difference in points" in text_of(
        app.selectbox(key="compared_variable").select("sex").run()
    )
