"""A histogram of each clustering variable, before any model is fitted."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import plotly.graph_objects as go

from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.chosen_data import choose_data, describe_variables
from fmcmsn.data.preparing.short_labels import short_labels
from fmcmsn.data.table import Table
from fmcmsn.figures.axes import axis
from fmcmsn.figures.distributions import bin_edges
from fmcmsn.figures.palette import NEUTRAL
from fmcmsn.figures.style import finish

_COLUMNS, _ROW_HEIGHT = 4, 175
_PLOT_SHARE = 0.5  # of a row's height; ticks and a title of up to three lines take the rest


def histograms(table: Table, choices: Choices) -> go.Figure | None:
    """Drawn from counts, so any cohort is quick. None if no variable has values to draw."""
    chosen = choose_data(table, choices)
    variables = describe_variables(chosen)
    names = [name for name in chosen.clustering if chosen.observed(name).size]
    if not names:
        return None
    n_columns = 3 if len(names) in (1, 2, 3, 5, 6, 9) else _COLUMNS
    n_rows = math.ceil(len(names) / n_columns)
    bars, axes = [], {}
    labels = short_labels([variables[name] for name in names])
    for position, name in enumerate(names):
        values = chosen.observed(name)
        can_log = values.min() >= 0 and values.max() > 0
        variable = replace(
            variables[name], label=labels[position], log=variables[name].log and can_log
        )
        values = variable.to_model(values)
        edges = bin_edges(values, most=30)
        row, column = divmod(position, n_columns)
        number = position + 1
        ends = [variable.format(edge) for edge in variable.from_model(edges)]
        bars.append(
            go.Bar(
                x=(edges[:-1] + edges[1:]) / 2,
                y=np.histogram(values, edges)[0],
                width=np.diff(edges),
                hovertext=[f"{low} to {high}" for low, high in pairwise(ends)],
                hovertemplate="%{hovertext}: %{y:,} participants<extra></extra>",
                marker={"color": NEUTRAL, "line": {"width": 0}},
                xaxis=f"x{number}",
                yaxis=f"y{number}",
            )
        )
        top = 1 - row / n_rows
        across = axis(variable, values, most_ticks=4, width=130 // n_columns)
        across["title"] |= {"font": {"size": 13}, "standoff": 4}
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
