"""What the user chose to analyse, and the remedies they agreed to."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Self, get_args

from fmcmsn.records import Record

StrayRule = Literal["missing", "limit", "half-limit"]
STRAY_RULES: tuple[StrayRule, ...] = get_args(StrayRule)


@dataclass(frozen=True)
class RowFilter(Record):
    """Keep the rows whose `column` is one of `values`, or lies from `low` to `high`.

    Values are given as they are shown: a category's name or code, or a number.
    """

    column: str
    values: tuple[str, ...] = ()
    low: float | None = None
    high: float | None = None

    def __str__(self) -> str:
        if self.values:
            return f"{self.column} is {' or '.join(self.values)}"
        if self.low is not None and self.high is not None:
            return f"{self.column} is from {self.low:g} to {self.high:g}"
        if self.low is not None:
            return f"{self.column} is at least {self.low:g}"
        if self.high is not None:
            return f"{self.column} is at most {self.high:g}"
        return f"{self.column} is not missing"


@dataclass(frozen=True)
class Choices(Record):
    """The variables and rows to analyse.

    Attributes
    ----------
    variables : tuple of str
        The columns to cluster on.
    describing : tuple of str
        The columns that only describe the clusters.
    id_column : str or None
    missing_codes : mapping of column to tuple of float
        Values that stand for "missing", such as 99.
    log : tuple of str
        The clustering variables that the model sees on a log scale.
    filters : tuple of RowFilter
        A row is analysed if it passes all of them.
    first_row_per_id : bool
        Whether to analyse only the first row of each ID that passes the filters.
    strays : mapping of column to rule
        What to do with a measurement's cells that are not numbers: "missing", "limit" ("<0.5"
        is 0.5) or "half-limit" ("<0.5" is 0.25). Under the last two, other words are missing.
    corrections : mapping of column to mapping of cell to text
        What single cells should have been, such as "23:00" for "ca 23"; "" for missing.
    categorical : tuple of str
        Describing variables whose numbers are codes for categories.
    """

    variables: tuple[str, ...] = ()
    describing: tuple[str, ...] = ()
    id_column: str | None = None
    missing_codes: Mapping[str, tuple[float, ...]] = field(default_factory=dict, hash=False)
    log: tuple[str, ...] = ()
    filters: tuple[RowFilter, ...] = ()
    first_row_per_id: bool = False
    strays: Mapping[str, StrayRule] = field(default_factory=dict, hash=False)
    corrections: Mapping[str, Mapping[str, str]] = field(default_factory=dict, hash=False)
    categorical: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        filters = [f if isinstance(f, RowFilter) else RowFilter.from_dict(f) for f in self.filters]
        object.__setattr__(self, "filters", tuple(filters))
        for rule in self.strays.values():
            if rule not in STRAY_RULES:
                raise ValueError(
                    f"“{rule}” is not a rule for stray cells. Use {', '.join(STRAY_RULES)}."
                )

    @property
    def chosen(self) -> tuple[str, ...]:
        """The clustering variables, then the describing ones."""
        return self.variables + self.describing

    def with_variables(self, variables: tuple[str, ...], describing: tuple[str, ...]) -> Self:
        """Return these choices for other variables, without the remedies that no longer apply."""
        describing = tuple(name for name in describing if name not in variables)
        chosen = {*variables, *describing}
        return replace(
            self,
            variables=variables,
            describing=describing,
            missing_codes={k: v for k, v in self.missing_codes.items() if k in chosen},
            log=tuple(name for name in self.log if name in variables),
            strays={k: v for k, v in self.strays.items() if k in chosen},
            corrections={k: v for k, v in self.corrections.items() if k in chosen},
            categorical=tuple(name for name in self.categorical if name in describing),
        )

    def within(self, columns: Container[str]) -> Self:
        """Return what is left of these choices in a table that has only these columns."""
        has_id = self.id_column is not None and self.id_column in columns
        return replace(
            self.with_variables(
                tuple(name for name in self.variables if name in columns),
                tuple(name for name in self.describing if name in columns),
            ),
            id_column=self.id_column if has_id else None,
            filters=tuple(rule for rule in self.filters if rule.column in columns),
            first_row_per_id=self.first_row_per_id and has_id,
        )

    def without(self, name: str) -> Self:
        """Return these choices with one variable left out."""
        return self.with_variables(
            tuple(other for other in self.variables if other != name),
            tuple(other for other in self.describing if other != name),
        )

    def with_missing_codes(self, name: str, codes: Iterable[float]) -> Self:
        """Return these choices with more of a variable's values standing for "missing"."""
        merged = sorted({*self.missing_codes.get(name, ()), *map(float, codes)})
        return replace(self, missing_codes={**self.missing_codes, name: tuple(merged)})

    def only_describing(self, name: str) -> Self:
        """Return these choices with one clustering variable moved to the describing ones."""
        variables = tuple(other for other in self.variables if other != name)
        return self.with_variables(variables, (*self.describing, name))
