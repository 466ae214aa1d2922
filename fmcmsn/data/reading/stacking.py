"""Files with the same columns, one below the other, before any cell is interpreted.

Their columns are then read as one, so that a file with seven nights is read like all the others.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fmcmsn.cautions import Caution
from fmcmsn.data.limits import Refusal, check_shape
from fmcmsn.data.reading.answer_lists import are_code_lists
from fmcmsn.data.reading.formats.files import File, read_raw
from fmcmsn.data.reading.formats.raw import RawTable, number_text
from fmcmsn.data.reading.numerals import NumberStyle, detect_style, parse_numbers
from fmcmsn.data.table import ReadOptions
from fmcmsn.wording import count, quoted, quoted_list, some_of

SOURCE = "source"
_FAR_APART, _SAMPLE = 8, 2_000  # a ratio of medians that suggests other units, and the rows for it
#: For each file that has a column: its cells, and what the file declares about it.
Parts = dict[str, tuple[pa.ChunkedArray, dict[str, Any]]]


def stack_files(first: RawTable, file: File, others: Sequence[File]) -> RawTable:
    """Return the rows of all the files, with a last column that names each row's file."""
    raws, contents = {file[0]: first}, {file[1]: file[0]}
    for name, content in others:
        if name in raws or content in contents:
            twin = quoted(contents.get(content, name))
            raise Refusal(f"{quoted(name)} is the same file as {twin}. Stack each file once.")
        contents[content], raws[name] = name, _read_like(first, name, content, file[0])
    columns: dict[str, Parts] = defaultdict(dict)
    for name, raw in raws.items():
        spelling = {known.casefold(): known for known in columns if known not in raw.names}
        for column, cells, declared in zip(raw.names, raw.cells, raw.declared, strict=True):
            columns[spelling.pop(column.casefold(), column)][name] = cells, declared
    sizes = {name: raw.n_rows for name, raw in raws.items()}
    check_shape(sum(sizes.values()), len(columns) + 1)
    styles = {name: _style(raw) for name, raw in raws.items()}
    decimal = next((each.decimal for each in styles.values() if each.is_certain), ".")
    stacked = replace(first, names=list(columns), cells=[], declared=[])
    stacked.is_typed = all(raw.is_typed for raw in raws.values())
    stacked.coarse = [name for raw in raws.values() for name in raw.coarse]
    for parts in columns.values():
        cells, declared = _stacked_column(parts, sizes, styles, decimal)
        stacked.cells.append(cells)
        stacked.declared.append(declared)
    taken = {name.casefold() for name in columns}
    numbered = (f"{SOURCE}_{number}" for number in range(2, len(taken) + 3))
    stacked.names.append(next(name for name in (SOURCE, *numbered) if name not in taken))
    files = pa.array(list(sizes)).take(np.repeat(np.arange(len(sizes)), list(sizes.values())))
    stacked.cells.append(pa.chunked_array([files]))
    stacked.declared.append({"kind": "category"})
    rows = some_of(f"{name} ({n:,})" for name, n in sizes.items())
    message = (
        f"Stacked the rows of {count(len(sizes), 'file')}: {rows}. The column "
        f"{quoted(stacked.names[-1])} says which file a row is from."
    )
    stacked.cautions += [Caution("stacked", message, (stacked.names[-1],), level="note")]
    stacked.cautions += [*_mismatches(columns, styles), *_further_cautions(raws)]
    return stacked


def _read_like(first: RawTable, name: str, content: bytes, first_name: str) -> RawTable:
    """Read a file as it seems to be, or else as the first was, whichever gives its columns."""
    wanted, readings, refusal = {column.casefold() for column in first.names}, [], None
    layout = {key: value for key, value in first.settings.items() if key != "skip_footer"}
    sheet = {"sheet": layout["sheet"]} if layout.get("sheet") else {}
    for options in (*filter(None, [sheet]), {}, layout):
        try:
            raw, _ = read_raw(content, name, ReadOptions(**options))
        except Refusal as error:
            refusal = error if not options else refusal
            continue
        readings.append((len(wanted & {column.casefold() for column in raw.names}), raw))
        if readings[-1][0] == len(wanted):
            break
    if not readings:
        raise Refusal(f"{quoted(name, 120)} cannot be read. {refusal}")
    n_shared, raw = max(readings, key=lambda reading: reading[0])
    if n_shared < min(2, len(wanted)):
        raise Refusal(
            f"{quoted(name)} cannot be stacked: it has {quoted_list(raw.names, 4)}, where "
            f"{quoted(first_name)} has {quoted_list(first.names, 4)}. Stacking needs the same "
            "columns. To add other columns of the same participants, join the file instead."
        )
    return raw


def _style(raw: RawTable) -> NumberStyle:
    if raw.is_typed:
        return NumberStyle(is_certain=False, is_typed=True)
    return detect_style(raw.cells, raw.settings.get("delimiter"), None)


