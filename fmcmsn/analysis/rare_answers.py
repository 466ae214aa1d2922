"""Patterns of answers that are improbable in a participant's own cluster.

A pattern's rarity is the share of the cluster expected to answer the same items at least as
improbably. It is a p-value, so few are flagged where the model is right, however many the items.
"""

from typing import Any

import numpy as np

from fmcmsn.model.estimator import FMCMSN
from fmcmsn.thresholds import RARE_PATTERN

# Log-probabilities are rounded to a grid, on which the distribution of their sum is exact.
_FINEST_STEP, _MOST_STEPS = 0.02, 4000
# Without smoothing a category can have probability 0, which would stretch the grid for nothing.
_LEAST_PROBABILITY = 1e-12
_PATTERNS_AT_ONCE = 256


def flags_values(model: FMCMSN) -> bool:
    """Whether the model can find a participant's measurements atypical."""
    return bool(model.coding_.continuous) and model.specification_.family.flags_outliers


def can_flag(model: FMCMSN) -> bool:
    """Whether the model can find a participant atypical, by measurements or by answers."""
    return flags_values(model) or bool(model.coding_.asked)


def outlier_scores(model: FMCMSN, X: Any) -> np.ndarray:
    """The larger of the model's outlier probability and the score of the answers, (n,)."""
    by_values = model.outlier_proba(X)
    if not model.coding_.asked:
        return by_values
    return np.maximum(by_values, rarity_score(pattern_rarity(model, X)))


def rarity_score(rarity: np.ndarray) -> np.ndarray:
    """From 0 for the commonest pattern, or none, through 0.5 at `RARE_PATTERN`, towards 1."""
    odds = RARE_PATTERN / (1 - RARE_PATTERN) * (1 - rarity)
    return odds / (odds + rarity)


def pattern_rarity(model: FMCMSN, X: Any) -> np.ndarray:
    """Each row's rarity in its most probable cluster, (n,); 1 if it answered no item."""
    asked, labels = model.coding_.asked, model.predict(X)
    rarity = np.ones(len(labels))
    if asked:
        answers, tables = model.coding_.encode(X)[1][:, asked], model.mixture_.items.by_item
        for cluster in np.unique(labels):
            rows = labels == cluster
            rarity[rows] = _tail(answers[rows], [tables[k][cluster] for k in asked])
    return rarity


def _tail(answers: np.ndarray, probabilities: list[np.ndarray]) -> np.ndarray:
    """P(the answered items are together at least as surprising as these), for each row."""
    surprises = [np.log(item.max() / item.clip(_LEAST_PROBABILITY)) for item in probabilities]
    step = max(_FINEST_STEP, sum(item.max() for item in surprises) / _MOST_STEPS)
    steps = [np.rint(item / step).astype(int) for item in surprises]
    size = 2 << int(sum(item.max() for item in steps) // 2).bit_length()
    answered = answers >= 0
    given = np.column_stack([item[codes] for item, codes in zip(steps, answers.T, strict=True)])
    totals = given.sum(axis=1, where=answered)
    # The law of a sum of independent terms is the product of their Fourier transforms.
    transforms = [
        np.fft.rfft(np.bincount(item, chances, size))
        for item, chances in zip(steps, probabilities, strict=True)
    ]
    patterns, places = np.unique(answered, axis=0, return_inverse=True)
    places = places.ravel()  # NumPy 2.0.0 gives a column
    tail = np.empty(len(answers))
    for first in range(0, len(patterns), _PATTERNS_AT_ONCE):
        some = patterns[first : first + _PATTERNS_AT_ONCE]
        product = np.ones((len(some), size // 2 + 1), dtype=complex)
        for transform, has in zip(transforms, some.T, strict=True):
            product[has] *= transform
        at_least = np.fft.irfft(product, size)[:, ::-1].cumsum(axis=1)[:, ::-1]
        rows = (places >= first) & (places < first + len(some))
        tail[rows] = at_least[places[rows] - first, totals[rows]]
    return np.where(totals == 0, 1.0, tail.clip(_LEAST_PROBABILITY, 1))
