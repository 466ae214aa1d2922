"""Small fitted analyses that many tests read and none changes."""

import numpy as np
import pandas as pd
import pytest

from fmcmsn.analysis.fit_models import recommend
from fmcmsn.data.preparing.choices import Choices
from tests.cohorts import VARIABLES, fitted, three_clusters
from tests.continua import TRAIT_CHOICES, two_traits
from tests.item_cohorts import ITEMS, MIXED, SURVEY, two_kinds


def pytest_configure(config):
    # Hundreds of tests use odd data on purpose. Those that test a caution catch it themselves.
    config.addinivalue_line("filterwarnings", "ignore::fmcmsn.CautionWarning")


@pytest.fixture(scope="session")
def analysis():
    """Three clear clusters on three variables, with gaps, outliers and an empty row."""
    return fitted(three_clusters())


@pytest.fixture(scope="session")
def recommended(analysis):
    """The same, with the recommendation in view."""
    return recommend(analysis, n_jobs=1)


@pytest.fixture(scope="session")
def one_group():
    """One cloud with a wide tail and one extreme row, with the recommendation in view."""
    rng = np.random.default_rng(3)
    values = rng.normal(size=(240, 3)) * np.where(np.arange(240) < 60, 3, 1)[:, None]
    values[100, 0] = 25
    frame = pd.DataFrame(values, columns=VARIABLES)
    return fitted(frame, Choices(VARIABLES), recommend=True)


@pytest.fixture(scope="session")
def mixed_analysis():
    """Two clear clusters on continuous, two-part, ordinal and nominal variables, with gaps."""
    return fitted(two_kinds(), MIXED, n_components=(1, 2), criterion="bic")


@pytest.fixture(scope="session")
def items_analysis():
    """The same people, on five items alone."""
    return fitted(two_kinds(), ITEMS, n_components=(1, 2), criterion="bic")


@pytest.fixture(scope="session")
def survey_analysis():
    """The mixed variables, with weights and eight strata of three PSUs."""
    return fitted(two_kinds(), SURVEY, n_components=(1, 2), criterion="bic")


@pytest.fixture(scope="session")
def continuum():
    """Two dimensions behind mixed variables, with a survey's design, as the dashboard shows it."""
    analysis = fitted(two_traits(), TRAIT_CHOICES, n_components=(1,), recommend=True)
    return analysis.with_dimensions().with_profiles(3)
