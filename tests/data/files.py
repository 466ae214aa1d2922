"""Small files for the tests, written by other libraries than our own."""

import io
from pathlib import Path

import openpyxl
import pandas as pd

from fmcmsn import read_table

QUIRKS = Path(__file__).parent / "quirks"
FAULTS = Path(__file__).parent / "faults"


def table_of(**columns):
    """Read a CSV file with these columns."""
    return read_table(pd.DataFrame(columns).to_csv(index=False).encode(), name="cohort.csv")


def workbook(**sheets):
    book, output = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(output)
    return output.getvalue()


def values(table, name):
    """Return a column as a list, with None for missing values."""
    return [None if pd.isna(value) else value for value in table.data[name]]


def column_of(name, cells, **options):
    """Read a CSV file with an ID and this column."""
    frame = pd.DataFrame({"id": range(len(cells)), name: cells})
    return read_table(frame.to_csv(index=False).encode(), **options)


def quirk(name, **options):
    """Read one of the made-up files that have a quirk of real ones."""
    return read_table(QUIRKS / name, **options)


def fault(name, **options):
    """Read one of the made-up files whose cells do not mean what they seem to."""
    return read_table(FAULTS / f"{name}.csv", **options)


def read_frame(frame, **options):
    return read_table(frame.to_csv(index=False).encode(), name="cohort.csv", **options)
