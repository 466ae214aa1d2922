from dataclasses import replace

import numpy as np
import pytest

from fmcmsn.analysis.results import Results
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.cohort import prepare
from fmcmsn.text.profiles.differences import comparison_methods, comparison_tables, pair_table
from tests.cohorts import VARIABLES, as_table, three_clusters


@pytest.fixture(scope="module")
def described(analysis):
    """The shared fit, with awkward describing variables."""
    frame, rng = three_clusters(), np.random.default_rng(0)
    n = len(frame)
    minutes = (rng.normal(0, 20, n) + 60 * (frame["truth"] - 2)).round().astype(int)
    extra = {
        "bedtime": [f"{m // 60 % 24:02}:{m % 60:02}" for m in minutes],
        "noise": rng.normal(size=n),
        "partial": np.where(frame["truth"] == 2, np.nan, rng.normal(size=n)),
        "one_cluster": np.where(frame["truth"] == 2, rng.normal(size=n), np.nan),
        "site": [f"site {k}" for k in rng.integers(30, size=n)],
    }
    choices = Choices(VARIABLES, ("age", "sex", *extra), "id")
    return replace(analysis, cohort=prepare(as_table(frame.assign(**extra)), choices))


def test_real_differences_are_found_and_noise_is_not(described):
    comparisons = Results(described).comparisons
    assert not set(comparisons) & set(VARIABLES)
    ages = [estimate.value for estimate in comparisons["age"].estimates().values()]
    assert ages == pytest.approx([16, 17, 18], abs=0.3)
    assert comparisons["age"].result.standardised(ages[1] - ages[0]) == pytest.approx(1, abs=0.3)
    male = comparisons["sex"].estimates(comparisons["sex"].categories.index("Male"))
    assert [estimate.value for estimate in male.values()] == pytest.approx(
        [0.25, 0.5, 0.75], abs=0.12
    )
    assert comparisons["sex"].adjusted_p == pytest.approx(3 * comparisons["sex"].p_value)
    finding, _ = comparison_tables(Results(described)).values()
    assert finding.sentence == "Allowing for 5 tests, the clusters differ in age, sex and bedtime."


def test_bedtimes_are_averaged_across_midnight(described):
    bedtime = Results(described).comparisons["bedtime"]
    first, _, last = (estimate.value % 24 for estimate in bedtime.estimates().values())
    assert (first, last) == pytest.approx((23, 1), abs=0.1)
    assert pair_table(bedtime).table["Cohen's d"].astype(float).tolist() == pytest.approx(
        [-3, -6, -3], abs=0.6
    )


def test_what_cannot_be_compared_is_explained(described):
    finding, estimates = comparison_tables(Results(described)).values()
    assert "one_cluster is left out: fewer than two clusters" in finding.note
    assert "site is left out: it has more than 20 categories" in finding.note
    assert "The clustering variables get no p-values" in finding.note
    assert pair_table(Results(described).comparisons["partial"]).table["Clusters"].tolist() == [
        "1 − 3"
    ]
    assert estimates.table.set_index("Estimate [95% CI]").loc["partial", described.titles[1]] == "–"


def test_one_cluster_has_no_comparison(analysis):
    one = analysis.choose((*analysis.chosen[:2], 1))
    assert (comparison_tables(Results(one)), comparison_methods(Results(one))) == ({}, "")
    assert "Holm" in comparison_methods(Results(analysis))
