"""The steps that a user can take on a table: recoding its answers, and making new columns."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Self

from fmcmsn.records import Record
from fmcmsn.wording import listed, quoted, some_of

#: A column's new name, or None if it is to be dropped.
Renaming = Callable[[str], str | None]
#: The operations on two columns, each with its result in words.
OPERATIONS = {
    "difference": "{} minus {}",
    "ratio": "{} divided by {}",
    "midpoint": "the midpoint of {} and {}",
    "days": "the days from {} to {}",
    "combination": "{} together with {}",
}
#: Those whose columns need not be numbers.
_ON_TEXT = ("days", "combination", "option")


def _names(record: Record, *fields: str) -> None:
    """One name may be given in place of a list of them."""
    for name in fields:
        if isinstance(value := getattr(record, name), str):
            object.__setattr__(record, name, (value,))


def _are_numbers(values: tuple[Any, ...]) -> bool:
    return all(isinstance(each, int | float) and math.isfinite(each) for each in values)


@dataclass(frozen=True)
class Recoding(Record):
    """Read some answers as others, in each of some columns.

    Parameters
    ----------
    columns : tuple of str
    answers : mapping of answer to answer
        By name or by code. The key "" is a blank cell, and the value "" is missing. Answers that
        get the same value are merged.
    """

    columns: tuple[str, ...]
    answers: Mapping[str, str] = field(hash=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        _names(self, "columns")
        answers = {
            "" if old is None else str(old).strip(): "" if new is None else str(new).strip()
            for old, new in self.answers.items()
        }
        object.__setattr__(self, "answers", answers)
        if not (self.columns and answers):
            raise ValueError("A recoding needs its columns, and the answers that are to change.")

    def renamed(self, new: Renaming) -> Self | None:
        columns = tuple(filter(None, map(new, self.columns)))
        return replace(self, columns=columns) if columns else None

    @property
    def merged(self) -> dict[str, list[str]]:
        """For each new answer, the old ones."""
        targets = dict.fromkeys(self.answers.values())
        return {new: [old for old in self.answers if self.answers[old] == new] for new in targets}

    def __str__(self) -> str:
        return some_of(
            (
                f"{listed(quoted(old, 40) if old else 'a blank' for old in olds)} as "
                f"{quoted(new, 40) if new else 'missing'}"
                for new, olds in self.merged.items()
            ),
            10,
        )


@dataclass(frozen=True)
class NewColumn(Record):
    """A column `name` that an `operation` makes of others, which are its `parts`."""

    name: str
    operation: str

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.name.strip():
            raise ValueError(f"Give the new column ({self}) a name.")

    @classmethod
    def of(cls, given: Any) -> Any:
        """A step as it is, or from its fields, by its operation."""
        if isinstance(given, NewColumn):
            return given
        operation = given.get("operation") if isinstance(given, Mapping) else None
        kinds: dict[Any, type[NewColumn]] = {"total": Total, "cut": Cut, "option": Option}
        kind = kinds.get(operation, Derived)
        try:
            return kind(**given)
        except TypeError as error:
            needed = listed(kind.__dataclass_fields__)
            raise ValueError(f"A new column cannot be made of {given!r}. Give {needed}.") from error

    @property
    def parts(self) -> tuple[str, ...]:
        raise NotImplementedError

    def _from(self, *parts: str) -> Self:
        raise NotImplementedError

    @property
    def needs_numbers(self) -> bool:
        return self.operation not in _ON_TEXT

    def renamed(self, new: Renaming) -> Self | None:
        parts = tuple(filter(None, map(new, self.parts)))
        return self._from(*parts) if len(parts) == len(self.parts) else None


@dataclass(frozen=True)
class Derived(NewColumn):
    """One of the `OPERATIONS` on the columns `first` and `second`."""

    first: str
    second: str

    def __post_init__(self) -> None:
        if self.operation not in OPERATIONS:
            known = ", ".join([*OPERATIONS, "total", "cut"])
            raise ValueError(f"“{self.operation}” is not an operation. Use {known} or option.")
        super().__post_init__()

    @property
    def parts(self) -> tuple[str, ...]:
        return self.first, self.second

    def _from(self, *parts: str) -> Self:
        return replace(self, first=parts[0], second=parts[1])

    def __str__(self) -> str:
        return OPERATIONS[self.operation].format(*self.parts)


@dataclass(frozen=True)
class Total(NewColumn):
    """The score of a scale: the mean of the items answered, times the number of items.

    Parameters
    ----------
    items : tuple of str
    reversed : tuple of str
        Those of the items that count from the other end of the answers.
    min_answered : int, optional
        With fewer answers the total is missing. By default, every item is needed.
    ends : (float, float), optional
        The lowest and the highest possible answer. By default, those that occur in any item.
    """

    items: tuple[str, ...]
    reversed: tuple[str, ...] = ()
    min_answered: int | None = None
    ends: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        _names(self, "items", "reversed")
        super().__post_init__()
        called, n = quoted(self.name), len(self.items)
        if len(set(self.items)) < max(n, 2):
            raise ValueError(f"The total {called} needs two or more items, each once.")
        if others := [name for name in self.reversed if name not in self.items]:
            raise ValueError(f"{quoted(others[0])} is to be reversed, but is no item of {called}.")
        if self.min_answered not in (None, *range(1, n + 1)):
            raise ValueError(f"The least number answered for {called} must be from 1 to {n}.")
        is_range = len(self.ends) == 2 and _are_numbers(self.ends) and self.ends[0] < self.ends[1]
        if self.ends and not is_range:
            raise ValueError(f"Give the lowest and then the highest answer of {called}, as in 0,3.")

    @property
    def parts(self) -> tuple[str, ...]:
        return self.items

    def _from(self, *parts: str) -> Self:
        new = dict(zip(self.items, parts, strict=True))
        return replace(self, items=parts, reversed=tuple(new[name] for name in self.reversed))

    def __str__(self) -> str:
        words = f"the total of {some_of(self.items, 30)}"
        if self.reversed:
            words += f", with {listed(self.reversed)} reversed"
        if self.min_answered in (None, len(self.items)):
            return f"{words}, where all were answered"
        return f"{words}, prorated where at least {self.min_answered} were answered"


@dataclass(frozen=True)
class Cut(NewColumn):
    """The classes of a measurement `column`. A value at one of the `thresholds` is in the upper."""

    column: str
    thresholds: tuple[float, ...]

    def __post_init__(self) -> None:
        if isinstance(self.thresholds, int | float):
            object.__setattr__(self, "thresholds", (self.thresholds,))
        limits = tuple(self.thresholds)
        if (
            not limits
            or not _are_numbers(limits)
            or any(a == b for a, b in pairwise(sorted(limits)))
        ):
            raise ValueError(f"Give different numbers to cut {quoted(self.column)} at, as in 5,15.")
        super().__post_init__()

    @property
    def parts(self) -> tuple[str, ...]:
        return (self.column,)

    def _from(self, *parts: str) -> Self:
        return replace(self, column=parts[0])

    def __str__(self) -> str:
        return f"{self.column} cut at {listed(f'{limit:g}' for limit in self.thresholds)}"


@dataclass(frozen=True)
class Option(NewColumn):
    """Whether `option` is among the answers that a cell of `column` lists."""

    column: str
    option: str
    separator: str = ","

    @property
    def parts(self) -> tuple[str, ...]:
        return (self.column,)

    def _from(self, *parts: str) -> Self:
        return replace(self, column=parts[0])

    def __str__(self) -> str:
        return f"whether {self.column} includes {quoted(self.option)}"
