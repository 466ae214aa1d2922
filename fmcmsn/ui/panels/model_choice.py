"""The Fit page's choice of the model in view, with what to know about it."""

from functools import partial

import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.model.specification import Specification
from fmcmsn.text.fit_text import fit_remarks, found_once
from fmcmsn.text.model_names import coding_among, kind_name, running_name
from fmcmsn.text.remarks import Remark
from fmcmsn.text.validation.kinds_text import kinds_remark, related_remark
from fmcmsn.text.validation.verdict_text import summary
from fmcmsn.ui.state.fitting import start_harder_search, start_recommending
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import bound
from fmcmsn.ui.widgets.display import show_remarks
from fmcmsn.wording import count


def put_in_view(workspace: Workspace, model: Specification | None) -> None:
    if model:  # a second click on a shortcut unselects it
        workspace.revise(lambda analysis: analysis.choose(model))


def show_model_choice(workspace: Workspace, analysis: Analysis) -> None:
    _show_shortcuts(workspace, analysis)
    _show_menu(workspace, analysis)
    if analysis.is_recommended and analysis.n_clusters == 1:
        offer_descriptive_groups(workspace, analysis)
    elif analysis.is_recommended:
        verdict = summary(workspace.results(analysis))
        if verdict.verdict in ("not supported", "partly supported"):
            show_remarks([Remark("caution", verdict.headline, verdict.advice)])
    if workspace.busy and not analysis.selection.assessed:
        return  # the recommendation is about to make these beside the point
    if analysis.chosen and analysis.items and analysis.n_clusters > 1:
        _show_item_checks(workspace, analysis)
    show_remarks(workspace.cached(fit_remarks, analysis))
    if analysis.chosen and (remark := found_once(analysis.candidate)):
        show_remarks([remark])
        st.button(
            "Search harder",
            icon=":material/search:",
            disabled=workspace.busy,
            on_click=start_harder_search,
            args=(workspace,),
        )


def _show_item_checks(workspace: Workspace, analysis: Analysis) -> None:
    """Kinds or degrees, unless the verdict above has said so, and the pairs that stay related."""
    evidence = workspace.results(analysis).evidence
    said = analysis.is_recommended and evidence.is_ladder
    show_remarks(filter(None, [None if said else kinds_remark(evidence), related_remark(evidence)]))


def _show_shortcuts(workspace: Workspace, analysis: Analysis) -> None:
    selection = analysis.selection
    recommended, papers = selection.recommended_candidate, selection.lowest("aic")
    if not selection.assessed and not workspace.busy:
        st.button("Recommend a model", on_click=start_recommending, args=(workspace,))
    if recommended is None or papers is None:
        return
    labels = {
        recommended.specification: "Recommended",
        papers.specification: "Lowest AIC, as in the paper" if analysis.measured else "Lowest AIC",
    }
    st.segmented_control(
        "Model to use",
        list(labels),
        format_func=labels.__getitem__,
        label_visibility="collapsed",
        **bound(
            "shortcut",
            analysis.specification if analysis.specification in labels else None,
            partial(put_in_view, workspace),
        ),
    )


def _show_menu(workspace: Workspace, analysis: Analysis) -> None:
    selection = analysis.selection
    candidates = [*(each for each, _ in selection.assessed), *selection.swept]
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
        alike = item.assessment and model.ordered and not analysis.measured
        return f"{name}, cross-validated" if alike else name

    st.selectbox(
        "Model in view on the next pages",
        list(fitted),
        format_func=describe,
        **bound("chosen", analysis.specification, partial(put_in_view, workspace)),
    )


def offer_descriptive_groups(workspace: Workspace, analysis: Analysis) -> None:
    """One group is no dead end."""
    steadiest = analysis.selection.most_reproducible
    if steadiest is None:
        return
    st.markdown(
        f"Outliers {'and contours ' if analysis.measured else ''}work with one group. If you need "
        f"groups to describe the cohort, {steadiest.n_components} are the most reproducible."
    )
    st.button(
        f"Show {steadiest.n_components} descriptive groups",
        icon=":material/groups:",
        on_click=put_in_view,
        args=(workspace, steadiest.specification),
    )
