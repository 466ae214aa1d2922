"""Read a table of participants from a file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from fmcmsn.cautions import Caution
from fmcmsn.data.limits import Refusal
from fmcmsn.data.reading.assumptions import Assumptions
from fmcmsn.data.reading.columns import ColumnReader
from fmcmsn.data.reading.dictionary import apply_dictionaries
from fmcmsn.data.reading.formats.files import File, Source, content_of, name_of, read_raw
from fmcmsn.data.reading.formats.isolation import ChildFault
from fmcmsn.data.reading.formats.raw import RawTable
from fmcmsn.data.reading.half_days import names_waking
from fmcmsn.data.reading.numerals import NumberStyle, detect_style
from fmcmsn.data.reading.redcap import blank_unopened_forms
from fmcmsn.data.reading.stacking import stack_files
from fmcmsn.data.table import MISSING_WORDS, ReadOptions, Table
from fmcmsn.wording import quoted

Files = Source | File | Sequence[Source | File]


def read_table(
    source: Source,
    *,
    name: str | None = None,
    dictionary: Files | None = None,
    stack: Files | None = None,
    **options: Any,
) -> Table:
    """Read a table with one row for each participant.

    CSV and other delimited text, Excel, SPSS, Stata, SAS and Parquet are told apart by their
    content. Nothing is written to disk.

    Parameters
    ----------
    source : path, bytes or open file
        The file, in any of these formats.
    name : str, optional
        What to call the file, if `source` does not say.
    dictionary : path, (name, bytes), or a list of them, optional
        The NSRR's variables and domains files, a REDCap dictionary, a BIDS sidecar, or a table
        with the columns id, label and units.
    stack : path, (name, bytes), or a list of them, optional
        Further files with the same columns, such as a survey's other cycles. Their rows follow,
        the column "source" names each row's file, and a warning says what does not match.
    **options
        What is not to be detected: `encoding`, `delimiter`, `decimal`, `thousands`, `skip_rows`,
        `header_rows`, `skip_footer`, `sheet`, `missing_words`, and `kinds`, such as
        ``{"nap": "duration"}``. See `fmcmsn.data.table.ReadOptions`.

    Returns
    -------
    Table
        `data` is a DataFrame of shape (n_rows, n_columns) under the file's column names, and
        `notes` says what was assumed. Those notes that need checking are also in `doubts`.

    Raises
    ------
    ValueError
        If the file cannot be read. The message names the cause and the remedy.
    """
    name = name or name_of(source)
    known = [field.name for field in fields(ReadOptions)]
    if unknown := [option for option in options if option not in known]:
        raise ValueError(f"{quoted(unknown[0])} is not an option. Use {', '.join(known)}.")
    given = ReadOptions(**options)
    try:
        table = _read(source, name, dictionary, stack, given)
    except (Refusal, MemoryError):
        raise
    except Exception as error:
        cause = str(error) if isinstance(error, ChildFault) else f"{type(error).__name__}: {error}"
        raise ValueError(
            f"Reading {quoted(name, 120)} failed through a fault in fmcmsn ({cause}). The file may "
            "well be intact. Please report it; a copy in another format may open meanwhile."
        ) from error
    for column in given.kinds:
        table.column(column)
    return table


def read_again(table: Table, **changes: Any) -> Table:
    """Read a table's files with its own options and dictionaries, but for these changes."""
    files: dict[str, Any] = {
        "name": table.name,
        "dictionary": table.dictionaries,
        "stack": table.stacked,
    }
    again = read_table(table.source, **files | table.options.to_dict() | changes)
    return replace(again, simulated=table.simulated, credit=table.credit)


def _read(
    source: Source, name: str, dictionary: Files | None, stack: Files | None, given: ReadOptions
) -> Table:
    try:
        content = content_of(source)
        raw, format = read_raw(content, name, given)
    except Refusal as error:
        raise Refusal(f"{quoted(name, 120)} cannot be read. {error}") from error
    if stacked := _files(stack, "The file", beside=source):
        raw = stack_files(raw, (name, content), stacked)
    dictionaries = _files(dictionary, "The dictionary")
    apply_dictionaries(raw, dictionaries, label_boxes=not given.format3_rules)
    table = _as_table(raw, name, format, given)
    return replace(table, source=content, dictionaries=dictionaries, stacked=stacked)


