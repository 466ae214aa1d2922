"""A column's values, after the remedies that the user chose."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmcmsn.data.clock import format_clock, format_duration, parse_time, parse_time_of_day, unwrap
from fmcmsn.data.limits import LARGEST_VALUE
from fmcmsn.data.preparing.choices import AT, Choices, StrayRule
from fmcmsn.data.reading.formats.raw import number_text
from fmcmsn.data.reading.numerals import LIMIT, parse_number
from fmcmsn.data.table import Column, Table
from fmcmsn.wording import quoted


def cell_texts(table: Table, name: str) -> pd.Series:
    """Return a column's own cells as trimmed text, with "" where they are empty."""
    cells = table.original[name]
    if cells.dtype.kind == "f":
        codes, distinct = pd.factorize(cells)
        return pd.Series(np.array([*map(number_text, distinct), ""])[codes], dtype="str")
    return cells.astype("str").fillna("").str.strip()


def parse_value(column: Column, text: str) -> float:
    """Read what the user typed as a value of the column; NaN if it is none."""
    if column.kind == "clock":
        return float(unwrap(parse_time_of_day(text.strip()), column.clock_cut or 0))
    if column.kind == "duration":
        return parse_time(text.strip())
    value = parse_number(text, column.decimal)
    return value if abs(value) <= LARGEST_VALUE else math.nan


def parse_values(column: Column, text: str) -> list[float]:
    """Read a typed list. In "5,15" the comma parts two values, unless it is the file's decimal."""
    parts = re.split(r",?\s+|;" if column.decimal == "," else r"[,;\s]+", text)
    return [parse_value(column, part) for part in parts if part]


def value_text(column: Column, value: float | str) -> str:
    """Return a value as it is shown: a category's name, a clock time or a number."""
    if value in column.value_labels:
        return column.value_labels[value]
    if isinstance(value, str):
        return value
    formats = {"clock": format_clock, "duration": format_duration}
    return formats.get(column.kind, number_text)(value)


def _as_for_its_column(name: str, choices: Choices) -> Choices:
    """What was decided about a column's cells holds at each visit of its trajectory."""
    if not choices.trajectories or not (whole := name.rpartition(AT)[0]):
        return choices
    inherited: dict[str, Any] = {
        field: {name: decided[whole], **decided}
        for field in ("strays", "corrections", "missing_codes")
        if whole in (decided := getattr(choices, field))
    }
    return replace(choices, **inherited) if inherited else choices


def undecided_strays(column: Column, choices: Choices) -> dict[str, int]:
    """Return the stray cells for which the choices have neither a rule nor a correction."""
    choices = _as_for_its_column(column.name, choices)
    if column.name in choices.strays or column.name in choices.categorical:
        return {}
    corrected = choices.corrections.get(column.name, {})
    codes = {number_text(code) for code in choices.missing_codes.get(column.name, ())}
    return {k: n for k, n in column.strays.items() if k not in corrected and k not in codes}


def _stray_value(column: Column, cell: str, rule: StrayRule, correction: str | None) -> float:
    if correction:
        value = parse_value(column, correction)
        if math.isnan(value):
            expected = "a number" if column.kind == "number" else "a time such as 7:30"
            raise ValueError(
                f"In {quoted(column.name)}, {quoted(cell)} cannot be corrected to "
                f"{quoted(correction)}. Give {expected}, or nothing for missing."
            )
        return value
    limit = LIMIT.fullmatch(cell)
    if not limit or rule == "missing" or correction is not None:
        return math.nan
    value = parse_value(column, limit[2])
    return value / 2 if rule == "half-limit" and limit[1] in "<≤" else value


