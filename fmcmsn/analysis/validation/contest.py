"""Clusters against a continuous trait: which of them predicts the answers to items better."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, softmax

from fmcmsn.analysis.validation.trait import FittedTrait, fit_trait
from fmcmsn.model.blocks.items import ItemBlock, ItemShape, indicators

#: In standard errors: the lead that shows kinds, and the trait's lead that shows a continuum.
KINDS_LEAD, CONTINUUM_LEAD = 2.0, 1.5
#: Between those, a continuum is shown by a lead this far short of the one that true kinds get.
SHORTFALL = 3.5
_FEWEST_IN_A_PAIR, _NEGLIGIBLE = 10, 0.02


@dataclass(frozen=True)
class Contest:
    """Clusters against a trait, on the same answers.

    Attributes
    ----------
    log_likelihoods, n_parameters : the clusters', then the trait's
    lead : the clusters' lead in log-likelihood, once each parameter is charged for as by AIC
    standard_errors : that lead, in Vuong's standard errors
    related : whether the better of the two beats unrelated answers, by BIC
    shortfall : how much greater `standard_errors` is in answers simulated from the clusters,
        where that was tried
    """

    log_likelihoods: tuple[float, float]
    n_parameters: tuple[int, int]
    lead: float
    standard_errors: float
    related: bool
    shortfall: float = 0.0

    @property
    def shows_continuum(self) -> bool:
        return self.standard_errors <= -CONTINUUM_LEAD or self.shortfall >= SHORTFALL

    @property
    def separates(self) -> bool:
        return self.related and not self.shows_continuum


@dataclass(frozen=True, eq=False)
class AnswerRows:
    """Rows as a contest sees them. `gates` (n, G) is ln π f of the continuous variables alone."""

    answers: np.ndarray
    covariates: np.ndarray
    gates: np.ndarray
    weights: np.ndarray
    units: np.ndarray

    def take(self, rows: np.ndarray) -> "AnswerRows":
        return AnswerRows(*(array[rows] for array in vars(self).values()))


def contest_of_all(
    block: ItemBlock, ordered: bool, rows: AnswerRows, seen: float
) -> tuple[Contest, FittedTrait]:
    """`rows` are the share `seen` of those that the clusters were fitted to."""
    return _best_against_best([(block, ordered)], rows, rows.weights, seen)


def contest_of_two(
    block: ItemBlock, pair: tuple[int, int], ordered: bool, rows: AnswerRows, posterior: np.ndarray
) -> Contest | None:
    """Among rows that count by their probability of either cluster; None if they are too few."""
    shares = posterior[:, pair].sum(axis=1)
    if shares.sum() < _FEWEST_IN_A_PAIR:
        return None
    kept, block = shares > _NEGLIGIBLE, block.take(np.array(pair))
    rows = replace(rows, gates=rows.gates[:, pair]).take(kept)
    weights = shares[kept] * rows.weights
    contest = _two_against_trait(block, ordered, rows, weights)
    if not contest.separates or contest.standard_errors >= KINDS_LEAD:
        return contest
    # With few items or rows, even true kinds only draw with a trait. Would these have won?
    rng = np.random.default_rng(pair)
    drawn = block.draw((rows.gates + rng.gumbel(size=rows.gates.shape)).argmax(axis=1), rng)
    simulated = replace(rows, answers=np.where(rows.answers < 0, -1, drawn))
    if_true = _two_against_trait(block, ordered, simulated, weights)
    return replace(contest, shortfall=if_true.standard_errors - contest.standard_errors)


def _two_against_trait(
    block: ItemBlock, ordered: bool, rows: AnswerRows, weights: np.ndarray
) -> Contest:
    members = softmax(rows.gates + block.log_density(rows.answers).T, axis=1) * weights[:, None]
    # The trait is fitted to these two alone, so they too may drop what they share with the others.
    forms = [(block, ordered), (counted_answers(rows.answers, block.shapes, members), False)]
    return _best_against_best(forms, rows, weights)[0]


def _best_against_best(
    forms: list[tuple[ItemBlock, bool]], rows: AnswerRows, weights: np.ndarray, seen: float = 1.0
) -> tuple[Contest, FittedTrait]:
    """The best form of the clusters, in order or not, against the best trait; and the plain one."""
    shapes, (_, G), p = forms[0][0].shapes, rows.gates.shape, rows.covariates.shape[1]

    def against(trait: FittedTrait) -> tuple[Contest, bool]:
        contests = []
        for block, ordered in forms:
            own = _log_density(block, rows.answers, rows.gates)
            size = _n_parameters(shapes, G, ordered, p)
            contests.append((_contest(own, size, trait, rows, shapes, weights, seen), ordered))
        return max(contests, key=lambda each: each[0].lead)

    trait = fit_trait(rows.answers, shapes, rows.covariates, weights)
    contest, ordered = against(trait)
    # Clusters that are free of the items' order must beat a trait that is free of it too.
    free = [shape._replace(ordinal=False) for shape in shapes]
    if not ordered and free != list(shapes) and not contest.shows_continuum:
        other, _ = against(fit_trait(rows.answers, free, rows.covariates, weights))
        contest = min(contest, other, key=lambda each: each.lead)
    return contest, trait


def _log_density(block: ItemBlock, answers: np.ndarray, gates: np.ndarray) -> np.ndarray:
    """Of each row's answers given its continuous variables, (n,)."""
    return logsumexp(gates + block.log_density(answers).T, axis=1) - logsumexp(gates, axis=1)


def _n_parameters(shapes: tuple[ItemShape, ...], G: int, ordered: bool, p: int) -> int:
    """The items' parameters, and those of a logistic regression of the cluster on p variables."""
    own = sum(s.size + G - 2 if s.ordinal and ordered else G * (s.size - 1) for s in shapes)
    return own + (G - 1) * (1 + p)


def counted_answers(
    answers: np.ndarray, shapes: tuple[ItemShape, ...], weights: np.ndarray
) -> ItemBlock:
    """Free probabilities for each column of weights (n, G)."""
    return ItemBlock.from_odds(weights.T @ indicators(answers, shapes) + 0.01, shapes)


def _contest(
    log_density: np.ndarray,
    size: int,
    trait: FittedTrait,
    rows: AnswerRows,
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

    unrelated = counted_answers(rows.answers, shapes, weights[:, None]).log_density(rows.answers)[0]
    price, fewest = cost * np.log(weights.sum()) / 2, _n_parameters(shapes, 1, False, 0)
    best = max(own - price * (size - fewest), rival - price * (trait.n_parameters - fewest))
    related = bool(best > weights @ unrelated)
    sizes = size, trait.n_parameters
    return Contest((own, rival), sizes, float(lead), float(lead / error), related)
