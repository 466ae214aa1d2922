"""The pages, the report and the workbook show the same tables."""

import io
import re
from dataclasses import replace
from html import unescape

import numpy as np
import pandas as pd
import pytest

from fmcmsn import Choices
from fmcmsn.analysis.results import Results
from fmcmsn.analysis.scoring.saved_model import identifies
from fmcmsn.analysis.validation.run import run_resampling
from fmcmsn.export.report.document import report_bytes
from fmcmsn.export.report.html import table_html
from fmcmsn.export.report.workbook import results_workbook
from fmcmsn.text.profiles.summaries import statistics_for
from tests.cohorts import VARIABLES, fitted, three_clusters

VIEWS = {
    "missingness": ("missingness_section", ["By variable", "Patterns"]),
    "profiles": (
        "profile_section",
        ["Clustering variables", "Describing variables", "Model parameters"],
    ),
    "validation": (
        "validation_section",
        [
            "Gaps",
            "Classification",
            "Stability",
            "Intervals",
            "Number of clusters",
            "Fit to the data",
        ],
    ),
    "outliers": (None, [None]),
    "fit": ("fit_section", ["Fit table", "Candidates", "Which variables matter"]),
}
SUMMARISED = ("Clustering variables", "Describing variables")


@pytest.fixture(scope="module")
def analysis():
    """`site_id` looks like an ID, and `weak` is significant only if its test is left uncounted."""
    frame = three_clusters()
    rng = np.random.default_rng(0)
    frame["site_id"] = rng.choice(["SITE-A", "SITE-B", "SITE-C"], len(frame))
    frame["weak"] = rng.normal(size=len(frame)) + 0.245 * (frame["truth"] == 2)
    analysis = fitted(frame, Choices(VARIABLES, ("site_id", "weak"), "id"), recommend=True)
    assert identifies(analysis.cohort, "site_id")
    return replace(analysis, validation=run_resampling(analysis, 20, 19, n_starts=1, n_jobs=1))


def tables_in(html):
    return [
        [re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", row) for row in table.split("</tr>")[:-1]]
        for table in re.findall(r"<table>(.*?)</table>", html, re.S)
    ]


def in_report(results, participants):
    html = report_bytes(results, participants=participants).decode().split("<main>")[1]
    parts = re.findall(r"<h3>Table S?\d+\. (.*?)</h3>.*?(<table>.*?</table>)", html, re.S)
    return {unescape(title): tables_in(table)[0] for title, table in parts}


def on_pages(visit, workspace, steps=VIEWS):
    tables, statistics = [], statistics_for(workspace.current)
    for step in steps:
        key, views = VIEWS[step]
        for view in views:
            for statistic in statistics if view in SUMMARISED else [None]:
                workspace.view |= {key: view, "statistic": statistic}
                app = visit(step)
                tables += tables_in("".join(each.proto.body for each in app.get("html")))
                tables += [tables_in(table_html(each.value))[0] for each in app.dataframe]
    return tables


def test_each_table_of_the_report_is_on_a_page_and_in_the_workbook(visit, workspace, analysis):
    workspace.open(analysis)
    results = Results(analysis)
    report = in_report(results, participants=True)
    assert len(report) >= 18
    del report["The clusters at a glance"]  # the page has cards in its place
    del report["Flow of participants"], report["Characteristics of the clusters"]  # for a paper
    assert_shown_alike(report, on_pages(visit, workspace), results)


@pytest.mark.parametrize("fixture", ["items_analysis", "survey_analysis"])
def test_so_are_the_tables_of_items_heaps_and_weights(visit, workspace, request, fixture):
    analysis = request.getfixturevalue(fixture).flag_above(0.02)
    workspace.open(analysis)
    results = Results(analysis)
    titles = [title for key, title in statistics_for(analysis).items() if key != "median"]
    titles += ["Tests on describing variables"]
    titles += ["Means and percentages", "Parameters", "Outlier counts", "Outliers"]
    report = in_report(results, participants=True)
    pages = on_pages(visit, workspace, ["profiles", "outliers"])
    assert_shown_alike({title: report[title] for title in titles}, pages, results)
    shared = report_bytes(results).decode().split("<main>")[1]
    assert 'data-name="item_profiles"' in shared
    assert [each for each in analysis.cohort.ids if re.search(rf"\b{each}\b", shared)] == []
    assert "Improbable answers" not in shared


def assert_shown_alike(report, pages, results):
    sheets = pd.read_excel(
        io.BytesIO(results_workbook(results)),
        None,
        engine="openpyxl",
        dtype=object,
        na_filter=False,
    )
    for title, table in report.items():
        sheet = sheets[re.sub(r"[\[\]]", " ", title).strip()].replace({"": None}).infer_objects()
        assert tables_in(table_html(sheet))[0] == [[cell or "–" for cell in row] for row in table]
        # The page has clustering and describing variables apart.
        if title in statistics_for(results.analysis).values():
            rows = [row for each in pages if each[0] == table[0] for row in each]
            assert [row for row in table if row not in rows] == []
        elif title == "Outliers":  # the page lists fewer columns
            assert [row[0] for row in table] in [[row[0] for row in each] for each in pages]
        else:
            assert table in pages, title


def test_withholding_a_variable_changes_no_other_number(analysis):
    results = Results(analysis)
    weak = results.comparisons["weak"]
    assert weak.p_value < 0.05 < weak.adjusted_p
    whole, shared = in_report(results, True), in_report(results, False)
    assert shared["Tests on describing variables"] == whole["Tests on describing variables"]
    assert "SITE-A" in str(whole)
    assert "SITE-A" not in str(shared)
    for title, table in shared.items():
        assert [row for row in table if row not in whole[title]] == []
