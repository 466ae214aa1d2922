"""Write an SPSS system file (.sav) in memory.

pyreadstat writes only to a path, and participants' data must not touch the disk unasked. The
layout is the "System File Format" of the PSPP Developers Guide, uncompressed and in UTF-8.
"""

from __future__ import annotations

import datetime as dt
import re
import struct
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from fmcmsn.export.formats.cells import DAY, Cells, clipped, fixed_width, legal_names, longest

_SYSTEM_MISSING = -sys.float_info.max
_SECONDS_TO_1970 = (dt.date(1970, 1, 1) - dt.date(1582, 10, 14)).days * DAY
_LONGEST_TEXT = 32_767
# Text longer than a segment is stored as several variables, one for every 252 bytes.
_SEGMENT, _SEGMENT_STEP = 255, 252
# Each as (type, width, decimals).
_FORMATS = {"time": (21, 9, 0), "date": (39, 10, 0), "datetime": (22, 20, 0), "percent": (31, 8, 1)}
_RESERVED = r"(?i)all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with"
_MEASURES = {"nominal": 1, "ordinal": 2, "scale": 3}
SPSS_LABEL_BYTES, SPSS_VALUE_LABEL_BYTES = 255, 120


@dataclass(frozen=True)
class _Variable:
    cells: Cells
    name: str
    number: int
    width: int  # of its text in bytes; 0 for numbers

    @property
    def segments(self) -> list[int]:
        n_full = (self.width - 1) // _SEGMENT_STEP if self.width > _SEGMENT else 0
        return [_SEGMENT] * n_full + [self.width - n_full * _SEGMENT_STEP]

    @property
    def n_slots(self) -> int:
        return sum(map(_slots, self.segments))

    def short_name(self, segment: int = 0) -> bytes:
        return b"V%04X%s" % (self.number, b"%d" % segment if segment else b"")


