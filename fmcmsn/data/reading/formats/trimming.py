"""Cut the table out of a grid of cells: no titles, totals, or empty rows and columns."""

from __future__ import annotations

import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fmcmsn.data.limits import Refusal
from fmcmsn.data.reading.formats.footer import FOOT_ROWS, count_footer_rows, count_rows_apart
from fmcmsn.data.reading.formats.header import HEAD_ROWS, Row, find_header, is_value, read_names
from fmcmsn.data.reading.formats.raw import RawTable
from fmcmsn.data.table import ReadOptions
from fmcmsn.wording import count, quoted, quoted_list


def cut_out_table(raw: RawTable, options: ReadOptions) -> None:
    """Name the columns of a grid, and leave only the participants' rows in it."""
    is_filled = _filled_rows(raw)
    filled = np.flatnonzero(is_filled)
    if not filled.size:
        raise Refusal("It is empty. Export or save it again.")
    if "skip_rows" not in raw.settings:
        head = _rows(raw, filled[: HEAD_ROWS + (options.skip_rows or 0)])
        raw.settings["skip_rows"], raw.settings["header_rows"] = find_header(head, options)
    n_above, n_header = raw.settings["skip_rows"], raw.settings["header_rows"]
    top, body = np.split(filled, [n_above + n_header])
    if not body.size:
        raise Refusal("It has no rows of data below its header. Export or save it again.")
    _take_names(raw, _rows(raw, top), n_above)
    body = _without_footer(raw, body, options.skip_footer)
    start = top[-1] + 1 if top.size else body[0]
    raw.cells = [column[start : body[-1] + 1] for column in raw.cells]
    _drop_empty_rows(raw, is_filled[start : body[-1] + 1])
    _drop_unnamed_empty_columns(raw)


def _has_text(column: pa.ChunkedArray) -> NDArray[np.bool_]:
    has_text = pc.and_(pc.invert(pc.utf8_is_space(column)), pc.not_equal(column, ""))
    return has_text.fill_null(False).to_numpy()


def _filled_rows(raw: RawTable) -> NDArray[np.bool_]:
    filled = np.zeros(raw.n_rows, dtype=bool)
    for column in raw.cells:
        if column.null_count < len(column):
            filled |= _has_text(column)
        if filled.all():
            break
    return filled


def _rows(raw: RawTable, positions: NDArray[np.intp]) -> list[Row]:
    """Return a few neighbouring rows as lists of strings."""
    if not positions.size:
        return []
    first, wanted = positions[0], pa.array(positions - positions[0])
    columns = [cells[first : positions[-1] + 1].take(wanted).to_pylist() for cells in raw.cells]
    return [[cell or "" for cell in row] for row in zip(*columns, strict=True)]


def _in_words(row: Row) -> str:
    return quoted(", ".join(filter(None, map(str.strip, row))))


def _take_names(raw: RawTable, top: list[Row], n_above: int) -> None:
    if n_above:
        raw.notes.append(
            f"Skipped {count(n_above, 'row')} above the header, starting {_in_words(top[0])}."
        )
    header = top[n_above:]
    if not header:
        raw.names, raw.declared = [""] * len(raw.cells), [{} for _ in raw.cells]
        raw.warn(
            "no header",
            "The first row was read as data, not as column names. If it holds the names, set the "
            "header rows to 1.",
        )
        return
    raw.names, raw.declared = read_names(header)
    if 2 * sum(map(is_value, raw.names)) > len(raw.names):
        raw.warn(
            "header of values",
            f"The row {_in_words(raw.names)} was read as the column names. If it is a participant, "
            "set the header rows to 0.",
        )
    if len(header) > 1:
        has_labels = any(about.get("label") for about in raw.declared)
        raw.warn(
            "header rows",
            f"The header takes up {len(header)} rows; its last is {_in_words(header[-1])}. "
            "If that is a participant, set the header rows to 1.",
            "warning" if has_labels else "note",
        )


def _without_footer(raw: RawTable, body: NDArray[np.intp], n_below: int | None) -> NDArray[np.intp]:
    last = _rows(raw, body[-3 * FOOT_ROWS :])
    n_detected = count_footer_rows(raw.cells, body, last)
    if n_below is None:
        n_below = n_detected
        if n_apart := count_rows_apart(body[: len(body) - n_below], last[: len(last) - n_below]):
            raw.warn(
                "rows kept",
                f"Kept {count(n_apart, 'row')} with no ID below an empty row at the end, starting "
                f"{_in_words(last[-n_below - n_apart])}. If they are not participants, set the "
                f"rows below the data to {n_below + n_apart}.",
            )
    elif n_detected > n_below:  # as an earlier release's project or script may have set it
        raw.notes.append(
            f"The rows from {_in_words(last[-n_detected])} on look like totals or notes, but were "
            f"kept. To leave them out, set the rows below the data to {n_detected}."
        )
    if n_below >= len(body):
        raise Refusal(f"No rows are left after skipping the last {n_below:,}. Skip fewer.")
    raw.settings["skip_footer"] = n_below
    if n_below:
        first = _rows(raw, body[-n_below:][:1])[0]
        raw.warn(
            "rows left out",
            f"Left out {count(n_below, 'row')} of totals or notes at the end, starting "
            f"{_in_words(first)}. If they are participants, set the rows below the data to 0.",
        )
    return body[: len(body) - n_below]


def _drop_empty_rows(raw: RawTable, is_filled: NDArray[np.bool_]) -> None:
    """Drop empty rows, unless no ID would be left to line the others up with the file's."""
    n_empty = int((~is_filled).sum())
    if not n_empty:
        return
    mask = pa.array(is_filled)
    kept = [column.filter(mask) for column in raw.cells]
    if len(kept) > 1 and any(map(_could_identify, kept[:10])):
        raw.cells = kept
        raw.notes.append(f"Left out {count(n_empty, 'empty row')}.")
    else:
        raw.notes.append(
            f"Kept {count(n_empty, 'empty row')} in place, since no column identifies the rows."
        )


def _could_identify(column: pa.ChunkedArray) -> bool:
    if column.null_count or pc.count_distinct(column).as_py() < len(column) / 5:
        return False
    return not pc.any(pc.match_substring_regex(column, r"^\s*-?\d*[.,]\d+\s*$")).as_py()


def _drop_unnamed_empty_columns(raw: RawTable) -> None:
    keep = [j for j, name in enumerate(raw.names) if name or _has_text(raw.cells[j]).any()]
    if n_dropped := len(raw.names) - len(keep):
        raw.notes.append(f"Left out {count(n_dropped, 'empty column')} without a name.")
        raw.cells = [raw.cells[j] for j in keep]
        raw.names = [raw.names[j] for j in keep]
        raw.declared = [raw.declared[j] for j in keep]


def make_names_unique(raw: RawTable) -> None:
    """Name the unnamed columns and number the repeated names."""
    names = [unicodedata.normalize("NFC", name).strip() for name in raw.names]
    reserved, raw.names = set(names), []
    last_number: dict[str, int] = {}
    for position, name in enumerate(names, start=1):
        base = unique = name or f"column_{position}"
        if not name or name in last_number:
            while unique in reserved:
                last_number[base] = last_number.get(base, 1) + 1
                unique = f"{base}_{last_number[base]}"
        last_number.setdefault(base, 1)
        reserved.add(unique)
        raw.names.append(unique)
    if renamed := [new for old, new in zip(names, raw.names, strict=True) if old != new]:
        raw.notes.append(f"Columns with a repeated name or none became {quoted_list(renamed)}.")
