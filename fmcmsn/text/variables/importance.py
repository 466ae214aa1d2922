"""Choosing variables, in words and tables: before a fit, after it, and between two fits."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.variables.importance import Role
from fmcmsn.analysis.variables.overlap import Overlap
from fmcmsn.analysis.variables.two_analyses import TwoAnalyses
from fmcmsn.cautions import Caution
from fmcmsn.data.preparing.short_labels import in_a_sentence
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.text.finding import Finding
from fmcmsn.text.model.names import model_name
from fmcmsn.thresholds import CARRIES, LEAST_EXPLAINED
from fmcmsn.wording import NO_VALUE, count, joined, listed, number, part_of, percent, some_of

_ROLES_EXPLAINED = (
    "The model is asked to place everyone without each variable in turn. Little is lost without a "
    "variable that others can stand in for, so the last number is given too. An idle variable is "
    f"one that the clusters explain under {LEAST_EXPLAINED:.0%} of, or no more than chance would, "
    "and that does not sharpen the others."
)


def _names(variables: Iterable[Variable], among: Sequence[Variable], most: int = 5) -> str:
    return some_of((in_a_sentence(each, among) for each in variables), most)


def overlap_finding(overlap: Overlap) -> Finding:
    variables, n = overlap.variables, len(overlap.cohort.rows)
    likeness = np.abs(np.nan_to_num(overlap.correlations)) - np.eye(len(variables))
    rows = [
        [
            variable.title,
            part_of(overlap.n_missing[j], n),
            f"{overlap.n_only_gap[j]:,}",
            str(overlap.n_parameters[j]),
            f"{variables[k].label} ({number(overlap.correlations[j, k])})" if k != j else NO_VALUE,
        ]
        for j, (variable, k) in enumerate(zip(variables, likeness.argmax(axis=1), strict=True))
    ]
    columns = ["Variable", "Missing", "Only gap of", "Parameters per cluster", "Most like"]
    groups = [_names((variables[j] for j in group), variables) for group in overlap.groups]
    sentence = "No variables are near-duplicates."
    if groups:
        sentence = (
            f"Near-duplicates: {'; '.join(groups)}. Each such set counts one thing several times, "
            "so keep one of each."
        )
    note = (
        "“Only gap of” counts the participants who would be complete without the variable. "
        "Parameters are those it adds to each cluster of the paper's model; the more there are for "
        "each participant, the less stable the clusters."
    )
    return Finding(pd.DataFrame(rows, columns=columns), sentence, note)


def role_name(role: Role) -> str:
    if role.is_idle or role.is_proposed:
        return "Idle" if role.is_idle else "May hold hidden clusters"
    return "Carries the clusters" if role.moved >= CARRIES else "Supports them"


def ranked_roles(roles: list[Role]) -> list[Role]:
    return sorted(
        roles, key=lambda role: (role.is_idle, -round(role.certainty_lost, 3), -role.explained)
    )


def importance_finding(analysis: Analysis, roles: list[Role]) -> Finding:
    roles = ranked_roles(roles)
    table = pd.DataFrame(
        {
            "Variable": role.variable.title,
            "Role": role_name(role),
            "Change cluster without it": percent(role.moved),
            "Certainty lost": number(role.certainty_lost, 3),
            "Explained by the clusters": percent(role.explained, 0),
        }
        for role in roles
    )
    leading = [role.variable for role in roles if not role.is_idle and role.moved >= CARRIES]
    idle = [role.variable for role in roles if role.is_idle]
    sentence = "No one variable is needed: the others can stand in for each."
    if leading:
        sentence = f"The clusters rest most on {_names(leading[:3], analysis.variables)}."
    sentence += f" Idle: {_names(idle, analysis.variables)}." if idle else " No variable is idle."
    return Finding(table, sentence, _ROLES_EXPLAINED)


def idle_caution(analysis: Analysis, roles: list[Role]) -> Caution | None:
    idle, variables = [role.variable for role in roles if role.is_idle], analysis.variables
    if not idle:
        return None
    if analysis.n_clusters == 1:
        kept = _names((role.variable for role in roles if role.is_proposed), variables)
        return Caution(
            "hidden clusters",
            "Idle variables may be hiding clusters.",
            level="note",
            detail=f"A quick search finds signs of groups in {kept}. A refit without the other "
            f"{len(idle)} will show whether they hold up.",
        )
    return Caution(
        "idle variables",
        f"{len(idle)} of the {len(variables)} variables {'is' if len(idle) == 1 else 'are'} idle.",
        tuple(each.name for each in idle),
        level="note",
        detail=f"The clusters hardly differ in {_names(idle, variables, 3)}, and may be steadier "
        "without.",
    )


def idle_methods(analysis: Analysis) -> str:
    cohort, idle = analysis.cohort, analysis.cohort.choices.idle
    if not idle:
        return ""
    labels = (
        cohort.table.columns[name].label if name in cohort.table.columns else name for name in idle
    )
    return (
        f"After a first fit to the same participants, {count(len(idle), 'further variable')} "
        f"({listed(labels)}) {'was' if len(idle) == 1 else 'were'} left out for not telling the "
        "clusters apart; the checks below do not allow for that selection."
    )


def analysis_name(analysis: Analysis) -> str:
    size = (
        f"{count(analysis.n_clusters, 'cluster')} on {count(len(analysis.variables), 'variable')}"
    )
    return f"{size}, {analysis.cohort.size_in_words}"


def two_analyses_finding(two: TwoAnalyses, findings: Sequence[str]) -> Finding:
    def column(analysis: Analysis, other: Analysis, finding: str) -> dict[str, str]:
        variables, assessment = analysis.variables, analysis.assessment
        only = [each for each in variables if each.name not in other.cohort.choices.variables]
        several = analysis.n_clusters > 1
        certainty = number(analysis.probabilities.max(axis=1).mean()) if several else NO_VALUE
        return {
            "Analysis": analysis_name(analysis),
            "Variables only here": _names(only, variables) or NO_VALUE,
            "Model": model_name(analysis.candidate),
            "Stability": number(assessment.stability) if assessment and several else NO_VALUE,
            "Mean probability of one's cluster": certainty,
            "Finding": finding,
        }

    earlier, now = column(*two.pair, findings[0]), column(*two.pair[::-1], findings[1])
    table = pd.DataFrame({"Earlier": earlier, "Now": now}).reset_index(names=" ")
    note = (
        "AIC and BIC cannot compare fits to different variables or rows. So both models were "
        "fitted afresh without a fifth of the participants, five times over, and asked to predict "
        "the variables that they share. If these data chose the variables, the later fit is "
        "slightly flattered."
    )
    return Finding(table, joined(_agreement(two), _prediction(two)), note if two.lead else "")


def _agreement(two: TwoAnalyses) -> str:
    if not (n := len(two.rows[0])):
        return "The two analyses have no participants in common."
    shared = count(n, two.pair[1].cohort.noun)
    if min(two.moves.shape) == 1:
        return f"The two analyses share {shared}."
    return (
        f"Of the {shared} in both, {percent(two.n_staying / n, 0)} stay in the "
        f"matching cluster (adjusted Rand index {number(two.ari)})."
    )


def _prediction(two: TwoAnalyses) -> str:
    if not (lead := two.lead):
        return ""
    how = "better than" if lead.gain > 0 else "worse than"
    how = how if abs(lead.gain) > max(2 * lead.error, 2) else "about as well as"
    return (
        f"On the {count(len(two.shared), 'variable')} that both use, the present model predicts "
        f"unseen participants {how} the earlier one (log-likelihood {lead.gain:+z.0f}, standard "
        f"error {lead.error:.0f})."
    )


def moves_table(two: TwoAnalyses) -> pd.DataFrame:
    rows = [
        [title, *(f"{n:,}" for n in row)]
        for title, row in zip(two.pair[0].headers, two.moves, strict=True)
    ]
    return pd.DataFrame(
        rows, columns=["Earlier cluster", *(f"Now {g + 1}" for g in range(two.moves.shape[1]))]
    )
