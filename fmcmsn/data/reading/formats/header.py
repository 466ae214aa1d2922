"""Find the header among the first rows of a text file or a sheet, and read names from it."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import Any

from fmcmsn.data.reading.units import as_units
from fmcmsn.data.table import MISSING_WORDS, ReadOptions

HEAD_ROWS = 100
_COLUMNS_LOOKED_AT = 500
_VALUE = re.compile(
    r"[<>≤≥=]*\s*[-+−]?[.,]?\d[\d\s.,:/'’T-]*(?:e[-+]?\d+)?\s*(?:%|[ap]\.?m\.?)?|[-+]?inf", re.I
)

Row = list[str]


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number, a time or a date."""
    return bool(_VALUE.fullmatch(cell.strip()))


def find_header(head: list[Row], options: ReadOptions) -> tuple[int, int]:
    """Return how many of the non-empty rows lie above the header, and how many it takes up."""
    start = options.skip_rows or 0
    if options.skip_rows is not None and options.header_rows is not None:
        return start, options.header_rows
    if len(head) <= start:
        return start, 1
    width = min(max(map(len, head)), _COLUMNS_LOOKED_AT)
    rows = [[cell.strip() for cell in (row + [""] * width)[:width]] for row in head[start:]]
    missing = {"", *(word.lower() for word in options.missing_words or MISSING_WORDS)}
    first, end = _header_span(rows, missing)
    if options.header_rows is not None:
        return first, options.header_rows
    if options.skip_rows is not None:
        return start, end if first == 0 else 1
    return first, end - first


def _n_filled(row: Row) -> int:
    return sum(map(bool, row))


def _header_span(rows: list[Row], missing: set[str]) -> tuple[int, int]:
    """Return the header's first row and the first row of data.

    A header has words in the columns that hold numbers further down.
    """
    # 1 for a value, -1 for a word and 0 for nothing.
    signs = [[0 if c.lower() in missing else 1 if is_value(c) else -1 for c in row] for row in rows]
    lower = list(zip(*signs[len(rows) // 2 :], strict=True))
    numeric = [j for j, column in enumerate(lower) if 1 in column and sum(column) >= 0]
    values = [sum(row[j] == 1 for j in numeric) for row in signs]
    words = [sum(row[j] == -1 for j in numeric) for row in signs]
    main = _row_of_names(rows, values, words)
    # A sign such as * or ? among numbers stands for a missing one.
    has_names = any(signs[main][j] < 0 and re.search(r"[\w%#]", rows[main][j]) for j in numeric)
    if values[main] and not has_names and not _has_numbers_as_names(rows[main:], numeric):
        return main, main
    end = main + 1
    while end < min(main + 3, len(rows) - 1) and words[end] and not values[end]:
        if not _continues_header(rows[end:], numeric):
            break
        end += 1
    return main - (main > 0 and _groups_columns(rows[main - 1], rows[main])), end


def _row_of_names(rows: list[Row], values: list[int], words: list[int]) -> int:
    """Return the fullest row of words above the data, or else the first row that is no title."""
    filled = [_n_filled(row) for row in rows]
    upper = [i for i, row in enumerate(rows[:-1][: HEAD_ROWS // 2]) if not _is_remark(row)]
    full = [i for i in upper if filled[i] > max(filled) / 2] or [0]
    # Two cells, such as "Rows, 86", may be a remark on a wider table.
    data = [i for i in full if values[i] > words[i] and filled[i] >= min(3, max(filled))]
    above = [i for i in upper if i < min(data, default=len(rows))]
    worded = [i for i in above if words[i] and (filled[i] > 1 or i in full)]
    return max(worded, key=filled.__getitem__, default=full[0])


def _is_remark(row: Row) -> bool:
    """Whether a row reads like "Exported by:, Ann" or like a comment."""
    return row[0].endswith(":") or row[0].startswith("# ")


def _has_numbers_as_names(rows: list[Row], numeric: list[int]) -> bool:
    """Recognise a first row such as "0, 1, 2" or "2019, 2020", or "id" above "S01" and "S02"."""
    cells = [rows[0][j] for j in numeric if rows[0][j]]
    is_whole = len(cells) > 1 and all(cell.isdecimal() and len(cell) < 5 for cell in cells)
    if is_whole and all(int(right) == int(left) + 1 for left, right in pairwise(cells)):
        return len(cells) > 3 or not 0 < int(cells[0]) < 1900
    has_digit = [bool(re.search(r"\d", row[0])) for row in rows]
    return 0 not in numeric and len(rows) > 1 and not has_digit[0] and all(has_digit[1:])


def _continues_header(rows: list[Row], numeric: list[int]) -> bool:
    """Tell a row of units or labels from a participant who has words in place of numbers."""
    row, *below = rows
    cells = [row[j] for j in numeric if row[j]]
    # A lone letter or a dash means "missing" if the row has anything else to it.
    if _are_units(cells) and (max(map(len, cells)) > 1 or all(map(_fits_units_row, row))):
        return True
    recurs = any(cell and cell == later[j] for later in below for j, cell in enumerate(row))
    has_id = 0 not in numeric and re.search(r"\d", row[0])
    is_varied = len(set(cells)) > 1 and max(map(len, cells)) > 2
    return is_varied and not recurs and not has_id


def _fits_units_row(cell: str) -> bool:
    return bool(as_units(cell)) or not cell.strip("-–")


def _are_units(row: Row) -> bool:
    cells = [cell for cell in row if cell.strip("-–")]
    return 2 * sum(bool(as_units(cell)) for cell in cells) >= len(cells)


def _groups_columns(above: Row, names: Row) -> bool:
    """Whether the row above the names is needed to tell the columns apart."""
    if _is_remark(above) or not any(above[1:]):
        return False
    return _has_repeats(names) or any(
        top and not name for top, name in zip(above, names, strict=True)
    )


def _has_repeats(row: Row) -> bool:
    return len(set(filter(None, row))) < _n_filled(row)


def read_names(header: list[Row]) -> tuple[Row, list[dict[str, Any]]]:
    """Return a name for each column, and the label, units or folder in the header's other rows."""
    rows = [[" ".join(cell.split()) for cell in row] for row in header]
    declared: list[dict[str, Any]] = [{} for _ in rows[0]]
    if len(rows) > 1 and _are_units(rows[-1]):
        for about, cell in zip(declared, rows.pop(), strict=True):
            about["units"] = as_units(cell) or cell.strip("-–")
    if len(rows) == 1:
        return rows[0], declared
    upper, lower = rows[:2]
    if not _has_repeats(upper) and all(
        top or not low for top, low in zip(upper, lower, strict=True)
    ):
        if not _has_repeats(lower) and _n_spaced(lower) < _n_spaced(upper) and all(lower):
            upper, lower = lower, upper
        for about, label in zip(declared, lower, strict=True):
            about["label"] = label
        return upper, declared
    return _grouped_names(upper, lower, declared), declared


def _n_spaced(row: Row) -> int:
    return sum(" " in cell for cell in row)


def _grouped_names(groups: Row, names: Row, declared: list[dict[str, Any]]) -> Row:
    """Put the group before each repeated name. A merged cell fills only its first column."""
    joined, group = [], ""
    repeated = {name for name, following in pairwise(sorted(names)) if name == following}
    for top, name, about in zip(groups, names, declared, strict=True):
        group = top or (group if name else "")
        about["folder"] = group if name else ""
        joined.append(f"{group} {name}".strip() if name in repeated or not name else name)
    return joined
