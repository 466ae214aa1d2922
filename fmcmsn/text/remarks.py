"""Results in plain text, for a page, the report or a terminal to show."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

Tone = Literal["good", "note", "caution"]


@dataclass(frozen=True)
class Remark:
    """Something the reader should know about a result, in plain text."""

    tone: Tone
    headline: str
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.headline} {self.detail}".strip()


@dataclass(frozen=True, eq=False)
class Finding:
    """A formatted table, with a `sentence` on its result and a `note` on how to read it."""

    table: pd.DataFrame
    sentence: str
    note: str = ""
