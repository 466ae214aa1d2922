"""The items that stay related within clusters, in words and tables."""

import pandas as pd

from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.cautions import Caution
from fmcmsn.data.preparing.short_labels import in_a_sentence
from fmcmsn.text.finding import Finding
from fmcmsn.thresholds import LEAST_RELATION
from fmcmsn.wording import count, number

_MOST_NAMED, _FEWEST_LISTED, _MOST_LISTED = 3, 5, 20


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


def related_methods(evidence: Evidence) -> str:
    pairs = evidence.item_pairs
    if not pairs or evidence.analysis.n_clusters == 1:
        return ""
    return (
        "Local independence was checked by bivariate residuals, with Bonferroni's correction and a "
        f"least Cramér's V of {LEAST_RELATION}: {sum(pair.related for pair in pairs)} of "
        f"{count(len(pairs), 'pair')} of items stayed related."
    )
