"""The risk of an event over time: Aalen and Johansen's estimate.

With no competing event it is 1 less Kaplan and Meier's.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fmcmsn.analysis.regression.estimates import Sampling, critical_value
from fmcmsn.analysis.regression.models import Dependent

_STEPS_AT_ONCE = 25
_FEWEST_AT_RISK = 10


@dataclass(frozen=True, eq=False)
class Curve:
    """The `risk` of the event by each of the `times`, with its 95% band."""

    times: np.ndarray
    risk: np.ndarray
    low: np.ndarray
    high: np.ndarray


def weight_at_risk(y: Dependent, weights: np.ndarray, times: np.ndarray) -> np.ndarray:
    """That of the rows which had entered before each of the times, and not left before it."""

    def from_then_on(moments: np.ndarray) -> np.ndarray:
        order = np.argsort(moments)
        later = np.r_[weights[order][::-1].cumsum()[::-1], 0]
        return later[np.searchsorted(moments[order], times)]

    assert y.times is not None
    return from_then_on(y.times) - (0 if y.entry is None else from_then_on(y.entry))


def followed_from(y: Dependent, start: float) -> Dependent:
    """The follow-up after `start`. A row that had left by then stays, and is never at risk."""
    assert y.times is not None
    is_left, entry = y.times > start, np.zeros(len(y.times)) if y.entry is None else y.entry
    competing = None if y.competing is None else y.competing * is_left
    times, entry = np.maximum(y.times, start), np.maximum(entry, start)
    return replace(y, values=y.values * is_left, times=times, entry=entry, competing=competing)


def steadier_start(y: Dependent, groups: np.ndarray) -> float | None:
    """A round time by which every group has had ten at risk, if an event comes before that.

    One event among a handful sets a curve off for good.
    """
    if y.entry is None or y.times is None:
        return None
    filled = y.entry.min()
    for own in (y.take(groups == group) for group in np.unique(groups)):
        assert own.entry is not None
        moments = np.sort(own.entry)
        at_risk = weight_at_risk(own, np.ones(len(moments)), np.nextafter(moments, np.inf))
        filled = max(filled, moments[np.argmax(at_risk >= min(_FEWEST_AT_RISK, at_risk.max() / 2))])
    if not any(cause.values[y.times <= filled].any() for cause in y.causes):
        return None
    step = 10.0 ** math.floor(math.log10(np.ptp(y.times) or 1) - 1)
    return float(round(math.ceil(filled / step - 1e-9) * step, 12))


class Incidence:
    """The cumulative incidence in m rows with these `weights`."""

    def __init__(self, y: Dependent, weights: np.ndarray) -> None:
        assert y.times is not None
        self._y, self._ended = y, y.values if y.competing is None else y.values + y.competing
        self.times, self._places = np.unique(y.times, return_inverse=True)
        self.at_risk = np.maximum(weight_at_risk(y, weights, self.times), 1e-12)
        self._hazards, self._any_hazards = (
            np.minimum(np.bincount(self._places, weights * each) / self.at_risk, 1)
            for each in (y.values, self._ended)
        )
        #: The share with no event of either kind, just before each of the `times`.
        self.free = np.r_[1, np.cumprod(1 - self._any_hazards)[:-1]]
        self._risks = np.minimum(np.cumsum(self.free * self._hazards), 1)

    def at(self, times: np.ndarray) -> np.ndarray:
        return np.r_[0, self._risks][np.searchsorted(self.times, times, side="right")]

    def influence(self, times: np.ndarray) -> np.ndarray:
        """Of a unit weight in each row on the risk by each time, (m, T).

        Its variance is Greenwood's where there is neither competition nor late entry.
        """
        left = self.at_risk * (1 - self._any_hazards)
        per_survivor = np.where(left > 1e-9, 1 / np.maximum(left, 1e-9), 0)
        reached = np.searchsorted(self.times, times, side="right")
        entered = (
            0
            if self._y.entry is None
            else np.searchsorted(self.times, self._y.entry, "right")[:, None]
        )
        until, since = np.minimum(self._places[:, None] + 1, reached), np.minimum(entered, reached)

        def martingale(events: np.ndarray, hazards: np.ndarray, factors: np.ndarray) -> np.ndarray:
            expected = np.r_[0, np.cumsum(factors * hazards)]
            jumps = (events * factors[self._places])[:, None] * (self._places[:, None] < reached)
            return jumps - expected[until] + expected[since]

        return (
            martingale(self._y.values, self._hazards, self.free / self.at_risk)
            + martingale(self._ended, self._any_hazards, self._risks * per_survivor)
            - martingale(self._ended, self._any_hazards, per_survivor) * self.at(times)
        )


def log_log_band(
    risk: np.ndarray, variance: np.ndarray, dof: float
) -> tuple[np.ndarray, np.ndarray]:
    """On the scale of ln(−ln(1 − risk)). A risk of 0 or 1 has no width."""
    inner = (risk > 0) & (risk < 1 - 1e-9)
    free = np.where(inner, 1 - risk, 0.5)
    margin = critical_value(dof) * np.sqrt(variance) / (free * -np.log(free))
    power = np.exp(np.minimum(margin * inner, 50))
    return 1 - (1 - risk) ** (1 / power), 1 - (1 - risk) ** power


def risk_curve(y: Dependent, sampling: Sampling, most_steps: int) -> Curve:
    """Of the m rows that `sampling` names. A long curve keeps only some of its steps."""
    assert y.times is not None
    start = 0 if y.entry is None else y.entry.min()
    steps = np.unique([start, *y.times[y.values == 1], y.times.max()])
    steps = steps[np.unique(np.linspace(0, len(steps) - 1, most_steps).round().astype(int))]
    incidence, weights = Incidence(y, sampling.weights), sampling.weights[:, None]
    variances = [
        np.diag(sampling.covariance(weights * incidence.influence(some)))
        for some in np.array_split(steps, -(-len(steps) // _STEPS_AT_ONCE))
    ]
    risk, dof = incidence.at(steps), max(sampling.dof([0]), 1)
    return Curve(steps, risk, *log_log_band(risk, np.concatenate(variances), dof))


def horizon_of(y: Dependent, groups: np.ndarray) -> float:
    """A round time that a quarter of the rows reach, and in every group ten, or half of it."""
    assert y.times is not None
    followed = y.times >= 0 if y.entry is None else y.times > y.entry
    ordered = (np.sort(y.times[followed & (groups == group)]) for group in np.unique(groups))
    reached = min(times[-min(_FEWEST_AT_RISK, len(times) // 2 + 1)] for times in ordered)
    latest = min(reached, np.quantile(y.times[followed], 0.75))
    span = latest - (0 if y.entry is None else y.entry.min())
    if span <= 0:
        return float(y.times.max())
    step = 10.0 ** math.floor(math.log10(span)) / (2 if span >= 10 else 1)
    return float(round(math.floor(latest / step + 1e-9) * step, 12))
