"""Made-up cohorts with items, a heap and a survey design, whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fmcmsn.data.preparing.choices import Choices

OFTEN = ("Never", "Rarely", "Sometimes", "Often")
POSITIONS = ("Back", "Front", "Side")
ITEM_TYPES = {
    "snoring": "ordinal",
    "sleepy": "ordinal",
    "position": "nominal",
    "insomnia": "nominal",
    "pills": "nominal",
}
ITEMS = Choices(tuple(ITEM_TYPES), ("age", "sex"), "id", types=ITEM_TYPES)
#: An item comes first, so that a place among all variables is not one among the measured.
MIXED = Choices(
    ("snoring", "sleep", "caffeine", "position", "bmi", "insomnia"),
    ("age", "sex"),
    "id",
    types={
        "snoring": "ordinal",
        "caffeine": "two-part",
        "position": "nominal",
        "insomnia": "nominal",
    },
)
SURVEY = replace(MIXED, weight="weight", strata="stratum", psu="psu")


def two_kinds(seed=0, n=320):
    """Good sleepers (truth 1, about 60%) and poor ones, who were sampled twice as readily."""
    rng = np.random.default_rng(seed)
    poor = (rng.random(n) < 0.4).astype(int)

    def answers(names, *chances):
        below = np.cumsum(chances, axis=1)[poor]
        return np.array(names, dtype=object)[(rng.random((n, 1)) > below[:, :-1]).sum(axis=1)]

    drinks = rng.random(n) > np.array([0.5, 0.15])[poor]
    frame = pd.DataFrame(
        {
            "id": [f"P{row:04}" for row in range(n)],
            "sleep": rng.normal(470 - 110 * poor, 25).round(1),
            "bmi": rng.normal(23 + 7 * poor, 2).round(2),
            "caffeine": (drinks * rng.normal(130 + 90 * poor, 30).clip(5)).round(1),
            "snoring": answers(OFTEN, (0.55, 0.3, 0.1, 0.05), (0.04, 0.1, 0.3, 0.56)),
            "sleepy": answers((0, 1, 2, 3), (0.6, 0.28, 0.09, 0.03), (0.04, 0.12, 0.34, 0.5)),
            "position": answers(POSITIONS, (0.1, 0.25, 0.65), (0.75, 0.1, 0.15)),
            "insomnia": answers(("No", "Yes"), (0.92, 0.08), (0.2, 0.8)),
            "pills": answers((0, 1), (0.95, 0.05), (0.35, 0.65)),
            "age": rng.normal(40 + 8 * poor, 9).round(),
            "sex": answers(("Female", "Male"), (0.6, 0.4), (0.35, 0.65)),
            "weight": (rng.uniform(600, 1400, n) * (2 - poor)).round(1),
            "stratum": 101 + np.arange(n) % 8,
            "psu": 1 + np.arange(n) // 8 % 3,
            "truth": poor + 1,
        }
    )
    for name in ("bmi", "caffeine", "snoring", "position"):
        frame[name] = frame[name].mask(rng.random(n) < 0.06)
    return frame
