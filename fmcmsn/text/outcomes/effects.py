"""One outcome across the clusters: its answer, its table and its cautions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.outcomes.complete_rows import CompleteRows
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.outcomes.inference import Effect
from fmcmsn.analysis.outcomes.observed import Covariate
from fmcmsn.analysis.results import Results
from fmcmsn.cautions import Caution
from fmcmsn.data.preparing.short_labels import in_a_sentence
from fmcmsn.data.preparing.values import respellings
from fmcmsn.survey.descriptives import weighted_moments
from fmcmsn.text.finding import Finding
from fmcmsn.thresholds import EVENTS_PER_TERM, FEWEST_TO_COMPARE, LEVEL
from fmcmsn.wording import (
    NO_VALUE,
    capitalised,
    count,
    joined,
    listed,
    number,
    p_equals,
    p_text,
    percent,
    quoted,
    quoted_list,
    with_category,
    with_interval,
)

NOT_A_CAUSE = (
    "An association is not a cause: the clusters may differ in other ways that were not adjusted "
    "for."
)


def ratio_text(value: float) -> str:
    return number(value, 0 if value >= 100 else 1 if value >= 10 else 3 if value < 0.1 else 2)


def effect_text(result: OutcomeResult, value: float) -> str:
    variable = result.response.variable
    if result.is_ratio:
        return ratio_text(value)
    return replace(variable, decimals=variable.decimals + 1).format_spread(value)


def effect_cell(result: OutcomeResult, effect: Effect) -> str:
    return with_interval(effect.value, effect.low, effect.high, partial(effect_text, result))


def covariate_list(covariates: Sequence[Covariate]) -> str:
    variables = [each.variable for each in covariates]
    return listed(in_a_sentence(variable, variables) for variable in variables)


def adjustment(complete: CompleteRows) -> str:
    return f", adjusted for {covariate_list(complete.covariates)}" if complete.covariates else ""


def outcome_answer(result: OutcomeResult, corrected: bool) -> str:
    fit, complete = result.regression(corrected=corrected), result.complete
    subject = quoted(result.response.variable.label)
    after = adjustment(complete)
    if np.isnan(fit.p_value):
        overall = f"The design has too few PSUs for an overall test of {subject}."
    else:
        verb = "differ" if fit.p_value <= LEVEL else "do not clearly differ"
        overall = f"The clusters {verb} in {subject}{after} ({p_equals(fit.p_value)})."
    if not fit.clusters:
        return f"{overall} The data are too few to say by how much."
    g, effect = min(fit.clusters.items(), key=lambda each: each[1].p_value)
    value, low, high = (effect_text(result, x) for x in (effect.value, effect.low, effect.high))
    against = f"cluster {complete.reference + 1} (95% CI {low} to {high})"
    if result.is_ratio:
        size = f"had {value} times the {result.measure.removesuffix(' ratio')} of {against}"
    else:
        variable = result.response.variable
        units = f" {variable.units}" if variable.units and not variable.is_time else ""
        size = f"differed by {value}{units} from {against}"
    return f"{overall} Cluster {g + 1} {size}."


def outcome_finding(analysis: Analysis, result: OutcomeResult) -> Finding:
    """A row per cluster, and a last with the overall tests."""
    complete, corrected = result.complete, analysis.outcomes.corrected
    measure, weighted = result.measure, "weighted " if analysis.cohort.choices.weight else ""
    heads = {False: f"{measure.capitalize()} [95% CI]"}
    if complete.covariates:
        heads = {False: f"Unadjusted {measure} [95% CI]", True: f"Adjusted {measure} [95% CI]"}
    fits = [result.regression(adjusted=adjusted, corrected=corrected) for adjusted in heads]
    rows = []
    for g, title in enumerate(analysis.titles):
        effects = [fit.clusters.get(g) for fit in fits]
        cells = [effect_cell(result, each) if each else NO_VALUE for each in effects]
        if g == complete.reference:
            cells = [f"{1 if result.is_ratio else 0} (reference)"] * len(fits)
        p_value = p_text(effects[-1].p_value) if effects[-1] else NO_VALUE
        seen = f"{complete.sizes[g]:,}", _observed(result, complete.labels == g)
        rows.append([title, *seen, *cells, p_value])
    everyone = f"{len(result.values):,}", _observed(result, complete.labels >= 0)
    tests = [NO_VALUE if np.isnan(fit.p_value) else p_equals(fit.p_value) for fit in fits]
    rows.append(["All, with the overall test", *everyone, *tests, NO_VALUE])
    observed = f"Events ({weighted}%)" if result.is_ratio else f"{weighted}mean (SD)"
    columns = ["Cluster", "n", capitalised(observed), *heads.values(), "p"]
    note = joined(
        rows_left_out(complete),
        _event_note(result),
        _coding_note(complete),
        "Counts use each participant's most probable cluster." if corrected else "",
        correction_note(analysis),
    )
    return Finding(pd.DataFrame(rows, columns=columns), outcome_answer(result, corrected), note)


def _observed(result: OutcomeResult, rows: np.ndarray) -> str:
    if not rows.any():
        return NO_VALUE
    mean, sd = weighted_moments(result.values[rows], result.complete.weights[rows])
    if result.is_ratio:
        return f"{int(result.values[rows].sum()):,} ({percent(mean)})"
    return f"{result.response.variable.format(mean)} ({result.response.variable.format_spread(sd)})"


def rows_left_out(complete: CompleteRows) -> str:
    n = len(complete.rows)
    causes = {
        "a missing outcome": complete.n_without_outcome,
        "a missing covariate": complete.n_without_covariate,
    }
    if not any(causes.values()):
        return f"All {n:,} participants were used."
    counts = listed(f"{size:,} for {cause}" for cause, size in causes.items() if size)
    return f"Of {n:,} participants, {len(complete.labels):,} were used. Left out: {counts}."


def _event_note(result: OutcomeResult) -> str:
    response = result.response
    if not result.is_ratio:
        return ""
    rest = "ended follow-up without it" if response.clock else "counted as no event"
    return f"The event is {quoted_list(response.events)}; {quoted_list(response.others)} {rest}."


def _coding_note(complete: CompleteRows) -> str:
    coded = [each for each in complete.covariates if len(each.variable.categories) > 2]
    return f"Taken as categories: {covariate_list(coded)}." if coded else ""


def correction_note(analysis: Analysis) -> str:
    weighted = " Estimates are weighted, and intervals follow the survey's design."
    design = weighted if analysis.cohort.survey else ""
    if not analysis.outcomes.corrected:
        return (
            "These estimates are not corrected: they take each participant's most probable cluster "
            f"as certain, which pulls them towards no difference.{design}"
        )
    known = (
        "take the saved model as known"
        if analysis.is_transferred
        else "allow for the uncertainty of the clusters themselves"
    )
    return f"Estimates are corrected for uncertain membership, and their intervals {known}.{design}"


def survival_checks(result: OutcomeResult) -> str:
    """The log-rank test, and the check of proportional hazards."""
    sentences = []
    if (test := result.log_rank) and not np.isnan(test.p_value):
        name = "Design-based log-rank test" if result.complete.sampling.survey else "Log-rank test"
        sentences.append(
            f"{name}: χ² = {number(test.statistic, 1)} on {test.size} df, {p_equals(test.p_value)}."
        )
    pairs = zip(("the clusters", "the whole model"), result.proportionality, strict=False)
    tests = [
        f"{p_equals(each.p_value)} for {name}" for name, each in pairs if not np.isnan(each.p_value)
    ]
    if tests:
        shown = listed(tests if result.complete.covariates else tests[:1])
        sentences.append(
            f"Test of proportional hazards: {shown}; a small p says that a ratio changes over time."
        )
    return " ".join(sentences)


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


def outcome_cautions(analysis: Analysis, result: OutcomeResult) -> Iterator[Caution]:
    complete, fit = result.complete, result.regression(corrected=analysis.outcomes.corrected)
    column = result.response.variable.name
    yield from _spelling_cautions(result)
    absent = [
        g for g in range(analysis.n_clusters) if g != complete.reference and g not in fit.clusters
    ]
    if absent:
        reasons = " ".join(_why_absent(result, g) for g in absent)
        yield Caution(
            "no estimate",
            f"Not every cluster has {'an' if result.measure[0] == 'o' else 'a'} {result.measure}.",
            (column,),
            detail=reasons,
        )
    if lost := [term for term in complete.terms.each if term not in fit.covariates]:
        names = dict.fromkeys(with_category(term.variable.label, term.category) for term in lost)
        yield Caution(
            "separation",
            f"The outcome is predicted perfectly by {quoted_list(names)}.",
            (column,),
            level="note",
            detail="That has no ratio of its own, and those participants say nothing about the "
            "clusters.",
        )
    if result.is_ratio:
        n_terms = len(complete.terms.each) + len(complete.others)
        rarer = n_events = int(result.events.sum())
        if result.times is None:
            rarer = min(n_events, len(result.values) - n_events)
        if rarer < EVENTS_PER_TERM * n_terms:
            yield Caution(
                "few events",
                f"There are only {count(rarer, 'event' if rarer == n_events else 'non-event')} "
                f"for {count(n_terms, 'term')}.",
                (column,),
                detail="The ratios may be exaggerated. Adjust for fewer covariates, or use fewer "
                "clusters.",
            )
    if result.proportionality and result.proportionality[0].p_value <= LEVEL:
        yield Caution(
            "hazards not proportional",
            f"The hazard ratios change over time ({p_equals(result.proportionality[0].p_value)}).",
            (column,),
            detail="Read each as an average over the follow-up, and show the curves with it.",
        )


def _spelling_cautions(result: OutcomeResult) -> Iterator[Caution]:
    response = result.response
    for other, event in respellings([*response.events, *response.others]).items():
        if event in response.events and other in response.others:
            message = f"{quoted(event)} counts as the event, but {quoted(other)} does not."
            detail = "If they mean the same, choose both as the event."
            yield Caution("spellings", message, (response.variable.name,), detail=detail)
    for variable in (each.variable for each in result.complete.covariates):
        if pairs := respellings(variable.categories):
            yield Caution(
                "spellings",
                f"In {quoted(variable.label)}, {quoted_list(next(iter(pairs.items())))} count as "
                "different categories.",
                (variable.name,),
                detail="If they are the same, correct the spelling in the file.",
            )


def _why_absent(result: OutcomeResult, g: int) -> str:
    size = int(result.complete.sizes[g])
    if size < FEWEST_TO_COMPARE:
        return f"Cluster {g + 1} has only {count(size, 'participant')} with every value needed."
    if result.one_sided[g]:
        return f"{'Everyone' if result.events[g] else 'Nobody'} in cluster {g + 1} had the event."
    return f"Cluster {g + 1} has too few events, or too uncertain members, to tell its own."


def footing_cautions(results: Results) -> list[Caution]:
    """What every outcome of these clusters should be read with."""
    if results.verdict.level != "not supported":
        return []
    return [
        Caution(
            "not distinct",
            "These clusters are not distinct kinds of participant.",
            level="note",
            detail="Read the estimates as comparisons between parts of one population. Where the "
            "clusters are unstable, the estimates can be too small and the intervals too narrow.",
        )
    ]


def all_outcome_cautions(results: Results) -> list[Caution]:
    """Those on every outcome, each once, for where no table stands beside them."""
    analysis = results.analysis
    cautions: list[Caution] = []
    for result in results.analysed_outcomes:
        label = result.response.variable.label
        cautions += suspect_cautions(analysis, result.suspects).values()
        unnamed = outcome_cautions(analysis, result)
        cautions += [replace(each, message=f"{label}: {each.message}") for each in unnamed]
    return list(dict.fromkeys(cautions))
