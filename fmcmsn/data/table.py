"""A table as it was read: its cells, what each column holds and what was assumed."""

from __future__ import annotations

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import pandas as pd

from fmcmsn.cautions import Caution, warnings_among
from fmcmsn.records import Record
from fmcmsn.wording import quoted

Kind = Literal["number", "clock", "duration", "category", "date", "identifier", "text", "empty"]
#: Ways of writing a time that can be set in place of a kind, and the kind that each gives.
NOTATIONS: dict[str, Kind] = {
    "12-hour": "clock",
    "24-hour": "clock",
    "h:mm": "duration",
    "mm:ss": "duration",
}
KINDS: tuple[str, ...] = (*get_args(Kind), *NOTATIONS)
MEASUREMENTS: tuple[Kind, ...] = ("number", "clock", "duration")
MISSING_WORDS = ("NA", "N/A", "n.a.", "NaN", "NaT", "<NA>", "NULL", ".", "#N/A", "#NULL!")


def titled(label: str, units: str) -> str:
    """Return "Label (units)", unless the label already ends with its units."""
    if not units or label.endswith((f"({units})", f"[{units}]")):
        return label
    return f"{label} ({units})"


@dataclass(frozen=True)
class ReadOptions(Record):
    """How to read a file. Whatever is None is detected.

    Attributes
    ----------
    encoding : str
        A Python codec name, such as "utf-8" or "cp1252".
    delimiter : str
        The character between the cells of a text file; " " stands for any run of spaces.
    decimal : {".", ","}
        Settles cells such as "1,234". A cell with only one possible reading always gets it.
    thousands : str
        The character between groups of three digits, or "" if digits are never grouped.
    skip_rows : int
        Rows above the header, such as a title. Empty rows are not counted.
    header_rows : int
        Rows that hold the column names; 0 if the file has none.
    skip_footer : int
        Rows below the data, such as totals.
    sheet : str
        The name of a workbook's sheet, a text file's section or a SAS transport file's table.
    missing_words : tuple of str
        The cells that mean "missing", in any case. An empty cell always does.
    kinds : mapping of column name to kind
        What a column holds, where that is not to be detected: one of `KINDS`.
    format3_rules : bool
        Set on opening a project of format 3 or earlier whose fit needs the cells to mean what they
        did then; docs/project-file.md lists the differences.
    """

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    skip_rows: int | None = None
    header_rows: int | None = None
    skip_footer: int | None = None
    sheet: str | None = None
    missing_words: tuple[str, ...] | None = None
    kinds: Mapping[str, str] = field(default_factory=dict, hash=False)
    format3_rules: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.missing_words, str):
            object.__setattr__(self, "missing_words", (self.missing_words,))
        if self.delimiter is not None and not re.fullmatch(r"[\t !#-~]", self.delimiter):
            raise ValueError("The delimiter must be one plain character, such as a comma or a tab.")
        _check_among("decimal mark", self.decimal, (".", ","))
        _check_among("thousands separator", self.thousands, ("", ",", ".", " ", "'"))
        if self.decimal and self.decimal == self.thousands:
            raise ValueError("The decimal mark and the thousands separator must differ.")
        for count in (self.skip_rows, self.header_rows, self.skip_footer):
            if count is not None and (not isinstance(count, int) or count < 0):
                raise ValueError(f"A number of rows must be 0 or more, not {count!r}.")
        for name, kind in self.kinds.items():
            _check_among(f"kind of {quoted(name)}", kind, KINDS)


def _check_among(what: str, value: str | None, allowed: tuple[str, ...]) -> None:
    if value is not None and value not in allowed:
        choices = ", ".join(f"“{choice}”" for choice in allowed)
        raise ValueError(f"The {what} cannot be {quoted(value)}. Choose from {choices}.")


