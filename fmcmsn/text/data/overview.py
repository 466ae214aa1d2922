"""A table and the chosen variables, summed up for the user to check."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from fmcmsn.data.checks.remedy import Remedy
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.chosen_data import choose_data, describe_variables
from fmcmsn.data.preparing.shaping import as_read, row_table, table_with
from fmcmsn.data.preparing.values import categories, cell_texts, value_text
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.data.reading.formats.raw import number_text
from fmcmsn.data.table import Column, Kind, Table
from fmcmsn.text.data.shaping import new_column_words, new_columns
from fmcmsn.text.data.types import design_sentence
from fmcmsn.wording import NO_VALUE, count, listed, percent, quoted, quoted_list, some_of

KIND_NAMES: dict[Kind, str] = {
    "number": "number",
    "clock": "clock time",
    "duration": "duration",
    "category": "category",
    "date": "date",
    "identifier": "ID",
    "text": "free text",
    "empty": "empty",
}
PREVIEW_ROWS, PREVIEW_COLUMNS = 100, 150
_STRAY_RULES = {
    "missing": "are missing",
    "limit": "count as the limit they state, or else as missing",
    "half-limit": "count as the limit they state, halved if below it, or else as missing",
}


def table_answer(table: Table) -> str:
    """Say how large the table is, and how much of it can be clustered."""
    n_usable = sum(column.is_measurement for column in table.columns.values())
    size = f"{count(len(table.data), 'row')} and {count(len(table.columns), 'column')}"
    n_items = sum(column.kind == "category" for column in table.columns.values())
    if n_items > max(n_usable, 1):
        both = [count(n, noun) for noun, n in (("measurement", n_usable), ("item", n_items)) if n]
        return f"{table.name}: {size}, with {listed(both)} to cluster on."
    if not n_usable:
        return f"{table.name}: {size}, none of them numbers or times. Check the reading options."
    return f"{table.name}: {size}, with {count(n_usable, 'measurement')} to cluster on."


def preview(table: Table, understood: bool) -> pd.DataFrame:
    """Return the table's first rows and columns as text: as understood, or as the file has them."""
    corner = replace(table, original=table.original.iloc[:PREVIEW_ROWS, :PREVIEW_COLUMNS])
    shown = {}
    for name in corner.original:
        column, cells = table.columns[name], cell_texts(corner, name)
        if understood:
            values = table.data[name].iloc[:PREVIEW_ROWS]
            cells = [_as_read(column, *pair) for pair in zip(cells, values, strict=True)]
        shown[name] = list(cells)
    return pd.DataFrame(shown)


def _as_read(column: Column, cell: str, value: float | str) -> str:
    if cell in column.strays:
        return f"⚠ {cell}"
    return "" if pd.isna(value) else value_text(column, value)


def _strays_in_words(column: Column) -> str:
    return some_of((f"{cell} ({n:,})" for cell, n in column.strays.items()), 10)


def column_table(table: Table) -> pd.DataFrame:
    """Return a row for each column, saying what it was taken to hold."""
    rows = [
        {
            "Column": column.name,
            "Label": "" if column.label == column.name else column.label,
            "Units": column.units,
            "Holds": KIND_NAMES[column.kind],
            "Missing (%)": round(100 * column.n_missing / len(table.data), 1),
            "Cells that are not values": _strays_in_words(column),
            "Categories": some_of(column.value_labels.values()),
            "Folder": column.folder,
            "Description": "" if column.description == column.label else column.description,
        }
        for column in table.columns.values()
    ]
    frame = pd.DataFrame(rows)
    return frame.loc[:, (frame != "").any()]


def variable_table(table: Table, choices: Choices) -> pd.DataFrame:
    """Return a formatted row for each chosen variable, over the rows that the filters keep."""
    chosen, rows = choose_data(table, choices), []
    table, choices = chosen.table, chosen.choices
    for name, variable in describe_variables(chosen).items():
        if variable.is_categorical:
            values = pd.Series(categories(table, name, choices)[chosen.rows])
            figures = {"Variable": f"{variable.title}, {values.nunique():,} categories"}
        else:
            values = chosen.numbers[name]
            figures = _figures(variable, chosen.observed(name))
        typed = f", {variable.type}" if variable.type != "continuous" else ""
        rows.append(
            {
                "Variable": variable.title,
                "Use": f"Cluster{typed}" if name in choices.variables else "Describe",
                "n": f"{values.count():,}",
                "Missing": percent(values.isna().mean()) if len(values) else NO_VALUE,
                **dict.fromkeys(["Mean (SD)", "Median", "Lowest", "Highest", "Skewness"], NO_VALUE),
                **figures,
            }
        )
    frame = pd.DataFrame(rows)
    return frame.loc[:, (frame != NO_VALUE).any()] if choices.items else frame


