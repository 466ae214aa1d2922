import numpy as np
import pandas as pd

from fmcmsn import Choices
from fmcmsn.export.labelled import added_columns
from tests.cohorts import fitted, three_clusters
from tests.pages.reading import text_of


def test_the_first_outlier_is_explained_and_the_threshold_lengthens_the_list(
    visit, workspace, analysis
):
    workspace.open(analysis)
    app = visit("outliers")
    assert "070004 is in cluster 1" in text_of(app)
    assert len(app.dataframe[0].value) == analysis.outliers.sum()
    app.slider("outlier_threshold").set_value(0.01).run()
    assert len(app.dataframe[0].value) == (analysis.outlier_probabilities > 0.01).sum()
    assert workspace.current.outlier_threshold == 0.01


def test_a_family_that_cannot_flag_says_which_can(visit, workspace):
    workspace.open(fitted(three_clusters(), n_components=(3,), families=("skew-t",)))
    assert "contaminated skew-normal models can" in text_of(visit("outliers"))


def test_improbable_answers_are_flagged_and_explained_with_items_alone(visit, workspace):
    rng = np.random.default_rng(0)
    says_yes = rng.random((400, 12)) < np.repeat([0.05, 0.95], 200)[:, None]
    says_yes[0] = np.arange(12) < 5
    frame = pd.DataFrame(np.where(says_yes, "Yes", "No")).add_prefix("q")
    choices = Choices(tuple(frame), types=dict.fromkeys(frame, "nominal"))
    analysis = fitted(frame, choices, n_components=(2,))
    workspace.open(analysis)
    text = text_of(visit("outliers"))
    yes = analysis.model.category_probabilities_
    share, name = min((yes[f"q{j}"].iloc[analysis.labels[0], 1], f"q{j}") for j in range(5))
    assert "Row 1 is in cluster" in text
    assert "would answer as improbably" in text
    assert f"“Yes” to {name} ({share:.1%})" in text
    assert added_columns(analysis)["outlier"][0] == 1
