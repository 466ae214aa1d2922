"""A histogram of each clustering variable, before any model is fitted."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go

from fmcmsn.data.limits import MAX_ITEM_CATEGORIES
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.chosen_data import ChosenData, choose_data, describe_variables
from fmcmsn.data.preparing.short_labels import short_labels
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.data.table import Table
from fmcmsn.figures.axes import axis
from fmcmsn.figures.distributions import bin_edges
from fmcmsn.figures.palette import NEUTRAL
from fmcmsn.figures.style import finish, safe

_COLUMNS, _ROW_HEIGHT = 4, 175
_PLOT_SHARE = 0.5  # of a row's height; ticks and a title of up to three lines take the rest


def histograms(table: Table, choices: Choices) -> go.Figure | None:
    """Drawn from counts, so any cohort is quick. None if no variable has values to draw."""
    chosen = choose_data(table, choices)
    variables = describe_variables(chosen)
    names = [name for name in chosen.choices.variables if _can_draw(chosen, variables[name])]
    if not names:
        return None
    n_columns = 3 if len(names) in (1, 2, 3, 5, 6, 9) else _COLUMNS
    n_rows = math.ceil(len(names) / n_columns)
    bars, axes = [], {}
    labels = short_labels([variables[name] for name in names])
    for position, name in enumerate(names):
        variable = replace(variables[name], label=labels[position])
        draw = _answer_bars if variable.is_item else _value_bars
        bar_values, across = draw(chosen, variable, 130 // n_columns)
        row, column = divmod(position, n_columns)
        number = position + 1
        bars.append(
            go.Bar(
                **bar_values,
                hovertemplate="%{hovertext}: %{y:,} participants<extra></extra>",
                marker={"color": NEUTRAL, "line": {"width": 0}},
                xaxis=f"x{number}",
                yaxis=f"y{number}",
            )
        )
        top = 1 - row / n_rows
        across["title"] |= {"font": {"size": 13}, "standoff": 16 if variable.is_item else 4}
        axes[f"xaxis{number}"] = across | {
            "domain": [column / n_columns, (column + 0.88) / n_columns],
            "anchor": f"y{number}",
            "tickangle": 0,
        }
        axes[f"yaxis{number}"] = {
            "domain": [top - _PLOT_SHARE / n_rows, top],
            "anchor": f"x{number}",
            "visible": False,
        }
    return finish(go.Figure(bars, axes), height=_ROW_HEIGHT * n_rows + 40, showlegend=False)


def _can_draw(chosen: ChosenData, variable: Variable) -> bool:
    if variable.is_item:
        return 0 < len(variable.categories) <= MAX_ITEM_CATEGORIES
    return variable.name in chosen.clustering and bool(chosen.observed(variable.name).size)


def _value_bars(
    chosen: ChosenData, variable: Variable, width: int
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The bars and their axis, whose title is wrapped at `width` characters."""
    values = chosen.observed(variable.name)
    variable = replace(variable, log=variable.log and values.min() >= 0 and values.max() > 0)
    values = variable.to_model(values)
    edges = bin_edges(values, most=30)
    ends = [variable.format(edge) for edge in variable.from_model(edges)]
    bars = {
        "x": (edges[:-1] + edges[1:]) / 2,
        "y": np.histogram(values, edges)[0],
        "width": np.diff(edges),
        "hovertext": [f"{low} to {high}" for low, high in pairwise(ends)],
    }
    return bars, axis(variable, values, most_ticks=4, width=width)


def _answer_bars(
    chosen: ChosenData, item: Variable, width: int
) -> tuple[dict[str, Any], dict[str, Any]]:
    names, counts = item.categories, chosen.answers(item.name).value_counts()
    places = list(range(len(names)))
    bars = {"x": places, "y": counts[list(names)].to_numpy(), "hovertext": list(map(safe, names))}
    room = max(2, (width + 5) // len(names))
    ticks = [safe(name if len(name) <= room else f"{name[: room - 1].rstrip()}…") for name in names]
    title = {"text": safe(item.title, width)}
    return bars, {"title": title, "tickvals": places, "ticktext": ticks, "tickfont": {"size": 11}}
