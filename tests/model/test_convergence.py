"""EM climbs, and it ends at the maximum."""

from copy import deepcopy
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.mixture import GaussianMixture

from fmcmsn import FMCMSN
from fmcmsn.model.observations import Observations
from fmcmsn.model.search import em as em_module
from fmcmsn.model.search.em import EM
from fmcmsn.model.search.standardised import standardise
from fmcmsn.model.search.starts import conform, fresh_starts
from fmcmsn.model.search.task import Effort
from fmcmsn.model.specification import FAMILIES, Specification
from fmcmsn.model.structures import COUNTABLE, Pooled
from fmcmsn.model.tails.contaminated import ContaminatedTails
from fmcmsn.model.tails.normal import Tails
from fmcmsn.model.tails.student import StudentTails
from tests.model.reference import draw

POOLED_FAMILIES = ["contaminated-normal", "contaminated-skew-normal", "skew-t"]
POOLED_SHAPES = ["pooled-0-0", "pooled-1-0", "pooled-25-10"]
every_model = pytest.mark.parametrize(
    "specification",
    [Specification.named(family, kind, 2) for family in FAMILIES for kind in COUNTABLE]
    + [Specification.named(*kind, 2) for kind in product(POOLED_FAMILIES, POOLED_SHAPES)],
    ids=lambda specification: "-".join(specification.key[:2]),
)


def objective(parameters, sample, structure):
    """The penalised log-likelihood, as docs/method.md states it."""
    prior, omegas = sample.prior, parameters.continuous.omegas
    traces = np.diagonal(np.linalg.inv(omegas), axis1=1, axis2=2) @ prior.variances(structure)
    penalty = -prior.rows / 2 * (traces + np.linalg.slogdet(omegas)[1]).sum()
    penalty += prior.good_rows * np.log(parameters.continuous.tails.arrays.get("alpha", 1)).sum()
    if isinstance(structure, Pooled):
        penalty += pooled_penalty(parameters.continuous, structure)
    return parameters.evaluate(sample.observations).log_density.sum() + penalty


def pooled_penalty(block, structure):
    (G, p), m, b = block.shifts.shape, structure.pooling, structure.diagonal
    shapes = block.omegas / np.linalg.det(block.omegas)[:, None, None] ** (1 / p)
    inverses = np.linalg.inv(shapes)
    penalty = -m * p * G / 2 * np.log(np.linalg.det(inverses.mean(axis=0)))
    penalty -= b * p / 2 * np.log(np.diagonal(inverses, axis1=1, axis2=2)).sum()
    penalty -= 0.75 * (p + 1) * (m > 0) * np.log1p((block.skewness**2).sum(axis=1)).sum()
    if isinstance(block.tails, ContaminatedTails):
        alpha, beta = block.tails.alpha, block.tails.beta
        penalty += (np.log1p(-alpha) / 4 - 10 / beta - np.log(beta)).sum()
    return penalty


def nudged(mixture, name, change):
    moved = deepcopy(mixture)
    for owner in (moved, moved.continuous, moved.continuous.tails):
        if hasattr(owner, name):
            getattr(owner, name)[...] += change
    return moved


def free_directions(specification, p):
    """(name, array) for each way in which the model lets its parameters move."""
    G, family = specification.n_components, specification.family
    directions = [("weights", np.eye(G)[g] - np.eye(G)[-1]) for g in range(G - 1)]
    for name in ["locations", "shifts"][: 1 + family.skewed]:
        directions += [(name, unit.reshape(G, p)) for unit in np.eye(G * p)]
    for name in {Tails: [], ContaminatedTails: ["alpha", "beta"], StudentTails: ["nu"]}[
        family.tails
    ]:
        directions += [(name, unit) for unit in np.eye(G)]
    for clusters in [np.ones(G)] if "tied" in specification.key[1] else np.eye(G):
        for i, j in zip(*np.tril_indices(p), strict=True):
            if i == j or "diag" not in specification.key[1]:
                unit = np.zeros((G, p, p))
                unit[:, i, j] = unit[:, j, i] = clusters
                directions.append(("omegas", unit))
    return directions


