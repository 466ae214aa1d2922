"""Checks on a survey's weights, strata and PSUs, and a hint where a file seems to have them."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fmcmsn.cautions import Caution
from fmcmsn.data.checks.remedy import Remedy
from fmcmsn.data.checks.strays import stray_obstacle
from fmcmsn.data.preparing.choices import RowFilter
from fmcmsn.data.preparing.chosen_data import ChosenData
from fmcmsn.data.preparing.survey import group_numbers, survey_of, weights_in
from fmcmsn.data.preparing.values import cell_texts
from fmcmsn.data.table import Column, Table
from fmcmsn.survey.variances import design_dof, units_in
from fmcmsn.thresholds import FEW_DOF
from fmcmsn.wording import count, quoted, quoted_list

_WITHOUT = {"weight": "Use no weights", "strata": "Use no strata", "psu": "Use no PSUs"}
_WEIGHT_NAME = re.compile(
    r"^(?:wt(?:int|mec)\w*|pweight)$|(?:sampl(?:e|ing)|survey|svy|design|interview)[\W_]?(?:weight|wg?t)",
    re.IGNORECASE,
)
_STRATA_NAME = re.compile(r"sdmvstra|(?:.*[\W_])?strat(?:um|a)", re.IGNORECASE)
_PSU_NAME = re.compile(r"sdmvpsu|(?:.*[\W_])?psu|primary sampling unit", re.IGNORECASE)
_HEAVIEST_BODY = 1000  # in pounds; a "weight" that goes beyond it is a survey's


def design_obstacles(chosen: ChosenData) -> Iterator[Caution]:
    """Only the rows that would be analysed need a weight, a stratum and a PSU."""
    choices = chosen.choices
    design = {role: name for role, name in choices.design.items() if role in _WITHOUT}
    checks = [_in_two_roles(chosen, role) for role in design]
    if not any(checks):
        checks = [
            _weights(chosen, name) if role == "weight" else _groups(chosen, role)
            for role, name in design.items()
        ]
    if not any(checks) and (choices.strata or choices.psu):
        checks = [_lonely_psus(chosen)]
    yield from filter(None, checks)


def _without(chosen: ChosenData, role: str) -> Remedy:
    return Remedy(_WITHOUT[role], chosen.choices.with_design(role, None))


def _leave_rows_out(chosen: ChosenData, rule: RowFilter) -> Remedy:
    filters = (*chosen.choices.filters, rule)
    return Remedy("Leave those rows out", replace(chosen.choices, filters=filters))


def _in_two_roles(chosen: ChosenData, role: str) -> Caution | None:
    choices, name = chosen.choices, chosen.choices.design[role]
    if name not in choices.variables:
        return None
    message = (
        f"{chosen.called(name)} is part of the survey's design, and so cannot also be clustered "
        "on. Give it one of the two roles."
    )
    remedies = (chosen.leave_out(name, "Do not cluster on it"), _without(chosen, role))
    return Caution(role, message, (name,), remedies, "stop")


def _weights(chosen: ChosenData, name: str) -> Caution | None:
    called, without = f"The weight {chosen.called(name)}", _without(chosen, "weight")
    column = chosen.table.columns[name]
    if not column.is_numeric or column.kind in ("clock", "duration"):
        message = f"{called} does not hold numbers. Choose the column with the sampling weights."
        return Caution("weight", message, (name,), (without,), "stop")
    if check := stray_obstacle(chosen, name):
        return replace(check, remedies=(*check.remedies[:-1], without))
    weights = weights_in(chosen.table, chosen.choices)[chosen.rows[chosen.has_values]]
    if not np.any(weights > 0):
        what = "0" if np.all(weights == 0) else "0, negative or missing"
        message = (
            f"{called} is {what} in every row{' chosen' if chosen.where else ''}, so nobody would "
            "count. Choose another column, or use no weights."
        )
        return Caution("weight", message, (name,), (without,), "stop")
    faults = {"negative": int(np.sum(weights < 0)), "missing": int(np.isnan(weights).sum())}
    if not any(faults.values()):
        return None
    fault_counts = " and ".join(f"{fault} in {count(n, 'row')}" for fault, n in faults.items() if n)
    message = (
        f"{called} is {fault_counts}. A weight says how many people a row stands for, so it must "
        "be 0 or more. Correct them in the file, leave those rows out, or use no weights."
    )
    return Caution(
        "weight",
        message,
        (name,),
        (_leave_rows_out(chosen, RowFilter(name, low=0)), without),
        "stop",
    )


def _groups(chosen: ChosenData, role: str) -> Caution | None:
    name, rows = chosen.choices.design[role], chosen.rows[chosen.has_values]
    if not (n_missing := int(np.sum(group_numbers(chosen.table, name, chosen.choices)[rows] < 0))):
        return None
    message = (
        f"The {'PSU' if role == 'psu' else 'stratum'} {chosen.called(name)} is missing in "
        f"{count(n_missing, 'row')}. Fill it in, leave those rows out, or "
        f"u{_WITHOUT[role][1:]}."
    )
    return Caution(
        role,
        message,
        (name,),
        (_leave_rows_out(chosen, RowFilter(name)), _without(chosen, role)),
        "stop",
    )


def _lonely_psus(chosen: ChosenData) -> Caution | None:
    choices, rows = chosen.choices, chosen.rows[chosen.has_values]
    survey = survey_of(chosen.table, choices, rows)
    lonely = [stratum for stratum, n in survey.psus_in_stratum.items() if n == 1] if survey else []
    if not survey or not lonely:
        return None
    why = "Sampling errors come from the differences between PSUs, which takes two."
    if survey.strata is None or not choices.strata:
        name = choices.design["psu"]
        message = f"{chosen.called(name)} names only one PSU. {why} Choose another column, or none."
        return Caution("one PSU", message, (name,), (_without(chosen, "psu"),), "stop")
    strata = (
        cell_texts(chosen.table, choices.strata).iloc[rows[np.isin(survey.strata, lonely)]].unique()
    )
    if not len(strata) or choices.adjust_lonely_psus:
        return None
    message = (
        f"In {chosen.called(choices.strata)}, the {'stratum' if len(strata) == 1 else 'strata'} "
        f"{quoted_list(strata)} {'has' if len(strata) == 1 else 'each have'} only one "
        f"{'PSU' if choices.psu else 'row'}. {why} The usual adjustment compares a lonely PSU "
        "with the whole sample. That, like using no strata, makes intervals a little wider. If the "
        "file is part of a survey, open the whole and filter it here."
    )
    adjust = Remedy("Adjust for it", replace(choices, adjust_lonely_psus=True))
    remedies = adjust, _without(chosen, "strata")
    return Caution("one PSU", message, (choices.strata,), remedies, "stop")


def design_notes(chosen: ChosenData) -> Iterator[Caution]:
    """Count the rows of weight 0, or point to a survey's design that is not in use."""
    choices = chosen.choices
    if chosen.n_weightless:
        message = (
            f"The weight is 0 in {count(chosen.n_weightless, 'row')}. Such rows take no part in "
            "the fit, and stay in the labelled data with an empty cluster."
        )
        yield Caution("weight 0", message, level="note")
    others = [c for c in chosen.table.columns.values() if c.name not in choices.variables]
    strata, psu = (
        next((c.name for c in others if any(map(pattern.fullmatch, (c.name, c.label)))), None)
        for pattern in (_STRATA_NAME, _PSU_NAME)
    )
    if choices.design:
        yield from _few_psus(chosen, strata)
        return
    weights = [c.name for c in others if _is_weight(chosen.table, c, bool(strata or psu))][:3]
    if weights:
        message = (
            "This file seems to come from a survey: it has "
            f"{quoted_list(filter(None, [*weights, strata, psu]))}. "
            "Without its weights, the clusters describe this sample and not the population."
        )
        remedies = tuple(
            Remedy(
                f"Weight by {quoted(name, 30)}",
                replace(choices, weight=name, strata=strata, psu=psu),
            )
            for name in weights
        )
        yield Caution("survey", message, remedies=remedies, level="note")


