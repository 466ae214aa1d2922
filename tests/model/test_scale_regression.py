import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fmcmsn.model.kernels.scale_regression import regress_on_scales


def naive(y, log_odds, weights, labels, others):
    members = np.eye(labels.max() + 1)[labels]
    design, typical = np.hstack([members, others]), np.abs(y) < 4
    for _ in range(2):
        w = weights * typical
        gram = design.T * w @ design + 0.01 * np.eye(design.shape[1])
        residuals = y - design @ np.linalg.solve(gram, design.T @ (w * y))
        shared = 20 * (w @ residuals**2) / w.sum()
        variances = members @ ((w * residuals**2 @ members + shared) / (w @ members + 20))
        odds = np.exp(log_odds - residuals**2 / variances / 2) / np.sqrt(variances)
        typical = odds / (1 + odds)
    return weights @ np.log1p(odds), residuals / np.sqrt(variances)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.integers(1, 4), st.integers(0, 5))
def test_every_scale_matches_a_naive_regression(seed, G, k):
    rng, n, K = np.random.default_rng(seed), 80, 16
    values, log_odds = rng.standard_t(3, (n, K)), rng.normal(3, 1, (n, K))
    rows = rng.uniform(0.5, 2, n), np.arange(n) % G, rng.normal(size=(n, k))
    by_row, merits = np.empty((2, n, K)), np.empty((1, K))
    scratch = np.empty((G + k + 1, G + k + 1, 8)), np.empty((2, G, 8))
    regress_on_scales(values, log_odds, *rows, by_row, *scratch, merits)
    for scale in range(K):
        merit, residuals = naive(values[:, scale], log_odds[:, scale], *rows)
        assert_allclose(merits[0, scale], merit, rtol=1e-6)
        assert_allclose(by_row[0, :, scale], residuals, rtol=1e-6, atol=1e-6)  # in SDs
