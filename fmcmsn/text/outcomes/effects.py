"""One outcome across the clusters: its answer and its tables."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.dimensions.outcomes import DimensionOutcome
from fmcmsn.analysis.outcomes.covariates import Covariate
from fmcmsn.analysis.outcomes.effects import OutcomeResult, Regression
from fmcmsn.analysis.outcomes.outcome_data import CompleteRows, OutcomeData
from fmcmsn.analysis.regression.estimates import Effect
from fmcmsn.data.preparing.short_labels import in_a_sentence
from fmcmsn.survey.descriptives import weighted_moments
from fmcmsn.text.correction import correction_note, why_untested
from fmcmsn.text.finding import Finding
from fmcmsn.thresholds import FEWEST_TO_COMPARE, LEVEL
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
    some_of,
    with_interval,
)

NOT_A_CAUSE = (
    "An association is not a cause: the groups may differ in other ways that were not adjusted for."
)
FORM_NAMES = {"line": "a line", "categories": "categories", "curve": "a curve"}


def ratio_text(value: float) -> str:
    return number(value, 0 if value >= 100 else 1 if value >= 10 else 3 if value < 0.1 else 2)


def effect_text(result: OutcomeResult | DimensionOutcome, value: float) -> str:
    if result.is_ratio:
        return ratio_text(value)
    return replace(result.variable, decimals=result.variable.decimals + 1).format_spread(value)


def effect_cell(result: OutcomeResult | DimensionOutcome, effect: Effect | None) -> str:
    return with_interval(*effect[:3], partial(effect_text, result)) if effect else NO_VALUE


def measure_name(result: OutcomeResult | DimensionOutcome) -> str:
    return f"cause-specific {result.measure}" if result.has_competing else result.measure


def covariate_list(covariates: Sequence[Covariate]) -> str:
    variables = [each.variable for each in covariates]
    return listed(in_a_sentence(variable, variables) for variable in variables)


def adjustment(data: CompleteRows) -> str:
    return f", adjusted for {covariate_list(data.covariates)}" if data.covariates else ""


def event_count(data: OutcomeData) -> str:
    """Such as "755 of 2,000 had the event (CNSR = 0).", so that a wrong reading shows."""
    if not (events := data.response.events):
        return ""
    outcome, y = data.outcome, data.y
    meaning = f"= {some_of(events.names)}" if events.names else "is not empty"
    counted = (
        f"{int(y.values.sum()):,} of {len(y.values):,} had the event ({outcome.column} {meaning})"
    )
    if y.competing is not None:
        column = outcome.competing_column or outcome.column
        counted += (
            f", and {int(y.competing.sum()):,} a competing one ({column} = "
            f"{some_of(events.competitors)})"
        )
    return f"{counted}."


def outcome_answer(result: OutcomeResult, corrected: bool) -> str:
    fit = result.regression(corrected=corrected)
    subject = f"{quoted(result.variable.label)}{adjustment(result.data)}"
    return joined(_overall(result, fit, subject), _size(result, fit), event_count(result.data))


def _overall(result: OutcomeResult, fit: Regression, subject: str) -> str:
    if np.isnan(fit.p_value):
        return f"There is no overall test of {subject}: {why_untested(result.data)}."
    verb = "differ" if fit.p_value <= LEVEL else "do not clearly differ"
    return f"The {result.data.clustering.noun}s {verb} in {subject} ({p_equals(fit.p_value)})."


def _size(result: OutcomeResult, fit: Regression) -> str:
    """Unless the overall test finds a difference, the most extreme of several is only chance's."""
    tested = {g: effect for g, effect in fit.clusters.items() if not np.isnan(effect.p_value)}
    if len(result.data.clusters) > 2:
        tested = {g: x for g, x in tested.items() if fit.p_value <= LEVEL and x.p_value <= LEVEL}
    if not tested:
        return ""
    g, noun = min(tested, key=lambda g: tested[g].p_value), result.data.clustering.noun
    value, low, high = (effect_text(result, x) for x in tested[g][:3])
    against = f"{noun} {result.reference + 1} (95% CI {low} to {high})"
    if result.is_ratio:
        size = f"had {value} times the {measure_name(result).removesuffix(' ratio')} of {against}"
    else:
        variable = result.variable
        units = f" {variable.units}" if variable.units and not variable.is_time else ""
        size = f"differed by {value}{units} from {against}"
    return f"{noun.title()} {g + 1} {size}."


