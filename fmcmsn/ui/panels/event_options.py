"""The Outcomes page's controls for one event: what counts as it, and its follow-up."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.dimensions.outcomes import DimensionOutcome
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.outcomes.events import (
    EMPTY,
    Events,
    read_events,
    reads_as_no,
    with_empty_cells,
)
from fmcmsn.analysis.outcomes.follow_up import NeedsColumn
from fmcmsn.analysis.outcomes.outcome_data import outcome_at_its_visit
from fmcmsn.analysis.outcomes.plan import Outcome
from fmcmsn.analysis.outcomes.reader import OutcomeReader
from fmcmsn.data.preparing.weekdays import holds_dates
from fmcmsn.data.table import Table
from fmcmsn.ui.panels.outcome_choices import change_plan
from fmcmsn.ui.panels.pickers import menu_names
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import bound
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.wording import quoted

_FOLLOW_UP = re.compile(r"follow|surv|time|month|year|day|fu", re.IGNORECASE)
# In a sleep study, most columns named "time to" are latencies.
_SURELY_FOLLOW_UP = re.compile(
    r"follow.?up|survival|permth|time.to.(event|death)|^(futime|time|months|years):", re.IGNORECASE
)
# Each menu's label, what it shows when empty, and its help.
_MENUS = {
    "time": ("Time to the event", "None: a yes/no outcome", None),
    "entry": (
        "Follow-up began at",
        "Time 0",
        "With two dates, follow-up is the days between them. For age as the time scale, give the "
        "age at entry here, and the age at the end as the time.",
    ),
    "censor_time": (
        "Last contact, without the event",
        "The same column",
        "If the time is filled in only for those who had the event.",
    ),
}


class EventOptions:
    """Those of one outcome of the analysis's plan."""

    def __init__(self, workspace: Workspace, analysis: Analysis, outcome: Outcome) -> None:
        self.workspace, self.analysis, self.outcome = workspace, analysis, outcome
        self.place = analysis.outcomes.outcomes.index(outcome)

    def show(self, result: OutcomeResult | DimensionOutcome | ValueError) -> None:
        """Nothing for a measurement. A further column's menu is folded away until it is needed."""
        if not isinstance(result, ValueError) and not (result.is_ratio or result.data.may_be_codes):
            return
        outcome = self.outcome
        counts, events = self.workspace.cached(_answers, self.analysis, self.place)
        self._pick_column("time")
        if counts:
            self._pick_values("event", "The event is", counts, events.names if events else ())
        if events and outcome.time and not outcome.competing_column:
            rest = {name: n for name, n in counts.items() if name not in (*events.names, EMPTY)}
            could_compete = events.blank.any() and not all(map(reads_as_no, rest))
            if len(rest) + could_compete > 1 or outcome.competing:
                self._pick_values("competing", "Competing event", rest, events.competitors)
        needed = result.role if isinstance(result, NeedsColumn) else None
        if needed:
            self._pick_column(needed)
        has_choice = bool(events and events.blank.any() and events.others)
        if outcome.time or has_choice:
            with st.popover("Follow-up", key=f"follow_up_{self.place}"):
                for role in ("entry", "censor_time"):
                    if outcome.time and role != needed:
                        self._pick_column(role)
                if outcome.entry or outcome.curves_from is not None:
                    st.number_input(
                        "The curves start at",
                        value=None,
                        format="%g",
                        step=1.0,
                        placeholder="The first entry",
                        help="They are then for those who had no event by that time.",
                        **self._bound("curves_from", outcome.curves_from),
                    )
                if has_choice:
                    st.checkbox(
                        "An empty cell means no event",
                        **self._bound("blank_is_no", outcome.blank_is_no),
                    )
        if not outcome.time and events:
            self._offer_a_time()
        if isinstance(result, OutcomeResult) and (start := result.steadier_start) is not None:
            label = f"Start the curves at {start:g}"
            st.button(label, on_click=self.change, args=("curves_from", start))

    def _offer_a_time(self) -> None:
        """Without it, a death after a month and one after ten years would count alike."""
        table = self.analysis.cohort.table
        for name in self.workspace.cached(_time_columns, table):
            label = table.columns[name].label or name
            if name != self.outcome.column and _SURELY_FOLLOW_UP.search(f"{name}: {label}"):
                offer = plain(f"Use {quoted(label)} as the time")
                st.button(offer, on_click=self.change, args=("time", name))
                return

    def _bound(self, field: str, value: Any) -> dict[str, Any]:
        return bound(f"{field}_{self.place}", value, lambda new: self.change(field, new))

    def change(self, field: str, value: Any) -> None:
        fields: dict[str, Any] = {field: (value or None) if field in _MENUS else value}
        if field == "time" and not value:
            fields |= {
                "entry": None,
                "censor_time": None,
                "competing": (),
                "competing_column": None,
            }
        if field in ("time", "entry"):  # it was a time on the old scale
            fields["curves_from"] = None
        if field == "event" and not self.outcome.competing_column:
            fields["competing"] = [each for each in self.outcome.competing if each not in value]
        outcomes = list(self.analysis.outcomes.outcomes)
        outcomes[self.place] = replace(self.outcome, **fields)
        change_plan(self.workspace, lambda plan: replace(plan, outcomes=tuple(outcomes)))

    def _pick_column(self, role: str) -> None:
        table, chosen = self.analysis.cohort.table, getattr(self.outcome, role) or ""
        names, (label, nothing, advice) = self.workspace.cached(menu_names, table), _MENUS[role]
        st.selectbox(
            label,
            list(dict.fromkeys(["", *self.workspace.cached(_time_columns, table), chosen])),
            format_func=lambda name: names.get(name, nothing),
            help=advice,
            filter_mode="contains",
            width=260,
            **self._bound(role, chosen),
        )

    def _pick_values(
        self, field: str, label: str, counts: dict[str, int], chosen: tuple[str, ...]
    ) -> None:
        st.pills(
            label,
            list(counts),
            format_func=lambda name: plain(f"{name} (n = {counts[name]:,})"),
            selection_mode="multi",
            **self._bound(field, [each for each in chosen if each in counts]),
        )


def _time_columns(table: Table) -> list[str]:
    """Those named like a follow-up come first."""
    columns = table.columns.values()
    times = [c for c in columns if c.kind in ("number", "duration") or holds_dates(table, c.name)]
    return [
        c.name for c in sorted(times, key=lambda c: not _FOLLOW_UP.search(f"{c.name} {c.label}"))
    ]


def _answers(analysis: Analysis, place: int) -> tuple[dict[str, int], Events | None]:
    """How many gave each answer, and how they are read, as far as the outcome can be."""
    outcome, cohort = analysis.outcomes.outcomes[place], analysis.cohort
    counts, events = {}, None
    with suppress(ValueError):
        reader = OutcomeReader(outcome_at_its_visit(cohort, outcome).cohort, analysis.outcomes)
        if outcome.time != outcome.column:
            answers = reader.answers(outcome.column)
            if len(answers.categories) == 1:
                answers = with_empty_cells(reader, outcome.column)
            counts = pd.Series(answers[cohort.is_compared]).value_counts(sort=False).to_dict()
        events = read_events(reader, outcome)
    return {str(name): n for name, n in counts.items()}, events
