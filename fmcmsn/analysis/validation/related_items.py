"""Pairs of items that stay related within clusters, where the model takes them to be unrelated."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.stats import chi2

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.thresholds import LEAST_RELATION, LEVEL


@dataclass(frozen=True)
class ItemPair:
    """How far two items' cross-table is from the one that the clusters imply.

    `residual` is Pearson's χ² for each degree of freedom, and `strength` is Cramér's V of what
    exceeds chance. `beyond_chance` allows for the number of pairs, by Bonferroni's rule.
    """

    first: Variable
    second: Variable
    residual: float
    strength: float
    beyond_chance: bool

    @property
    def related(self) -> bool:
        return self.beyond_chance and self.strength >= LEAST_RELATION


def pair_items(analysis: Analysis) -> list[ItemPair]:
    """Every pair that someone answered both of, the most strongly related first."""
    model, cohort = analysis.model, analysis.cohort
    pairs = list(combinations(model.coding_.asked, 2))
    if not pairs:
        return []
    answers, by_item = model.coding_.encode(cohort.model_input)[1], model.mixture_.items.by_item
    variables, related = [analysis.variables[j] for j in model.coding_.items], []
    for a, b in pairs:
        weights = cohort.weights * cohort.is_compared * (answers[:, [a, b]] >= 0).all(axis=1)
        if not weights.any():
            continue
        weights *= weights.sum() / (weights @ weights)  # they now add up to Kish's effective n
        expected = (by_item[a].T * (weights @ analysis.probabilities)) @ by_item[b]
        cells = np.ravel_multi_index((answers[:, a], answers[:, b]), expected.shape, mode="clip")
        observed = np.bincount(cells, weights, expected.size).reshape(expected.shape)
        # One participant in a cell that expects next to none is no relation.
        statistic = float(((observed - expected) ** 2 / expected.clip(1)).sum())
        fewer, more = sorted(size - 1 for size in expected.shape)
        strength = float(np.sqrt(max(statistic - fewer * more, 0) / weights.sum() / fewer))
        beyond = bool(chi2.sf(statistic, fewer * more) <= LEVEL / len(pairs))
        residual = statistic / (fewer * more)
        related.append(ItemPair(variables[a], variables[b], residual, min(strength, 1), beyond))
    return sorted(related, key=lambda pair: (-pair.related, -pair.strength, -pair.residual))
