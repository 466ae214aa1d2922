"""The steps of an analysis, in order, and the links between them."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from fmcmsn.locations import ROOT
from fmcmsn.ui.server.visitors import current_workspace


@dataclass(frozen=True)
class Step:
    title: str
    icon: str
    question: str
    released_as: str = ""

    @property
    def key(self) -> str:
        """The page's address and its script's name, which outlast a change of title."""
        return self.released_as or self.title.lower()

    @property
    def script(self) -> str:
        return f"pages/{self.key}.py"


STAGES = {
    "Prepare": (
        Step("Data", ":material/upload_file:", "What did I load, and was it read rightly?"),
        Step("Variables", ":material/checklist:", "What shall I cluster on?"),
        Step("Missingness", ":material/grid_on:", "What is missing, and together with what?"),
    ),
    "Fit": (Step("Fit", ":material/ssid_chart:", "Are there subgroups, and how many?"),),
    "Explore": (
        Step("Profiles", ":material/groups:", "Who is in each group, and how do people differ?"),
        Step("Contours", ":material/track_changes:", "Where does everyone lie?"),
        Step("Outliers", ":material/person_search:", "Who is atypical, and why?"),
    ),
    "Confirm": (
        Step("Validation", ":material/verified:", "Would I find this again?"),
        Step("Outcomes", ":material/monitor_heart:", "Who fares better or worse?"),
        Step("Visits", ":material/timeline:", "Who stays, and who moves?"),
        Step("New cohort", ":material/group_add:", "Does another cohort look the same?", "score"),
    ),
    "Share": (Step("Export", ":material/download:", "What do I take with me?"),),
}
STEPS = {step.key: step for steps in STAGES.values() for step in steps}


def run_current_page() -> None:
    st.set_page_config(layout="wide", page_icon=ROOT / "assets" / "icon.svg")
    first, cohort = STEPS["data"], current_workspace().cohort

    def page(step: Step) -> Any:
        start: dict[str, Any] = {"url_path": "start", "default": True} if step is first else {}
        if step is STEPS["visits"] and not (cohort and cohort.is_followed):
            start["visibility"] = "hidden"
        return st.Page(step.script, title=step.title, icon=step.icon, **start)

    pages = {stage: list(map(page, steps)) for stage, steps in STAGES.items()}
    # Streamlit serves the default page at / only, but /data is the address one would guess.
    pages["Prepare"].append(
        st.Page(lambda: st.switch_page(first.script), url_path="data", visibility="hidden")
    )
    st.navigation(pages, expanded=True).run()


def link_to(step: str, label: str | None = None) -> None:
    st.page_link(STEPS[step].script, label=label or STEPS[step].title, icon=STEPS[step].icon)


def next_step(step: str, *, shortcut: str | None = None) -> None:
    """End a page with the way to `step`, and perhaps a way past it."""
    st.divider()
    with st.container(horizontal=True, key="next_step"):
        link_to(step, f"**Next: {STEPS[step].title}.** {STEPS[step].question}")
        if shortcut:
            link_to(shortcut, f"Or go straight to {STEPS[shortcut].title}")
