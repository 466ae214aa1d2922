"""What the user chose to analyse, and the remedies they agreed to."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, Self, get_args

from fmcmsn.data.preparing.steps import NewColumn, Recoding, Renaming
from fmcmsn.records import Record

StrayRule = Literal["missing", "limit", "half-limit"]
STRAY_RULES: tuple[StrayRule, ...] = get_args(StrayRule)
VARIABLE_TYPES = ("continuous", "two-part", "ordinal", "nominal")
ITEM_TYPES = ("ordinal", "nominal")
#: The fields of `Choices` that name the columns of a survey's design.
DESIGN_FIELDS = ("weight", "strata", "psu", "psus_within")

#: The endings of a nightly column's summaries, and the column that counts the nights.
STATISTICS = ("mean", "sd", "cv", "weekday", "weekend", "weekend_diff")
NIGHTS = "nights"
#: Between a column and a visit, in the name of a trajectory's column.
AT = "_at_"
DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
DATINGS = ("morning", "evening", "onset")
ZERO_RULES = ("missing", "kept")


def split_summary(name: str) -> tuple[str, str]:
    """Split "tst_mean" into "tst" and "mean"; another name is returned whole, with ""."""
    for statistic in STATISTICS:
        if name.endswith(f"_{statistic}"):
            return name.removesuffix(f"_{statistic}"), statistic
    return name, ""


def _day_named(text: str) -> str:
    for day in DAYS:
        if len(text) >= 3 and day.lower().startswith(text.lower()):
            return day
    raise ValueError(f"“{text}” is not a day of the week. Write, say, Friday or fri.")


@dataclass(frozen=True)
class RowFilter(Record):
    """Keep the rows whose `column` is one of `values`, or lies from `low` to `high`.

    Values are given as they are shown: a category's name or code, or a number.
    """

    column: str
    values: tuple[str, ...] = ()
    low: float | None = None
    high: float | None = None

    def renamed(self, new: Renaming) -> Self | None:
        return replace(self, column=name) if (name := new(self.column)) else None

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


def _choice(default: Any, *traits: str, among: str = "") -> Any:
    """Declare a field of `Choices`, with all that its methods need to know of it.

    Parameters
    ----------
    default : object, or dict for an empty mapping
    *traits : {"columns", "summary", "visits", "model"}
        It names columns; it means nothing unless participants are summarised, or followed over
        visits; it has no bearing on the table that variables are chosen from.
    among : str, optional
        The attribute with the columns for which an entry of this field still applies.
    """
    metadata = {"traits": traits, "among": among}
    if default is dict:
        return field(default_factory=dict, hash=False, metadata=metadata)
    return field(default=default, metadata=metadata)


def _renamed(value: Any, new: Renaming) -> Any:
    """A column's name, a record, or a tuple of either or a mapping by column, under new names."""
    if isinstance(value, Mapping):
        return {name: entry for key, entry in value.items() if (name := new(key))}
    if isinstance(value, tuple):
        return tuple(dict.fromkeys(filter(None, (_renamed(each, new) for each in value))))
    return value and (new(value) if isinstance(value, str) else value.renamed(new))


