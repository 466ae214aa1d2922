"""The two fits behind a likelihood ratio, where a model near the smaller one is known."""

from dataclasses import replace

import numpy as np

from fmcmsn.model.mixture import Mixture
from fmcmsn.model.search.maximise import maximise
from fmcmsn.model.search.standardised import Sample
from fmcmsn.model.search.task import Effort, FitFailed, Task, random_stream
from fmcmsn.model.search.warm_starts import respect_nesting, try_starts
from fmcmsn.model.selection.sweep import Fits
from fmcmsn.model.specification import Specification


def search_pair(
    sample: Sample, smaller: Specification, near: Mixture, effort: Effort, seed: int
) -> Fits:
    """Fits of `smaller` and of one cluster more; none if either fails.

    The start from `near` keeps the smaller fit from missing what the larger would then get credit
    for, such as a wide tail. Splits of the smaller fit do the work of a search's moves.
    """
    larger, effort = smaller.with_size(smaller.n_components + 1), replace(effort, share=0.0)
    few = replace(effort, n_init=max(1, effort.n_init // 3))
    first = Task(sample, smaller, few, random_stream(seed, smaller))
    second = Task(sample, larger, effort, random_stream(seed, larger))
    try:
        null = try_starts(first, maximise(first), [near])
        fit = try_starts(second, maximise(second), [null.mixture] * larger.n_components)
        null = try_starts(first, null, [fit.mixture])
        return {smaller: null, larger: fit if null.fault else respect_nesting(second, fit, null)}
    except (FitFailed, np.linalg.LinAlgError):
        return {}
