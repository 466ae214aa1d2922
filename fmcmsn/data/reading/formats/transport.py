"""The parts of a SAS transport file that its parser overlooks: further tables, and its end."""

from __future__ import annotations

import re
from typing import Any

from fmcmsn.data.reading.formats.raw import RawTable

_RECORD = 80
_START = re.compile(rb"HEADER RECORD\*{7}(LIBRARY |LIBV8   |MEMBER  |MEMBV8  )HEADER RECORD!{7}")


def one_table(content: bytes, wanted: str | None, raw: RawTable) -> bytes:
    """Return a file with the wanted table alone. The parser would run on into the next."""
    starts = [match for match in _START.finditer(content) if not match.start() % _RECORD]
    ends = [*(match.start() for match in starts[1:]), len(content)]
    names, spans, library = [], [], b""
    for match, end in zip(starts, ends, strict=False):
        if match[1].startswith(b"LIB"):  # files that were joined end to end have one each
            library = content[match.start() : end]
            continue
        name = match.start() + 2 * _RECORD + 8
        length = 32 if b"V8" in match[1] else 8
        names.append(content[name : name + length].decode("latin-1").strip(" \0") or "Table")
        spans.append((library, match.start(), end))
    if len(names) < 2:
        return content
    library, start, end = spans[raw.choose_part(names, wanted, "table")]
    return library + content[start:end]


def stops_short(content: bytes, about: Any) -> bool:
    """A transport file states no row count, but only blanks follow its last row, up to 80 bytes."""
    start = content.find(b"HEADER RECORD*******OBS") + _RECORD
    end = start + about.number_rows * sum(about.variable_storage_width.values())
    return bool(len(content) % _RECORD or content[end:].strip(b" \0"))
