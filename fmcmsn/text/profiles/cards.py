"""What a cluster's card says."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.features import Feature, is_graded
from fmcmsn.analysis.profiles.naming import by_prominence
from fmcmsn.analysis.profiles.summaries import cluster_shares, item_endorsements, profile_features
from fmcmsn.text.profiles.summaries import feature_labels
from fmcmsn.text.validation.resampled import stability_word
from fmcmsn.wording import count, number, percent

_N_TRAITS = 3
# Nearer to the cohort than this, in standard deviations, a value sets nothing apart.
_LEAST_DISTANCE = 0.15


class Contrast(NamedTuple):
    label: str
    cluster: str
    cohort: str
    is_above: bool


class Card(NamedTuple):
    title: str
    size: str
    stability: str
    contrasts: list[Contrast]


def cards_explained(analysis: Analysis) -> str:
    return (
        f"Each radar shows the {analysis.noun} against the whole cohort, which is the dotted ring. "
        "Outside the ring is higher, longer or later. Values are medians, and names are relative "
        "to this cohort."
    )


def cards(analysis: Analysis, fewest: int = 1) -> list[Card]:
    """A median of fewer than `fewest` values is not used."""
    features = [each for each in profile_features(analysis, fewest) if each.measure != "rank"]
    # An ordered item is told by the share who gave its upper answers.
    features += [each for each in item_endorsements(analysis, fewest) if is_graded(each.variable)]
    noun = analysis.cohort.noun
    weighted = " weighted" if analysis.cohort.choices.weight else ""
    shares = [percent(share, 0) + weighted for share in cluster_shares(analysis)[0]]
    sizes = [f"{count(n, noun)} ({shares[g]})" for g, n in enumerate(analysis.sizes)]
    return [
        Card(title, sizes[g], _stability(analysis, g), _contrasts(features, g))
        for g, title in enumerate(analysis.titles)
    ]


def _contrasts(features: list[Feature], cluster: int) -> list[Contrast]:
    by_topic: dict[str, Contrast] = {}
    labels = dict(zip(features, feature_labels(features), strict=True))
    for topic, feature in by_prominence(features, cluster):
        variable, distance = feature.variable, feature.distances[cluster]
        if abs(distance) >= _LEAST_DISTANCE:
            is_share, values = feature.measure == "share", (feature.values[cluster], feature.centre)
            in_cluster, cohort = (percent(x, 0) if is_share else variable.format(x) for x in values)
            units = "" if is_share or variable.is_time else variable.units
            in_cluster = f"{in_cluster}%" if units == "%" else f"{in_cluster} {units}".strip()
            by_topic.setdefault(topic, Contrast(labels[feature], in_cluster, cohort, distance > 0))
    return list(by_topic.values())[:_N_TRAITS]


def _stability(analysis: Analysis, cluster: int) -> str:
    bootstrap, assessment = analysis.validation.bootstrap, analysis.assessment
    profiles = analysis.profiles
    jaccards = profiles.stability_ if profiles else bootstrap.mean_jaccard if bootstrap else None
    if jaccards is not None:
        value = jaccards[cluster]
        return f"{stability_word(value)} in resampling ({number(value)})"
    if assessment and assessment.stabilities:
        word = "Unsteady" if cluster in assessment.unsteady else "Steady"
        return f"{word} in cross-validation ({number(assessment.stabilities[cluster])})"
    if assessment:  # earlier releases kept only the least of the clusters'
        least = np.floor(100 * assessment.stability) / 100
        return f"Stability {'≥ ' if least < 1 else ''}{number(least)} in cross-validation"
    return "Stability not yet checked"


def card_table(analysis: Analysis, fewest: int = 1) -> pd.DataFrame:
    rows = []
    for card in cards(analysis, fewest):
        apart = (f"{each.label} {each.cluster} (cohort {each.cohort})" for each in card.contrasts)
        rows.append([card.title, card.size, card.stability, "; ".join(apart) or "Nothing much"])
    return pd.DataFrame(
        rows, columns=[analysis.noun.capitalize(), "Size", "Stability", "What sets it apart"]
    )
