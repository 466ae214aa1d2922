"""A smooth curve as a few columns of a regression."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.interpolate import CubicSpline

# Harrell's places for four knots.
_KNOT_QUANTILES = 0.05, 0.35, 0.65, 0.95


@dataclass(frozen=True)
class Spline:
    """A restricted cubic spline: cubic between its `knots`, and straight beyond them."""

    knots: tuple[float, ...]

    @classmethod
    def for_values(cls, values: np.ndarray) -> Self:
        """Four knots, or fewer where values are tied. With two it is a straight line."""
        knots = np.unique(np.quantile(values, _KNOT_QUANTILES, method="inverted_cdf"))
        return cls(
            tuple((knots if len(knots) > 2 else np.array([values.min(), values.max()])).tolist())
        )

    def basis(self, values: np.ndarray) -> np.ndarray:
        """Columns (m, knots − 1) of about unit spread: the line, then those that bend it."""
        knots = np.array(self.knots)
        bends = CubicSpline(knots, np.eye(len(knots))[:, 1:-1], bc_type="natural")
        inside = np.clip(values, knots[0], knots[-1])
        line = 3 * (values - knots.mean()) / np.ptp(knots)
        return np.column_stack(
            [line, bends(inside) + (values - inside)[:, None] * bends(inside, 1)]
        )
