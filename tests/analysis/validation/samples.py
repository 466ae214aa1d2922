"""Clouds and clusters to validate, fitted with the quick normal family unless told otherwise."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit

from fmcmsn.analysis.validation.run import run_resampling
from fmcmsn.data.preparing.choices import Choices
from tests.cohorts import fitted


def in_a_row(n, p, distance, rng, shares=(0.5, 0.3, 0.2)):
    """Normal clusters `distance` standard deviations apart, and each row's cluster."""
    truth = rng.choice(len(shares), n, p=shares)
    X = rng.normal(size=(n, p))
    X[:, 0] += distance * truth
    return X, truth


def skewed_cloud(n, p, rng):
    return np.exp(0.5 * (rng.normal(size=(n, p)) + rng.normal(size=(n, 1))))


def analysed(X, n_clusters, family="normal", sizes=(1, 2, 3)):
    frame = pd.DataFrame(X).add_prefix("x")
    analysis = fitted(frame, Choices(tuple(frame)), families=(family,), n_components=sizes)
    return analysis.choose((family, "full", n_clusters))


def validated(analysis, n_resamples=20, n_simulations=19, **options):
    options = {"n_starts": 5, "n_jobs": 1} | options
    return replace(
        analysis, validation=run_resampling(analysis, n_resamples, n_simulations, **options)
    )


def answers_to(traits, rng, slope=2.0):
    """Graded answers 0 to 2, item j following column j."""
    chances = expit(slope * (traits[..., None] - np.array([-0.4, 0.6])))
    return (rng.random((*traits.shape, 1)) < chances).sum(axis=2)


def classes(answers, n_clusters, values=None, kind="ordinal"):
    frame = pd.DataFrame(answers).add_prefix("q")
    types = dict.fromkeys(frame, kind)
    frame = frame.assign(**(values or {}))
    choices = Choices(tuple(frame), types=types)
    analysis = fitted(frame, choices, n_components=(1, n_clusters), families=("normal",), n_init=2)
    return analysis.choose(("normal", "full", n_clusters))


def three_profiles(n, q, rng):
    return np.where(rng.integers(3, size=(n, 1)) == np.arange(q) % 3, 1.0, -1.0)
