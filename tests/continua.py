"""A made-up cohort with no subgroups, whose members differ along two known dimensions."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fmcmsn.data.preparing.choices import Choices

INSOMNIA = ("trouble_falling_asleep", "waking_at_night", "waking_early", "sleep_hours")
BREATHING = ("snoring", "gasping", "ahi", "neck")
ITEM_NAMES = (*INSOMNIA[:3], *BREATHING[:2])
PLAIN_CHOICES = Choices(
    (*INSOMNIA, *BREATHING), ("age",), "id", types=dict.fromkeys(ITEM_NAMES, "ordinal")
)
TRAIT_CHOICES = replace(PLAIN_CHOICES, weight="weight", strata="stratum", psu="psu")


def two_traits(n=500, seed=0, missing=0.08):
    """`trait_1` is insomnia, and raises the hazard by e^0.5 for each SD. It goes with age."""
    rng = np.random.default_rng(seed)
    traits = rng.multivariate_normal([0, 0], [[1, 0.3], [0.3, 1]], n)
    loadings = np.repeat([0.8, 0.68], 4)
    responses = loadings * np.repeat(traits, 4, axis=1)
    responses += np.sqrt(1 - loadings**2) * rng.normal(size=(n, 8))
    frame = pd.DataFrame(responses, columns=[*INSOMNIA, *BREATHING])
    for name in ITEM_NAMES:
        frame[name] = np.digitize(frame[name], [-0.5, 0.3, 1.1])
    frame["sleep_hours"] = (7 - frame["sleep_hours"]).round(2)
    frame[["ahi", "neck"]] = ([20, 39] + [4, 3] * frame[["ahi", "neck"]]).round(1)
    frame = frame.mask(rng.random(frame.shape) < missing)
    times = rng.exponential(60 / np.exp(0.5 * traits[:, 0]))
    return frame.assign(
        id=[f"P{row}" for row in range(n)],
        age=(50 + 5 * traits[:, 0] + 8 * rng.normal(size=n)).round(),
        site=rng.choice(["North", "South"], n),
        weight=rng.uniform(0.6, 1.6, n).round(2),
        stratum=rng.integers(12, size=n),
        psu=rng.integers(3, size=n),
        months=times.clip(0.1, 70).round(1),
        died=(times < 70).astype(int),
        trait_1=traits[:, 0],
        trait_2=traits[:, 1],
    )
