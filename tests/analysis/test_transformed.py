"""With transforms in the model, everything after the fit is still in the user's own units."""

import runpy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import Delaunay

import fmcmsn
from fmcmsn.analysis.cluster_map import ClusterMap
from fmcmsn.analysis.contours import contours
from fmcmsn.analysis.fit_models import recommend
from fmcmsn.analysis.outliers import deviations
from fmcmsn.analysis.replication.model_profiles import model_features
from fmcmsn.analysis.results import Results
from fmcmsn.cli import main
from fmcmsn.export.project.archive import project_bytes
from fmcmsn.export.script import script_bytes
from fmcmsn.figures.density import fitted_density
from fmcmsn.text.methods import methods_text
from tests.analysis.validation.samples import validated
from tests.cohorts import as_table, fitted

RNG = np.random.default_rng(0)
TRUTH = RNG.integers(2, size=500)
LOGS = RNG.normal(size=(500, 2)) * 0.6 + np.outer(TRUTH, [2.4, -2]) + 3
FRAME = pd.DataFrame(np.exp(LOGS).round(2), columns=["ahi", "waso"]).assign(
    age=RNG.normal(50, 9, 500).round(1)
)
CHOICES = fmcmsn.Choices(tuple(FRAME))


@pytest.fixture(scope="module")
def logged():
    analysis = fitted(FRAME, CHOICES, n_components=(1, 2), recommend=True)
    assert (analysis.n_clusters, analysis.model.transforms_) == (2, {"ahi": "log", "waso": "log"})
    return analysis


def test_the_papers_analysis_stays_untransformed(logged):
    assert not any(each.model.transforms_ for each in logged.selection.swept)


def test_contours_enclose_their_share_of_the_recorded_values(logged):
    for contour in contours(logged.model, (0, 1), [0.8], overall=False):
        members = FRAME.to_numpy()[logged.labels == contour.cluster, :2]
        inside = Delaunay(np.log(contour.lines[0])).find_simplex(np.log(members)) >= 0
        assert inside.mean() == pytest.approx(0.8, abs=0.06)


def test_the_fitted_density_expects_the_histograms_count(logged):
    bars, curve = fitted_density(logged, 1).data[:2]
    expected = np.trapezoid(curve.y, curve.x) / bars.width[0]
    assert expected == pytest.approx(sum(bars.y), rel=0.06)


def test_means_and_typical_values_are_in_the_datas_units(logged):
    groups = FRAME.groupby(logged.labels)
    ahi = model_features(logged.model, logged.variables)[0]
    assert ahi.values == pytest.approx(groups.ahi.mean(), rel=0.08)
    assert ahi.spread == pytest.approx(FRAME.ahi.std(), rel=0.2)
    typical = {each.variable.name: each.typical for each in deviations(logged, 0)}
    assert typical == pytest.approx(groups.median().iloc[logged.labels[0]].to_dict(), rel=0.1)


def test_the_map_puts_each_clusters_members_inside_its_line(logged):
    chart = ClusterMap(logged)
    for contour in chart.contours([0.8]):
        members = chart.points[logged.labels == contour.cluster]
        inside = Delaunay(contour.lines[0]).find_simplex(members) >= 0
        assert inside.mean() == pytest.approx(0.8, abs=0.08)


def test_refits_keep_the_transforms(logged):
    refits = validated(logged, n_simulations=0, n_starts=2).validation.bootstrap
    assert refits.means.mean(axis=0) == pytest.approx(logged.model.cluster_means_, rel=0.1)


def test_the_methods_give_the_formulas(logged):
    assert "ahi as ln(x)" in " ".join(methods_text(Results(logged)))


def test_a_project_scores_new_rows_alike(logged):
    shared = fmcmsn.open_project(project_bytes(logged))
    scored = fmcmsn.score(shared, as_table(FRAME))
    assert np.array_equal(scored.probabilities, logged.probabilities)


def test_a_typed_key_means_no_transforms_and_a_candidates_key_means_it(logged):
    assert logged.choose(logged.candidate.key).model is logged.model
    typed = logged.choose(tuple(logged.chosen))
    assert (typed.chosen, typed.model.transforms_) == (logged.chosen, {})
    assert typed.choose(logged.chosen, logged.model.transforms_).model is logged.model


def test_a_script_gives_its_clusters_even_if_the_rule_has_changed(logged, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["script.py"])
    FRAME.to_csv("cohort.csv", index=False)
    script = script_bytes(logged).replace(b"recommend=True", b"recommend=False")
    (tmp_path / "script.py").write_bytes(script)
    again = runpy.run_path("script.py")["analysis"]
    assert again.model.transforms_ == logged.model.transforms_
    assert np.array_equal(again.labels, logged.labels)


def test_overruling_keeps_the_earlier_model_and_its_names(logged):
    named = logged.rename(["A", "B"])
    overruled = recommend(replace(named, settings=replace(named.settings, transforms={"ahi": 0.5})))
    assert overruled.model.transforms_["ahi"] == 0.5
    reopened = fmcmsn.open_project(project_bytes(overruled, with_data=True)).restore()
    assert reopened.settings.transforms == {"ahi": 0.5}
    assert reopened.choose(logged.chosen).names == ("A", "B")


def test_a_wrong_name_is_refused_before_the_fit():
    with pytest.raises(ValueError, match="'bmi', which is not a column"):
        fitted(FRAME, CHOICES, recommend=True, transforms={"bmi": "log"})


def test_the_shell_overrules_them_too(tmp_path):
    FRAME.to_csv(data := tmp_path / "cohort.csv", index=False)
    options = ["--variables", "ahi,waso,age", "--clusters", "2", "--starts", "2", "--recommend"]
    asked = ["--transform", "waso=0.5", "--transform", "none"]
    assert main(["fit", str(data), *options, *asked, "--project", str(tmp_path / "p.fmcmsn")]) == 0
    saved = fmcmsn.open_project(tmp_path / "p.fmcmsn").model
    assert saved.selection.best.transforms_ == {"waso": 0.5}
