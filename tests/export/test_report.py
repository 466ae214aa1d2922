import base64
import io
import json
import re
import zipfile
from html import unescape

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest

from fmcmsn import Choices, FitSettings, __version__, analyse, with_outcomes
from fmcmsn.analysis.results import Results
from fmcmsn.data.preparing.choices import RowFilter
from fmcmsn.export.report.contents import contents, paper_contents
from fmcmsn.export.report.document import report_bytes
from fmcmsn.export.report.html import in_narrow_parts
from fmcmsn.export.report.parts import TableItem
from fmcmsn.export.report.word import word_bytes
from fmcmsn.export.report.workbook import results_workbook
from fmcmsn.text.data.participant_flow import participant_flow
from fmcmsn.text.methods import methods_text
from fmcmsn.text.profiles.summaries import profile_table
from tests.cohorts import VARIABLES, fitted, three_clusters
from tests.followed import DEATH, with_follow_up
from tests.item_cohorts import two_kinds

# A value that no summary could equal by chance.
TELLTALE = 612.3456


@pytest.fixture(scope="module")
def marked():
    frame = three_clusters().assign(id=lambda frame: "SECRET" + frame["id"], only_one=np.nan)
    frame.loc[0, ["sleep", "only_one"]] = TELLTALE, 4321
    frame.loc[200:, "only_one"] = np.arange(100)
    frame["name"] = frame["id"][:40] + " came late"
    return fitted(frame, Choices(VARIABLES, ("sex", "name", "only_one"), "id"), random_state=11)


@pytest.fixture(scope="module")
def study():
    return with_outcomes(fitted(with_follow_up(), n_components=(3,), n_init=1), DEATH)


def tables_in(sections):
    return [item for items in sections.values() for item in items if isinstance(item, TableItem)]


def body(analysis, **options):
    return report_bytes(Results(analysis), **options).decode().split("</head>\n<body>")[1]


def plotted_arrays(html):
    for dtype, data in re.findall(r'"dtype":"(\w+)","bdata":("[^"]*")', html):
        yield np.frombuffer(base64.b64decode(json.loads(data)), dtype)


def test_the_report_covers_the_checklists_with_the_real_settings(marked):
    text = unescape(body(marked))
    for expected in (
        "missing at random", "Little's test", "with 1 to 3 components", "random seed 11",
        f"{marked.candidate.aic:,.1f}", "Starts at best", "Entropy", "Share of the cohort (π)",
        "Outliers, n (%)", "arXiv:2512.12464", f"fmcmsn {__version__}", marked.titles[2],
    ):  # fmt: skip
        assert expected in text


def test_a_lone_candidate_gets_no_curve_and_is_not_called_the_best(marked):
    lone = analyse(marked.cohort, FitSettings((1,), n_init=2))
    text = body(lone)
    assert "was the only one fitted" in text
    assert "had the lowest" not in text
    assert "AIC of each candidate" not in text
    assert "AIC of each candidate" in body(marked)


def test_by_default_no_participant_is_in_the_text_or_the_figures(marked):
    html = body(marked)
    assert "SECRET" not in html
    assert "4,321.0 (" not in html
    assert str(TELLTALE) not in html
    arrays = list(plotted_arrays(html))
    assert len(arrays) > 10
    assert not any(np.isin(TELLTALE, array) for array in arrays)


def test_participants_are_added_only_when_asked_and_the_report_says_so(marked):
    html = body(marked, participants=True)
    assert "SECRET070001" in html
    assert "holds participant-level data" in html
    assert "sleep: 612" in html  # the point itself is held at the frame


def test_names_stay_text(analysis):
    html = body(analysis.rename(["</script><img src=x>", "{{ 7 * 7 }}", "C"]))
    assert "<img" not in html
    assert "&lt;/script&gt;&lt;img src=x&gt;" in html
    assert "{{ 7 * 7 }}" in html


def test_the_workbook_has_every_table_and_no_formula(analysis):
    book = openpyxl.load_workbook(
        io.BytesIO(results_workbook(Results(analysis.rename(["=1+1", "B", "C"]))))
    )
    expected = {"Missing by variable", "Candidates", "Mean (SD)", "Parameters", "Outliers"}
    assert expected | {"Classification quality", "Profiles unrounded"} <= set(book.sheetnames)
    assert [cell.value for cell in book["Candidates"]["C"]][3] == round(analysis.candidate.aic, 1)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert any(cell.value == "=1+1" for cell in cells)
    assert all(cell.data_type != "f" for cell in cells)


