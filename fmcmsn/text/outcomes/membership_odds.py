"""Who falls in which cluster, in a sentence and a table."""

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.outcomes.membership_odds import MembershipOdds
from fmcmsn.analysis.outcomes.terms import Term
from fmcmsn.text.finding import Finding
from fmcmsn.text.outcomes.effects import correction_note, covariate_list, ratio_text, rows_left_out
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
    complete, rows, tested = odds.complete, [], set()
    for term, effects in odds.effects.items():
        cells = {g: with_interval(e.value, e.low, e.high, ratio_text) for g, e in effects.items()}
        p_value = "" if term.variable in tested else p_text(odds.p_values[term.variable])
        rows.append([term_name(term), *(cells.get(g, NO_VALUE) for g in complete.others), p_value])
        tested.add(term.variable)
    columns = ["Odds ratio [95% CI]", *(analysis.headers[g] for g in complete.others), "Overall p"]
    related = [each for each in complete.covariates if odds.p_values[each.variable] <= LEVEL]
    untested = [each for each in complete.covariates if np.isnan(odds.p_values[each.variable])]
    sentence = f"Which cluster a participant falls in depends on {covariate_list(related)}."
    if not related:
        sentence = "No test shows that these covariates bear on which cluster a participant is in."
    if untested:
        sentence += f" There is no overall test for {covariate_list(untested)}."
    others = ", with the other covariates held equal" if len(complete.covariates) > 1 else ""
    has_dash = any(len(each) < len(complete.others) for each in odds.effects.values())
    note = (
        "Each ratio compares the odds of that cluster with those of cluster "
        f"{complete.reference + 1}{others}."
    )
    if has_dash:
        note += (
            " A dash marks a cluster or category with too few participants, or a covariate that "
            "separates them perfectly."
        )
    note = joined(note, rows_left_out(complete), correction_note(analysis))
    return Finding(pd.DataFrame(rows, columns=columns), sentence, note)
