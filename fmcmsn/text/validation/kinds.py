"""Kinds or degrees, and the items that stay related within clusters, in words and tables."""

import pandas as pd

from fmcmsn.analysis.validation.contest import CONTINUUM_LEAD, KINDS_LEAD, SHORTFALL
from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.analysis.validation.kinds import MOST_ANSWERS, Kinds
from fmcmsn.cautions import Caution
from fmcmsn.data.preparing.short_labels import in_a_sentence
from fmcmsn.text.finding import Finding
from fmcmsn.thresholds import LEAST_RELATION
from fmcmsn.wording import count, number

_MOST_NAMED, _FEWEST_LISTED, _MOST_LISTED = 3, 5, 20


def kinds_remark(evidence: Evidence) -> Caution | None:
    """What the contest between the clusters and one continuous trait shows."""
    kinds, analysis = evidence.kinds, evidence.analysis
    if kinds is None:
        if analysis.measured or analysis.n_clusters == 1:
            return None
        detail = "That takes at least three items. Add some on the Variables page."
        return Caution("kinds", "Too few items to tell kinds from degrees.", detail=detail)
    if not kinds.overall.related:
        detail = "Neither clusters nor a trait predict them much better than their totals do."
        return Caution(
            "kinds", "The answers to the items are all but unrelated.", level="note", detail=detail
        )
    lead = _lead(kinds)
    if analysis.n_clusters == 1:
        detail = f"{lead} So the answers are related, by degree or in kinds that overlap."
        return Caution("kinds", "The participants are not all alike.", level="note", detail=detail)
    if evidence.is_ladder:
        if kinds.beats_trait:
            detail = (
                f"It misses some detail, but accounts for {kinds.in_line:.0%} of the differences "
                "in their answers, and participants fill the space between them."
            )
            return Caution("kinds", "The clusters are mostly degrees of one trait.", detail=detail)
        return Caution("kinds", "The clusters are degrees of one trait.", detail=lead)
    n_groups = len(evidence.gaps.groups)
    if kinds.beats_trait and n_groups == analysis.n_clusters:
        return Caution(
            "kinds", "The clusters differ in kind, not only in degree.", level="good", detail=lead
        )
    if kinds.beats_trait:
        detail = f"{lead} But some of them merge, as slices of several traits would."
        return Caution(
            "kinds", "One trait is not enough for these answers.", level="note", detail=detail
        )
    if n_groups > 1:
        detail = f"{lead} The gaps are in the continuous variables."
        return Caution("kinds", "The items alone do not show kinds.", level="note", detail=detail)
    return Caution("kinds", "The answers do not tell kinds from degrees.", detail=lead)


def _lead(kinds: Kinds) -> str:
    lead, errors = kinds.overall.lead, abs(kinds.overall.standard_errors)
    size = f"{number(abs(lead), 0)} points ({number(errors, 1)} standard errors)"
    if lead <= 0:
        return f"One continuous trait predicts the answers better, by {size}."
    if kinds.beats_trait:
        return f"They predict the answers better than one continuous trait, by {size}."
    return f"Their lead over one continuous trait, {size}, may be chance."


def kinds_table(evidence: Evidence) -> Finding | None:
    kinds, analysis = evidence.kinds, evidence.analysis
    if kinds is None:
        return None
    contest = kinds.overall
    table = pd.DataFrame(
        {
            "Model of the answers": [count(analysis.n_clusters, "cluster"), "One continuous trait"],
            "Log-likelihood": [number(value, 1) for value in contest.log_likelihoods],
            "Parameters": [f"{size:,}" for size in contest.n_parameters],
            "Lead": [number(lead, 1) if lead > 0 else "" for lead in (contest.lead, -contest.lead)],
        }
    )
    note = (
        "Items that share one severity give clusters too: mild, moderate and severe. So the "
        "clusters are compared with one group whose members differ by degree. The lead is in "
        f"log-likelihood, less a charge for each parameter. Kinds need {KINDS_LEAD:g} standard "
        "errors of it, and gaps between the clusters too."
    )
    if analysis.measured:
        note += " Both models predict the answers from the continuous variables too."
    if len(analysis.labels) > MOST_ANSWERS:
        note += f" A random {MOST_ANSWERS:,} participants were used."
    return Finding(table, str(kinds_remark(evidence)), note)


