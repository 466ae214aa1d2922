"""Cells as a file has them, before anyone has decided what they mean."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa


@dataclass
class RawTable:
    """What a format's reader found.

    Attributes
    ----------
    cells : list of Arrow arrays
        One a column: strings or doubles, null where empty. Dates and times are ISO strings.
    names : list of str
        One a column; none until the header of a text file or a sheet has been found.
    declared : list of dict
        One a column: what the file says about it, as fields of a `Column`.
    settings : dict
        The fields of `ReadOptions` that were settled on the way.
    notes, doubts : list of str
        What was assumed, and what was assumed although it could have been otherwise.
    sheets : list of str
    is_typed : bool
        Whether the format stored numbers with decimals as numbers, so that "1.234" is not 1234.
    """

    cells: list[pa.ChunkedArray] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    declared: list[dict[str, Any]] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    is_typed: bool = False

    @property
    def n_rows(self) -> int:
        return len(self.cells[0]) if self.cells else 0


def number_text(value: float) -> str:
    """Return the shortest text that reads back as the number: 7.0 is "7"."""
    return repr(float(value)).removesuffix(".0")


def time_text(seconds: float) -> str:
    """Return seconds as "hh:mm:ss", with hours past 24 if need be."""
    whole, thousandths = divmod(round(abs(seconds) * 1000), 1000)
    text = (
        f"{'-' if seconds < 0 else ''}{whole // 3600:02d}:{whole // 60 % 60:02d}:{whole % 60:02d}"
    )
    return f"{text}.{thousandths:03d}" if thousandths else text
