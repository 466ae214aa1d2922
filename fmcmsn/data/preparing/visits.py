"""A row for each participant and visit: whose each row is, and which visit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmcmsn.caching import cached_property
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.grouping import Grouping
from fmcmsn.data.preparing.item_order import given_order
from fmcmsn.data.preparing.values import categories, comparable, measured
from fmcmsn.data.preparing.weekdays import calendar_days
from fmcmsn.data.table import Column, Table
from fmcmsn.wording import capitalised, quoted, quoted_list

_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_PERIOD = re.compile(r"week|month|year|day|night|wave|round|session|cycle|age", re.IGNORECASE)
# A column with more values than this, and than twice anyone's rows, is a time and not a visit.
_MOST_PLANNED = 12


@dataclass(frozen=True, eq=False)
class Visits:
    """The participant and the visit of each of n rows.

    Attributes
    ----------
    people, places : ndarray of int, shape (n,)
        Both count from 0, and the visits in their order. A row that has none has -1.
    names, titles : tuple of str
        Each visit as the file has it, and as a reader sees it.
    is_ordered : bool
        Whether the order of the visits is known.
    is_numbered : bool
        Whether the column holds times, by which each participant's rows were numbered.
    """

    people: NDArray[np.intp]
    places: NDArray[np.intp]
    names: tuple[str, ...]
    titles: tuple[str, ...]
    is_ordered: bool = True
    is_numbered: bool = False

    @property
    def n_people(self) -> int:
        return int(self.people.max(initial=-1)) + 1

    @property
    def is_placed(self) -> NDArray[np.bool_]:
        return (self.people >= 0) & (self.places >= 0)

    @property
    def keys(self) -> pd.Series:
        """Equal for the rows of one participant at one visit, and NaN where either is unknown."""
        return pd.Series(self.people * len(self.names) + self.places).where(self.is_placed)

    @property
    def everyone(self) -> Grouping:
        rows = np.flatnonzero(self.people >= 0)
        return Grouping(rows, self.people[rows], self.n_people)

    @cached_property
    def grid(self) -> NDArray[np.intp]:
        """Each participant's first row at each visit, or -1; (participants, visits)."""
        grid = np.full((self.n_people, len(self.names)), -1)
        rows = np.flatnonzero(self.is_placed)[::-1]
        grid[self.people[rows], self.places[rows]] = rows
        return grid

    @property
    def attendance(self) -> NDArray[np.intp]:
        """The participants at each visit."""
        return (self.grid >= 0).sum(axis=0)

    def take(self, rows: np.ndarray) -> Self:
        """Those of these placed rows, without the participants and visits that then have none."""
        present, places = np.unique(self.places[rows], return_inverse=True)
        return replace(
            self,
            people=pd.factorize(self.people[rows])[0],
            places=places,
            names=tuple(self.names[t] for t in present),
            titles=tuple(self.titles[t] for t in present),
        )

    def place_of(self, name: str, column: Column) -> int:
        """Raises a ValueError if there is no such visit."""
        if not (meant := _meant(column, [name], self.names, self.is_numbered)):
            raise ValueError(
                f"{quoted(column.name)} has no visit {quoted(name)} here. Choose one of "
                f"{quoted_list(self.names, 12)}."
            )
        return self.names.index(meant[0])


def visits_in(table: Table, choices: Choices) -> Visits:
    """Return the visits of all a table's rows. Those not among `choices.visits` get no place."""
    if not choices.id_column:
        raise ValueError("To follow participants over visits, say which column holds the IDs.")
    column = table.column(choices.visit or "")
    if column.name == choices.id_column:
        raise ValueError(f"{quoted(column.name)} cannot be both the ID and the visit. Change one.")
    people = pd.factorize(table.data[table.column(choices.id_column).name])[0]
    if (times := _times(table, column, choices, people)) is not None:
        ranks = pd.Series(times).groupby(people).rank(method="dense").where(people >= 0)
        places = ranks.fillna(0).to_numpy(dtype=np.intp) - 1
        names = [str(number + 1) for number in range(places.max(initial=-1) + 1)]
        order: Sequence[str] | None = names
    else:
        cells = categories(table, column.name, choices).remove_unused_categories()
        names, places = list(cells.categories), cells.codes.astype(np.intp)
        order = _evident_order(column, names)
    if choices.visits:
        order = _meant(column, choices.visits, names, times is not None)
    used = names if order is None else list(order)
    places = np.append(pd.Index(used, dtype="str").get_indexer(names), -1)[places]
    is_period = times is None and _PERIOD.fullmatch(column.name.rstrip("sS"))
    noun = capitalised(column.name.lower().rstrip("s")) if is_period else "Visit"
    titles = [f"{noun} {name}" if _NUMBER.fullmatch(name.lstrip("-")) else name for name in used]
    return Visits(people, places, tuple(used), tuple(titles), order is not None, times is not None)


def _meant(
    column: Column, given: Sequence[str], names: Sequence[str], is_numbered: bool
) -> list[str]:
    plain = Column(column.name, "number", is_numeric=True)
    return given_order(plain if is_numbered else column, given, names)


def _times(table: Table, column: Column, choices: Choices, people: np.ndarray) -> np.ndarray | None:
    """A date, or a day or age that is each participant's own, gives only the order of visits."""
    if column.kind == "date":
        return calendar_days(table, column.name)
    if not column.is_numeric or column.value_labels:
        return None
    values = measured(table, column.name, choices)
    most = pd.Series(values)[people >= 0].groupby(people[people >= 0]).nunique().max()
    return values if pd.Series(values).nunique() > max(_MOST_PLANNED, 2 * most) else None


def _evident_order(column: Column, names: list[str]) -> list[str] | None:
    """Numbers, a dictionary's order, or names that differ only in one number. Never a guess."""
    if column.is_numeric and column.strays.keys().isdisjoint(names):
        return names
    if len(names) < 2 or set(names) <= set(column.value_labels.values()):
        return names
    numbers = [tuple(map(float, _NUMBER.findall(name))) for name in names]
    if len({_NUMBER.sub("#", name).casefold() for name in names}) > 1:
        return None
    is_unsigned = not any(re.search(r"(?:^|\s)[-−]\d", name) for name in names)
    n_differing = sum(len(set(each)) > 1 for each in zip(*numbers, strict=True))
    if is_unsigned and n_differing == 1 and len(set(numbers)) == len(names):
        return [name for _, name in sorted(zip(numbers, names, strict=True))]
    return None


def rows_with_the_value(
    table: Table, name: str, choices: Choices, visits: Visits
) -> NDArray[np.intp] | None:
    """For a column with one value a participant, such as sex, the row that has it; -1 if none does.

    It is given for each of the table's rows. None if the column varies within a participant.
    """
    values, everyone = comparable(table, name, choices), visits.everyone
    n_filled = everyone.having(values).counts()
    has_gaps = ((n_filled > 1) & (n_filled < everyone.counts())).any()
    # In a column of ticks, an empty cell is the other value.
    if everyone.varies(values).any() or (has_gaps and np.nanmin(values) == np.nanmax(values)):
        return None
    return everyone.broadcast(everyone.having(values).first_rows(), len(values), -1)
