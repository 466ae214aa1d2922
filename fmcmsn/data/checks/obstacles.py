"""What stands in the way of a fit, each with the choices that would put it right."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fmcmsn.cautions import Caution, Level
from fmcmsn.data.checks.answers import empty_boxes, is_box, several_answers
from fmcmsn.data.checks.design_checks import design_obstacles
from fmcmsn.data.checks.ingredients import ingredient_obstacles
from fmcmsn.data.checks.proposals import propose_type
from fmcmsn.data.checks.remedy import Remedy
from fmcmsn.data.checks.strays import stray_obstacle
from fmcmsn.data.checks.time_checks import date_obstacle
from fmcmsn.data.checks.type_checks import (
    item_obstacle,
    misplaced_types,
    treat_as,
    two_part_obstacle,
)
from fmcmsn.data.checks.visit_checks import visit_obstacles
from fmcmsn.data.limits import MAX_CATEGORIES, MAX_CLUSTERING_VARIABLES
from fmcmsn.data.preparing.choices import split_summary
from fmcmsn.data.preparing.chosen_data import ChosenData, describe_variables
from fmcmsn.data.preparing.shaping import summary_in, table_with
from fmcmsn.data.preparing.values import (
    categories,
    value_text,
)
from fmcmsn.measurement.redundancy import redundant_columns
from fmcmsn.wording import count, quoted, quoted_list, some_of


def obstacles(chosen: ChosenData) -> Iterator[Caution]:
    """Yield all that must be put right before a fit."""
    for find in (_unusable_choices, visit_obstacles, ingredient_obstacles):
        if basic := list(find(chosen)):
            yield from basic
            return
    reported: set[str] = set()  # one caution may be about several variables
    for name in chosen.choices.chosen:
        if name not in reported and (check := _obstacle(chosen, name)):
            reported |= {name, *check.columns}
            yield check
    if not reported:
        yield from design_obstacles(chosen)
        yield from _redundant(chosen)


def _obstacle(chosen: ChosenData, name: str) -> Caution | None:
    if name in chosen.choices.variables and is_box(chosen, name):
        return empty_boxes(chosen, chosen.choices.variables)
    if chosen.table.columns[name].strays and (listing := several_answers(chosen, name, "stop")):
        return listing
    if name in chosen.choices.items:
        return item_obstacle(chosen, name)
    find = _clustering_obstacle if name in chosen.choices.variables else _describing_obstacle
    return stray_obstacle(chosen, name) or date_obstacle(chosen, name) or find(chosen, name)


def _unusable_choices(chosen: ChosenData) -> Iterator[Caution]:
    table, choices = chosen.table, chosen.choices
    remedied = (*choices.missing_codes, *choices.log, *choices.strays, *choices.corrections)
    for name in (*choices.chosen, *choices.categorical, *filter(None, [choices.id_column])):
        _check_exists(chosen, name)
    for name in (*choices.design.values(), *choices.types, *choices.orders):
        _check_exists(chosen, name)
    yield from misplaced_types(chosen)
    for name in remedied:
        table_with(table, name).column(name)
    if not choices.variables:
        yield Caution("no variables", "Choose at least one variable to cluster on.", level="stop")
    if len(choices.variables) > MAX_CLUSTERING_VARIABLES:
        message = (
            f"{len(choices.variables):,} variables are chosen to cluster on, and the limit is "
            f"{MAX_CLUSTERING_VARIABLES}. Choose fewer; most studies use 5 to 15."
        )
        yield Caution("too many variables", message, level="stop")
    if twice := [name for name in dict.fromkeys(choices.chosen) if choices.chosen.count(name) > 1]:
        message = f"{quoted_list(twice)} is chosen twice. Cluster on it or describe with it, once."
        once = choices.with_variables(
            *(tuple(dict.fromkeys(v)) for v in (choices.variables, choices.describing))
        )
        yield Caution(
            "chosen twice", message, tuple(twice), (Remedy("Choose it once", once),), "stop"
        )
    if unused := [name for name in choices.log if name not in choices.variables]:
        message = (
            f"{quoted_list(unused)} is not clustered on, so it needs no log scale. Remove that."
        )
        tidy = choices.with_variables(choices.variables, choices.describing)
        yield Caution(
            "log", message, tuple(unused), (Remedy("Remove the log scale", tidy),), "stop"
        )
    if choices.first_row_per_id and not choices.id_column:
        message = "To keep each ID's first row, say which column holds the IDs."
        remedy = Remedy("Keep all rows", replace(choices, first_row_per_id=False))
        yield Caution("no id", message, remedies=(remedy,), level="stop")
    if not choices.visit and choices != choices.reset("visits"):
        raise ValueError("The choices about visits need the column that holds them. Name it.")
    if not chosen.rows.size and (choices.filters or choices.per_participant or not choices.visit):
        yield _no_rows(chosen)


def _check_exists(chosen: ChosenData, name: str) -> None:
    """Say why a summary is not there, where that is not a matter of spelling."""
    table, summary, (base, statistic) = chosen.table, summary_in(chosen.table), split_summary(name)
    if name not in table.columns and base in (rows := table_with(table, base)).columns:
        if summary is None:
            why = "Summarise each participant to get it."
        elif not statistic:
            why = "It differs between a participant's rows. Filter on it, or leave it out."
        elif statistic == "cv" and rows.columns[base].kind == "clock":
            why = f"A clock time has no coefficient of variation. Use {base}_sd."
        else:
            why = "It needs a column with each night's date, written as 2024-03-31."
        raise ValueError(f"There is no column {quoted(name)} to choose. {why}")
    table.column(name)


def _no_rows(chosen: ChosenData) -> Caution:
    choices, summary = chosen.choices, summary_in(chosen.table)
    if summary and summary.kept.rows.size and not summary.is_eligible.any():
        most = int(summary.nights.max())
        message = (
            f"No participant has {count(choices.min_nights, 'night')}: the most is {most:,}. "
            "Lower the minimum."
        )
        fewer = replace(choices, min_nights=min(most, 1))
        return Caution(
            "no rows", message, remedies=(Remedy("Lower the minimum", fewer),), level="stop"
        )
    message = f"No row passes the filter ({some_of(choices.filters)}). Change or remove it."
    remedy = Remedy("Remove the filter", replace(choices, filters=()))
    return Caution(
        "no rows", message, tuple(rule.column for rule in choices.filters), (remedy,), "stop"
    )


def _clustering_obstacle(chosen: ChosenData, name: str) -> Caution | None:
    column, called = chosen.table.columns[name], chosen.called(name)
    leave_out = chosen.leave_out(name)
    if not column.is_numeric:
        if listing := several_answers(chosen, name, "stop"):
            return listing
        examples = quoted_list(chosen.table.data[name].dropna().unique()[:3])
        message = f"{called} holds text, such as {examples}, and so is no measurement. "
        remedies: tuple[Remedy, ...] = (leave_out,)
        if column.kind == "category":
            proposed = propose_type(chosen, name).type
            message += f"Treat it as {proposed}, or use it only to describe the clusters."
            remedies = treat_as(chosen, name, proposed), chosen.only_describe(name)
        else:
            message += "Leave it out."
        message += " If it does hold numbers or times, set its kind when reading the file."
        return Caution("not numbers", message, (name,), remedies, "stop")
    values, where = chosen.observed(name), chosen.where
    if not values.size:
        message = f"{called} is empty{where}: it has no values to cluster on. Leave it out."
        return Caution("empty", message, (name,), (leave_out,), "stop")
    if values.min() == values.max():
        message = (
            f"{called} is constant{where}: its only value is {value_text(column, values[0])}, "
            "so it cannot tell participants apart. Leave it out."
        )
        return Caution("constant", message, (name,), (leave_out,), "stop")
    if name in chosen.choices.log and (values.min() < 0 or column.kind == "clock"):
        reason = "is a clock time" if column.kind == "clock" else f"goes down to {values.min():g}"
        message = f"{called} {reason}, so it cannot be put on a log scale. Use its own scale."
        log = tuple(other for other in chosen.choices.log if other != name)
        return Caution(
            "log",
            message,
            (name,),
            (Remedy("Use its own scale", replace(chosen.choices, log=log)),),
            "stop",
        )
    return two_part_obstacle(chosen, name) if chosen.choices.type_of(name) == "two-part" else None


def _describing_obstacle(chosen: ChosenData, name: str) -> Caution | None:
    if chosen.table.columns[name].is_measurement and name not in chosen.choices.categorical:
        return None
    values = categories(chosen.table, name, chosen.choices)[chosen.rows]
    n_categories = len(values.remove_unused_categories().categories)
    if n_categories <= MAX_CATEGORIES:
        return None
    if listing := several_answers(chosen, name, "stop"):
        return listing
    message = (
        f"{chosen.called(name)} has {n_categories:,} different values, too many to count as "
        f"categories (the limit is {MAX_CATEGORIES}). Leave it out."
    )
    return Caution("many categories", message, (name,), (chosen.leave_out(name),), "stop")


def _redundant(chosen: ChosenData) -> Iterator[Caution]:
    """The estimator's own rule, on the numbers that it would see."""
    names, variables = list(chosen.clustering), describe_variables(chosen)
    if not names:
        return
    values = np.column_stack([variables[name].to_model(chosen.numbers[name]) for name in names])
    for columns in redundant_columns(values):
        tied = tuple(names[j] for j in columns)
        if len(tied) > 2:
            yield sum_check(chosen, tied, "stop")
            continue
        spreads = chosen.clustering[list(tied)].dropna().std()
        is_sixty = abs(spreads.max() / spreads.min() - 60) < 1
        message = (
            f"{chosen.called(tied[0])} and {chosen.called(tied[1])} are the same variable"
            f"{', in minutes and in hours' if is_sixty else ' twice, perhaps in other units'}: "
            "one can be computed from the other. Leave one of them out."
        )
        yield Caution("duplicates", message, tied, chosen.leave_out_each(tied[::-1]), "stop")


def sum_check(chosen: ChosenData, names: tuple[str, ...], level: Level) -> Caution:
    """Say that one of these variables follows from the others."""
    labels = some_of(quoted(chosen.table.columns[name].label) for name in names)
    message = (
        f"One of {labels} can be computed from the others, as a total can from its parts. It "
        "adds nothing, and makes the fit unstable. Leave one of them out."
    )
    return Caution("sum", message, names, chosen.leave_out_each(names[-3:]), level)