def measured(table: Table, name: str, choices: Choices) -> NDArray[np.float64]:
    """Return a numeric column for all the table's rows; strays not decided on are NaN."""
    column, values = table.columns[name], table.data[name].to_numpy(dtype=float, copy=True)
    choices = _as_for_its_column(name, choices)
    rule, corrections = choices.strays.get(name, "missing"), choices.corrections.get(name, {})
    if column.strays and (corrections or rule != "missing"):
        meant = {k: _stray_value(column, k, rule, corrections.get(k)) for k in column.strays}
        replacements = cell_texts(table, name).map(meant).to_numpy(dtype=float)
        values = np.where(np.isnan(values), replacements, values)
    others = {cell: text for cell, text in corrections.items() if cell not in column.strays}
    if others and not table.options.format3_rules:
        cells = cell_texts(table, name)
        for cell, text in others.items():
            if (is_cell := (cells == cell).to_numpy()).any():
                values[is_cell] = _stray_value(column, cell, rule, text)
    codes = np.array(choices.missing_codes.get(name, ()), dtype=float)
    if column.clock_cut is None:
        values[np.isin(values, codes)] = np.nan
    elif (times := codes[(codes >= -12) & (codes < 48)]).size:  # 9999 is no time of day
        values[np.isin((values % 24).round(6), (times % 24).round(6))] = np.nan
    return values


def natural_order(text: str) -> list[str]:
    """Sort "2 nights" before "10 nights"."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", text.lower())]


def categories(table: Table, name: str, choices: Choices) -> pd.Categorical:
    """Return a column as the names of its categories, in the order of their codes."""
    column, choices = table.columns[name], _as_for_its_column(name, choices)
    values = pd.Series(measured(table, name, choices)) if column.is_numeric else table.data[name]
    if not column.is_numeric and (corrections := choices.corrections.get(name)):
        values = values.replace({cell: text or None for cell, text in corrections.items()})
    if column.strays and name not in choices.strays:  # such as "3+" among 1 and 2
        texts = cell_texts(table, name)
        values = values.astype(object).mask(values.isna() & texts.isin(column.strays), texts)
    codes, distinct = pd.factorize(values)
    declared = {code: position for position, code in enumerate(column.value_labels)}

    def place(value: float | str) -> tuple[int, float, list[str]]:
        if isinstance(value, str):
            return 1, declared.get(value, len(declared)), natural_order(value)
        return 0, value, []

    names = {value: value_text(column, value) for value in sorted(distinct, key=place)}
    shown = pd.Index(list(dict.fromkeys(names.values())), dtype="str")
    positions = np.append(shown.get_indexer([names[value] for value in distinct]), -1)
    return pd.Categorical.from_codes(positions[codes], shown)


def comparable(table: Table, name: str, choices: Choices) -> NDArray[np.float64]:
    """Return any column as numbers that are equal where its values are, and NaN where missing."""
    column = table.columns[name]
    if column.is_numeric and (not column.strays or name in choices.strays):
        return measured(table, name, choices)
    if column.is_numeric or name in choices.corrections:
        codes = categories(table, name, choices).codes
    else:
        codes = pd.factorize(table.data[name])[0]
    return np.where(codes < 0, np.nan, codes)


def distinct_ids(table: Table, name: str) -> pd.Series | None:
    """Return a column of IDs as text if it was read as numbers that would lose some of them.

    The participants 1.1 and 1.10 are two, and "12b" among whole numbers is one too. So are
    01 and 1, or 1E3 and 10E2.
    """
    column, values = table.columns[name], table.data[name]
    if not column.is_numeric or table.options.format3_rules:
        return None
    if not (column.strays or np.any(values.to_numpy() % 1 > 0) or _merges_cells(table, name)):
        return None
    cells = cell_texts(table, name)
    return cells.where(values.notna() | cells.isin(column.strays))


def _merges_cells(table: Table, name: str) -> bool:
    """Whether different cells became one number. Programs write both 7 and 7.0 for the same."""
    if table.original[name].dtype.kind == "f":
        return False
    cells = pd.Series(table.original[name][table.data[name].notna()].unique(), dtype="str")
    return cells.str.strip().str.removesuffix(".0").nunique() > table.data[name].nunique()


def respellings(names: Iterable[str]) -> dict[str, str]:
    """Each name that differs from an earlier one only in case, spacing or a full stop, with it."""
    first: dict[str, str] = {}
    variants = {}
    for name in names:
        key = "".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
        if first.setdefault(key, name) != name:
            variants[name] = first[key]
    return variants
