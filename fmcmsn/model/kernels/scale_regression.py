"""One variable's robust regression on clusters and other variables, on eight scales at a time."""

import numpy as np

from fmcmsn.model.kernels.compilation import entry_point, inline
from fmcmsn.model.kernels.lanes import (
    WIDTH,
    View,
    absolute,
    at_most,
    full,
    lanes,
    sqrt,
    where,
)
from fmcmsn.model.kernels.special import exp, log1p

_RIDGE = 1e-2
_SHARED_SPREAD_ROWS = 20.0
_STRAY_SDS = 4.0


@entry_point
def regress_on_scales(
    values: np.ndarray,
    log_odds: np.ndarray,
    weights: np.ndarray,
    labels: np.ndarray,
    others: np.ndarray,
    by_row: np.ndarray,
    equations: np.ndarray,
    by_cluster: np.ndarray,
    merits: np.ndarray,
) -> None:
    """Fill `merits` (1, K) with each scale's log-likelihood over the strays' law.

    Parameters
    ----------
    values : (n, K), standardised on each scale
    log_odds : (n, K), of being no stray, for a value that is predicted exactly with variance 1
    weights, labels, others : (n,), (n,) and (n, k)
    by_row : (2, n, K). Its first part is left with the residuals in SDs.
    equations, by_cluster : scratch, (G + k + 1, G + k + 1, 8) and (2, G, 8)
    """
    n, k, G = len(weights), others.shape[1], by_cluster.shape[1]
    system, spreads = lanes(equations, 0), lanes(by_cluster, 0)
    for first in range(0, values.shape[1], WIDTH):
        y, odds, rows = lanes(values, first), lanes(log_odds, first), lanes(by_row, first)
        for i in range(n):
            rows[1, i] = where(absolute(y[i]) < _STRAY_SDS, weights[i], 0.0)
        merit = full(0.0)
        for _ in range(2):
            _solve(y, rows, labels, others, system, G)
            for g in range(G):
                spreads[0, g] = spreads[1, g] = full(0.0)
            squares, count = full(0.0), full(1e-6)
            for i in range(n):
                residual = y[i] - system[G + k, labels[i]]
                for j in range(k):
                    residual -= system[G + k, G + j] * others[i, j]
                rows[0, i] = residual
                spreads[0, labels[i]] += rows[1, i] * residual * residual
                spreads[1, labels[i]] += rows[1, i]
            for g in range(G):
                squares, count = squares + spreads[0, g], count + spreads[1, g]
            shared = _SHARED_SPREAD_ROWS * squares / count + 1e-6
            for g in range(G):
                spreads[0, g] = sqrt(
                    (spreads[1, g] + _SHARED_SPREAD_ROWS) / (spreads[0, g] + shared)
                )
            merit = full(0.0)
            for i in range(n):
                precision = spreads[0, labels[i]]
                z = rows[0, i] = rows[0, i] * precision
                typical = exp(at_most(odds[i] - 0.5 * z * z, 50.0)) * precision
                rows[1, i] = weights[i] * typical / (1.0 + typical)
                merit += weights[i] * log1p(typical)
        lanes(merits, first)[0] = merit


@inline
def _solve(
    y: View, rows: View, labels: np.ndarray, others: np.ndarray, system: View, G: int
) -> None:
    """Weighted least squares. The coefficients are left in the system's last row."""
    k = others.shape[1]
    last = G + k
    for a in range(last + 1):
        for b in range(a + 1):
            system[a, b] = full(_RIDGE if a == b else 0.0)
    for i in range(len(labels)):
        weight, g = rows[1, i], labels[i]
        system[g, g] += weight
        system[last, g] += weight * y[i]
        for a in range(k):
            weighted = weight * others[i, a]
            system[G + a, g] += weighted
            system[last, G + a] += weighted * y[i]
            for b in range(a + 1):
                system[G + a, G + b] += weighted * others[i, b]
    for pivot in range(last):
        for a in range(pivot + 1, last + 1):
            factor = system[a, pivot] / system[pivot, pivot]
            for b in range(pivot + 1, a + 1):
                system[a, b] -= factor * system[b, pivot]
    for a in range(last - 1, -1, -1):
        rest = system[last, a]
        for b in range(a + 1, last):
            rest -= system[b, a] * system[last, b]
        system[last, a] = rest / system[a, a]
