"""Everything computed from an analysis. The pages, the report and the workbook show this."""

from functools import cached_property

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.missingness.patterns import Missingness
from fmcmsn.analysis.outliers import EXTREME_DISTANCE, farthest_values, outlier_rows
from fmcmsn.analysis.profiles.differences import Comparison, compare_clusters
from fmcmsn.analysis.profiles.summaries import Tally, summarise, tally
from fmcmsn.analysis.rare_answers import pattern_rarity
from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.analysis.validation.verdict import Verdict, judge


class Results:
    """Each result is computed once, when first needed, and never again for another reader.

    What a reader may not see is withheld when it is shown, so it changes no other number.
    """

    def __init__(self, analysis: Analysis, missingness: Missingness | None = None) -> None:
        self.analysis = analysis
        self.missingness = missingness or Missingness(analysis.cohort)
        self.evidence = Evidence(analysis)

    @cached_property
    def summaries(self) -> dict[str, pd.DataFrame]:
        return {name: summarise(self.analysis, name) for name in self.analysis.cohort.variables}

    @cached_property
    def tallies(self) -> dict[str, Tally]:
        """The categories of each variable that has them, and the heaps of the others, if any."""
        return {name: tally(self.analysis, name) for name in self.analysis.cohort.variables}

    @cached_property
    def comparisons(self) -> dict[str, Comparison]:
        return compare_clusters(self.analysis)

    @cached_property
    def farthest_values(self) -> np.ndarray:
        return farthest_values(self.analysis)

    @cached_property
    def pattern_rarity(self) -> np.ndarray:
        return pattern_rarity(self.analysis.model, self.analysis.cohort.model_input)

    @property
    def extreme(self) -> np.ndarray:
        """The flagged rows that are far out even for a cluster with a wide tail, (n,)."""
        return self.analysis.outliers & (self.farthest_values > EXTREME_DISTANCE)

    @cached_property
    def outlier_rows(self) -> np.ndarray:
        return outlier_rows(self.analysis, self.farthest_values)

    @cached_property
    def verdict(self) -> Verdict:
        return judge(self.evidence)
