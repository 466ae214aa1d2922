"""The Fit page's choice of the model in view, with what to know about it."""

from functools import partial

import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.model.specification import Specification
from fmcmsn.text.cohort_finding import finding_reason, what_could_be_missed
from fmcmsn.text.model.candidates import fit_cautions, single_start_caution
from fmcmsn.text.model.names import coding_among, kind_name, running_name
from fmcmsn.text.validation.related_items import related_remark
from fmcmsn.ui.state.fitting import start_harder_search, start_recommending
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import bound
from fmcmsn.ui.widgets.display import in_markdown, show_cautions
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.ui.widgets.progress import offer_job
from fmcmsn.wording import count, joined


def put_in_view(workspace: Workspace, model: Specification | None) -> None:
    if model:  # a second click on a shortcut unselects it
        workspace.revise(lambda analysis: analysis.choose(model).described())


def show_model_choice(workspace: Workspace, analysis: Analysis) -> None:
    if finding := analysis.finding:
        st.markdown(plain(joined(finding_reason(finding), what_could_be_missed(finding))))
    _show_shortcuts(workspace, analysis)
    _show_menu(workspace, analysis)
    if analysis.is_under_profiles:
        st.caption(
            "The profiles are made separately. This model gives outliers and imputed values."
        )
    if workspace.busy and not analysis.selection.assessed:
        return  # the recommendation is about to make these beside the point
    if (
        analysis.chosen
        and analysis.items
        and analysis.n_clusters > 1
        and not analysis.is_descriptive
    ):
        show_cautions(filter(None, [related_remark(workspace.results(analysis).evidence)]))
    show_cautions(
        each for each in workspace.cached(fit_cautions, analysis) if each.level == "warning"
    )
    if analysis.chosen and (caution := single_start_caution(analysis.candidate)):
        show_cautions([caution])
        offer_job(workspace, "Search harder", "search", partial(start_harder_search, workspace))


def show_fit_notes(workspace: Workspace, analysis: Analysis) -> None:
    """What is worth knowing about the curves, and is no cause for caution."""
    if analysis.selection.assessed or not workspace.busy:
        for caution in workspace.cached(fit_cautions, analysis):
            if caution.level != "warning":
                st.caption(in_markdown(caution))


def _show_shortcuts(workspace: Workspace, analysis: Analysis) -> None:
    selection = analysis.selection
    recommended, papers = selection.recommended_candidate, selection.lowest("aic")
    if analysis.finding is None and not workspace.busy:
        st.button("Recommend a model", on_click=start_recommending, args=(workspace,))
    if recommended is None or papers is None:
        return
    labels = {
        recommended.specification: "Recommended",
        papers.specification: "Lowest AIC, as in the paper" if analysis.measured else "Lowest AIC",
    }
    if analysis.settings.is_as_in_mplus and (usual := selection.lowest("bic")):
        labels = {usual.specification: "Lowest BIC", recommended.specification: "Recommended"}
    if other := selection.recommendation.runner_up:
        labels[other.specification] = f"Runner-up: {other.n_components}"
    in_view = analysis.specification if analysis.specification in labels else None
    binding = bound("shortcut", in_view, partial(put_in_view, workspace))
    st.segmented_control(
        "Model to use",
        list(labels),
        format_func=labels.__getitem__,
        label_visibility="collapsed",
        **binding,
    )


def _show_menu(workspace: Workspace, analysis: Analysis) -> None:
    selection = analysis.selection
    candidates = [*selection.recommendation.candidates, *selection.requested, *selection.swept]
    fitted = {each.specification: each for each in candidates if each.model is not None}
    coding = coding_among(candidates)

    def describe(model: Specification) -> str:
        item = fitted[model]
        lowest = [name.upper() for name, best in selection.favourites.items() if best is item]
        note = f"lowest {', '.join(lowest)}" if lowest else "" if item.sound else item.status
        note = "recommended" if model == selection.recommended else note
        # The size leads, as a narrow menu cuts off the end.
        size = count(item.n_components, "cluster") + (f" ({note})" if note else "")
        name = f"{size}: {running_name(kind_name(model, coding))}"
        # With only items, nothing else tells the recommendation's fits from the sweep's.
        alike = item not in selection.swept and model.ordered and not analysis.measured
        return f"{name}, cross-validated" if alike else name

    st.selectbox(
        "Model in view",
        list(fitted),
        format_func=describe,
        **bound("chosen", analysis.specification, partial(put_in_view, workspace)),
    )
