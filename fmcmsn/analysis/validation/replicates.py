"""Bootstrap resamples as weights, drawn as the cohort was sampled."""

import numpy as np

from fmcmsn.data.preparing.survey import Survey


def replicate_weights(n: int, survey: Survey | None, rng: np.random.Generator) -> np.ndarray:
    """How much each of n rows counts in one resample.

    With a design this is Rao and Wu's rescaled bootstrap: of a stratum's m PSUs, m − 1 are drawn
    with replacement, and count m / (m − 1) times. PSUs that a filter emptied are drawn too.
    """
    if survey is None or (survey.strata is None and survey.psus is None):
        times = np.bincount(rng.integers(n, size=n), minlength=n)
        return times * (1.0 if survey is None else survey.weights)
    strata = np.zeros(n, dtype=int) if survey.strata is None else survey.strata
    psus = np.arange(n) if survey.psus is None else survey.psus
    factors = np.ones(n)
    for stratum in np.unique(strata).tolist():
        rows = strata == stratum
        present, places = np.unique(psus[rows], return_inverse=True)
        m = max(len(present), survey.psus_in_stratum.get(stratum, 0))
        if m > 1:
            drawn = np.bincount(rng.integers(m, size=m - 1), minlength=m)
            factors[rows] = drawn[places] * m / (m - 1)
    return factors * survey.weights
