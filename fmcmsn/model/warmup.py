"""Compile the kernels, or load them from the cache, before anyone waits for a fit."""

import threading

import numpy as np

from fmcmsn.model.kernels.loop import advance
from fmcmsn.model.kernels.scale_regression import regress_on_scales
from fmcmsn.model.kernels.step import em_step
from fmcmsn.model.observations import Observations
from fmcmsn.model.search.maximise import maximise
from fmcmsn.model.search.scales import Scales
from fmcmsn.model.search.standardised import standardise
from fmcmsn.model.search.task import Effort, Task
from fmcmsn.model.specification import Specification
from fmcmsn.model.transform_options import candidate_transforms

_lock = threading.Lock()


def is_warm() -> bool:
    """Whether a fit would start at once."""
    kernels = advance, em_step, regress_on_scales
    return all(getattr(function, "signatures", None) for function in kernels)


def warm_up() -> None:
    """Make every kernel ready. Any thread may call this, any number of times.

    One compiled loop serves all families, covariance types and sizes, so a toy fit is enough.
    """
    with _lock:
        if is_warm():
            return
        rows, rng = Observations.for_fitting(np.arange(8.0)[:, None]), np.random.default_rng(0)
        specification = Specification.named("normal", "full", 1)
        maximise(Task(standardise(rows, regularize=True), specification, Effort(n_init=1), rng))
        options = [[None, *candidate_transforms(rows.values[:, 0])]]
        Scales(rows, options).proposals(np.ones((1, len(rows))), (), rng)
