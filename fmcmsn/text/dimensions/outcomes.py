"""What the dimensions predict, and whether the groups add to it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.dimensions.beyond import Beyond
from fmcmsn.analysis.dimensions.effects import DimensionCurve
from fmcmsn.analysis.dimensions.outcomes import DimensionOutcome
from fmcmsn.analysis.dimensions.score_error import N_FACTOR_REFITS
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.regression.estimates import JointTest
from fmcmsn.analysis.results import Results
from fmcmsn.analysis.significance import holm
from fmcmsn.cautions import Caution
from fmcmsn.text.correction import circular_caution
from fmcmsn.text.finding import Finding
from fmcmsn.text.outcomes.effects import (
    adjustment,
    effect_cell,
    effect_text,
    event_count,
    follow_up_note,
    form_note,
    measure_name,
    rows_left_out,
)
from fmcmsn.text.outcomes.methods import REGRESSION_NAMES
from fmcmsn.text.outcomes.reading import covariate_cautions, event_cautions, suspect_cautions
from fmcmsn.thresholds import EVENTS_PER_TERM, EVENTS_TO_ADJUST, LEVEL, ROUGH
from fmcmsn.wording import (
    NO_VALUE,
    capitalised,
    count,
    joined,
    listed,
    number,
    p_equals,
    p_text,
    quoted,
)

_RIVALS = {
    "curves": "the variables and dimensions that made them",
    "lines": "the variables and dimensions that made them, taken as straight lines",
    "dimensions": "the dimensions, taken as straight lines",
}


def slopes_answer(analysis: Analysis, result: DimensionOutcome) -> str:
    """A dimension is named only if it passes the overall test, and its own by Holm's method."""
    effects, names = result.adjusted, list(map(quoted, analysis.dimensions.names))
    subject = f"{quoted(result.variable.label)}{adjustment(result.data)}"
    p_value, several = effects.test.p_value, len(names) > 1
    who, verb = ("The dimensions", "predict") if several else (names[0], "predicts")
    if np.isnan(p_value):
        overall = f"The PSUs are too few for an overall test of {subject}."
    else:
        verb = verb if p_value <= LEVEL else f"{'do' if several else 'does'} not clearly predict"
        overall = f"{who} {verb} {subject} ({p_equals(p_value)})."
    adjusted = holm(np.array([each.p_value for each in effects.slopes]))
    clear = [k for k in np.argsort(adjusted) if max(adjusted[k], p_value) <= LEVEL or not several]
    sizes: list[str] = []
    for k in clear:
        value, low, high = (effect_text(result, x) for x in effects.slopes[k][:3])
        interval = f"{'' if sizes else '95% CI '}{low} to {high}"
        sizes.append(f"{value} ({interval})" + (f" for {names[k]}" if several else ""))
    size = f"The {measure_name(result)} for each SD is {listed(sizes)}." if sizes else ""
    bent = [
        f"The curve of {name} {_shape(curve)} ({p_equals(curve.p_value)})."
        for name, curve in zip(names, effects.curves, strict=True)
        if curve.p_value <= LEVEL
    ]
    return joined(overall, size, *bent, event_count(result.data))


def _shape(curve: DimensionCurve) -> str:
    if curve.turn is None:
        return "bends"
    return "is U-shaped" if curve.turn[1] else "rises and then falls"


def slopes_finding(analysis: Analysis, result: DimensionOutcome) -> Finding:
    """A row per dimension, and a last with the overall tests."""
    data, effects, measure = result.data, result.adjusted, result.measure
    fits = {f"{measure.capitalize()} for each SD [95% CI]": effects}
    if data.covariates:
        fits = {
            f"Without covariates: {measure} [95% CI]": result.unadjusted,
            f"Adjusted {measure} [95% CI]": effects,
        }
    columns = {
        "For each SD of": [*analysis.dimensions.titles, "Overall test"],
        **{
            head: [*(effect_cell(result, each) for each in fit.slopes), _p_cell(fit.test)]
            for head, fit in fits.items()
        },
        "p": [*(p_text(each.p_value) for each in effects.slopes), NO_VALUE],
        "p for a bend": [*(p_text(each.p_value) for each in effects.curves), NO_VALUE],
    }
    several = analysis.n_dimensions > 1
    note = joined(
        rows_left_out(data),
        follow_up_note(data),
        form_note(data),
        "Each effect holds the other dimensions fixed." if several else "",
        "The estimates allow for the error in the scores"
        + ("." if analysis.is_transferred else ", and the intervals for that in the loadings."),
        "The p-values for a bend allow for the number of dimensions." if several else "",
    )
    return Finding(pd.DataFrame(columns), slopes_answer(analysis, result), note)


