"""Text files that hold several tables under titles, as Actiware and Fitbit export them."""

from __future__ import annotations

import re
from collections.abc import Callable

from fmcmsn.data.reading.formats.header import Row, find_header, is_value
from fmcmsn.data.reading.formats.raw import RawTable
from fmcmsn.data.table import ReadOptions

_NAME = rb'([A-Za-z\x80-\xff][^\n",;\t|]{0,80}?)'
# "---- Statistics ----" or "[Statistics]"; or else a few words alone after an empty line.
_TITLES = [
    re.compile(
        rb'\n"?(?:[-=*#]{3,200}|\[) {0,9}' + _NAME + rb' {0,9}(?:[-=*#]{3,200}|\])"?[,;\t]*(?=\n)'
    ),
    re.compile(rb'\n[,;\t]*\n"?' + _NAME + rb'"?[,;\t]*(?=\n[^\n,;\t]*[,;\t]+[^\n,;\t])'),
]
_FIRST_TITLE_WITHIN, _MOST_TITLES = 2**16, 200


def one_section(
    text: bytes, options: ReadOptions, first_rows: Callable[[bytes], list[Row]], raw: RawTable
) -> tuple[bytes, int]:
    """Return the wanted or first section that holds a table, and the number of lines above it.

    A file without sections is returned whole. `first_rows` splits the start of a section.
    """
    layout = (options.skip_rows, options.header_rows, options.skip_footer)
    if options.sheet is None and None not in layout:
        return text, 0  # the rows were counted in the whole file
    for title in _TITLES:
        if not title.search(b"\n\n" + text[:_FIRST_TITLE_WITHIN]):
            continue
        padded = b"\n\n" + text
        headings = list(title.finditer(padded))
        if not 1 < len(headings) <= _MOST_TITLES:
            continue
        ends = [*(match.start() + 1 for match in headings[1:]), len(padded)]
        parts = [
            (match[1].decode(errors="replace").strip(), match.end() + 1, end)
            for match, end in zip(headings, ends, strict=True)
        ]
        if headings[0].start() > 1:
            parts.insert(0, ("Top of the file", 2, headings[0].start() + 1))
        heads = [first_rows(padded[start:end]) for _, start, end in parts]
        headers = [_header(rows) for rows in heads]
        tables = [part for part, header in zip(parts, headers, strict=True) if header]
        # Titles may also divide one table into groups, which must stay together.
        is_divided = (len(tables) > 1 and len(set(filter(None, headers))) == 1) or any(
            rows and not header and _goes_on(rows[0], heads)
            for rows, header in zip(heads, headers, strict=True)
        )
        if tables and not is_divided:
            chosen = raw.choose_part([name for name, _, _ in tables], options.sheet, "section")
            _, start, end = tables[chosen]
            return padded[start:end], padded.count(b"\n", 2, start)
    return text, 0


def _header(rows: list[Row]) -> tuple[str, ...]:
    """Return the names above a table of values; none for settings, or rows without a header."""
    n_above, n_header = find_header(rows, ReadOptions()) if len(rows) > 1 else (0, 0)
    if not n_header:
        return ()
    names = tuple(filter(None, map(str.strip, rows[n_above])))
    has_values = any(is_value(cell) for row in rows[n_above + n_header :] for cell in row)
    is_table = len(names) > 1 and has_values and not names[0].endswith(":")
    return names if is_table and not any(map(is_value, names[:2])) else ()


def _goes_on(row: Row, heads: list[list[Row]]) -> bool:
    """Whether a section's first row looks like one more participant of another section."""
    if row[0].strip().endswith(":") or not any(map(is_value, row)):
        return False
    return any(rows and rows[0] is not row and len(rows[-1]) == len(row) for rows in heads)
