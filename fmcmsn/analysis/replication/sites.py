"""Clusters that follow where or how participants were measured."""

import re
from typing import NamedTuple

import numpy as np
from scipy.stats.contingency import expected_freq

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.data.preparing.values import categories
from fmcmsn.data.table import Column
from fmcmsn.model.agreement import cross_count
from fmcmsn.thresholds import FOLLOWS_SITE

_SITE = re.compile(
    r"(?<![a-z])(site|cent(er|re)|clinic|hospital|lab|device|recorder|scorer|technician|machine"
    r"|source|dataset|study|cohort|batch)(s|id|no|num|name|type|code)?(?![a-z])"
)
_MOST_SITES = 30


class SiteLink(NamedTuple):
    """`strength` is Cramér's V. `share` of `cluster` comes from `group`, against `usual` of all."""

    column: Column
    strength: float
    cluster: int
    group: str
    share: float
    usual: float


def is_like_a_site(column: Column) -> bool:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.name)
    return column.kind not in ("clock", "duration", "date", "empty") and bool(
        _SITE.search(f"{name} {column.label}".lower())
    )


def site_links(analysis: Analysis) -> list[SiteLink]:
    """The columns named like a site or a device that the clusters follow, the closest first."""
    cohort = analysis.cohort
    columns = (
        filter(is_like_a_site, cohort.table.columns.values()) if analysis.n_clusters > 1 else ()
    )
    links = (
        link_with(analysis, each.name)
        for each in columns
        if each.name not in cohort.choices.variables
    )
    return sorted((each for each in links if each), key=lambda each: -each.strength)


def link_with(analysis: Analysis, name: str) -> SiteLink | None:
    """None unless the clusters follow this column."""
    cohort = analysis.cohort
    if not 2 <= cohort.table.data[name].nunique() <= _MOST_SITES:
        return None
    groups = categories(cohort.table, name, cohort.choices)[cohort.rows].remove_unused_categories()
    known, shape = ~groups.isna(), (analysis.n_clusters, len(groups.categories))
    counts = cross_count(analysis.labels[known], groups.codes[known].astype(int), shape)
    clusters = np.flatnonzero(counts.any(axis=1))
    counts = counts[clusters]
    if min(counts.shape) < 2:
        return None
    expected, by_chance = expected_freq(counts), np.prod(np.subtract(counts.shape, 1))
    excess = ((counts - expected) ** 2 / expected).sum() - by_chance
    strength = np.sqrt(max(excess, 0) / counts.sum() / (min(counts.shape) - 1))
    if strength < FOLLOWS_SITE:
        return None
    g, k = np.unravel_index(((counts - expected) / np.sqrt(expected)).argmax(), counts.shape)
    shares = counts[g, k] / counts[g].sum(), counts[:, k].sum() / counts.sum()
    column = cohort.table.columns[name]
    return SiteLink(column, float(strength), int(clusters[g]), groups.categories[k], *shares)
