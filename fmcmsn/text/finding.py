"""A result as a table with its words, for a page, the report or a terminal to show."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Finding:
    """A formatted table, with a `sentence` on its result and a `note` on how to read it."""

    table: pd.DataFrame
    sentence: str
    note: str = ""
