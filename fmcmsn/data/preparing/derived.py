"""The values of new columns: differences, ratios, midpoints, days, totals, classes and options."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmcmsn.data.clock import find_cut, unwrap
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.filtering import passing
from fmcmsn.data.preparing.grouping import Floats, Grouping
from fmcmsn.data.preparing.made_columns import Filled, computed, taken, unused_name, with_columns
from fmcmsn.data.preparing.steps import Cut, NewColumn, Option, Total
from fmcmsn.data.preparing.values import (
    cell_texts,
    comparable,
    distinct_ids,
    measured,
    natural_order,
    value_text,
)
from fmcmsn.data.preparing.weekdays import calendar_days, hides_times, holds_dates, utc_offsets
from fmcmsn.data.reading.answer_lists import (
    MOST_OPTIONS,
    lists_option,
    options_among,
    separator_among,
)
from fmcmsn.data.reading.formats.raw import number_text
from fmcmsn.data.table import Column, Kind, Table
from fmcmsn.wording import quoted, quoted_list

# The usual time from one clock time to another is taken to lie from -10 to 14 hours, so that
# waking minus bedtime is 8 hours, and a weekend that is an hour earlier is -1.
_LOWEST_USUAL_GAP = -10
# For each operation and the kinds of its two columns, the kind of the result.
_KINDS: dict[str, dict[tuple[str, ...], Kind]] = {
    "difference": {
        ("number", "number"): "number",
        ("duration", "duration"): "duration",
        ("clock", "clock"): "duration",
        ("clock", "duration"): "clock",
    },
    "ratio": {(a, b): "number" for a in ("number", "duration") for b in ("number", "duration")},
    "midpoint": {("clock", "clock"): "clock", ("clock", "duration"): "clock"},
}
_CALLED = {"number": "a plain number", "clock": "a clock time", "duration": "a duration"}
_YES_OR_NO = {0.0: "No", 1.0: "Yes"}


@dataclass(frozen=True)
class ColumnMaker:
    """Makes new columns from those of one table.

    Attributes
    ----------
    constants : mapping of new column to float
        What its values were made with: where the day was cut, or the sum of a scale's two ends.
        One that is absent is found from the data, and added.
    everyone : Grouping or None
        The participants, if the rows are their nights.
    """

    table: Table
    choices: Choices
    constants: dict[str, float]
    everyone: Grouping | None = None

    def make(self, step: NewColumn) -> Filled:
        """Return the step's column, or raise a ValueError that says why it cannot be made."""
        for name in step.parts:
            self.table.column(name)
        if isinstance(step, Total):
            column, values = self._total(step)
        elif isinstance(step, Cut):
            column, values = self._classes(step)
        elif isinstance(step, Option):
            column, values = self._ticked(step)
        elif step.operation == "combination":
            return self._combination(step)
        elif step.operation == "days":
            column, values = self._days(step.name, step.parts)
        elif subtracts_dates(self.table, step):
            column, values = self._days(step.name, step.parts[::-1])
        else:
            column, values = self._arithmetic(step)
        return computed(column, values, self.table.options.decimal)

    def _numbers(self, name: str) -> Floats:
        """The checks explain a column that is text, and offer its remedies."""
        if self.table.columns[name].is_numeric:
            return measured(self.table, name, self.choices)
        return np.full(len(self.table.data), np.nan)

    def _constant(self, step: NewColumn, find: Callable[[], float]) -> float:
        if step.name not in self.constants:
            self.constants[step.name] = find()
        return self.constants[step.name]

    def _only_rows(self, values: Floats) -> NDArray[np.intp] | None:
        """If no participant has two values, as in a baseline field: where each row's own is."""
        if self.everyone is None or (filled := self.everyone.having(values)).counts().max() > 1:
            return None
        return self.everyone.broadcast(filled.first_rows(), len(values), -1)

    def _paired(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        if (places := self._only_rows(second)) is not None:
            return first, np.append(second, np.nan)[places]
        if (places := self._only_rows(first)) is not None:
            return np.append(first, np.nan)[places], second
        return first, second

    def _passing_rows(self) -> NDArray[np.bool_]:
        """Apply the filters on these columns. A field that is filled once speaks for all rows."""
        table, choices = self.table, self.choices
        rules = [rule for rule in choices.filters if rule.column in table.columns]
        for name in {rule.column for rule in rules} if self.everyone else ():
            if (places := self._only_rows(comparable(table, name, choices))) is not None:
                table = with_columns(table, [taken(table, name, places)])
        return passing(table, rules, choices)

    def _arithmetic(self, step: NewColumn) -> tuple[Column, Floats]:
        one, other = (self.table.columns[name] for name in step.parts)
        column = _result_of(step, one, other)
        first, second = self._paired(self._numbers(one.name), self._numbers(other.name))
        if step.operation == "ratio":
            with np.errstate(over="ignore"):
                return column, first / np.where(second == 0, np.nan, second)
        is_midpoint = step.operation == "midpoint"
        if not one.kind == other.kind == "clock":
            return column, first + second / 2 if is_midpoint else first - second
        gaps = second - first if is_midpoint else first - second
        cut = self._constant(step, lambda: _cut_for_gaps(gaps[self._passing_rows()]))
        if is_midpoint:
            return column, first + unwrap(gaps, cut) / 2
        return column, unwrap(gaps - clock_changes(self.table, one.name, other.name), cut)

    def _days(self, called: str, dates: tuple[str, ...]) -> tuple[Column, Floats]:
        days = []
        for name in dates:
            is_empty = self.table.columns[name].kind == "empty"
            if not (is_empty or holds_dates(self.table, name, is_named=True)):
                raise ValueError(
                    f"{quoted(name)} does not hold dates, so there are no days to count. Choose a "
                    "column with dates such as 2024-03-31."
                )
            days.append(calendar_days(self.table, name))
            if not is_empty and np.isnan(days[-1]).all():
                raise ValueError(
                    f"In {quoted(name)}, the day and the month could be either way round. Write "
                    "the dates as 2024-03-31."
                )
        start, end = self._paired(*days)
        return Column(called, "number", units="days"), end - start

    def _total(self, step: Total) -> tuple[Column, Floats]:
        for name in step.items:
            if (kind := self.table.columns[name].kind) in ("clock", "duration"):
                raise ValueError(f"{quoted(name)} is {_CALLED[kind]}, and so is no scale's item.")
        answers = np.column_stack([self._numbers(name) for name in step.items])
        n_answered = np.isfinite(answers).sum(axis=1)
        if step.reversed and n_answered.any():
            both_ends = self._constant(
                step, lambda: float(sum(step.ends or (np.nanmin(answers), np.nanmax(answers))))
            )
            answers = np.where(np.isin(step.items, step.reversed), both_ends - answers, answers)
        n_items = len(step.items)
        enough = np.where(n_answered >= (step.min_answered or n_items), n_answered, np.nan)
        return Column(step.name, "number"), np.nansum(answers, axis=1) * (n_items / enough)

    def _classes(self, step: Cut) -> tuple[Column, Floats]:
        column, values = self.table.columns[step.column], self._numbers(step.column)
        limits = np.array(step.thresholds, dtype=float)
        if column.clock_cut is not None:
            cut = self._constant(step, lambda: column.clock_cut or 0)
            limits, values = unwrap(limits, cut), unwrap(values, cut)
        limits = np.sort(limits)
        shown = [value_text(replace(column, value_labels={}), limit) for limit in limits.tolist()]
        middle = [f"{low} to <{high}" for low, high in pairwise(shown)]
        names = [f"<{shown[0]}", *middle, f"≥{shown[-1]}"]
        # Rounding keeps a computed 6.999999999 from falling below a threshold of 7.
        places = np.searchsorted(limits.round(9), values.round(9), side="right")
        classes = self._categorical(step, {float(k): name for k, name in enumerate(names)})
        return replace(classes, measure="ordinal"), np.where(np.isnan(values), np.nan, places)

    def _ticked(self, step: Option) -> tuple[Column, Floats]:
        column = self.table.columns[step.column]
        places, cells = pd.factorize(listed_answers(self.table, step.column, self.choices))
        ticked = [lists_option(cell, step.option, step.separator) for cell in cells]
        label = f"{column.label}: {value_text(column, step.option)}"
        made = replace(self._categorical(step, _YES_OR_NO), label=label)
        return made, np.append(np.array(ticked, dtype=float), np.nan)[places]

    def _categorical(self, step: NewColumn, labels: dict[float, str]) -> Column:
        """Over a participant's nights, the mean of a yes or no is a share, and worth having."""
        kind: Kind = "number" if self.everyone and len(labels) == 2 else "category"
        return Column(step.name, kind, value_labels=labels)

    def _combination(self, step: NewColumn) -> Filled:
        first, second = (_id_texts(self.table, name) for name in step.parts)
        # "A-1" with "2" must not meet "A" with "1-2".
        ids = first.str.replace("/", "//", regex=False) + "/" + second
        column = Column(step.name, "identifier", n_missing=int(ids.isna().sum()))
        return Filled(column, ids.array, ids.array)


def subtracts_dates(table: Table, step: NewColumn) -> bool:
    """Whether a difference is one of days. Stamps less than two days apart are a night's ends."""
    if step.operation != "difference" or table.options.format3_rules:
        return False
    kinds = [table.columns[name].kind if name in table.columns else "" for name in step.parts]
    if {"", "clock"} & {*kinds} or not all(holds_dates(table, name) for name in step.parts):
        return False
    if "number" in kinds:  # Excel's counts of days can be subtracted as they are
        return any(
            table.data[k].min() > 1e6 for k in step.parts if table.columns[k].kind == "number"
        )
    if not any(hides_times(table, name) for name in step.parts):
        return True
    later, earlier = (calendar_days(table, name) for name in step.parts)
    return bool(np.sum(np.abs(later - earlier) >= 2) > np.sum(np.abs(later - earlier) < 2))


def _id_texts(table: Table, name: str) -> pd.Series:
    if (ids := distinct_ids(table, name)) is not None:
        return ids
    if not table.columns[name].is_numeric:
        return table.data[name]
    places, numbers = pd.factorize(table.data[name])
    return pd.Series(np.array([*map(number_text, numbers), None])[places], dtype="str")


def listed_answers(table: Table, name: str, choices: Choices) -> pd.Series:
    """A multiple choice's cells as text. A negative code, such as -99, is no answer."""
    cells = table.data[name]
    if table.columns[name].is_numeric:  # every cell has one option, or "4,5" passed for a number
        cells = cell_texts(table, name)
        is_value = ~np.isnan(measured(table, name, choices))
        cells = cells.where(is_value | cells.isin(table.columns[name].strays))
    return cells.mask(cells.str.fullmatch(r"-\d+", na=False))


def options_of(table: Table, name: str, choices: Choices) -> tuple[Option, ...]:
    """Return the steps that split a multiple-choice column into a yes or no for each option."""
    cells = list(listed_answers(table, table.column(name).name, choices).dropna().unique())
    separator = separator_among(cells) or ","
    options = options_among(cells, separator)
    if not 2 <= len(options) <= MOST_OPTIONS:
        raise ValueError(
            f"{quoted(name)} has {len(options):,} different answers, such as "
            f"{quoted_list(cells[:3])}, and a column to split needs 2 to {MOST_OPTIONS}."
        )
    steps = {
        made.option: made
        for made in choices.derived
        if isinstance(made, Option) and made.column == name
    }
    names = [*table.columns, *(made.name for made in choices.derived)]
    for option in sorted(options, key=natural_order):
        if option not in steps:
            ending = "_".join(re.findall(r"[^\W_]+", option))
            names.append(unused_name(f"{name}_{ending[:30].lower()}", names))
            steps[option] = Option(names[-1], "option", name, option, separator)
    return tuple(steps.values())


def clock_changes(table: Table, later: str, earlier: str) -> Floats:
    """The hours by which the clocks went forward between two time stamps that give their zones."""
    if table.options.format3_rules:
        return np.zeros(len(table.data))
    return np.nan_to_num(utc_offsets(table, later) - utc_offsets(table, earlier))


def _result_of(step: NewColumn, first: Column, second: Column) -> Column:
    """Describe the new column, or say why these two cannot make one."""
    kinds = tuple(c.kind if c.is_measurement else "number" for c in (first, second))
    kind = _KINDS[step.operation].get(kinds)
    if step.operation == "ratio":
        above, below = ("h" if c.kind == "duration" else c.units for c in (first, second))
        units = f"{above}/{below}" if above and below and above != below else ""
    else:
        units = first.units if first.units == second.units else ""
    # The checks explain a column that is empty or is text, and offer its remedies.
    if kind is None and first.is_measurement and second.is_measurement:
        raise ValueError(
            f"{quoted(step.name)} cannot be {step}: {quoted(first.name)} is "
            f"{_CALLED[kinds[0]]} and {quoted(second.name)} is {_CALLED[kinds[1]]}. Choose other "
            "columns, or set their kinds when reading the file."
        )
    return Column(step.name, kind or "number", units=units)


def _cut_for_gaps(hours: Floats) -> float:
    """Return the lowest value that these differences of clock times are to be given."""
    return float(unwrap(find_cut(hours) + 12, _LOWEST_USUAL_GAP)) - 12
