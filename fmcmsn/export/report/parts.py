"""The parts that a report is made of."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go

from fmcmsn.cautions import Caution
from fmcmsn.text.finding import Finding


@dataclass(frozen=True, eq=False)
class TableItem:
    title: str
    table: pd.DataFrame
    sentence: str = ""
    note: str = ""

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
