"""Whether the answers to items show kinds of participant, or degrees of something.

A dip in density says nothing here: answers are discrete, and one strong trait heaps them at both
ends. So the clusters must predict the answers better than one continuous trait does. Any two of
them must also resist a trait of their own, or slices of several traits would pass for kinds.
"""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import ndtri, softmax

from fmcmsn.analysis.validation.contest import (
    KINDS_LEAD,
    AnswerRows,
    Contest,
    contest_of_all,
    contest_of_two,
    counted_answers,
)
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.model.blocks.items import ItemShape, category_columns
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.parallel import single_threaded_blas
from fmcmsn.model.resampling.draws import sampling_units

#: A larger cohort is judged on a random sample of this many rows.
MOST_ANSWERS = 12_000
# A ladder's steps account for the first share of the trait's variance. If they also beat the trait,
# it must account for the second share of the differences between them.
_STEPPED, _IN_LINE = 0.4, 0.8


@dataclass(frozen=True, eq=False)
class Kinds:
    """What the answers say of a model's clusters.

    Attributes
    ----------
    overall : all the clusters against one trait
    pairs : two against a trait of their own; only if the clusters win overall, and only those
        that nearer pairs have not already joined
    distances : (G, G), Bhattacharyya's, between the clusters' answers
    scores, labels, weights : (n,), the rows' expected trait, cluster and weight
    stepped : the share of the scores' variance that lies between clusters
    in_line : the share of the clusters' differences in answers that follows the trait
    """

    overall: Contest
    pairs: dict[tuple[int, int], Contest]
    distances: np.ndarray
    scores: np.ndarray
    labels: np.ndarray
    weights: np.ndarray
    stepped: float
    in_line: float

    @property
    def beats_trait(self) -> bool:
        return self.overall.related and self.overall.standard_errors >= KINDS_LEAD

    @property
    def apart(self) -> set[tuple[int, int]]:
        """The pairs of clusters that answer differently, with no continuum between them."""
        return {pair for pair, contest in self.pairs.items() if contest.separates}

    @property
    def follow_trait(self) -> bool:
        """Whether the clusters, if no gap separates them, are steps along the trait."""
        explained = self.overall.lead <= 0
        if self.beats_trait:
            filled = any(contest.shows_continuum for contest in self.pairs.values())
            explained = filled and self.in_line >= _IN_LINE
        return self.overall.related and self.stepped >= _STEPPED and explained


def weigh_kinds(model: FMCMSN, cohort: Cohort) -> Kinds | None:
    """None if the items are too few to show a trait: that takes three, or two and a measurement."""
    places = np.array(model.coding_.asked, dtype=int)
    if len(places) + bool(model.coding_.continuous) < 3:
        return None
    block = model.mixture_.items.marginal(places)
    distances = np.array([block.distances(own) for own in block.probabilities])
    with single_threaded_blas():
        rows = _rows(model, cohort, places)
        # Clusters that were fitted to more rows than these flatter these less.
        seen = min(1, MOST_ANSWERS / len(rows.weights))
        if seen < 1:
            rng = np.random.default_rng(0)
            rows = rows.take(rng.choice(len(rows.weights), MOST_ANSWERS, replace=False))
        posterior = softmax(rows.gates + block.log_density(rows.answers).T, axis=1)
        overall, trait = contest_of_all(block, model.ordered, rows, seen)
        labels = posterior.argmax(axis=1)
        shares = _along_the_trait(trait.scores, labels, rows, block.shapes)
        kinds = Kinds(overall, {}, distances, trait.scores, labels, rows.weights, *shares)
        if not kinds.beats_trait:
            return kinds
        pairs, groups = {}, np.arange(len(distances))
        for a, b in sorted(combinations(range(len(groups)), 2), key=distances.__getitem__):
            if groups[a] == groups[b]:
                continue
            if contest := contest_of_two(block, (a, b), model.ordered, rows, posterior):
                pairs[a, b] = contest
                if not contest.separates:
                    groups[groups == groups[b]] = groups[a]
    return replace(kinds, pairs=pairs)


def _rows(model: FMCMSN, cohort: Cohort, places: np.ndarray) -> AnswerRows:
    X, coding, survey = cohort.model_input, model.coding_, cohort.survey
    answers = coding.encode(X)[1]
    gates, covariates = np.tile(np.log(model.weights_), (len(X), 1)), np.empty((len(X), 0))
    if coding.continuous:
        measured, values = model.marginal(coding.continuous), X.iloc[:, coding.continuous]
        gates += measured.component_log_density(values)
        # Normal scores, so that neither a skewed scale nor a wild value handicaps the trait.
        ranks = pd.DataFrame(measured.impute(values)).rank().to_numpy()
        off_heap = [
            answers[:, k] == shape.size - 1
            for k, shape in enumerate(coding.shapes)
            if k not in places
        ]
        covariates = np.column_stack([ndtri(ranks / (len(X) + 1)), *off_heap])
    units = sampling_units(len(X), survey.psus if survey else None)
    return AnswerRows(answers[:, places], covariates, gates, cohort.weights, units)


def _along_the_trait(
    scores: np.ndarray, labels: np.ndarray, rows: AnswerRows, shapes: tuple[ItemShape, ...]
) -> tuple[float, float]:
    """`stepped` and `in_line` of `Kinds`."""
    members = (labels[:, None] == np.unique(labels)) * rows.weights[:, None]
    members /= members.sum()
    shares, centred = members.sum(axis=0), scores - members.sum(axis=1) @ scores
    steps = centred @ members / shares
    between = shares @ steps**2
    if between < 1e-12:
        return 0.0, 0.0
    probabilities = counted_answers(rows.answers, shapes, members * len(scores)).probabilities
    profiles = np.hstack(
        [
            probabilities[:, own] @ np.linspace(0, 1, shape.size)[:, None]
            if shape.ordinal
            else probabilities[:, own] / np.sqrt(2)
            for shape, own in zip(shapes, category_columns(shapes), strict=True)
        ]
    )
    profiles -= shares @ profiles
    followed = (((shares * steps) @ profiles) ** 2).sum() / between
    stepped = between / (members.sum(axis=1) @ centred**2)
    return float(stepped), float(followed / max((shares @ profiles**2).sum(), 1e-12))
