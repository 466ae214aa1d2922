"""Which outcomes to relate to the clusters, and what to adjust for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from fmcmsn.data.reading.formats.raw import number_text
from fmcmsn.data.table import Table
from fmcmsn.records import Record


def _texts(given: object) -> tuple[str, ...]:
    """One value or several, each as it is shown."""
    values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(number_text(each) if isinstance(each, float) else str(each) for each in values)


@dataclass(frozen=True)
class Outcome(Record):
    """A column that the clusters may differ in.

    Parameters
    ----------
    column : str
        A measurement, a yes/no column, or with `time` whether follow-up ended in the event.
    time : str, optional
        The column with the time to the event or to the end of follow-up.
    event : a value or several, optional
        What counts as the event, by name or code. It is needed unless the codes are 0 and 1.
    """

    column: str
    time: str | None = None
    event: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "event", _texts(self.event))

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column, self.time) if self.time else (self.column,)


@dataclass(frozen=True)
class OutcomePlan(Record):
    """The outcomes of an analysis. Nothing here ever reaches the clusters.

    Attributes
    ----------
    adjust : the covariates of every outcome.
    membership : the covariates whose odds ratios of falling in each cluster are wanted.
    reference : the cluster that the others are compared with, counted from 1.
    corrected : whether the estimates in view allow for uncertain membership.
    missing : for a column, the values or cells that are to count as missing.
    """

    outcomes: tuple[Outcome, ...] = ()
    adjust: tuple[str, ...] = ()
    membership: tuple[str, ...] = ()
    reference: int = 1
    corrected: bool = True
    missing: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        given = [self.outcomes] if isinstance(self.outcomes, str | Outcome) else self.outcomes
        object.__setattr__(self, "outcomes", tuple(dict.fromkeys(map(_outcome, given))))
        for name in ("adjust", "membership"):
            object.__setattr__(self, name, tuple(dict.fromkeys(_texts(getattr(self, name)))))
        object.__setattr__(self, "missing", {k: _texts(v) for k, v in self.missing.items()})
        if not isinstance(self.reference, int) or self.reference < 1:
            raise ValueError(
                f"The reference cluster is {self.reference!r}. Give its number, counted from 1."
            )

    @property
    def is_empty(self) -> bool:
        return not self.outcomes and not self.membership

    def reference_among(self, n_clusters: int) -> int:
        """Counted from 0. A model with too few clusters for the chosen one takes its first."""
        return self.reference - 1 if self.reference <= n_clusters else 0

    def check_suits(self, table: Table, n_clusters: int) -> None:
        """Raise a ValueError if the table lacks a column, or the model the reference cluster."""
        named = (name for outcome in self.outcomes for name in outcome.columns)
        for name in (*named, *self.adjust, *self.membership, *self.missing):
            table.column(name)
        if self.reference > n_clusters:
            raise ValueError(
                f"There is no cluster {self.reference} to compare with. Give a number up to "
                f"{n_clusters}."
            )

    def within(self, columns: Iterable[str]) -> Self:
        """What is left of the plan in a table with only these columns."""
        known = set(columns)
        return replace(
            self,
            outcomes=tuple(each for each in self.outcomes if known.issuperset(each.columns)),
            adjust=tuple(name for name in self.adjust if name in known),
            membership=tuple(name for name in self.membership if name in known),
            missing={name: cells for name, cells in self.missing.items() if name in known},
        )

    def with_missing(self, name: str, cells: Iterable[str]) -> Self:
        return replace(self, missing={**self.missing, name: (*self.missing.get(name, ()), *cells)})


def _outcome(given: Outcome | str | Mapping) -> Outcome:
    if isinstance(given, Mapping):
        return Outcome.from_dict(given)
    if not isinstance(given, Outcome | str):
        raise ValueError(f"{given!r} is not an outcome. Give a column's name, or an Outcome.")
    return Outcome(given) if isinstance(given, str) else given
