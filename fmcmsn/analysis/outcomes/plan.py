"""Which outcomes to relate to the clusters, and what to adjust for."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from math import isfinite
from numbers import Real
from typing import Any, Literal, Self

from fmcmsn.data.reading.formats.raw import number_text
from fmcmsn.data.table import Table
from fmcmsn.records import Record

Form = Literal["line", "categories", "curve"]
_FORMS: dict[Form, str] = {"line": "numeric", "categories": "categorical", "curve": "splines"}
_LISTS = "adjust", "membership", *_FORMS.values()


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
    competing : a value or several, optional
        What counts as a competing event, after which the event can no longer happen.
    entry : str, optional
        The column with the time at which follow-up began, on the scale of `time`, such as the age
        at enrolment. If both are dates, follow-up is the days between them.
    censor_time : str, optional
        The column with the end of follow-up for those without the event, if `time` lacks it. With
        it, `column` may be `time` itself, and whoever has a time has had the event.
    competing_column : str, optional
        The column that has the `competing` values, if that is not `column`.
    blank_is_no : bool, default=False
        Whether an empty cell in `column` means that there was no event. It always does if the
        column has no other way to say so.
    curves_from : float, optional
        The time from which the curves and risks run, among those still without an event. With late
        entry it skips the start, where few are at risk. The hazard ratios use all the follow-up.
    """

    column: str
    time: str | None = None
    event: tuple[str, ...] = ()
    _: KW_ONLY
    competing: tuple[str, ...] = ()
    entry: str | None = None
    censor_time: str | None = None
    competing_column: str | None = None
    blank_is_no: bool = False
    curves_from: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "event", _texts(self.event))
        object.__setattr__(self, "competing", _texts(self.competing))
        has_start = self.curves_from is not None
        if has_start and not (isinstance(self.curves_from, Real) and isfinite(self.curves_from)):
            raise ValueError(f"The curves cannot start at {self.curves_from!r}. Give a number.")
        if self.curves_from is not None:
            object.__setattr__(self, "curves_from", float(self.curves_from))
        if not self.time and (self.competing or self.entry or self.censor_time or has_start):
            raise ValueError(
                f"“{self.column}” has no time to the event, which competing events, late entry, "
                "curves and a second time all need. Give its time."
            )

    @property
    def columns(self) -> tuple[str, ...]:
        named = self.column, self.time, self.censor_time, self.competing_column, self.entry
        return tuple(dict.fromkeys(filter(None, named)))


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
    numeric, categorical, splines : the covariates that enter as a line, as categories and as a
        curve. The form of any other follows from its values.
    """

    outcomes: tuple[Outcome, ...] = ()
    adjust: tuple[str, ...] = ()
    membership: tuple[str, ...] = ()
    reference: int = 1
    corrected: bool = True
    missing: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    numeric: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    splines: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        given = [self.outcomes] if isinstance(self.outcomes, str | Outcome) else self.outcomes
        object.__setattr__(self, "outcomes", tuple(dict.fromkeys(map(_outcome, given))))
        for name in _LISTS:
            object.__setattr__(self, name, tuple(dict.fromkeys(_texts(getattr(self, name)))))
        object.__setattr__(self, "missing", {k: _texts(v) for k, v in self.missing.items()})
        formed = [*self.numeric, *self.categorical, *self.splines]
        if twice := [name for name in formed if formed.count(name) > 1]:
            raise ValueError(
                f"“{twice[0]}” can enter as a line, as categories or as a curve. Choose one."
            )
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
        for name in (*named, *(k for each in _LISTS for k in getattr(self, each)), *self.missing):
            table.column(name)
        if self.reference > n_clusters:
            raise ValueError(
                f"There is no cluster {self.reference} to compare with. Give a number up to "
                f"{n_clusters}."
            )

    def within(self, columns: Iterable[str]) -> Self:
        """What is left of the plan in a table with only these columns."""
        known = set(columns)
        lists: dict[str, Any] = {
            each: [k for k in getattr(self, each) if k in known] for each in _LISTS
        }
        return replace(
            self,
            outcomes=tuple(each for each in self.outcomes if known.issuperset(each.columns)),
            missing={name: cells for name, cells in self.missing.items() if name in known},
            **lists,
        )

    def form_of(self, name: str) -> Form | None:
        """How a covariate is to enter, if that was said."""
        return next((form for form, each in _FORMS.items() if name in getattr(self, each)), None)

    def with_form(self, name: str, form: Form) -> Self:
        lists: dict[str, Any] = {
            each: [k for k in getattr(self, each) if k != name] for each in _FORMS.values()
        }
        lists[_FORMS[form]].append(name)
        return replace(self, **lists)

    def with_missing(self, name: str, cells: Iterable[str]) -> Self:
        return replace(self, missing={**self.missing, name: (*self.missing.get(name, ()), *cells)})


def _outcome(given: Outcome | str | Mapping) -> Outcome:
    if isinstance(given, Mapping):
        return Outcome.from_dict(given)
    if not isinstance(given, Outcome | str):
        raise ValueError(f"{given!r} is not an outcome. Give a column's name, or an Outcome.")
    return Outcome(given) if isinstance(given, str) else given
