"""Find patient subgroups in skewed, incomplete data with outliers."""

from fmcmsn.analysis.outcomes.plan import Outcome
from fmcmsn.analysis.settings import FitSettings
from fmcmsn.api import (
    analyse,
    curve_table,
    dimensions,
    drop_idle,
    finding,
    fit_statistics,
    membership_table,
    outcome_table,
    prepare,
    ratio_tests,
    read_table,
    replicate,
    replication_table,
    save_project,
    save_report,
    score,
    transition_table,
    validate,
    variable_roles,
    verdict,
    with_outcomes,
)
from fmcmsn.cautions import CautionWarning
from fmcmsn.data.examples import load_example
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.export.labelled import labelled_data
from fmcmsn.export.project.archive import open_project
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.recommendation.recommend import recommend_model
from fmcmsn.model.selection.select import select_model
from fmcmsn.version import __version__

__all__ = [
    "FMCMSN",
    "CautionWarning",
    "Choices",
    "FitSettings",
    "Outcome",
    "__version__",
    "analyse",
    "curve_table",
    "dimensions",
    "drop_idle",
    "finding",
    "fit_statistics",
    "labelled_data",
    "load_example",
    "membership_table",
    "open_project",
    "outcome_table",
    "prepare",
    "ratio_tests",
    "read_table",
    "recommend_model",
    "replicate",
    "replication_table",
    "save_project",
    "save_report",
    "score",
    "select_model",
    "transition_table",
    "validate",
    "variable_roles",
    "verdict",
    "with_outcomes",
]
