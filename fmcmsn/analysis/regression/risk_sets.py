"""Sums over those at risk, in linear time, with Efron's rule for tied events.

Each of the d events at one time gets a moment of its own. Those who have one of them count as at
risk at its k-th moment with the weight 1 − k/d.
"""

import numpy as np


class RiskSets:
    """For m rows with `times`, and `events` that are True for D of them.

    With late entry, a row is at risk only after its time of `entry`.
    """

    def __init__(
        self, times: np.ndarray, events: np.ndarray, entry: np.ndarray | None = None
    ) -> None:
        self._order = np.argsort(times, kind="stable")
        #: The row of each event, and its time, the earliest first; both (D,).
        self.rows = self._order[events[self._order]]
        self.times = times[self.rows]
        _, self._firsts, self._ties, sizes = np.unique(
            self.times, return_index=True, return_inverse=True, return_counts=True
        )
        self._sizes = sizes[self._ties]
        self._gone = (np.arange(len(self.rows)) - self._firsts[self._ties]) / self._sizes
        self._first_at_risk = np.searchsorted(times[self._order], self.times)
        self._n_lived_through = np.searchsorted(self.times, times, side="right")
        self._entry = entry
        if entry is not None:
            self._entry_order = np.argsort(entry)
            self._n_entered = np.searchsorted(entry[self._entry_order], self.times)
            self._n_before_entry = np.searchsorted(self.times, entry, side="right")

    def _tied(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self._firsts)[self._ties]

    def tied_mean(self, values: np.ndarray) -> np.ndarray:
        """Each moment's values (D, ...), averaged over the moments of its time."""
        return (self._tied(values).T / self._sizes).T

    def at_risk(self, values: np.ndarray) -> np.ndarray:
        """The rows' values (m, ...), summed over those at risk at each moment, (D, ...)."""
        total = _from_each_on(values[self._order])[self._first_at_risk]
        if self._entry is not None:
            total -= _from_each_on(values[self._entry_order])[self._n_entered]
        return total - (self._tied(values[self.rows]).T * self._gone).T

    def exposure(self, values: np.ndarray) -> np.ndarray:
        """The moments' values (D, ...), summed over those that each row was at risk, (m, ...)."""
        running = np.concatenate([np.zeros_like(values[:1]), values.cumsum(axis=0)])
        total = running[self._n_lived_through]
        if self._entry is not None:
            total -= running[self._n_before_entry]
        total[self.rows] -= self._tied((values.T * self._gone).T)
        return total

    def at_own_event(self, values: np.ndarray) -> np.ndarray:
        """The moments' values (D, ...) at each row's event, and 0 if it has none, (m, ...)."""
        by_row = np.zeros((len(self._order), *values.shape[1:]))
        by_row[self.rows] = self.tied_mean(values)
        return by_row


def _from_each_on(values: np.ndarray) -> np.ndarray:
    """The sums of values[i:], for i up to their number."""
    return np.concatenate([values[::-1].cumsum(axis=0)[::-1], np.zeros_like(values[:1])])
