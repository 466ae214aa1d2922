"""The tables that need resampling: stability, intervals and the likelihood-ratio test."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.validation.bootstrap import percentile_interval
from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.analysis.validation.resampled import Bootstrap
from fmcmsn.analysis.validation.shares import answer_interval, effective_sizes, share_interval
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.model.blocks.items import category_columns
from fmcmsn.text.finding import Finding
from fmcmsn.thresholds import DISSOLVED, DOUBTFUL, LEVEL, SETTLED, STABLE
from fmcmsn.wording import (
    NO_VALUE,
    count,
    name_clusters,
    number,
    p_equals,
    p_text,
    percent,
    with_interval,
)


def stability_table(evidence: Evidence) -> Finding | None:
    analysis, bootstrap = evidence.analysis, evidence.analysis.validation.bootstrap
    if bootstrap is None or analysis.n_clusters == 1:
        return None
    stable, similarities = evidence.stable_clusters, bootstrap.mean_jaccard
    lost = (bootstrap.jaccard <= DISSOLVED).sum(axis=0) + bootstrap.n_failed
    table = pd.DataFrame(
        {
            "Cluster": analysis.titles,
            "Mean Jaccard similarity": list(map(number, similarities)),
            "Resamples that lose it": [percent(n / bootstrap.n_resamples, 0) for n in lost],
            "Reading": list(map(stability_word, similarities)),
        }
    )
    sentence = (
        f"In {bootstrap.n_resamples:,} resamples, {len(stable) or 'none'} of the "
        f"{analysis.n_clusters} {analysis.nouns} proved stable."
    )
    if bootstrap.participant_stability is not None:
        settled = bootstrap.participant_stability >= SETTLED
        sentence += (
            f" Of {len(settled):,} {analysis.cohort.noun}s, {settled.sum():,} kept their "
            f"cluster at least {SETTLED:.0%} of the time."
        )
    note = (
        f"{_drawn(analysis)}, and the model fitted from scratch. Jaccard "
        "similarity is the overlap of a cluster with its match in the refit, from 0 to 1; at 0.5 "
        f"or less the cluster is lost. A stable cluster has a mean of {STABLE} or more. That "
        "does not make it a subgroup, since one cloud can be cut at the same places every time. "
    )
    return Finding(table, sentence, (note + _refit_problems(bootstrap)).strip())


def _drawn(analysis: Analysis) -> str:
    survey = analysis.cohort.survey
    units = "Primary sampling units" if survey and survey.psus is not None else "Participants"
    within = " within strata" if survey and survey.strata is not None else ""
    whole = ", with all their visits" if analysis.cohort.has_repeats else ""
    return f"{units} were drawn with replacement{within}{whole}"


def stability_word(similarity: float) -> str:
    if similarity >= STABLE:
        return "Stable"
    return "Borderline" if similarity >= DOUBTFUL else "Unstable"


def _refit_problems(bootstrap: Bootstrap) -> str:
    problems = []
    if bootstrap.n_failed:
        problems.append(
            f"{count(bootstrap.n_failed, 'resample')} could not be fitted, counted as similarity 0 "
            "and left out of the intervals."
        )
    if bootstrap.n_degenerate:
        problems.append(
            f"{count(bootstrap.n_degenerate, 'refit')} had a degenerate cluster or did not "
            "converge, and counted like the others."
        )
    return " ".join(problems)


def interval_table(evidence: Evidence) -> Finding | None:
    analysis, bootstrap = evidence.analysis, evidence.analysis.validation.bootstrap
    if bootstrap is None:
        return None
    model, n, rows = analysis.model, len(analysis.labels), []
    everyone = effective_sizes(np.ones((n, 1)), analysis.cohort.weights)
    shares = share_interval(bootstrap.weights, model.weights_, everyone, bootstrap.interval_level)
    if analysis.n_clusters > 1:
        rows.append(["Share (π)", *_cells(model.weights_, shares, percent)])
    if analysis.n_clusters > 1 and analysis.cohort.survey is None:
        sizes = _cells(model.weights_, shares, lambda share: number(share * n, 0))
        rows.append([analysis.cohort.heading, *sizes])
    for j, variable in enumerate(analysis.variables):
        rows += _category_rows(analysis, bootstrap, j)
        if variable.is_item:
            continue
        means = variable.from_model(model.cluster_means_[:, model.coding_.continuous.index(j)])
        limits = percentile_interval(variable.from_model(bootstrap.means[..., j]))
        kind = ", geometric mean" if variable.log else ""
        kind += ", other values" if j in model.coding_.items else ""
        rows.append([variable.title + kind, *_cells(means, limits, variable.format)])
    note = (
        f"Percentile intervals from {len(bootstrap.jaccard):,} refits; a share's is at least as "
        "wide as the exact binomial one. These are the model's estimates, which use missing values "
        "and uncertain members too, so they differ a little from the counts and means of the "
        "profile tables."
    )
    if analysis.cohort.survey:
        note += f" {_drawn(analysis)}, and kept their weights."
    if bootstrap.interval_level < 0.95:
        note += " A 95% interval takes at least 39 refits."
    if contamination := _contamination_rows(analysis, bootstrap):
        rows += contamination
        note += (
            " α and β rest on few participants, so their intervals are rough; a cluster with no "
            "atypical participants has no β."
        )
    table = pd.DataFrame(
        rows, columns=[f"Estimate [{bootstrap.interval_level:.0%} CI]", *analysis.headers]
    )
    sentence = (
        "Each interval shows how far the estimate could move in another sample like this one."
    )
    if shaky := np.flatnonzero(bootstrap.mean_jaccard < STABLE).tolist():
        which = "these" if len(shaky) == analysis.n_clusters else f"those of {name_clusters(shaky)}"
        sentence += f" Do not rely on {which}: refits often found other clusters instead."
    return Finding(table, sentence, note)


def _category_rows(analysis: Analysis, bootstrap: Bootstrap, column: int) -> list[list[str]]:
    """The percentage in each of an item's categories, or at each of a variable's heaps."""
    coding, estimates = analysis.model.coding_, analysis.model.mixture_.items.probabilities
    draws, variable = bootstrap.categories, analysis.variables[column]
    if column not in coding.items or draws is None or draws.shape[1:] != estimates.shape:
        return []
    item, cohort, rows = coding.items.index(column), analysis.cohort, []
    first = category_columns(coding.shapes)[item].start
    answers = coding.encode(cohort.model_input)[1][:, item]
    members = analysis.probabilities, cohort.weights
    for k, category in enumerate(coding.codes[column].categories):
        limits = answer_interval(
            draws[..., first + k], answers, k, *members, bootstrap.interval_level
        )
        label = f"{variable.label}: {answer_name(variable, category)}"
        rows.append([label, *_cells(estimates[:, first + k], limits, percent)])
    return rows


def answer_name(variable: Variable, category: float) -> str:
    """What the model's code for a category, or the place of a heap, stands for."""
    if variable.is_item:
        return variable.categories[int(category)]
    return f"at {variable.format(float(variable.from_model(category)))}"