def outcome_finding(analysis: Analysis, result: OutcomeResult) -> Finding:
    """A row per cluster, and a last with the overall tests."""
    data, corrected = result.data, analysis.outcomes.corrected
    uncorrected = (
        "The counts and the uncorrected column use each participant's most probable cluster."
    )
    note = joined(
        rows_left_out(data),
        _event_note(data),
        follow_up_note(data),
        form_note(data),
        correction_note(data, corrected),
        uncorrected if corrected and result.is_corrected else "",
    )
    return Finding(_effect_table(analysis, result, 0), outcome_answer(result, corrected), note)


def _effect_table(analysis: Analysis, result: OutcomeResult, cause: int) -> pd.DataFrame:
    data, measure = result.data, result.measure
    corrected = analysis.outcomes.corrected and result.is_corrected
    fit = partial(result.regression, cause=cause, corrected=corrected)
    fits = {f"{measure.capitalize()} [95% CI]": fit()}
    if data.covariates:
        fits = {
            f"Unadjusted {measure} [95% CI]": fit(adjusted=False),
            f"Adjusted {measure} [95% CI]": fit(),
        }
    clusters, weighted = range(analysis.n_clusters), "weighted " if data.sampling.survey else ""

    def column(fit: Regression) -> list[str]:
        cells = [effect_cell(result, fit.clusters.get(g)) for g in clusters]
        cells[result.reference] = f"{int(result.is_ratio)} (reference)"
        return [*cells, NO_VALUE if np.isnan(fit.p_value) else p_equals(fit.p_value)]

    observed = f"Events ({weighted}%)" if result.is_ratio else f"{weighted}mean (SD)"
    members = [*(data.labels == g for g in clusters), data.labels >= 0]
    p_values = {g: p_text(effect.p_value) for g, effect in fit().clusters.items()}
    columns = {
        data.clustering.noun.title(): [*analysis.titles, "All, with the overall test"],
        "n": [f"{rows.sum():,}" for rows in members],
        capitalised(observed): [_observed(result, rows, cause) for rows in members],
        **{head: column(each) for head, each in fits.items()},
        "p": [*(p_values.get(g, NO_VALUE) for g in clusters), NO_VALUE],
    }
    if corrected:
        head = "Adjusted, uncorrected" if data.covariates else "Uncorrected"
        columns[head] = column(fit(corrected=False))
    return pd.DataFrame(columns)


def _observed(result: OutcomeResult, rows: np.ndarray, cause: int) -> str:
    if not rows.any():
        return NO_VALUE
    values = result.y.causes[cause].values[rows]
    mean, sd = weighted_moments(values, result.data.sampling.weights[rows])
    if result.is_ratio:
        return f"{int(values.sum()):,} ({percent(mean)})"
    return f"{result.variable.format(mean)} ({result.variable.format_spread(sd)})"


def competing_finding(analysis: Analysis, result: OutcomeResult) -> Finding:
    fit = result.regression(corrected=analysis.outcomes.corrected, cause=1)
    note = (
        "A cause-specific hazard ratio compares the rates among those who have had neither event. "
        "A group can have the higher rate of the event and yet the lower risk of it, if the "
        "competing event takes more of its members first; the curves show the risk."
    )
    sentence = _overall(result, fit, "the competing event")
    return Finding(_effect_table(analysis, result, 1), sentence, note)


def level_name(result: OutcomeResult) -> str:
    """Such as "mean", "risk" or "risk by 10 years"."""
    if not (follow_up := result.data.response.follow_up):
        return "risk" if result.is_ratio else "mean"
    clock = follow_up.clock
    time = clock.format(result.horizon) if clock.is_time else f"{result.horizon:,g}"
    if clock.units and follow_up.entry is None and not clock.is_time:
        return f"risk by {time} {clock.units}"
    return f"risk by {clock.title} = {time}"


def level_finding(analysis: Analysis, result: OutcomeResult) -> Finding:
    """Each cluster's own mean or risk."""
    data, name = result.data, level_name(result)
    corrected = analysis.outcomes.corrected and result.is_corrected
    show = percent if result.is_ratio else result.variable.format
    columns = {data.clustering.noun.title(): analysis.titles}
    heads = {f"{capitalised(name)} [95% CI]": corrected} | (
        {"Uncorrected": False} if corrected else {}
    )
    for head, is_corrected in heads.items():
        cells = {
            g: with_interval(*x[:3], show) for g, x in result.levels(corrected=is_corrected).items()
        }
        columns[head] = [cells.get(g, NO_VALUE) for g in range(analysis.n_clusters)]
    notes = ["It is not adjusted for the covariates." if data.covariates else ""]
    if (start := result.outcome.curves_from) is not None:
        notes.append(f"The risk runs from {start:g}, among those who had no event by then.")
    elif result.y.entry is not None:
        notes.append(f"The risk runs from the earliest entry, at {result.y.entry.min():g}.")
    if result.has_competing:
        notes.append("It is the cumulative incidence, which allows for the competing event.")
    return Finding(
        pd.DataFrame(columns), f"Each {data.clustering.noun}'s own {name}.", joined(*notes)
    )


