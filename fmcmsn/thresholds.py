"""The limits that decide a reported conclusion, each with its source.

A *convention* is this project's own round number: no study or benchmark set it. Where a benchmark
is named, it measures the rule with the limit in place.
"""

from typing import NamedTuple


class Bar(NamedTuple):
    """In log-likelihood a participant: what each pair of clusters must gain by lying apart, and
    one group's head start."""

    separation: float
    head_start: float


# Tests
LEVEL = 0.05  # the customary level, for every test
#: A bootstrap ratio test may reject after this many simulated cohorts, which give p = 0.04, if the
#: observed ratio is this many times their largest. `benchmarks.validation ratio`.
FEWEST_TO_REJECT, FAR_BEYOND = 24, 2.0
#: Cochran's rule: χ² fails if over this share of the expected counts are under this number.
SMALL_EXPECTED_COUNT, MOST_SMALL_COUNTS = 5, 0.2

# The recommendation and the finding. docs/recommendation.md has the rule. Set on the designs of
# `benchmarks.finding` and with its real data in view, then measured on fresh cohorts.
#: In held-out log-likelihood: the cost of a transform, of skewness or of a change of shape; of a
#: cluster; and the margin under which another number of clusters is shown too.
CHOICE_COST, CLUSTER_COST, CLOSE_MARGIN = 3.0, 4.0, 5.0
#: Real clouds never quite follow a model, so clusters with shapes of their own always gain a
#: little, and must show more. Two equal subgroups gain 0.015 at 2.2 SDs, and 0.05 at 2.8.
SHARED_SHAPE, OWN_SHAPES = Bar(0.015, 0.015), Bar(0.05, 0.12)
SHAPE_COST = 0.001  # a participant, for each parameter in a further cluster's own shape
#: Among many variables some direction divides even noise, and the folds inherit it from the fit to
#: all rows. So beyond these few, each measurement adds to a cluster's cost. Set on normal clouds of
#: 9 to 30 variables; `benchmarks.finding wide`.
FEW_VARIABLES, VARIABLE_COST = 12, 2.0
#: With fewer rows neither skewness nor t tails are tried, since a few rows would decide them.
ROWS_FOR_SHAPE = 100
FEWEST_MEMBERS, SMALLEST_SHARE = 10, 0.01  # a smaller cluster is a knot of outliers; conventions
#: The standard errors by which clusters must lead the continuum, which is customary; and by which
#: continuous traits must lead latent classes, which is less because they are the simpler account.
LEAD_ERRORS, TRAIT_LEAD_ERRORS = 2.0, 1.0
FEWEST_PATTERNS = 64  # possible patterns of answers, as from six yes/no items; a convention
DISTINCT_SDS = 4.0  # so far apart, 1 in 44 is put in the wrong one of two subgroups; a convention
#: A sixth left out moves a fit about half as much as a bootstrap resample does, so this Jaccard
#: similarity in the folds is about `STABLE`.
STEADY = 0.88

# Fits
#: A simpler fit within this much of a criterion is about as good. The customary difference.
NEAR_TIE = 2
#: A variable fits poorly if its Kolmogorov distance passes both the first, a convention, and
#: Kolmogorov's 95% limit, which is the second over √n and lenient for a fitted model.
NEGLIGIBLE_MISMATCH, KOLMOGOROV_LIMIT = 0.03, 1.36
#: Items stay related within clusters from this Cramér's V. A convention.
LEAST_RELATION = 0.1

# Certainty
#: Jaccard similarities of a stable, a doubtful and a dissolved cluster (Hennig, 2007, and his
#: `clusterboot`). Replication uses the first and the last.
STABLE, DOUBTFUL, DISSOLVED = 0.75, 0.6, 0.5
#: A participant is between clusters under the first probability, and unsettled if kept in their
#: cluster by a smaller share of resamples than the second. Conventions.
CLEAR_PROBABILITY, SETTLED = 0.7, 0.8

