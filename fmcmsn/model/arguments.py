"""Checks of settings and given parameters, each naming the fault and the remedy."""

from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np

from fmcmsn.model.algebra import outer


def check_count(name: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise ValueError(f"{name} must be a whole number of at least 1, not {value!r}.")
    return int(value)


def check_switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def check_choice(name: str, value: Any, choices: Any) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}; not {value!r}.")
    return value


def check_options(regularize: Any, n_init: Any, max_iter: Any, tol: Any, n_jobs: Any) -> None:
    check_count("n_init", n_init)
    check_count("max_iter", max_iter)
    check_switch("regularize", regularize)
    if not isinstance(tol, Real) or not 0 <= float(tol) < np.inf:
        raise ValueError(f"tol must be a number of at least 0, not {tol!r}.")
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(
            f"n_jobs must be a number of threads, or -1 for all cores; not {n_jobs!r}."
        )


def as_seed(random_state: Any) -> int:
    """One number from which every random stream is derived."""
    if random_state is None:
        return int(np.random.default_rng().integers(2**63))
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**63))
    if isinstance(random_state, Integral) and int(random_state) >= 0:
        return int(random_state)
    raise ValueError(
        "random_state must be a whole number of at least 0, a NumPy generator or None; "
        f"not {random_state!r}."
    )


def as_array(name: str, value: Any, shape: tuple[int, ...] | None = None) -> np.ndarray:
    """A finite float array of the given shape, or a ValueError that names the parameter."""
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be an array of numbers.") from None
    if shape is not None and array.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, but has shape {array.shape}.")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must hold finite numbers only.")
    return array


def check_positive_definite(name: str, matrices: np.ndarray) -> None:
    try:
        spread = np.sqrt(outer((np.linalg.cholesky(matrices) ** 2).sum(axis=2)))
    except np.linalg.LinAlgError:
        raise ValueError(f"{name} must be positive definite in every cluster.") from None
    if (np.abs(matrices - matrices.mT) > 1e-8 * spread).any():
        raise ValueError(f"{name} must be symmetric in every cluster.")


def one_or_several(name: str, choices: Any) -> list[Any]:
    """One choice or several, without repeats."""
    single = isinstance(choices, str) or not isinstance(choices, Iterable)
    listed = [choices] if single else list(dict.fromkeys(choices))
    if not listed:
        raise ValueError(f"{name} is empty. Choose at least one.")
    return listed
