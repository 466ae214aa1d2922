"""Cautions on how an outcome and its covariates were read."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.stats import rankdata

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.outcomes.events import Events
from fmcmsn.analysis.outcomes.follow_up import FollowUp, lacking_times
from fmcmsn.analysis.outcomes.outcome_data import CompleteRows, OutcomeData
from fmcmsn.cautions import Caution
from fmcmsn.data.preparing.values import respellings
from fmcmsn.wording import count, listed, percent, quoted, quoted_list

# An event usually ends follow-up early. Here it is the later of two rows' ends this often.
_MOSTLY_LATER = 0.65
_MANY_BLANK, _UNEVENLY_MISSING = 0.2, 0.1
# Of many different times to an event, the first is seldom this share of the last.
_MANY_TIMES, _FAR_FROM_ZERO = 20, 0.15


def suspect_cautions(analysis: Analysis, suspects: Mapping[str, list[str]]) -> dict[str, Caution]:
    """By column."""
    return {
        name: Caution(
            "missing codes",
            f"In {quoted(analysis.cohort.table.columns[name].label)}, {quoted_list(values)} may "
            "stand for a missing value.",
            (name,),
            detail="Until you treat that as missing, it counts as a real one.",
        )
        for name, values in suspects.items()
    }


def covariate_cautions(data: CompleteRows) -> Iterator[Caution]:
    for covariate in data.covariates:
        variable = covariate.variable
        if pairs := respellings(variable.categories):
            yield Caution(
                "spellings",
                f"In {quoted(variable.label)}, {quoted_list(next(iter(pairs.items())))} count as "
                "different categories.",
                (variable.name,),
                detail="If they are the same, correct the spelling in the file.",
            )
        if covariate.may_be_codes:
            yield Caution(
                "codes as a line",
                f"{quoted(variable.label)} enters as a straight line, though it has only "
                f"{len(np.unique(covariate.values[data.rows]))} different values.",
                (variable.name,),
                detail="If those are codes, as for sites, take it as categories.",
            )


def _on_the_start(data: OutcomeData) -> Iterator[Caution]:
    cohort = data.clustering.cohort
    if cohort.visits and cohort.compared_visit and data.outcome.time and not data.outcome.entry:
        visit = cohort.visits.titles[cohort.compared_visit]
        yield Caution(
            "later start",
            f"Only those who reached {visit} are compared.",
            (data.outcome.column,),
            detail="If the time is counted from before that visit, the risks are too low. Give the "
            "time of the visit as the late entry.",
        )


def event_cautions(data: OutcomeData) -> Iterator[Caution]:
    events, follow_up, outcome = data.response.events, data.response.follow_up, data.outcome
    column = (outcome.column,)
    if data.may_be_codes:
        values = listed(f"{each:g}" for each in np.unique(data.y.values))
        yield Caution(
            "codes as amounts",
            f"{quoted(data.response.variable.label)} is compared as a measurement, though it has "
            f"only the values {values}.",
            column,
            detail="If those are codes, as for causes of death, say which is the event.",
        )
    if not events:
        return
    yield from _on_the_start(data)
    for other, event in respellings([*events.names, *events.others]).items():
        if event in events.names and other in events.others:
            yield Caution(
                "spellings",
                f"{quoted(event)} counts as the event, but {quoted(other)} does not.",
                column,
                detail="If they mean the same, choose both as the event.",
            )
    if events.blank_is_no and events.names and not outcome.blank_is_no:
        yield Caution(
            "blank as no event",
            f"The {count(int(events.blank.sum()), 'empty cell')} of {quoted(outcome.column)} count "
            "as no event.",
            column,
            level="note",
            detail="The column has no other way to say so. Leave out anyone who was not "
            "followed up.",
        )
    if follow_up:
        yield from _survival_events(data, events, follow_up)
        yield from _times(data, events, follow_up)


def _survival_events(data: OutcomeData, events: Events, follow_up: FollowUp) -> Iterator[Caution]:
    outcome, y, column = data.outcome, data.y, (data.outcome.column,)
    others = [each for each in events.others if each not in data.suspects.get(outcome.column, ())]
    if len(others) + events.blank_is_no > 1:
        yield Caution(
            "third value",
            f"{quoted_list(others)} {'count' if len(others) > 1 else 'counts'} as censored.",
            column,
            level="note" if events.competitors else "warning",
            detail="If one of them is an event that rules this one out, such as death from another "
            "cause, name it as a competing event. Otherwise the curves overstate the risk.",
        )
    timed = ~np.isnan(follow_up.times)
    if not events.blank_is_no and events.blank[timed].mean() > _MANY_BLANK:
        yield Caution(
            "blank events",
            f"{count(int(events.blank[timed].sum()), 'row')} with a time, but an empty "
            f"{quoted(outcome.column)}, are left out.",
            column,
            detail="If an empty cell means that nothing happened, count it as no event.",
        )
    assert y.times is not None
    had, n = y.values == 1, len(y.values)
    if not outcome.event and y.competing is None and _MANY_TIMES <= had.sum() <= n - _MANY_TIMES:
        ranks = rankdata(y.times - (0 if y.entry is None else y.entry))
        if 0.5 + (ranks[had].mean() - ranks[~had].mean()) / n > _MOSTLY_LATER:
            yield Caution(
                "event reversed",
                "Those with the event were followed for longer than those without.",
                column,
                detail=f"That is usual if {quoted(outcome.column)} marks who was censored. Check "
                "which value is the event.",
            )


def _times(data: OutcomeData, events: Events, follow_up: FollowUp) -> Iterator[Caution]:
    time, y = data.outcome.time or "", data.y
    with_event, without = lacking_times(events, follow_up.times)
    if abs(with_event - without) > _UNEVENLY_MISSING:
        yield Caution(
            "times missing",
            f"The time is missing for {percent(with_event, 0)} of those with the event, and "
            f"{percent(without, 0)} of those without.",
            (time,),
            detail="They are left out, which biases the risks. If another column has the time of "
            "the last contact, name it.",
        )
    if follow_up.n_backwards:
        yield Caution(
            "no time at risk",
            f"In {count(follow_up.n_backwards, 'row')}, follow-up does not end after it begins.",
            (time, data.outcome.entry or ""),
            detail="They are left out as missing. Check them in the file.",
        )
    moments = np.unique(y.risk_sets.times)
    if (
        not data.outcome.entry
        and len(moments) > _MANY_TIMES
        and moments[0] > _FAR_FROM_ZERO * moments[-1]
    ):
        yield Caution(
            "not a length of time",
            f"No event comes before {quoted(time)} = {moments[0]:g}.",
            (time,),
            detail="If that column is an age or a date, name the one at which follow-up began too. "
            "Otherwise everyone counts as watched from 0.",
        )
