"""Who stays and who moves, in sentences and tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.results import Results
from fmcmsn.analysis.visits.changes import Change
from fmcmsn.analysis.visits.transitions import Shares, Transitions
from fmcmsn.cautions import Caution
from fmcmsn.text.finding import Finding
from fmcmsn.thresholds import LEVEL, RESEMBLANCE
from fmcmsn.wording import (
    NO_VALUE,
    capitalised,
    count,
    joined,
    listed,
    number,
    p_equals,
    part_of,
    percent,
    some_of,
    with_interval,
)

ONE_GROUP = "With one group there is nothing to move between."
_MOST_NAMED = 4


def _share(shares: Shares, *place: int) -> str:
    value, lower, upper = (float(each[place]) for each in shares)
    return with_interval(value, lower, upper, lambda share: percent(share, 0))


def _across(analysis: Analysis) -> list[str]:
    """The clusters as columns: by their numbers alone if they are many."""
    if analysis.n_clusters <= _MOST_NAMED:
        return analysis.headers
    return [str(g + 1) for g in range(analysis.n_clusters)]


def step_title(transitions: Transitions, step: int) -> str:
    titles = transitions.panel.visits.titles
    return f"{titles[step]} to {titles[step + 1]}"


def visits_answer(results: Results) -> str:
    """How many stay, with its interval."""
    transitions, noun = results.transitions, results.analysis.noun
    if transitions.n_clusters == 1:
        return ONE_GROUP
    staying, titles = transitions.staying(), transitions.panel.visits.titles
    span = (
        f"From {step_title(transitions, 0)}" if len(titles) == 2 else "From one visit to the next"
    )
    if np.isnan(staying.value):
        return f"Nobody was seen at two visits in a row, so no move between {noun}s can be counted."
    low, high = (percent(float(each), 0) for each in staying[1:])
    stay = (
        f"{span}, {percent(float(staying.value), 0)} of participants stay in their {noun} "
        f"(95% CI {low} to {high})."
    )
    if not transitions.is_corrected:
        return f"{stay} Profiles have no natural borders, so a small change can cross one."
    counted = transitions.counted[""]
    if counted.origins.sum() < 1 or abs(counted.staying - staying.value) < 0.005:
        return stay
    return (
        f"{stay} Counting most probable clusters gives {percent(counted.staying, 0)}, since it "
        "takes uncertain labels for moves."
        if counted.staying < staying.value
        else stay
    )


def transition_finding(results: Results, step: int | None = None, group: str = "") -> Finding:
    """One step's matrix, or by default their average."""
    transitions, analysis = results.transitions, results.analysis
    shares = transitions.average(group) if step is None else transitions.matrices(group)
    at, clusters = () if step is None else (step,), range(transitions.n_clusters)
    counts = transitions.counts(group)[slice(None) if step is None else slice(step, step + 1)]
    counts = counts.sum(axis=0)

    def cell(a: int, b: int) -> str:
        share = _share(shares, *at, a, b)
        return share if transitions.is_corrected else f"{counts[a, b]:,} · {share}"

    columns = {
        f"To {header}": [cell(a, b) for a in clusters] for b, header in enumerate(_across(analysis))
    }
    table = pd.DataFrame({"From": analysis.headers, **columns})
    table["Seen at both"] = [f"{counts[a, :-2].sum():,}" for a in clusters]
    table["Dropped out"] = [part_of(counts[a, -1], counts[a].sum()) for a in clusters]
    return Finding(table, "", _how_to_read(transitions, is_average=step is None))


def _how_to_read(transitions: Transitions, *, is_average: bool) -> str:
    n_steps = len(transitions.labels) - 1
    return joined(
        "Each row gives the probability [95% CI] of each cluster at the next visit, corrected for "
        "uncertain membership. Someone who missed a visit counts through their other visits."
        if transitions.is_corrected
        else "Each row gives the count and share [95% CI] in each profile at the next visit, of "
        "those seen at both.",
        f"It is the average of the {n_steps} steps, whose counts are added up."
        if is_average and n_steps > 1
        else "",
        "Those who dropped out have no later visit.",
        "Shares are weighted, and counts are not."
        if transitions.panel.cohort.choices.weight
        else "",
    )


def every_step(results: Results, group: str = "") -> Finding:
    transitions = results.transitions
    steps = range(len(transitions.labels) - 1)
    findings = [transition_finding(results, step, group) for step in steps]
    for step, finding in zip(steps, findings, strict=True):
        finding.table.insert(0, "Step", step_title(transitions, step))
    table = pd.concat([each.table for each in findings], ignore_index=True)
    return Finding(table, "", findings[0].note)


def attendance_finding(results: Results) -> Finding:
    """Who was seen at each visit, and the clusters' shares there."""
    transitions, analysis = results.transitions, results.analysis
    panel = transitions.panel
    seen, n = panel.were_seen, panel.visits.n_people
    returns = np.logical_or.accumulate(seen[::-1])[::-1]
    columns = {
        "Visit": panel.visits.titles,
        "Seen": [part_of(each, n) for each in seen.sum(axis=1)],
        "Missed, seen later": [f"{each:,}" for each in (returns & ~seen).sum(axis=1)],
        "Dropped out by then": [f"{each:,}" for each in (~returns).sum(axis=1)],
    }
    for g, header in enumerate(analysis.headers if analysis.n_clusters > 1 else ()):
        sizes = (transitions.labels == g).sum(axis=1)
        columns[header] = list(map(part_of, sizes, seen.sum(axis=1)))
    every = "both" if len(seen) == 2 else f"all {len(seen)}"
    sentence = (
        f"{count(n, 'participant')} made {count(int(seen.sum()), 'visit')}; "
        f"{part_of(int(seen.all(axis=0).sum()), n)} were seen at {every}."
    )
    note = "A visit counts if it has any clustering variable."
    if analysis.n_clusters > 1:
        note += f" Each visit is in its most probable {analysis.noun}."
    return Finding(pd.DataFrame(columns), sentence, note)


