"""How summarising nights scales: python benchmarks/nights.py

Exits with 1 if a million nights take over 12 times as long as 100,000. The files are made up.
The two sizes take turns, and the best of five is kept, so that a busy machine slows both alike.
"""

import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from fmcmsn import Choices, prepare, read_table

SIZES, NIGHTS_EACH, REPEATS, MOST_RATIO = (100_000, 1_000_000), 10, 5, 12
CHOICES = Choices(
    variables=("tst_mean", "tst_cv", "bed_mean", "mid_weekend_diff", "rested_mean", "bmi"),
    describing=("sex",),
    id_column="id",
    filters=({"column": "valid", "values": ["yes"]},),
    recodings=({"columns": ["valid"], "answers": {"": "no"}},),
    derived=(
        {"name": "tib", "operation": "difference", "first": "wake", "second": "bed"},
        {"name": "mid", "operation": "midpoint", "first": "bed", "second": "wake"},
        {"name": "rested", "operation": "total", "items": ["q1", "q2"], "reversed": ["q2"]},
        {"name": "short", "operation": "cut", "column": "tst", "thresholds": [360]},
    ),
    main_sleep="tib",
    per_participant=True,
    min_nights=5,
)


def files(n_nights: int) -> list[bytes]:
    """A diary in two files, with gaps and unworn nights, and a file of its participants."""
    rng = np.random.default_rng(0)
    person, night = np.divmod(np.arange(n_nights), NIGHTS_EACH)
    ids = np.array([f"P{number:07d}" for number in range(n_nights // NIGHTS_EACH)])
    times = np.array([f"{minute // 60:02d}:{minute % 60:02d}" for minute in range(1440)])
    dates = pd.date_range("2024-01-01", periods=400).strftime("%Y-%m-%d").to_numpy()
    nights = {
        "id": ids[person],
        "date": dates[person % 365 + night],
        "valid": np.where(rng.random(n_nights) < 0.9, "yes", ""),
        "bed": times[rng.normal(23.5 * 60, 70, n_nights).astype(int) % 1440],
        "wake": times[rng.normal(7.5 * 60, 60, n_nights).astype(int) % 1440],
        "tst": np.where(rng.random(n_nights) < 0.9, rng.normal(420, 50, n_nights).round(), np.nan),
    }
    nights["tst"][rng.random(n_nights) < 0.02] = 0
    nights |= {"q1": rng.integers(1, 6, n_nights), "q2": rng.integers(1, 6, n_nights)}
    people = {
        "id": ids,
        "sex": rng.choice(["F", "M"], len(ids)),
        "bmi": rng.normal(25, 4, len(ids)),
    }
    diary, half = pd.DataFrame(nights), n_nights // 2
    parts = (diary[:half], diary[half:], pd.DataFrame(people))
    return [part.to_csv(index=False).encode() for part in parts]


def seconds(work: Callable[..., object], *arguments: object, **options: object) -> float:
    start = time.process_time()
    work(*arguments, **options)
    return time.process_time() - start


def main() -> int:
    warnings.simplefilter("ignore")  # the checks are timed, but need not be read
    contents = [files(size) for size in SIZES]
    tables = [(read_table(a, stack=b), read_table(people)) for a, b, people in contents]
    rounds = [
        [
            (seconds(read_table, a, stack=b), seconds(prepare, nights, CHOICES, join=people))
            for (a, b, _), (nights, people) in zip(contents, tables, strict=True)
        ]
        for _ in range(REPEATS)
    ]
    reading, preparing = np.min(rounds, axis=0).T
    steps = {
        "Read and stack": reading,
        "Join, take the steps and summarise": preparing,
        "Both": reading + preparing,
    }
    print("| Step | 100,000 nights | 1,000,000 nights | Ratio |\n|---|---|---|---|")
    for step, (small, large) in steps.items():
        print(f"| {step} | {small:.2f} s | {large:.2f} s | {large / small:.1f} |")
    return int(max(each[1] / each[0] for each in (preparing, steps["Both"])) > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
