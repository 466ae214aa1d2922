"""A made-up diary with a row for each night, whose truth is known."""

import numpy as np
import pandas as pd


def clock(hours):
    minutes = np.round(np.asarray(hours) * 60).astype(int) % (24 * 60)
    return [f"{minute // 60:02d}:{minute % 60:02d}" for minute in minutes]


def diary(seed=0, n=60, n_nights=9):
    """Early long sleepers and late short ones, in no order. `bed_hours` runs on past 24."""
    rng = np.random.default_rng(seed)
    person, night = np.divmod(np.arange(n * n_nights), n_nights)
    is_late = person % 2
    bed = 22.5 + 3 * is_late + rng.normal(0, 0.4, n)[person] + rng.normal(0, 0.7, len(person))
    bed = np.round(bed * 60) / 60
    tst = 480 - 130 * is_late + rng.normal(0, 15, n)[person] + rng.normal(0, 25, len(person))
    frame = pd.DataFrame(
        {
            "id": [f"P{number:04d}" for number in person],
            "date": (pd.Timestamp("2024-03-01") + pd.to_timedelta(night, "D")).astype(str),
            "sex": np.where(person % 3, "F", "M"),
            "valid": np.where(rng.random(len(person)) < 0.85, "yes", "no"),
            "bed": clock(bed),
            "wake": clock(bed + tst / 60 + 0.5),
            "tst": np.where(rng.random(len(person)) < 0.1, np.nan, tst.round(1)),
            "bed_hours": bed,
        }
    )
    return frame.sample(frac=1, random_state=seed, ignore_index=True)
