"""What the map's directions mean."""

import numpy as np
import pandas as pd

from fmcmsn.analysis.cluster_map import ClusterMap
from fmcmsn.analysis.dimensions.scores_map import ScoresMap
from fmcmsn.analysis.profiles.answer_words import starts_at_never
from fmcmsn.analysis.profiles.field_words import field_words, with_sleep_once
from fmcmsn.data.preparing.short_labels import in_a_sentence
from fmcmsn.wording import listed, number, percent, quoted, with_category

_MOST_NAMED, _WORTH_NAMING = 3, 0.35


def direction_words(cluster_map: ClusterMap, side: int) -> str:
    """Such as "higher BMI and short sleep": what lies towards the right, or the top."""
    if isinstance(cluster_map, ScoresMap):
        return cluster_map.analysis.dimensions.titles[cluster_map.pair[side]]
    correlations, variables = cluster_map.correlations[:, side], cluster_map.analysis.variables
    sizes = np.abs(correlations)
    least = min(max(_WORTH_NAMING, 0.6 * sizes.max()), sizes.max())
    words: dict[str, tuple[str, str]] = {}
    for k in np.argsort(-sizes, kind="stable")[: np.sum(sizes >= least)]:
        coordinate, is_up = cluster_map.coordinates[k], correlations[k] > 0
        variable, label = coordinate.variable, in_a_sentence(coordinate.variable, variables)
        topic, opening = variable.name, ""
        if coordinate.category:
            label = f"{label}: {'' if is_up else 'not '}{coordinate.category}"
        elif not variable.is_item:
            terms = field_words(variable, label, np.nan)
            topic, label = terms.topic, terms.high if is_up else terms.low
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


def map_answer(cluster_map: ClusterMap) -> str:
    if isinstance(cluster_map, ScoresMap):
        across, up = (quoted(cluster_map.analysis.dimensions.names[k]) for k in cluster_map.pair)
        return f"The map places participants by their scores: {across} across, and {up} up."
    right = f"To the right means {direction_words(cluster_map, 0)}."
    if cluster_map.analysis.n_clusters == 1:
        return f"Participants vary most from left to right. {right}"
    return (
        f"The {cluster_map.analysis.nouns} differ most from left to right. {right} This view "
        "flatters the separation."
    )


def map_explained(cluster_map: ClusterMap) -> str:
    analysis = cluster_map.analysis
    if isinstance(cluster_map, ScoresMap):
        view = "Scores are in SDs from the cohort's mean."
        if analysis.n_clusters > 1:
            view += " Profiles that overlap here differ in something else."
    elif analysis.n_clusters == 1:
        view = "These are the two directions in which participants vary most."
    else:
        held = f"The two directions hold {percent(cluster_map.shares.sum(), 0)} of the separation."
        if analysis.n_clusters == 2:
            held = f"Only the first direction separates two {analysis.nouns}."
        view = (
            f"The directions were chosen to pull the {analysis.nouns} apart, so even slices of one "
            "cloud "
            f"would look distinct. The Validation page is the test. {held}"
        )
    if cluster_map.is_jittered:
        view += " Equal answers are spread a little, so that they show."
    return view


def direction_table(cluster_map: ClusterMap) -> pd.DataFrame:
    order = np.argsort(-np.abs(cluster_map.correlations[:, 0]), kind="stable")
    names = [with_category(each.variable.label, each.category) for each in cluster_map.coordinates]
    rows = [[names[k], *map(number, cluster_map.correlations[k])] for k in order]
    return pd.DataFrame(rows, columns=["Correlation with the direction", "Across", "Up"])
