"""The rival of any clusters of items: one group, whose members differ in one continuous trait.

Ordinal items follow the graded-response model, and nominal ones Bock's. The trait may be skewed,
but has one hump. Continuous variables predict it, so nothing is assumed about their own shape.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, exprel, logit, softmax

from fmcmsn.model.blocks.items import ItemShape, category_columns, indicators

# Evenly spaced nodes follow steep items better than Gauss–Hermite's, which thin out too early.
_NODES = np.linspace(-4.5, 4.5, 37)
_MOST_SKEW = 1.0
# Keeps the parameters of empty categories finite, and is too weak to move the others.
_RIDGE = 1e-3
_MOST_STEPS, _TOLERANCE = 300, 5e-7


@dataclass(frozen=True, eq=False)
class FittedTrait:
    """Each row's log-probability of its answers and its expected trait, both (n,)."""

    log_density: np.ndarray
    scores: np.ndarray
    n_parameters: int


class _Graded:
    """J ordinal items of C categories. Each has a slope, a threshold and ln steps to the others."""

    @staticmethod
    def start(shares: np.ndarray, means: np.ndarray) -> np.ndarray:
        codes = np.arange(shares.shape[1])
        centred = codes - (shares @ codes)[:, None]
        r = (shares * centred * means).sum(axis=1) / np.sqrt((shares * centred**2).sum(axis=1))
        r = 0.9 * r.clip(-0.95, 0.95)
        stretch = (1 - r**2) ** -0.5
        cuts = logit(shares.cumsum(axis=1)[:, :-1]) * stretch[:, None]
        return np.column_stack([1.7 * r * stretch, cuts[:, 0], np.log(np.diff(cuts))])

    def __init__(self, parameters: np.ndarray, trait: np.ndarray) -> None:
        self.slopes, self.trait = parameters[:, 0], trait
        self.steps = np.exp(parameters[:, 2:].clip(-30, 5))
        cuts = np.column_stack([parameters[:, 1], self.steps]).cumsum(axis=1)
        self.above = expit(self.slopes[:, None, None] * trait - cuts[..., None])
        ones = np.ones_like(self.above[:, :1])
        shares = -np.diff(self.above, axis=1, prepend=ones, append=0 * ones)
        self.probabilities = shares + 1e-12  # (J, C, nodes)

    def gradient(self, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of Σ counts ln probabilities, in the parameters and in the trait at each node."""
        pull = np.diff(counts / self.probabilities, axis=1) * self.above * (1 - self.above)
        by_node, by_cut = pull.sum(axis=1), -pull.sum(axis=2)
        from_here = by_cut[:, ::-1].cumsum(axis=1)[:, ::-1]
        parts = [by_node @ self.trait, from_here[:, 0], from_here[:, 1:] * self.steps]
        return np.column_stack(parts), self.slopes @ by_node


class _Nominal:
    """J nominal items. Every category but the first has a slope and an intercept."""

    @staticmethod
    def start(shares: np.ndarray, means: np.ndarray) -> np.ndarray:
        logs = np.log(shares) - means**2 / 2
        return np.hstack([means[:, 1:] - means[:, :1], logs[:, 1:] - logs[:, :1]])

    def __init__(self, parameters: np.ndarray, trait: np.ndarray) -> None:
        self.slopes, intercepts = np.hsplit(parameters, 2)
        self.trait = trait
        logits = self.slopes[..., None] * trait + intercepts[..., None]
        logits = np.concatenate([np.zeros_like(logits[:, :1]), logits], axis=1)
        self.probabilities = softmax(logits, axis=1) + 1e-300

    def gradient(self, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        pull = (counts - counts.sum(axis=1, keepdims=True) * self.probabilities)[:, 1:]
        in_trait = np.einsum("jc,jcq->q", self.slopes, pull)
        return np.hstack([pull @ self.trait, pull.sum(axis=2)]), in_trait


class _Likelihood:
    """The parameters are the trait's skew, its regression on the covariates, then the items'."""

    def __init__(
        self,
        answers: np.ndarray,
        shapes: Sequence[ItemShape],
        covariates: np.ndarray,
        weights: np.ndarray,
    ) -> None:
        self.given, self.weights = indicators(answers, shapes), weights
        self.covariates = _whitened(covariates, weights)
        self.places: dict[ItemShape, list[range]] = {}  # items of one shape are computed together
        for shape, columns in zip(shapes, category_columns(shapes), strict=True):
            self.places.setdefault(shape, []).append(range(columns.start, columns.stop))

        scores = _first_component(answers, shapes, weights)
        totals = weights @ self.given + 0.5
        means = (weights * scores) @ self.given / totals
        parts = [np.zeros(1), (weights * scores) @ self.covariates / weights.sum()]
        for shape, places in self.places.items():
            shares = totals[places] / totals[places].sum(axis=1, keepdims=True)
            parts.append((_Graded if shape.ordinal else _Nominal).start(shares, means[places]))
        self.start = np.concatenate([part.ravel() for part in parts])
        self.ends = np.cumsum([part.size for part in parts])[:-1]

    def evaluate(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each row's log-density (n,) and posterior (n, nodes), and the gradient of their sum."""
        [skew], regression, *of_items = np.split(parameters, self.ends)
        trait, logs = _warped(skew), np.empty((self.given.shape[1], len(_NODES)))
        blocks = []
        for (shape, places), own in zip(self.places.items(), of_items, strict=True):
            block = (_Graded if shape.ordinal else _Nominal)(own.reshape(len(places), -1), trait)
            logs[places] = np.log(block.probabilities)
            blocks.append(block)

        # This precision around the regression leaves the trait a variance of 1 in all.
        root = np.sqrt(1 + 4 * regression @ regression)
        prior = -(1 + root) / 4 * _NODES[None] ** 2
        if regression.size:
            prior = prior + np.outer(self.covariates @ regression, _NODES)
        log_density, posterior = _normalised(self.given @ logs + prior)
        scale, prior = _normalised(prior)

        counts = self.given.T @ (posterior * self.weights[:, None])
        pulls = [
            block.gradient(counts[places])
            for block, places in zip(blocks, self.places.values(), strict=True)
        ]
        in_skew = sum(pull for _, pull in pulls) @ (_warped(skew + 1e-5) - _warped(skew - 1e-5))
        powers = np.column_stack([_NODES, _NODES**2])
        first, second = (posterior @ powers - prior @ powers).T * self.weights
        in_regression = first @ self.covariates - second.sum() * regression / root
        gradient = [[in_skew / 2e-5], in_regression, *(pull.ravel() for pull, _ in pulls)]
        return log_density - scale, posterior, np.concatenate(gradient)

    def loss(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        log_density, _, gradient = self.evaluate(parameters)
        value, n = _RIDGE * parameters @ parameters - self.weights @ log_density, self.weights.sum()
        return value / n, (2 * _RIDGE * parameters - gradient) / n


def fit_trait(
    answers: np.ndarray, shapes: Sequence[ItemShape], covariates: np.ndarray, weights: np.ndarray
) -> FittedTrait:
    """Maximise the likelihood of answers (n, q), −1 where missing, given covariates (n, p)."""
    likelihood = _Likelihood(answers, shapes, covariates, weights)
    start = likelihood.start
    found = minimize(
        likelihood.loss,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=[(-_MOST_SKEW, _MOST_SKEW)] + [(None, None)] * (len(start) - 1),
        options={"maxiter": _MOST_STEPS, "ftol": _TOLERANCE, "maxcor": 30},
    )
    log_density, posterior, _ = likelihood.evaluate(found.x)
    scores = posterior @ _NODES
    # The trait's direction is arbitrary. It is made to rise with the later categories.
    rises = np.cov(scores, answers.clip(0).sum(axis=1))[0, 1] >= 0
    return FittedTrait(log_density, scores if rises else -scores, len(start))


def _warped(skew: float) -> np.ndarray:
    """The trait at each node: normal for a skew of 0, and otherwise log-normal."""
    return _NODES * exprel(skew * _NODES)


def _normalised(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """ln Σ exp of each row, and the row's terms as shares of that sum."""
    top = logs.max(axis=1)
    terms = np.exp((logs - top[:, None]).clip(-200))  # subnormal numbers are slow
    totals = terms.sum(axis=1)
    return top + np.log(totals), terms / totals[:, None]


def _whitened(covariates: np.ndarray, weights: np.ndarray) -> np.ndarray:
    centred = covariates - weights @ covariates / weights.sum()
    variances, axes = np.linalg.eigh((centred.T * weights) @ centred / weights.sum())
    kept = variances > 1e-8
    return centred @ axes[:, kept] / np.sqrt(variances[kept])


def _first_component(
    answers: np.ndarray, shapes: Sequence[ItemShape], weights: np.ndarray
) -> np.ndarray:
    """A first guess at the trait, (n,), with variance 1."""
    parts = []
    for own, shape in zip(answers.T, shapes, strict=True):
        part = own[:, None] if shape.ordinal else own[:, None] == np.arange(shape.size)
        seen = weights * (own >= 0) / max(weights @ (own >= 0), 1e-12)
        centred = (part - seen @ part) * (own >= 0)[:, None]
        parts.append(centred / np.sqrt((seen @ centred**2).sum() + 1e-9))
    table = np.hstack(parts)
    variances, axes = np.linalg.eigh((table.T * weights) @ table / weights.sum())
    return table @ axes[:, -1] / np.sqrt(variances[-1] + 1e-9)
