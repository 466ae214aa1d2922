import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from fmcmsn.analysis.cluster_map import ClusterMap
from fmcmsn.figures.map_plot import map_plane
from fmcmsn.text.cluster_map import direction_words


def test_the_directions_are_fishers_discriminants(analysis):
    found = ClusterMap(analysis)
    fisher = LinearDiscriminantAnalysis().fit_transform(analysis.completed, analysis.labels)
    for side in (0, 1):
        assert abs(np.corrcoef(found.points[:, side], fisher[:, side])[0, 1]) > 0.98
    assert found.shares.sum() == pytest.approx(1, abs=0.01)
    own = [np.corrcoef(column, found.points[:, 0])[0, 1] for column in analysis.completed.T]
    assert found.correlations[:, 0] == pytest.approx(own, abs=0.06)
    assert "sleep" in direction_words(found, 0) + direction_words(found, 1)


@pytest.mark.parametrize("fixture", ["analysis", "mixed_analysis", "one_group"])
def test_a_contour_encloses_its_share_of_the_cluster(request, fixture):
    analysis = request.getfixturevalue(fixture)
    found = ClusterMap(analysis)
    plane, inside = map_plane(found, whole_range=True), []
    for contour in found.contours([0.8]):
        enclosed = np.concatenate([plane.within(line) for line in contour.lines])
        inside.append(np.sum(analysis.labels[enclosed] == contour.cluster))
    assert sum(inside) / len(analysis.labels) == pytest.approx(0.8, abs=0.06)
