"""Read SPSS, Stata and SAS files with their labels. Runs in a process of its own."""

from __future__ import annotations

import datetime as dt
import io
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import pyarrow as pa
import pyreadstat

from fmcmsn.data.limits import MAX_CELLS, MAX_ROWS, Refusal, check_shape
from fmcmsn.data.reading.formats.code_pages import Contents, read_decoded
from fmcmsn.data.reading.formats.raw import RawTable, number_text, parsing, time_text
from fmcmsn.data.reading.formats.transport import one_table, stops_short

_READERS: dict[str, Callable[..., Any]] = {
    "spss": partial(pyreadstat.read_sav, user_missing=True),
    "portable": pyreadstat.read_por,
    "stata": partial(pyreadstat.read_dta, user_missing=True),
    "sas": partial(pyreadstat.read_sas7bdat, user_missing=True),
    "xport": pyreadstat.read_xport,
}
_UNICODE_STATA = rb"<stata_dta><header><release>(?!117)"
_DAY = 86_400
_LONGEST_ELAPSED = 5 * 365 * _DAY
_SPSS_EPOCH, _SAS_EPOCH = dt.datetime(1582, 10, 14), dt.datetime(1960, 1, 1)
# For each display format: what it shows, and how many seconds one stored unit is.
_SAS_TIMES = [
    (r"DATETIME|DATEAMPM|MDYAMPM|NLDATM|DT[DMWY]|(?:[EB]|IS)8601(?:D[NTXZ]|LX)|[A-Z]{3}DFDT",
     "datetime", 1.0),
    (r"(?:NL)?TIM[EA]|HHMM|HOUR|MMSS|TOD|(?:[EB]|IS)8601(?:T[MXZ]|LZ)", "time", 1.0),
    (r"(?:NL)?DATE|WEEK(?:DA|[UVW])|WORDDAT|MMDDYY|DDMMYY|MMYY|YY[MQW]|MON(?:YY|TH|NAME)|YEAR|QTR"
     r"|DAY|DOWNAME|JUL(?:IAN|DAY)|MINGUO|NENGO|(?:[EB]|IS)8601DA|[A-Z]{3}DF(?:D[DENW]|M[NY]|W[DK]X)",
     "date", _DAY),
]  # fmt: skip
_FORMAT3_TIMES = re.compile(
    r"DATE|MDYAMPM|TIME|HHMM|TOD|WEEKDATE|WORDDATE|MMDDYY|DDMMYY|YYMMDD|(?:[EB]|IS)8601(?:DT|TM|DA)"
)
_SPSS_TIMES = [
    (r"DATETIME|YMDHMS", "datetime", 1.0),
    (r"[DM]?TIME", "time", 1.0),
    (r"[AEJS]?DATE", "date", 1.0),
]
_TIME_FORMATS = {
    "spss": _SPSS_TIMES,
    "portable": _SPSS_TIMES,
    "stata": [
        (r"%-?t[cC]_?[Hh]", "time", 0.001),
        (r"%-?t[cC]", "datetime", 0.001),
        (r"%-?t?d", "date", _DAY),
    ],
    "sas": _SAS_TIMES,
    "xport": _SAS_TIMES,
}


def read_statistical(
    content: bytes,
    format: str,
    sheet: str | None,
    encoding: str | None,
    format3_rules: bool = False,
) -> RawTable:
    """Return the file's columns, with their labels, value labels and missing codes."""
    raw = RawTable(is_typed=True)
    if format == "xport":
        content = one_table(content, sheet, raw)
    if format == "portable":
        if not content.rstrip(b"\r\n\x1a\0 ").endswith(b"Z"):
            raise Refusal("It is cut off: its closing mark is absent. Copy or export it again.")
        columns, about = _read(content, format, None)
    else:
        states_none = format == "stata" and not re.match(_UNICODE_STATA, content)
        columns, about = read_decoded(partial(_read, content, format), encoding, states_none, raw)
    if format == "xport" and stops_short(content, about):
        raise Refusal("It is cut off: its last row is incomplete. Copy or export it again.")
    if format3_rules and format in ("sas", "xport"):
        displays = about.original_variable_types.items()
        about.original_variable_types = {k: v for k, v in displays if _FORMAT3_TIMES.match(v or "")}
    raw.names = list(columns)
    for name in raw.names:
        values = columns.pop(name)
        if about.readstat_variable_types[name] == "float":
            singles = pa.array([None if isinstance(v, str) else v for v in values], pa.float32())
            typed = raw.widen(name, singles).to_pylist()
            values = [old if new is None else new for old, new in zip(values, typed, strict=True)]
        raw.cells.append(pa.chunked_array([_as_cells(values, name, about, format)]))
        raw.declared.append(_declared(name, about))
    return raw


