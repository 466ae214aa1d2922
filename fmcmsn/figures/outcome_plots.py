"""Survival and incidence curves with their numbers at risk, and forest plots."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import plotly.graph_objects as go

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.dimensions.outcomes import DimensionOutcome
from fmcmsn.analysis.outcomes.curves import weight_at_risk
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.outcomes.membership_odds import MembershipOdds
from fmcmsn.analysis.regression.estimates import Effect
from fmcmsn.data.table import titled
from fmcmsn.figures.axes import round_ticks
from fmcmsn.figures.palette import NEUTRAL, colour, dash, symbol
from fmcmsn.figures.style import LEGEND_ABOVE, finish, legend_entry, row_axis, safe
from fmcmsn.text.outcomes.effects import effect_cell, measure_name, ratio_text
from fmcmsn.text.outcomes.membership_odds import term_name
from fmcmsn.wording import capitalised

MEMBERSHIP_CAPTION = "Odds ratios of falling in each group, with 95% confidence intervals."
# By the most powers of ten that the axis spans.
_RATIO_TICKS: dict[float, list[float]] = {
    0.6: [1, 1.25, 1.5, 2, 3, 5, 6.5, 8],
    1.2: [1, 1.5, 2, 3, 5, 7],
    2.6: [1, 2, 5],
    np.inf: [1],
}
_CURVE_HEIGHT, _RISK_ROW, _AXIS_ROOM = 270, 19, 78


def survival_caption(result: OutcomeResult, cause: int = 0) -> str:
    what = "Kaplan–Meier curves"
    if result.has_competing:
        what = f"The cumulative incidence of the {'competing ' if cause else ''}event"
    by = "most probable cluster, neither adjusted nor corrected"
    if not result.is_corrected:
        by = f"{result.data.clustering.noun}, not adjusted"
    weighted = (
        " The curves are weighted, and the counts are not." if result.data.sampling.survey else ""
    )
    if (start := result.outcome.curves_from) is not None:
        weighted += f" They are for those who had no event by {start:g}."
    return f"{what} with 95% bands, by {by}.{weighted}"


def survival_plot(analysis: Analysis, result: OutcomeResult, cause: int = 0) -> go.Figure:
    """The share without the event; or if events compete, the share with that of this `cause`."""
    y, follow_up, noun = (
        result.y,
        result.data.response.follow_up,
        result.data.clustering.noun.title(),
    )
    assert y.times is not None and follow_up is not None
    start, end = float(min(each.times[0] for each in result.curves[0].values())), y.times.max()
    figure, curves, ticks = go.Figure(), result.curves[cause], round_ticks(start, end)
    drawn: list[np.ndarray] = []
    for row, (g, curve) in enumerate(curves.items()):
        ends = curve.risk, curve.low, curve.high
        shown, *band = ends if result.has_competing else (1 - each for each in ends)
        drawn += band
        steps = np.repeat(curve.times, 2)[1:]
        low, high = (np.repeat(each, 2)[:-1] for each in band)
        figure.add_scatter(
            x=np.r_[steps, steps[::-1]],
            y=np.r_[high, low[::-1]],
            mode="none",
            fill="toself",
            fillcolor=colour(g, 0.14 if len(curves) < 5 else 0.07),
            hoverinfo="skip",
            showlegend=False,
        )
        figure.add_scatter(
            name=safe(analysis.headers[g], 40, lines=1),
            x=curve.times,
            y=shown,
            mode="lines",
            line={"color": colour(g), "dash": dash(g), "width": 2, "shape": "hv"},
            hovertemplate=f"{noun} {g + 1}: %{{y:.1%}} at %{{x:g}}<extra></extra>",
        )
        members = y.take(result.data.labels == g)
        counts = weight_at_risk(members, np.ones(len(members.values)), np.array(ticks))
        at_risk = [f"{n:,.0f}" for n in counts]
        style: dict[str, Any] = {"mode": "text", "hoverinfo": "skip", "showlegend": False}
        figure.add_scatter(
            x=ticks, y=[row] * len(ticks), text=at_risk, yaxis="y2", cliponaxis=False, **style
        )
    table = _RISK_ROW * len(curves)
    total = _CURVE_HEIGHT + _AXIS_ROOM + table
    lowest, highest = min(map(np.min, drawn)), max(map(np.max, drawn))
    span = max(highest - lowest, 0.01)
    title = ("With the event", "With the competing event")[cause]
    figure.add_annotation(
        text="<b>Number at risk</b>", x=0, xref="paper", y=table / total, yref="paper",
        xanchor="left", yanchor="bottom", showarrow=False,
    )  # fmt: skip
    return finish(
        figure,
        total + 30 + 20 * -(-len(curves) // 2),
        margin={"t": 20, "r": 24},
        legend=LEGEND_ABOVE | {"font": {"size": 12}},
        xaxis={
            "title": safe(follow_up.clock.title, 60),
            "tickvals": ticks,
            "range": [start - 0.01 * (end - start), end + 0.01 * (end - start)],
        },
        yaxis={
            "title": title if result.has_competing else "Without the event",
            "tickformat": ".0%" if span > 0.07 else ".1%",
            "range": [lowest - 0.03 * span, highest + 0.03 * span],
            "domain": [1 - _CURVE_HEIGHT / total, 1],
        },
        yaxis2=row_axis(
            [f"{noun} {g + 1}" for g in curves],
            domain=[0, table / total],
            ticklabelstandoff=26,
            showgrid=False,
            zeroline=False,
            automargin=True,
            fixedrange=True,
        ),
    )


def forest_caption(analysis: Analysis, result: OutcomeResult) -> str:
    state = ", corrected" if analysis.outcomes.corrected else ", not corrected"
    return (
        f"{capitalised(measure_name(result))}s against {result.data.clustering.noun} "
        f"{result.reference + 1}, with 95% confidence intervals"
        f"{f'{state} for uncertain membership' if result.is_corrected else ''}."
    )


def forest_plot(analysis: Analysis, result: OutcomeResult) -> go.Figure:
    figure, drawn = go.Figure(), []
    versions = {False: -0.15, True: 0.15} if result.data.covariates else {True: 0.0}
    for adjusted, shift in versions.items():
        fit = result.regression(adjusted=adjusted, corrected=analysis.outcomes.corrected)
        name = "Adjusted" if adjusted and shift else "Unadjusted"
        for g, effect in fit.clusters.items():
            hover = f"{name}: {effect_cell(result, effect)}"
            figure.add_trace(_interval(effect, g + shift, g, hover, filled=adjusted))
            drawn.append(effect)
        if shift:
            mark = "circle" if adjusted else "circle-open"
            marker = {"symbol": mark, "color": NEUTRAL, "size": 10}
            figure.add_trace(legend_entry(name, marker=marker))
    null, reference = float(result.is_ratio), result.reference
    figure.add_trace(_interval(Effect(null, null, null, 1, 0), reference, reference, "Reference"))
    labels = [safe(each, 20, lines=2) for each in analysis.headers]
    return _forest(figure, labels, 48, null, effect_axis(result, drawn))


def effect_axis(result: OutcomeResult | DimensionOutcome, drawn: list[Effect]) -> dict[str, Any]:
    title, variable = capitalised(measure_name(result)), result.variable
    if result.is_ratio:
        return _ratio_axis(title, drawn)
    units = "h" if variable.is_time else variable.units
    return {"title": safe(f"{title} in {titled(variable.label, units)}", 45)}


def membership_plot(analysis: Analysis, odds: MembershipOdds) -> go.Figure:
    figure, others, noun = go.Figure(), odds.others, odds.data.clustering.noun
    fit = odds.odds(corrected=analysis.outcomes.corrected)
    for place, g in enumerate(others):
        shift = 0.7 * ((place + 0.5) / len(others) - 0.5)
        for row, effects in enumerate(fit.effects.values()):
            if g in effects:
                hover = f"{noun.title()} {g + 1}: {ratio_text(effects[g].value)}"
                figure.add_trace(_interval(effects[g], row + shift, g, hover))
        marker = {"symbol": symbol(g), "color": colour(g), "size": 10}
        figure.add_trace(legend_entry(safe(analysis.headers[g], 40, lines=1), marker=marker))
    drawn = [effect for effects in fit.effects.values() for effect in effects.values()]
    xaxis = _ratio_axis(f"Odds ratio against {noun} {odds.reference + 1}", drawn)
    labels = [safe(term_name(term), 34, lines=2) for term in fit.effects]
    return _forest(figure, labels, max(44, 16 * len(others)), 1.0, xaxis)


def _interval(
    effect: Effect, y: float, cluster: int, hover: str, filled: bool = True
) -> go.Scatter:
    mark = symbol(cluster) if filled else f"{symbol(cluster)}-open"
    reach = {"array": [effect.high - effect.value], "arrayminus": [effect.value - effect.low]}
    return go.Scatter(
        x=[effect.value],
        y=[y],
        mode="markers",
        marker={"color": colour(cluster), "symbol": mark, "size": 11},
        error_x=reach | {"color": colour(cluster), "width": 0, "thickness": 2.5 if filled else 1},
        hovertext=safe(hover),
        hoverinfo="text",
        showlegend=False,
    )


def _ratio_axis(title: str, effects: Iterable[Effect]) -> dict[str, Any]:
    ends = np.log10([0.8, 1.25, *(end for each in effects for end in each[:3] if end > 0)])
    span = np.ptp(ends)
    steps = next(steps for widest, steps in _RATIO_TICKS.items() if span < widest)
    ticks = np.outer(10.0 ** np.arange(-6, 7), steps).ravel()
    return {
        "title": title,
        "type": "log",
        "range": [ends.min() - 0.04 * span, ends.max() + 0.04 * span],
        "tickvals": ticks,
        "ticktext": [f"{tick:g}" for tick in ticks],
    }


def _forest(figure: go.Figure, labels: list[str], row: int, null: float, xaxis: dict) -> go.Figure:
    line = {"color": NEUTRAL, "dash": "dot", "width": 1.5}
    ends = [-0.5, len(labels) - 0.5]
    figure.add_scatter(
        x=[null] * 2, y=ends, mode="lines", line=line, showlegend=False, hoverinfo="skip"
    )
    xaxis, yaxis = xaxis | {"showgrid": True}, row_axis(labels, showgrid=False)
    return finish(figure, row * len(labels) + 130, legend=LEGEND_ABOVE, xaxis=xaxis, yaxis=yaxis)
