"""Split CSV, TSV and other delimited text into a grid of cells."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice

import pyarrow as pa
import pyarrow.csv

from fmcmsn.data.limits import MAX_COLUMNS, MAX_FILE_BYTES, Refusal, check_shape
from fmcmsn.data.reading.formats.encoding import to_utf8
from fmcmsn.data.reading.formats.header import HEAD_ROWS, find_header, is_value
from fmcmsn.data.reading.formats.raw import RawTable
from fmcmsn.data.reading.formats.sections import one_section
from fmcmsn.data.table import ReadOptions
from fmcmsn.wording import count, quoted, some_of

#: In order of preference: commas also occur in numbers, and spaces in any text.
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "vertical bars", ",": "commas", " ": "spaces"}

_SAMPLE_BYTES, _LONGEST_LINE = 2**20, 2**24
_BATCH_CELLS = 1_000_000
_END = "\x00"  # a last line of our own, which only an unclosed quotation mark swallows

csv.field_size_limit(MAX_FILE_BYTES)

Line = tuple[int, list[str]]  # the number of the line on which a row ends, and its cells


def read_delimited(content: bytes, options: ReadOptions) -> RawTable:
    """Return every row as strings, title and header rows included."""
    raw = RawTable()
    text, announced = _without_wrapping(to_utf8(content, options.encoding, raw))
    _check_line_lengths(text)
    stated = options.delimiter or announced
    text, n_lines_above = one_section(text, options, partial(_first_rows, stated), raw)
    delimiter = stated or _detect_delimiter(text)
    text = b"\n" * n_lines_above + text  # so that messages count the file's own lines
    raw.settings["delimiter"] = delimiter
    head = list(islice(_filled(_lines(text, delimiter)), HEAD_ROWS + (options.skip_rows or 0)))
    if not head:
        raise Refusal("It is empty. Export or save it again.")
    skip_rows, header_rows = find_header([row for _, row in head], options)
    raw.settings.update(skip_rows=skip_rows, header_rows=header_rows)
    top, body = head[: skip_rows + header_rows], head[skip_rows + header_rows :]
    above = [row for _, row in top]
    width = max(map(len, above[skip_rows:] or [row for _, row in body]), default=1)
    if header_rows and _has_row_names([row for _, row in body], width):
        above[skip_rows:] = [["", *row] for row in above[skip_rows:]]
        width += 1
        raw.warn(
            "row names",
            "The header is one cell shorter than the rows, so the first column was taken to hold "
            "row names, as R writes them. Check that each name stands above its values.",
        )
    if width > 1 and delimiter != ",":
        raw.notes.append(f"Cells are separated by {DELIMITERS.get(delimiter, quoted(delimiter))}.")
    first_line = top[-1][0] if top else 0
    check_shape(text.count(b"\n") - first_line, width)
    rest = _regular_rows(text, first_line, delimiter, width)
    if rest is None:
        rest = _irregular_rows(text, first_line, delimiter, width, raw)
    # A title may hold more commas than the table has columns.
    raw.cells = pa.concat_tables([_as_table([row[:width] for row in above], width), rest]).columns
    return raw


def _first_rows(delimiter: str | None, text: bytes) -> list[list[str]]:
    lines = _filled(_lines(text, delimiter or _detect_delimiter(text)))
    return [row for _, row in islice(lines, HEAD_ROWS)]


def _without_wrapping(text: bytes) -> tuple[bytes, str | None]:
    """Blank out Excel's "sep=;" line, and the code fence of a table pasted from a message."""
    if announcement := re.match(rb'"?sep=([\t -~])"?\n', text):
        return text[announcement.end() - 1 :], announcement[1].decode()
    if fence := re.match(rb"```\w*", text):
        return text[fence.end() :].rstrip().removesuffix(b"```"), None
    return text, None


def _check_line_lengths(text: bytes) -> None:
    """Refuse a giant line before it is split into a giant list."""
    for start in range(0, len(text) - _LONGEST_LINE, _LONGEST_LINE):
        if text.find(b"\n", start, start + _LONGEST_LINE) < 0:
            raise Refusal(
                f"One of its lines is far longer than the limit of {MAX_COLUMNS:,} columns allows. "
                "Check that it is a table with one row for each participant."
            )


