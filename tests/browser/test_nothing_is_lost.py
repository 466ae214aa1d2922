"""Refreshes, lost connections, Back, double clicks and other people."""

from playwright.sync_api import expect

from tests.cohorts import VARIABLES, three_clusters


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


def test_a_running_fit_survives_a_refresh_and_gives_way_to_a_new_upload(new_visitor):
    visitor = new_visitor()
    start_a_long_fit(visitor)
    visitor.page.reload()
    expect(visitor.main).to_contain_text("Fitting models")
    visitor.go_to("Data")
    expect(visitor.sidebar).to_contain_text("Fitting models")
    visitor.open_table(three_clusters())
    expect(visitor.sidebar).not_to_contain_text("Fitting models")
    expect(visitor.sidebar).to_contain_text("None yet")


def test_results_survive_a_refresh_back_and_a_dropped_connection_until_cleared(new_visitor):
    visitor = new_visitor()
    page = visitor.page
    page.add_init_script("""
        window.sockets = [];
        window.WebSocket = class extends WebSocket {
            constructor(...given) { super(...given); window.sockets.push(this); }
        };
    """)
    visitor.open_table(three_clusters())
    visitor.cluster_on(VARIABLES)
    visitor.fit()
    expect(visitor.main.locator(".st-key-families")).to_contain_text("Contaminated skew-normal")
    visitor.go_to("Profiles")
    visitor.click("Rename clusters")
    page.get_by_role("textbox", name="Cluster 1").fill("Larks")
    page.keyboard.press("Enter")
    visitor.sees("1 · Larks")
    page.reload()
    visitor.sees("1 · Larks")
    page.go_back()
    visitor.sees("We recommend 3 clusters")
    page.evaluate("window.sockets.forEach((socket) => socket.close())")
    page.wait_for_function("window.sockets.at(-1).readyState === WebSocket.OPEN")
    visitor.go_to("Profiles")
    visitor.sees("1 · Larks")

    visitor.click("Clear my data")
    visitor.click("Clear everything")
    visitor.sees("Open your table")
    page.goto(f"{visitor.address}/profiles")
    visitor.sees("Open a file or an example first")
    expect(visitor.sidebar).not_to_contain_text("cohort.csv")


def test_five_people_see_only_their_own_data_while_one_of_them_fits(new_visitor):
    busy = new_visitor()
    start_a_long_fit(busy)
    # Away from the live curves, whose redrawing would take the cores that the others need.
    busy.go_to("Score")
    others = {f"site{number}": new_visitor() for number in range(4)}
    for seed, (site, visitor) in enumerate(others.items()):
        visitor.open_table(three_clusters(seed).head(200 + seed), f"{site}.csv")
    for seed, (site, visitor) in enumerate(others.items()):
        visitor.page.reload()
        visitor.sees(f"{site}.csv: {200 + seed} rows")
        text = visitor.page.locator("body").inner_text()
        assert [other for other in others if other in text] == [site]
        assert "Fitting" not in text
    expect(busy.sidebar).to_contain_text("Fitting models")
    busy.click("Cancel")
    expect(busy.sidebar).not_to_contain_text("Fitting models")
    assert "site" not in busy.page.locator("body").inner_text()