@dataclass(frozen=True)
class Choices(Record):
    """The variables and rows to analyse.

    Parameters
    ----------
    variables : tuple of str
        The columns to cluster on.
    describing : tuple of str
        The columns that only describe the clusters.
    id_column : str or None
        The column that identifies participants.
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
    derived : tuple of dict
        New columns, each with a `name` and an `operation`. A "difference", "ratio", "midpoint",
        "days" or "combination" has a `first` and a `second` column. A "total" has its `items`, and
        may have `reversed`, `min_answered` and `ends`. A "cut" has a `column` and `thresholds`,
        and an "option" a `column`, the `option` and a `separator`.
    per_participant : bool
        Whether to make one row of each ID's rows. A column `x` that varies between them becomes
        `x_mean`, `x_sd` and `x_cv`, and with dates `x_weekday`, `x_weekend` and `x_weekend_diff`;
        `nights` counts them. Filters and remedies that name `x` itself come first.
    min_nights : int
        The fewest nights that a participant, and each of their summaries, needs.
    night_columns : tuple of str
        A row is a night if it has a value in one of these. By default, the measures of sleep.
    date_column : str or None
        The date of each night. By default, the first date that varies within participants.
    weekend : tuple of str
        The days whose mornings end a weekend night. If they are given and `dated_by` is not, the
        days whose dates count as the weekend.
    original_rows : bool
        Whether labelled data have the file's rows, in place of a row for each participant.
    format1_rules : bool
        Set on opening a format 1 project whose cohort needs that format's rules: filters that
        ignore the remedies, and clock times cut at the hour that suits the unfiltered rows.
    types : mapping of clustering variable to type
        "nominal", "ordinal" or "two-part". A variable that is not named is "continuous".
    orders : mapping of item to tuple of str
        Its categories from low to high, by name or code. By default, the order of their codes, of
        the dictionary or of a well-known answer scale.
    weight, strata, psu : str or None
        The columns of a survey's sampling weights, strata and primary sampling units. Rows of
        weight 0 are not analysed.
    psus_within : str or None
        Without `strata`, a column within whose values the PSUs are numbered anew.
    adjust_lonely_psus : bool
        Whether a stratum may have one PSU, which is then compared with the whole sample.
    idle : tuple of str
        The variables that were left out because an earlier fit found them idle. The methods
        paragraph says so; nothing else depends on it.
    recodings : tuple of dict
        Each has `columns`, and `answers` that map an old answer to a new one. The old answer ""
        is a blank cell, and the new answer "" is missing. They come before every other step.
    dated_by : {"morning", "evening", "onset"} or None
        Which day a night's date is. By default, as the nights themselves suggest.
    zero_nights : {"missing", "kept"} or None
        Whether a row with no sleep at all is a night on which the device was not worn. By default
        it is, unless the row has another measure of sleep above 0.
    main_sleep : str or None
        A length of sleep. Of a participant's rows on one day, only that with its largest is kept.
    visit : str or None
        The column that says which of a participant's visits a row is from. A date, or a time that
        is each participant's own, numbers their rows. `per_participant` and `first_row_per_id`
        then give a row for each participant and visit.
    visits : tuple of str
        The visits to use, from first to last. By default all, if their order is evident.
    first_visit_only : bool
        Whether the clusters are fitted to the first visit, and the others only assigned to them.
    visit_group : str or None
        A column, such as treatment, between whose groups the moves are compared.
    cluster_visit, outcome_visit : str or None
        The visit whose clusters are compared in outcomes and describing variables, by default the
        first; and the visit whose row gives the outcomes, by default the same.
    trajectories : bool
        Whether to make one row of each ID's visits. A column `x` that varies between them becomes
        `x_at_1`, `x_at_2` and so on, and to choose `x` is to choose them all.
    frequency : str or None
        In a table of counts, the column that says how many participants each row stands for.
    """

    variables: tuple[str, ...] = _choice((), "columns", "model")
    describing: tuple[str, ...] = _choice((), "columns", "model")
    id_column: str | None = _choice(None, "columns")
    missing_codes: Mapping[str, tuple[float, ...]] = _choice(dict, "columns", among="_coded")
    log: tuple[str, ...] = _choice((), "columns", "model", among="variables")
    filters: tuple[RowFilter, ...] = _choice((), "columns")
    first_row_per_id: bool = False
    strays: Mapping[str, StrayRule] = _choice(dict, "columns", among="used")
    corrections: Mapping[str, Mapping[str, str]] = _choice(dict, "columns", among="used")
    categorical: tuple[str, ...] = _choice((), "columns", "model", among="describing")
    derived: tuple[NewColumn, ...] = _choice((), "columns")
    per_participant: bool = _choice(False, "summary")
    min_nights: int = _choice(1, "summary")
    night_columns: tuple[str, ...] = _choice((), "columns", "summary")
    date_column: str | None = _choice(None, "columns", "summary")
    weekend: tuple[str, ...] = _choice(DAYS[5:], "summary")
    original_rows: bool = _choice(False, "summary", "model")
    format1_rules: bool = False
    types: Mapping[str, str] = _choice(dict, "columns", "model", among="variables")
    orders: Mapping[str, tuple[str, ...]] = _choice(dict, "columns", "model", among="variables")
    weight: str | None = _choice(None, "columns", "model")
    strata: str | None = _choice(None, "columns", "model")
    psu: str | None = _choice(None, "columns", "model")
    idle: tuple[str, ...] = ()
    recodings: tuple[Recoding, ...] = _choice((), "columns")
    dated_by: str | None = _choice(None, "summary")
    zero_nights: str | None = _choice(None, "summary")
    main_sleep: str | None = _choice(None, "columns", "summary")
    psus_within: str | None = _choice(None, "columns", "model")
    adjust_lonely_psus: bool = _choice(False, "model")
    visit: str | None = _choice(None, "columns", "visits")
    visits: tuple[str, ...] = _choice((), "visits")
    first_visit_only: bool = _choice(False, "visits", "model")
    visit_group: str | None = _choice(None, "columns", "visits", "model")
    cluster_visit: str | None = _choice(None, "visits", "model")
    outcome_visit: str | None = _choice(None, "visits", "model")
    trajectories: bool = _choice(False, "visits")
    frequency: str | None = _choice(None, "columns")

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "filters", tuple(map(RowFilter.of, self.filters)))
        object.__setattr__(self, "derived", tuple(map(NewColumn.of, self.derived)))
        self._take_recodings()
        for name, allowed in (("dated_by", DATINGS), ("zero_nights", ZERO_RULES)):
            if (given := getattr(self, name)) not in (None, *allowed):
                raise ValueError(f"{name} cannot be “{given}”. Use {' or '.join(allowed)}.")
        for name in ("weekend", "night_columns"):
            if isinstance(getattr(self, name), str):
                object.__setattr__(self, name, (getattr(self, name),))
        object.__setattr__(self, "weekend", tuple(map(_day_named, self.weekend)))
        if not isinstance(self.min_nights, int) or self.min_nights < 0:
            raise ValueError(
                f"The minimum number of nights is {self.min_nights!r}. Give a whole number, 0 or "
                "more."
            )
        for rule in self.strays.values():
            if rule not in STRAY_RULES:
                raise ValueError(
                    f"“{rule}” is not a rule for words among numbers. Use {', '.join(STRAY_RULES)}."
                )
        for name, given in self.types.items():
            if given not in VARIABLE_TYPES:
                raise ValueError(
                    f"“{name}” cannot be of the type “{given}”. Use {', '.join(VARIABLE_TYPES)}."
                )
        if any(isinstance(order, str) for order in self.orders.values()):
            raise ValueError("Give each order as a list, such as ['Never', 'Rarely', 'Often'].")
        orders = {name: tuple(map(str, order)) for name, order in self.orders.items()}
        object.__setattr__(self, "orders", orders)
        self._take_visits(orders.pop(self.visit or "", ()))

    def _take_visits(self, order: tuple[str, ...]) -> None:
        """Visits may be given as numbers, and their order among `orders`."""
        if isinstance(self.visits, str):
            raise ValueError("Give the visits as a list, such as ['Baseline', 'Week 8'].")
        object.__setattr__(self, "visits", tuple(map(str, self.visits or order)))
        for name in ("cluster_visit", "outcome_visit"):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, str(given))

    def at_visits(self, visits: tuple[str, ...]) -> Self:
        """Return these choices with only these visits, in this order."""

        def kept(names: tuple[str, ...]) -> tuple[str, ...]:
            parts = ((name, *name.rpartition(AT)) for name in names)
            return tuple(k for k, _, at, visit in parts if not (at and visits) or visit in visits)

        compared = self.cluster_visit if self.cluster_visit in visits else None
        changed = replace(self, visits=visits, cluster_visit=compared)
        if not self.trajectories:
            return changed
        return changed.with_variables(kept(self.variables), kept(self.describing))

    def _take_recodings(self) -> None:
        """To correct the blank cells is a recoding, which unlike a correction goes with a model."""
        blanks = [
            Recoding((k,), {"": each[""]}) for k, each in self.corrections.items() if "" in each
        ]
        object.__setattr__(self, "recodings", (*map(Recoding.of, self.recodings), *blanks))
        if blanks:
            others = {
                k: {a: b for a, b in each.items() if a} for k, each in self.corrections.items()
            }
            object.__setattr__(self, "corrections", {k: v for k, v in others.items() if v})

    def recoded(self, columns: Iterable[str], answers: Mapping[str, str]) -> Self:
        """Return these choices with one more recoding, and no order that it would outdate."""
        step = Recoding(tuple(columns), answers)
        is_renamed = any(step.answers.values())
        orders = {k: v for k, v in self.orders.items() if k not in step.columns or not is_renamed}
        return replace(self, recodings=(*self.recodings, step), orders=orders)

    @property
    def id_parts(self) -> tuple[str, ...]:
        """The file's columns that together identify a participant."""
        parts: tuple[str, ...] = (self.id_column,) if self.id_column else ()
        for made in reversed(self.derived):
            parts = tuple(
                k for name in parts for k in (made.parts if name == made.name else [name])
            )
        return parts

    def type_of(self, name: str) -> str:
        return self.types.get(name, "continuous")

    @property
    def items(self) -> tuple[str, ...]:
        """The clustering variables that are nominal or ordinal."""
        return tuple(name for name in self.variables if self.type_of(name) in ITEM_TYPES)

    @property
    def design(self) -> dict[str, str]:
        """Those of the weight, strata and PSU that are given, each with its column."""
        return {role: name for role in DESIGN_FIELDS if (name := getattr(self, role))}

    @property
    def chosen(self) -> tuple[str, ...]:
        """The clustering variables, then the describing ones."""
        return self.variables + self.describing

    def lineage(self, name: str) -> tuple[str, ...]:
        """A column's name, then those of the columns that it would be made from."""
        names = self._unshaped(name)
        for made in reversed(self.derived):
            if made.name in names:
                names += [source for part in made.parts for source in self._unshaped(part)]
        return tuple(dict.fromkeys(names))

    def _unshaped(self, name: str) -> list[str]:
        """A name, then that before visits were spread, then that before nights were summarised."""
        names = [name, name.rpartition(AT)[0] or name] if self.trajectories else [name]
        return [*names, split_summary(names[-1])[0]] if self.per_participant else names

    @property
    def used(self) -> tuple[str, ...]:
        """The names whose values bear on the chosen variables or rows."""
        named = (*self.chosen, *(rule.column for rule in self.filters), *self.night_columns)
        named += (*self.design.values(), *filter(None, [self.main_sleep, self.visit_group]))
        return tuple(dict.fromkeys(part for name in named for part in self.lineage(name)))

    @property
    def _coded(self) -> tuple[str, ...]:
        """Every nightly column is summarised, chosen or not, so its codes still apply."""
        return tuple(self.missing_codes) if self.per_participant else self.used

    def with_trait(self, trait: str) -> list[str]:
        """The names of the fields that have this trait; see `_choice`."""
        return [each.name for each in fields(self) if trait in each.metadata.get("traits", ())]

    def reset(self, trait: str) -> Self:
        """Return these choices with the defaults in every field of this trait; see `_choice`."""
        defaults = type(self)()
        return replace(self, **{name: getattr(defaults, name) for name in self.with_trait(trait)})

    def _under(self, new: Renaming) -> Self:
        names = self.with_trait("columns")
        return replace(self, **{name: _renamed(getattr(self, name), new) for name in names})

    def with_variables(self, variables: tuple[str, ...], describing: tuple[str, ...]) -> Self:
        """Return these choices for other variables, without the remedies that no longer apply."""
        describing = tuple(name for name in describing if name not in variables)
        changed = replace(self, variables=variables, describing=describing)
        kept: dict[str, Any] = {}
        for each in fields(self):
            if among := each.metadata.get("among"):
                applicable = {name: name for name in getattr(changed, among)}
                kept[each.name] = _renamed(getattr(self, each.name), applicable.get)
        return replace(changed, **kept, idle=tuple(k for k in self.idle if k not in variables))

    def within(self, columns: Iterable[str]) -> Self:
        """Return what is left of these choices in a table that has only these columns."""
        known = set(columns)
        has_id = self.id_column in known or known >= set(self.id_parts or [""])
        if self.per_participant and not has_id:
            return self.by_row().within(known)
        if self.visit and not (has_id and {self.visit} & {*known, *(k.name for k in self.derived)}):
            return self.reset("visits").within(known)

        def if_known(name: str) -> str | None:
            is_known = not known.isdisjoint(self._unshaped(name))
            return name if is_known or (self.per_participant and name == NIGHTS) else None

        derived = []
        for made in self.derived:
            if made.renamed(if_known):
                derived.append(made)
                known.add(made.name)
        left = replace(
            self, derived=tuple(derived), first_row_per_id=self.first_row_per_id and has_id
        )
        left = left._under(if_known)
        return left.with_variables(left.variables, left.describing)

    def with_design(self, role: str, name: str | None) -> Self:
        """Return these choices with another column, or none, as the "weight", "strata" or "psu"."""
        changed: dict[str, Any] = {role: name}
        if role == "strata":  # PSU 1 of each stratum must not become one PSU
            changed["psus_within"] = (
                None if name or not self.psu else self.strata or self.psus_within
            )
        elif role == "psu" and not name:
            changed["psus_within"] = None
        return replace(self, **changed)

    def without_design(self) -> Self:
        return replace(
            self, weight=None, strata=None, psu=None, psus_within=None, adjust_lonely_psus=False
        )

    def by_row(self) -> Self:
        """Return these choices with no summary of each participant, and nothing else changed."""
        return self.reset("summary")

    def renamed(self, names: Mapping[str, str]) -> Self:
        """Return these choices for columns with other names."""
        return self._under(lambda name: names.get(name, name))

    def with_type(self, name: str, variable_type: str) -> Self:
        """Return these choices with a variable of another type. An item has no log scale."""
        log = tuple(k for k in self.log if k != name or variable_type not in ITEM_TYPES)
        return replace(self, types={**self.types, name: variable_type}, log=log)

    def without(self, name: str) -> Self:
        """Return these choices with one variable left out, and those that are made from it."""

        def others(names: tuple[str, ...]) -> tuple[str, ...]:
            if name in self.chosen:
                return tuple(other for other in names if other != name)
            return tuple(other for other in names if name not in self.lineage(other))

        return self.with_variables(others(self.variables), others(self.describing))

    def with_missing_codes(self, name: str, codes: Iterable[float]) -> Self:
        """Return these choices with more of a variable's values standing for "missing"."""
        merged = sorted({*self.missing_codes.get(name, ()), *map(float, codes)})
        return replace(self, missing_codes={**self.missing_codes, name: tuple(merged)})

    def only_describing(self, name: str) -> Self:
        """Return these choices with one clustering variable moved to the describing ones."""
        variables = tuple(other for other in self.variables if other != name)
        return self.with_variables(variables, (*self.describing, name))
