"""A table in any dialect reads back equal, and no bytes give anything but a table or a reason."""

import csv
import io

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from fmcmsn import read_table
from fmcmsn.data.clock import format_clock
from tests.data.files import values, workbook
from tests.data.test_text_files import DIALECTS


def seeded(n_examples):
    return settings(max_examples=n_examples, derandomize=True, deadline=None, database=None)


WORDS = st.text("abcé ß,;\"'|\n", max_size=8).map(lambda text: f"w{text}w")
NUMBERS = st.integers(-(10**8), 10**8).map(lambda cents: cents / 100)
ROWS = st.lists(
    st.tuples(NUMBERS, st.none() | NUMBERS, WORDS, st.integers(0, 24 * 60 - 1)),
    min_size=1,
    max_size=8,
)
NAMES = ["id", "weight", "change", "remark", "bedtime"]


def assert_reads_back(table, rows):
    weights, changes, remarks, minutes = map(list, zip(*rows, strict=True))
    assert list(table.columns) == NAMES
    assert values(table, "id") == [f"{number:03d}" for number in range(len(rows))]
    assert (values(table, "weight"), values(table, "change")) == (weights, changes)
    assert values(table, "remark") == remarks
    day = 60 * (12 if any("seem to be on a 12-hour" in doubt for doubt in table.doubts) else 24)
    read = [round(hours * 60) % day for hours in values(table, "bedtime")]
    assert read == [minute % day for minute in minutes]


@seeded(200)
@given(
    rows=ROWS,
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", " "), (".", "'")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    missing=st.sampled_from(["", "NA", "n/a", ".", " ", "#N/A"]),
    title=st.sampled_from([[], [["A sleep study"], []]]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_any_dialect_reads_back_equal(
    rows, delimiter, marks, encoding, line_end, missing, title, quoting
):
    def number(value):
        swap = {ord("."): marks[0], ord(","): marks[1]}
        return missing if value is None else f"{value:,.2f}".translate(swap)

    lines = [*title, NAMES]
    for i, (weight, change, remark, minutes) in enumerate(rows):
        lines.append(
            [f"{i:03d}", number(weight), number(change), remark, format_clock(minutes / 60)]
        )
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator="\n").writerows(lines)
    assert_reads_back(read_table(text.getvalue().replace("\n", line_end).encode(encoding)), rows)


@seeded(4)
@given(rows=ROWS, is_excel=st.booleans())
def test_typed_formats_read_back_equal(rows, is_excel):
    lines = [[f"{i:03d}", *row[:3], format_clock(row[3] / 60)] for i, row in enumerate(rows)]
    frame = pd.DataFrame(lines, columns=NAMES)
    content = workbook(Data=[NAMES, *lines]) if is_excel else frame.to_parquet()
    assert_reads_back(read_table(content), rows)


def assert_table_or_reason(content):
    try:
        table = read_table(content, name="file")
    except ValueError as error:
        assert str(error).startswith("“file” cannot be read. ")
        assert str(error).endswith("."), "a library's own message got through"
    else:
        assert table.data.shape == table.original.shape == (len(table.data), len(table.columns))
        assert len(table.data)


@seeded(300)
@given(st.binary() | st.text('01.,;:-%e<\t\n\r" aNA\0\xa0²').map(str.encode))
def test_arbitrary_bytes(content):
    assert_table_or_reason(content)


@seeded(200)
@given(
    st.sampled_from(list(DIALECTS)), st.integers(0, 150), st.integers(0, 30), st.binary(max_size=3)
)
def test_damaged_text_files(dialect, start, length, patch):
    content = DIALECTS[dialect]
    content = content if isinstance(content, bytes) else content.encode()
    assert_table_or_reason(content[:start] + patch + content[start + length :])