def _files(given: Any, called: str, beside: Source | None = None) -> tuple[File, ...]:
    """Files are named by their path from the folder of `beside`, since names may repeat."""
    is_several = isinstance(given, list | tuple) and not _is_named_content(given)
    files: list[File] = []
    for source in given if is_several else filter(None, [given]):
        name, source = source if _is_named_content(source) else (name_of(source), source)
        if isinstance(source, str | os.PathLike) and isinstance(beside, str | os.PathLike):
            with suppress(ValueError):  # on another drive
                name = Path(os.path.relpath(source, Path(beside).parent)).as_posix()
        elif beside is not None and name == "data":
            name = f"data {len(files) + 2}"
        try:
            files.append((name, content_of(source)))
        except Refusal as error:
            raise Refusal(f"{called} {quoted(name)} cannot be read. {error}") from error
    return tuple(files)


def _is_named_content(item: Any) -> bool:
    return isinstance(item, list | tuple) and list(map(type, item)) == [str, bytes]


def _number_style(raw: RawTable, given: ReadOptions) -> NumberStyle:
    decimal = given.decimal or {",": ".", ".": ","}.get(given.thousands or "")
    if decimal or raw.is_typed:
        return NumberStyle(decimal or ".", given.thousands, is_typed=raw.is_typed)
    return detect_style(
        raw.cells, raw.settings.get("delimiter"), given.thousands, given.format3_rules
    )


def _waking_times(raw: RawTable, reader: ColumnReader, given: ReadOptions) -> Any:
    """Return the first column of waking times, which tells a bedtime of 11:00 from one of 23:00."""
    unheard = replace(reader, assumptions=Assumptions())
    for name, cells, declared in zip(raw.names, raw.cells, raw.declared, strict=True):
        if names_waking(f"{name} {declared.get('label', '')}"):
            column, values = unheard.read(name, cells, declared, given.kinds.get(name))
            if column.kind == "clock":
                return values
    return None


def _as_table(raw: RawTable, name: str, format: str, given: ReadOptions) -> Table:
    style = replace(_number_style(raw, given), format3_rules=given.format3_rules)
    missing_words = given.missing_words
    if missing_words is None:
        # Mplus saves its data so, with a star for a missing value.
        is_mplus = raw.settings.get("delimiter") == " " and not raw.settings["header_rows"]
        missing_words = (*MISSING_WORDS, "*") if is_mplus else MISSING_WORDS
    lowered = pa.array(
        [word.strip().lower() for word in missing_words if word.strip()], pa.string()
    )
    reader = ColumnReader(style, lowered, Assumptions())
    reader = replace(reader, waking=_waking_times(raw, reader, given))
    columns, data, original = {}, {}, {}
    for key, cells, declared in zip(raw.names, raw.cells, raw.declared, strict=True):
        columns[key], data[key] = reader.read(key, cells, declared, given.kinds.get(key))
        is_text = pa.types.is_string(cells.type)
        original[key] = pd.arrays.ArrowExtensionArray(cells) if is_text else cells.to_numpy()
    for column in columns.values():
        if column.kind == "identifier" and column.name in raw.coarse:
            reader.assumptions.add("coarse IDs", column.name)
    is_settled = given.decimal is not None or given.thousands is not None
    notes = [*raw.notes, "Numbers have decimal commas."] if style.decimal == "," else raw.notes
    cautions = [*raw.cautions, *(Caution("reading", note, level="note") for note in notes)]
    cautions += reader.assumptions.cautions(is_settled)
    if not given.format3_rules:
        cautions += blank_unopened_forms(columns, data)
    return Table(
        name=name,
        data=pd.DataFrame(data),
        original=pd.DataFrame(original, copy=False),
        columns=columns,
        cautions=tuple(sorted(cautions, key=lambda each: each.level == "note")),
        options=replace(given, **raw.settings, decimal=style.decimal, missing_words=missing_words),
        format=format,
        sheets=tuple(raw.sheets),
    )
