"""Users' text stays text, and nothing is asked of any address but the dashboard's own."""

from playwright.sync_api import expect

from fmcmsn import Choices, Outcome, replicate, with_outcomes
from fmcmsn.export.project.archive import project_bytes
from fmcmsn.ui.widgets.navigation import STEPS
from tests.cohorts import fitted
from tests.followed import with_follow_up

SECTIONS = {
    "Data": ["Columns"],
    "Missingness": ["Patterns", "Map", "Is it random?"],
    "Variables": ["Overlap and cost"],
    "Fit": ["Which variables matter"],
    "Contours": ["Two variables", "Grid"],
    "Outcomes": ["Who falls in which cluster"],
    "New cohort": ["Groups of a column"],
    "Profiles": [
        "Standardised radar",
        "Heat map",
        "Describing variables",
        "Distributions",
        "Model parameters",
    ],
    "Validation": ["Classification", "Stability", "Number of clusters", "Fit to the data"],
}
# Links and images are made to point at this path, on the test's own server.
BAIT = "/bait"


def hostile_project(address):
    url = address + BAIT
    names = {
        "sleep": f"![x]({url})",
        "bmi": f"<img src='{url}'><b>b</b>",
        "pulse": "**p** :red[r] :smile: $x$ a->b %{x}",
        "sex": f"<a href='{url}'>s</a> {url}",
        "age": ":material/star: `c` _i_ ~~d~~",
    }
    frame = with_follow_up()
    names |= {"died": f"![d]({url}) <b>d</b>", "months": f"<a href='{url}'>m</a>"}
    frame["id"] = f"![i]({url})" + frame["id"]
    frame["sex"] = frame["sex"].replace("Male", f"[m]({url})")
    shown = list(names.values())[:5]
    choices = Choices(tuple(shown[:3]), tuple(shown[3:]), "id")
    analysis = fitted(frame.rename(columns=names), choices)
    analysis = analysis.rename([f"![c]({url})", f"<a href='{url}'>c</a>", "</script><i>c</i>"])
    outcome = Outcome(names["died"], names["months"])
    analysis = with_outcomes(analysis, outcome, shown[3:], membership=shown[3:])
    analysis = replicate(analysis, by=names["sex"])
    return project_bytes(analysis, with_data=True), shown, analysis.titles


def check_page(visitor, area):
    assert area.locator(f"[href*='{BAIT}'], [src*='{BAIT}'], [*|href*='{BAIT}']").count() == 0
    assert area.locator("del, .katex, p code, td b, th i").count() == 0
    assert "fault in fmcmsn" not in area.inner_text()
    assert visitor.errors == []


def test_hostile_names_show_as_typed_on_every_page_and_in_the_report(
    new_visitor, address, tmp_path
):
    project, columns, titles = hostile_project(address)
    visitor, requested = new_visitor(), []
    visitor.page.on("request", lambda request: requested.append(request.url))
    visitor.open_project("![f](x).fmcmsn", project)
    expect(visitor.sidebar).to_contain_text("3 clusters")
    typed = {
        "Variables": columns,
        "Missingness": columns[:3],
        "Profiles": [*columns[:3], *titles],
        "Outliers": [f"{columns[1]} is 8.0", *titles],
        "Validation": titles,
        "Outcomes": titles,
        "New cohort": columns[:3],
    }
    for step in (step.title for step in STEPS.values() if step.key != "visits"):
        visitor.go_to(step)
        for text in typed.get(step, ()):
            visitor.sees(text)
        if step == "Contours":
            visitor.type_id(f"![i]({address}{BAIT})070004")
            visitor.sees(f"is in cluster {titles[0]}")
        check_page(visitor, visitor.page.locator("body"))
        for section in SECTIONS.get(step, ()):
            visitor.open_section(section)
            check_page(visitor, visitor.main)

    visitor.go_to("Export")
    report = tmp_path / "report.html"
    report.write_bytes(visitor.download("Download report"))
    assert not [url for url in requested if BAIT in url]
    requested.clear()
    visitor.page.goto(report.as_uri())
    body = visitor.page.locator("body")
    expect(body.locator(".js-plotly-plot .polar").first).to_be_visible()
    check_page(visitor, body)
    assert all(text in body.inner_text() for text in [*columns, *titles])
    assert requested == [report.as_uri()]
