"""What is missing, together with what, and what would dropping rows cost?"""

import streamlit as st

from fmcmsn.cautions import Caution
from fmcmsn.figures.missing_patterns import map_caption, patterns, patterns_caption, row_map
from fmcmsn.text.missingness.patterns import (
    MAR_EXPLAINED,
    ONLY_GAP_EXPLAINED,
    association_note,
    association_table,
    little_sentence,
    missing_answer,
    missing_by_variable,
    pattern_table,
)
from fmcmsn.ui.widgets.bindings import choose_view, remembered
from fmcmsn.ui.widgets.display import (
    offer_csv,
    show_answer,
    show_captioned,
    show_cautions,
    show_table,
)
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.ui.widgets.frame import need_cohort, open_page
from fmcmsn.ui.widgets.navigation import next_step
from fmcmsn.wording import count

workspace = open_page("missingness")
cohort = need_cohort(workspace)
missingness = workspace.missingness(cohort)
MOSTLY_MISSING, MOST_ROWS = 0.5, 30


def show_by_variable() -> None:
    show_table(missing_by_variable(missingness), "missing_by_variable")
    st.caption(ONLY_GAP_EXPLAINED)
    shares = zip(missingness.variables, missingness.mask.mean(axis=0), strict=True)
    show_cautions(
        Caution(
            "mostly missing",
            f"“{variable.label}” is missing for {share:.0%} of participants, so what the clusters "
            "show about it is less sure.",
            (variable.name,),
            level="note",
        )
        for variable, share in shares
        if share > MOSTLY_MISSING
    )


def show_pattern_table() -> None:
    show_table(pattern_table(missingness), "missing_patterns")


def show_map() -> None:
    by_pattern = st.toggle("Group participants by pattern", **remembered("map_order", False))
    show_captioned("missing_map", map_caption(missingness), row_map, missingness, by_pattern)


def show_randomness() -> None:
    with st.spinner("Comparing participants with and without gaps…"):
        sentence = little_sentence(missingness)
        table = workspace.cached(association_table, missingness)
    st.markdown(plain(sentence))
    if table.empty:
        st.write("No chosen variable clearly goes with another's being missing.")
        return
    show_table(table.head(MOST_ROWS))
    offer_csv(lambda: table, "missing_associations")
    st.caption(association_note(missingness))


SECTIONS = {
    "By variable": show_by_variable,
    "Patterns": show_pattern_table,
    "Map": show_map,
    "Is it random?": show_randomness,
}

show_answer(missing_answer(missingness))
if cohort.n_empty:
    st.caption(
        f"Not counted here: {count(cohort.n_empty, 'row')} with no clustering variable at all. "
        "Such rows stay in the labelled data, with an empty cluster."
    )
if missingness.n_incomplete:
    show_captioned("missing_patterns", patterns_caption(missingness), patterns, missingness)
    SECTIONS[choose_view("missingness_section", list(SECTIONS))]()
    st.markdown(MAR_EXPLAINED)
else:
    show_by_variable()
next_step("fit")
