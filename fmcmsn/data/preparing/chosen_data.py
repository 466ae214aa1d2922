"""The chosen rows and variables, before anyone knows whether they can be clustered."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmcmsn.caching import cached_property
from fmcmsn.data.checks.remedy import Remedy
from fmcmsn.data.clock import find_cut, unwrap
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.derived import subtracts_dates
from fmcmsn.data.preparing.item_order import OrderSource, put_in_order
from fmcmsn.data.preparing.shaping import (
    analysed_rows,
    row_table,
    shape_table,
    spread_in,
    summary_in,
    with_means,
)
from fmcmsn.data.preparing.survey import weights_in
from fmcmsn.data.preparing.values import categories, measured
from fmcmsn.data.preparing.variable import Variable, decimals_for
from fmcmsn.data.table import Column, Table
from fmcmsn.wording import quoted

MIN_OVERLAP = 10  # rows in common, below which a correlation says little
_CORRELATION_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class ChosenData:
    """The chosen rows and variables of a table, which may not yet be fit to cluster.

    With `keeps_cuts`, the day is cut where the table has it, whichever rows are chosen.
    `n_weightless` rows passed the filters, and were left out for their weight of 0.
    """

    table: Table
    choices: Choices
    rows: NDArray[np.intp]
    keeps_cuts: bool = False
    n_weightless: int = 0
    _measured: dict[str, tuple[NDArray[np.float64], float | None]] = field(
        default_factory=dict, init=False
    )
    _answers: dict[str, pd.Categorical] = field(default_factory=dict, init=False)

    def values(self, name: str) -> NDArray[np.float64]:
        """A numeric column in the chosen rows, after the remedies."""
        return self._measure(name)[0]

    def clock_cut(self, name: str) -> float | None:
        return self._measure(name)[1]

    def _measure(self, name: str) -> tuple[NDArray[np.float64], float | None]:
        if name not in self._measured:
            values = measured(self.table, name, self.choices)[self.rows]
            cut = self.table.columns[name].clock_cut
            # The file's own cut suits all its times, and may run through the middle of these.
            can_move = cut is not None and not self.keeps_cuts
            if can_move and not np.array_equal(values, self.table.data[name], equal_nan=True):
                cut = find_cut(values)
                values = unwrap(values, cut)
            self._measured[name] = values, cut
        return self._measured[name]

    @cached_property
    def numbers(self) -> pd.DataFrame:
        """Every chosen variable that is numeric, in the original units."""
        names = [name for name in self.choices.chosen if self.table.column(name).is_numeric]
        columns = {name: self.values(name) for name in names}
        return pd.DataFrame(columns, index=pd.RangeIndex(len(self.rows)))

    @cached_property
    def clustering(self) -> pd.DataFrame:
        """The clustering variables that are measurements, and not items."""
        names = [name for name in self.choices.variables if name not in self.choices.items]
        return self.numbers[[name for name in names if name in self.numbers]]

    def answers(self, name: str) -> pd.Categorical:
        """A column in the chosen rows, as the names of its categories."""
        if name not in self._answers:
            answers = categories(self.table, name, self.choices)[self.rows]
            self._answers[name] = answers.remove_unused_categories()
        return self._answers[name]

    def order(self, name: str) -> tuple[tuple[str, ...], OrderSource]:
        """A column's categories from low to high, and how that is known."""
        names, given = list(self.answers(name).categories), self.choices.orders.get(name, ())
        return put_in_order(self.table.columns[name], names, given)

    @cached_property
    def has_values(self) -> NDArray[np.bool_]:
        """Which of the rows have any clustering value."""
        answered = (~self.answers(name).isna() for name in self.choices.items)
        return np.any([self.clustering.notna().any(axis=1), *answered], axis=0)

    @cached_property
    def overlap(self) -> pd.DataFrame:
        """For each pair of clustering variables, the rows that have both."""
        observed = self.clustering.notna().astype("float32")
        return (observed.T @ observed).astype(int)

    @cached_property
    def sample(self) -> pd.DataFrame:
        """Evenly spaced rows, enough for correlations."""
        return self.clustering.iloc[:: 1 + len(self.rows) // _CORRELATION_ROWS]

    @cached_property
    def correlations(self) -> dict[tuple[str, str], float]:
        """Each pair's absolute correlation. Ranks keep a shared missing code from making one."""
        plain = self.sample.corr(min_periods=MIN_OVERLAP // 2).abs()
        correlations = {}
        for pair in combinations(plain.columns, 2):
            correlations[pair] = plain.at[pair]
            if correlations[pair] > 0.9:
                ranks = self.sample[list(pair)].dropna().rank()
                # Rounding one of the two makes ties, which cost the ranks a little.
                correlations[pair] = min(correlations[pair], abs(ranks.corr().iat[0, 1]) + 0.005)
        return correlations

    @cached_property
    def ingredients(self) -> dict[str, "ChosenData"]:
        """The columns that chosen or filtered ones are made from, each with the rows used."""
        table, summary, choices = row_table(self.table), summary_in(self.table), self.choices
        used = summary.kept.rows if summary else self.rows
        if spread := spread_in(self.table):
            used = np.flatnonzero(spread.participants >= 0)
        rows = ChosenData(table, choices, used)
        made = (*choices.chosen, *(rule.column for rule in choices.filters))
        names = (part for name in made for part in choices.lineage(name)[1:])
        # A date, or a list of answers, is not to be judged as a measurement.
        sums = (k for k in choices.derived if k.needs_numbers and not subtracts_dates(table, k))
        measures = {k for step in sums for k in step.parts}
        texts = {k for step in choices.derived for k in step.parts} - measures
        others = {*choices.chosen, *texts}
        return {k: rows for k in names if k in table.columns and k not in others}

    def observed(self, name: str) -> NDArray[np.float64]:
        values = self.values(name)
        return values[~np.isnan(values)]

    def called(self, name: str) -> str:
        """Name a column by its label, and by its name in the file if that differs."""
        column = self.table.columns[name]
        return (
            quoted(name)
            if name in (column.label, column.title)
            else f"{quoted(column.label)} ({name})"
        )

    @property
    def where(self) -> str:
        """Words to add to what may not be true of the whole table."""
        return " in the rows chosen" if len(self.rows) < len(self.table.data) else ""

    def leave_out(self, name: str, label: str = "Leave it out") -> Remedy:
        return Remedy(label, self.choices.without(name))

    def leave_out_each(self, names: tuple[str, ...]) -> tuple[Remedy, ...]:
        labels = [quoted(self.table.columns[name].label, 30) for name in names]
        return tuple(
            self.leave_out(n, f"Leave out {label}") for n, label in zip(names, labels, strict=True)
        )

    def only_describe(self, name: str) -> Remedy:
        return Remedy("Use it only to describe", self.choices.only_describing(name))


def choose_data(table: Table, choices: Choices) -> ChosenData:
    """Make the columns and rows that the choices ask for, and pick among them."""
    shaped = shape_table(table, choices)
    choices = with_means(shaped, choices)
    rows = passed = analysed_rows(shaped, choices)
    # Weights that are all 0 are an obstacle, which needs the rows to be told.
    if choices.weight in shaped.columns and (weights := weights_in(shaped, choices)[rows]).any():
        rows = rows[weights != 0]
    return ChosenData(shaped, choices, rows, choices.format1_rules, len(passed) - len(rows))


def describe_variables(chosen: ChosenData) -> dict[str, Variable]:
    """Return how each chosen variable is shown and modelled."""
    columns = [chosen.table.columns[name] for name in chosen.choices.chosen]
    n_with_label = Counter(column.label for column in columns)
    variables: dict[str, Variable] = {}
    for column in columns:
        label = column.label
        if n_with_label[label] > 1:
            label = (
                column.name if column.name in (label, column.title) else f"{label} [{column.name}]"
            )
        variables[column.name] = _variable(chosen, column, label)
    return variables


def _variable(chosen: ChosenData, column: Column, label: str) -> Variable:
    name, choices = column.name, chosen.choices
    if name in choices.items:
        names = chosen.order(name)[0]
        return Variable(name, label, kind="category", type=choices.types[name], categories=names)
    if not column.is_numeric:
        return Variable(name, label, kind="category")
    values = chosen.observed(name)
    if name in choices.describing:
        is_yes_or_no = (
            column.kind == "number" and np.isin(values, (0, 1, 2)).all() and len(set(values)) == 2
        )
        if is_yes_or_no or name in choices.categorical or column.kind in ("category", "identifier"):
            return Variable(name, label, kind="category")
    has_zeros = name in choices.log and values.size and values.min() == 0 < values.max()
    return Variable(
        name,
        label,
        column.units,
        column.kind if column.is_measurement else "number",
        log=name in choices.log,
        # The smallest step above zero, so that the result does not depend on the units.
        offset=float(values[values > 0].min()) if has_zeros else 0.0,
        clock_cut=chosen.clock_cut(name),
        decimals=decimals_for(values),
        type=choices.type_of(name),
    )
