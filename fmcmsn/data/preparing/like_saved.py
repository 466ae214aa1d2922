"""A new table, prepared as a saved model's own was."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fmcmsn.data.checks.ingredients import ingredient_obstacles
from fmcmsn.data.checks.strays import stray_obstacle
from fmcmsn.data.checks.visit_checks import visit_obstacles
from fmcmsn.data.clock import unwrap
from fmcmsn.data.preparing.choices import AT, Choices, split_summary
from fmcmsn.data.preparing.chosen_data import ChosenData
from fmcmsn.data.preparing.cohort import Cohort, cohort_of
from fmcmsn.data.preparing.like_answers import answers_like, unseen_error
from fmcmsn.data.preparing.made_columns import Filled, table_fields, with_columns
from fmcmsn.data.preparing.provenance import Provenance
from fmcmsn.data.preparing.rereading import kinds_set, with_kinds
from fmcmsn.data.preparing.shaping import (
    analysed_rows,
    as_read,
    night_filters,
    row_table,
    shape_table,
)
from fmcmsn.data.preparing.survey import survey_like
from fmcmsn.data.preparing.values import cell_texts, undecided_strays
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.data.preparing.visits import visits_in
from fmcmsn.data.reading.numerals import parse_number
from fmcmsn.data.table import Column, Table
from fmcmsn.wording import count, quoted, quoted_list, some_of

_TIMES = ("clock", "duration")


@dataclass(frozen=True, eq=False)
class PreparedAlike:
    """A new cohort, with what it took to make it.

    Attributes
    ----------
    chosen
        The new table under its own names, with the steps that were applied to it.
    n_coded
        For each column, the cells that the model's declared codes made missing.
    unseen
        For each item, how often each answer that the model never saw was taken as missing.
    why_not_followed
        Why the model's visits could not be followed in the new table, if it has their column.
    """

    cohort: Cohort
    chosen: ChosenData
    n_coded: Mapping[str, int]
    unseen: Mapping[str, Mapping[str, int]]
    why_not_followed: str = ""


def prepare_like(
    table: Table,
    choices: Choices,
    variables: Mapping[str, Variable],
    provenance: Provenance | None = None,
    *,
    unseen_as_missing: bool = False,
) -> PreparedAlike:
    """Prepare a new table with a saved model's summaries, scales, codes and clock cuts.

    Names are matched exactly or else ignoring case. A clustering variable that the table lacks is
    missing throughout; describing variables, an ID or filters that it lacks are dropped. The
    cohort's `choices` are those that were applied; a survey's design is not among them, and is
    kept apart for the outcomes.
    """
    provenance, with_design, choices = provenance or Provenance(), choices, choices.without_design()
    table, n_coded = _read_like(as_read(table), provenance)
    steps = _steps_for(table, choices, provenance)
    steps, why_not_followed = _with_usable_visits(table, steps, choices)
    table = shape_table(table, steps, provenance.cuts, provenance.dated_by)
    if steps.per_participant or steps.trajectories:
        # Of its filters, only those on nights or visits are part of what the variables mean.
        saved = {name.casefold() for name in provenance.night_filters}
        rules = night_filters(table, steps)
        rules += [f for f in steps.filters if f not in rules and f.column.casefold() in saved]
        steps = replace(steps, filters=tuple(rules))
    under_new_names = ChosenData(
        table, steps.within(_all_columns(table)), analysed_rows(table, steps)
    )
    if problem := next(ingredient_obstacles(under_new_names), None):
        raise ValueError(problem.message)
    matches = _matching_columns(table, [*choices.chosen, choices.id_column])
    _check_present(table, choices, matches)
    describing = tuple(
        name
        for name in choices.describing
        if name in matches and _can_describe(table.columns[matches[name]], variables[name], choices)
    )
    choices = replace(
        (choices if steps.per_participant else choices.by_row()).reset("visits"),
        id_column=choices.id_column if choices.id_column in matches else None,
        first_row_per_id=steps.first_row_per_id,
        filters=steps.filters,
        derived=steps.derived,
        recodings=steps.recodings,
        frequency=steps.frequency,
    ).with_variables(choices.variables, describing)
    variables = {name: variables[name] for name in choices.chosen}
    renamed = _under_saved_names(table, matches, variables)
    unseen: dict[str, dict[str, int]] = {}
    for name in choices.items:
        codes = provenance.answer_codes.get(name, {})
        answers, others = answers_like(renamed, choices, variables[name], codes)
        if others and not unseen_as_missing:
            raise unseen_error(variables[name], others)
        unseen |= {name: others} if others else {}
        renamed = with_columns(renamed, [Filled(Column(name, "category"), answers, answers)])
    chosen = ChosenData(renamed, choices, under_new_names.rows, keeps_cuts=True)
    for name in choices.variables:
        if name not in choices.items:
            _check_fits_model(chosen, variables[name])
    cohort = cohort_of(chosen, variables)
    if not cohort.rows.size:
        needs = [f"passes the model's filter ({some_of(steps.filters)})"] if steps.filters else []
        needs += [f"has {count(steps.min_nights, 'night')}"] if steps.per_participant else []
        raise ValueError(
            f"No {'participant' if steps.per_participant else 'row'} of {table.name} "
            f"{' and '.join([*needs, 'has any of the variables that the model needs'])}."
        )
    cohort = replace(
        cohort, table=table, scored_survey=survey_like(table, with_design, cohort.rows)
    )
    if steps.visit:
        cohort = _followed(cohort, steps, with_design.original_rows)
    return PreparedAlike(cohort, under_new_names, n_coded, unseen, why_not_followed)


def _with_usable_visits(table: Table, steps: Choices, saved: Choices) -> tuple[Choices, str]:
    """Rows get their labels even if they cannot be followed over visits; then with the reason."""
    if not steps.visit:
        if saved.trajectories and not any(map(table.find, saved.variables)):
            raise ValueError(
                f"The model's variables are trajectories, so {table.name} needs the columns "
                f"{quoted_list([*saved.id_parts, saved.visit])}. Give its columns those names."
            )
        return steps, ""
    # The new cohort may have other visits than the model's had, and each must get its label.
    own = replace(steps, visits=(), first_visit_only=False)
    visits = visits_in(shape_table(table, replace(own, trajectories=False)), own)
    if steps.trajectories or (not visits.is_ordered and set(visits.names) <= set(steps.visits)):
        own = replace(own, visits=tuple(k for k in steps.visits if k in visits.names))
    for field in ("cluster_visit", "outcome_visit"):
        if getattr(own, field) not in visits.names:
            own = replace(own, **dict[str, Any]({field: None}))
    shaped = shape_table(table, own)
    obstacles = visit_obstacles(ChosenData(shaped, own, analysed_rows(shaped, own)))
    stops = {each.code: each.message for each in obstacles if each.code != "one visit"}
    if stops.pop("visit group", None):
        own = replace(own, visit_group=None)
    if steps.trajectories and (twice := stops.get("twice at a visit")):
        raise ValueError(twice)
    if not visits.is_placed.all():
        stops["no visit"] = f"Some rows have no ID, or no visit in {quoted(steps.visit)}."
    if not stops or steps.trajectories:
        return own, ""
    if steps.per_participant:  # without its visits, a summary would mix their nights
        raise ValueError(next(iter(stops.values())))
    return own.reset("visits"), next(iter(stops.values()))


def _followed(cohort: Cohort, steps: Choices, original_rows: bool) -> Cohort:
    """With the visits, under the new table's names."""
    fields = "visit", "visits", "visit_group", "cluster_visit", "outcome_visit", "trajectories"
    choices = replace(cohort.choices, **{name: getattr(steps, name) for name in fields})
    if steps.trajectories:
        return replace(cohort, choices=replace(choices, original_rows=original_rows))
    visits = visits_in(cohort.table, steps).take(cohort.rows)
    return replace(cohort, choices=replace(choices, id_column=steps.id_column), visits=visits)


