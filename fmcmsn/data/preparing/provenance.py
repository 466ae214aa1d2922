"""What a model must remember of how its variables were made, to make them alike in new data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fmcmsn.data.limits import LARGEST_VALUE
from fmcmsn.data.preparing.choices import DATINGS, Choices
from fmcmsn.data.preparing.joining import files_of
from fmcmsn.data.preparing.like_answers import answer_codes
from fmcmsn.data.preparing.rereading import kinds_set
from fmcmsn.data.preparing.shaping import ShapedTable, as_read, night_filters, summary_in
from fmcmsn.data.table import KINDS, MISSING_WORDS, Kind, Table
from fmcmsn.records import Record


@dataclass(frozen=True)
class Provenance(Record):
    """Facts about the file's columns behind a cohort. It holds nothing about any participant.

    Attributes
    ----------
    kinds
        What each of those columns held.
    kinds_set
        The kinds and notations that were given, and so might not be detected.
    missing_codes
        The (low, high) ranges that the file, a dictionary or the reading options declared missing.
        A word is given twice.
    cuts
        Where the day was cut, for filters on clock times and the constants of derived columns.
    night_filters
        The columns whose filters chose among a participant's rows.
    night_columns, date_column, dated_by
        What made a row a night, and dated it.
    joined
        The columns that came from further files.
    answer_codes
        For each item with value labels, the code of each category.
    """

    kinds: Mapping[str, Kind] = field(default_factory=dict, hash=False)
    kinds_set: Mapping[str, str] = field(default_factory=dict, hash=False)
    missing_codes: Mapping[str, tuple[tuple[Any, Any], ...]] = field(
        default_factory=dict, hash=False
    )
    cuts: Mapping[str, float] = field(default_factory=dict, hash=False)
    night_filters: tuple[str, ...] = ()
    night_columns: tuple[str, ...] = ()
    date_column: str | None = None
    dated_by: str = ""
    joined: tuple[str, ...] = ()
    answer_codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        codes = [code for item in self.answer_codes.values() for code in item.values()]
        ranges = [pair for pairs in self.missing_codes.values() for pair in pairs]
        if (
            not {*self.kinds.values(), *self.kinds_set.values()} <= set(KINDS)
            or not all(isinstance(code, str) for code in codes)
            or self.dated_by not in ("", *DATINGS)
            or not all(isinstance(cut, int | float) for cut in self.cuts.values())
            or not all(
                isinstance(end, int | float | str) for low, high in ranges for end in (low, high)
            )
        ):
            raise ValueError("its record of the columns makes no sense")


def provenance_of(table: Table, choices: Choices) -> Provenance:
    """Describe the columns behind a cohort, given its table and its choices."""
    origin, summary = as_read(table), summary_in(table)
    choices = choices.without_design()  # new data are scored without one
    items = (table.columns[name] for name in choices.items if name in table.columns)
    night_columns = summary.night_columns if summary else ()
    behind = [part for name in night_columns for part in choices.lineage(name)]
    names = [name for name in dict.fromkeys([*choices.used, *behind]) if name in origin.columns]
    columns = [origin.columns[name] for name in names]
    on_nights = tuple(dict.fromkeys(rule.column for rule in night_filters(table, choices)))
    cuts = {c.name: c.clock_cut for c in columns if c.name in on_nights and c.clock_cut is not None}
    codes = {c.name: _declared_codes(origin, c.name) for c in columns if c.is_numeric}
    given = kinds_set(origin) | {c.name: c.notation for c in columns if c.notation == "mm:ss"}
    dating = summary.dating.dated_by if summary and summary.dating else ""
    return Provenance(
        kinds={column.name: column.kind for column in columns},
        kinds_set={c.name: given[c.name] for c in columns if c.name in given},
        missing_codes={name: ranges for name, ranges in codes.items() if ranges},
        cuts=cuts | dict(table.cuts if isinstance(table, ShapedTable) else {}),
        night_filters=on_nights,
        night_columns=night_columns,
        date_column=summary.date_column if summary else None,
        dated_by=dating if dating in DATINGS else "",
        joined=tuple(k for join in files_of(origin)[1] for k in join.names if k in names),
        answer_codes={item.name: answer_codes(item) for item in items if item.value_labels},
    )


def _declared_codes(table: Table, name: str) -> tuple[tuple[Any, Any], ...]:
    first, joins = files_of(table)
    file = next((join.table for join in joins if name in join.names), first)
    words = [word for word in file.options.missing_words or () if word not in MISSING_WORDS]

    def storable(end: Any) -> Any:  # SPSS has ranges with no end, and JSON no infinity
        return end if isinstance(end, str) else min(max(float(end), -LARGEST_VALUE), LARGEST_VALUE)

    ranges = [(storable(low), storable(high)) for low, high in table.columns[name].missing_codes]
    return (*ranges, *((word, word) for word in words))