def _lines(text: bytes, delimiter: str, end: Iterable[str] = ()) -> Iterator[Line]:
    lines: Iterable[str] = map(bytes.decode, io.BytesIO(text))
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(chain(lines, end), delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        check_shape(1, len(row))
        yield reader.line_num, row


def _filled(lines: Iterator[Line]) -> Iterator[Line]:
    for number, row in lines:
        check_shape(number - HEAD_ROWS, 1)
        if any(map(str.strip, row)):
            yield number, row


def _detect_delimiter(text: bytes) -> str:
    cut = text.find(b"\n", _SAMPLE_BYTES)
    sample = text if cut < 0 else text[:cut]
    name, *cells = sample.split(b"\n")[:HEAD_ROWS]
    with_commas = [cell for cell in cells if b"," in cell]
    is_one_column = with_commas and not re.search(rb"[,;|\t]", name) and name.strip()
    if is_one_column and all(re.fullmatch(rb"-?\d+,\d+", cell) for cell in with_commas):
        return ";"  # the commas are decimal marks
    scores = {delimiter: _regularity(sample, delimiter) for delimiter in DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > 0.7 else ","


def _regularity(sample: bytes, delimiter: str) -> float:
    """Score from 0 to 2 how many rows the delimiter splits, and how evenly."""
    lines = map(bytes.decode, io.BytesIO(sample))
    if delimiter == " ":
        lines = map(" ".join, map(str.split, lines))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows = list(islice((row for row in reader if any(map(str.strip, row))), HEAD_ROWS))
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.0
    score = (widths.total() + max(widths.values())) / len(rows)
    if delimiter != " ":
        return score
    # Names and sentences split at spaces too; a table that does so has numbers, and nothing else
    # that could separate them.
    has_numbers = any(map(is_value, rows[-1])) and len(rows[0]) > 1
    has_other = re.search(rb"[\t;|]|[^\d],|,[^\d]", sample)
    return score * has_numbers / (2 if has_other else 1)


def _has_row_names(rows: list[list[str]], width: int) -> bool:
    return (
        len(rows) > 1
        and all(len(row) == width + 1 for row in rows)
        and any(row[-1].strip() for row in rows)
        and len({row[0] for row in rows}) == len(rows)
    )


def _as_table(rows: list[list[str]], width: int) -> pa.Table:
    columns = zip(*(row + [""] * (width - len(row)) for row in rows), strict=True)
    cells = [pa.array([cell or None for cell in column], pa.string()) for column in columns]
    return pa.table(cells or [pa.array([], pa.string())] * width, list(map(str, range(width))))


def _regular_rows(text: bytes, first_line: int, delimiter: str, width: int) -> pa.Table | None:
    """Split quickly with Arrow, provided that each line is one whole row."""
    if delimiter == " " or width == 1 or f'{delimiter} "'.encode() in text:
        return None
    stream = io.BytesIO(text)
    start = sum(map(len, islice(stream, first_line)))
    names = list(map(str, range(width)))
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(text)[start:]),
            pyarrow.csv.ReadOptions(column_names=names, block_size=_LONGEST_LINE),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if b'"' in text:
        n_lines = text.count(b"\n", start) + (not text.endswith(b"\n"))
        if table.num_rows != n_lines or text[text.rfind(b"\n", 0, -1) + 1 :].count(b'"') % 2:
            return None
    return table


def _irregular_rows(
    text: bytes, first_line: int, delimiter: str, width: int, raw: RawTable
) -> pa.Table:
    """Split row by row, filling up short rows and naming the line of any fault."""
    tables, batch, short = [], [], []
    previous, closed = first_line, False
    for number, row in _lines(text, delimiter, [_END]):
        if number <= first_line:
            continue
        if closed := row == [_END]:
            break
        if number > previous + 1:
            _check_quotes(row, previous + 1, delimiter, width)
        previous = number
        if width > 1 and len(row) <= 1 and not "".join(row).strip():
            continue
        _check_length(row, number, delimiter, width)
        if len(row) < width and any(row):
            short.append(number)
        batch.append(row[:width])
        if len(batch) * width >= _BATCH_CELLS:
            tables.append(_as_table(batch, width))
            batch = []
    if not closed:
        raise _unclosed_quote(first_line)
    if short == [previous] and not text.endswith(b"\n") and _is_cut_off(batch):
        raise Refusal(
            f"It seems to be cut off: it stops in the middle of line {previous:,}. "
            "Copy or export it again, or remove that line."
        )
    if short:
        raw.warn(
            "short rows",
            f"{count(len(short), 'row')} had fewer cells than the header (line {some_of(short)}). "
            "The cells lacking at the end were taken to be empty.",
        )
    return pa.concat_tables([*tables, _as_table(batch, width)])


def _is_cut_off(rows: list[list[str]]) -> bool:
    """Tell a row that stops short from a footnote, which is one cell of several words."""
    return not rows or len(rows[-1]) > 1 or " " not in rows[-1][0]


def _unclosed_quote(line: int) -> Refusal:
    return Refusal(
        f'A quotation mark (") on line {line:,} is not closed, so the rows after it cannot be told '
        "apart. Remove the mark; or, if the file is cut off, copy it again."
    )


def _check_quotes(row: list[str], line: int, delimiter: str, width: int) -> None:
    """Refuse a cell of several lines that has swallowed other rows."""
    for cell in row:
        inner = cell.split("\n")[1:]
        like_rows = width > 2 and len(inner) > 1
        like_rows = like_rows and all(part.count(delimiter) == width - 1 for part in inner[:-1])
        if cell.endswith(_END) or like_rows:
            raise _unclosed_quote(line)


def _check_length(row: list[str], line: int, delimiter: str, width: int) -> None:
    if any(map(str.strip, row[width:])):
        raise Refusal(
            f"Line {line:,} has {len(row):,} cells, but the header has {width:,}. A cell may hold "
            f"one of the {DELIMITERS.get(delimiter, 'delimiters')} that separate cells: put it in "
            "quotation marks. Otherwise set the delimiter, or the rows above the header."
        )
