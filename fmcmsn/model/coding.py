"""Each variable's type, and how its cells become the model's numbers and come back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd

from fmcmsn.caching import cached_property
from fmcmsn.measurement.recording import Recording
from fmcmsn.model.arguments import check_choice
from fmcmsn.model.blocks.items import ItemShape
from fmcmsn.model.conversion import as_frame, as_numbers, as_subject, column_names
from fmcmsn.model.transforms import Transforms, tidy
from fmcmsn.wording import some_of

CONTINUOUS, NOMINAL, ORDINAL, TWO_PART = TYPES = ("continuous", "nominal", "ordinal", "two-part")
MOST_CATEGORIES = 20
# A heap at an end holds this share of the values, and one between the ends the second.
_END_HEAP, _INNER_HEAP, _FEWEST_IN_A_HEAP = 0.02, 0.2, 5


@dataclass(frozen=True)
class Code:
    """One variable's type, and what its answers 0, 1, … stand for.

    A two-part variable's `categories` are its heaps, and one more answer means "none of them". A
    heap that is a `floor` or a `ceiling` also takes the values beyond it.
    """

    type: str = CONTINUOUS
    categories: tuple[Any, ...] = ()
    floor: bool = False
    ceiling: bool = False

    @property
    def shape(self) -> ItemShape:
        size = len(self.categories) + (self.type == TWO_PART)
        return ItemShape(size, self.type == ORDINAL and size > 2)


@dataclass(frozen=True)
class Coding:
    """A `Code` for each column of X. A two-part column is both continuous and an item.

    `encode` and `decode` keep to the data's units. `Observations` apply the `transforms`.
    """

    codes: tuple[Code, ...]
    transforms: Transforms = ()

    @classmethod
    def continuous_only(cls, p: int) -> Self:
        return cls((Code(),) * p)

    @classmethod
    def learn(cls, X: Any, variable_types: Any) -> Self:
        """Find the categories and heaps. Variables that are not named are continuous."""
        frame = as_frame(X)
        types, names = _types_by_position(frame, variable_types), column_names(X, frame.shape[1])
        return cls(tuple(_learn(frame.iloc[:, j], names[j], each) for j, each in enumerate(types)))

    @cached_property
    def continuous(self) -> list[int]:
        return [j for j, code in enumerate(self.codes) if code.type in (CONTINUOUS, TWO_PART)]

    @cached_property
    def items(self) -> list[int]:
        return [j for j, code in enumerate(self.codes) if code.type != CONTINUOUS]

    @cached_property
    def asked(self) -> list[int]:
        """The places among the `items` of those that are answers, and not a variable's heaps."""
        return [k for k, j in enumerate(self.items) if self.codes[j].type != TWO_PART]

    @cached_property
    def shapes(self) -> tuple[ItemShape, ...]:
        return tuple(self.codes[j].shape for j in self.items)

    def take(self, columns: Sequence[int]) -> tuple[Self, np.ndarray, np.ndarray]:
        """The coding of these columns, and their places among the continuous ones and the items."""
        places = (
            np.array([kind.index(j) for j in columns if j in kind], dtype=int)
            for kind in (self.continuous, self.items)
        )
        continuous, items = places
        transforms = tidy(self.transforms[j] for j in continuous) if self.transforms else ()
        return type(self)(tuple(self.codes[j] for j in columns), transforms), continuous, items

    def encode(self, X: Any) -> tuple[np.ndarray, np.ndarray]:
        """Continuous values (n, p), NaN where missing, and answers (n, q), −1 where missing."""
        if not self.items:
            values = as_numbers(X)
            return values, np.empty((len(values), 0), dtype=int)
        frame = as_frame(X)
        values = np.empty((len(frame), 0))
        if self.continuous:
            values = np.array(as_numbers(frame.iloc[:, self.continuous]))
        answers, names = [], column_names(X, frame.shape[1])
        for j in self.items:
            if self.codes[j].type == TWO_PART:
                answers.append(_take_heaps(values[:, self.continuous.index(j)], self.codes[j]))
            else:
                answers.append(_answers(frame.iloc[:, j], names[j], self.codes[j]))
        return values, np.column_stack(answers)

    def decode(self, values: np.ndarray, answers: np.ndarray) -> np.ndarray:
        """Complete rows in the columns of X: floats, or objects if a category is text."""
        numeric = all(isinstance(each, float) for code in self.codes for each in code.categories)
        table = np.empty((len(values), len(self.codes)), dtype=float if numeric else object)
        table[:, self.continuous] = values
        for j, answer in zip(self.items, answers.T, strict=True):
            categories = np.array(self.codes[j].categories, dtype=table.dtype)
            rows = answer < len(categories)  # the others are two-part values off the heaps
            table[rows, j] = categories[answer[rows]]
        return table


