"""The factor model's parameters, and their likelihood with its gradient."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fmcmsn.caching import cached_property
from fmcmsn.model.continuum.indicators import Responses
from fmcmsn.model.continuum.propagation import FAR, Propagated, propagate

_ROWS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Parameters:
    """Of p measurements and q ordered indicators, in d dimensions.

    All but the slopes describe an indicator's own distribution, and so hardly move with them.

    Attributes
    ----------
    slopes : (p + q, d), in standard deviations of what the dimensions leave unexplained
    means, log_scales : (p,), of the standardised measurements
    steps : (q, most levels − 1), the first threshold as a normal deviate, then ln of each gap
    """

    slopes: np.ndarray
    means: np.ndarray
    log_scales: np.ndarray
    steps: np.ndarray

    @property
    def parts(self) -> tuple[np.ndarray, ...]:
        return self.slopes, self.means, self.log_scales, self.steps

    @property
    def vector(self) -> np.ndarray:
        return np.concatenate([part.ravel() for part in self.parts])

    def with_vector(self, vector: np.ndarray) -> Self:
        pieces = np.split(vector, np.cumsum([part.size for part in self.parts])[:-1])
        return type(self)(*(a.reshape(b.shape) for a, b in zip(pieces, self.parts, strict=True)))

    @cached_property
    def spreads(self) -> np.ndarray:
        """The standard deviation of each a'z + ε, (p + q,)."""
        return np.sqrt(1 + (self.slopes**2).sum(axis=1))

    @property
    def loadings(self) -> np.ndarray:
        """Each indicator's correlation with each dimension, (p + q, d)."""
        return self.slopes / self.spreads[:, None]

    @cached_property
    def gaps(self) -> np.ndarray:
        return np.hstack([self.steps[:, :1], np.exp(self.steps[:, 1:])])


class RowBatch:
    """Some rows, with the sites that their last posterior left."""

    def __init__(self, responses: Responses, sizes: np.ndarray, dtype: type[np.floating]) -> None:
        self.values, self.weights = responses.values.astype(dtype), responses.weights.astype(dtype)
        self.sites = np.zeros((2, *responses.levels.shape), dtype=dtype)
        # Places in a table whose rows are −∞, an indicator's thresholds, and ∞.
        levels, width = responses.levels, sizes.max(initial=2) + 1
        first = width * np.arange(len(sizes))[:, None]
        is_open = (levels < 0) | (levels == sizes[:, None] - 1)
        self.lower = first + levels.clip(0)
        self.upper = first + np.where(is_open, width - 1, levels + 1)

    def posterior(self, parameters: Parameters, tolerance: float) -> Propagated:
        return self._propagate(parameters, tolerance)[0]

    def _propagate(
        self, parameters: Parameters, tolerance: float
    ) -> tuple[Propagated, np.ndarray, np.ndarray, np.ndarray]:
        """The posterior; and the measurements and intervals' ends, in the units of ε."""
        p, dtype = len(self.values), self.values.dtype
        stretch = parameters.spreads[:p] * np.exp(-parameters.log_scales)
        scaled = ((self.values - parameters.means[:, None]) * stretch[:, None]).astype(dtype)
        thresholds = parameters.gaps.cumsum(axis=1) * parameters.spreads[p:, None]
        far = np.full((len(thresholds), 1), FAR)
        table = np.hstack([-far, thresholds, far]).astype(dtype)
        lower, upper = table.take(self.lower), table.take(self.upper)
        slopes = parameters.slopes.astype(dtype)
        posterior = propagate(slopes, scaled, lower, upper, self.sites, tolerance)
        posterior.log_density[:] += np.log(stretch) @ posterior.precisions[:p]
        return posterior, scaled, lower, upper

    def posterior_and_gradients(
        self, parameters: Parameters, tolerance: float
    ) -> tuple[Propagated, np.ndarray]:
        """With each row's gradient in `parameters.vector`, (parameters, n)."""
        posterior, scaled, lower, upper = self._propagate(parameters, tolerance)
        (p, n), dtype = self.values.shape, self.values.dtype
        slopes, spreads = parameters.slopes.astype(dtype), parameters.spreads.astype(dtype)[:, None]
        pulls, precisions, d = posterior.pulls, posterior.precisions, slopes.shape[1]
        in_stretch = precisions[:p] - pulls[:p] * np.nan_to_num(scaled)
        in_ends = posterior.at_lower * lower + posterior.at_upper * upper
        in_log_spread = np.vstack([in_stretch, in_ends])

        spread_along = slopes @ posterior.covariances.reshape(d, d * n)
        in_slopes = pulls[:, None] * posterior.means
        in_slopes -= precisions[:, None] * spread_along.reshape(len(slopes), d, n)
        in_slopes += in_log_spread[:, None] * (slopes / spreads**2)[..., None]
        in_means = pulls[:p] * spreads[:p] * np.exp(-parameters.log_scales).astype(dtype)[:, None]

        # A step moves its own threshold and all the later ones.
        q, steps = parameters.steps.shape
        places = ((steps + 2) * np.arange(q)[:, None] + np.arange(steps))[..., None]
        in_steps = (self.lower[:, None] > places) * posterior.at_lower[:, None]
        in_steps += (self.upper[:, None] > places) * posterior.at_upper[:, None]
        rates = np.hstack([np.ones((q, 1)), parameters.gaps[:, 1:]]) * spreads[p:]
        in_steps *= rates.astype(dtype)[..., None]
        parts = [in_slopes.reshape(-1, n), in_means, -in_stretch, in_steps.reshape(-1, n)]
        return posterior, np.vstack(parts)


def slices(n_rows: int) -> list[slice]:
    """The rows in batches, which bound the memory needed."""
    return [slice(first, first + _ROWS_AT_ONCE) for first in range(0, n_rows, _ROWS_AT_ONCE)]
