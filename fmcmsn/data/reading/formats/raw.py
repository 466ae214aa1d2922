"""Cells as a file has them, before anyone has decided what they mean."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from fmcmsn.cautions import Caution, Level
from fmcmsn.data.limits import Refusal
from fmcmsn.wording import quoted, quoted_list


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
    notes : list of str
        What was assumed with good reason.
    cautions : list of Caution
        What was assumed although it could have been otherwise.
    sheets : list of str
    coarse : list of str
        The columns whose numbers are too large for their precision to hold every whole one.
    is_typed : bool
        Whether the format stored numbers with decimals as numbers, so that "1.234" is not 1234.
    """

    cells: list[pa.ChunkedArray] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    declared: list[dict[str, Any]] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    coarse: list[str] = field(default_factory=list)
    is_typed: bool = False

    @property
    def n_rows(self) -> int:
        return len(self.cells[0]) if self.cells else 0

    def warn(self, code: str, message: str, level: Level = "warning") -> None:
        self.cautions.append(Caution(code, message, level=level))

    def choose_part(self, names: list[str], wanted: str | None, noun: str) -> int:
        """Offer a file's parts like sheets, and return the position of the wanted or first one."""
        self.sheets = [
            f"{name} ({names[: at + 1].count(name)})" if name in names[:at] else name
            for at, name in enumerate(names)
        ]
        if wanted is not None and wanted not in self.sheets:
            choices = quoted_list(self.sheets, 20)
            raise Refusal(f"It has no {noun} {quoted(wanted)}. Choose from {choices}.")
        self.settings["sheet"] = self.sheets[0] if wanted is None else wanted
        if wanted is None:
            message = f"Read the {noun} {quoted(self.sheets[0])}."
            if others := quoted_list(self.sheets[1:]):
                message += f" The file also has {others}; set the sheet to read another."
            self.warn("other sheets", message, "warning" if others else "note")
        return self.sheets.index(self.settings["sheet"])

    def widen(self, name: str, singles: pa.Array) -> pa.Array:
        """Turn single precision's 21.299999237 back into the 21.3 that was typed.

        A whole number is exact as it is: the shortest text for 123456792 would be 123456790.
        """
        exact = singles.cast(pa.float64())
        size = pc.abs(exact)
        if (pc.max(size).as_py() or 0) > 2**24:
            self.coarse.append(name)
        is_whole = pc.and_(pc.equal(exact, pc.floor(exact)), pc.less(size, 1e15))
        return pc.if_else(is_whole, exact, singles.cast(pa.string()).cast(pa.float64()))


class Damage(Exception):
    """What a parser said when it gave up on a file."""


@contextmanager
def parsing() -> Iterator[None]:
    """Put this around a parser's own calls and no others: only they can find a file damaged."""
    try:
        yield
    except (Refusal, MemoryError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:  # a panic in Rust is not an Exception
        raise Damage(error) from error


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
