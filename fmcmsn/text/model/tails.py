"""Each kind of tail in words."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.model.tails.contaminated import ContaminatedTails
from fmcmsn.model.tails.normal import Tails
from fmcmsn.model.tails.student import StudentTails
from fmcmsn.thresholds import RARE_PATTERN
from fmcmsn.wording import number

_LARGEST_NU = 200


@dataclass(frozen=True)
class TailText:
    """Its `rows` of the parameter table with their `notes`, and how it flags outliers.

    `outlier_rule` is for a page, and `flagged_by` continues a sentence of the methods.
    """

    rows: Callable[[Analysis], list[list[str]]] = lambda _: []
    notes: tuple[str, ...] = ()
    outlier_rule: str = ""
    flagged_by: str = ""


def tail_text(analysis: Analysis) -> TailText:
    """With items, the rule for outliers also covers improbable answers."""
    text = _TEXTS[analysis.family.tails if analysis.measured else Tails]
    if not analysis.items:
        return text
    odds = f"1 in {1 / RARE_PATTERN:,.0f}"
    rule = (
        f"Answers get a score that passes 0.5 where under {odds} of the group would answer as "
        "improbably."
    )
    score = f"a score for improbable answers (0.5 at a tail probability of {odds})"
    if not text.outlier_rule:
        stay = "Outliers stay in the analysis."
        return replace(text, outlier_rule=f"{rule} {stay}", flagged_by=score)
    return replace(
        text,
        outlier_rule=f"{text.outlier_rule} {rule} The larger of the two is shown.",
        flagged_by=f"{text.flagged_by.rstrip(',')}, or {score}",
    )


def _contaminated_rows(analysis: Analysis) -> list[list[str]]:
    tails = analysis.model.mixture_.continuous.tails.arrays
    spreads = zip(tails["beta"], analysis.has_atypical, strict=True)
    return [
        ["Share of typical participants (α)", *(number(alpha, 3) for alpha in tails["alpha"])],
        [
            "Variance of atypical participants, as a multiple (β)",
            *(number(beta) + ("" if known else "*") for beta, known in spreads),
        ],
    ]


def _student_rows(analysis: Analysis) -> list[list[str]]:
    degrees = analysis.model.mixture_.continuous.tails.arrays["nu"]
    shown = (number(nu, 1) if nu <= _LARGEST_NU else f">{_LARGEST_NU}" for nu in degrees)
    return [["Degrees of freedom (ν)", *shown]]


_TEXTS = {
    Tails: TailText(),
    ContaminatedTails: TailText(
        _contaminated_rows,
        notes=(
            "α is the share of the group that follows its main pattern; the rest are atypical. "
            "At 1 the group has no outliers.",
            "β is how many times larger the variance of the atypical participants is. A star "
            "marks a β that means little, because the group has almost none of them.",
        ),
        outlier_rule="The outlier probability is the chance that a participant belongs to the "
        "widely spread part of their group and not to its main part. One very far value can "
        "raise it too. Outliers stay in the analysis, with less weight in the fit.",
        flagged_by="a posterior probability of belonging to their group's contaminating part",
    ),
    StudentTails: TailText(
        _student_rows,
        notes=(
            "ν says how heavy the tails are: under 10, extreme values are common; over 30, the "
            "tails are close to normal.",
        ),
        outlier_rule="The t model has no outlier probability of its own. It is given a score that "
        "passes 0.5 where the Mahalanobis distance passes the 95th percentile of chi-squared, so "
        "it flags about 5% of participants even in clean data.",
        flagged_by="an outlier score, which is 0.5 at the 95th percentile of the squared "
        "Mahalanobis distance,",
    ),
}
