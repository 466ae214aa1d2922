"""An outcome along each dimension."""

import numpy as np
import plotly.graph_objects as go

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.dimensions.effects import CURVE_REACH
from fmcmsn.analysis.dimensions.outcomes import DimensionOutcome
from fmcmsn.figures.dimension_plots import dimension_panels
from fmcmsn.figures.outcome_plots import effect_axis
from fmcmsn.figures.palette import NEUTRAL, colour
from fmcmsn.figures.style import finish
from fmcmsn.text.outcomes.effects import adjustment, measure_name


def curves_caption(result: DimensionOutcome) -> str:
    return (
        f"The {measure_name(result)} against someone at the cohort's "
        f"mean{adjustment(result.data)}, "
        "with a 95% band, as far as the scores reach. The curve is free to bend; the dashed line "
        "is the effect for each SD."
    )


def dimension_curves(analysis: Analysis, result: DimensionOutcome) -> go.Figure:
    d, effects = analysis.n_dimensions, result.adjusted
    per_row = d if d <= 4 else 3
    figure, n_rows = dimension_panels(analysis.dimensions, per_row), -(-d // per_row)
    for k, (slope, curve) in enumerate(zip(effects.slopes, effects.curves, strict=True)):
        values, low, high = np.array([each[:3] for each in curve.effects]).T
        places = curve.places
        straight = slope.value**places if result.is_ratio else slope.value * places
        level = np.full(len(places), float(result.is_ratio))
        band = go.Scatter(
            x=np.r_[places, places[::-1]],
            y=np.r_[high, low[::-1]],
            mode="none",
            fill="toself",
            fillcolor=colour(0, 0.15),
            hoverinfo="skip",
        )
        lines = [
            go.Scatter(x=places, y=y, mode="lines", line=line, hoverinfo="skip")
            for y, line in (
                (level, {"color": NEUTRAL, "width": 1}),
                (straight, {"color": NEUTRAL, "width": 1.5, "dash": "dash"}),
                (values, {"color": colour(0), "width": 2.5}),
            )
        ]
        lines[-1].update(hoverinfo=None, hovertemplate="%{y:.3~r} at %{x:.1f} SD<extra></extra>")
        figure.add_traces([band, *lines], k // per_row + 1, k % per_row + 1)
    axis = effect_axis(result, [each for curve in effects.curves for each in curve.effects])
    finish(figure, 230 * n_rows + 80, showlegend=False, margin={"t": 46})
    figure.update_yaxes(axis | {"title": None}).update_yaxes(title=axis["title"], col=1)
    figure.update_xaxes(range=[-CURVE_REACH, CURVE_REACH], tickvals=[-2, -1, 0, 1, 2], tickangle=0)
    return figure.update_xaxes(title={"text": "SDs from the mean", "standoff": 6}, row=n_rows)
