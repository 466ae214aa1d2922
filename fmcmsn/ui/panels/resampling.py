"""The controls that start the resampling checks, and the job that runs them."""

from dataclasses import replace

import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.validation import run
from fmcmsn.model.resampling.refitting import N_STARTS
from fmcmsn.ui.state.jobs import Job
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import remembered
from fmcmsn.ui.widgets.progress import offer_job, show_job

_DEFAULTS = {
    "n_resamples": run.N_RESAMPLES,
    "n_simulations": run.N_SIMULATIONS,
    "n_starts": N_STARTS,
    "seed": 0,
}


def show_resampling(workspace: Workspace, analysis: Analysis) -> None:
    """The button with its settings and the time that it will take, or the progress."""
    if show_job(workspace, "validation"):
        return
    row = st.container(horizontal=True, vertical_alignment="center")
    first = analysis.validation.is_empty
    label = "Run the resampling checks" if first else "Run the checks again"
    style = {"type": "primary" if first else "secondary", "key": "validate"}
    with row:
        offer_job(workspace, label, "play_arrow", lambda: _start(workspace), **style)
    with row.popover("Settings", icon=":material/tune:"):
        _show_settings(simulated=analysis.cohort.sampling_design is None)
    settings = _settings(workspace)
    del settings["seed"]
    duration = _duration(run.estimate_seconds(analysis, **settings))
    row.caption(f"This takes {duration}. You can use the other pages meanwhile.")


def _show_settings(simulated: bool) -> None:
    def number(label: str, name: str, low: int, high: int, step: int, help: str) -> None:
        value = remembered(f"validation_{name}", _DEFAULTS[name])
        st.number_input(label, low, high, step=step, help=help, **value)

    advice = "For stability and intervals. Use 500 for a paper, or 0 to skip them."
    number("Resamples", "n_resamples", 0, 5000, 100, advice)
    if simulated:
        advice = "For the test of the number of clusters; 0 skips it."
        number("Simulated cohorts", "n_simulations", 0, 4999, 100, advice)
    advice = "With too few, clusters can look less stable than they are."
    number("Starts for each fit", "n_starts", 1, 200, 1, advice)
    number("Seed", "seed", 0, 2**31 - 1, 1, "The same seed gives the same results.")


def _settings(workspace: Workspace) -> dict[str, int]:
    return {
        name: workspace.view.get(f"validation_{name}", value) for name, value in _DEFAULTS.items()
    }


def _duration(seconds: float) -> str:
    if seconds < 40:
        return "under a minute"
    if seconds < 90:
        return "about a minute"
    if seconds < 5400:
        return f"about {seconds / 60:.0f} minutes"
    return f"about {seconds / 3600:.0f} hours"


def _start(workspace: Workspace) -> None:
    analysis, settings = workspace.current, _settings(workspace)
    if analysis is None or analysis.chosen is None:
        return
    model = analysis.model

    def work(job: Job) -> None:
        checks = run.run_resampling(analysis, progress=job.report, cancel=job.cancel, **settings)

        def attach(current: Analysis) -> Analysis:
            return replace(
                current, validation=replace(checks, replications=current.validation.replications)
            )

        workspace.revise(lambda latest: latest.changed_for(model, attach))

    workspace.start("validation", "Resampling", work)
