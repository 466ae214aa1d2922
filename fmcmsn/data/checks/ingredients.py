"""Checks on the columns that summaries, differences and ratios are made from."""

from collections.abc import Iterator

import numpy as np

from fmcmsn.cautions import Caution
from fmcmsn.data.checks.strays import stray_obstacle
from fmcmsn.data.checks.time_checks import date_obstacle
from fmcmsn.data.preparing.chosen_data import ChosenData
from fmcmsn.data.preparing.shaping import row_table
from fmcmsn.wording import count, quoted, quoted_list


def ingredient_obstacles(chosen: ChosenData) -> Iterator[Caution]:
    """Once a column is averaged or divided, nothing shows that some of its cells were words."""
    for name, rows in chosen.ingredients.items():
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
    """Find divisions by zero, and differences between unlike units."""
    by_row, choices = row_table(chosen.table), chosen.choices
    for made in choices.derived:
        table = by_row if made.name in by_row.columns else chosen.table
        if made.name not in choices.used or not {made.first, made.second} <= table.columns.keys():
            continue
        first, second = table.columns[made.first], table.columns[made.second]
        if made.operation == "ratio" and second.is_numeric:
            divisors = ChosenData(table, choices, np.arange(len(table.data))).values(second.name)
            if n_zeros := int(np.sum(divisors == 0)):
                message = (
                    f"{quoted(made.name)} is missing in {count(n_zeros, 'row')} where "
                    f"{quoted(second.name)} is 0, since nothing can be divided by zero."
                )
                yield Caution("division", message, (made.name,), level="note")
        elif first.units and second.units and first.units.lower() != second.units.lower():
            message = (
                f"{quoted(made.name)} subtracts {quoted(second.name)}, in {second.units}, from "
                f"{quoted(first.name)}, in {first.units}. Unless those units are the same, the "
                "difference means nothing."
            )
            yield Caution("units", message, (made.name,), (chosen.leave_out(made.name),))
