"""From a row for each night to a row for each participant."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fmcmsn.data.preparing.choices import DAYS, NIGHTS, Choices
from fmcmsn.data.preparing.grouping import Floats, Grouping
from fmcmsn.data.preparing.made_columns import Filled, computed, taken
from fmcmsn.data.preparing.night_dates import Dating, date_nights, main_sleeps
from fmcmsn.data.preparing.night_statistics import night_statistics, summary_columns
from fmcmsn.data.preparing.unworn import Zeros, find_zeros
from fmcmsn.data.preparing.values import comparable, measured
from fmcmsn.data.preparing.weekdays import holds_dates
from fmcmsn.data.table import Column, Table
from fmcmsn.wording import quoted

_SLEEP_WORDS = re.compile(
    r"sleep|slp|bed|wak|onset|latency|effic|(?<![a-z])(?:tst|tib|sol|waso|spt|se)(?![a-z])",
    re.IGNORECASE,
)
_FEW = 0.1  # of participants: so many may break a column's rule, and it still holds


@dataclass(frozen=True, eq=False)
class NightSummary:
    """How a table's rows became participants.

    Attributes
    ----------
    everyone, kept
        The rows with an ID, and those of them that pass the filters on nights.
    is_night : ndarray of shape (n_rows,)
    nights, is_eligible : ndarray of shape (n_participants,)
        A participant is eligible with enough nights, and a row that passes the filters.
    night_columns
        A row is a night if it has a value in one of these.
    dating
        The morning that ends each night, from `date_column`.
    zeros
        The rows with no sleep at all, if there are any.
    n_other_sleeps
        The rows that are not kept because they are not their day's main sleep.
    summarised
        The measurements that vary within participants.
    on_request
        Other columns with summaries, because the choices name one.
    left_out
        The other columns that vary, which a participant's row has no place for.
    conflicts
        For a category that is carried over, how many participants have two values of it.
    """

    everyone: Grouping
    kept: Grouping
    is_night: NDArray[np.bool_]
    nights: NDArray[np.intp]
    is_eligible: NDArray[np.bool_]
    night_columns: tuple[str, ...]
    date_column: str | None
    dating: Dating | None
    zeros: Zeros | None
    n_other_sleeps: int
    summarised: tuple[str, ...]
    on_request: frozenset[str]
    left_out: tuple[str, ...]
    conflicts: Mapping[str, int]

    @property
    def days(self) -> Floats | None:
        return self.dating.days if self.dating else None

    @property
    def n_filtered(self) -> int:
        """The rows with an ID that the filters on nights leave out."""
        return len(self.everyone.rows) - len(self.kept.rows) - self.n_other_sleeps

    @property
    def n_unworn(self) -> int:
        return int(self.zeros.is_unworn[self.kept.rows].sum()) if self.zeros else 0

    @property
    def has_weekends(self) -> bool:
        return self.days is not None and not np.isnan(self.days).all()


def summarise_nights(
    table: Table,
    choices: Choices,
    everyone: Grouping,
    kept: Grouping,
    wanted: Collection[str],
    usual_dating: str = "",
) -> tuple[list[Filled], NightSummary]:
    """Return the participants' columns. Those `wanted` are summarised even if they do not vary."""
    carried, varying, conflicts = _carry_over(table, choices, everyone, kept)
    date_column = _date_column(table, choices, varying)
    summarised = [
        name
        for name in varying
        if table.columns[name].is_measurement
        and not _counts_nights(table, name, everyone)
        and not (table.columns[name].kind == "number" and name == date_column)
    ]
    on_request = [name for name in table.columns if name in wanted and name not in summarised]
    night_columns = choices.night_columns or _measures_of_sleep(table, summarised or on_request)
    values = _NightlyValues(table, choices, (*summarised, *on_request), night_columns)
    is_night = np.full(len(table.data), not night_columns)
    for name in night_columns:
        is_numeric = table.column(name).is_numeric
        is_night |= ~np.isnan(values[name] if is_numeric else comparable(table, name, choices))
    dating, n_rows = None, len(kept.rows)
    if date_column:
        dating = date_nights(
            table, date_column, choices, kept.where(is_night), values, usual_dating
        )
    if choices.main_sleep:
        kept = _without_other_sleeps(table, choices, kept, is_night, dating)
    nights = kept.where(is_night).counts()
    summary = NightSummary(
        everyone,
        kept,
        is_night,
        nights,
        is_eligible=(nights >= choices.min_nights) & (kept.counts() > 0),
        night_columns=night_columns,
        date_column=date_column,
        dating=dating,
        zeros=values.zeros,
        n_other_sleeps=n_rows - len(kept.rows),
        summarised=tuple(summarised),
        on_request=frozenset(on_request),
        left_out=tuple(name for name in varying if name not in (*summarised, *on_request)),
        conflicts=conflicts,
    )
    columns = [*carried, computed(Column(NIGHTS, "number"), nights.astype(float), ".")]
    is_weekend = _weekend_rows(summary, choices)
    for name in values:
        is_clock = table.columns[name].kind == "clock"
        statistics = night_statistics(kept, values[name], is_clock, is_weekend, choices.min_nights)
        columns += summary_columns(table.columns[name], statistics, table.options.decimal)
    return columns, summary


