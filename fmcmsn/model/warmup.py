"""Compile the kernels, or load them from the cache, before anyone waits for a fit."""

import threading

import numpy as np

from fmcmsn.model.kernels.loop import advance
from fmcmsn.model.kernels.step import em_step
from fmcmsn.model.observations import Observations
from fmcmsn.model.search.maximise import maximise
from fmcmsn.model.search.standardised import standardise
from fmcmsn.model.search.task import Effort, Task
from fmcmsn.model.specification import Specification

_lock = threading.Lock()


def is_warm() -> bool:
    """Whether a fit would start at once."""
    return all(getattr(function, "signatures", None) for function in (advance, em_step))


def warm_up() -> None:
    """Make every kernel ready. Any thread may call this, any number of times.

    One compiled loop serves all families, covariance types and sizes, so a toy fit is enough.
    """
    with _lock:
        if is_warm():
            return
        sample = standardise(Observations.for_fitting(np.arange(8.0)[:, None]), regularize=True)
        specification = Specification.named("normal", "full", 1)
        maximise(Task(sample, specification, Effort(n_init=1), np.random.default_rng(0)))
