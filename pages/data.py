"""What did I load, and was it read rightly?"""

import streamlit as st

from fmcmsn.cautions import warnings_among
from fmcmsn.data.examples import EXAMPLES
from fmcmsn.data.table import Table
from fmcmsn.text.data.overview import column_table, preview, table_answer
from fmcmsn.ui.panels.reading_options import show_dictionary, show_reading_options, show_sheet_menu
from fmcmsn.ui.server.proxy import named_proxy
from fmcmsn.ui.state.opening import Reading, give_up, latest_reading, open_example, open_file
from fmcmsn.ui.state.projects import is_project, open_in
from fmcmsn.ui.widgets.bindings import choose_view
from fmcmsn.ui.widgets.display import show_answer, show_cautions, show_refusal
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.ui.widgets.frame import open_page
from fmcmsn.ui.widgets.navigation import STEPS, next_step
from fmcmsn.ui.widgets.uploads import upload

workspace = open_page("data")
FORMATS = "CSV or text, Excel, SPSS, Stata, SAS or Parquet"
AS_READ, AS_IN_FILE, COLUMNS = "As read", "As in the file", "Columns"


def take_upload(name: str, content: bytes) -> None:
    if is_project(name, content):
        st.session_state["go to"] = open_in(workspace, name, content)
        give_up(workspace)
    else:
        with st.spinner("Reading the file…"):
            open_file(workspace, name, content)


def example_button(key: str, label: str) -> None:
    st.button(label, key=f"example_{key}", on_click=open_example, args=(workspace, key))


def show_welcome() -> None:
    show_answer(
        "Find the subgroups in your cohort and the people who fit none, even in skewed or "
        "incomplete data."
    )
    machine = "the server that runs fmcmsn" if named_proxy() else "this computer"
    st.markdown(
        f":material/lock: **Your data stays on {machine}.** It is held in memory, is sent "
        "nowhere, and is saved only when you download something."
    )
    st.subheader("Open your table", anchor=False)
    label = f"A row per participant or night: {FORMATS}. Or a saved project (.fmcmsn)."
    upload(label, "upload", take_upload)
    show_failure()
    st.subheader("Or try an example", anchor=False)
    places = st.columns(len(EXAMPLES), border=True)
    for place, (key, example) in zip(places, EXAMPLES.items(), strict=True):
        with place:
            example_button(key, example.title)
            st.write(example.description)
            st.caption(example.credit)


def show_other_data() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        upload("Open another table, a project or an example", "upload", take_upload)
        for key, example in EXAMPLES.items():
            example_button(key, example.title)


def show_failure() -> None:
    if reading is None or reading.error is None:
        return
    kept = " Your earlier data and results are unchanged." if workspace.table else ""
    show_refusal(reading.error + kept)
    st.button("Dismiss", on_click=give_up, args=(workspace,))
    if reading.table is None:
        with st.expander("Reading options for this file"):
            show_reading_options(workspace, reading)


def show_assumptions(table: Table) -> None:
    show_cautions(warnings_among(table.cautions))
    notes = [table.credit] if table.credit else []
    notes += [each.message for each in table.cautions if each.level == "note"]
    if notes:
        st.markdown("\n".join(f"- {plain(note)}" for note in notes))


def show_contents(table: Table) -> None:
    heading = st.container(horizontal=True, vertical_alignment="center")
    with heading:
        view = choose_view("data_view", [AS_READ, AS_IN_FILE, COLUMNS])
    if view == COLUMNS:
        shown, most_rows = workspace.cached(column_table, table), 14
    else:
        shown, most_rows = workspace.cached(preview, table, view == AS_READ), 5
        if shown.shape != table.data.shape:
            heading.caption(f"The first {len(shown):,} rows of {shown.shape[1]:,} columns.")
    height = 30 * min(len(shown), most_rows) + 45
    st.dataframe(shown, hide_index=True, height=height, row_height=30, alt=f"The table: {view}")


def show_settings(reading: Reading, table: Table) -> None:
    with st.expander("Reading options", icon=":material/tune:"):
        show_reading_options(workspace, reading)
    with st.expander("Data dictionary", icon=":material/menu_book:"):
        show_dictionary(workspace, table)


if step := st.session_state.pop("go to", None):
    st.switch_page(STEPS[step].script)
table, reading = workspace.table, latest_reading(workspace)
if table is None or reading is None:
    show_welcome()
else:
    show_answer(table_answer(table))
    show_other_data()
    # One container, so that what follows keeps its place and stays open as messages come and go.
    with st.container():
        show_failure()
        show_sheet_menu(workspace, reading)
        show_assumptions(table)
        show_contents(table)
    if reading.table is table:
        show_settings(reading, table)
    next_step("variables", shortcut="fit" if workspace.cohort else None)