def _few_psus(chosen: ChosenData, likely_strata: str | None) -> Iterator[Caution]:
    choices, rows = chosen.choices, chosen.rows[chosen.has_values]
    if not choices.psu or not (survey := survey_of(chosen.table, choices, rows)):
        return
    everyone = np.ones(len(rows), dtype=bool)
    if (dof := design_dof(survey, everyone)) >= FEW_DOF:
        return
    message = (
        f"{chosen.called(choices.psu)} gives {count(units_in(survey, everyone), 'PSU')} and only "
        f"{count(dof, 'degree')} of freedom, so intervals will be wide and some tests withheld."
    )
    remedies: tuple[Remedy, ...] = ()
    if not choices.strata and not choices.psus_within:
        message += " If PSUs are numbered within strata, name the strata too."
        if likely_strata:
            label = f"Use the strata {quoted(likely_strata, 30)}"
            remedies = (Remedy(label, choices.with_design("strata", likely_strata)),)
    yield Caution("few degrees of freedom", message, (choices.psu,), remedies)


def _is_weight(table: Table, column: Column, has_design: bool) -> bool:
    if column.kind != "number":
        return False
    if _WEIGHT_NAME.search(column.name) or _WEIGHT_NAME.search(column.label):
        return True
    is_plain = has_design and column.name.lower() in ("weight", "wt", "wgt") and not column.units
    return is_plain and bool(table.data[column.name].median() > _HEAVIEST_BODY)
