"""Compile the kernels, or load them from the cache, before anyone waits for a fit."""

import threading

import numpy as np

from fmcmsn.model.kernels.loop import advance
from fmcmsn.model.kernels.step import em_step
from fmcmsn.model.parameters import Parameters
from fmcmsn.model.search.em import Engine
from fmcmsn.model.search.standardised import prepare
from fmcmsn.model.specification import FAMILIES, Structure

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
        sample = prepare(np.arange(8.0)[:, None], ("x",), regularize=True)
        engine = Engine(sample, Structure(FAMILIES["normal"], "full", 1))
        run = engine.start(
            Parameters(np.ones(1), np.zeros((1, 1)), np.zeros((1, 1)), np.ones((1, 1, 1)))
        )
        engine.advance([run], until_step=1, tol=0.0)
        engine.posterior(run)
