"""The latent-normal factor model for measurements and items, and its number of dimensions."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from fmcmsn.model.coding import Coding
from fmcmsn.model.continuum.estimation import estimate, first_guess
from fmcmsn.model.continuum.indicators import Indicators, Responses
from fmcmsn.model.continuum.likelihood import Parameters, RowBatch, slices
from fmcmsn.model.continuum.quadrature import answers_log_density
from fmcmsn.model.continuum.single_trait import SingleTrait
from fmcmsn.model.observations import Observations

MOST_DIMENSIONS = 6
# The measurements' density is a mixture of normals with these multiples of one covariance matrix.
_INFLATIONS = np.array([0.7, 1, 2, 5, 25, 1e3, 1e6])
_PRIOR_ROWS = np.array([0.1, 10, 0.1, 0.1, 0.1, 0.1, 0.1])
_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class FactorModel:
    """One group, whose members differ along independent standard normal dimensions.

    A measurement is linear in them, and an item is a linear response cut at thresholds.

    Attributes
    ----------
    indicators : how the variables are standardised and ordered
    parameters : the slopes, in an arbitrary rotation, and each indicator's own distribution
    tail_shares : the share of rows whose measurements have each of the `_INFLATIONS`
    log_likelihood : of the fitted rows, standardised and without wild values; it compares only
        numbers of dimensions
    trait : with items and one dimension, a closer fit to the answers, for `log_density` alone
    """

    indicators: Indicators
    parameters: Parameters
    tail_shares: np.ndarray
    log_likelihood: float
    trait: SingleTrait | None = None

    @property
    def n_dimensions(self) -> int:
        return self.parameters.slopes.shape[1]

    @property
    def n_parameters(self) -> int:
        """Free parameters, with two for the measurements' tails. A rotation costs none."""
        (count, d), p = self.parameters.slopes.shape, len(self.indicators.centres)
        slopes = min(count * d - d * (d - 1) // 2, count * (count - 1) // 2)
        return int(slopes + (self.indicators.sizes - 1).sum() + 2 * p + 2 * (p > 0))

    def log_density(self, observations: Observations) -> np.ndarray:
        """Of each row's observed cells, in the units of its `values`, (n,).

        It is the measurements' heavy-tailed density, times the probability of the answers given
        the measurements that are not wild.
        """
        responses = self.indicators.responses(observations)
        total = np.zeros(len(responses))
        if len(responses.levels):
            total += self._answered(responses.tamed())
        if len(responses.values):
            inflated = _inflated_densities(self.parameters, responses.values)
            total += logsumexp(inflated + np.log(self.tail_shares)[:, None], axis=0)
            total -= np.log(self.indicators.scales) @ ~np.isnan(responses.values)
        return total

    def scores(self, observations: Observations) -> tuple[np.ndarray, np.ndarray]:
        """Each row's posterior means (n, d) and covariances (n, d, d) on the dimensions."""
        responses = self.indicators.responses(observations).tamed()
        distinct, places = responses.distinct()
        _, means, covariances = _posteriors(self.parameters, distinct, self.indicators.sizes)
        return means[places], covariances[places]

    def variable_loadings(self, coding: Coding) -> np.ndarray:
        """Each variable's correlations with the dimensions, (variables, d).

        A nominal item has the mean of its steps', and a two-part variable those of its amount.
        """
        loadings, p = self.parameters.loadings, len(coding.continuous)
        of_variables = np.empty((len(coding.codes), self.n_dimensions))
        for item, j in enumerate(coding.items):
            of_variables[j] = loadings[p:][self.indicators.items == item].mean(axis=0)
        of_variables[coding.continuous] = loadings[:p]
        return of_variables

    def _answered(self, responses: Responses) -> np.ndarray:
        """The ln probability of each row's answers, given its measurements."""
        (distinct, places), sizes = responses.distinct(), self.indicators.sizes
        log_density = np.empty(len(distinct))
        for rows in slices(len(distinct)):
            some = distinct.take(rows)
            prior = _given_values(self.parameters, some.values)[1:]
            if self.trait:
                log_density[rows] = self.trait.log_density(some.levels, prior)
            else:
                posterior = _posteriors(self.parameters, some, sizes)[1:]
                log_density[rows] = answers_log_density(
                    self.parameters, some.levels, sizes, prior, posterior
                )
        return log_density[places]


def fit_factors(
    observations: Observations,
    n_dimensions: int,
    start: FactorModel | None = None,
    *,
    for_scores: bool = False,
) -> FactorModel:
    """Fit the factor model by lightly penalised maximum likelihood. Nothing is random.

    Parameters
    ----------
    observations : rows whose `values` are already transformed
    n_dimensions : from 0, for independent variables; no more are fitted than there are indicators
    start : a fit to the same variables, perhaps on other rows. With another number of dimensions it
        lends only its scales, as the correlations then give a better start.
    for_scores : whether to spare the refinement that only `log_density` uses
    """
    indicators = start.indicators if start else Indicators.learn(observations)
    n_dimensions = min(n_dimensions, len(indicators))
    responses = indicators.responses(observations)
    tame, _ = responses.tamed().distinct()
    if start and start.n_dimensions == n_dimensions:
        guess = start.parameters
    else:
        guess = first_guess(tame, indicators.sizes, n_dimensions)
    parameters, log_likelihood = estimate(tame, indicators.sizes, guess)
    tail_shares, trait = _tail_shares(parameters, responses), None
    if n_dimensions == 1 and len(tame.levels) and not for_scores:
        prior = _given_values(parameters, tame.values)[1:]
        trait = SingleTrait.fit(parameters, tame, indicators.sizes, prior)
    return FactorModel(indicators, parameters, tail_shares, log_likelihood, trait)


def choose_factors(
    observations: Observations, most: int = MOST_DIMENSIONS, least_gain: float = 0.0
) -> FactorModel:
    """Add dimensions for as long as Hannan and Quinn's criterion improves.

    Its charge lies between AIC's, which adds dimensions of noise, and BIC's, which misses weak
    ones. Weights count as rows, so a survey's must be scaled to their number. A dimension must
    also add `least_gain` to the log-likelihood of a row, however many there are.
    """
    n = observations.weights.sum()
    charge = np.log(np.log(max(n, 16)))
    best = fit_factors(observations, 0)
    while best.n_dimensions < most:
        larger = fit_factors(observations, best.n_dimensions + 1, best)
        added = larger.n_parameters - best.n_parameters
        gain = larger.log_likelihood - best.log_likelihood
        if added <= 0 or gain <= max(charge * added, least_gain * n):
            break
        best = larger
    return best


def identifiable_dimensions(n_variables: int) -> int:
    """Ledermann's bound. Two variables are allowed one, which holds their correlation."""
    bound = int((2 * n_variables + 1 - np.sqrt(8 * n_variables + 1)) / 2 + 1e-9)
    return max(bound, int(n_variables > 1))


def _posteriors(
    parameters: Parameters, responses: Responses, sizes: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Approximate log-densities (n,), means (n, d) and covariances (n, d, d)."""
    n, d = len(responses), parameters.slopes.shape[1]
    log_density, means, covariances = np.empty(n), np.empty((n, d)), np.empty((n, d, d))
    for rows in slices(n):
        posterior = RowBatch(responses.take(rows), sizes, np.float64).posterior(
            parameters, _TOLERANCE
        )
        log_density[rows], means[rows] = posterior.log_density, posterior.means.T
        covariances[rows] = posterior.covariances.transpose(2, 0, 1)
    return log_density, means, covariances


def _given_values(
    parameters: Parameters, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The same, exactly, from the measurements (p, n) alone."""
    p, n = values.shape
    alone = replace(parameters, slopes=parameters.slopes[:p], steps=np.empty((0, 1)))
    return _posteriors(alone, Responses(values, np.empty((0, n), int), np.ones(n)), np.arange(0))


def _inflated_densities(parameters: Parameters, values: np.ndarray) -> np.ndarray:
    """The measurements' normal log-density at each of the `_INFLATIONS`, (inflations, n)."""
    seen, inflations = ~np.isnan(values), _INFLATIONS[:, None]
    peak = _given_values(parameters, np.where(seen, parameters.means[:, None], np.nan))[0]
    fall = peak - _given_values(parameters, values)[0]
    return peak - fall / inflations - seen.sum(axis=0) * np.log(inflations) / 2


def _tail_shares(parameters: Parameters, responses: Responses) -> np.ndarray:
    shares = _PRIOR_ROWS / _PRIOR_ROWS.sum()
    if not len(responses.values):
        return shares
    logs = _inflated_densities(parameters, responses.values)
    densities = np.exp((logs - logs.max(axis=0)).clip(-200))
    for _ in range(50):
        counts = shares * (densities @ (responses.weights / (shares @ densities))) + _PRIOR_ROWS
        shares = counts / counts.sum()
    return shares
