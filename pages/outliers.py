"""Who is atypical, and why?"""

import pandas as pd
import streamlit as st

from fmcmsn.analysis.outliers import deviations, given_answers, is_flagged_by_answers
from fmcmsn.analysis.rare_answers import can_flag
from fmcmsn.figures.deviation_bars import answer_bars, deviation_bars
from fmcmsn.text.model.tails import tail_text
from fmcmsn.text.outliers import (
    answer_table,
    deviation_table,
    explain,
    outlier_answer,
    outlier_counts,
    outlier_table,
    rare_answer_cautions,
    wide_tail_cautions,
)
from fmcmsn.text.profiles.division import judged_without_profiles
from fmcmsn.ui.widgets.bindings import bound
from fmcmsn.ui.widgets.display import offer_csv, show_answer, show_cautions, show_figure, show_table
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.ui.widgets.frame import need_analysis, open_page
from fmcmsn.ui.widgets.navigation import link_to, next_step
from fmcmsn.wording import joined

workspace = open_page("outliers")
in_view = need_analysis(workspace)
analysis = in_view.undivided
results = workspace.results(analysis)


def set_threshold(threshold: float) -> None:
    workspace.revise(lambda latest: latest.flag_above(threshold))


def choose_participant(table: pd.DataFrame) -> int:
    event = st.dataframe(
        table.filter(
            [
                *analysis.cohort.id_columns(),
                "Extreme",
                "Atypical in",
                "Outlier probability",
                *([analysis.noun.capitalize()] if analysis.n_clusters > 1 else []),
            ]
        ),
        hide_index=True,
        on_select="rerun",
        selection_mode="single-row-required",
        # Another list must not inherit this one's selected position.
        key=f"outliers {analysis.chosen} {analysis.outlier_threshold} {len(table)}",
        column_config={
            "Outlier probability": st.column_config.NumberColumn("Probability", format="%.3f")
        },
    )
    st.caption("Choose a row to see why. Click a heading to sort.")
    offer_csv(lambda: table, "outliers")
    return int(table.index[(event.selection.rows or [0])[0]])


def show_outliers(table: pd.DataFrame) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        row = choose_participant(table)
    distances = workspace.cached(deviations, analysis, row)
    answers, cluster = given_answers(analysis, row), analysis.labels[row]
    with right:
        st.markdown(plain(explain(analysis, row, distances)))
        if is_flagged_by_answers(analysis, row):
            figure = answer_bars(answers, cluster)
            show_figure(figure, "outlier_answers", "How usual each of their answers is")
        if distances:
            figure = deviation_bars(distances, cluster)
            show_figure(
                figure, "outlier", "How far each of this participant's values is from typical"
            )
    with st.expander("This participant's values"):
        if distances:
            show_table(deviation_table(distances), "outlier_values")
        if answers:
            show_table(answer_table(answers), "outlier_answers")


show_answer(joined(outlier_answer(analysis), judged_without_profiles(in_view)))
if can_flag(analysis.model):
    show_cautions([*wide_tail_cautions(results), *rare_answer_cautions(results)])
    slider, rule = st.columns(2, gap="medium", vertical_alignment="center")
    slider.slider(
        "Flag above this outlier probability",
        0.01,
        0.99,
        step=0.01,
        help="The method uses 0.5. The threshold also applies to the plots and exports.",
        **bound("outlier_threshold", analysis.outlier_threshold, set_threshold),
    )
    rule.caption(tail_text(analysis).outlier_rule)
    if analysis.outliers.any():
        show_outliers(workspace.cached(outlier_table, results))
    if analysis.outliers.any() and analysis.n_clusters > 1:
        st.subheader(f"Outliers in each {analysis.noun}", anchor=False)
        show_table(outlier_counts(analysis), "outlier_counts")
else:
    link_to("fit", "Choose another model on the Fit page")
next_step("validation")
