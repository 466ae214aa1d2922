"""Increasing changes of scale that straighten a skewed or bounded variable."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np
from scipy.special import ndtr, ndtri

AUTO = "auto"
POWERS = (-2.0, 3.0)
# The curve ends this many times nearer to a bound than any value that it was learnt from.
_REACH = 10.0


@dataclass(frozen=True)
class Transform:
    """A power of the distance from a floor or from a ceiling, or a probit between the two.

    A `power` of 0 is the logarithm. The curve holds from `lowest` to `highest`, and goes on
    beyond them as a line of `outer_slope`. So a later cohort's value outside the bounds has a
    density too, and is simply far out.
    """

    power: float
    floor: float | None
    ceiling: float | None
    lowest: float
    highest: float
    outer_slope: float

    @classmethod
    def of(
        cls, values: np.ndarray, power: float, floor: float | None, ceiling: float | None
    ) -> Self:
        """With the curve's ends set from a variable's observed values (n,)."""
        low, high = (-np.inf if floor is None else floor, np.inf if ceiling is None else ceiling)
        inside = values[(values > low) & (values < high)]
        least, most = float(inside.min()), float(inside.max())
        lowest = high - (high - least) * _REACH if floor is None else low + (least - low) / _REACH
        highest = low + (most - low) * _REACH if ceiling is None else high - (high - most) / _REACH
        slope = cls(power, floor, ceiling, lowest, highest, 1.0)._slope(np.median(inside))
        return cls(power, floor, ceiling, lowest, highest, float(slope))

    def checked(self) -> Self:
        """Raises a ValueError unless this is an increasing function, as a stored one may not be."""
        ends = [
            each
            for each in (self.floor, self.lowest, self.highest, self.ceiling)
            if each is not None
        ]
        if not (
            all(map(is_number, [*ends, self.power, self.outer_slope]))
            and len(ends) > 2
            and (np.diff(ends) > 0).all()
            and self.outer_slope > 0
            and POWERS[0] <= self.power <= POWERS[1]
        ):
            raise ValueError("a transform is not valid.")
        return self

    @property
    def is_probit(self) -> bool:
        return self.floor is not None and self.ceiling is not None

    @property
    def argument(self) -> str | float | dict[str, float]:
        """What `transforms` takes to give this transform again."""
        if self.floor == 0 and self.ceiling is None:
            return self.power or "log"
        parts = {
            "power": None if self.is_probit else self.power,
            "floor": self.floor,
            "ceiling": self.ceiling,
        }
        return {name: value for name, value in parts.items() if value is not None}

    def forward(self, x: np.ndarray) -> np.ndarray:
        inside = np.clip(x, self.lowest, self.highest)
        return self._curve(inside) + self.outer_slope * (x - inside)

    def log_slope(self, x: np.ndarray) -> np.ndarray:
        """The logarithm of the Jacobian; 0 where x is missing."""
        inside = np.clip(x, self.lowest, self.highest)
        slopes = np.where(inside == x, self._slope(inside), self.outer_slope)
        return np.where(np.isnan(x), 0.0, np.log(slopes))

    def inverse(self, y: np.ndarray) -> np.ndarray:
        """Back in the data's units. What lies beyond an end of the curve is put at that end."""
        y = np.clip(y, *self._curve(np.array([self.lowest, self.highest])))
        if self.is_probit:
            return self._bound + self._width * ndtr(y)
        y = self._side * y
        distance = (np.sign(self.power) * y) ** (1 / self.power) if self.power else np.exp(y)
        return self._bound + self._side * distance

    @property
    def _side(self) -> int:
        return -1 if self.floor is None else 1

    @property
    def _bound(self) -> float:
        return (self.ceiling if self.floor is None else self.floor) or 0.0

    @property
    def _width(self) -> float:
        return (self.ceiling or 0.0) - self._bound

    def _curve(self, x: Any) -> np.ndarray:
        distance = self._side * (x - self._bound)
        if self.is_probit:
            return ndtri(distance / self._width)
        if self.power:
            return self._side * np.sign(self.power) * distance**self.power
        return self._side * np.log(distance)

    def _slope(self, x: Any) -> np.ndarray:
        if self.is_probit:
            return np.sqrt(2 * np.pi) * np.exp(self._curve(x) ** 2 / 2) / self._width
        return (abs(self.power) or 1.0) * (self._side * (x - self._bound)) ** (self.power - 1)


#: One for each continuous variable, or None where it stays as recorded. Empty if all do.
Transforms = tuple[Transform | None, ...]


def tidy(transforms: Any) -> Transforms:
    """The one form of "no transforms", so that equal models compare equal."""
    listed = tuple(transforms)
    return listed if any(listed) else ()


def to_model_scale(values: np.ndarray, transforms: Transforms) -> tuple[np.ndarray, np.ndarray]:
    """The values (n, p) as the mixture sees them, and the logarithm of each one's Jacobian."""
    result, log_slopes = values.copy(), np.zeros_like(values)
    for j, transform in enumerate(transforms):
        if transform:
            result[:, j] = transform.forward(values[:, j])
            log_slopes[:, j] = transform.log_slope(values[:, j])
    return result, log_slopes


def to_data_units(values: np.ndarray, transforms: Transforms) -> np.ndarray:
    """The inverse of `to_model_scale`, for variables along the last axis."""
    result = np.array(values, dtype=float)
    for j, transform in enumerate(transforms):
        if transform:
            result[..., j] = transform.inverse(result[..., j])
    return result


def is_number(given: Any) -> bool:
    return isinstance(given, Real) and not isinstance(given, bool) and np.isfinite(float(given))