def _contamination_rows(analysis: Analysis, bootstrap: Bootstrap) -> list[list[str]]:
    alpha, beta = analysis.model.alpha_, analysis.model.beta_
    if alpha is None or beta is None or bootstrap.alpha is None or bootstrap.beta is None:
        return []
    spreads = _cells(beta, percentile_interval(bootstrap.beta), lambda value: number(value, 1))
    sizes = effective_sizes(analysis.probabilities, analysis.cohort.weights)
    typical = share_interval(bootstrap.alpha, alpha, sizes, bootstrap.interval_level)
    return [
        ["Share typical (α)", *_cells(alpha, typical, number)],
        [
            "Variance of the atypical (β)",
            *np.where(analysis.has_atypical, spreads, NO_VALUE).tolist(),
        ],
    ]


def _cells(estimates: np.ndarray, limits: np.ndarray, show: Callable[[float], str]) -> list[str]:
    cells = zip(estimates, *limits, strict=True)
    return [with_interval(value, low, high, show) for value, low, high in cells]


def ratio_table(evidence: Evidence) -> Finding | None:
    test = evidence.analysis.validation.ratio_test
    if test is None or test.degenerate:
        return None
    smaller, n = count(test.n_components - 1, "cluster"), len(test.simulated)
    row = {
        "Test": f"{test.n_components} against {smaller}",
        "Likelihood ratio (2 × gain)": number(test.observed, 1),
        "95th percentile by chance": number(np.quantile(test.simulated, 0.95), 1),
        "Simulated cohorts": f"{n:,}",
        "p": p_text(test.p_value),
    }
    meaning = (
        "Your gain is more than chance" if test.p_value <= LEVEL else "Your gain may be chance"
    )
    sentence = (
        f"Of {n:,} cohorts simulated with {smaller}, {test.n_as_large or 'none'} gained as much "
        f"from another cluster as yours. {meaning} ({p_equals(test.p_value)})."
    )
    note = (
        "Simulated cohorts have your cohort's size, missing cells and rounding. Yours was fitted "
        "again with the same search as theirs, so its ratio can differ from the Fit page's. The "
        f"smallest possible p is {p_text(1 / (n + 1))}."
    )
    if test.n_failed:
        note += f" {count(test.n_failed, 'more cohort')} could not be fitted."
    return Finding(pd.DataFrame([row]), sentence, note)
