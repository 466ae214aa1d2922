"""The comparison on describing variables as tables and sentences."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from functools import partial

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.correction.levels import Means, Proportions
from fmcmsn.analysis.profiles.differences import MOST_CATEGORIES, Comparison
from fmcmsn.analysis.results import Results
from fmcmsn.data.preparing.short_labels import in_a_sentence
from fmcmsn.text.correction import (
    circular_caution,
    correction_methods,
    correction_note,
    inference_cautions,
    why_untested,
)
from fmcmsn.text.finding import Finding
from fmcmsn.thresholds import FEWEST_TO_COMPARE, LEVEL
from fmcmsn.wording import NO_VALUE, count, joined, listed, number, p_text, percent, with_interval

WHY_NO_P_VALUES = (
    "The clustering variables get no p-values: the groups were made to differ on them, so a test "
    "would be significant even with no real subgroups. The same goes for a describing variable "
    "that is computed from them, or closely tied to one."
)
_OBSTACLES = {
    "few values": f"fewer than two {{nouns}} have {FEWEST_TO_COMPARE} values",
    "constant": "all its values are the same",
    "many categories": f"it has more than {MOST_CATEGORIES} categories",
    "few PSUs": "its values, or a group's, lie in too few PSUs for a standard error",
}


def comparison_tables(results: Results, withheld: Collection[str] = ()) -> dict[str, Finding]:
    """The comparison's tables by title; none without describing variables or with one cluster.

    The categories of `withheld` variables are not listed. Their tests stay, and count.
    """
    comparisons = results.comparisons
    if not comparisons:
        return {}
    tables = {
        "Tests on describing variables": significance_table(comparisons, results.analysis.nouns)
    }
    shown = [each for name, each in comparisons.items() if each.result and name not in withheld]
    if shown:
        tables["Means and percentages"] = _estimate_table(results.analysis, shown)
    return tables


def formatter(comparison: Comparison) -> Callable[[float], str]:
    """How the comparison's estimates are printed."""
    return partial(percent, decimals=0) if comparison.categories else comparison.variable.format


def comparison_methods(results: Results) -> str:
    """The comparison as a paper's methods section would describe it, if there is one."""
    compared = [each.result for each in results.comparisons.values() if each.result]
    if not compared:
        return ""
    clustering, corrected = results.clustering, any(each.corrected for each in compared)
    how = (
        "with sandwich intervals for means and Wilson's for proportions. Welch's and "
        "Pearson's tests"
    )
    if clustering.survey:
        how = (
            "as a subpopulation, with the sampling weights and Taylor-linearised variances. "
            "Adjusted "
            "Wald tests for means and Rao–Scott tests for proportions"
        )
    elif corrected:
        how += ", the latter with Rao and Scott's adjustment for the correction,"
    return joined(
        f"{clustering.noun.title()}s were compared on variables that did not form them, among "
        f"participants with a value, {how} were adjusted across variables by Holm's method.",
        correction_methods(clustering, "each variable") if corrected else "",
    )


def significance_table(comparisons: dict[str, Comparison], nouns: str = "clusters") -> Finding:
    """A row per variable, with its effect size and its test that all clusters are alike."""
    rows, differing, notes = [], [], []
    for each in comparisons.values():
        variable, result = each.variable, each.result
        if result is None:
            why = _OBSTACLES[str(each.obstacle)].format(nouns=nouns)
            notes.append(f"{variable.label} is left out: {why}.")
            continue
        is_mean = isinstance(result, Means)
        tests = p_text(each.p_value), p_text(each.adjusted_p)
        measure, n = "η²" if is_mean else "V", f"{result.compared.rows.sum():,}"
        rows.append([variable.title, n, measure, number(result.effect_size), *tests])
        if np.isnan(each.p_value):
            notes.append(f"The test of {variable.label} is withheld: {_why_withheld(result)}")
        if each.is_circular:
            notes.append(str(circular_caution(variable.label, variable.name)))
        if each.adjusted_p <= LEVEL:
            differing.append(
                in_a_sentence(variable, [other.variable for other in comparisons.values()])
            )
    cohorts = (
        each.result.compared.clustering.cohort for each in comparisons.values() if each.result
    )
    if (cohort := next(cohorts, None)) and cohort.visits and cohort.has_repeats:
        visit = cohort.visits.titles[cohort.compared_visit]
        notes.append(f"Each participant counts once, as at {visit}.")
    where = f"in {listed(differing)}" if differing else "clearly in no describing variable"
    n_tests = sum(not np.isnan(each.p_value) for each in comparisons.values())
    sentence = f"Allowing for {count(n_tests, 'test')}, the {nouns} differ {where}."
    if not n_tests:
        sentence = "No test is valid under the sampling design."
    if any(each.result and each.result.compared.sampling.survey for each in comparisons.values()):
        notes.append(
            "The tests follow the sampling design: an adjusted Wald test for a mean, and Rao and "
            "Scott's for categories. n is unweighted."
        )
    notes += [
        "η² is the share of variance that lies between groups (0.01 is small, 0.06 medium, 0.14 "
        "large); Cramér's V runs from 0 to 1. The adjusted p allows for the number of variables "
        "(Holm's method). A difference here does not show that the groups are distinct, since "
        "slices of one cloud can differ too.",
        WHY_NO_P_VALUES,
    ]
    table = pd.DataFrame(
        rows, columns=["Variable", "n", "Measure", "Effect size", "p", "Adjusted p"]
    )
    return Finding(table, sentence if rows else "No variable can be compared.", " ".join(notes))


