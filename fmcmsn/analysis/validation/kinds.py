"""Whether the answers to items show kinds of participant, or degrees of something.

A dip in density says nothing here: answers are discrete, and one strong trait heaps them at both
ends. So the clusters must predict the answers better than one continuous trait does. Any two of
them must also resist a trait of their own, or slices of several traits would pass for kinds.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import logsumexp, ndtri, softmax

from fmcmsn.analysis.validation.trait import FittedTrait, fit_trait
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.model.blocks.items import ItemBlock, ItemShape, category_columns, indicators
from fmcmsn.model.coding import TWO_PART
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.parallel import single_threaded_blas

#: In standard errors: the lead that clusters need over the trait, and that a trait needs over two.
KINDS_LEAD, CONTINUUM_LEAD = 2.0, 1.5
#: A larger cohort is judged on a random sample of this many rows.
MOST_ANSWERS = 12_000
# A ladder's steps account for the first share of the trait's variance. If they also beat the trait,
# it must account for the second share of the differences between them.
_STEPPED, _IN_LINE = 0.4, 0.8
_FEWEST_PSUS, _FEWEST_IN_A_PAIR, _NEGLIGIBLE = 12, 10, 0.01


@dataclass(frozen=True)
class Contest:
    """Clusters against a trait, on the same answers.

    Attributes
    ----------
    log_likelihoods, n_parameters : the clusters', then the trait's
    lead : the clusters' lead in log-likelihood, once each parameter is charged for as by AIC
    standard_errors : that lead, in Vuong's standard errors
    related : whether the better of the two beats unrelated answers, by BIC
    """

    log_likelihoods: tuple[float, float]
    n_parameters: tuple[int, int]
    lead: float
    standard_errors: float
    related: bool


@dataclass(frozen=True, eq=False)
class Kinds:
    """What the answers say of a model's clusters.

    Attributes
    ----------
    overall : all the clusters against one trait
    pairs : each two against a trait of their own; empty unless the clusters win overall
    scores, labels, weights : (n,), the rows' expected trait, cluster and weight
    stepped : the share of the scores' variance that lies between clusters
    in_line : the share of the clusters' differences in answers that follows the trait
    """

    overall: Contest
    pairs: dict[tuple[int, int], Contest]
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
        return {
            pair
            for pair, own in self.pairs.items()
            if own.related and own.standard_errors > -CONTINUUM_LEAD
        }

    def distance(self, pair: tuple[int, int]) -> float:
        """Between two clusters' mean scores; infinite if one has no members."""
        first, second = (self.scores[self.labels == cluster] for cluster in pair)
        return float(abs(first.mean() - second.mean())) if first.size and second.size else np.inf

    @property
    def follow_trait(self) -> bool:
        """Whether the clusters, if no gap separates them, are steps along the trait."""
        explained = self.in_line >= _IN_LINE if self.beats_trait else self.overall.lead <= 0
        return self.overall.related and self.stepped >= _STEPPED and explained


@dataclass(frozen=True, eq=False)
class _Rows:
    """Rows as a contest sees them. `gates` (n, G) is ln π f of the continuous variables alone."""

    answers: np.ndarray
    covariates: np.ndarray
    gates: np.ndarray
    weights: np.ndarray
    units: np.ndarray

    def take(self, rows: np.ndarray) -> "_Rows":
        return _Rows(*(array[rows] for array in vars(self).values()))


def true_items(model: FMCMSN) -> np.ndarray:
    """The places in the model's block of items that are not a two-part variable's heaps."""
    coding = model.coding_
    return np.flatnonzero([coding.codes[j].type != TWO_PART for j in coding.items])


def weigh_kinds(model: FMCMSN, cohort: Cohort) -> Kinds | None:
    """None if the items are too few to show a trait: that takes three, or two and a measurement."""
    places = true_items(model)
    if len(places) + bool(model.coding_.continuous) < 3:
        return None
    block, G = model.mixture_.items.marginal(places), model.n_components
    with single_threaded_blas():
        rows = _rows(model, cohort, places)
        # Clusters that were fitted to more rows than these flatter these less.
        seen = min(1, MOST_ANSWERS / len(rows.weights))
        if seen < 1:
            rng = np.random.default_rng(0)
            rows = rows.take(rng.choice(len(rows.weights), MOST_ANSWERS, replace=False))
        posterior = softmax(rows.gates + block.log_density(rows.answers).T, axis=1)
        trait = fit_trait(rows.answers, block.shapes, rows.covariates, rows.weights)
        size = _n_parameters(block.shapes, G, model.ordered, rows.covariates.shape[1])
        own = _log_density(block, rows.answers, rows.gates)
        overall = _contest(own, size, trait, rows, block.shapes, rows.weights, seen)
        labels = posterior.argmax(axis=1)
        shares = _along_the_trait(trait.scores, labels, rows, block.shapes)
        kinds = Kinds(overall, {}, trait.scores, labels, rows.weights, *shares)
        for pair in combinations(range(G), 2) if kinds.beats_trait else ():
            members = posterior[:, pair]
            if contest := _pair(block, pair, model.ordered, rows, members):
                kinds.pairs[pair] = contest
    return kinds


