"""Suggested names for clusters, from what sets each apart."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fmcmsn.analysis.profiles.answer_words import (
    Trait,
    answer_trait,
    as_spoken,
    is_an_amount,
    is_numbered,
    starts_at_never,
)
from fmcmsn.analysis.profiles.features import Feature, Partition
from fmcmsn.analysis.profiles.field_words import field_words, is_a_symptom, with_sleep_once
from fmcmsn.analysis.visits.trajectories import Trajectory, trajectories_of
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.short_labels import in_a_sentence
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.wording import capitalised

# A median this many standard deviations from the cohort's is worth a word.
_NOTABLE, _NOTABLE_CHANGE = 0.3, 0.5
LONGEST_NAME, _LONGEST_HEADER = 48, 28
_FEWEST_SYMPTOMS, _MOST_SYMPTOMS = 5, 0.5


def suggest_names(cohort: Cohort, labels: NDArray[np.intp], n_clusters: int) -> tuple[str, ...]:
    if n_clusters == 1:
        return ("All participants",)
    partition = Partition(cohort, labels, n_clusters)
    variables = [cohort.variables[name] for name in cohort.choices.variables]
    features = [feature for variable in variables for feature in partition.features(variable)]
    trajectories = trajectories_of(cohort)
    at_visits = {variable.name for each in trajectories for variable in each.variables}
    others = [each for each in features if each.variable.name not in at_visits]
    traits = [
        _courses(trajectories, features, cluster) + _traits(variables, others, cluster)
        for cluster in range(n_clusters)
    ]
    burdens = [_burden(features, cluster) for cluster in range(n_clusters)]
    short = [
        name_of_traits(
            [burden]
            if burden
            else words[:2]
            if len(name_of_traits(words[:2])) <= LONGEST_NAME
            else words[:1]
        )
        for burden, words in zip(burdens, traits, strict=True)
    ]
    # Where two would share a name, length is the lesser evil.
    for length in (2, 3):
        short = [
            name_of_traits([*filter(None, [burden]), *words][:length])
            if short.count(name) > 1
            else name
            for name, burden, words in zip(short, burdens, traits, strict=True)
        ]
    return told_apart(short)


def told_apart(names: list[str]) -> tuple[str, ...]:
    """Equal names get numbers."""
    return tuple(
        f"{name} ({names[:place].count(name) + 1})" if names.count(name) > 1 else name
        for place, name in enumerate(names)
    )


def _burden(features: list[Feature], cluster: int) -> Trait | None:
    """For a cluster that is low, or high, on most of many symptoms at once."""
    symptoms = [
        each.distances[cluster]
        for each in features
        if each.measure == "rank"
        and is_a_symptom(each.variable)
        and starts_at_never(each.variable.categories)
    ]
    if len(symptoms) >= max(_FEWEST_SYMPTOMS, len(features) / 2):
        for sign, amount in ((-1, "few"), (1, "many")):
            if np.mean(sign * np.array(symptoms) >= _NOTABLE) >= _MOST_SYMPTOMS:
                return Trait("", f"{amount} symptoms")
    return None


def by_prominence(features: list[Feature], cluster: int) -> list[tuple[str, Feature]]:
    """With their topics, first those that say most about the cluster."""

    def claim(feature: Feature) -> tuple[float, str, Feature]:
        distance = abs(np.nan_to_num(feature.distances[cluster]))
        if feature.measure != "median":
            return distance, feature.variable.name, feature
        words = field_words(feature.variable, "", np.nan)
        return distance * words.weight, words.topic, feature

    return [each[1:] for each in sorted(map(claim, features), key=lambda each: -each[0])]


def _traits(variables: list[Variable], features: list[Feature], cluster: int) -> list[Trait]:
    """What sets the cluster apart, with one trait for each topic."""
    traits: dict[str, Trait] = {}
    for topic, feature in by_prominence(features, cluster):
        if abs(feature.distances[cluster]) >= _NOTABLE:
            in_words = {"median": _of_median, "rank": _of_rank, "share": _of_share}[feature.measure]
            if trait := in_words(feature, cluster, in_a_sentence(feature.variable, variables)):
                traits.setdefault(topic, trait)
    return list(traits.values())


def _courses(trajectories: list[Trajectory], features: list[Feature], cluster: int) -> list[Trait]:
    """Each trajectory's level, and its change from the first third of the visits to the last."""
    traits = []
    for trajectory in trajectories:
        variable, label = trajectory.measurement, as_spoken(trajectory.measurement.label)
        known = [
            each
            for each in features
            if each.variable in trajectory.variables and np.isfinite(each.distances[cluster])
        ]
        if not known:
            continue
        values, third = np.array([each.values[cluster] for each in known]), -(-len(known) // 3)
        level = np.mean([each.distances[cluster] for each in known])
        change = np.mean(values[-third:] - values[:third]) / np.mean([k.spread for k in known])
        if abs(change) >= _NOTABLE_CHANGE:
            ways = (
                ("ever earlier", "ever later")
                if variable.kind == "clock"
                else ("falling", "rising")
            )
            traits.append((abs(change), Trait(ways[int(change > 0)], label)))
        if abs(level) >= _NOTABLE:
            words = field_words(variable, label, float(values.mean()))
            traits.append((abs(level), Trait("", words.high if level > 0 else words.low)))
    return [trait for _, trait in sorted(traits, key=lambda each: -each[0])]


def _of_median(feature: Feature, cluster: int, label: str) -> Trait | None:
    variable, is_above = feature.variable, feature.distances[cluster] > 0
    is_none = variable.type == "two-part" and feature.values[cluster] == 0 and not is_above
    if is_none and variable.kind != "clock":
        return Trait("no", as_spoken(label))
    words = field_words(variable, label, feature.values[cluster])
    return Trait("", words.high if is_above else words.low)


def _of_rank(feature: Feature, cluster: int, label: str) -> Trait | None:
    """The cluster's median answer, unless that would hide which way the cluster differs."""
    variable, is_above = feature.variable, feature.distances[cluster] > 0
    if is_numbered(variable.categories):
        words = field_words(variable, label, np.nan)
        has_no_words = words.high == f"high {as_spoken(label)}"
        if has_no_words and is_a_symptom(variable) and is_an_amount(label, variable.categories):
            return Trait("more" if is_above else "less", as_spoken(label))
        return Trait("", words.high if is_above else words.low)
    medians = feature.medians or feature
    median, end = medians.values[cluster], (len(variable.categories) - 1) * is_above
    if median != end and (median <= medians.centre if is_above else median >= medians.centre):
        return None
    return answer_trait(
        label, variable.categories, int(np.floor(median) if is_above else np.ceil(median))
    )


def _of_share(feature: Feature, cluster: int, label: str) -> Trait | None:
    """The answer that is commoner here. It names the cluster outright only if most gave it."""
    categories, share = feature.variable.categories, feature.values[cluster]
    code = categories.index(feature.category)
    if feature.distances[cluster] < 0:
        if len(categories) > 2:
            return None
        code, share = 1 - code, 1 - share
    trait = answer_trait(label, categories, code)
    return trait if share > 0.5 else Trait("", f"more often {trait}")


def name_of_traits(traits: list[Trait]) -> str:
    words = with_sleep_once(map(str, traits))
    name = ("; " if any("," in trait for trait in words) else ", ").join(words)
    if len(traits) == 2 and traits[0].adjective and traits[0].adjective == traits[1].adjective:
        name = f"{traits[0]} {'or' if traits[0].adjective == 'no' else 'and'} {traits[1].subject}"
    return capitalised(name or "near the average")


def short_names(names: Sequence[str]) -> list[str]:
    """A long name's first trait, unless another cluster leads with the same."""
    leads = [
        re.split(r"; " if "; " in name else r"(?<=\w), | and | or ", name)[0] for name in names
    ]
    return [
        lead
        if len(name) > _LONGEST_HEADER and leads.count(lead) == 1 and " " in lead.strip()
        else name
        for name, lead in zip(names, leads, strict=True)
    ]