def test_a_table_of_many_clusters_is_printed_in_parts_that_lose_nothing():
    table = pd.DataFrame([range(10)], columns=["Mean", *(f"{g} · x" for g in range(1, 9)), "All"])
    parts = in_narrow_parts(table)
    assert [part.iloc[0].tolist() for part in parts] == [[0, 1, 2, 3, 4, 5], [0, 6, 7, 8, 9]]
    assert in_narrow_parts(table.iloc[:, :6])[0].equals(table.iloc[:, :6])


def test_the_paper_comes_first_and_the_supplement_repeats_none_of_its_tables(study):
    results = Results(study)
    paper = paper_contents(results, participants=False)
    assert list(paper) == [
        "Summary", "Participants", "Choice of model", "Clusters", "Outcomes", "Methods",
    ]  # fmt: skip
    titles = [item.title for item in tables_in(contents(results, participants=False))]
    assert len(set(titles)) == len(titles)
    html = body(study)
    assert html.index("Outcome: died") < html.index('id="supplement"') < html.index("Table S1.")


def test_a_table_that_tells_a_reader_nothing_new_is_only_in_the_workbook():
    results = Results(fitted(three_clusters().dropna(), n_components=(3,), n_init=1))
    every = {item.title for item in tables_in(contents(results, participants=False))}
    printed = set(re.findall(r"<h3>Table S?\d+\. (.*?)</h3>", unescape(body(results.analysis))))
    assert every - printed == {"Missing by variable", "Median [IQR]", "Number observed"}


def test_the_flow_of_participants_adds_up():
    frame = with_follow_up()
    frame.loc[:9, "died"] = np.nan
    choices = Choices(VARIABLES, filters=(RowFilter("age", low=16),))
    analysis = with_outcomes(fitted(frame, choices, n_components=(3,), n_init=1), DEATH)
    kept = frame[frame["age"] >= 16]
    observed = kept[list(VARIABLES)].notna().sum(axis=1)
    expected = [
        len(frame), len(frame) - len(kept), sum(observed == 0), sum(observed > 0),
        sum(observed == 3), sum(observed.isin([1, 2])),
        len(kept[observed > 0].dropna(subset=["died", "months"])),
    ]  # fmt: skip
    assert list(participant_flow(Results(analysis))["n"]) == [str(n) for n in expected if n]


def test_the_papers_table_gives_an_ordered_item_one_row(items_analysis):
    table = profile_table(Results(items_analysis), ["snoring"], "mean", brief=True)
    answers = two_kinds()["snoring"][items_analysis.labels == 0].dropna()
    upper = answers.isin(["Sometimes", "Often"])
    assert table.iloc[1:, 1].tolist() == [f"{upper.sum()} ({upper.mean():.1%})"]


def word_tables(content):
    tables = docx.Document(io.BytesIO(content)).tables
    rows = [[row.cells for row in table.rows] for table in tables]
    return [[[cell.text.replace("\xa0", " ") for cell in row] for row in table] for table in rows]


def test_the_word_file_has_the_papers_tables_and_methods(study):
    results = Results(study)
    content = word_bytes(results)
    assert word_tables(content) == [
        [list(item.table), *([cell.strip() for cell in row] for row in item.table.to_numpy())]
        for item in tables_in(paper_contents(results, participants=False))
    ]
    paragraphs = [each.text for each in docx.Document(io.BytesIO(content)).paragraphs]
    assert set(methods_text(results)) <= set(paragraphs)


def test_the_word_file_keeps_names_as_text_and_holds_no_participant(marked):
    names = ['</w:t><w:fldSimple w:instr="DATE"/>', "{ DATE } \x07", "https://a.invalid"]
    content = word_bytes(Results(marked.rename(names)))
    headers = " ".join(cell for table in word_tables(content) for cell in table[0])
    assert all(name.replace("\x07", "\ufffd") in headers for name in names[1:])
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = b"".join(map(archive.read, archive.namelist()))
        document = archive.read("word/document.xml")
    assert b"&lt;/w:t&gt;" in document
    assert not re.search(rb"<w:(fld|hyperlink|instrText)", document)
    assert not re.search(rb'TargetMode="External"|SECRET|4,321', parts)
