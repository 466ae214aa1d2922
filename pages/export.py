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


def card(title: str, text: str) -> st.delta_generator.DeltaGenerator:
    box = cards.container(border=True, height="stretch")
    box.markdown(f"**{title}**")
    box.caption(text)
    return box


def offer(label: str, ending: str, build: Callable[[], bytes]) -> None:
    st.space("stretch")
    offer_file(label, build, file_name(table, ending))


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
cards = st.grid(3, min_column_width=240)
with card(
    "Report",
    "The paper in a few pages, then a supplement. One HTML file, which works offline and holds no "
    "participant-level data unless you add it.",
):
    if analysis.validation.is_empty:
        st.caption("Run the checks on the Validation page first to include them.")
    participants = st.toggle(
        "Add participants",
        help="Lists the outliers by ID, and draws each participant on the contour plot.",
        **remembered("report_participants", False),
    )
    offer(
        "Download report", "report.html", lambda: report_bytes(results, participants=participants)
    )
with card("Word", "The summary, methods and main tables, to edit. No participant-level data."):
    offer("Download for Word", "paper.docx", lambda: word_bytes(results))
with card("Workbook", "Every table in one Excel file, including the list of outliers by ID."):
    offer("Download workbook", "tables.xlsx", lambda: results_workbook(results))
with card("Script", "A short Python script that repeats this analysis from the data file."):
    if analysis.selection.cancelled:
        st.caption(CANCELLED)
    script = partial(script_bytes, analysis, scoring_of(workspace, analysis))
    offer("Download script", "analysis.py", script)
with card(
    "Project",
    "With the data, it reopens this analysis on the Data page with no refit. Without, it is a "
    "model that you can share.",
):
    with_data = st.toggle("Include the data", **remembered("project_with_data", False))
    if with_data:
        st.caption("This file will hold your data. Keep it as safe as the data.")
    ending = f"{'project' if with_data else 'model'}.{EXTENSION}"
    offer("Download project", ending, lambda: project_bytes(analysis, with_data=with_data))
st.caption("Figures have Save SVG and Save PNG under them. The report has the cards as one figure.")

with st.expander("Methods paragraph"):
    for paragraph in workspace.cached(methods_text, results):
        st.markdown(plain(paragraph))
