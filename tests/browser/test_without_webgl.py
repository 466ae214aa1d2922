"""The tests' browser has no WebGL, and draws a large cohort's contours all the same."""

from playwright.sync_api import expect

from fmcmsn.analysis.contours import telling_pair
from fmcmsn.analysis.results import Results
from fmcmsn.export.report.document import report_bytes
from fmcmsn.figures.contour_plot import ContourView, pair_plane
from fmcmsn.figures.plane import MOST_OUTLIERS, MOST_POINTS
from tests.figures.crowds import crowded


def test_the_report_draws_thousands_of_participants(browser, analysis, tmp_path):
    report = tmp_path / "report.html"
    large = crowded(analysis)
    report.write_bytes(report_bytes(Results(large), participants=True))
    plane = pair_plane(large, ContourView(telling_pair(large)))
    n_rings = (large.outliers & ~plane.is_far)[plane.rows].sum()
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(report.as_uri())
        assert page.evaluate("document.createElement('canvas').getContext('webgl')") is None
        contours = page.locator("figure", has=page.locator("[data-name=contours]"))
        # An outlier within the frame is a point and a ring.
        expect(contours.locator(".scatterlayer .point")).to_have_count(
            MOST_POINTS + MOST_OUTLIERS + int(n_rings)
        )
        expect(page.locator(".no-webgl, .js-plotly-plot canvas")).to_have_count(0)
