"""Who falls in which cluster, in a sentence and a table."""

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.outcomes.membership_odds import MembershipOdds, Odds
from fmcmsn.analysis.outcomes.terms import Term
from fmcmsn.text.correction import correction_note
from fmcmsn.text.finding import Finding
from fmcmsn.text.outcomes.effects import covariate_list, form_note, ratio_text, rows_left_out
from fmcmsn.thresholds import LEVEL
from fmcmsn.wording import NO_VALUE, joined, p_text, with_interval


def term_name(term: Term) -> str:
    variable = term.variable
    if term.category:
        return f"{variable.label}: {term.category} against {term.baseline}"
    units = "h" if variable.is_time else variable.units
    return f"{variable.label}, per {term.step:g} {units}".strip()


def membership_finding(analysis: Analysis, odds: MembershipOdds) -> Finding:
    """A row per term, and a column for each cluster but the reference."""
    data, noun = odds.data, odds.data.clustering.noun
    corrected = analysis.outcomes.corrected and odds.is_corrected
    fit, rows, tested = odds.odds(corrected=corrected), [], set()

    def row(title: str, shown: Odds, term: Term) -> list[str]:
        cells = {g: with_interval(*x[:3], ratio_text) for g, x in shown.effects[term].items()}
        p_value = "" if term.variable in tested else p_text(shown.p_values[term.variable])
        return [title, *(cells.get(g, NO_VALUE) for g in odds.others), p_value]

    for term in fit.effects:
        rows.append(row(term_name(term), fit, term))
        if corrected:
            rows.append(row("  Uncorrected", odds.odds(corrected=False), term))
        tested.add(term.variable)
    columns = ["Odds ratio [95% CI]", *(analysis.headers[g] for g in odds.others), "Overall p"]
    related = [each for each in data.covariates if fit.p_values[each.variable] <= LEVEL]
    untested = [each for each in data.covariates if np.isnan(fit.p_values[each.variable])]
    sentence = f"Which {noun} a participant falls in depends on {covariate_list(related)}."
    if not related:
        sentence = f"No test shows that these covariates bear on which {noun} a participant is in."
    if untested:
        sentence += f" There is no overall test for {covariate_list(untested)}."
    others = ", with the other covariates held equal" if len(data.covariates) > 1 else ""
    note = (
        f"Each ratio compares the odds of that {noun} with those of {noun} "
        f"{odds.reference + 1}{others}."
    )
    if any(len(each) < len(odds.others) for each in fit.effects.values()):
        note += (
            f" A dash marks a {noun} or category with too few participants, or a covariate that "
            "separates them perfectly."
        )
    if any(each.form == "curve" for each in data.covariates):
        note += (
            " A curve's ratio sets its upper quartile against its lower; its test is of the whole."
        )
    notes = rows_left_out(data), form_note(data), correction_note(data, analysis.outcomes.corrected)
    return Finding(pd.DataFrame(rows, columns=columns), sentence, joined(note, *notes))