def pair_finding(analysis: Analysis, result: OutcomeResult) -> Finding:
    """Every two clusters, with one adjustment for their number."""
    pairs, noun = (
        result.regression(corrected=analysis.outcomes.corrected).pairs,
        result.data.clustering.noun,
    )
    rows = [
        [f"{a + 1} against {b + 1}", effect_cell(result, effect), p_text(p_value)]
        for (a, b), effect, p_value in pairs
    ]
    columns = [f"{noun.title()}s", f"{result.measure.capitalize()} [95% CI]", "Adjusted p"]
    clear = sum(pair.adjusted_p <= LEVEL for pair in pairs)
    return Finding(
        pd.DataFrame(rows, columns=columns),
        f"Pairs that differ clearly{adjustment(result.data)}: {clear or 'none'} of {len(rows)}.",
        "The p-values allow for the number of pairs, by Holm's method; the intervals do not.",
    )


def further_findings(analysis: Analysis, result: OutcomeResult) -> dict[str, Finding]:
    """The tables that follow the main one, by what they hold."""
    findings = {}
    if result.has_competing:
        findings["competing event"] = competing_finding(analysis, result)
    findings["risks" if result.is_ratio else "means"] = level_finding(analysis, result)
    if len(result.data.clusters) > 2:
        findings["pairs"] = pair_finding(analysis, result)
    return findings


def rows_left_out(data: CompleteRows) -> str:
    small = f"being in a {data.clustering.noun} with fewer than {FEWEST_TO_COMPARE}"
    causes = {
        "a missing outcome": data.n_without_outcome,
        "a missing covariate": data.n_without_covariate,
        "having no weight": data.n_weightless,
        "repeating a participant": data.n_repeated,
        small: int((data.counts - data.sizes).sum()),
    }
    everyone = count(data.n_considered, "row" if data.n_repeated else "participant")
    if not any(causes.values()):
        return f"All {everyone} were used."
    counts = listed(f"{size:,} for {cause}" for cause, size in causes.items() if size)
    return f"Of {everyone}, {len(data.labels):,} were used. Left out: {counts}."


def _event_note(data: OutcomeData) -> str:
    if not (events := data.response.events) or not events.names:
        return ""
    rest = [*map(quoted, events.others), *(["an empty cell"] if events.blank_is_no else [])]
    meant = "ended follow-up without it" if data.response.follow_up else "counted as no event"
    return (
        f"The event is {quoted_list(events.names)}{f'; {some_of(rest)} {meant}' if rest else ''}."
    )


def follow_up_note(data: OutcomeData) -> str:
    """Where the times come from, unless they are simply one column."""
    outcome, follow_up = data.outcome, data.response.follow_up
    if not follow_up or not (outcome.entry or outcome.censor_time):
        return ""
    end = quoted(outcome.time)
    if outcome.censor_time:
        end += f", or {quoted(outcome.censor_time)} without the event"
    if follow_up.is_from_dates:
        return f"Follow-up was the days from {quoted(outcome.entry)} to {end}."
    if outcome.entry:
        return f"Participants were at risk from {quoted(outcome.entry)} (late entry) until {end}."
    return f"Follow-up ended at {end}."


def form_note(data: CompleteRows) -> str:
    """How each covariate entered. One with two values has only one way."""
    formed = [each for each in data.covariates if len(each.variable.categories) != 2]
    groups = {name: [x for x in formed if x.form == form] for form, name in FORM_NAMES.items()}
    parts = [f"{covariate_list(group)} as {name}" for name, group in groups.items() if group]
    return f"Covariates entered thus: {'; '.join(parts)}." if parts else ""


def survival_checks(result: OutcomeResult) -> str:
    """The log-rank test, and the check of proportional hazards."""
    sentences, data = [], result.data
    if (test := result.log_rank) and not np.isnan(test.p_value):
        name = "Design-based log-rank test" if data.sampling.survey else "Log-rank test"
        name += " of the cause-specific hazard" if result.has_competing else ""
        sentences.append(
            f"{name}: χ² = {number(test.statistic, 1)} on {test.size} df, {p_equals(test.p_value)}."
        )
    pairs = zip(
        (f"the {data.clustering.noun}s", "the whole model"), result.proportionality, strict=False
    )
    tests = [
        f"{p_equals(each.p_value)} for {name}" for name, each in pairs if not np.isnan(each.p_value)
    ]
    if tests:
        shown = listed(tests if data.covariates else tests[:1])
        sentences.append(
            f"Test of proportional hazards: {shown}; a small p says that a ratio changes over time."
        )
    return " ".join(sentences)
