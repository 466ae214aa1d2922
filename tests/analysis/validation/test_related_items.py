"""Items that stay related within clusters."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2_contingency

from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.text.validation.checks import validation_checks
from tests.analysis.validation.samples import answers_to, classes, three_profiles
from tests.cohorts import fitted


def test_an_item_that_echoes_another_is_named():
    rng = np.random.default_rng(10)
    answers = answers_to(three_profiles(900, 12, rng), rng)
    answers[:, 3] = np.where(rng.random(900) < 0.5, answers[:, 0], answers[:, 3])
    evidence = Evidence(classes(answers, 3))
    assert [(p.first.name, p.second.name) for p in evidence.item_pairs if p.related] == [
        ("q0", "q3")
    ]
    assert validation_checks(evidence)[-1].code == "related items"


def test_with_one_cluster_a_pairs_residual_is_pearsons():
    rng = np.random.default_rng(11)
    frame = pd.DataFrame(answers_to(np.tile(rng.normal(size=(300, 1)), 2), rng), columns=["a", "b"])
    choices = Choices(("a", "b"), types=dict.fromkeys("ab", "nominal"))
    [pair] = Evidence(fitted(frame, choices, n_components=(1,), regularize=False)).item_pairs
    expected = chi2_contingency(pd.crosstab(frame.a, frame.b))
    assert pair.residual == pytest.approx(expected.statistic / expected.dof, rel=1e-4)