def sav_bytes(columns: list[Cells]) -> bytes:
    """Return the columns as an SPSS file, with labels, value labels and missing codes."""
    names = spss_names([cells.name for cells in columns])
    variables = [
        _Variable(cells, name, number, 0 if cells.is_numeric else spss_width(cells))
        for number, (cells, name) in enumerate(zip(columns, names, strict=True))
    ]
    data = np.hstack([_data(variable) for variable in variables])
    parts = [
        _header(n_rows=len(data), n_slots=data.shape[1] // 8),
        *(record for variable in variables for record in _variable_records(variable)),
        *_value_label_records(variables),
        *_extension_records(variables),
        _ints(999, 0),
        data.tobytes(),
    ]
    return b"".join(parts)


def spss_names(names: Sequence[str]) -> list[str]:
    """Return distinct names that SPSS accepts, as close to these as can be."""
    return legal_names(names, _adapt_name, _fit_name)


def _adapt_name(name: str) -> str:
    name = re.sub(r"[^\w.@#$]|[²³¹¼½¾]", "_", name)
    return name if name[:1].isalpha() and not re.fullmatch(_RESERVED, name) else f"v{name}"


def _fit_name(name: str, suffix: str) -> str:
    """A point at the end, even one that cutting leaves there, would end a command."""
    return re.sub(r"\.$", "_", clipped(name, 64 - len(suffix)).decode()) + suffix


def spss_width(cells: Cells) -> int:
    """The bytes that a column of text needs; a ValueError if SPSS has no such width."""
    codes = [*cells.value_labels, *(code for code, _ in declarable_codes(cells))]
    width = max([longest(cells.text), *(len(str(code).encode()) for code in codes)])
    if width > _LONGEST_TEXT:
        raise ValueError(f"“{cells.name}” has a cell too long for SPSS. Export as CSV instead.")
    return width


def _slots(width: int) -> int:
    return max(1, -(-width // 8))


def _ints(*numbers: int) -> bytes:
    return struct.pack(f"<{len(numbers)}i", *numbers)


def _padded(text: bytes, multiple: int) -> bytes:
    return text + b" " * (-len(text) % multiple)


def _sized(text: bytes) -> bytes:
    return _ints(len(text)) + text


def _header(n_rows: int, n_slots: int) -> bytes:
    now = dt.datetime.now()
    month = "JanFebMarAprMayJunJulAugSepOctNovDec"[3 * now.month - 3 :][:3]
    return (
        b"$FL2"
        + b"@(#) SPSS DATA FILE fmcmsn".ljust(60)
        + _ints(2, n_slots, 0, 0, n_rows)
        + struct.pack("<d", 100)
        + f"{now:%d} {month} {now:%y%H:%M:%S}".encode()
        + b" " * 64
        + b"\0" * 3
    )


def _display_format(cells: Cells, width: int) -> int:
    if width:
        kind, places, decimals = 1, width, 0
    elif cells.style in _FORMATS:
        kind, places, decimals = _FORMATS[cells.style]
        if cells.style == "time":  # room for a sign, and for all the hours
            hours = np.abs(np.nan_to_num(cells.numbers)).max(initial=0) // 3600
            places = max(places, len(f"-{hours:.0f}:00:00"))
    else:
        known = np.abs(cells.numbers[np.isfinite(cells.numbers)])
        decimals = next((d for d in range(3) if np.array_equal(known.round(d), known)), 3)
        kind, places = 5, int(np.clip(len(f"{known.max(initial=0):.{decimals}f}") + 1, 8, 40))
    return kind << 16 | places << 8 | decimals


def _value(code: float | str, width: int) -> bytes:
    return clipped(str(code), 8).ljust(8) if width else struct.pack("<d", code)


def declarable_codes(cells: Cells) -> list[tuple[Any, Any]]:
    """SPSS allows three codes of eight bytes, or a range and one code. The commonest are chosen."""
    if not cells.is_numeric:
        words = [a for a, b in cells.missing_codes if a == b and len(str(a).encode()) <= 8]
        words = sorted(
            dict.fromkeys(words), key=lambda w: -len(cells.text.filter(pc.equal(cells.text, w)))
        )
        return [(word, word) for word in words[:3]]

    def values_in(span: tuple[float, float]) -> NDArray[np.float64]:
        return cells.numbers[(cells.numbers >= span[0]) & (cells.numbers <= span[1])]

    spans = {span for span in cells.missing_codes if not isinstance(span[0], str)}
    commonest = sorted(spans, key=lambda span: (-len(values_in(span)), span))
    ranges = [span for span in commonest if span[0] != span[1]]
    singles = [span for span in commonest if span[0] == span[1]]
    if ranges:
        return [ranges[0], *[s for s in singles if not ranges[0][0] <= s[0] <= ranges[0][1]][:1]]
    if len(singles) > 3:
        codes = sorted(code for code, _ in singles)
        for run, rest in ((codes, []), (codes[1:], codes[:1]), (codes[:-1], codes[-1:])):
            if np.isin(values_in((run[0], run[-1])), run).all():
                return [(run[0], run[-1]), *((code, code) for code in rest)]
    return sorted(singles[:3])


def _missing_values(variable: _Variable) -> tuple[int, bytes]:
    spans = declarable_codes(variable.cells)
    if variable.width > 8 or not spans:  # a long text's codes have a record of their own
        return 0, b""
    has_range = spans[0][0] != spans[0][1]
    values = [*spans[0][: 1 + has_range], *(code for code, _ in spans[1:])]
    values = [value if variable.width else float(np.nan_to_num(value)) for value in values]
    packed = b"".join(_value(value, variable.width) for value in values)
    return -len(values) if has_range else len(values), packed


def _variable_records(variable: _Variable) -> Iterator[bytes]:
    cells = variable.cells
    label = clipped(
        cells.label or (cells.name if cells.name != variable.name else ""), SPSS_LABEL_BYTES
    )
    n_missing, missing = _missing_values(variable)
    for segment, width in enumerate(variable.segments):
        display = _display_format(cells, width)
        yield _ints(2, width, bool(label), n_missing, display, display)
        yield variable.short_name(segment).ljust(8)
        yield (_padded(_sized(label), 4) if label else b"") + missing
        yield (_ints(2, -1, 0, 0, 0, 0) + b" " * 8) * (_slots(width) - 1)
        label = b""


def _value_labels(variable: _Variable) -> dict[float | str, bytes]:
    return {
        code: clipped(label, SPSS_VALUE_LABEL_BYTES)
        for code, label in variable.cells.value_labels.items()
        if isinstance(code, str) == bool(variable.width)
    }


def _value_label_records(variables: list[_Variable]) -> Iterator[bytes]:
    slot = 1
    for variable in variables:
        if variable.width <= 8 and (labels := _value_labels(variable)):
            yield _ints(3, len(labels))
            for code, label in labels.items():
                yield _value(code, variable.width) + _padded(bytes([len(label)]) + label, 8)
            yield _ints(4, 1, slot)
        slot += variable.n_slots


def _extension(subtype: int, item_size: int, content: bytes) -> bytes:
    return _ints(7, subtype, item_size, len(content) // item_size) + content if content else b""


def _extension_records(variables: list[_Variable]) -> Iterator[bytes]:
    yield _extension(3, 4, _ints(20, 0, 0, -1, 1, 1, 2, 65001))  # IEEE, little-endian, UTF-8
    lowest = np.nextafter(_SYSTEM_MISSING, 0)
    yield _extension(4, 8, struct.pack("<3d", _SYSTEM_MISSING, sys.float_info.max, lowest))
    yield _extension(11, 4, b"".join(map(_display_settings, variables)))
    yield _extension(13, 1, b"\t".join(v.short_name() + b"=" + v.name.encode() for v in variables))
    long = [variable for variable in variables if variable.width > _SEGMENT]
    yield _extension(14, 1, b"".join(b"%s=%05d\0\t" % (v.short_name(), v.width) for v in long))
    yield _extension(20, 1, b"UTF-8")
    yield _extension(21, 1, b"".join(_long_text_labels(v) for v in variables if v.width > 8))
    yield _extension(22, 1, b"".join(_long_text_codes(v) for v in variables if v.width > 8))


def _display_settings(variable: _Variable) -> bytes:
    cells, left, right = variable.cells, 0, 1
    measure = cells.measure or ("nominal" if cells.value_labels else "scale")
    if variable.width and measure == "scale":  # which SPSS does not allow for text
        measure = "nominal"
    settings = _ints(_MEASURES[measure], 12, left if variable.width else right)
    return settings * len(variable.segments)


def _long_text_labels(variable: _Variable) -> bytes:
    labels = _value_labels(variable)
    pairs = (_sized(str(k).encode().ljust(variable.width)) + _sized(v) for k, v in labels.items())
    head = _sized(variable.name.encode()) + _ints(variable.width, len(labels))
    return head + b"".join(pairs) if labels else b""


def _long_text_codes(variable: _Variable) -> bytes:
    codes = [_value(code, variable.width) for code, _ in declarable_codes(variable.cells)]
    head = _sized(variable.name.encode()) + bytes([len(codes)]) + _ints(8)
    return head + b"".join(codes) if codes else b""


def _data(variable: _Variable) -> NDArray[np.uint8]:
    cells = variable.cells
    if not variable.width:
        numbers = cells.numbers + (_SECONDS_TO_1970 if cells.style in ("date", "datetime") else 0)
        return np.nan_to_num(numbers, nan=_SYSTEM_MISSING).astype("<f8")[:, None].view(np.uint8)
    text = fixed_width(cells.text, variable.width, b" ")
    data = np.full((len(text), 8 * variable.n_slots), ord(" "), np.uint8)
    for segment, start in enumerate(range(0, variable.width, _SEGMENT)):
        piece = text[:, start : start + _SEGMENT]
        data[:, 256 * segment : 256 * segment + piece.shape[1]] = piece
    return data
