"""What the dimensions are, and where participants lie on them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.dimensions.naming import salient
from fmcmsn.analysis.dimensions.scores import Dimensions
from fmcmsn.analysis.profiles.answer_words import is_numbered, starts_at_never
from fmcmsn.cautions import Caution
from fmcmsn.data.preparing.short_labels import short_labels
from fmcmsn.model.continuum.indicators import WILD
from fmcmsn.survey.descriptives import weighted_moments
from fmcmsn.text.finding import Finding
from fmcmsn.thresholds import RELIABLE, ROUGH, SALIENT_LOADING
from fmcmsn.wording import (
    NO_VALUE,
    count,
    joined,
    listed,
    number,
    percent,
    quoted,
    some_of,
    with_interval,
)

_HOW_TO_READ = (
    "A name says what a high score means. “Explains” is a share of all the variables' variation. "
    "Reliability is the share of a dimension's variation that its scores hold: from "
    f"{RELIABLE} they can describe a person, and under {ROUGH} they are rough."
)


def are_reported(analysis: Analysis) -> bool:
    """A continuum's dimensions are its result, even where their scores are not used."""
    return analysis.uses_dimensions or analysis.lacks_subgroups


def dimensions_answer(dimensions: Dimensions) -> str:
    if not len(dimensions):
        if dimensions.model.n_proposed:
            return "No dimensions were asked for."
        if len(dimensions.cohort.choices.variables) == 1:
            return "There is one variable, which is its own dimension."
        return (
            "The variables are almost unrelated, so they share no dimension. Study each on its own."
        )
    share, names = percent(dimensions.explained.sum(), 0), listed(map(quoted, dimensions.names))
    verb = "explains" if len(dimensions) == 1 else "together explain"
    return (
        f"Participants differ along {count(len(dimensions), 'dimension')}, {names}, which {verb} "
        f"{share} of the variation."
    )


def loadings_explained(dimensions: Dimensions) -> str:
    return joined(
        "A loading is how far a variable moves, in SDs, with one SD of a dimension while the "
        f"others stay. Those of {SALIENT_LOADING} or more, either way, make up the dimension.",
        "An item's is that of the continuous response behind its answers."
        if dimensions.cohort.choices.items
        else "",
    )


def loading_labels(dimensions: Dimensions) -> list[str]:
    """An item whose direction is not plain from its label says which answer is high."""
    cohort, ends = dimensions.cohort, dimensions.model.ends
    variables = [cohort.variables[name] for name in cohort.choices.variables]
    labels = short_labels(variables)
    for j, variable in enumerate(variables):
        answers = variable.categories
        is_ordered = variable.type == "ordinal" or len(answers) == 2
        if answers and not (is_ordered and (starts_at_never(answers) or is_numbered(answers))):
            towards = "towards " if len(answers) > 2 else ""
            labels[j] += f": {towards}{answers[ends[j][1]]}"
    return labels


def dimensions_finding(dimensions: Dimensions) -> Finding:
    model, labels = dimensions.model, loading_labels(dimensions)
    rows = [
        [
            title,
            some_of((f"{labels[j]} {number(loadings[j])}" for j in salient(loadings)), 4),
            percent(share, 0),
            f"{number(reliability)} ({_reliability_word(reliability)})",
        ]
        for title, loadings, share, reliability in zip(
            dimensions.titles, model.loadings.T, model.explained, model.reliabilities, strict=True
        )
    ]
    table = pd.DataFrame(rows, columns=["Dimension", "Made of", "Explains", "Reliability"])
    return Finding(table, dimensions_answer(dimensions), _HOW_TO_READ)


def _reliability_word(reliability: float) -> str:
    return "good" if reliability >= RELIABLE else "fair" if reliability >= ROUGH else "rough"


def loading_order(dimensions: Dimensions) -> np.ndarray:
    """The variables by their main dimension and then by size, with those of none last."""
    sizes = np.abs(dimensions.model.loadings)
    main = np.where(sizes.max(axis=1) >= SALIENT_LOADING, sizes.argmax(axis=1), len(dimensions))
    return np.lexsort((-sizes.max(axis=1), main))


