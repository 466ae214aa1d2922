"""What do I take with me?"""

from collections.abc import Callable
from functools import partial

import streamlit as st

from fmcmsn.data.preparing.shaping import as_read
from fmcmsn.export.project.archive import EXTENSION, project_bytes
from fmcmsn.export.report.document import report_bytes
from fmcmsn.export.report.word import word_bytes
from fmcmsn.export.report.workbook import results_workbook
from fmcmsn.export.script import CANCELLED, script_bytes
from fmcmsn.text.data.shaping import row_noun
from fmcmsn.text.methods import methods_text
from fmcmsn.ui.panels.labelled_downloads import offer_labelled_data
from fmcmsn.ui.panels.night_options import show_row_choice
from fmcmsn.ui.state.projects import scoring_of
from fmcmsn.ui.widgets.bindings import bound, remembered
from fmcmsn.ui.widgets.display import file_name, offer_file, show_answer
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.ui.widgets.frame import need_analysis, open_page
from fmcmsn.wording import count

workspace = open_page("export")
analysis = need_analysis(workspace)
results = workspace.results(analysis)
table = analysis.cohort.table


def row(title: str, text: str) -> st.delta_generator.DeltaGenerator:
    """Says what a file holds, and returns the place for its option and its button."""
    words, controls = st.columns([5, 4], vertical_alignment="center")
    words.markdown(f"**{title}.** {text}")
    return controls.container(
        horizontal=True, horizontal_alignment="right", vertical_alignment="center"
    )


def offer(label: str, ending: str, build: Callable[[], bytes]) -> None:
    offer_file(label, build, file_name(table, ending), width=195)


original_rows = analysis.cohort.choices.original_rows
if row_noun(table) != "row" and not original_rows:
    show_answer(
        f"Take the summaries of all {count(len(table.data), row_noun(table))}, with their "
        f"{analysis.nouns}."
    )
else:
    show_answer(
        f"Take your table back, all {count(len(as_read(table).data), 'row')} of it, with each "
        f"{analysis.cohort.at_all_visits.noun}'s {analysis.noun} added."
    )
binding = bound("original_rows", original_rows, lambda rows: workspace.change(original_rows=rows))
show_row_choice(table, binding)
offer_labelled_data(workspace, analysis, "labelled")

st.subheader("For your paper and your co-authors", anchor=False)
with row("Report", "The paper in a few pages, then a supplement, in one HTML file."):
    participants = st.toggle(
        "Add participants",
        help="Lists the outliers by ID, and draws each participant on the contour plot. Without "
        "this, the report holds no participant-level data.",
        **remembered("report_participants", False),
    )
    offer(
        "Download report", "report.html", lambda: report_bytes(results, participants=participants)
    )
with row("Word", "The summary, main tables and methods, to edit."):
    offer("Download for Word", "paper.docx", lambda: word_bytes(results))
with row("Workbook", "Every table in Excel, including the list of outliers by ID."):
    offer("Download workbook", "tables.xlsx", lambda: results_workbook(results))
with row("Script", "Python that repeats this analysis from the data file."):
    script = partial(script_bytes, analysis, scoring_of(workspace, analysis))
    offer("Download script", "analysis.py", script)
if analysis.selection.cancelled:
    st.caption(CANCELLED)
with row("Project", "A model to share, or with the data, this analysis to reopen."):
    with_data = st.toggle("Include the data", **remembered("project_with_data", False))
    ending = f"{'project' if with_data else 'model'}.{EXTENSION}"
    offer("Download project", ending, lambda: project_bytes(analysis, with_data=with_data))
if with_data:
    st.caption("This file will hold your data. Keep it as safe as the data.")
unchecked = analysis.undivided.validation.is_empty and analysis.profiles is None
st.caption(
    ("Run the checks on the Validation page first to include them. " if unchecked else "")
    + "Each figure has Save SVG and Save PNG under it, also in the report."
)

with st.expander("Methods paragraph"):
    for paragraph in workspace.cached(methods_text, results):
        st.markdown(plain(paragraph))
