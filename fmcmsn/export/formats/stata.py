"""Write a Stata file (.dta, format 118, for Stata 14 and later) in memory.

pyreadstat writes only to a path, and pandas writes neither lettered missing values nor times of
day. The layout is that of Stata's `help dta`.
"""

from __future__ import annotations

import re
import string
import struct
import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fmcmsn.export.formats.cells import DAY, Cells, clipped, fixed_width, legal_names, longest

_DOUBLE, _LONG_TEXT, _WIDEST_TEXT = 65_526, 32_768, 2_045
_SECONDS_TO_1970 = 3_653 * DAY
# ".", then ".a" to ".z", as stored in a double and in a table of value labels.
_MISSING = [".", *(f".{letter}" for letter in string.ascii_lowercase)]
_MISSING_DOUBLE, _MISSING_STEP, _MISSING_LABEL = 0x7FE0 << 48, 1 << 40, 2_147_483_621
_FORMATS = {"time": "%tcHH:MM:SS", "date": "%td", "datetime": "%tc"}
_RESERVED = (
    r"\d|(?:_all|_b|byte|_coef|_cons|double|float|if|in|int|long|_n|_N|_pi|_pred|_rc|_se|_skip"
    r"|_r_(?:b|ci|cri|crlb|crub|df|lb|p|se|ub|z|z_abs)|_weight|alias|str\d+|strL|using|with)$"
)
STATA_LABEL_LENGTH = 80


def dta_bytes(columns: list[Cells]) -> bytes:
    """Return the columns as a Stata file, with labels, value labels and lettered missing values."""
    names = stata_names([cells.name for cells in columns])
    types = [_storage_type(cells) for cells in columns]
    value_labels = dict(zip(names, map(_value_labels, columns), strict=True))
    labels = [
        c.label or (c.name if c.name != n else "") for c, n in zip(columns, names, strict=True)
    ]
    numbered = list(enumerate(zip(columns, types, strict=True), start=1))
    sections = {
        "variable_types": struct.pack(f"<{len(types)}H", *types),
        "varnames": _fields(names, 129),
        "sortlist": bytes(2 * len(columns) + 2),
        "formats": _fields(list(map(_display_format, columns)), 57),
        "value_label_names": _fields([name if value_labels[name] else "" for name in names], 129),
        "variable_labels": _fields([label[:STATA_LABEL_LENGTH] for label in labels], 321),
        "characteristics": b"",
        "data": np.hstack([_data(cells, kind, j) for j, (cells, kind) in numbered]).tobytes(),
        "strls": b"".join(_long_texts({j: c for j, (c, kind) in numbered if kind == _LONG_TEXT})),
        "value_labels": b"".join(_label_table(k, v) for k, v in value_labels.items() if v),
    }
    start = b"<stata_dta>" + _header(len(columns), len(columns[0].numbers))
    parts = [*(_tagged(tag, content) for tag, content in sections.items()), b"</stata_dta>"]
    offsets = np.cumsum([0, len(start), len(_tagged("map", bytes(14 * 8))), *map(len, parts)])
    return b"".join([start, _tagged("map", offsets.astype("<u8").tobytes()), *parts])


def stata_names(names: Sequence[str]) -> list[str]:
    """Return distinct names that Stata accepts, as close to these as can be."""
    return legal_names(names, _adapt_name, lambda name, end: name[: 32 - len(end)] + end)


def _adapt_name(name: str) -> str:
    """Stata takes letters of any script, but only the digits 0 to 9: SpO₂ becomes SpO2."""
    signs = re.sub("[²³¹]", "_", name)  # users' do-files know "kg/m²" as kg_m_
    name = "".join(sign if sign.isalpha() else str(unicodedata.digit(sign, "_")) for sign in signs)
    return f"v{name}" if re.match(_RESERVED, name[:32]) else name


def _tagged(tag: str, content: bytes) -> bytes:
    return b"<%s>%s</%s>" % (tag.encode(), content, tag.encode())