def _read(content: bytes, format: str, encoding: str | None) -> Contents:
    read = partial(_READERS[format], output_format="dict", disable_datetime_conversion=True)
    if encoding:
        read = partial(read, encoding=encoding)
    with parsing():
        _, about = read(io.BytesIO(content), metadataonly=True)
    check_shape(about.number_rows or 0, about.number_columns)
    # Some files do not state their number of rows: read just enough to find that it is too many.
    enough = min(MAX_ROWS, MAX_CELLS // max(about.number_columns, 1)) + 1
    with parsing():
        columns, about = read(io.BytesIO(content), row_limit=0 if about.number_rows else enough)
    check_shape(about.number_rows or 0, about.number_columns)
    return columns, about


def _as_cells(values: list[Any], name: str, about: Any, format: str) -> pa.Array:
    if about.readstat_variable_types[name] == "string":
        return pa.array([value or None for value in values], pa.string())
    as_text = _time_writer(about.original_variable_types.get(name) or "", format)
    if not as_text and name not in about.missing_user_values:
        return pa.array(values, pa.float64(), from_pandas=True)
    codes = [(span["lo"], span["hi"]) for span in about.missing_ranges.get(name, [])]

    def text(value: float | str | None) -> str | None:
        if value is None or value != value:
            return None
        if isinstance(value, str):
            return f".{value}"  # a lettered missing value, such as .a
        is_code = any(low <= value <= high for low, high in codes)
        return as_text(value) if as_text and not is_code else number_text(value)

    return pa.array(list(map(text, values)), pa.string())


def _time_writer(display: str, format: str) -> Callable[[float], str] | None:
    for pattern, shows, seconds in _TIME_FORMATS[format]:
        if re.match(pattern, display):
            epoch = _SPSS_EPOCH if format in ("spss", "portable") else _SAS_EPOCH
            return partial(_time_as_text, shows=shows, seconds=seconds, epoch=epoch)
    return None


def _time_as_text(value: float, shows: str, seconds: float, epoch: dt.datetime) -> str:
    try:
        if shows == "time":
            # A whole date and time may be displayed as its time alone.
            elapsed = value * seconds
            return time_text(elapsed % _DAY if abs(elapsed) > _LONGEST_ELAPSED else elapsed)
        moment = epoch + dt.timedelta(seconds=value * seconds)
    except (OverflowError, ValueError):
        return number_text(value)
    return str(moment.date() if shows == "date" else moment)


def _declared(name: str, about: Any) -> dict[str, Any]:
    is_text = about.readstat_variable_types[name] == "string"
    display, measure = (
        about.original_variable_types.get(name) or "",
        about.variable_measure.get(name),
    )
    labels = about.variable_value_labels.get(name, {})
    codes = [(span["lo"], span["hi"]) for span in about.missing_ranges.get(name, [])]
    codes += [(f".{letter}", f".{letter}") for letter in about.missing_user_values.get(name, [])]
    return {
        "label": about.column_names_to_labels.get(name) or "",
        "value_labels": [
            (f".{code}" if isinstance(code, str) and not is_text else code, label)
            for code, label in labels.items()
        ],
        "missing_codes": codes,
        "kind": "duration" if re.match("[DM]TIME|MMSS", display) else None,
        "measure": measure if measure in ("nominal", "ordinal", "scale") else "",
    }
