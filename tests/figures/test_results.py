import itertools
from dataclasses import replace

import numpy as np
import pytest

from fmcmsn import prepare
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.figures.axes import axis
from fmcmsn.figures.contour_plot import ContourView, contour_plot, pair_plane
from fmcmsn.figures.criterion_curves import criterion_curves
from fmcmsn.figures.density import fitted_density
from fmcmsn.figures.distributions import bin_edges, distributions
from fmcmsn.figures.heat_map import heat_map
from fmcmsn.figures.palette import COLOURS, colour, symbol
from fmcmsn.figures.plane import MOST_POINTS
from fmcmsn.figures.radar import radar
from fmcmsn.figures.small_radars import SmallRadars
from fmcmsn.figures.style import safe
from fmcmsn.ui.panels.choosing_participants import rows_selected
from tests.cohorts import as_table, three_clusters


def luminance(code):
    channels = np.array(list(bytes.fromhex(code[1:]))) / 255
    linear = np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


def test_every_colour_meets_wcag_for_graphics_on_both_themes():
    for ink, paper in itertools.product(COLOURS, ("#FFFFFF", "#0E1117")):
        darker, lighter = sorted([luminance(ink), luminance(paper)])
        assert (lighter + 0.05) / (darker + 0.05) >= 3


def test_markers_tell_clusters_apart_without_colour():
    assert len({symbol(cluster) for cluster in range(12)}) == 12


def test_text_cannot_become_markup_or_a_template():
    assert safe("<b>%{x} & $y$") == "&lt;b&gt;&#37;{x} &amp; &#36;y&#36;"


def test_the_curve_shows_each_candidates_criterion(analysis):
    candidates = analysis.selection.candidates
    curve, ring = criterion_curves(candidates, "bic", (1, 2, 3), analysis.specification).data
    assert list(curve.y) == [item.bic for item in candidates]
    assert ring.x == (3,)


def test_the_radar_keeps_each_clusters_colour_and_reaches_100(analysis):
    *traces, scale = radar(analysis, standardised=False).data
    assert scale.text == ("25", "50", "75", "100")
    assert scale.name == "Percent of the largest"
    assert [trace.line.color for trace in traces] == [colour(g) for g in range(3)]
    assert np.max([trace.r for trace in traces], axis=0) == pytest.approx(100)


def test_the_heat_map_writes_each_median_and_its_distance(analysis):
    cells = heat_map(analysis).data[0]
    sleep = analysis.cohort.values["sleep"]
    median = sleep[analysis.labels == 1].median()
    distance = (median - sleep.median()) / sleep.std()
    assert cells.z[0][1] == pytest.approx(distance)
    assert cells.text[0][1] == f"{analysis.variables[0].format(median)} ({distance:+.1f})"


def test_contours_mark_every_participant_once_and_ring_the_outliers(analysis):
    view = ContourView((0, 1), whole_range=True)
    points = [trace for trace in contour_plot(analysis, view).data if trace.text is not None]
    rings = [trace for trace in points if trace.marker.symbol is None]
    hollow = [trace for trace in points if str(trace.marker.symbol).endswith("-open")]
    assert sum(len(trace.x) for trace in points) == len(analysis.labels) + analysis.outliers.sum()
    assert sum(len(trace.x) for trace in hollow) == analysis.cohort.model_input["bmi"].isna().sum()
    assert any("070004" in text for trace in rings for text in trace.text)


def test_the_frame_holds_the_bulk_and_a_far_point_is_an_arrow_at_its_edge(one_group):
    figure = contour_plot(one_group, ContourView((0, 1)))
    low, high = figure.layout.xaxis.range
    assert -12 < low < -2 and 2 < high < 12  # one value is 25
    (arrows,) = (trace for trace in figure.data if trace.marker.symbol == "arrow")
    far = list(arrows.customdata).index(100)
    assert arrows.marker.angle[far] == 90
    assert low < arrows.x[far] < high


def test_an_outline_takes_those_inside_it_whether_drawn_or_not(analysis):
    plane = replace(pair_plane(analysis, ContourView((0, 1))), most_points=10)
    x, y = plane.places.T
    triangle = np.array([[300, 15], [500, 15], [500, 35]])
    assert (
        plane.within(triangle).tolist()
        == np.flatnonzero((x < 500) & (y > 15) & (y - 15 < (x - 300) / 10)).tolist()
    )
    box = {"points": [], "lasso": [], "box": [{"x": [0, 400], "y": [99, 0]}]}
    assert rows_selected(box, plane).tolist() == np.flatnonzero(x < 400).tolist()


def test_the_small_radars_share_a_scale_and_show_the_medians(analysis):
    radars, values = SmallRadars(analysis), analysis.cohort.values["bmi"]
    distance = (values[analysis.labels == 2].median() - values.median()) / values.std()
    assert radars.of(2).data[0].r[1] == pytest.approx(distance)
    assert radars.of(0).layout.polar.radialaxis == radars.of(2).layout.polar.radialaxis


def test_thinning_keeps_every_outlier(analysis):
    cohort = prepare(as_table(three_clusters(scale=20)), analysis.cohort.choices)
    large = replace(analysis, cohort=cohort).flag_above(0.02)
    rows = pair_plane(large, ContourView((0, 1), imputed=False)).rows
    assert large.outliers[rows].sum() == large.outliers.sum() > 0
    assert len(rows) == MOST_POINTS + large.outliers.sum()


def test_the_fitted_curve_has_the_histograms_area(analysis):
    bars, whole, *_ = fitted_density(analysis, 0).data
    assert np.trapezoid(whole.y, whole.x) == pytest.approx(np.dot(bars.y, bars.width), rel=0.02)


def test_distributions_count_every_observed_value(analysis):
    for name in ("bmi", "sex"):
        bars = [trace for trace in distributions(analysis, name).data if trace.type == "bar"]
        assert sum(sum(bar.customdata) for bar in bars) == analysis.cohort.values[name].count()


def test_bins_hold_whole_recording_steps():
    half_hours = np.tile(np.arange(3, 13, 0.5), 4)
    assert len(set(np.histogram(half_hours, bin_edges(half_hours))[0])) == 1


def test_axes_read_as_clock_times_and_in_original_units():
    clock = axis(Variable("b", "Bedtime", kind="clock", clock_cut=12), [22.1, 25.9])
    assert clock["ticktext"] == ["22:00", "23:00", "00:00", "01:00", "02:00"]
    logged = axis(Variable("c", "CRP", log=True, offset=1), np.log([1, 500]))
    labels = [float(text.replace(",", "")) for text in logged["ticktext"]]
    assert np.exp(logged["tickvals"]) - 1 == pytest.approx(labels)