@dataclass(frozen=True)
class Column:
    """What one column holds.

    Attributes
    ----------
    name, label, units : str
        The label is the name when neither the file nor a dictionary gives one.
    kind : str
        A `Kind`. Clock times and durations are held as hours.
    value_labels : mapping
        The name of each code; numeric codes are floats.
    missing_codes : tuple of (low, high)
        The ranges that the file declares missing; a single code has low equal to high.
    strays : mapping of str to int
        The cells of a measurement that are neither a value nor missing, such as "<0.5", with how
        often each occurs. They are NaN in `Table.data`, and must be decided on before a fit.
    folder, commonly_used, description
        From a data dictionary.
    clock_cut : float or None
        A clock time is held as hours in [clock_cut, clock_cut + 24).
    decimal : str
        The decimal mark of this column's cells.
    n_missing : int
        Rows without a value, strays included.
    is_numeric : bool
        Whether `Table.data` holds floats for it, as it may for a category or an identifier too.
    notation : str
        The key of `NOTATIONS` that its times were read in; "" if there was nothing to decide.
    measure : str
        The measurement level, if SPSS or a dictionary gives one: "nominal", "ordinal" or "scale".
    """

    name: str
    kind: Kind
    label: str = ""
    units: str = ""
    value_labels: Mapping[Any, str] = field(default_factory=dict, hash=False)
    missing_codes: tuple[tuple[Any, Any], ...] = ()
    strays: Mapping[str, int] = field(default_factory=dict, hash=False)
    folder: str = ""
    commonly_used: bool = False
    description: str = ""
    clock_cut: float | None = None
    decimal: str = "."
    n_missing: int = 0
    is_numeric: bool = False
    notation: str = ""
    measure: str = ""

    def __post_init__(self) -> None:
        if not self.label:
            object.__setattr__(self, "label", self.name)

    @property
    def title(self) -> str:
        """The label with its units."""
        return titled(self.label, self.units)

    @property
    def is_measurement(self) -> bool:
        """Whether the column holds numbers, clock times or durations."""
        return self.kind in MEASUREMENTS


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """A table of participants, one row each.

    Attributes
    ----------
    name : str
        The file's name.
    data : DataFrame of shape (n_rows, n_columns)
        The values under the file's column names. Numbers and numeric codes are floats with NaN
        for missing, clock times are hours that run on across midnight, durations are hours, and
        all else is text.
    original : DataFrame of shape (n_rows, n_columns)
        The cells as the file has them, to be given back.
    columns : mapping of name to Column
    cautions : tuple of Caution
        What was assumed in reading. `notes` and `doubts` give their words.
    options : ReadOptions
        As resolved: reading the file again with them gives the same table.
    simulated : bool
        Whether the rows are made up.
    credit : str
        Where an example comes from.
    format : str
        "text", "excel", "spss", "portable", "stata", "sas", "xport" or "parquet".
    sheets : tuple of str
        The sheets, sections or tables that the file has to choose from.
    source : bytes
        The file itself, to be read again with other options or saved in a project.
    dictionaries : tuple of (name, bytes)
    example : str
        The example's key, if it is one.
    stacked : tuple of (name, bytes)
        The files whose rows follow the first's. The last column then names each row's file.
    """

    name: str
    data: pd.DataFrame
    original: pd.DataFrame
    columns: Mapping[str, Column]
    cautions: tuple[Caution, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)
    simulated: bool = False
    credit: str = ""
    format: str = "text"
    sheets: tuple[str, ...] = ()
    source: bytes = b""
    dictionaries: tuple[tuple[str, bytes], ...] = ()
    example: str = ""
    stacked: tuple[tuple[str, bytes], ...] = ()

    def __repr__(self) -> str:
        return f"<Table {self.name!r}: {len(self.data):,} rows, {len(self.columns):,} columns>"

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in reading."""
        return tuple(map(str, self.cautions))

    @property
    def doubts(self) -> tuple[str, ...]:
        """Those of the notes to confirm, because the file can be read in two ways."""
        return tuple(map(str, warnings_among(self.cautions)))

    def find(self, name: str) -> str | None:
        """Return the column with this name, or else the only one that differs just in case."""
        if name in self.columns:
            return name
        matches = [known for known in self.columns if known.casefold() == name.casefold()]
        return matches[0] if len(matches) == 1 else None

    def name_for(self, typed: str) -> str:
        """As `find`, but raise `column`'s ValueError if there is none."""
        return self.column(self.find(typed) or typed).name

    def column(self, name: str) -> Column:
        """Return a column, or raise a ValueError that suggests similar names."""
        if name in self.columns:
            return self.columns[name]
        folded = {known.casefold(): known for known in self.columns}
        close = difflib.get_close_matches(name.casefold(), folded, n=3)
        if close:
            hint = "Did you mean " + " or ".join(f"“{folded[match]}”" for match in close) + "?"
        else:
            more = ", …" if len(self.columns) > 10 else "."
            hint = "Its columns are " + ", ".join(list(self.columns)[:10]) + more
        raise ValueError(f"{self.name} has no column “{name}”. {hint}")
