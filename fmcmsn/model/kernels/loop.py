"""The EM loop: momentum, a guard against any decrease, and Aitken's stopping rule."""

import math

import numpy as np

from fmcmsn.model.kernels import layout as at
from fmcmsn.model.kernels.compilation import entry_point, kernel
from fmcmsn.model.kernels.lanes import WIDTH, lanes
from fmcmsn.model.kernels.layout import Rows, Scratch, Settings
from fmcmsn.model.kernels.m_step import clip_tails
from fmcmsn.model.kernels.step import em_step

RUNNING, CONVERGED, COLLAPSED = range(3)

# A run's points: where it is, the EM step from there, and the EM step from where it was before.
CURRENT, NEXT, PREVIOUS_NEXT = range(3)

# All else that a run remembers, so that it can stop and resume with the same result.
STATE = np.dtype(
    [
        ("objective", float),
        ("log_likelihood", float),
        ("gain", float),  # of the last step
        ("pace", float),  # the share of their update that β and ν take
        ("n_steps", np.int64),
        ("streak", np.int64),  # of steps that went well, which sets the momentum
        ("calm_steps", np.int64),  # in a row, each gaining next to nothing
        ("plain", np.int64),  # whether the next step must be plain EM
        ("status", np.int64),
    ],
    align=True,
)
FRESH_STATE = np.array((-np.inf, -np.inf, np.inf, 1.0, 0, 0, 0, True, RUNNING), dtype=STATE)

_MOST_MOMENTUM = 0.95
_OVERSHOOT = 0.3
_CALM_STEPS = 5
_SLOWEST_PACE = 1e-3
_ROUNDING = 1e-13


@kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for first in range(0, source.shape[2], WIDTH):
        old, new = lanes(source, first), lanes(target, first)
        for i in range(source.shape[0]):
            for j in range(source.shape[1]):
                new[i, j] = old[i, j]


@kernel
def _hold_tails(source: np.ndarray, target: np.ndarray) -> None:
    for first in range(0, source.shape[2], WIDTH):
        old, new = lanes(source, first), lanes(target, first)
        new[at.SCALARS, at.LOG_BETA] = old[at.SCALARS, at.LOG_BETA]
        new[at.SCALARS, at.INVERSE_NU] = old[at.SCALARS, at.INVERSE_NU]


@kernel
def _extrapolate(points: np.ndarray, streak: int, target: np.ndarray, settings: Settings) -> None:
    """Nesterov's point: a little beyond the EM step, and on in the direction of travel."""
    momentum = min(streak / (streak + 1), _MOST_MOMENTUM)
    for first in range(0, target.shape[2], WIDTH):
        theta, new = lanes(points, first), lanes(target, first)
        for i in range(target.shape[0]):
            for j in range(target.shape[1]):
                step = theta[NEXT, i, j] - theta[CURRENT, i, j]
                travel = theta[NEXT, i, j] - theta[PREVIOUS_NEXT, i, j]
                new[i, j] = theta[NEXT, i, j] + _OVERSHOOT * step + momentum * travel
        clip_tails(target, first, settings)


@kernel
def aitken_gap(earlier_gain: float, gain: float) -> float:
    """How far Aitken's limit lies above the last value but one; infinite while gains grow."""
    if gain <= 0:
        return 0.0
    return gain / (1 - gain / earlier_gain) if gain < earlier_gain else np.inf


@kernel
def _accept(state: np.void, objective: float, log_likelihood: float, tolerance: float) -> None:
    """Record a step. After some calm ones, two plain steps give Aitken's rule its three values."""
    gain, noise = objective - state["objective"], _ROUNDING * abs(objective)
    state["calm_steps"] = state["calm_steps"] + 1 if gain < tolerance / _CALM_STEPS else 0
    if state["calm_steps"] == _CALM_STEPS + 2:
        state["calm_steps"] = 0
        if gain < noise or aitken_gap(state["gain"], gain) < tolerance:
            state["status"] = CONVERGED
    state["plain"] = state["calm_steps"] >= _CALM_STEPS or state["streak"] == 0
    state["objective"], state["log_likelihood"], state["gain"] = objective, log_likelihood, gain
    state["streak"] += 1
    state["pace"] = min(1.0, 1.05 * state["pace"])


@kernel
def _reject(state: np.void, points: np.ndarray, objective: float) -> None:
    """Fall back from momentum to plain EM, and from plain EM to a step that cannot go down."""
    if not state["plain"]:
        state["plain"] = True
        state["streak"] //= 4
    elif not math.isfinite(objective):
        state["status"] = COLLAPSED
    elif state["pace"] > _SLOWEST_PACE:
        state["pace"] *= 0.5
        _hold_tails(points[CURRENT], points[NEXT])
    else:
        state["status"] = CONVERGED  # only rounding error is left to lower the objective


@entry_point
def advance(
    points: np.ndarray,
    states: np.ndarray,
    spare: np.ndarray,
    rows: Rows,
    work: Scratch,
    settings: Settings,
    until_step: int,
    tolerance: float,
    budget: int,
) -> bool:
    """Take each run on until it ends or has made `until_step` steps.

    `points[r]` and `states[r]` belong to run r, and `spare` has room for two more points. Returns
    False if it stopped after `budget` steps, to be called again.
    """
    trial, update = spare[0], spare[1]
    for r in range(len(states)):
        state, run = states[r], points[r]
        while state["status"] == RUNNING and state["n_steps"] < until_step:
            if budget == 0:
                return False
            budget -= 1
            state["n_steps"] += 1
            if state["plain"]:
                _copy(run[NEXT], trial)
            else:
                _extrapolate(run, state["streak"], trial, settings)
            objective, log_likelihood = em_step(trial, update, rows, work, settings, state["pace"])
            if objective >= state["objective"] - _ROUNDING * abs(objective):
                _copy(trial, run[CURRENT])
                _copy(run[NEXT], run[PREVIOUS_NEXT])
                _copy(update, run[NEXT])
                _accept(state, objective, log_likelihood, tolerance)
            else:
                _reject(state, run, objective)
    return True
