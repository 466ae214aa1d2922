"""The rows that the filters keep."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmcmsn.data.clock import unwrap
from fmcmsn.data.preparing.choices import Choices, RowFilter
from fmcmsn.data.preparing.values import categories, cell_texts, measured, parse_value
from fmcmsn.data.table import Table
from fmcmsn.wording import quoted, quoted_list


def passing(table: Table, rules: Iterable[RowFilter], choices: Choices) -> NDArray[np.bool_]:
    """Return which rows pass all the rules, with their values as the remedies leave them."""
    if choices.format1_rules:
        choices = Choices(format1_rules=True)
    else:
        rules = _with_ends_together(rules)
    kept = np.ones(len(table.data), dtype=bool)
    for rule in rules:
        column = table.column(rule.column)
        if rule.values:
            kept &= _has_value(table, rule, choices)
        if rule.low is not None or rule.high is not None:
            kept &= _in_range(table, rule, choices)
        elif column.is_numeric and not rule.values:
            kept &= ~np.isnan(measured(table, rule.column, choices))
        elif not rule.values:
            kept &= ~categories(table, rule.column, choices).isna()
    return kept


def _with_ends_together(rules: Iterable[RowFilter]) -> list[RowFilter]:
    """Make one range of a column's "at least" and "at most": on a clock, neither stands alone."""
    merged: list[RowFilter] = []
    for rule in rules:
        for place, other in enumerate(merged):
            lower, upper = (rule, other) if rule.high is None else (other, rule)
            is_pair = lower.high is None and upper.low is None and not (rule.values or other.values)
            if other.column == rule.column and is_pair:
                merged[place] = replace(lower, high=upper.high)
                break
        else:
            merged.append(rule)
    return merged


def _has_value(table: Table, rule: RowFilter, choices: Choices) -> NDArray[np.bool_]:
    column, shown = table.columns[rule.column], categories(table, rule.column, choices)
    kept = shown.isin(rule.values)
    # What is not a category's name may be its code, or a cell that a remedy has changed.
    others = [text for text in rule.values if choices.format1_rules or text not in shown.categories]
    if others:
        kept = kept | cell_texts(table, rule.column).isin(others).to_numpy(dtype=bool)
        if column.is_numeric:
            numbers = [parse_value(column, text) for text in others]
            kept |= np.isin(measured(table, rule.column, choices), numbers)
    return kept


def _in_range(table: Table, rule: RowFilter, choices: Choices) -> NDArray[np.bool_]:
    column, low, high = table.columns[rule.column], rule.low, rule.high
    if not column.is_numeric:
        raise ValueError(
            f"{quoted(rule.column)} does not hold numbers, so it has no range. Filter it by its "
            f"values, such as {quoted_list(table.data[rule.column].dropna().unique()[:3])}."
        )
    values, cut = measured(table, rule.column, choices), column.clock_cut
    if cut is not None:
        if low is not None and high is not None and not choices.format1_rules:
            # Forward from one time to the other, wherever the day is cut.
            since, span = np.round(values - low, 6), round(high - low, 6)
            return since % 24 <= (span if span == 24 else span % 24) + 1e-9
        low, high = (None if end is None else float(unwrap(end, cut)) for end in (low, high))
    return (values >= (-np.inf if low is None else low)) & (
        values <= (np.inf if high is None else high)
    )


def repeats_an_id(table: Table, id_column: str, rows: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Return which of the rows have the same ID as an earlier one of them."""
    table.column(id_column)
    ids: pd.Series = table.data[id_column].iloc[rows]
    return (ids.duplicated() & ids.notna()).to_numpy()
