"""A column's distinct cells, so that each is looked at once however many rows have it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray


@dataclass(frozen=True)
class Words:
    """A column's distinct cells, trimmed, with null for those that mean "missing"."""

    text: pa.Array
    counts: NDArray[np.intp]  # of rows with each; 0 for the missing ones
    positions: NDArray[np.int32]  # of each row's cell in `text`

    def share(self, mask: NDArray[np.bool_]) -> float:
        return self.counts[mask].sum() / max(self.counts.sum(), 1)

    def match(self, pattern: str) -> NDArray[np.bool_]:
        matches = pc.match_substring_regex(self.text, pattern).fill_null(False)
        return matches.to_numpy(zero_copy_only=False)

    def at(self, mask: NDArray[np.bool_]) -> list[str]:
        return self.text.filter(pa.array(mask)).to_pylist()

    def example(self, mask: NDArray[np.bool_]) -> tuple[int, str]:
        """Return the position and the text of the first cell in the mask."""
        position = int(mask.argmax())
        return position, self.text[position].as_py()

    def in_rows(self, values: NDArray[np.float64], mask: NDArray[np.bool_]) -> NDArray[np.float64]:
        """Return the values of the cells in the mask, each as often as rows have it."""
        return np.repeat(values[mask], self.counts[mask])
