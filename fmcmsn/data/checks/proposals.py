"""The type that suits each variable, going by the file, its dictionary and its values."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fmcmsn.data.checks.missing_codes import likely_codes
from fmcmsn.data.limits import FEWEST_TWO_PART_VALUES, MAX_ITEM_CATEGORIES
from fmcmsn.data.preparing.answer_scales import known_order
from fmcmsn.data.preparing.choices import ITEM_TYPES, Choices
from fmcmsn.data.preparing.chosen_data import ChosenData, choose_data
from fmcmsn.data.preparing.values import undecided_strays, value_text
from fmcmsn.data.table import Table
from fmcmsn.measurement.recording import Recording

Basis = Literal["measurement", "declared", "scale", "categories", "few values", "heap"]

HEAP_SHARE = 0.2
_FEW_VALUES, _FEWEST_ROWS = 7, 20
# A smaller heap at an end must tower over the values beside it, as a limit of the scale does.
_END_SHARE, _END_ROWS, _END_RATIO = 0.05, 10, 4
_UNORDERED_NAME = re.compile(
    r"(?<![a-z])(?:race|ethnic|site|cent(?:re|er)|region|country|marital|group|arm|type|device)"
)


@dataclass(frozen=True)
class Proposal:
    """A type, and what speaks for it. A heap comes with its value and its share."""

    type: str = "continuous"
    basis: Basis = "measurement"
    heap: tuple[float, float] | None = None


def with_proposed_types(
    table: Table, choices: Choices, settled: Collection[str] = (), *, heaps: bool = True
) -> Choices:
    """Give each clustering variable its proposed type, unless it has one or is `settled`.

    Without `heaps`, none becomes two-part.
    """
    chosen = choose_data(table, choices)
    choices, types = chosen.choices, dict(chosen.choices.types)
    for name in choices.variables:
        if name in chosen.table.columns and name not in types and name not in settled:
            proposed = propose_type(chosen, name).type
            if proposed == "two-part" and not heaps:
                continue
            # Whoever asks for a log scale takes the variable for a measurement.
            if proposed != "continuous" and not (proposed in ITEM_TYPES and name in choices.log):
                types[name] = proposed
    return replace(choices, types=types)


def propose_type(chosen: ChosenData, name: str) -> Proposal:
    """Return the type that suits one chosen column, and what speaks for it."""
    column = chosen.table.columns[name]
    if column.kind != "category" and not column.is_measurement:
        return Proposal()
    if not column.is_numeric:
        return _for_categories(chosen, name, list(chosen.answers(name).categories))
    values = chosen.observed(name)
    if column.kind in ("number", "category"):  # a 99 for "refused" is neither a step nor a heap
        values = values[~np.isin(values, likely_codes(values, column.value_labels))]
    levels = np.unique(values)
    # Answers such as 0, 1, 2 and "3+".
    strays = undecided_strays(column, chosen.choices)
    if 0 < len(strays) <= _FEW_VALUES - len(levels) and chosen.order(name)[1] == "scale":
        return Proposal("ordinal", "scale")
    if not 2 <= len(levels) <= MAX_ITEM_CATEGORIES:
        return _for_measurement(values)
    is_few = len(levels) <= _FEW_VALUES and len(values) >= 3 * len(levels)
    # SPSS calls any variable with few values nominal by default, so that alone proves nothing.
    if column.kind == "category" or column.measure == "ordinal":
        return _for_categories(chosen, name, [value_text(column, level) for level in levels])
    if not is_few:
        return _for_measurement(values)
    if column.measure == "nominal" and column.kind == "number":
        return Proposal("nominal", "declared")
    is_unordered = len(levels) == 2 or _UNORDERED_NAME.search(f"{name} {column.label}".lower())
    return Proposal("nominal" if is_unordered else "ordinal", "few values")


def _for_categories(chosen: ChosenData, name: str, names: list[str]) -> Proposal:
    column = chosen.table.columns[name]
    if len(names) > 2:
        has_order = column.is_numeric or chosen.order(name)[1] != "unknown"
        if has_order and (column.measure == "ordinal" or name in chosen.choices.orders):
            return Proposal("ordinal", "declared")
        # Bare codes, which always look like a scale, say nothing about their categories.
        has_words = not column.is_numeric or set(names) <= set(column.value_labels.values())
        if has_words and known_order(names):
            return Proposal("ordinal", "scale")
    return Proposal("nominal", "categories")


def _for_measurement(values: NDArray[np.float64]) -> Proposal:
    recording, n = Recording(values), len(values)
    levels, counts = recording.levels, recording.counts
    if n < _FEWEST_ROWS or len(levels) < FEWEST_TWO_PART_VALUES:
        return Proposal()
    mode, last = int(counts.argmax()), len(levels) - 1
    heaps = [mode] if stands_out(counts, mode) else []
    for end, beside in ((0, counts[1:3]), (last, counts[-3:-1])):
        is_large = counts[end] >= HEAP_SHARE * n and (
            end == mode or counts[end] >= 2 * beside.max()
        )
        if is_large or counts[end] >= max(_END_SHARE * n, _END_ROWS, _END_RATIO * beside.max()):
            heaps.append(end)
    if heaps:
        largest = max(heaps, key=counts.__getitem__)
        return Proposal("two-part", "heap", (float(levels[largest]), counts[largest] / n))
    if max(counts[0], counts[last]) >= HEAP_SHARE * n and len(levels) <= MAX_ITEM_CATEGORIES:
        return Proposal("ordinal", "few values")  # a count, with no one value apart from the rest
    return Proposal()


def stands_out(counts: NDArray[np.intp], place: int) -> bool:
    """Whether one value is a heap wherever it lies: common, and twice as common as any other."""
    others = np.delete(counts, place)
    return bool(counts[place] >= max(HEAP_SHARE * counts.sum(), 2 * others.max(initial=0)))
