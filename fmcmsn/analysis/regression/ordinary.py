"""A regression on known columns, and the tests that need its likelihood."""

from dataclasses import replace

import numpy as np
from scipy.linalg import eigh

from fmcmsn.analysis.regression.estimates import Estimates, JointTest, Sampling, chi_squared
from fmcmsn.analysis.regression.models import Dependent, fit_regression, likelihood_of
from fmcmsn.analysis.regression.newton import FAINT_RIDGE, ridge_inverse
from fmcmsn.analysis.significance import joint_p


def with_intercept(design: np.ndarray, y: Dependent) -> np.ndarray:
    """A last column of ones, unless the model is Cox's."""
    if y.kind == "survival":
        return design
    return np.concatenate([design, np.ones((*design.shape[:-1], 1))], axis=-1)


def ordinary_regression(columns: np.ndarray, y: Dependent, sampling: Sampling) -> Estimates:
    """Fit a linear, logistic or Cox model, with the sampling weights.

    Parameters
    ----------
    columns : ndarray of shape (m, k)
        The regressors, of about unit spread, without an intercept.
    y : Dependent
    sampling : Sampling

    Returns
    -------
    Estimates
        Of the k coefficients, then any intercept. The covariance follows a survey's design.
        For independent rows it is HC2 in a linear model, and otherwise the inverse information.
    """
    design, weights = with_intercept(columns, y), sampling.weights[:, None]
    solution = fit_regression(design[:, None], weights, y)
    inverse = solution.inverse_information
    if y.is_ratio and sampling.survey is None:
        return Estimates(solution.coefficients, inverse, sampling, inverse_information=inverse)
    leverage = np.sum(design @ inverse * design, axis=1)
    fit = sampling.estimates(solution.coefficients, weights * solution.influence[:, 0], leverage)
    return replace(fit, inverse_information=inverse) if y.is_ratio else fit


def likelihood_ratio_test(tested: np.ndarray, covariates: np.ndarray, y: Dependent) -> JointTest:
    """That the `tested` columns (m, q) add nothing to the `covariates`, in independent rows."""
    ones, q = np.ones((len(tested), 1)), tested.shape[1]
    full, null = (
        fit_regression(with_intercept(columns, y)[:, None], ones, y).log_likelihood
        for columns in (np.hstack([tested, covariates]), covariates)
    )
    statistic = max(2 * (full - null), 0.0)
    return JointTest(statistic, q, joint_p(statistic, q, np.inf))


def score_test(
    tested: np.ndarray, covariates: np.ndarray, y: Dependent, sampling: Sampling, *, sparse: bool
) -> JointTest:
    """The same under a survey's design, for the indicators of its groups.

    Where events are `sparse`, a group that has none shows almost no variance between its PSUs. The
    covariance is then at least what the model implies for independent rows with these weights.
    """
    others, weights = with_intercept(covariates, y)[:, None], sampling.weights[:, None]
    design, q = np.concatenate([tested[:, None], others], axis=2), tested.shape[1]
    null = np.r_[np.zeros(q), fit_regression(others, weights, y).coefficients]
    point = likelihood_of(y)(design, weights, y, null)
    information = point.information
    residualise = np.vstack([np.eye(q), -ridge_inverse(information[q:, q:]) @ information[q:, :q]])
    scores = weights * point.scores()[:, 0] @ residualise
    covariance = sampling.covariance(scores)
    if sparse:
        expected = likelihood_of(y)(design, weights**2, y, null).information
        least = residualise.T @ expected @ residualise + FAINT_RIDGE * np.eye(q)
        design_effects, directions = eigh(covariance, least)
        covariance = least @ directions * np.maximum(design_effects, 1) @ directions.T @ least
    statistic = chi_squared(scores.sum(axis=0), covariance)
    dof = sampling.dof(range(len(sampling.members)))
    return JointTest(statistic, q, joint_p(statistic, q, dof))
