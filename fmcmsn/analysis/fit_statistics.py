"""The figures that papers give for each number of clusters of one kind of model."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.validation.classification import classify
from fmcmsn.analysis.validation.resampled import RatioTest
from fmcmsn.caching import cached_property
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.selection.candidates import Candidate

_COPIED = (
    "n_components", "log_likelihood", "n_parameters", "aic", "bic", "abic", "caic", "entropy",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class FitRow:
    """One model of the fit table, with its `test` against one cluster fewer if that was run."""

    candidate: Candidate
    model: FMCMSN
    cohort: Cohort
    test: RatioTest | None

    @cached_property
    def lowest_posterior(self) -> float:
        """The least of the clusters' mean probabilities among their own members."""
        if self.model.n_components == 1:
            return math.nan
        probabilities = self.model.predict_proba(self.cohort.model_input)
        return float(np.nanmin(np.diag(classify(probabilities, self.cohort.weights).confusion)))

    @cached_property
    def g_squared(self) -> tuple[float, float]:
        """G² against the table of all answer patterns, and its degrees of freedom.

        Both are NaN unless the cohort is a simple random sample of complete items.
        """
        cohort, answers = self.cohort, self.cohort.model_input
        if cohort.measured or cohort.sampling_design or answers.isna().any(axis=None):
            return math.nan, math.nan
        counts = answers.value_counts().to_numpy()
        saturated = counts @ np.log(counts / len(answers))
        n_patterns = math.prod(float(shape.size) for shape in self.model.coding_.shapes)
        return (
            max(2 * float(saturated - self.candidate.log_likelihood), 0.0),
            n_patterns - 1 - self.candidate.n_parameters,
        )

    @property
    def p_value(self) -> float:
        return self.test.p_value if self.test and not self.test.degenerate else math.nan

    @property
    def figures(self) -> dict[str, Any]:
        return {
            **{name: getattr(self.candidate, name) for name in _COPIED},
            "shares": tuple(self.model.weights_.tolist()),
            "lowest_posterior": self.lowest_posterior,
            "g_squared": self.g_squared[0],
            "dof": self.g_squared[1],
            "ratio_p": self.p_value,
            "n_simulations": len(self.test.simulated) if self.test else math.nan,
            "status": self.candidate.status,
        }


def fit_rows(analysis: Analysis) -> list[FitRow]:
    """The fits of the kind in view, by size.

    A recommendation's models have no count of parameters. With one of them in view, the kind is
    the one that the criterion prefers among the others.
    """
    selection = analysis.selection
    fitted = [each for each in selection.swept if each.model is not None]
    in_view = [each for each in fitted if each.specification == analysis.specification]
    leaders = list(filter(None, [*in_view, selection.lowest(selection.criterion), *fitted]))
    return [
        FitRow(each, each.model, analysis.cohort, analysis.ratio_tests.get(each.specification))
        for each in sorted(fitted, key=lambda each: each.n_components)
        if each.model is not None and each.specification.same_kind(leaders[0].specification)
    ]


def testable_pairs(analysis: Analysis) -> list[tuple[FMCMSN, FMCMSN]]:
    """The table's sound fits that are one cluster apart."""
    models = [row.model for row in fit_rows(analysis) if row.candidate.sound]
    return [(a, b) for a, b in pairwise(models) if b.n_components == a.n_components + 1]


def why_untestable(analysis: Analysis) -> str:
    """Why the table can have no ratio tests, or "" if it can."""
    if analysis.cohort.sampling_design is not None:
        return (
            "The likelihood-ratio test is not valid for a survey sample or repeated visits. Report "
            "BIC instead."
        )
    if not testable_pairs(analysis):
        return (
            "The likelihood-ratio test compares two fits that are one cluster apart, and there are "
            "none. Fit a range of numbers of clusters, such as 1 to 5."
        )
    return ""
