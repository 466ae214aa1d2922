"""Read one sheet of a workbook as a grid of strings. Runs in a process of its own."""

from __future__ import annotations

import datetime as dt
import io
import zipfile
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import pyarrow as pa
from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from fmcmsn.data.limits import Refusal, check_shape
from fmcmsn.data.reading.formats.raw import RawTable, number_text, parsing, time_text
from fmcmsn.wording import count, quoted, quoted_list

_BATCH_CELLS = 500_000
# A time of 24:00 or later is a moment of the first days in one of Excel's two calendars.
_EPOCHS, _FIRST_DAYS = (dt.datetime(1899, 12, 31), dt.datetime(1904, 1, 1)), dt.timedelta(days=59)
# A sheet with under this share of another's rows is a cover page or a list of codes.
_MINOR_SHARE = 0.2


def read_sheet(content: bytes, wanted: str | None) -> RawTable:
    """Return the wanted sheet, or else the first that holds a sizeable table."""
    with parsing():
        try:
            workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        except PasswordError:
            raise Refusal(
                "It is protected by a password. Open it and save a copy without one."
            ) from None
    about = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in about]
    if wanted is not None and wanted not in names:
        raise Refusal(f"It has no sheet {quoted(wanted)}. Choose from {quoted_list(names, 20)}.")
    raw = RawTable(sheets=names)
    if wanted is None:
        visible = [sheet.name for sheet in about if sheet.visible == SheetVisibleEnum.Visible]
        sheet = _main_sheet(workbook, visible or names, raw)
    else:
        with parsing():
            sheet = workbook.get_sheet_by_name(wanted)
    if not sheet.height:
        raise Refusal(f"Its sheet {quoted(sheet.name)} is empty. Choose another sheet.")
    check_shape(sheet.height - 1, sheet.width)
    raw.settings["sheet"] = sheet.name
    _take_cells(sheet, raw)
    if n_errors := _count_errors(content):
        raw.notes.append(
            f"The workbook has {count(n_errors, 'cell')} with an Excel error, such as #N/A or "
            "#DIV/0!. Such cells are read as missing."
        )
    return raw


def _count_errors(content: bytes) -> int:
    """Calamine hands over an error as an empty cell, so count them in the XML of an .xlsx file."""
    if not content.startswith(b"PK"):
        return 0
    archive, n_errors = zipfile.ZipFile(io.BytesIO(content)), 0
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            with archive.open(name) as part:
                while block := part.read(2**24):
                    n_errors += block.count(b' t="e"')
    return n_errors


def _main_sheet(workbook: CalamineWorkbook, names: list[str], raw: RawTable) -> CalamineSheet:
    main, filled = None, []
    for name in names:
        with parsing():
            sheet = workbook.get_sheet_by_name(name)
        if sheet.height:
            filled.append(name)
            is_minor = (
                main is not None
                and main.height < 20
                and (main.height < _MINOR_SHARE * sheet.height or main.width == 1 < sheet.width)
            )
            main = sheet if main is None or is_minor else main
    if main is None:
        raise Refusal("All its sheets are empty. Export or save it again.")
    if others := [name for name in filled if name != main.name]:
        raw.warn(
            "other sheets",
            f"Read the sheet {quoted(main.name)}. The workbook also has {quoted_list(others)}; "
            "set the sheet to read another.",
        )
    return main


def _batches(sheet: CalamineSheet) -> Iterator[list[list[Any]]]:
    with parsing():
        rows = sheet.iter_rows()
        while batch := list(islice(rows, 1 + _BATCH_CELLS // sheet.width)):
            yield batch


def _take_cells(sheet: CalamineSheet, raw: RawTable) -> None:
    batches = []
    for batch in _batches(sheet):
        raw.is_typed |= any(isinstance(x, float) and x % 1 for row in batch for x in row)
        columns = map(_with_dates_settled, zip(*batch, strict=True))
        batches.append([pa.array(list(map(_cell_text, cells)), pa.string()) for cells in columns])
    raw.cells = [pa.chunked_array(chunks) for chunks in zip(*batches, strict=True)]


def _with_dates_settled(cells: Sequence[object]) -> Sequence[object]:
    """Calamine gives 24:00, and a time stamp at midnight, as dates. Their neighbours tell."""
    dates = {row: cell for row, cell in enumerate(cells) if isinstance(cell, dt.date)}
    if not dates:
        return cells
    moments = {
        row: date if isinstance(date, dt.datetime) else dt.datetime.combine(date, dt.time())
        for row, date in dates.items()
    }
    elapsed = {
        row: moment - epoch
        for row, moment in moments.items()
        for epoch in _EPOCHS
        if epoch <= moment < epoch + _FIRST_DAYS
    }
    n_times = len(elapsed) + sum(isinstance(cell, dt.time | dt.timedelta) for cell in cells)
    settled: dict[int, object] = {}
    if sum(isinstance(date, dt.datetime) for date in dates.values()) > len(dates) / 4:
        settled.update(moments)
    if n_times >= len(dates) - len(elapsed):
        settled.update(elapsed)
    return [settled.get(row, cell) for row, cell in enumerate(cells)]


def _cell_text(cell: object) -> str | None:
    if isinstance(cell, float):
        return number_text(cell)
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, dt.time):
        return time_text(cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6)
    if isinstance(cell, dt.timedelta):
        return time_text(cell.total_seconds())
    return str(cell) or None
