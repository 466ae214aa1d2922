"""The parts that a report is made of."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go

from fmcmsn.cautions import Caution
from fmcmsn.text.finding import Finding

# A mean or median of fewer values comes too close to telling one participant's.
FEWEST_TO_SUMMARISE = 5


def fewest_shown(participants: bool) -> int:
    """How many values a summary needs, in a report with or without participant-level data."""
    return 1 if participants else FEWEST_TO_SUMMARISE


@dataclass(frozen=True, eq=False)
class TableItem:
    """Unless `is_printed`, it adds nothing for a reader, and only the workbook has it."""

    title: str
    table: pd.DataFrame
    sentence: str = ""
    note: str = ""
    is_printed: bool = True

    @classmethod
    def of(cls, title: str, finding: Finding) -> "TableItem":
        return cls(title, finding.table, finding.sentence, finding.note)


@dataclass(frozen=True, eq=False)
class FigureItem:
    """`draw` is called only by those who want figures."""

    name: str
    draw: Callable[[], go.Figure]
    caption: str


Item = str | Caution | TableItem | FigureItem