# Outliers
#: The paper's rule for the t family: this quantile of the squared Mahalanobis distance.
MAHALANOBIS_LEVEL = 0.95
#: A value this many SDs out is flagged; a normal one is so far 7 times in a million. A convention;
#: `benchmarks.recommendation errors`.
FAR_SDS = 4.5
#: A transformed value need be only this far out, if it is `FAR_SDS` out in the data's units.
RARE_SDS = 3.0
#: Answers are improbable under this tail probability. A convention; `benchmarks.answer_flags`.
RARE_PATTERN = 0.001
#: A cluster with over this share flagged has a wide tail, and only those beyond this many of its
#: SDs are extreme. Conventions.
WIDE_TAIL, EXTREME_DISTANCE = 0.1, 4.0

# Variables
#: Variables that all correlate this much are near-duplicates. A convention.
NEAR_DUPLICATE = 0.8
#: A variable is idle if the clusters explain less of it than this share, or than chance would by
#: this many SDs. Rules of thumb, set with the designs of `benchmarks.variables` in view.
LEAST_EXPLAINED, SDS_BEYOND_CHANCE = 0.04, 5.0
CARRIES = 0.02  # it carries the clusters if this share would move without it; a convention

# Dimensions
#: A dimension must add this to a row's log-likelihood, as one correlation of 0.17 does. Large
#: cohorts would otherwise show many trivial ones. A convention; `benchmarks.dimensions recovery`.
LEAST_DIMENSION_GAIN = 0.015
SALIENT_LOADING = 0.3  # a variable belongs to a dimension from here; the customary limit
#: Scores are reliable from the first, and rough under the second. The customary limits.
RELIABLE, ROUGH = 0.7, 0.5
#: Tucker's congruence of loadings that are equal, and fairly similar (Lorenzo-Seva and ten Berge,
#: 2006). They must also keep this share of their size, which is a convention.
SAME_LOADINGS, SIMILAR_LOADINGS, LEAST_STRENGTH = 0.95, 0.85, 0.6
FEWEST_FOR_LOADINGS = 100  # fewer rows cannot show that a dimension is absent; a convention

# Comparisons and outcomes
FEWEST_TO_COMPARE = 5  # a cluster's values, or an outcome's events; a convention
#: No correction is made that would multiply a cluster's error by over the first, a convention; or
#: by over the second and leave it above the third, in SDs, which is more than the labels' bias in
#: a difference of one SD. Those two were set with poLCA's `cheating` in view.
MAX_AMPLIFICATION, COSTLY_AMPLIFICATION, WIDEST_CORRECTED_ERROR = 10.0, 2.0, 0.3
#: A log ratio with a larger standard error is withheld, as its interval would span about a
#: million-fold. A convention.
LARGEST_ERROR = 3.5
EVENTS_TO_ADJUST = 10  # for each term, in the test of what groups add; the customary rule
#: A variable is made from the clustering variables if they explain this share of its variation
#: within clusters. A convention.
CIRCULAR = 0.7
#: A cluster in fewer effective PSUs gets no interval or test; `benchmarks.outcomes size`.
FEWEST_PSUS = 3
FEW_DOF = 8  # a design with fewer degrees of freedom draws a caution; a convention
EVENTS_PER_TERM = 5  # fewer draw a caution; a convention

# Visits
#: A visit is rare with fewer participants than this, or than this share of them. Conventions.
FEWEST_AT_A_VISIT, RARE_VISIT = 10, 0.05
#: A cluster has drifted if a variable lies this many SDs from where it was at the first visit, and
#: beyond chance at this level, over all comparisons. Conventions; `benchmarks.visits warnings`.
DRIFT_SDS, DRIFT_LEVEL = 0.3, 0.01
#: A correlation between visits within clusters draws a caution from here; the same benchmark.
RESEMBLANCE = 0.1

# Other cohorts
#: A cluster came back if its profile moved at most this share of the way to the nearest other.
#: A convention; `benchmarks.outcomes replication`.
SAME_PROFILE = 0.5
FEWEST_EXPECTED = 10  # fewer expected members cannot show that a cluster is absent; a convention
#: Clusters follow a site from this Cramér's V. Set with polysomnograms from four sources in view,
#: where it is 0.52 (docs/outcome-methods.md).
FOLLOWS_SITE = 0.4
#: A variable has shifted if its range changed by this factor, and an item if this share would have
#: to answer otherwise. Shares must also pass a test at the last level. Conventions.
SHIFTED_SPREAD, SHIFTED_ANSWERS, SHIFT_LEVEL = 4, 0.25, 1e-3
EXTREME_SDS = 6  # a scored value this far out is named even if it is not flagged; a convention