def group_finding(results: Results) -> Finding | None:
    """The groups' staying side by side, and the test that they move alike."""
    transitions, analysis = results.transitions, results.analysis
    panel = transitions.panel
    if len(panel.groups) < 2 or analysis.n_clusters == 1:
        return None
    label = panel.cohort.table.column(panel.cohort.choices.visit_group or "").label
    rows = [
        [name, f"{among.sum():,}", _share(transitions.staying(name))]
        + [_share(average, g, g) for g in range(analysis.n_clusters)]
        for name, among in panel.groups.items()
        for average in [transitions.average(name)]
    ]
    headers = [f"Stay in {header}" for header in _across(analysis)]
    table = pd.DataFrame(rows, columns=["Group", "Participants", "Stay", *headers])
    p_value = transitions.group_p_value
    if np.isnan(p_value):
        verdict = f"Too few are followed to test whether the moves differ by {label}."
    else:
        differ = "differ" if p_value < LEVEL else "do not clearly differ"
        verdict = f"The moves {differ} by {label} ({p_equals(p_value)})."
    shares = (
        f"{percent(float(transitions.staying(name).value), 0)} for {name}" for name in panel.groups
    )
    note = (
        "Wald's test compares all the transition probabilities, averaged over the steps. Unless "
        "the groups were randomised, a difference need not be their doing."
    )
    if n_without := panel.visits.n_people - sum(each.sum() for each in panel.groups.values()):
        note += f" In no group: {count(int(n_without), 'participant')}."
    return Finding(table, f"{verdict} Staying is {listed(shares)}.", note)


def _mean(change: Change) -> str:
    return with_interval(change.mean.value, change.mean.low, change.mean.high, number)


def change_finding(results: Results, at_every_visit: bool = False) -> Finding | None:
    """The mean change in each dimension from the first visit, by default to one later visit.

    That is the last which has at least half as many participants as any.
    """
    if not (changes := results.dimension_changes):
        return None
    everyone = [each for each in changes if not each.group]
    most = max(each.n for each in everyone)
    visit = max(each.visit for each in everyone if 2 * each.n >= most)
    dimensions, titles = results.analysis.dimensions, results.transitions.panel.visits.titles
    rows = [
        {
            "Group": each.group or "Everyone",
            "Dimension": dimensions.titles[each.dimension],
            f"From {titles[0]} to": titles[each.visit],
            "Seen at both": f"{each.n:,}",
            "Mean change [95% CI]": _mean(each),
            "Correlation": number(each.correlation) if each.correlation else NO_VALUE,
        }
        for each in sorted(changes, key=lambda each: (each.dimension, each.visit))
        if at_every_visit or each.visit == visit
    ]
    table = pd.DataFrame(rows).drop(columns=[] if changes[-1].group else ["Group"])
    parts = (
        f"{dimensions.titles[each.dimension]} by {_mean(each)}"
        for each in everyone
        if each.visit == visit
    )
    sentence = f"From {titles[0]} to {titles[visit]} the mean changes, in SDs: {listed(parts)}."
    note = (
        "Changes are in each dimension's SDs, among those seen at both visits, and allow for the "
        "scores' being drawn towards the mean. The correlation is that of the two visits' scores."
    )
    return Finding(table, sentence, note)


def transition_cautions(results: Results) -> Iterator[Caution]:
    """On what the corrected probabilities assume."""
    transitions, analysis = results.transitions, results.analysis
    if not (assumptions := results.visit_assumptions):
        return
    titles, variables = transitions.panel.visits.titles, analysis.cohort.variables
    if drifts := assumptions.drifts:
        names, worst = tuple(dict.fromkeys(each.variable for each in drifts)), drifts[0]
        yield Caution(
            "clusters drift",
            "The clusters do not look the same at each visit.",
            names,
            detail=f"In cluster {worst.cluster + 1}, {variables[worst.variable].label} is "
            f"{abs(worst.size):.1f} SD {'higher' if worst.size > 0 else 'lower'} at "
            f"{titles[worst.visit]} than at {titles[0]}. "
            + (
                f"{capitalised(some_of(variables[k].label for k in names[1:]))} also shift"
                f"{'s' if len(names) == 2 else ''}. "
                if names[1:]
                else ""
            )
            + "A move may then reflect ageing, treatment or a new device, and to stay is not to be "
            "unchanged.",
        )
    counted = transitions.counted[""].staying
    if assumptions.resemblance > RESEMBLANCE and transitions.moves().staying > counted + 0.01:
        yield Caution(
            "visits resemble",
            "Participants resemble their own last visit more than their cluster explains.",
            detail="The correction takes that for staying, so it may go too far. The truth is "
            f"likely between it and the plain count, {percent(counted, 0)}.",
        )
    if transitions.refits_failed:
        yield Caution(
            "refits failed",
            "The intervals may be too narrow.",
            detail="The clusters could not be refitted to resamples, so they are taken as known.",
        )