def loading_table(dimensions: Dimensions) -> pd.DataFrame:
    model, labels = dimensions.model, loading_labels(dimensions)
    rows = [
        [labels[j], *map(number, model.loadings[j]), percent(model.shared[j], 0)]
        for j in loading_order(dimensions)
    ]
    shares = [*model.explained, model.explained.sum()]
    rows.append(["Variation explained", *(percent(each, 0) for each in shares)])
    rows.append(["Reliability of the scores", *map(number, model.reliabilities), NO_VALUE])
    return pd.DataFrame(rows, columns=["Loadings", *dimensions.titles, "Explained"])


def correlation_table(dimensions: Dimensions) -> pd.DataFrame:
    titles, correlations = dimensions.titles, dimensions.model.correlations
    rows = [
        [titles[k], *map(number, correlations[k, :k]), *[""] * (len(titles) - 1 - k)]
        for k in range(1, len(titles))
    ]
    return pd.DataFrame(rows, columns=["Correlation", *titles[:-1]])


def mean_scores_table(analysis: Analysis, fewest: int = 1) -> pd.DataFrame:
    """A row per dimension and a column per group, without those of fewer than `fewest` people."""
    dimensions, weights = analysis.dimensions, analysis.cohort.weights
    groups = [analysis.labels == g for g in range(analysis.n_clusters) if analysis.n_clusters > 1]

    def cell(scores: np.ndarray, rows: np.ndarray) -> str:
        mean, sd = weighted_moments(scores[rows], weights[rows])
        return f"{number(mean)} ({number(sd)})" if rows.sum() >= fewest else NO_VALUE

    rows = [
        [title, *(cell(scores, each) for each in [*groups, np.ones(len(scores), dtype=bool)])]
        for title, scores in zip(dimensions.titles, dimensions.posterior[0].T, strict=True)
    ]
    headers = analysis.headers if groups else []
    return pd.DataFrame(rows, columns=["Score, mean (SD)", *headers, "All"])


def participant_scores(dimensions: Dimensions, row: int) -> pd.DataFrame:
    means, covariances = (each[row] for each in dimensions.posterior)
    margins = 1.96 * np.sqrt(np.diag(covariances))
    cells = [
        with_interval(mean, mean - margin, mean + margin, lambda x: f"{x:+z.1f}")
        for mean, margin in zip(means, margins, strict=True)
    ]
    return pd.DataFrame({"Dimension": dimensions.titles, "SDs from the mean [95%]": cells})


def dimension_cautions(dimensions: Dimensions) -> Iterator[Caution]:
    model = dimensions.model
    if len(dimensions) > model.n_proposed:
        yield Caution(
            "extra dimensions",
            f"The data call for {count(model.n_proposed, 'dimension')}, and not {len(dimensions)}.",
            detail="The others may be noise, and may not come back in another cohort.",
        )
    thin = [f"D{k}" for k, each in enumerate(model.loadings.T, 1) if len(salient(each)) < 3]
    if thin:
        yield Caution(
            "thin dimensions",
            f"{listed(thin)} {'rests' if len(thin) == 1 else 'each rest'} on only one or two "
            "variables.",
            level="note",
            detail="Such a dimension is little more than their summary, and its loadings and "
            "reliability are uncertain.",
        )


def dimension_methods(analysis: Analysis) -> list[str]:
    if not are_reported(analysis):
        return []
    dimensions, model = analysis.dimensions, analysis.dimensions.model
    parts = ["measurements loaded linearly"] if analysis.measured else []
    parts += ["items loaded through probit thresholds"] if analysis.items else []
    weighted = " weighted" if analysis.cohort.choices.weight else ""
    chosen = f"This gave {count(model.n_proposed, 'dimension')}"
    if len(dimensions) != model.n_proposed:
        chosen += f", and we report {len(dimensions)}"
    return [
        f"Dimensions came from a factor model with normal factors, in which {listed(parts)}, "
        f"fitted to all observed values by lightly penalised{weighted} maximum likelihood"
        + (" with expectation propagation." if model.like.coding_.items else "."),
        f"Measurements beyond {WILD} SD counted as missing." if analysis.measured else "",
        "Factors were added while Hannan and Quinn's criterion improved by more than a trivial "
        f"amount. {chosen}.",
        "They were rotated by direct oblimin." if len(dimensions) > 1 else "",
        "Scores are posterior means, and a reliability is one minus their mean posterior variance."
        if len(dimensions)
        else "",
    ]
