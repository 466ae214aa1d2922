"""One nightly column's summaries for each participant."""

from collections.abc import Iterator

import numpy as np

from fmcmsn.data.preparing.grouping import Floats, Grouping
from fmcmsn.data.preparing.made_columns import Filled, computed
from fmcmsn.data.table import Column, Kind

_CALLED = {
    "mean": "mean",
    "sd": "SD",
    "cv": "CV",
    "weekday": "weekdays",
    "weekend": "weekends",
    "weekend_diff": "weekends minus weekdays",
}


def night_statistics(
    nights: Grouping, values: Floats, is_clock: bool, is_weekend: Floats | None, fewest: int
) -> dict[str, Floats]:
    """Return each statistic for each participant, NaN if they have under `fewest` values.

    `is_weekend` is 1, 0 or NaN for each row. A coefficient of variation, in percent, needs a true
    zero, so clock times have none, and neither has a participant with a negative value.
    """
    filled = nights.having(values)
    observed = values[filled.rows]
    if is_clock:
        observed = filled.around_circular_mean(observed)
    mean, sd = filled.mean_and_sd(observed)
    statistics = {"mean": mean, "sd": sd}
    if not is_clock:
        statistics["cv"] = 100 * sd / np.where((mean > 0) & ~filled.any(observed < 0), mean, np.nan)
    if is_weekend is not None:
        day_type = is_weekend[filled.rows]
        for statistic, wanted in (("weekday", 0), ("weekend", 1)):
            days = filled.where(is_weekend == wanted)
            statistics[statistic] = days.mean(observed[day_type == wanted])
        statistics["weekend_diff"] = statistics["weekend"] - statistics["weekday"]
    has_enough = filled.counts() >= fewest
    return {name: np.where(has_enough, each, np.nan) for name, each in statistics.items()}


def summary_columns(
    column: Column, statistics: dict[str, Floats], decimal: str | None
) -> Iterator[Filled]:
    """Name and label a nightly column's statistics."""
    for statistic, values in statistics.items():
        kind: Kind = column.kind if column.is_measurement and statistic != "cv" else "number"
        if kind == "clock" and statistic in ("sd", "weekend_diff"):
            kind = "duration"
        summary = Column(
            f"{column.name}_{statistic}",
            kind,
            label="" if column.label == column.name else f"{column.label}, {_CALLED[statistic]}",
            units="%" if statistic == "cv" else column.units,
            folder=column.folder,
            commonly_used=column.commonly_used,
        )
        yield computed(summary, values, decimal)
