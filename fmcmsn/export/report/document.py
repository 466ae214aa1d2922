"""The report: one HTML file that needs no network and prints well."""

from datetime import date
from functools import cache
from pathlib import Path

import pandas as pd
import plotly.graph_objects as go
import plotly.io as pio
from jinja2 import Environment, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from fmcmsn.analysis.results import Results
from fmcmsn.export.report.contents import paper_contents, supplement_contents
from fmcmsn.export.report.html import in_narrow_parts, save_buttons, table_html
from fmcmsn.export.report.parts import FigureItem
from fmcmsn.figures.style import plot_config
from fmcmsn.locations import ROOT
from fmcmsn.version import __version__

# The text's width on a screen, in CSS pixels. The template scales figures down for printing.
_WIDTH = 860


def report_bytes(results: Results, *, participants: bool = False) -> bytes:
    """With `participants`, the report also lists the outliers and plots each participant."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters |= {"table": _table, "figure": _figure}
    environment.filters["kind"] = lambda item: type(item).__name__
    template = environment.from_string(_read(Path(__file__).with_name("report.html.jinja")))
    return template.render(
        table=results.analysis.cohort.table,
        paper=paper_contents(results, participants=participants),
        supplement=supplement_contents(results, participants=participants),
        participants=participants,
        today=date.today().isoformat(),
        version=__version__,
        styles=Markup(_read(ROOT / "assets" / "results.css")),
        scripts=[Markup(get_plotlyjs()), Markup(_read(ROOT / "assets" / "save_figure.js"))],
    ).encode()


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _table(table: pd.DataFrame) -> Markup:
    return Markup("".join(map(table_html, in_narrow_parts(table))))


def _figure(item: FigureItem) -> Markup:
    figure = _for_paper(item.draw()).to_dict()
    # Set on the figure itself, the template would be checked anew each time, which is slow.
    figure["layout"]["template"] = _white_template()
    config = plot_config(item.name) | {"responsive": False, "displayModeBar": False}
    plot = pio.to_html(
        figure, validate=False, full_html=False, include_plotlyjs=False, config=config
    )
    return Markup(plot + save_buttons(item.name))


@cache
def _white_template() -> dict:
    return pio.templates["plotly_white"].to_plotly_json()


def _for_paper(figure: go.Figure) -> go.Figure:
    """On a narrow page, a legend goes under its figure and not beside it."""
    figure.update_layout(width=_WIDTH, font={"family": "Arial"})
    layout = figure.layout
    if layout.showlegend is not False and layout.legend.orientation != "h":
        names = [trace.name or "" for trace in figure.data if trace.showlegend is not False]
        room = sum(22 + 17 * name.count("<br>") for name in names) + 20
        figure.update_layout(margin={"b": room + 50}, height=layout.height + room - 40)
        figure.update_legends(x=0, xref="paper", xanchor="left", tracegroupgap=0)
        figure.update_legends(y=0, yref="container", yanchor="bottom")
    return figure
