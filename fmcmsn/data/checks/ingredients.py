"""Checks on the columns that summaries, differences and ratios are made from."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fmcmsn.cautions import Caution
from fmcmsn.data.checks.answers import empty_boxes
from fmcmsn.data.checks.remedy import Remedy
from fmcmsn.data.checks.strays import stray_obstacle
from fmcmsn.data.checks.time_checks import date_obstacle
from fmcmsn.data.preparing.chosen_data import ChosenData
from fmcmsn.data.preparing.derived import clock_changes
from fmcmsn.data.preparing.recoding import scores_in_order
from fmcmsn.data.preparing.shaping import row_table
from fmcmsn.data.preparing.steps import Total
from fmcmsn.wording import count, quoted, quoted_list

_FEWEST_ROWS, _CLEARLY_NEGATIVE = 30, -0.2


def ingredient_obstacles(chosen: ChosenData) -> Iterator[Caution]:
    """Once a column is averaged or divided, nothing shows that some of its cells were words."""
    unscored = [*_unscored_items(chosen)]
    yield from unscored
    for name, rows in chosen.ingredients.items():
        if any(name in check.columns for check in unscored):
            continue
        if check := stray_obstacle(rows, name) or date_obstacle(rows, name):
            yield check
        elif not rows.table.columns[name].is_numeric:
            examples = quoted_list(rows.table.data[name].dropna().unique()[:3])
            message = (
                f"{rows.called(name)} holds text, such as {examples}, so nothing can be computed "
                "from it. If it does hold numbers or times, set its kind when reading the file."
            )
            yield Caution("not numbers", message, (name,), (rows.leave_out(name),), "stop")


def derived_cautions(chosen: ChosenData) -> Iterator[Caution]:
    """Find divisions by zero, unlike units, and items that count the wrong way in a total."""
    by_row, choices = row_table(chosen.table), chosen.choices
    for made in choices.derived:
        table = by_row if made.name in by_row.columns else chosen.table
        if made.name not in choices.used or not set(made.parts) <= table.columns.keys():
            continue
        if isinstance(made, Total):
            yield from _total_cautions(ChosenData(table, choices, np.arange(len(table.data))), made)
        elif made.operation == "days" and (n_negative := int(np.sum(table.data[made.name] < 0))):
            message = (
                f"{quoted(made.name)} is negative in {count(n_negative, 'row')}, where "
                f"{quoted(made.parts[1])} comes before {quoted(made.parts[0])}."
            )
            yield Caution("negative days", message, (made.name,), level="note")
        if made.operation not in ("difference", "ratio"):
            continue
        first, second = (table.columns[name] for name in made.parts)
        if made.operation == "ratio" and second.is_numeric:
            divisors = ChosenData(table, choices, np.arange(len(table.data))).values(second.name)
            if n_zeros := int(np.sum(divisors == 0)):
                message = (
                    f"{quoted(made.name)} is missing in {count(n_zeros, 'row')} where "
                    f"{quoted(second.name)} is 0, since nothing can be divided by zero."
                )
                yield Caution("division", message, (made.name,), level="note")
        elif first.kind == second.kind == "clock":
            if n_changes := np.count_nonzero(clock_changes(table, first.name, second.name)):
                message = (
                    f"In {count(int(n_changes), 'row')}, the clocks changed between "
                    f"{quoted(second.name)} and {quoted(first.name)}. {quoted(made.name)} is the "
                    "time that really passed."
                )
                yield Caution("clock change", message, (made.name,), level="note")
        elif first.units and second.units and first.units.lower() != second.units.lower():
            message = (
                f"{quoted(made.name)} subtracts {quoted(second.name)}, in {second.units}, from "
                f"{quoted(first.name)}, in {first.units}. Unless those units are the same, the "
                "difference means nothing."
            )
            yield Caution("units", message, (made.name,), (chosen.leave_out(made.name),))


def _unscored_items(chosen: ChosenData) -> Iterator[Caution]:
    """A total of words needs a score for each, and a count of ticks needs a 0 for each blank."""
    table, choices = row_table(chosen.table), chosen.choices
    for made in choices.derived:
        if not isinstance(made, Total) or made.name not in choices.used:
            continue
        items = [name for name in made.items if name in table.columns]
        rows = ChosenData(table, choices, np.arange(len(table.data)))
        if boxes := empty_boxes(rows, items, total=made.name):
            yield boxes
        elif worded := [k for k in items if not table.columns[k].is_numeric]:
            remedies = [
                Remedy(
                    f"Score them in order, from {lowest}",
                    replace(choices, recodings=(*choices.recodings, *scores)),
                )
                for lowest in (0, 1)
                if (scores := scores_in_order(table, worded, lowest))
            ]
            message = (
                f"The answers to {quoted_list(worded)} are words, so {quoted(made.name)} cannot "
                "add them up. Recode each answer as its score."
            )
            leave_out = chosen.leave_out(made.name, "Leave the total out")
            yield Caution("unscored", message, tuple(worded), (*remedies, leave_out), "stop")


def _total_cautions(rows: ChosenData, total: Total) -> Iterator[Caution]:
    if not all(rows.table.columns[name].is_numeric for name in total.items):
        return
    answers = pd.DataFrame({name: rows.values(name) for name in total.items})
    choices = rows.choices
    if total.ends:
        low, high = total.ends
        outside = {k: each[(each < low) | (each > high)].unique() for k, each in answers.items()}
        if outside := {name: values for name, values in outside.items() if len(values)}:
            for name, values in outside.items():
                choices = choices.with_missing_codes(name, values)
            message = (
                f"Some answers to {quoted_list(outside)} lie outside {low:g} to {high:g}, the "
                f"range given for {quoted(total.name)}. If they are missing codes, say so."
            )
            remedy = Remedy("Treat them as missing", choices)
            yield Caution("outside the scale", message, tuple(outside), (remedy,))
            return
    # Ranks keep a missing code from deciding the sign.
    signs = np.where(np.isin(total.items, total.reversed), -1, 1)
    scores = (answers.dropna().iloc[:20_000].rank(pct=True) - 0.5) * signs
    scores = scores.loc[:, scores.std() > 0]
    if len(scores) < _FEWEST_ROWS or scores.shape[1] < 3:
        return
    correlations = scores.corr().to_numpy()
    loadings = np.linalg.eigh(correlations)[1][:, -1]
    loadings *= 1 if np.sum(loadings > 0) >= np.sum(loadings < 0) else -1
    with_the_rest = (correlations - np.eye(len(loadings)))[:, loadings > 0].mean(axis=1)
    if against := tuple(scores.columns[(loadings < 0) & (with_the_rest < _CLEARLY_NEGATIVE)]):
        turned = tuple(k for k in total.items if (k in total.reversed) != (k in against))
        derived = tuple(
            replace(total, reversed=turned) if k == total else k for k in choices.derived
        )
        message = (
            f"In {quoted(total.name)}, {quoted_list(against)} "
            f"{'runs' if len(against) == 1 else 'run'} against the other items, and so partly "
            "cancels them. Check the scale's scoring key."
        )
        remedy = Remedy(f"Turn {quoted_list(against, 3)} round", replace(choices, derived=derived))
        yield Caution("item against scale", message, (total.name,), (remedy,))
