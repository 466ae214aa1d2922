import io
from functools import partial

import numpy as np
import pandas as pd
import pytest

from fmcmsn import Choices, labelled_data
from fmcmsn.analysis.results import Results
from fmcmsn.text.profiles.summaries import profile_numbers
from tests.cohorts import EMPTY_ROW, VARIABLES, WILD_ROW, fitted, three_clusters

ADDED = [
    "cluster", "cluster_name", "cluster_probability", "probability_1", "probability_2",
    "probability_3", "outlier", "outlier_probability",
]  # fmt: skip


def read_back(analysis, file_format="csv", **options):
    read = pd.read_csv if file_format == "csv" else partial(pd.read_excel, engine="openpyxl")
    return read(io.BytesIO(labelled_data(analysis, file_format, **options)), dtype={"id": str})


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_every_row_and_column_comes_back_followed_by_the_labels(analysis, file_format):
    frame, labelled = three_clusters(), read_back(analysis, file_format)
    assert list(labelled) == [*frame, *ADDED]
    pd.testing.assert_frame_equal(labelled[list(frame)], frame, check_dtype=False)
    assert labelled.loc[EMPTY_ROW, ADDED].isna().all()
    assert list(labelled["cluster"].dropna()) == list(analysis.labels + 1)
    assert labelled.loc[WILD_ROW, "outlier"] == 1


def test_means_recomputed_from_the_export_are_the_profiles(analysis):
    means = read_back(analysis).groupby("cluster").mean(numeric_only=True)
    for row in profile_numbers(Results(analysis)).itertuples():
        assert means.loc[row.cluster, row.variable] == pytest.approx(row.mean, rel=1e-12)


def test_no_added_column_overwrites_the_users():
    labelled = read_back(fitted(three_clusters().assign(cluster="mine"), n_components=(3,)))
    assert set(labelled["cluster"]) == {"mine"}
    assert set(labelled["cluster_2"].dropna()) == {1, 2, 3}


def test_imputed_values_are_extra_columns_in_the_original_units():
    frame = three_clusters()
    analysis = fitted(frame, Choices(VARIABLES, log=("pulse",)), n_components=(3,))
    labelled = read_back(analysis, imputed=True).drop(EMPTY_ROW)
    gaps = labelled["pulse"].isna()
    assert labelled["pulse_imputed"][~gaps].equals(labelled["pulse"][~gaps])
    centres = np.array([65, 66, 88])[labelled["truth"][gaps] - 1]
    assert list(labelled["pulse_imputed"][gaps]) == pytest.approx(centres, abs=5)


def test_a_family_that_cannot_flag_leaves_the_flags_empty():
    labelled = read_back(fitted(three_clusters(), n_components=(3,), families=("normal",)))
    assert labelled[["outlier", "outlier_probability"]].isna().all(axis=None)
