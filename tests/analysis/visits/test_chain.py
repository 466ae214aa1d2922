"""The chain over visits, against every path enumerated and against a general optimiser."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special

from fmcmsn.analysis.visits.chain import Chain
from fmcmsn.analysis.visits.moves import ChainFit, counted_moves


def random_chain(seed, T, G, N):
    rng = np.random.default_rng(seed)
    densities = np.exp(rng.normal(scale=4, size=(T, G, N)))
    is_missed = rng.random((T, 1, N)) < 0.3
    return Chain(rng.dirichlet(np.ones(G), 1 + (T - 1) * G)), np.where(is_missed, 1.0, densities)


def by_enumeration(chain, densities):
    """Each participant's log-likelihood, and the posterior (T, G, N)."""
    T, G, N = densities.shape
    joint = np.zeros((T, G, N))
    for path in itertools.product(range(G), repeat=T):
        steps = [chain.matrices[t, a, b] for t, (a, b) in enumerate(itertools.pairwise(path))]
        cells = np.arange(T), list(path)
        joint[cells] += chain.rows[0, path[0]] * np.prod(steps) * densities[cells].prod(axis=0)
    return np.log(joint[0].sum(axis=0)), joint / joint[0].sum(axis=0)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(2, 5), st.integers(1, 4))
def test_the_likelihood_and_the_posterior_are_those_of_all_paths(seed, T, G):
    chain, densities = random_chain(seed, T, G, 20)
    passes, (log_likelihoods, posterior) = chain.passes(densities), by_enumeration(chain, densities)
    assert np.abs(passes.log_likelihoods - log_likelihoods).max() < 1e-10
    assert np.abs(passes.forward * passes.backward - posterior).max() < 1e-10


def test_the_gradients_are_those_of_the_likelihood_and_of_staying():
    (chain, densities), steps = random_chain(0, 4, 3, 15), np.array([0.5, 0.3, 0.2])
    passes = chain.passes(densities)

    def slope(function):
        return optimize.approx_fprime(
            chain.rows.ravel(), lambda rows: function(Chain(rows.reshape(-1, 3))), 1e-8
        ).reshape(-1, 3)

    of_likelihood = slope(lambda each: by_enumeration(each, densities)[0].sum())
    assert chain.gradient(passes, np.ones((4, 15))) == pytest.approx(of_likelihood, rel=1e-4)
    assert chain.scores(passes).sum(axis=2) == pytest.approx(of_likelihood, rel=1e-4)
    of_staying = slope(lambda each: each.staying(steps)[0])
    assert chain.staying(steps)[1] == pytest.approx(of_staying, abs=1e-6)


def test_em_reaches_the_optimum_of_a_general_optimiser():
    densities, weights = random_chain(1, 3, 2, 60)[1], np.random.default_rng(1).uniform(1, 2, 60)

    def loss(logits):
        rows = special.softmax(logits.reshape(-1, 2), axis=1)
        return -weights @ by_enumeration(Chain(rows), densities)[0] - 0.5 * np.log(rows).sum()

    best = special.softmax(optimize.minimize(loss, np.zeros(10)).x.reshape(-1, 2), axis=1)
    assert Chain.fit(densities, np.tile(weights, (3, 1)), 0.5).rows == pytest.approx(best, abs=1e-4)


def test_with_certain_labels_the_chain_is_the_count_with_its_binomial_variance():
    rng = np.random.default_rng(2)
    first = rng.integers(2, size=4000)
    labels = np.array([first, first ^ (rng.random(4000) < 0.2)])
    densities = (labels[:, None] == np.arange(2)[:, None]) + 1e-30
    counted = counted_moves(labels, np.ones(4000), 2)
    fitted = ChainFit(densities, labels >= 0, np.ones(4000)).moves
    stay = np.mean(labels[1, first == 0] == 0)
    assert counted.matrices[0, 0, 0] == pytest.approx(stay)
    assert fitted.values == pytest.approx(counted.values, abs=1e-3)
    for moves in (counted, fitted):
        variance = (moves.influence[:, 0] ** 2).sum()
        assert variance == pytest.approx(stay * (1 - stay) / (first == 0).sum(), rel=0.01)
