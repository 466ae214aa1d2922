"""Parallel work, all through joblib, and the means to stop it."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from joblib import Parallel, delayed
from threadpoolctl import ThreadpoolController

Result = TypeVar("Result")


class Cancelled(Exception):
    """The user stopped the fit."""


class Interrupt:
    """Stops a fit when any of its events is set. Other processes cannot see the events."""

    def __init__(self, *events: threading.Event | None) -> None:
        self._events = [event for event in events if event is not None]

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Interrupt, ()

    def or_when(self, event: threading.Event) -> "Interrupt":
        return Interrupt(*self._events, event)

    def is_set(self) -> bool:
        return any(event.is_set() for event in self._events)

    def check(self) -> None:
        if self.is_set():
            raise Cancelled


def in_parallel(
    function: Callable[..., Result],
    tasks: Sequence[tuple[Any, ...]],
    n_jobs: int | None,
    interrupt: Interrupt | None = None,
) -> Iterator[Result]:
    """Results as they finish. Threads suit the kernels; `joblib.parallel_config` can overrule."""
    if len(tasks) <= 1:
        yield from (function(*task) for task in tasks)
        return
    pool = Parallel(n_jobs, prefer="threads", return_as="generator_unordered", batch_size=1)
    results = pool(delayed(function)(*task) for task in tasks)
    for result in results:
        yield result
        if interrupt and interrupt.is_set():
            results.throw(Cancelled())  # joblib then drops the tasks that are left


_lock = threading.Lock()
_limits: list[Any] = []


@cache
def _blas() -> ThreadpoolController:
    """Finding the libraries takes longer than a small fit, so it is done once."""
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS from competing with our threads.

    The limit is process-wide, so the first fit to begin sets it and the last to end lifts it.
    """
    with _lock:
        _limits.append(_limits[0] if _limits else _blas().limit(limits=1))
    try:
        yield
    finally:
        with _lock:
            limit = _limits.pop()
            if not _limits:
                limit.restore_original_limits()