def _why_withheld(result: Means | Proportions) -> str:
    if isinstance(result, Proportions) and result.is_sparse:
        return (
            "its counts are so small that only a permutation test would do, and that is not valid "
            "under sampling weights. Merge its rare categories."
        )
    return f"{why_untested(result.compared)}."


def _estimate_table(analysis: Analysis, compared: list[Comparison]) -> Finding:
    """A row per variable or category, and a column per cluster."""
    rows = [row for each in compared for row in _rows(each, analysis.n_clusters)]
    used = [each.result.compared for each in compared if each.result]
    usual = next((each for each in used if each.correction == "made"), used[0])
    sentence = f"Each {usual.clustering.noun}'s mean or percentage."
    if usual.correction == "made":
        sentence = (
            "Some participants are put in the wrong cluster. These means and percentages are "
            "corrected for that, with the uncorrected ones beneath."
        )
    notes = [
        correction_note(usual),
        *(str(each) for each in inference_cautions(usual) if each.code != "not corrected"),
        *(note for each in compared for note in _footnotes(each, analysis, usual.correction)),
    ]
    table = pd.DataFrame(rows, columns=["Estimate [95% CI]", *analysis.headers])
    return Finding(table, sentence, " ".join(notes))


def _rows(comparison: Comparison, n_clusters: int) -> Iterator[list[str]]:
    title, show = comparison.variable.title, formatter(comparison)
    if comparison.categories:
        yield [title, *[""] * n_clusters]
    for level, label in enumerate([f"  {name}" for name in comparison.categories] or [title]):
        cells = {g: with_interval(*x[:3], show) for g, x in comparison.estimates(level).items()}
        yield [label, *(cells.get(g, NO_VALUE) for g in range(n_clusters))]
        if comparison.result is not comparison.plain:
            cells = {
                g: show(x.value) for g, x in comparison.estimates(level, corrected=False).items()
            }
            yield ["  uncorrected", *(cells.get(g, NO_VALUE) for g in range(n_clusters))]


def _footnotes(comparison: Comparison, analysis: Analysis, usual: str) -> Iterator[str]:
    result, label = comparison.result, comparison.variable.label
    if result is None:
        return
    if len(result.compared.clusters) < analysis.n_clusters:
        noun = result.compared.clustering.noun
        yield f"{label}: a {noun} with fewer than {FEWEST_TO_COMPARE} values is left out."
    if result.compared.correction != usual:
        yield f"{label} is not corrected, because its values cannot tell the clusters apart."
    if isinstance(result, Proportions) and result.clipped:
        yield f"{label}: a corrected percentage below 0 was set to 0."


def pair_table(comparison: Comparison, level: int = 0) -> Finding:
    """Every two clusters' difference in the mean, or in the share of `categories[level]`."""
    pairs, result, rows = comparison.pairs(level), comparison.result, []
    nouns = f"{result.compared.clustering.noun if result else 'cluster'}s"
    for (first, second), effect, p_value in pairs:
        row = {nouns.title(): f"{first + 1} − {second + 1}"}
        if isinstance(result, Means):
            shown = with_interval(*effect[:3], comparison.variable.format_spread)
            row |= {
                "Difference [95% CI]": shown,
                "Cohen's d": number(result.standardised(effect.value)),
            }
        else:
            shown = with_interval(*effect[:3], lambda share: number(100 * share, 0))
            row["Difference in points [95% CI]"] = shown
        rows.append(row | {"Adjusted p": p_text(p_value)})
    clear = sum(pair.adjusted_p <= LEVEL for pair in pairs)
    sentence = f"Pairs of {nouns} that differ clearly: {clear or 'none'} of {len(rows)}."
    note = "The p-values allow for the number of pairs in this table; the intervals do not."
    return Finding(pd.DataFrame(rows), sentence, note)