@every_model
@pytest.mark.parametrize("regularize", [True, False])
def test_the_objective_never_falls(specification, regularize):
    sample = standardise(Observations.for_fitting(draw(n=150)[0]), regularize)
    em = EM(sample, specification, Effort())
    for start in list(fresh_starts(sample, specification, 7, np.random.default_rng(0)))[::3]:
        run, values = em.start(start), []
        for step in range(1, 30):
            em.advance([run], step, 0.0)
            values.append(objective(em.mixture(run), sample, specification.structure))
        # A cluster that collapses, as one can with no penalty, leaves few digits.
        assert run.objective == pytest.approx(values[-1], rel=1e-5 if run.collapsed else 1e-10)
        assert np.diff(values).min() > -1e-8
        assert values[-1] > values[0]


@every_model
@pytest.mark.parametrize("regularize", [True, False])
def test_the_gradient_vanishes_at_convergence(specification, regularize):
    X, _, truth = draw(3, n=900, family=specification.family.name, p=2, gap=4)
    sample = standardise(Observations.for_fitting(X), regularize)
    em = EM(sample, specification, Effort())
    start = conform(sample.standardise(truth.mixture_), specification)
    (run,) = em.advance([em.start(start)], 5000, 1e-13)
    found = em.mixture(run)

    def slope(point, name, direction):
        moved = (nudged(point, name, h * direction) for h in (1e-7, -1e-7))
        return (
            np.subtract(*(objective(each, sample, specification.structure) for each in moved))
            / 2e-7
        )

    directions = free_directions(specification, 2)
    if (
        alpha := found.continuous.tails.arrays.get("alpha")
    ) is not None:  # on its lower bound, α may still want to fall
        directions = [
            (name, way) for name, way in directions if name != "alpha" or way @ alpha > 0.5
        ]
    assert run.converged
    assert max(abs(slope(found, *direction)) for direction in directions) < 0.02
    assert max(abs(slope(start, *direction)) for direction in directions[:5]) > 1


@every_model
@pytest.mark.parametrize(("G", "p"), [(1, 1), (3, 4)])
def test_parameter_counts_equal_the_free_directions(specification, G, p):
    specification = replace(specification, n_components=G)
    assert specification.n_parameters(p) == len(free_directions(specification, p))


def test_the_papers_model_has_329_parameters():
    assert Specification.named("contaminated-skew-normal", "full", 5).n_parameters(9) == 329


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


@pytest.mark.parametrize("covariance_type", ["full", "tied", "diag"])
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
    monkeypatch.setattr(em_module, "_SLICE_WORK", 1)
    assert_array_equal(FMCMSN(2, n_init=2).fit(X).scales_, whole.scales_)


def test_pooling_works_across_more_clusters_than_there_are_lanes():
    sample = standardise(Observations.for_fitting(draw(n=400, G=10, p=4)[0]), True)
    specification = Specification.named("contaminated-skew-normal", "pooled-5-2", 10)
    em = EM(sample, specification, Effort())
    run = em.start(next(fresh_starts(sample, specification, 1, np.random.default_rng(0))))
    em.advance([run], 40, 0.0)
    assert run.objective == pytest.approx(
        objective(em.mixture(run), sample, specification.structure)
    )


def test_more_pooling_brings_shapes_closer_and_leaves_volumes_free():
    rng = np.random.default_rng(0)
    X = np.vstack([rng.normal(size=(60, 3)) * [2, 1, 1], 40 + rng.normal(size=(60, 3)) * [3, 6, 3]])
    differences = []
    for shape in ("pooled-1-0", "pooled-5-0", "pooled-25-0"):
        scales = FMCMSN(2, family="normal", covariance_type=shape, n_init=2).fit(X).scales_
        volumes = np.linalg.det(scales) ** (1 / 3)
        differences.append(np.linalg.norm(scales[0] / volumes[0] - scales[1] / volumes[1]))
        assert 6 < volumes.max() / volumes.min() < 13
    assert differences == sorted(differences, reverse=True)
    assert differences[-1] < 0.6 * differences[0]
