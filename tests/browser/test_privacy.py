"""Users' text stays text, and nothing is asked of any address but the dashboard's own."""

import io
import re
import zipfile
from dataclasses import replace

import docx
import pandas as pd
from playwright.sync_api import expect

from fmcmsn import Choices, Outcome, replicate, with_outcomes
from fmcmsn.data.preparing.steps import Cut, Recoding
from fmcmsn.export.project.archive import project_bytes
from fmcmsn.ui.widgets.navigation import STEPS
from tests.cohorts import fitted
from tests.continua import PLAIN_CHOICES, two_traits
from tests.followed import with_follow_up

SECTIONS = {
    "Data": ["Columns"],
    "Missingness": ["Patterns", "Map", "Is it random?"],
    "Variables": ["Overlap and cost"],
    "Fit": ["Fit table", "Which variables matter"],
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
            for text in titles if section == "Classification" else ():
                visitor.sees(text)
            check_page(visitor, visitor.main)

    check_the_report_and_the_word_file(visitor, requested, tmp_path, [*columns, *titles])


def check_the_report_and_the_word_file(visitor, requested, folder, texts):
    visitor.go_to("Export")
    content = visitor.download("Download for Word")
    word = docx.Document(io.BytesIO(content))
    written = " ".join(text.text for text in word.element.xpath("//w:t"))
    assert [text for text in texts if text not in written] == []
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = b"".join(map(archive.read, archive.namelist()))
    assert not re.search(rb'TargetMode="External"|<w:(hyperlink|fldSimple|instrText) ', parts)

    report = folder / "report.html"
    report.write_bytes(visitor.download("Download report"))
    assert not [url for url in requested if BAIT in url]
    requested.clear()
    visitor.page.goto(report.as_uri())
    body = visitor.page.locator("body")
    expect(body.locator(".js-plotly-plot .polar").first).to_be_visible()
    check_page(visitor, body)
    shown = body.inner_text()
    assert [text for text in texts if text not in shown] == []
    assert requested == [report.as_uri()]


def hostile_continuum(address):
    """Two visits of a continuum, with a recoded answer, a new column and a transform."""
    url = address + BAIT
    logged, cut, answer = f"![a]({url})", f"<img src='{url}'>k", f"[r]({url}) **r**"
    visits = [f"[v]({url}) 1", f"[v]({url}) 2"]
    frame = pd.concat([two_traits(150, k).assign(visit=name) for k, name in enumerate(visits)])
    frame = frame.rename(columns={"neck": logged})
    frame["site"] = frame.groupby("id")["site"].transform("first")
    choices = replace(
        PLAIN_CHOICES,
        variables=(*PLAIN_CHOICES.variables[:-1], logged),
        describing=("site", cut),
        recodings=(Recoding(("site",), {"North": answer}),),
        derived=(Cut(cut, "cut", "age", (50,)),),
        visit="visit",
        visit_group="site",
    )
    analysis = fitted(frame, choices, n_components=(1,), recommend=True, transforms={logged: "log"})
    analysis = analysis.with_dimensions(2, [f"![d]({url})", "<b>d</b> :red[d]"]).with_profiles(2)
    analysis = analysis.rename([f"<a href='{url}'>p</a>", f"![p]({url}) $p$"])
    project = project_bytes(with_outcomes(analysis, "trait_1"), with_data=True)
    names = [*analysis.names, *analysis.dimensions.names]
    typed = {
        "Variables": [cut, answer],
        "Fit": [f"log for {logged}"],
        "Profiles": [logged, *names],
        "Contours": names[2:],
        "Validation": [],
        "Outcomes": names[2:],
        "Visits": [*names, *visits],
    }
    return project, typed, [logged, cut, answer, *names, *visits]


def test_so_do_those_of_dimensions_profiles_steps_transforms_and_visits(
    new_visitor, address, tmp_path
):
    project, typed, everything = hostile_continuum(address)
    visitor, requested = new_visitor(), []
    visitor.page.on("request", lambda request: requested.append(request.url))
    visitor.open_project("study.fmcmsn", project)
    for step, texts in typed.items():
        visitor.go_to(step)
        for text in texts:
            visitor.sees(text)
        if step == "Fit":
            visitor.main.get_by_text("Change the transforms").click()
            visitor.sees(f"{everything[0]}, now")
        check_page(visitor, visitor.page.locator("body"))
    check_the_report_and_the_word_file(visitor, requested, tmp_path, everything)