def _stacked_column(
    parts: Parts, sizes: dict[str, int], styles: dict[str, NumberStyle], decimal: str
) -> tuple[pa.ChunkedArray, dict[str, Any]]:
    declared: dict[str, Any] = {}
    for _, about in reversed(parts.values()):  # the first file has the last word
        labels = {**dict(declared.get("value_labels", ())), **dict(about.get("value_labels") or ())}
        declared |= {key: value for key, value in about.items() if value} | {"value_labels": labels}
    # A code that means "missing" in one file may be a value in another.
    codes_differ = len({repr(about.get("missing_codes") or []) for _, about in parts.values()}) > 1
    if codes_differ:
        del declared["missing_codes"]
    are_floats = all(pa.types.is_floating(cells.type) for cells, _ in parts.values())
    kind, chunks = pa.float64() if are_floats else pa.string(), []
    for name, size in sizes.items():
        cells, about = parts.get(name, (pa.chunked_array([pa.nulls(size, kind)]), {}))
        if codes_differ and about.get("missing_codes"):
            cells = _without_codes(cells, about["missing_codes"], styles[name])
        chunks += (cells if are_floats else _as_text(cells, styles[name], decimal)).chunks
    return pa.chunked_array(chunks, kind), declared


def _numbers(cells: pa.ChunkedArray, style: NumberStyle) -> np.ndarray:
    if pa.types.is_floating(cells.type):
        return cells.to_numpy()
    return parse_numbers(pc.utf8_trim_whitespace(cells.combine_chunks()), style).values


def _without_codes(cells: pa.ChunkedArray, codes: Any, style: NumberStyle) -> pa.ChunkedArray:
    numbers, is_code = _numbers(cells, style), np.zeros(len(cells), dtype=bool)
    for low, high in codes:
        if isinstance(low, str):
            is_code |= pc.equal(cells.cast(pa.string()), low).fill_null(False).to_numpy()
        else:
            is_code |= (numbers >= low) & (numbers <= high)
    return pc.if_else(is_code, None, cells)


def _as_text(cells: pa.ChunkedArray, style: NumberStyle, decimal: str) -> pa.ChunkedArray:
    """The cells as text, with their numbers in the stack's one notation."""
    if pa.types.is_floating(cells.type):
        texts = [number_text(x).replace(".", decimal) if x == x else None for x in cells.to_numpy()]
        return pa.chunked_array([texts], pa.string())
    if style.decimal == decimal or are_code_lists(pc.unique(cells)):
        return cells
    is_number = pc.match_substring_regex(cells, r"^\s*[-+]?[\d.,]+\s*$").to_numpy().astype(bool)
    is_number &= np.isfinite(_numbers(cells, style))
    ungrouped = pc.replace_substring(cells, decimal, "")
    is_number &= pc.match_substring(cells, style.decimal).fill_null(False).to_numpy()
    return pc.if_else(is_number, pc.replace_substring(ungrouped, style.decimal, decimal), cells)


def _mismatches(columns: dict[str, Parts], styles: dict[str, NumberStyle]) -> Iterator[Caution]:
    lacking: dict[str, list[str]] = defaultdict(list)
    for name in styles:
        if absent := [column for column, parts in columns.items() if name not in parts]:
            lacking[quoted_list(absent)].append(name)
    if lacking:
        gaps = [f"Not in {some_of(files, 3)}: {names}." for names, files in lacking.items()]
        message = (
            f"Some columns are not in every file, and are empty in those rows. "
            f"{' '.join(gaps[:6])} If two names mean one thing, make them the same in the files."
        )
        partial = tuple(column for column, parts in columns.items() if len(parts) < len(styles))
        yield Caution("columns lacking", message, partial)
    for column, parts in columns.items():
        if difference := _other_labels(parts) or _other_units(parts, styles):
            message = f"{quoted(column)} may not mean the same in each file: {difference}."
            yield Caution("columns unlike", message, (column,))


def _other_labels(parts: Parts) -> str:
    first: dict[Any, tuple[str, str]] = {}
    for name, (_, about) in parts.items():
        meanings: list[Any] = [
            *dict(about.get("value_labels") or ()).items(),
            (None, about.get("units")),
        ]
        for code, label in (pair for pair in meanings if pair[1]):
            earlier, file = first.setdefault(code, (label, name))
            if earlier.casefold() != label.casefold():
                with suppress(TypeError, ValueError):
                    code = number_text(code)
                what = "its unit" if code is None else f"the code {code}"
                return f"{what} is {quoted(earlier)} in {file}, and {quoted(label)} in {name}"
    return ""


def _other_units(parts: Parts, styles: dict[str, NumberStyle]) -> str:
    """Hours beside minutes lie far apart. So may IDs, which rise from one file to the next."""
    medians = {}
    for name, (cells, _) in parts.items():
        numbers = _numbers(cells[:_SAMPLE], styles[name])
        numbers = numbers[numbers > 0]
        if len(np.unique(numbers)) >= 5 and np.any(np.diff(numbers) < 0):
            medians[name] = np.median(numbers)
    order = sorted(medians, key=medians.__getitem__)
    if len(order) < 2 or medians[order[-1]] < _FAR_APART * medians[order[0]]:
        return ""
    low, high = (f"{medians[name]:g} in {name}" for name in (order[0], order[-1]))
    return f"its median is {low}, and {high}. Check the units"


def _further_cautions(raws: dict[str, RawTable]) -> Iterator[Caution]:
    """What reading the other files assumed, once for each kind of assumption."""
    by_code: dict[str, dict[str, Caution]] = defaultdict(dict)
    for name, raw in list(raws.items())[1:]:
        for caution in raw.cautions:
            by_code[caution.code][name] = caution
    for cautions in by_code.values():
        first = next(iter(cautions.values()))
        yield replace(first, message=f"{some_of(cautions, 3)}: {first.message}")
