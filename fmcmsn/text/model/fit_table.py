"""The table of fit that a latent class or profile paper prints."""

import math

import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.fit_statistics import FitRow, fit_rows
from fmcmsn.text.finding import Finding
from fmcmsn.text.model.names import kind_name, running_name
from fmcmsn.thresholds import FAR_BEYOND, FEWEST_TO_REJECT, LEVEL
from fmcmsn.wording import NO_VALUE, count, joined, listed, number, p_text, percent

_CRITERIA = {"aic": "AIC", "bic": "BIC", "abic": "aBIC", "caic": "CAIC"}
_P = "Bootstrap p"
# Beyond this, nearly every pattern of answers is empty, and the count tells a reader nothing.
_MOST_DOF = 1e7


def fit_table(analysis: Analysis) -> Finding:
    """A row for each number of clusters. A column that applies to no row is left out."""
    rows = fit_rows(analysis)
    if not rows:
        return Finding(pd.DataFrame(), "No model could be fitted by maximum likelihood.")
    table = pd.DataFrame(map(_cells, rows))
    table = table.loc[:, (table != NO_VALUE).any()]
    return Finding(table, _sentence(analysis, rows), _note(analysis, rows, table))


def _cells(row: FitRow) -> dict[str, str]:
    fit, (g_squared, dof) = row.candidate, row.g_squared
    shares = ", ".join(percent(share, 0)[:-1] for share in row.model.weights_)
    return {
        "Clusters": f"{fit.n_components}{'' if fit.sound else '†'}",
        "Log-likelihood": number(fit.log_likelihood),
        "Parameters": f"{fit.n_parameters:,}",
        **{label: number(getattr(fit, name), 1) for name, label in _CRITERIA.items()},
        "G² (df)": f"{number(g_squared)} ({number(dof, 0)})" if dof < _MOST_DOF else NO_VALUE,
        "Entropy": number(fit.entropy),
        "Lowest posterior": number(row.lowest_posterior),
        _P: _p_cell(row),
        "Shares, %": shares,
    }


def _p_cell(row: FitRow) -> str:
    if not row.test or math.isnan(row.p_value):
        return NO_VALUE
    if row.test.stopped_early and not row.test.n_as_large:  # more cohorts would only lower it
        return f"<{next(level for level in (0.001, 0.01, LEVEL) if row.p_value < level)}"
    return p_text(row.p_value)


def _sentence(analysis: Analysis, rows: list[FitRow]) -> str:
    kind = kind_name(rows[0].candidate.specification, rows[0].model.coding_)
    sound = [row.candidate for row in rows if row.candidate.sound]
    favoured: dict[int, list[str]] = {}
    for name, label in _CRITERIA.items() if len(sound) > 1 else ():
        best = min(sound, key=lambda fit: getattr(fit, name))
        favoured.setdefault(best.n_components, []).append(label)
    lowest = "; ".join(
        f"{listed(labels)} at {count(size, 'cluster')}" for size, labels in favoured.items()
    )
    is_aside = analysis.assessment is not None
    return joined(
        f"For comparison with the model in view: {running_name(kind)}, chosen by the criteria."
        if is_aside
        else f"Model: {running_name(kind)}.",
        f"Lowest: {lowest}." if lowest else "",
        _tests_sentence(rows),
    )


def _tests_sentence(rows: list[FitRow]) -> str:
    tested = [row for row in rows if not math.isnan(row.p_value)]
    if not tested:
        return ""
    if first := next((row for row in tested if row.p_value > LEVEL), None):
        size = first.candidate.n_components
        return f"By the bootstrap test, the gain from {size - 1} to {size} clusters may be chance."
    return "By the bootstrap test, every cluster that was added gains more than chance."


def _note(analysis: Analysis, rows: list[FitRow], table: pd.DataFrame) -> str:
    tests = [row.test for row in rows if row.test]
    return joined(
        f"n = {analysis.cohort.size_in_words}. aBIC is the sample-size adjusted BIC, and CAIC the "
        "consistent AIC; lower is better.",
        "Lowest posterior is the least of the clusters' mean probabilities among their members."
        if "Lowest posterior" in table
        else "",
        "G² compares the model with the table of all answer patterns; with many empty patterns it "
        "does not follow χ²."
        if "G² (df)" in table
        else "",
        "A model with df below 0 has more parameters than the answers can determine."
        if any(row.g_squared[1] < 0 for row in rows)
        else "",
        f"{_P} is the likelihood-ratio test against one cluster fewer, on up to "
        f"{tests[0].n_allowed:,} simulated cohorts, stopped once its answer at 5% was settled."
        if tests
        else "",
        "It is left out where a fit that it needs was degenerate."
        if any(test.degenerate for test in tests)
        else "",
        *(
            f"† {count(row.candidate.n_components, 'cluster')}: {row.candidate.reason}"
            for row in [each for each in rows if not each.candidate.sound][:1]
        ),
        "Rows marked † are left out of the comparison."
        if any(not row.candidate.sound for row in rows)
        else "",
    )


def fit_table_methods(analysis: Analysis) -> str:
    tests = [row.test for row in fit_rows(analysis) if row.test]
    if not tests:
        return ""
    return (
        "Each number of clusters was tested against one fewer by a parametric bootstrap of the "
        f"likelihood ratio, with up to {tests[0].n_allowed:,} simulated cohorts "
        f"({count(tests[0].n_starts, 'start')} for every fit; seed {tests[0].seed}). A test "
        "stopped once it could no longer reject at 5% (Besag and Clifford, 1991), or once the "
        f"observed ratio was over {FAR_BEYOND:g} times the largest of {FEWEST_TO_REJECT} or more "
        "simulated ones."
    )