def _all_columns(table: Table) -> set[str]:
    return {*table.columns, *row_table(table).columns}


def _matching_columns(table: Table, wanted: Iterable[str | None]) -> dict[str, str]:
    matches = {name: table.find(name) for name in wanted if name}
    return {
        name: match
        for name, match in matches.items()
        if match and (match == name or match not in matches)
    }


def _read_like(table: Table, provenance: Provenance) -> tuple[Table, dict[str, int]]:
    """Give the columns the kinds and the declared missing codes that the model's had."""
    matches, given, kinds = _matching_columns(table, provenance.kinds), kinds_set(table), {}
    for name, match in matches.items():
        column, set_kind = table.columns[match], provenance.kinds_set.get(name)
        wanted = set_kind or provenance.kinds[name]
        # Plain numbers are taken for times only if the model's own were.
        could_be = column.kind in (*_TIMES, "date") or (set_kind and column.kind != "empty")
        is_alike = wanted in (column.kind, column.notation) or match in given
        if provenance.kinds[name] in _TIMES and could_be and not is_alike:
            kinds[match] = wanted
    table = with_kinds(table, kinds)
    data, columns, n_coded = {}, {}, {}
    for name, match in matches.items():
        column, values = table.columns[match], table.data[match]
        if column.is_numeric and name in provenance.missing_codes:
            cells = cell_texts(table, match)
            codes = _coded_cells(column, cells.unique(), provenance.missing_codes[name])
            is_code = cells.isin(codes)
            if n := int((is_code & (values.notna() | cells.isin(column.strays))).sum()):
                strays = {cell: k for cell, k in column.strays.items() if cell not in codes}
                data[match] = values = values.mask(is_code)
                column = replace(column, strays=strays, n_missing=int(values.isna().sum()))
                columns[match], n_coded[match] = column, n
        if column.clock_cut is not None and name in provenance.cuts:
            data[match] = unwrap(values, provenance.cuts[name])
            columns[match] = replace(column, clock_cut=provenance.cuts[name])
    if not columns:
        return table, n_coded
    changed = table.data.copy(deep=False)
    for name, values in data.items():
        changed[name] = values
    return replace(table, data=changed, columns={**table.columns, **columns}), n_coded


