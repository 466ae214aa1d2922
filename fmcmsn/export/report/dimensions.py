"""The report's sections on dimensions. With subgroups they are there only on request."""

from collections.abc import Iterator
from functools import partial

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.export.report.parts import FigureItem, Item, TableItem
from fmcmsn.figures.dimension_plots import loading_plot
from fmcmsn.text.dimensions.scores import (
    are_reported,
    correlation_table,
    dimension_cautions,
    dimensions_answer,
    dimensions_finding,
    loading_table,
    loadings_explained,
    mean_scores_table,
)


def dimension_summary(analysis: Analysis) -> list[str]:
    return [dimensions_answer(analysis.dimensions)] if are_reported(analysis) else []


def main_dimension_items(analysis: Analysis) -> Iterator[Item]:
    if not are_reported(analysis) or not len(dimensions := analysis.dimensions):
        return
    yield TableItem("Loadings", loading_table(dimensions), note=loadings_explained(dimensions))
    yield from dimension_cautions(dimensions)


def further_dimension_items(analysis: Analysis, fewest: int) -> Iterator[Item]:
    if not are_reported(analysis) or not len(dimensions := analysis.dimensions):
        return
    yield TableItem.of("The dimensions at a glance", dimensions_finding(dimensions))
    yield FigureItem("loadings", partial(loading_plot, dimensions), loadings_explained(dimensions))
    if len(dimensions) > 1:
        yield TableItem("Correlations of dimensions", correlation_table(dimensions))
    if analysis.n_clusters > 1:
        yield TableItem(f"Scores by {analysis.noun}", mean_scores_table(analysis, fewest))