def _p_cell(test: JointTest) -> str:
    return NO_VALUE if np.isnan(test.p_value) else p_equals(test.p_value)


def slope_cautions(analysis: Analysis, result: DimensionOutcome) -> Iterator[Caution]:
    data, column = result.data, (result.variable.name,)
    yield from event_cautions(data)
    if result.is_circular:
        yield circular_caution(result.variable.label, result.variable.name)
    yield from covariate_cautions(data)
    n_events, n_terms = int(result.y.values.sum()), analysis.n_dimensions + len(data.terms.each)
    if result.y.kind == "yes/no":
        n_events = min(n_events, len(data.labels) - n_events)
    if result.is_ratio and n_events < EVENTS_PER_TERM * n_terms:
        yield Caution(
            "few events",
            f"There are only {count(n_events, 'event')} for {count(n_terms, 'term')}.",
            column,
            detail="The ratios may be too far from 1. Use fewer dimensions or covariates.",
        )
    reliabilities = analysis.dimensions.model.reliabilities
    if rough := [f"D{k}" for k, each in enumerate(reliabilities, 1) if each < ROUGH]:
        yield Caution(
            "rough scores",
            f"The scores of {listed(rough)} are rough.",
            level="note",
            detail="The allowance for their error is then large, and rests on the factor model.",
        )


def all_slope_cautions(results: Results) -> list[Caution]:
    """Those on every outcome, for where no table stands beside them."""
    analysis, cautions = results.analysis, list[Caution]()
    for result in results.dimension_outcomes:
        cautions += suspect_cautions(analysis, result.data.suspects).values()
        for each in slope_cautions(analysis, result):
            is_its_own = each.columns[:1] == (result.variable.name,)
            message = f"{result.variable.label}: {each.message}" if is_its_own else each.message
            cautions.append(replace(each, message=message))
    return cautions


def beyond_answer(analysis: Analysis, result: OutcomeResult, beyond: Beyond | None) -> str:
    nouns, outcome = analysis.nouns, quoted(result.variable.label)
    if beyond is None or np.isnan(p_value := beyond.groups_beyond.p_value):
        lack = "PSUs" if beyond else "events" if result.is_ratio else "participants"
        return f"The {lack} are too few to tell whether the {nouns} add to their variables."
    verb = "predict" if p_value <= LEVEL else "do not clearly predict"
    return f"The {nouns} {verb} {outcome} beyond {_RIVALS[beyond.rival]} ({p_equals(p_value)})."


def beyond_finding(analysis: Analysis, result: OutcomeResult, beyond: Beyond) -> Finding:
    nouns = analysis.nouns
    tests = {
        f"The {nouns}": beyond.groups,
        f"The {nouns}, beyond what made them": beyond.groups_beyond,
        "The dimensions": beyond.dimensions,
        f"The dimensions, beyond the {nouns}": beyond.dimensions_beyond,
    }
    rows = [
        [name, number(test.statistic, 1), str(test.size), p_text(test.p_value)]
        for name, test in tests.items()
        if test
    ]
    note = joined(
        "Each row tests what is added to the covariates." if result.data.covariates else "",
        f"{capitalised(nouns)} are taken as labelled.",
        "Each measurement and dimension enters as a curve." if beyond.rival == "curves" else "",
        f"Where they add nothing, the {nouns} may still be a handy summary.",
    )
    table = pd.DataFrame(rows, columns=["What predicts the outcome", "χ²", "df", "p"])
    return Finding(table, beyond_answer(analysis, result, beyond), note)


def slope_methods(results: Results) -> list[str]:
    analysis, sentences = results.analysis, []
    for result in results.dimension_outcomes:
        data = result.data
        sentences.append(
            f"The outcome {quoted(result.variable.label)} was related to all dimensions together "
            f"by {REGRESSION_NAMES[result.y.kind]}{adjustment(data)} "
            f"({count(len(data.labels), 'participant')})."
        )
    if sentences:
        sentences += [
            "Error in the scores was allowed for by regression calibration, on their posterior "
            "means given the covariates.",
            ""
            if analysis.is_transferred
            else f"Intervals included the variance of {N_FACTOR_REFITS} bootstrap refits of the "
            "factor model.",
            "They used the sampling weights and design." if analysis.cohort.survey else "",
            "Curves were restricted cubic splines with knots at −1.5, 0 and 1.5 SD.",
        ]
    if any(map(results.beyond, results.analysed_outcomes)):
        sentences.append(
            f"We tested whether the {analysis.nouns} added to a model with the variables and "
            f"dimension scores, with as many of those terms as left {EVENTS_TO_ADJUST} events or "
            "participants for each."
        )
    return sentences
