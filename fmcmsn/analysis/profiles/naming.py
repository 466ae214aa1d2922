"""Suggested names for clusters, from what sets each apart."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.short_labels import in_a_sentence

# A median this many standard deviations from the cohort's is worth a word.
_NOTABLE = 0.3
_LONGEST = 56
_WORDS = {"clock": ("early", "late"), "duration": ("short", "long")}


def cluster_medians(cohort: Cohort, labels: NDArray[np.intp], n_clusters: int) -> pd.DataFrame:
    """Medians of the observed values, with a row per cluster and a column per variable."""
    values = cohort.values[[k for k in cohort.choices.variables if not cohort.variables[k].is_item]]
    return values.groupby(labels).median().reindex(range(n_clusters))


def distances_from_cohort(medians: pd.DataFrame, cohort: Cohort) -> pd.DataFrame:
    """Distances from the cohort's median, in the cohort's standard deviations."""
    values = cohort.values[medians.columns]
    return (medians - values.median()) / values.std()


def suggest_names(cohort: Cohort, labels: NDArray[np.intp], n_clusters: int) -> tuple[str, ...]:
    if n_clusters == 1:
        return ("All participants",)
    distances = distances_from_cohort(cluster_medians(cohort, labels, n_clusters), cohort)
    traits = [_traits(row, cohort) for _, row in distances.iterrows()]
    short = [_name(words if len(_name(words)) <= _LONGEST else words[:1]) for words in traits]
    return tuple(
        f"{name} ({short[:place].count(name) + 1})" if short.count(name) > 1 else name
        for place, name in enumerate(short)
    )


def _traits(distances: pd.Series, cohort: Cohort) -> list[str]:
    """The two medians furthest from the cohort's, in words."""
    variables = [cohort.variables[name] for name in distances.index]
    notable = distances[distances.abs() >= _NOTABLE].sort_values(key=abs, ascending=False)
    traits = []
    for name, distance in notable.head(2).items():
        variable = cohort.variables[name]
        low, high = _WORDS.get(variable.kind, ("low", "high"))
        traits.append(f"{high if distance > 0 else low} {in_a_sentence(variable, variables)}")
    return traits


def _name(traits: list[str]) -> str:
    separator = "; " if any("," in trait for trait in traits) else ", "
    name = separator.join(traits) or "near the average"
    return name[0].upper() + name[1:]
