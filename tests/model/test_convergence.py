"""EM climbs, and it ends at the maximum."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.mixture import GaussianMixture

from fmcmsn import FMCMSN
from fmcmsn.model import inference
from fmcmsn.model.arguments import read_training_data
from fmcmsn.model.search import em as runs
from fmcmsn.model.search.em import Engine
from fmcmsn.model.search.starts import conform, fresh_starts
from fmcmsn.model.specification import COVARIANCE_TYPES, FAMILIES, Structure
from tests.model.reference import draw

every_model = pytest.mark.parametrize(
    "structure",
    [Structure(family, kind, 2) for family in FAMILIES.values() for kind in COVARIANCE_TYPES],
    ids=lambda structure: "-".join(structure.key[:2]),
)


def objective(parameters, sample):
    """The penalised log-likelihood, as docs/method.md states it."""
    prior, omegas = sample.prior, parameters.omegas
    traces = np.diagonal(np.linalg.inv(omegas), axis1=1, axis2=2) @ prior.variances
    penalty = -prior.rows / 2 * (traces + np.linalg.slogdet(omegas)[1]).sum()
    if parameters.alpha is not None:
        penalty += prior.good_rows * np.log(parameters.alpha).sum()
    return inference.evaluate(parameters, sample.values).log_density.sum() + penalty


def free_directions(structure, p):
    """(name, array) for each way in which the model lets its parameters move."""
    G, family = structure.n_components, structure.family
    directions = [("weights", np.eye(G)[g] - np.eye(G)[-1]) for g in range(G - 1)]
    for name in ["locations", "shifts"][: 1 + family.skewed]:
        directions += [(name, unit.reshape(G, p)) for unit in np.eye(G * p)]
    for name in {"normal": [], "contaminated": ["alpha", "beta"], "t": ["nu"]}[family.tails]:
        directions += [(name, unit) for unit in np.eye(G)]
    for clusters in [np.ones(G)] if structure.covariance_type == "tied" else np.eye(G):
        for i, j in zip(*np.tril_indices(p), strict=True):
            if i == j or structure.covariance_type != "diag":
                unit = np.zeros((G, p, p))
                unit[:, i, j] = unit[:, j, i] = clusters
                directions.append(("omegas", unit))
    return directions


@every_model
@pytest.mark.parametrize("regularize", [True, False])
def test_the_objective_never_falls(structure, regularize):
    sample = read_training_data(draw(n=150)[0], regularize)[1]
    engine = Engine(sample, structure)
    for start in list(fresh_starts(sample.values, structure, 7, np.random.default_rng(0)))[::3]:
        run, values = engine.start(start), []
        for step in range(1, 30):
            engine.advance([run], step, 0.0)
            values.append(objective(engine.parameters(run), sample))
        assert run.objective == pytest.approx(values[-1], rel=1e-10)
        assert np.diff(values).min() > -1e-8
        assert values[-1] > values[0]


@every_model
@pytest.mark.parametrize("regularize", [True, False])
def test_the_gradient_vanishes_at_convergence(structure, regularize):
    X, _, truth = draw(3, n=900, family=structure.family.name, p=2, gap=4)
    sample = read_training_data(X, regularize)[1]
    engine = Engine(sample, structure)
    start = conform(sample.standardise(truth.parameters_), structure)
    (run,) = engine.advance([engine.start(start)], 5000, 1e-13)
    found = engine.parameters(run)

    def slope(point, name, direction):
        moved = (
            replace(point, **{name: getattr(point, name) + h * direction}) for h in (1e-7, -1e-7)
        )
        return np.subtract(*(objective(each, sample) for each in moved)) / 2e-7

    directions = free_directions(structure, 2)
    if found.alpha is not None:  # on its lower bound, α may still want to fall
        directions = [
            (name, way) for name, way in directions if name != "alpha" or way @ found.alpha > 0.5
        ]
    assert run.converged
    assert max(abs(slope(found, *direction)) for direction in directions) < 0.02
    assert max(abs(slope(start, *direction)) for direction in directions[:5]) > 1


@every_model
@pytest.mark.parametrize(("G", "p"), [(1, 1), (3, 4)])
def test_parameter_counts_equal_the_free_directions(structure, G, p):
    structure = replace(structure, n_components=G)
    assert structure.n_parameters(p) == len(free_directions(structure, p))


def test_the_papers_model_has_329_parameters():
    assert Structure(FAMILIES["contaminated-skew-normal"], "full", 5).n_parameters(9) == 329


@pytest.mark.parametrize("family", FAMILIES)
def test_parameters_are_recovered_at_large_n_with_values_missing_at_random(family):
    X, _, truth = draw(1, n=30_000, missing=0, family=family, p=2, gap=4)
    rng = np.random.default_rng(0)
    X[rng.random(len(X)) < np.where(X[:, 0] > 2, 0.5, 0.1), 1] = np.nan
    model = FMCMSN(2, family=family, n_init=8).fit(X)
    order = np.argsort(model.locations_[:, 0])
    assert_allclose(model.weights_[order], truth.weights_, atol=0.015)
    assert_allclose(model.locations_[order], truth.locations_, atol=0.1)
    assert_allclose(model.scales_[order], truth.scales_, atol=0.12, rtol=0.08)
    assert_allclose(model.skewness_[order], truth.skewness_, atol=0.35)
    for name, tolerance in {"alpha_": 0.04, "beta_": 0.15, "nu_": 0.2}.items():
        if getattr(truth, name) is not None:
            assert_allclose(getattr(model, name)[order], getattr(truth, name), rtol=tolerance)


@pytest.mark.parametrize("covariance_type", COVARIANCE_TYPES)
def test_the_normal_family_equals_scikit_learns_on_complete_data(covariance_type):
    X, _, _ = draw(n=400, missing=0, family="normal", G=3, gap=3)
    shared = {"covariance_type": covariance_type, "tol": 1e-13, "max_iter": 5000}
    ours = FMCMSN(3, family="normal", regularize=False, **shared).fit(X)
    theirs = GaussianMixture(3, reg_covar=0, n_init=3, random_state=0, **shared).fit(X)
    mine, their = np.argsort(ours.locations_[:, 0]), np.argsort(theirs.means_[:, 0])
    assert_allclose(ours.locations_[mine], theirs.means_[their], atol=1e-5)
    assert_allclose(ours.predict_proba(X)[:, mine], theirs.predict_proba(X)[:, their], atol=1e-5)
    assert_allclose([ours.aic(X), ours.bic(X)], [theirs.aic(X), theirs.bic(X)], rtol=1e-10)


def test_stopping_and_resuming_changes_nothing(monkeypatch):
    X = draw()[0]
    whole = FMCMSN(2, n_init=2).fit(X)
    monkeypatch.setattr(runs, "_SLICE_WORK", 1)
    assert_array_equal(FMCMSN(2, n_init=2).fit(X).scales_, whole.scales_)
