"""Long work on a thread of its own, so that it outlives the page that started it."""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from fmcmsn.errors import describe_error
from fmcmsn.model.warmup import is_warm, warm_up

_log = logging.getLogger(__name__)
_warming = threading.Thread(target=warm_up, name="fmcmsn warm-up", daemon=True)
_warming_lock = threading.Lock()


def warm_up_in_background() -> None:
    """Compile the estimator while the user is still choosing variables."""
    with _warming_lock:
        if _warming.ident is None:
            _warming.start()


def _yield_to_pages() -> None:
    """Lower this thread's priority and its workers', so that pages and the browser come first."""
    # Elsewhere a priority belongs to the whole process.
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(10)


class Job:
    """Runs `work(job)`, which reports through `report`, watches `cancel` and stores its result.

    Parameters
    ----------
    kind : the step that started it, such as "fit".
    title : what it does, as shown beside its progress bar.
    """

    def __init__(self, kind: str, title: str, work: Callable[["Job"], None]) -> None:
        self.kind = kind
        self.title = title
        self.cancel = threading.Event()
        self.done = 0
        self.total = 0
        self.partial: Any = None
        self.error: str | None = None
        self._started = time.monotonic()
        self._thread = threading.Thread(target=self._run, args=(work,), name=title, daemon=True)
        self._thread.start()

    def _run(self, work: Callable[["Job"], None]) -> None:
        _yield_to_pages()
        try:
            warm_up_in_background()
            while _warming.is_alive() and not self.cancel.is_set():
                _warming.join(0.1)
            if not self.cancel.is_set():
                work(self)
        except Exception as error:
            if not isinstance(error, ValueError):
                _log.exception("%s failed", self.title)
            self.error = describe_error(error)
        finally:
            self.partial = None

    def report(self, done: int, total: int) -> None:
        self.done, self.total = done, total

    def wait(self, seconds: float | None = None) -> None:
        self._thread.join(seconds)

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    @property
    def fraction(self) -> float:
        return min(self.done / self.total, 1.0) if self.total else 0.0

    @property
    def status(self) -> str:
        seconds = f"{time.monotonic() - self._started:.0f} s"
        if self.cancel.is_set():
            return "Stopping…"
        if not is_warm():
            return f"Preparing the estimator, which is slow only on first use ({seconds})"
        if self.total and self.done >= self.total:
            return f"{self.title}: all {self.total:,} have a result, now finishing ({seconds})"
        count = f": {self.done:,} of {self.total:,}" if self.total else ""
        return f"{self.title}{count} ({seconds})"