def _fields(texts: list[str], width: int) -> bytes:
    return b"".join(clipped(text, width - 1).ljust(width, b"\0") for text in texts)


def _header(n_columns: int, n_rows: int) -> bytes:
    fields = {
        "release": b"118",
        "byteorder": b"LSF",
        "K": struct.pack("<H", n_columns),
        "N": struct.pack("<Q", n_rows),
        "label": bytes(2),
        "timestamp": bytes(1),
    }
    return _tagged("header", b"".join(_tagged(tag, content) for tag, content in fields.items()))


def _storage_type(cells: Cells) -> int:
    if cells.is_numeric:
        return _DOUBLE
    width = longest(cells.text)
    return width if width <= _WIDEST_TEXT else _LONG_TEXT


def _display_format(cells: Cells) -> str:
    if not cells.is_numeric:
        return f"%-{min(longest(cells.text), 40) + 1}s"
    return _FORMATS.get(cells.style, "%16.0g" if np.any(cells.numbers >= 1e7) else "%10.0g")


def _data(cells: Cells, kind: int, number: int) -> NDArray[np.uint8]:
    if kind <= _WIDEST_TEXT:
        return fixed_width(cells.text, kind, b"\0")
    if kind == _LONG_TEXT:  # each cell points to its text by column and row
        rows = np.arange(1, len(cells.text) + 1)
        stored = np.where(np.asarray(cells.text.is_valid()), number | rows << 16, 0)
    else:
        numbers = {
            "time": cells.numbers * 1000,
            "date": (cells.numbers + _SECONDS_TO_1970) / DAY,
            "datetime": (cells.numbers + _SECONDS_TO_1970) * 1000,
        }.get(cells.style, cells.numbers)
        letters = pc.index_in(pc.utf8_lower(cells.text), pa.array(_MISSING)).fill_null(0)
        missing = _MISSING_DOUBLE + _MISSING_STEP * letters.to_numpy().astype(np.int64)
        stored = np.where(np.isnan(numbers), missing, numbers.view(np.int64))
    return stored.astype("<i8")[:, None].view(np.uint8)


def _long_texts(columns: dict[int, Cells]) -> Iterator[bytes]:
    """Row by row, as the format demands: readers search them in that order."""
    for row, cells in enumerate(zip(*(c.text.to_pylist() for c in columns.values()), strict=True)):
        for number, cell in zip(columns, cells, strict=True):
            if cell is not None:
                content = cell.encode() + b"\0"
                yield b"GSO" + struct.pack("<IQBI", number, row + 1, 130, len(content)) + content


def stata_code(code: float | str) -> int | None:
    """Return the number under which Stata labels a code. Whole numbers and .a to .z have one."""
    if isinstance(code, str):
        return (
            _MISSING_LABEL + _MISSING.index(code.lower()) if code.lower() in _MISSING[1:] else None
        )
    return int(code) if abs(code) < _MISSING_LABEL and code == int(code) else None


def _value_labels(cells: Cells) -> dict[int, str]:
    """Stata cannot declare 99 missing, so a label says that it is."""
    declared = {
        low: "missing"
        for low, high in cells.missing_codes
        if low == high and not isinstance(low, str)
    }
    labels = {**declared, **cells.value_labels} if cells.is_numeric else {}
    coded = ((stata_code(code), label) for code, label in labels.items())
    return dict(sorted((code, label) for code, label in coded if code is not None))


def _label_table(name: str, labels: dict[int, str]) -> bytes:
    texts = [clipped(label, 32_000) + b"\0" for label in labels.values()]
    *offsets, length = np.cumsum([0, *map(len, texts)])
    numbers = np.array([len(labels), length, *offsets, *labels], dtype="<i4")
    table = numbers.tobytes() + b"".join(texts)
    return _tagged("lbl", struct.pack("<i", len(table)) + _fields([name], 132) + table)
