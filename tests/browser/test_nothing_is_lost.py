"""Refreshes, lost connections, Back, double clicks and other people."""

import io

import docx
from playwright.sync_api import expect

from fmcmsn import with_outcomes
from fmcmsn.export.project.archive import project_bytes
from tests.cohorts import fitted, three_clusters
from tests.continua import PLAIN_CHOICES, two_traits
from tests.followed import DEATH, with_follow_up


def start_a_long_fit(visitor):
    visitor.click("NHANES teenagers")
    visitor.sees("563 rows")
    visitor.go_to("Fit")
    visitor.main.get_by_text("Expert settings").click()
    starts = visitor.main.get_by_label("Starts for each model").and_(visitor.page.locator("input"))
    starts.fill("1000")
    starts.press("Enter")
    visitor.page.get_by_role("button", name="Compare all six").dblclick()
    expect(visitor.main).to_contain_text("Fitting models")


def test_results_survive_a_refresh_back_and_a_dropped_connection_until_cleared(new_visitor):
    analysis = with_outcomes(fitted(with_follow_up()), DEATH)
    visitor = new_visitor()
    page = visitor.page
    page.add_init_script("""
        window.sockets = [];
        window.WebSocket = class extends WebSocket {
            constructor(...given) { super(...given); window.sockets.push(this); }
        };
    """)
    visitor.open_project("study.fmcmsn", project_bytes(analysis, with_data=True))
    visitor.click("Rename")
    page.get_by_role("textbox", name="Cluster 1").fill("Larks")
    page.keyboard.press("Enter")
    visitor.sees("1 · Larks")
    page.keyboard.press("Escape")
    visitor.go_to("Contours")
    visitor.type_id("070004")
    visitor.sees("070004 is in cluster 1 · Larks")
    visitor.go_to("Outcomes")
    visitor.choose("adjust", ["age"])
    visitor.sees("adjusted for age")
    page.reload()
    visitor.sees("adjusted for age")
    page.go_back()
    visitor.sees("070004 is in cluster 1 · Larks")
    page.evaluate("window.sockets.forEach((socket) => socket.close())")
    page.wait_for_function("window.sockets.at(-1).readyState === WebSocket.OPEN")
    visitor.go_to("Profiles")
    visitor.sees("1 · Larks")

    visitor.click("Clear my data")
    visitor.click("Clear everything")
    visitor.sees("Open your table")
    visitor.go_to("Outcomes")
    visitor.sees("Open a file or an example first")
    expect(visitor.sidebar).not_to_contain_text("cohort.csv")


def continuum_project(site):
    frame = two_traits(200).assign(id=lambda frame: site + frame["id"])
    analysis = fitted(frame, PLAIN_CHOICES, n_components=(1,), recommend=True)
    analysis = analysis.with_dimensions(2, [f"{site} insomnia", "Breathing"]).with_profiles(3)
    return project_bytes(analysis, with_data=True)


def word_text(visitor):
    word = docx.Document(io.BytesIO(visitor.download("Download for Word")))
    return " ".join(text.text for text in word.element.xpath("//w:t"))


def test_so_do_profiles_dimensions_a_transform_the_fit_table_and_a_half_made_step(new_visitor):
    visitor = new_visitor()
    page, main = visitor.page, visitor.main
    visitor.open_project("study.fmcmsn", continuum_project("own"))
    visitor.pick("n_profiles", "2 profiles")
    expect(visitor.sidebar).to_contain_text("2 profiles")
    visitor.click("Change the dimensions")
    page.get_by_role("textbox", name="Dimension 2").fill("Apnoea")
    page.keyboard.press("Enter")
    visitor.sees("D2 · Apnoea")
    page.keyboard.press("Escape")
    visitor.go_to("Fit")
    main.get_by_text("Change the transforms").click()
    visitor.pick("transform-ahi", "Square root")
    visitor.open_section("Fit table")
    page.reload()
    visitor.sees("aBIC")
    main.get_by_text("Change the transforms").click()
    visitor.has_picked("transform-ahi", "Square root")

    visitor.go_to("Variables")
    main.get_by_text("Recode, make new columns").click()
    visitor.open_section("Cut")
    visitor.pick("step_cut", "age")
    main.get_by_placeholder("5 15 30").fill("50")
    page.keyboard.press("Enter")
    cut = main.get_by_role("button", name="Cut", exact=True)
    expect(cut).to_be_enabled()
    page.reload()
    main.get_by_text("Recode, make new columns").click()
    cut.click()
    visitor.sees("age_class")
    page.reload()
    visitor.sees("age_class")
    visitor.go_to("Export")
    written = word_text(visitor)
    assert "D2 · Apnoea" in written
    assert "2 profiles" in written


def test_five_people_see_only_their_own_data_while_one_of_them_fits(new_visitor):
    others = {f"site{number}": new_visitor() for number in range(4)}
    for seed, (site, visitor) in enumerate(others.items()):
        frame = with_follow_up(three_clusters(seed)).rename(columns={"score": f"{site} score"})
        if seed == 0:
            visitor.open_project("study.fmcmsn", continuum_project(site))
        elif seed == 1:
            analysis = fitted(frame.assign(id=site + frame["id"]), n_components=(3,), n_init=1)
            project = project_bytes(with_outcomes(analysis, f"{site} score"), with_data=True)
            visitor.open_project("study.fmcmsn", project)
        else:
            visitor.open_table(frame, f"{site}.csv")
    others["site0"].go_to("Contours")
    busy = new_visitor()
    start_a_long_fit(busy)
    # Away from the live curves, whose redrawing would take the cores that the others need.
    busy.go_to("New cohort")
    others["site0"].type_id("site0P1")
    others["site1"].go_to("Outcomes")
    others["site2"].page.reload()
    others["site3"].go_to("Variables")
    seen = ["site0P1 is in profile", "differ in “site1 score”", "site2.csv: 300 rows", "Choose"]
    for (site, visitor), words in zip(others.items(), seen, strict=True):
        visitor.sees(words)
        text = visitor.page.locator("body").inner_text()
        assert [other for other in others if other in text] == [site]
        assert "Fitting" not in text
    for site in ("site0", "site1"):
        others[site].go_to("Export")
    for site in ("site0", "site1"):
        written = word_text(others[site])
        assert [other for other in others if other in written] == [site]

    # The fit survives a refresh, and gives way to a new upload.
    busy.page.reload()
    expect(busy.sidebar).to_contain_text("Fitting models")
    busy.go_to("Data")
    busy.open_table(three_clusters())
    expect(busy.sidebar).not_to_contain_text("Fitting models")
    expect(busy.sidebar).to_contain_text("None yet")
    assert "site" not in busy.page.locator("body").inner_text()
