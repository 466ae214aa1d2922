import io
import struct

import pandas as pd
import pytest
from playwright.sync_api import expect
from sklearn.metrics import adjusted_rand_score

from tests.cohorts import EMPTY_ROW, VARIABLES, three_clusters


def click_and_lasso_participants(visitor):
    mouse = visitor.page.mouse
    visitor.go_to("Contours")
    visitor.open_section("Two variables")
    visitor.sees("The lines enclose")
    point = visitor.main.locator(".scatterlayer .point").first.bounding_box()
    mouse.move(point["x"] + point["width"] / 2, point["y"] + point["height"] / 2)
    identifier = visitor.main.locator(".hovertext tspan").first.text_content()
    mouse.down()
    mouse.up()
    visitor.sees(f"{identifier} is in cluster")

    visitor.open_section("Lasso")
    visitor.page.wait_for_function(
        "document.querySelector('.js-plotly-plot')._fullLayout.dragmode == 'lasso'"
    )
    area = visitor.main.locator(".nsewdrag").bounding_box()
    left, top = area["x"] + 2, area["y"] + 2
    mouse.move(left, top)
    mouse.down()
    for across, down in ((0.4, 0), (0.4, 0.99), (0, 0.99)):
        mouse.move(left + across * area["width"], top + down * area["height"], steps=4)
    mouse.up()
    visitor.sees("participants selected")
    chosen = pd.read_csv(io.BytesIO(visitor.download("Download selection")))
    assert chosen["Cluster"].value_counts().to_dict() == pytest.approx({2: 90}, abs=3)


def test_from_an_upload_to_the_labelled_file_and_back_from_a_project(new_visitor):
    frame, visitor = three_clusters(), new_visitor()
    visitor.open_table(frame)
    visitor.cluster_on(VARIABLES)
    visitor.fit()
    visitor.go_to("Profiles")
    visitor.sees("Participants, n (%)")
    shown = {row[0]: row[1:-1] for row in visitor.table_rows()}
    visitor.open_section("Radar, as in the paper")
    assert visitor.download("Save SVG").startswith(b"<svg")
    width, _ = struct.unpack(">II", visitor.download("Save PNG")[16:24])
    assert width > 3000
    click_and_lasso_participants(visitor)
    visitor.go_to("Export")
    content = visitor.download("Download CSV")

    labelled = pd.read_csv(io.BytesIO(content), dtype={"id": str})
    pd.testing.assert_frame_equal(labelled[list(frame)], frame, check_dtype=False)
    labelled = labelled.drop(EMPTY_ROW)
    assert adjusted_rand_score(labelled["truth"], labelled["cluster"]) > 0.8
    for name in VARIABLES:
        means = [cell.split(" ")[0] for cell in shown[name]]
        half_a_digit = 0.5001 * 10 ** -len(means[0].partition(".")[2])
        recomputed = labelled.groupby("cluster")[name].mean().tolist()
        assert [float(mean) for mean in means] == pytest.approx(recomputed, abs=half_a_digit)

    visitor.main.get_by_text("Include the data").click()
    visitor.sees("This file will hold your data")
    colleague = new_visitor()
    colleague.open_project("study.fmcmsn", visitor.download("Download project"))
    expect(colleague.sidebar).to_contain_text("3 clusters, recommended")
    colleague.go_to("Export")
    assert colleague.download("Download CSV") == content


def test_four_clicks_lead_from_the_first_page_to_a_radar_plot(new_visitor):
    visitor = new_visitor()
    visitor.sees("Your data stays on this computer")
    visitor.click("Simulated sleep cohort")
    visitor.main.get_by_role("link", name="go straight to Fit").click()
    visitor.click("Fit 8 models")
    visitor.main.get_by_role("link", name="Next: Profiles").click()
    expect(visitor.main.locator(".polar .scatterlayer .trace").first).to_be_visible()
    expect(visitor.sidebar).to_contain_text("Simulated, not real people")
    visitor.click("Clear my data")  # or the fit would go on, and slow the next tests
    visitor.click("Clear everything")
    visitor.sees("Open your table")
