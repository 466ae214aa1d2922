"""Each participant's rows, and arithmetic over them in time proportional to their number."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmcmsn.data.clock import unwrap

Floats = NDArray[np.float64]
_RADIANS_AN_HOUR = np.pi / 12


@dataclass(frozen=True, eq=False)
class Grouping:
    """Some rows of a table, each with its participant's number. Values are given for all rows.

    Attributes
    ----------
    rows : ndarray of shape (n,)
    participants : ndarray of shape (n,)
        Participants are numbered from 0, as they first appear in the table.
    size : int
        The number of participants, of whom some may have none of these rows.
    """

    rows: NDArray[np.intp]
    participants: NDArray[np.intp]
    size: int

    @classmethod
    def by(cls, ids: pd.Series) -> Self:
        """Group the rows that have an ID."""
        participants, distinct = pd.factorize(ids)
        rows = np.flatnonzero(participants >= 0)
        return cls(rows, participants[rows], len(distinct))

    def where(self, is_kept: NDArray[np.bool_]) -> Self:
        if is_kept.all():
            return self
        kept = is_kept[self.rows]
        return type(self)(self.rows[kept], self.participants[kept], self.size)

    def having(self, values: Floats) -> Self:
        return self.where(~np.isnan(values))

    def counts(self) -> NDArray[np.intp]:
        return np.bincount(self.participants, minlength=self.size)

    def first_rows(self) -> NDArray[np.intp]:
        """Each participant's first row, or -1."""
        first = np.full(self.size, np.iinfo(np.intp).max)
        np.minimum.at(first, self.participants, self.rows)
        return np.where(first == np.iinfo(np.intp).max, -1, first)

    def any(self, is_true: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Whether each participant has such a row; `is_true` is given for these rows only."""
        return np.bincount(self.participants[is_true], minlength=self.size) > 0

    def varies(self, values: Floats) -> NDArray[np.bool_]:
        """Whether each participant has two different values."""
        filled = self.having(values)
        observed, one = values[filled.rows], np.empty(self.size)
        one[filled.participants] = observed
        return filled.any(observed != one[filled.participants])

    def broadcast(self, per_participant: np.ndarray, n_rows: int, absent: float) -> np.ndarray:
        """Give each of a table's rows its participant's value."""
        values = np.full(n_rows, absent, dtype=per_participant.dtype)
        values[self.rows] = per_participant[self.participants]
        return values

    def mean(self, values: Floats) -> Floats:
        """Each participant's mean of `values`, which is given for these rows only."""
        counts = self.counts()
        return np.bincount(self.participants, values, self.size) / np.where(counts, counts, np.nan)

    def mean_and_sd(self, values: Floats) -> tuple[Floats, Floats]:
        """The SD divides by n - 1, so one value has none."""
        counts, means = self.counts(), self.mean(values)
        deviations = values - means[self.participants]
        squares = np.bincount(self.participants, np.square(deviations, out=deviations), self.size)
        # Rounding in the mean must not give equal values an SD of 1e-16.
        squares = np.where(squares > counts * (1e-14 * means) ** 2, squares, 0)
        return means, np.sqrt(squares / np.where(counts > 1, counts - 1, np.nan))

    def around_circular_mean(self, hours: Floats) -> Floats:
        """Move each clock time to within 12 hours of its participant's circular mean."""
        angles = hours * _RADIANS_AN_HOUR
        sines, cosines = (
            np.bincount(self.participants, f(angles), self.size) for f in (np.sin, np.cos)
        )
        centres = np.arctan2(sines, cosines)[self.participants] / _RADIANS_AN_HOUR
        return centres + unwrap(hours - centres, -12)
