"""Find the totals and footnotes below the participants of a text file or a sheet."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fmcmsn.data.limits import LARGEST_VALUE
from fmcmsn.data.reading.formats.header import Row, is_value
from fmcmsn.data.reading.numerals import NumberStyle, parse_numbers

_SUMMARY = re.compile(
    r"(?:grand |sub)?(?:totals?|totaal|totale|totalt|sum|summe|summa|gesamt|mean|average|median"
    r"|mittelwert|moyenne|std\.? ?dev\.?|stdev|sd|min|max|minimum|maximum)\b[\s:]*(?:\(.*\))?",
    re.IGNORECASE,
)
FOOT_ROWS = 12
_COLUMNS_CHECKED = 20
_QUARTILES = [0, 0.25, 0.5, 0.75, 1]


def count_footer_rows(
    cells: Sequence[pa.ChunkedArray], body: NDArray[np.intp], last: list[Row]
) -> int:
    """Return how many of the last rows are no participants.

    `body` has the positions of the filled rows below the header, and `last` the last of them.
    """
    n_labelled = _count_labelled(last, cells)
    n_odd = _count_without_id(last[: len(last) - n_labelled])
    # The longest run is tried first; it may start with a participant who lacks an ID.
    for n_rows in range(min(FOOT_ROWS, len(last) - n_labelled - 4), 0, -1):
        start = -n_labelled - n_rows
        is_apart = body[start] - body[start - 1] > 1
        # A participant's whole numbers may well be the medians.
        has_decimals = any(re.search(r"[.,]\d*[1-9]", cell) for cell in last[start])
        if n_rows > n_odd and not (is_apart and has_decimals):
            continue
        fewest = 1 if is_apart and n_rows <= n_odd else 2
        is_marked = is_apart or bool(last[start][0].strip())
        if _are_statistics(cells, body[:start], last[start:][:n_rows], fewest, is_marked):
            return n_labelled + n_rows
    return n_labelled


def count_rows_apart(body: NDArray[np.intp], last: list[Row]) -> int:
    """Return how many of the last rows have no ID and lie below an empty row."""
    n_odd = _count_without_id(last) if all(row[0].strip() for row in last[:2]) else 0
    return n_odd if n_odd and body[-n_odd] - body[-n_odd - 1] > 1 else 0


def _count_without_id(rows: list[Row]) -> int:
    """Count the last rows whose first cell is empty, or a word where the others have digits."""

    def shape(row: Row) -> tuple[bool, bool]:
        return bool(row[0].strip()), bool(re.search(r"\d", row[0]))

    most = min(FOOT_ROWS, len(rows) - 4)
    usual = {shape(row) for row in rows[:4]}
    count = 0
    while count < most and shape(rows[-1 - count]) not in usual:
        count += 1
    return count


def _are_statistics(
    cells: Sequence[pa.ChunkedArray],
    above: NDArray[np.intp],
    rows: list[Row],
    fewest: int,
    is_marked: bool,
) -> bool:
    """Whether each row holds one statistic, of at least `fewest` of the columns above it.

    A participant who ticks every box has each column's maximum. So unless the rows are marked, by
    a gap or a word, the first must also hold values that few participants have.
    """
    n_rare = 0
    matches: list[list[NDArray[np.bool_]]] = [[] for _ in rows]
    filled = [j for j in range(len(cells)) if any(is_value(row[j]) for row in rows)]
    for j in filled[:_COLUMNS_CHECKED]:
        last_cells = pa.array([row[j] for row in rows], pa.string())
        text = pc.utf8_trim_whitespace(pa.concat_arrays([*cells[j].take(above).chunks, last_cells]))
        numbers = parse_numbers(text, NumberStyle()).values
        values = numbers[: len(above)][np.isfinite(numbers[: len(above)])]
        if len(values) < 3 or not np.ptp(values) or np.abs(values).max() > LARGEST_VALUE:
            continue
        first = numbers[len(above)]
        n_rare += bool(np.isfinite(first) and np.sum(values == first) <= max(1, 0.02 * len(values)))
        for row, number, row_matches in zip(rows, numbers[len(above) :], matches, strict=True):
            if np.isfinite(number):
                decimals = len(re.sub(r"^[^.,]*[.,]?|\D", "", row[j]))
                rounding = 0.501 * 10.0**-decimals + 1e-9 * abs(number)
                row_matches.append(np.abs(_statistics(values) - number) <= rounding)
    return (is_marked or n_rare >= fewest) and all(
        len(row_matches) >= fewest and np.all(row_matches, axis=0).any() for row_matches in matches
    )


def _statistics(values: NDArray[np.float64]) -> NDArray[np.float64]:
    sd, n = values.std(ddof=1), len(values)
    spreads = [sd, values.std(), sd**2, sd / np.sqrt(n)]
    return np.array([values.mean(), values.sum(), n, *spreads, *np.quantile(values, _QUARTILES)])


def _count_labelled(rows: list[Row], cells: Sequence[pa.ChunkedArray]) -> int:
    count = 0
    while count < min(FOOT_ROWS, len(rows) - 2) and _is_footer(rows[-1 - count], rows[:2]):
        # After some unanswered questions, "Average" may be the answer that others gave too.
        column, word = next((j, cell) for j, cell in enumerate(rows[-1 - count]) if cell.strip())
        if column and pc.sum(pc.equal(cells[column], word)).as_py() > 2:
            break
        count += 1
    # "Max" is a name as well as a statistic, and "SD" a group: alone, they are data.
    if count == 1 and rows[-1][0].strip().lower() in ("min", "max", "sd"):
        return 0
    return count


def _is_footer(row: Row, participants: list[Row]) -> bool:
    cells = [(j, cell.strip()) for j, cell in enumerate(row) if cell.strip()]
    column, first = cells[0]
    usual = [participant[column].strip() for participant in participants]
    if _SUMMARY.fullmatch(first) and not any(map(_SUMMARY.fullmatch, usual)):
        return column == 0 or len(first) > 3
    is_sentence = len(cells) == 1 and len(row) > 1 and " " in first and not is_value(first)
    return is_sentence and column == 0 and all(cell and " " not in cell for cell in usual)