class _NightlyValues(Mapping[str, Floats]):
    """The columns to summarise, without what was written for unworn nights. None is kept."""

    def __init__(
        self, table: Table, choices: Choices, names: tuple[str, ...], of_sleep: tuple[str, ...]
    ) -> None:
        self._table, self._choices, self._names, self._of_sleep = table, choices, names, of_sleep
        self.zeros: Zeros | None = None
        if not table.options.format3_rules:
            columns = [table.columns[name] for name in names]
            self.zeros = find_zeros(columns, self, of_sleep, choices.zero_nights)

    def __getitem__(self, name: str) -> Floats:
        column = self._table.columns[name]
        if not column.is_numeric:
            return np.full(len(self._table.data), np.nan)
        values = measured(self._table, name, self._choices)
        if self.zeros:  # the day's steps may still have been counted
            is_of_sleep = name in self._of_sleep or column.kind == "clock"
            values[self.zeros.is_unworn & (is_of_sleep | (values == 0))] = np.nan
        return values

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def _without_other_sleeps(
    table: Table,
    choices: Choices,
    kept: Grouping,
    is_night: NDArray[np.bool_],
    dating: Dating | None,
) -> Grouping:
    column = table.column(choices.main_sleep or "")
    if column.kind not in ("number", "duration"):
        raise ValueError(
            f"{quoted(column.name)} is no length of sleep, so it cannot tell each day's main "
            "sleep. Choose a duration, or make one as waking time minus bedtime."
        )
    if dating is None or np.isnan(dating.days).all():
        raise ValueError(
            "To keep each day's main sleep, the file needs a column with dates such as 2024-03-31."
        )
    sleeps, is_kept = kept.where(is_night).having(dating.days), np.ones(len(is_night), dtype=bool)
    is_kept[sleeps.rows] = False
    is_kept[main_sleeps(sleeps, dating.days, measured(table, column.name, choices)).rows] = True
    return kept.where(is_kept)


def _carry_over(
    table: Table, choices: Choices, everyone: Grouping, kept: Grouping
) -> tuple[list[Filled], list[str], dict[str, int]]:
    """Return the columns with one value for a participant, the others' names, and the conflicts."""
    carried, varying, conflicts = [], [], {}
    for name, column in table.columns.items():
        values = comparable(table, name, choices)
        # A baseline field may sit in a row that the filters on nights leave out.
        rows, varies = everyone, everyone.varies(values)
        if varies.any() and kept is not everyone:
            rows, varies = kept, kept.varies(values)
        if varies.any():
            n_could_vary = np.sum(rows.having(values).counts() > 1)
            if column.is_measurement or varies.sum() > _FEW * n_could_vary:
                varying.append(name)
                continue
            conflicts[name] = int(varies.sum())
        first = rows.having(values).first_rows()
        carried.append(taken(table, name, np.where(varies, -1, first)))
    return carried, varying, conflicts


def _counts_nights(table: Table, name: str, everyone: Grouping) -> bool:
    """Whether a column only numbers each participant's rows, as 1, 2, 3 does."""
    values = table.data[name].to_numpy()
    if np.any(values[:100] % 1 > 0):
        return False
    filled = everyone.having(values)
    n, sd = filled.counts(), filled.mean_and_sd(values[filled.rows])[1]
    is_run = np.isclose(sd**2, n * (n + 1) / 12)  # the variance of n consecutive numbers
    return bool(is_run.any() and is_run.sum() >= (1 - _FEW) * np.sum(n > 1))


def _measures_of_sleep(table: Table, names: list[str]) -> tuple[str, ...]:
    """A wearable also fills in steps on days with no sleep recorded, and those are no nights."""
    of_sleep = [n for n in names if _SLEEP_WORDS.search(f"{n} {table.columns[n].label}")]
    return tuple(of_sleep or names)


def _date_column(table: Table, choices: Choices, varying: list[str]) -> str | None:
    if name := choices.date_column:
        if not holds_dates(table, table.column(name).name, is_named=True):
            raise ValueError(
                f"{quoted(name)} does not hold dates, so it cannot tell weekends from weekdays. "
                "Choose a column with dates such as 2024-03-31."
            )
        return name
    dated = [name for name in varying if holds_dates(table, name)]
    if table.options.format3_rules:
        dated = [name for name in dated if table.columns[name].kind in ("date", "clock")]
    return min(dated, key=lambda name: table.columns[name].kind != "date", default=None)


def _weekend_rows(summary: NightSummary, choices: Choices) -> Floats | None:
    if summary.days is None or not summary.has_weekends:
        return None
    by_day = np.array([day in choices.weekend for day in DAYS], dtype=float)
    is_dated = ~np.isnan(summary.days)
    return np.where(is_dated, by_day[np.where(is_dated, summary.days, 0).astype(int) % 7], np.nan)
