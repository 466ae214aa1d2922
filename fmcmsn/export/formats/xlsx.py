"""Write an Excel workbook in memory. Text is always stored as text, never as a formula."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow.compute as pc
import xlsxwriter

from fmcmsn.export.formats.cells import DAY, Cells, free_names

_MAX_ROWS, _MAX_COLUMNS, _LONGEST_TEXT = 1_048_575, 16_384, 32_767
_DAYS_TO_1970, _FIRST_SAFE_DAY = 25_569, 61  # Excel believes in 29 February 1900
_NUMBER_FORMATS = {
    "time": "[hh]:mm:ss",
    "date": "yyyy-mm-dd",
    "datetime": "yyyy-mm-dd hh:mm:ss",
    "percent": 'General"%"',
    "long": "0",
}


def xlsx_bytes(sheets: Mapping[str, list[Cells]]) -> bytes:
    """Return a workbook with a bold, frozen header and fitting column widths on each sheet."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True, "use_zip64": True}) as workbook:
        formats = {k: workbook.add_format({"num_format": v}) for k, v in _NUMBER_FORMATS.items()}
        header = workbook.add_format({"bold": True, "bottom": 1, "text_wrap": True})
        for title, columns in zip(
            free_names(sheets, ["History"], _fit_title), sheets.values(), strict=True
        ):
            check_fits_sheet(columns)
            sheet = workbook.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for position, cells in enumerate(columns):
                _write_text(sheet, 0, position, cells.name, header)
                _write_column(sheet, position, cells, formats)
                sheet.set_column(position, position, _width(cells))
    return output.getvalue()


def _fit_title(title: str, suffix: str) -> str:
    return (re.sub(r"[\[\]:*?/\\]", " ", title)[: 31 - len(suffix)].strip("' ") or "Sheet") + suffix


def check_fits_sheet(columns: list[Cells]) -> None:
    """Raise a ValueError if Excel cannot hold these columns."""
    if len(columns) > _MAX_COLUMNS or any(len(cells.numbers) > _MAX_ROWS for cells in columns):
        raise ValueError(
            f"An Excel sheet holds at most {_MAX_ROWS:,} rows and {_MAX_COLUMNS:,} columns. "
            "Export as CSV instead."
        )
    for cells in columns:
        if (pc.max(pc.utf8_length(cells.text)).as_py() or 0) > _LONGEST_TEXT:
            raise ValueError(
                f"“{cells.name}” has a cell too long for Excel. Export as CSV instead."
            )


def _stored_numbers(cells: Cells) -> list[float]:
    """Return the numbers as Excel counts them; NaN for times that it cannot show."""
    if cells.style == "time":
        return np.where(cells.numbers >= 0, cells.numbers / DAY, np.nan).tolist()
    if cells.style in ("date", "datetime"):
        days = cells.numbers / DAY + _DAYS_TO_1970
        return np.where(days >= _FIRST_SAFE_DAY, days, np.nan).tolist()
    return cells.numbers.tolist()


def _write_column(sheet: Any, position: int, cells: Cells, formats: Mapping[str, Any]) -> None:
    is_long = cells.style == "number" and np.any(cells.numbers >= 1e11)  # else shown as 1E+11
    format = formats.get("long" if is_long else cells.style)
    write_number = sheet.write_boolean if cells.style == "boolean" else sheet.write_number
    pairs = zip(_stored_numbers(cells), cells.text.to_pylist(), strict=True)
    for row, (number, text) in enumerate(pairs, start=1):
        if number == number:
            write_number(row, position, number, format)
        elif text:
            _write_text(sheet, row, position, text)


def _write_text(sheet: Any, row: int, position: int, text: str, *format: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup, and copy it into the file unescaped.
        sheet.write_rich_string(row, position, text[0], text[1], text[2:], *format)
    else:
        sheet.write_string(row, position, text, *format)


def _width(cells: Cells) -> int:
    content = pc.max(pc.utf8_length(cells.text[:1000])).as_py() or 0
    if cells.is_numeric and cells.style != "datetime" and not np.any(cells.numbers >= 1e11):
        content = min(content, 11)
    return min(max(content, min(len(cells.name), 28), 8), 70) + 2
