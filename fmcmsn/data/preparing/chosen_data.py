"""The chosen rows and variables, before anyone knows whether they can be clustered."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmcmsn.data.checks.check import Remedy
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.values import kept_rows, measured
from fmcmsn.data.preparing.variable import Variable, decimals_for
from fmcmsn.data.table import Column, Table
from fmcmsn.wording import quoted

MIN_OVERLAP = 10  # rows in common, below which a correlation says little
_CORRELATION_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class ChosenData:
    """The chosen rows and variables of a table, which may not yet be fit to cluster."""

    table: Table
    choices: Choices

    @cached_property
    def rows(self) -> NDArray[np.intp]:
        return kept_rows(self.table, self.choices)

    @cached_property
    def numbers(self) -> pd.DataFrame:
        """Every chosen variable that is numeric, in the original units."""
        names = [name for name in self.choices.chosen if self.table.column(name).is_numeric]
        columns = {name: measured(self.table, name, self.choices)[self.rows] for name in names}
        return pd.DataFrame(columns, index=pd.RangeIndex(len(self.rows)))

    @cached_property
    def clustering(self) -> pd.DataFrame:
        return self.numbers[[name for name in self.choices.variables if name in self.numbers]]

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
    def likeness(self) -> dict[tuple[str, str], float]:
        """Each pair's absolute correlation. Ranks keep a shared missing code from making one."""
        plain = self.sample.corr(min_periods=MIN_OVERLAP // 2).abs()
        likeness = {}
        for pair in combinations(plain.columns, 2):
            likeness[pair] = plain.at[pair]
            if likeness[pair] > 0.9:
                ranks = self.sample[list(pair)].dropna().rank()
                # Rounding one of the two makes ties, which cost the ranks a little.
                likeness[pair] = min(likeness[pair], abs(ranks.corr().iat[0, 1]) + 0.005)
        return likeness

    def observed(self, name: str) -> NDArray[np.float64]:
        return self.numbers[name].dropna().to_numpy()

    def called(self, name: str) -> str:
        """Name a column by its label, and by its name in the file if that differs."""
        column = self.table.columns[name]
        return (
            quoted(name)
            if name in (column.label, column.title)
            else f"{quoted(column.label)} ({name})"
        )

    def leave_out(self, name: str, label: str = "Leave it out") -> Remedy:
        return Remedy(label, self.choices.without(name))

    def leave_out_each(self, names: tuple[str, ...]) -> tuple[Remedy, ...]:
        labels = [quoted(self.table.columns[name].label, 30) for name in names]
        return tuple(
            self.leave_out(n, f"Leave out {label}") for n, label in zip(names, labels, strict=True)
        )

    def only_describe(self, name: str) -> Remedy:
        return Remedy("Use it only to describe", self.choices.only_describing(name))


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
        clock_cut=column.clock_cut,
        decimals=decimals_for(values),
    )