def _coded_cells(
    column: Column, cells: Iterable[str], ranges: Iterable[tuple[float | str, float | str]]
) -> set[str]:
    """Return the cells that are declared codes. One file's 999 is another's 999.0."""
    words = {low.strip().lower() for low, _ in ranges if isinstance(low, str)}
    numbers = [[parse_number(x, ".") if isinstance(x, str) else x for x in pair] for pair in ranges]
    parsed = ((cell, parse_number(cell, column.decimal)) for cell in cells)
    return {
        cell
        for cell, value in parsed
        if cell.lower() in words or any(low <= value <= high for low, high in numbers)
    }


def _steps_for(table: Table, choices: Choices, provenance: Provenance) -> Choices:
    """The choices under the new table's names, less the steps that it does not need or allow."""
    choices = replace(
        choices,
        night_columns=provenance.night_columns or choices.night_columns,
        date_column=provenance.date_column,
        format1_rules=False,
    )
    recoded = [name for step in choices.recodings for name in step.columns]
    of_id = choices.lineage(choices.id_column or "")
    needed = (made for made in choices.derived if made.name in (*choices.used, *of_id))
    choices = replace(choices, derived=tuple(d for d in needed if not table.find(d.name)))
    wanted = [
        *choices.used,
        *of_id,
        choices.date_column,
        choices.visit,
        choices.frequency,
        *recoded,
    ]
    matches = _matching_columns(table, wanted)
    summaries = {
        name: f"{matches[base]}_{statistic}"
        for name in choices.used
        for base, statistic in [split_summary(name)]
        if choices.per_participant and name not in matches and base in matches
    }
    spread = {
        name: f"{(matches | summaries)[base]}{AT}{visit}"
        for name in choices.used
        for base, _, visit in [name.rpartition(AT)]
        if choices.trajectories and name not in matches and base in matches | summaries
    }
    steps = choices.renamed(matches | summaries | spread)
    if not choices.per_participant:
        return steps.within(table.columns)
    absent = {split_summary(name)[0] for name in choices.used if name not in matches}
    parts = (choices.id_column,) if choices.id_column in matches else choices.id_parts
    has_id = bool(parts) and all(name in matches for name in parts)
    ids = table.data[[matches[name or ""] for name in parts]] if has_id else None
    needs_nights = (
        summaries
        or any(made.name in absent and table.find(made.parts[0]) for made in steps.derived)
        or (
            ids is not None
            and ids.dropna().duplicated().any()
            and matches.keys() & {*choices.night_columns}
        )
    )
    has_summaries = any(name in matches and name not in provenance.kinds for name in choices.used)
    if not needs_nights and (has_summaries or ids is None):
        return replace(steps.by_row(), filters=()).within(table.columns)
    if ids is None:
        raise ValueError(
            f"The model's variables sum up each participant's rows, but {table.name} has no "
            f"column {quoted_list(choices.id_parts)} to say whose they are. Give its IDs that name."
        )
    return steps.within(table.columns)