def _rows(model: FMCMSN, cohort: Cohort, places: np.ndarray) -> _Rows:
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
    units = np.arange(len(X))
    if survey and survey.psus is not None and len(np.unique(survey.psus)) >= _FEWEST_PSUS:
        units = survey.psus
    return _Rows(answers[:, places], covariates, gates, cohort.weights, units)


def _log_density(block: ItemBlock, answers: np.ndarray, gates: np.ndarray) -> np.ndarray:
    """Of each row's answers given its continuous variables, (n,)."""
    return logsumexp(gates + block.log_density(answers).T, axis=1) - logsumexp(gates, axis=1)


def _n_parameters(shapes: tuple[ItemShape, ...], G: int, ordered: bool, p: int) -> int:
    """The items' parameters, and those of a logistic regression of the cluster on p variables."""
    own = sum(s.size + G - 2 if s.ordinal and ordered else G * (s.size - 1) for s in shapes)
    return own + (G - 1) * (1 + p)


def _counted(answers: np.ndarray, shapes: tuple[ItemShape, ...], weights: np.ndarray) -> ItemBlock:
    """Free probabilities for each column of weights (n, G)."""
    return ItemBlock.from_odds(weights.T @ indicators(answers, shapes) + 0.01, shapes)


def _pair(
    block: ItemBlock, pair: tuple[int, int], ordered: bool, rows: _Rows, members: np.ndarray
) -> Contest | None:
    """Two clusters against a trait, among rows that count by their probability of either."""
    kept = members.sum(axis=1) > _NEGLIGIBLE
    if members.sum() < _FEWEST_IN_A_PAIR:
        return None
    rows, shapes = rows.take(kept), block.shapes
    members = members[kept] * rows.weights[:, None]
    weights, p = members.sum(axis=1), rows.covariates.shape[1]
    trait = fit_trait(rows.answers, shapes, rows.covariates, weights)
    # The trait is fitted to these two alone, so they too may drop what they share with the others.
    forms = [
        (block.take(np.array(pair)), ordered),
        (_counted(rows.answers, shapes, members), False),
    ]
    contests = [
        _contest(
            _log_density(own, rows.answers, rows.gates[:, pair]),
            _n_parameters(shapes, 2, in_order, p),
            trait,
            rows,
            shapes,
            weights,
        )
        for own, in_order in forms
    ]
    return max(contests, key=lambda contest: contest.lead)


def _contest(
    log_density: np.ndarray,
    size: int,
    trait: FittedTrait,
    rows: _Rows,
    shapes: tuple[ItemShape, ...],
    weights: np.ndarray,
    seen: float = 1.0,
) -> Contest:
    # Kish's design effect: unequal weights let each parameter fit that much more noise.
    cost = weights @ rows.weights / weights.sum()
    own, rival = float(weights @ log_density), float(weights @ trait.log_density)
    lead = own - rival - cost * (seen * size - trait.n_parameters)
    differences = log_density - trait.log_density - (own - rival) / weights.sum()
    totals = np.bincount(np.unique(rows.units, return_inverse=True)[1], weights * differences)
    # The floor keeps two all but equal fits from being told apart by their parameters alone.
    error = np.sqrt(max(totals @ totals, cost))

    unrelated = _counted(rows.answers, shapes, weights[:, None]).log_density(rows.answers)[0]
    price, fewest = cost * np.log(weights.sum()) / 2, _n_parameters(shapes, 1, False, 0)
    best = max(own - price * (size - fewest), rival - price * (trait.n_parameters - fewest))
    related = bool(best > weights @ unrelated)
    sizes = size, trait.n_parameters
    return Contest((own, rival), sizes, float(lead), float(lead / error), related)


def _along_the_trait(
    scores: np.ndarray, labels: np.ndarray, rows: _Rows, shapes: tuple[ItemShape, ...]
) -> tuple[float, float]:
    """`stepped` and `in_line` of `Kinds`."""
    members = (labels[:, None] == np.unique(labels)) * rows.weights[:, None]
    members /= members.sum()
    shares, centred = members.sum(axis=0), scores - members.sum(axis=1) @ scores
    steps = centred @ members / shares
    between = shares @ steps**2
    if between < 1e-12:
        return 0.0, 0.0
    probabilities = _counted(rows.answers, shapes, members * len(scores)).probabilities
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
