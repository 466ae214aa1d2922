from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.outcomes import population
from fmcmsn import Choices, FitSettings, analyse, open_project, replicate, replication_table
from fmcmsn.analysis.replication.sites import site_links
from fmcmsn.data.preparing.cohort import prepare
from fmcmsn.export.project.archive import project_bytes
from fmcmsn.text.replication.result import side_by_side
from tests.cohorts import VARIABLES, as_table, fitted, three_clusters
from tests.item_cohorts import two_kinds

pytestmark = pytest.mark.filterwarnings("ignore:.*new data")


def came_back(analysis, frame=None, **options):
    table = None if frame is None else as_table(frame, "second.csv")
    return list(replication_table(replicate(analysis, table, **options))["came_back"])


def test_clusters_come_back_in_a_second_sample(analysis):
    table = replication_table(replicate(analysis, as_table(three_clusters(seed=1))))
    assert list(table["came_back"]) == ["yes"] * 3
    assert table["n_own"].tolist() == pytest.approx([149, 90, 60], abs=6)
    assert table["agreement"][0] > 0.95


def test_an_absent_cluster_is_called_so_and_the_others_are_not(analysis):
    frame = three_clusters(seed=2).query("truth != 2")
    assert came_back(analysis, frame) == ["yes", "no", "yes"]


def test_one_wide_cloud_does_not_pass_for_the_clusters(analysis):
    frame, rng = three_clusters()[list(VARIABLES)], np.random.default_rng(0)
    cloud = pd.DataFrame(rng.multivariate_normal(frame.mean(), frame.cov(), 300), columns=VARIABLES)
    assert "yes" not in came_back(analysis, cloud)


def test_a_handful_of_rows_decides_nothing(analysis):
    assert came_back(analysis, three_clusters(seed=1).iloc[::25]) == ["too few"] * 3


def test_a_variable_that_the_new_cohort_lacks_is_left_out(analysis):
    found = replicate(analysis, as_table(three_clusters(seed=1).drop(columns="pulse")))
    replica = found.validation.replications[0].replicas[0]
    assert (replica.left_out, replica.counterparts[0].profile[2]) == (("pulse",), None)
    assert side_by_side(found, replica).iloc[2, 1].endswith("→ –")


def test_items_heaps_and_weights_replicate(survey_analysis):
    found = replicate(survey_analysis, as_table(two_kinds(seed=1)))
    replica = found.validation.replications[0].replicas[0]
    assert (replica.returns, replica.is_weighted) == (["yes", "yes"], True)
    assert replica.counterparts[1].share == pytest.approx(0.25, abs=0.06)  # 40% of the rows


def test_a_filter_is_lifted_so_that_the_rows_it_left_out_are_the_second_cohort():
    frame = pd.concat([three_clusters(seed).assign(wave=seed) for seed in (1, 2)])
    analysis = fitted(frame, Choices(VARIABLES, filters=[{"column": "wave", "values": ["1"]}]))
    (replica,) = replicate(analysis, by="wave").validation.replications[0].replicas
    assert (replica.group, replica.n_rows, replica.n_seen) == ("2", 299, 0)
    assert replica.returns == ["yes"] * 3
    scored = replicate(open_project(project_bytes(analysis)), as_table(frame), by="wave")
    assert [each.n_seen for each in scored.validation.replications[0].replicas] == [299, 0]


@pytest.mark.parametrize(
    ("by", "message"), [("age", "2 to 12 groups"), ("bmi", "helped to form"), (None, "Give a new")]
)
def test_a_column_that_gives_no_groups_is_refused(analysis, by, message):
    with pytest.raises(ValueError, match=message):
        replicate(analysis, by=by)


def test_clusters_that_follow_a_site_are_pointed_out(analysis):
    frame, rng = three_clusters(), np.random.default_rng(0)
    frame["DeviceType"] = np.where((frame["truth"] == 2) ^ (rng.random(300) < 0.1), "B", "A")
    frame["site"], frame["website"] = rng.choice(list("XYZ"), 300), frame["DeviceType"]
    cohort = prepare(as_table(frame), analysis.cohort.choices)
    (link,) = site_links(replace(analysis, cohort=cohort))
    assert (link.column.name, link.cluster, link.group) == ("DeviceType", 1, "B")


def test_three_of_four_subgroups_are_no_continuum_though_four_are_fitted():
    rng, shares = np.random.default_rng([10, 0]), [0.35, 0.3, 0.2, 0.15]
    first, _, second = (
        population("skewed", 500, each, 0, rng) for each in (shares, shares, [0, *shares[1:]])
    )
    cohort = prepare(first, Choices([name for name in first.columns if name != "truth"]))
    analysis = analyse(cohort, FitSettings((4,), recommend=True))
    came_back = replication_table(replicate(analysis, second))["came_back"]
    assert sorted(came_back) == ["no", "yes", "yes", "yes"]