def _check_present(table: Table, choices: Choices, matches: Mapping[str, str]) -> None:
    for name in choices.variables:
        if name not in matches and row_table(table).find(name):
            raise ValueError(
                f"The model has one value of {quoted(name)} for each participant, but in "
                f"{table.name} it differs between a participant's rows. Give each one value."
            )
    if not any(name in matches for name in choices.variables):
        needed = [choices.lineage(name)[-1] for name in choices.variables]
        raise ValueError(
            f"{table.name} has none of the model's variables. Give its columns their names: "
            f"{quoted_list(dict.fromkeys(needed), 10)}."
        )


def _can_describe(column: Column, variable: Variable, choices: Choices) -> bool:
    is_decided = not undecided_strays(replace(column, name=variable.name), choices)
    return variable.is_categorical or (column.kind == variable.kind and is_decided)


def _under_saved_names(
    table: Table, matches: Mapping[str, str], variables: Mapping[str, Variable]
) -> Table:
    """Return just the columns that the model knows, named and cut at midnight as it knows them."""
    data, original = (
        pd.DataFrame({name: frame[match] for name, match in matches.items()})
        for frame in (table.data, table.original)
    )
    columns = {name: replace(table.columns[match], name=name) for name, match in matches.items()}
    for name, variable in variables.items():
        if name not in matches:
            data[name] = original[name] = np.nan
            columns[name] = Column(name, "empty", is_numeric=True)
        elif variable.is_time and columns[name].kind in ("clock", "duration"):
            if "clock" in (variable.kind, columns[name].kind):
                data[name] = unwrap(data[name], variable.clock_cut or 0)
            columns[name] = replace(columns[name], kind=variable.kind, clock_cut=variable.clock_cut)
    return replace(Table(**table_fields(table)), data=data, original=original, columns=columns)


def _check_fits_model(chosen: ChosenData, variable: Variable) -> None:
    name, column = variable.name, chosen.table.columns[variable.name]
    if problem := stray_obstacle(chosen, name):
        raise ValueError(problem.message)
    is_other_kind = (column.kind == "clock") != (
        variable.kind == "clock"
    ) and column.kind != "empty"
    if not column.is_numeric or is_other_kind:
        raise ValueError(
            f"The model expects {quoted(name)} to be of the kind “{variable.kind}”, but here it is "
            f"“{column.kind}”. Set its kind when reading the file."
        )
    if variable.log and np.any(chosen.observed(name) + variable.offset <= 0):
        raise ValueError(
            f"{quoted(name)} goes down to {chosen.observed(name).min():g}, but the model has it "
            "on a log scale, which cannot take that. Correct it, or make it a missing code."
        )
