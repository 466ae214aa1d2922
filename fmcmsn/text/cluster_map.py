"""What the map's directions mean."""

import numpy as np
import pandas as pd

from fmcmsn.analysis.cluster_map import ClusterMap
from fmcmsn.analysis.profiles.answer_words import starts_at_never
from fmcmsn.analysis.profiles.field_words import field_words, with_sleep_once
from fmcmsn.data.preparing.short_labels import in_a_sentence
from fmcmsn.wording import listed, number, percent

_MOST_NAMED, _WORTH_NAMING = 3, 0.35


def direction_words(found: ClusterMap, side: int) -> str:
    """Such as "higher BMI and short sleep": what lies towards the right, or the top."""
    correlations, variables = found.correlations[:, side], found.analysis.variables
    sizes = np.abs(correlations)
    least = min(max(_WORTH_NAMING, 0.6 * sizes.max()), sizes.max())
    words: dict[str, tuple[str, str]] = {}
    for k in np.argsort(-sizes, kind="stable")[: np.sum(sizes >= least)]:
        coordinate, is_up = found.coordinates[k], correlations[k] > 0
        variable, label = coordinate.variable, in_a_sentence(coordinate.variable, variables)
        topic, opening = variable.name, ""
        if coordinate.category:
            label = f"{label}: {'' if is_up else 'not '}{coordinate.category}"
        elif not variable.is_item:
            own = field_words(variable, label, np.nan)
            topic, label = own.topic, own.high if is_up else own.low
        elif starts_at_never(variable.categories):
            opening = f"{'higher' if is_up else 'lower'} answers on "
        else:
            label = f"{label}: towards {variable.categories[-1 if is_up else 0]}"
        words.setdefault(topic, (opening, label))
    kept = list(words.values())[:_MOST_NAMED]
    plain_words = with_sleep_once(label for opening, label in kept if not opening)
    openings = dict.fromkeys(opening for opening, _ in kept if opening)
    answers = [
        each + listed(label for opening, label in kept if opening == each) for each in openings
    ]
    return listed([*plain_words, *answers])


def map_answer(found: ClusterMap) -> str:
    n = found.analysis.n_clusters
    if n == 1:
        return (
            "Participants vary most from left to right. To the right means "
            f"{direction_words(found, 0)}."
        )
    return (
        "The clusters differ most from left to right. To the right means "
        f"{direction_words(found, 0)}. This view flatters the separation."
    )


def map_explained(found: ClusterMap) -> str:
    analysis, share = found.analysis, percent(found.shares.sum(), 0)
    if analysis.n_clusters == 1:
        view = "These are the two directions in which participants vary most."
    else:
        view = (
            "The directions were chosen to pull the clusters "
            "apart, so even slices of one cloud would look distinct. The Validation page is the "
            "test. "
        ) + (
            "Only the first direction separates two clusters."
            if analysis.n_clusters == 2
            else f"The two directions hold {share} of the separation."
        )
    return view + " Equal answers are spread a little, so that they show." * found.is_jittered


def direction_table(found: ClusterMap) -> pd.DataFrame:
    order = np.argsort(-np.abs(found.correlations[:, 0]), kind="stable")
    names = [
        each.variable.label + f": {each.category}" * bool(each.category)
        for each in found.coordinates
    ]
    rows = [[names[k], *map(number, found.correlations[k])] for k in order]
    return pd.DataFrame(rows, columns=["Correlation with the direction", "Across", "Up"])