def answers_between(kinds: Kinds, pair: tuple[int, int]) -> str:
    """What the answers say of two clusters, for a table's cell."""
    if not kinds.beats_trait:
        return "No better than one trait"
    if pair in kinds.apart:
        return "Two kinds"
    contest = kinds.pairs.get(pair)
    if contest is None:
        return "Not compared"
    return "A continuum" if contest.related else "Much alike"


def related_remark(evidence: Evidence) -> Caution | None:
    related = [pair for pair in evidence.item_pairs if pair.related]
    if not related or evidence.analysis.n_clusters == 1:
        return None
    items = evidence.analysis.items
    names = [
        f"{in_a_sentence(pair.first, items)} with {in_a_sentence(pair.second, items)}"
        for pair in related[:_MOST_NAMED]
    ]
    stay = "stays" if len(related) == 1 else "stay"
    return Caution(
        "related items",
        f"{count(len(related), 'pair')} of items {stay} related within clusters.",
        detail=f"{'Most of all' if len(related) > _MOST_NAMED else 'Namely'}, {'; '.join(names)}. "
        "Such pairs can add clusters of their own: combine the two, or leave one out.",
    )


def related_table(evidence: Evidence) -> Finding | None:
    pairs = evidence.item_pairs
    if not pairs:
        return None
    n_related = sum(pair.related for pair in pairs)
    shown = pairs[: min(max(n_related, _FEWEST_LISTED), _MOST_LISTED)]
    table = pd.DataFrame(
        {
            "Item": [pair.first.label for pair in shown],
            "With": [pair.second.label for pair in shown],
            "Cramér's V": [number(pair.strength) for pair in shown],
            "Bivariate residual": [number(pair.residual, 1) for pair in shown],
            "Reading": ["Related" if pair.related else "Explained" for pair in shown],
        }
    )
    sentence = related_remark(evidence) or (
        f"One cluster leaves {count(n_related, 'pair')} of items related."
        if n_related
        else "No two items stay related within clusters."
    )
    note = (
        "The model takes items to be unrelated within a cluster. The residual is Pearson's χ² "
        "between two items' cross-table and the model's, for each degree of freedom. A pair is "
        f"related if that is beyond chance, allowing for {count(len(pairs), 'pair')}, and V is at "
        f"least {LEAST_RELATION}."
    )
    if len(shown) < len(pairs):
        note += f" The strongest {len(shown)} are listed."
    if evidence.analysis.cohort.survey:
        note += " Chance is judged roughly, by the weights' effective sample size."
    return Finding(table, str(sentence), note)


def kinds_methods(evidence: Evidence) -> list[str]:
    """The checks of the items and what they found, as a methods section would say it."""
    kinds, analysis, sentences = evidence.kinds, evidence.analysis, []
    if analysis.n_clusters == 1:
        return []
    if kinds is not None:
        types = {item.type for item in analysis.items}
        models = {"ordinal": "graded-response", "nominal": "nominal-response"}
        form = " and ".join(name for kind, name in models.items() if kind in types)
        given = ", regressed on the continuous variables" if analysis.measured else ""
        if "ordinal" in types:
            given += "; against free categories, nominal-response throughout if that did better"
        contest = kinds.overall
        sentences += [
            "To tell kinds from degrees, we compared the clusters with one continuous, possibly "
            f"skewed trait (a {form} model{given}) by Vuong's statistic with Akaike's correction. "
            f"The answers separated two clusters if that was at least {KINDS_LEAD:g} for all "
            f"clusters together, and above −{CONTINUUM_LEAD:g} for those two against a trait of "
            f"their own (if under {KINDS_LEAD:g}, also within {SHORTFALL:g} of its value in "
            "answers simulated from the two). For all together it was "
            f"{number(contest.standard_errors, 1)}.",
            "No gap separated the clusters, which are ordered levels of one trait and not distinct "
            "kinds."
            if evidence.is_ladder
            else "",
        ]
    if pairs := evidence.item_pairs:
        sentences.append(
            "Local independence was checked by bivariate residuals, with Bonferroni's correction "
            f"and a least Cramér's V of {LEAST_RELATION}: {sum(pair.related for pair in pairs)} of "
            f"{count(len(pairs), 'pair')} of items stayed related."
        )
    return [sentence for sentence in sentences if sentence]
