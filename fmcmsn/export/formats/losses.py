"""What each export format cannot hold of a table, in words."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow.compute as pc

from fmcmsn.data.reading.formats.raw import number_text
from fmcmsn.data.table import Table
from fmcmsn.export.formats.cells import DAY, Cells, cells_of_table
from fmcmsn.export.formats.spss import (
    SPSS_LABEL_BYTES,
    SPSS_VALUE_LABEL_BYTES,
    declarable_codes,
    spss_names,
)
from fmcmsn.export.formats.stata import STATA_LABEL_LENGTH, stata_code, stata_names
from fmcmsn.wording import quoted, some_of

Loss = tuple[
    str, Sequence[Any]
]  # a key of _SENTENCES, and the codes that it concerns, if only some

_SENTENCES = {
    "codes": "Missing codes cannot be declared, so they will count as values in {}.",
    "more codes": "Only three short missing codes, or a range and one, can be declared, so the "
    "others will count as values in {}.",
    "blanked": "Missing codes that do not fit their column become empty cells in {}.",
    "no labels": "Codes are written without their value labels in {}.",
    "value labels": "Value labels are left out where the codes cannot take them, in {}.",
    "whole numbers": "Only whole numbers up to 2,147,483,620 can have value labels, so these are "
    "left out in {}.",
    "text": "Some cells are not numbers, so {} will be text.",
    "long label": "Long labels are cut short in {}.",
    "elapsed": "Times below 0 or past 24 hours are stored whole, in milliseconds, but are shown "
    "as a time of day in {}.",
    "renamed": "Names that the program refuses are changed: {}.",
}
_MOST_NAMED = 10


def format_losses(table: Table) -> dict[str, list[str]]:
    """Return for each of "csv", "xlsx", "sav" and "dta" what it will not keep of the table."""
    # Most columns have nothing to lose, and converting them all would take as long as an export.
    columns = [
        cells_of_table(table, name)
        for name, column in table.columns.items()
        if column.value_labels
        or column.missing_codes
        or column.strays
        or column.kind == "duration"
        or len(column.title.encode()) > STATA_LABEL_LENGTH
    ]
    plain = _in_words(columns, _plain_losses, table)
    return {
        "csv": plain,
        "xlsx": plain,
        "sav": _in_words(columns, _spss_losses, table) + _renamings(table, spss_names),
        "dta": _in_words(columns, _stata_losses, table) + _renamings(table, stata_names),
    }


def _in_words(
    columns: list[Cells], find: Callable[[Cells], Iterator[Loss]], table: Table
) -> list[str]:
    places = defaultdict(list)
    for cells in columns:
        for topic, codes in find(cells):
            if topic != "text" or table.columns[cells.name].is_numeric:
                shown = f" ({some_of(map(_shown, codes), 3)})" if codes else ""
                places[topic].append(quoted(cells.name) + shown)
    return [
        sentence.format(some_of(places[topic], _MOST_NAMED))
        for topic, sentence in _SENTENCES.items()
        if topic in places
    ]


def _shown(code: Any) -> str:
    if isinstance(code, tuple):
        return " to ".join(map(_shown, dict.fromkeys(code)))
    return code if isinstance(code, str) else number_text(code)


def _renamings(table: Table, legal: Callable[[list[str]], list[str]]) -> list[str]:
    names = list(table.columns)
    pairs = zip(names, legal(names), strict=True)
    changes = [f"{quoted(old)} to {new}" for old, new in pairs if old != new]
    return [_SENTENCES["renamed"].format(some_of(changes))] if changes else []


def _codes_in_use(cells: Cells) -> tuple[list[Any], list[Any]]:
    """Return the declared codes that cells have: those that are written, and those left empty."""
    written: list[Any] = []
    blanked: list[Any] = []
    for low, high in dict.fromkeys(cells.missing_codes):
        if isinstance(low, str) or cells.style == "time":
            if pc.any(pc.equal(pc.utf8_trim_whitespace(cells.text), _shown(low))).as_py():
                (blanked if cells.is_numeric else written).append((low, high))
        elif np.any((cells.numbers >= low) & (cells.numbers <= high)):
            written.append((low, high))
    return written, blanked


def _plain_losses(cells: Cells) -> Iterator[Loss]:
    written, blanked = _codes_in_use(cells)
    if codes := written + blanked:
        yield "codes", codes
    if cells.value_labels:
        yield "no labels", ()


def _spss_losses(cells: Cells) -> Iterator[Loss]:
    written, blanked = _codes_in_use(cells)
    declared = declarable_codes(cells)

    def is_declared(low: Any, high: Any) -> bool:
        return any(
            isinstance(a, str) == isinstance(low, str) and a <= low and high <= b
            for a, b in declared
        )

    if undeclared := [span for span in written if not is_declared(*span)]:
        yield "more codes", undeclared
    if blanked:
        yield "blanked", blanked
    if lost := [code for code in cells.value_labels if isinstance(code, str) == cells.is_numeric]:
        yield "value labels", lost
    if not cells.is_numeric:
        yield "text", ()
    if len((cells.label or cells.name).encode()) > SPSS_LABEL_BYTES or any(
        len(label.encode()) > SPSS_VALUE_LABEL_BYTES for label in cells.value_labels.values()
    ):
        yield "long label", ()


def _stata_losses(cells: Cells) -> Iterator[Loss]:
    written, blanked = _codes_in_use(cells)
    if written:
        yield "codes", written
    if lost := [s for s in blanked if not isinstance(s[0], str) or stata_code(s[0]) is None]:
        yield "blanked", lost
    if not cells.is_numeric:
        yield "text", ()
        if cells.value_labels:
            yield "whole numbers", ()
    elif lost := [code for code in cells.value_labels if stata_code(code) is None]:
        yield "whole numbers", lost
    if len(cells.label or cells.name) > STATA_LABEL_LENGTH:
        yield "long label", ()
    is_time = cells.is_numeric and cells.style == "time"
    if is_time and np.any((cells.numbers < 0) | (cells.numbers > DAY)):
        yield "elapsed", ()