def _types_by_position(frame: pd.DataFrame, variable_types: Any) -> list[str]:
    if not isinstance(variable_types, Mapping):
        raise ValueError(
            "variable_types must map columns to types, as in {'snoring': 'ordinal'}; "
            f"not {variable_types!r}."
        )
    columns, types = list(frame.columns), [CONTINUOUS] * frame.shape[1]
    for column, variable_type in variable_types.items():
        if column not in columns:
            raise ValueError(
                f"variable_types names {column!r}, which is not a column. "
                f"Use one of {some_of(map(repr, columns), 10)}."
            )
        types[columns.index(column)] = check_choice(f"The type of {column!r}", variable_type, TYPES)
    return types


def _learn(column: pd.Series, name: str, variable_type: str) -> Code:
    if variable_type == CONTINUOUS:
        return Code()
    if variable_type == TWO_PART:
        return _find_heaps(as_numbers(column.rename(name).to_frame())[:, 0], name)
    seen = set(_cells(column)[1])
    if not 2 <= len(seen) <= MOST_CATEGORIES:
        remedy = "Merge some, or treat it as continuous" if len(seen) > 1 else "Leave it out"
        raise ValueError(
            f"{as_subject(name)} has {len(seen)} {'category' if len(seen) == 1 else 'categories'}, "
            f"and an item needs 2 to {MOST_CATEGORIES}. {remedy}."
        )
    if getattr(column.dtype, "ordered", False):
        in_order = map(_category, column.dtype.categories)
        return Code(variable_type, tuple(each for each in in_order if each in seen))
    if variable_type == ORDINAL and len(seen) > 2 and any(isinstance(each, str) for each in seen):
        raise ValueError(
            f"{as_subject(name)} is ordinal, but the order of its text categories is not known. "
            "Make it an ordered pandas Categorical, code it in numbers, or treat it as nominal."
        )
    return Code(variable_type, tuple(sorted(seen, key=lambda each: (isinstance(each, str), each))))


def _category(cell: Any) -> float | str:
    """1, 1.0 and True are one category, however a column is stored."""
    return float(cell) if isinstance(cell, Real | np.bool_) else str(cell).strip()


def _cells(column: pd.Series) -> tuple[np.ndarray, list[float | str]]:
    """Each row's place among the distinct categories, −1 if it is missing or blank; and those."""
    places, distinct = pd.factorize(column)
    categories = [_category(cell) for cell in distinct]
    kept = [each for each in dict.fromkeys(categories) if each != ""]
    renumbered = np.array([kept.index(each) if each != "" else -1 for each in categories] + [-1])
    return renumbered[places], kept


def _answers(column: pd.Series, name: str, code: Code) -> np.ndarray:
    places, seen = _cells(column)
    for place, category in enumerate(seen):
        if category not in code.categories:
            known = some_of(map(_shown, code.categories), MOST_CATEGORIES)
            row = np.argmax(places == place) + 1
            raise ValueError(
                f"{as_subject(name)} has {_shown(category)} in row {row}, "
                f"a category that the model never saw. Recode it as one of {known}, or leave the "
                "cell empty."
            )
    return np.array([*map(code.categories.index, seen), -1])[places]


def _shown(category: float | str) -> str:
    return f"'{category}'" if isinstance(category, str) else f"{category:g}"


def _find_heaps(values: np.ndarray, name: str) -> Code:
    """The ends, and the commonest value, where many rows share them. There is always one."""
    recording = Recording(values)
    levels, counts = recording.levels, recording.counts
    if len(levels) < 5 or counts.max() < 2:
        lack = "no value that repeats" if len(levels) >= 5 else "too few different values"
        remedy = "continuous" if len(levels) >= 5 else "ordinal"
        raise ValueError(f"{as_subject(name)} has {lack} to be two-part. Treat it as {remedy}.")
    least, mode = max(_END_HEAP * counts.sum(), _FEWEST_IN_A_HEAP), int(counts.argmax())
    last = len(levels) - 1
    heaps = {
        end
        for end, inner in ((0, 1), (last, last - 1))
        if counts[end] >= max(least, 2 * counts[inner])
    }
    if not heaps or counts[mode] >= max(_INNER_HEAP * counts.sum(), 2 * np.sort(counts)[-2]):
        heaps.add(mode)
    return Code(TWO_PART, tuple(levels[sorted(heaps)].tolist()), 0 in heaps, last in heaps)


def _take_heaps(values: np.ndarray, code: Code) -> np.ndarray:
    """The answers of a two-part variable, whose heaped `values` become missing, in place."""
    heaps = code.categories
    bounded = values.clip(
        heaps[0] if code.floor else -np.inf, heaps[-1] if code.ceiling else np.inf
    )
    answers = np.where(np.isnan(values), -1, len(heaps))
    for answer, heap in enumerate(heaps):
        answers[np.isclose(bounded, heap, rtol=1e-9, atol=1e-12)] = answer
    values[answers < len(heaps)] = np.nan
    return answers
