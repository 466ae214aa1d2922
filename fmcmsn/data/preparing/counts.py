"""A table of counts, in which a row stands for every participant who gave those answers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fmcmsn.data.limits import MAX_CELLS, MAX_ROWS
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.table import Table
from fmcmsn.wording import count, quoted


@dataclass(frozen=True, eq=False)
class Counted:
    """The table with each row `once`, and each participant's place among its `rows`."""

    once: Table
    rows: NDArray[np.intp]

    @property
    def first_participants(self) -> NDArray[np.intp]:
        """One for each row; −1 if its count is 0."""
        counts = np.bincount(self.rows, minlength=len(self.once.data))
        return np.where(counts > 0, np.cumsum(counts) - counts, -1)


def not_counts(table: Table, name: str) -> NDArray[np.bool_]:
    """Return which rows have anything but a whole number from 0 up in this column."""
    column = table.column(name)
    if not column.is_numeric or column.kind in ("clock", "duration"):
        return np.ones(len(table.data), dtype=bool)
    values = table.data[name].to_numpy()
    return ~((values >= 0) & (values == np.floor(values)))


def count_rows(table: Table, choices: Choices) -> Counted:
    """Raises a ValueError if the column of `choices.frequency` cannot be counts."""
    name = choices.frequency or ""
    called = f"The count {quoted(name)}"
    if choices.id_column or choices.per_participant or choices.visit:
        raise ValueError(
            f"{called} makes a row stand for several participants, so they have no ID, nights or "
            "visits. Use either the counts or the ID."
        )
    if name in (*choices.variables, *choices.design.values()):
        role = "clustered on" if name in choices.variables else "part of a survey's design"
        raise ValueError(f"{called} cannot also be {role}. Give it one of the two roles.")
    if len(wrong := np.flatnonzero(not_counts(table, name))):
        raise ValueError(
            f"{called} is not a whole number from 0 up in {count(len(wrong), 'row')}, first in row "
            f"{wrong[0] + 1:,}. Write 0 for a pattern that nobody gave, and use sampling weights "
            "for fractions."
        )
    counts, most = table.data[name].to_numpy(), min(MAX_ROWS, MAX_CELLS // len(table.columns))
    if not 0 < counts.sum() <= most:
        raise ValueError(
            f"{called} adds up to {counts.sum():,.0f} participants, and must give 1 to {most:,}. "
            "Choose another column; if it scales a sample up to a population, it is a weight."
        )
    return Counted(table, np.repeat(np.arange(len(counts)), counts.astype(int)))