def _figures(variable: Variable, values: np.ndarray) -> dict[str, str]:
    if len(values) < 2:
        return {}
    skewness = f"{stats.skew(values):z.1f}" if np.ptp(values) else NO_VALUE
    if variable.log and values.min() >= 0 and np.ptp(values):
        skewness += f" → {stats.skew(variable.to_model(values)):z.1f}"
    spread = variable.format_spread(values.std(ddof=1))
    return {
        "Mean (SD)": f"{variable.format(values.mean())} ({spread})",
        "Median": variable.format(np.median(values)),
        "Lowest": variable.format(values.min()),
        "Highest": variable.format(values.max()),
        "Skewness": skewness,
    }


def changes_in_force(table: Table, choices: Choices) -> list[Remedy]:
    """Return each remedy that the user applied, in words, with the choices that would undo it."""
    changes = []

    def add(text: str, field: str, undone: object) -> None:
        kept = getattr(choices, field)
        if isinstance(kept, tuple):
            kept = tuple(item for item in kept if item != undone)
        else:
            kept = {key: value for key, value in kept.items() if key != undone}
        changes.append(Remedy(text, replace(choices, **{field: kept})))

    def column(name: str) -> Column:
        return table_with(table, name).columns.get(name) or Column(name, "number")

    def label(name: str) -> str:
        return quoted(column(name).label)

    for step in choices.recodings:
        add(f"Recoded in {quoted_list(step.columns)}: {step}.", "recodings", step)
    for columns in new_columns(choices):
        made, others = columns[0], tuple(k for k in choices.derived if k not in columns)
        undone = replace(choices, derived=others).within(as_read(table).columns)
        nightly = choices.per_participant and made.name in row_table(table).columns
        text = f"{quoted(made.name)} is {new_column_words(made, table)}"
        if len(columns) > 1:
            text = f"{label(made.parts[0])} is split into {quoted_list(k.name for k in columns)}"
        is_nightly = nightly and made.name != choices.id_column
        changes.append(Remedy(f"{text}{', each night' if is_nightly else ''}.", undone))
    if choices.main_sleep:
        text = f"Only each day's longest sleep, by {label(choices.main_sleep)}, is a night."
        changes.append(Remedy(text, replace(choices, main_sleep=None)))
    if choices.zero_nights:
        meaning = (
            "was not worn" if choices.zero_nights == "missing" else "recorded a sleepless night"
        )
        text = f"Where a night has no sleep at all, the device {meaning}."
        changes.append(Remedy(text, replace(choices, zero_nights=None)))
    for row_filter in choices.filters:
        add(f"Only rows where {row_filter} are analysed.", "filters", row_filter)
    if choices.first_row_per_id:
        every_row = replace(choices, first_row_per_id=False)
        whose = "ID and visit" if choices.visit else "ID"
        changes.append(Remedy(f"Only the first row of each {whose} is analysed.", every_row))
    for name, codes in choices.missing_codes.items():
        is_clock = column(name).kind == "clock"
        shown = [
            value_text(column(name), x) if is_clock and x < 48 else number_text(x) for x in codes
        ]
        add(f"In {label(name)}, missing is coded as {some_of(shown)}.", "missing_codes", name)
    for name, corrections in choices.corrections.items():
        pairs = (
            f"{quoted(k)} is read as {quoted(v) if v else 'missing'}"
            for k, v in corrections.items()
        )
        add(f"In {label(name)}, {some_of(pairs, 3)}.", "corrections", name)
    for name, rule in choices.strays.items():
        add(f"In {label(name)}, cells that are not values {_STRAY_RULES[rule]}.", "strays", name)
    for name in choices.log:
        add(f"{label(name)} is modelled on a log scale.", "log", name)
    for name in choices.categorical:
        add(f"The numbers of {label(name)} are counted as categories.", "categorical", name)
    if choices.frequency:
        text = f"Each row stands for as many participants as {label(choices.frequency)} says."
        changes.append(Remedy(text, replace(choices, frequency=None)))
    if choices.design:
        changes.append(Remedy(design_sentence(choices), choices.without_design()))
    return changes
