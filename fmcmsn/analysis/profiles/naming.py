"""Suggested names for clusters, from what sets each apart."""

import re
import textwrap
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fmcmsn.analysis.profiles.answer_words import Trait, answer_trait, is_numbered
from fmcmsn.analysis.profiles.features import Feature, Partition
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.short_labels import in_a_sentence

# A median this many standard deviations from the cohort's is worth a word.
_NOTABLE = 0.3
_LONGEST, _LONGEST_HEADER = 56, 28
_WORDS = {"clock": ("early", "late"), "duration": ("short", "long")}


def suggest_names(cohort: Cohort, labels: NDArray[np.intp], n_clusters: int) -> tuple[str, ...]:
    if n_clusters == 1:
        return ("All participants",)
    partition = Partition(cohort, labels, n_clusters)
    variables = [cohort.variables[name] for name in cohort.choices.variables]
    features = [feature for variable in variables for feature in partition.features(variable)]
    traits = [_traits(partition, features, cluster) for cluster in range(n_clusters)]
    short = [_name(words if len(_name(words)) <= _LONGEST else words[:1]) for words in traits]
    if cohort.variable_types:  # these often share a leading trait, and length is the lesser evil
        both = zip(short, traits, strict=True)
        short = [_name(words) if short.count(name) > 1 else name for name, words in both]
    return tuple(
        f"{name} ({short[:place].count(name) + 1})" if short.count(name) > 1 else name
        for place, name in enumerate(short)
    )


def _traits(partition: Partition, features: list[Feature], cluster: int) -> list[Trait]:
    """The two variables furthest from the cohort, in words."""
    variables = [partition.cohort.variables[name] for name in partition.cohort.choices.variables]
    notable = [each for each in features if abs(each.distances[cluster]) >= _NOTABLE]
    traits: dict[str, Trait] = {}
    for feature in sorted(notable, key=lambda each: -abs(each.distances[cluster])):
        label = in_a_sentence(feature.variable, variables)
        if feature.measure == "median":
            trait: Trait | None = _of_median(feature, cluster, label)
        elif feature.measure == "rank":
            trait = _of_rank(feature, cluster, label)
        else:
            trait = _of_share(feature, cluster, label)
        if trait:
            traits.setdefault(feature.variable.name, trait)
        if len(traits) == 2:
            break
    return list(traits.values())


def _of_median(feature: Feature, cluster: int, label: str) -> Trait:
    variable, is_above = feature.variable, feature.distances[cluster] > 0
    is_none = variable.type == "two-part" and feature.values[cluster] == 0 and not is_above
    if is_none and variable.kind != "clock":
        return Trait("no", label)
    low, high = _WORDS.get(variable.kind, ("low", "high"))
    return Trait("", f"{high if is_above else low} {label}")


def _of_rank(feature: Feature, cluster: int, label: str) -> Trait | None:
    """The cluster's median answer, unless that would hide which way the cluster differs."""
    variable, is_above = feature.variable, feature.distances[cluster] > 0
    if is_numbered(variable.categories):
        return Trait("", f"{'high' if is_above else 'low'} {label}")
    medians = feature.medians or feature
    own, end = medians.values[cluster], (len(variable.categories) - 1) * is_above
    if own != end and (own <= medians.centre if is_above else own >= medians.centre):
        return None
    return answer_trait(
        label, variable.categories, int(np.floor(own) if is_above else np.ceil(own))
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


def _name(traits: list[Trait]) -> str:
    words = list(map(str, traits))
    name = ("; " if any("," in trait for trait in words) else ", ").join(words)
    if len(traits) == 2 and traits[0].adjective and traits[0].adjective == traits[1].adjective:
        name = f"{traits[0]} {'or' if traits[0].adjective == 'no' else 'and'} {traits[1].subject}"
    name = name or "near the average"
    return name[0].upper() + name[1:]


def short_names(names: Sequence[str]) -> list[str]:
    """A long name's first trait, unless another cluster leads with the same."""
    leads = [re.split(r"[,;] | and | or ", name)[0] for name in names]
    return [
        textwrap.wrap(lead, _LONGEST_HEADER, max_lines=1, placeholder="…")[0]
        if len(name) > _LONGEST_HEADER and leads.count(lead) == 1 and lead.strip()
        else name
        for name, lead in zip(names, leads, strict=True)
    ]
