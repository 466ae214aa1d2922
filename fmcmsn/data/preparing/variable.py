"""A chosen variable: how it is shown, and how the model sees it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fmcmsn.data.clock import format_clock, format_duration, unwrap
from fmcmsn.data.preparing.choices import ITEM_TYPES
from fmcmsn.data.table import Kind, titled
from fmcmsn.records import Record
from fmcmsn.wording import NO_VALUE


@dataclass(frozen=True)
class Variable(Record):
    """A clustering or describing variable. It holds no participant's data.

    Attributes
    ----------
    name, label, units : str
        The label is unique within a cohort.
    kind : {"number", "clock", "duration", "category"}
    log : bool
        Whether the model sees ln(x + offset).
    offset : float
    clock_cut : float or None
        A clock time is held as hours in [clock_cut, clock_cut + 24).
    decimals : int
        The decimal places that suit the variable's spread.
    type : {"continuous", "two-part", "ordinal", "nominal"}
        How the model treats a clustering variable.
    categories : tuple of str
        An item's, in order. The model sees their places, counted from 0.
    """

    name: str
    label: str
    units: str = ""
    kind: Kind = "number"
    log: bool = False
    offset: float = 0.0
    clock_cut: float | None = None
    decimals: int = 2
    type: str = "continuous"
    categories: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        """The label with its units."""
        return titled(self.label, self.units)

    @property
    def is_categorical(self) -> bool:
        """Whether the values are categories, to be counted and not averaged."""
        return self.kind == "category"

    @property
    def is_item(self) -> bool:
        """Whether the clusters are found in its categories."""
        return self.type in ITEM_TYPES

    @property
    def is_time(self) -> bool:
        """Whether the values are hours that are shown as hours and minutes."""
        return self.kind in ("clock", "duration")

    def to_model(self, x: ArrayLike) -> NDArray[np.float64]:
        """Convert values of any shape from the original units to the model's scale."""
        if self.is_item:
            names = np.asarray(x, dtype=object)
            codes = pd.Index(self.categories, dtype=object).get_indexer(pd.Index(names.ravel()))
            return np.where(codes < 0, np.nan, codes).reshape(names.shape)
        values = np.asarray(x, dtype=float)
        if self.clock_cut is not None:
            return unwrap(values, self.clock_cut)
        return np.log(values + self.offset) if self.log else values

    def from_model(self, x: ArrayLike) -> NDArray[np.float64]:
        """Convert values of any shape from the model's scale to the original units."""
        values = np.asarray(x, dtype=float)
        return np.exp(values) - self.offset if self.log else values

    def format(self, value: float | str) -> str:
        """Return a value in the original units as a journal would print it.

        An item's code gives the name of its category.
        """
        if isinstance(value, str):
            return value
        if self.is_item and math.isfinite(value):
            return self.categories[round(value)]
        if self.kind == "clock" and math.isfinite(value):
            return format_clock(value)
        return self.format_spread(value)

    def format_spread(self, value: float) -> str:
        """Return a standard deviation or a difference as a journal would print it."""
        if not math.isfinite(value):
            return NO_VALUE
        if self.is_time:
            return format_duration(value)
        if self.decimals > 8 or abs(value) >= 1e12:
            return f"{value:.3g}"
        return f"{value:z,.{self.decimals}f}"


def decimals_for(values: NDArray[np.float64]) -> int:
    """Return the decimal places that show two or three digits of the values' spread."""
    observed = values[np.isfinite(values)]
    if not observed.size:
        return 1
    # The interquartile range keeps one wild value from rounding all the others away.
    spread = np.ptp(np.quantile(observed, [0.25, 0.75])) or observed.std() or abs(observed[0]) or 1
    return 0 if spread >= 100 else max(1, 1 - math.floor(math.log10(spread)))
