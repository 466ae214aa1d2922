"""The distribution of Little's d² without normality, from its first three moments.

d² is a sum of products of standardised rows that share a pattern. The products of two different
rows carry the evidence about means, and their variance does not depend on the tails. A row's
product with itself is its distance, and one outlier alone in its pattern adds all of that.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import stats

# How much the rows' own distances count. They are mostly noise, but with a handful of gaps they
# are all the evidence there is.
_DIAGONAL_WEIGHT = 0.2


def calibrate_little(
    statistic: float,
    distances: NDArray[np.float64],
    observed: NDArray[np.bool_],
    counts: NDArray[np.intp],
) -> tuple[float, float]:
    """Return the adjusted d² and its p-value.

    Parameters
    ----------
    statistic : Little's d².
    distances : shape (n,), the rows' squared Mahalanobis distances, pattern after pattern.
    observed, counts : shapes (J, p) and (J,), each pattern's variables and number of rows.
    """
    n, p = len(distances), observed.shape[1]
    dof = observed.sum() - p
    widths = np.repeat(observed.sum(axis=1), counts)
    leverage = np.repeat(1 / counts, counts) - p / widths.sum()
    scale = distances.sum() / widths.sum()  # 1 but for the covariance's prior
    diagonal, diagonal_variance, diagonal_third = _diagonal_part(
        distances / scale, widths, leverage
    )
    adjusted = statistic / scale - (1 - _DIAGONAL_WEIGHT) * diagonal

    # The cumulants of χ², less the diagonal's share and what estimating the covariance takes.
    left = 1 - p / n
    variance = 2 * left * (dof - widths @ leverage**2)
    third = 8 * left**2 * (dof - widths @ (3 * leverage**2 - 2 * leverage**3))
    variance += _DIAGONAL_WEIGHT**2 * diagonal_variance
    third += _DIAGONAL_WEIGHT**3 * diagonal_third
    # A negative skew would end the upper tail, and give p = 0.
    skew = max(third, 0) / variance**1.5
    p_value = stats.pearson3.sf(adjusted, skew, dof * n / (n - 1), np.sqrt(variance))
    return max(float(adjusted), 0.0), float(p_value)


def _diagonal_part(
    distances: NDArray[np.float64], widths: NDArray[np.intp], leverage: NDArray[np.float64]
) -> tuple[float, float, float]:
    """What the distances add to d² beyond their expectation, its variance and third cumulant."""
    excess = distances - widths
    weights = leverage - np.average(leverage, weights=widths)
    # Mardia's kurtosis, 1 for a normal distribution, gives the variance for any number of values.
    normal_squares = widths * (widths + 2)
    kurtosis = (distances**2).sum() / normal_squares.sum()
    spread = np.sqrt(np.maximum(kurtosis * normal_squares - widths**2, 0.1 * widths))
    terms = weights * spread
    skew = np.mean((excess / spread) ** 3)
    return float(weights @ excess), (terms**2).sum(), skew * (terms**3).sum()
