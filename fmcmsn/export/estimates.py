"""Outcomes and replications as unrounded tables, for other programs."""

from typing import Any

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.outcomes.inference import Effect
from fmcmsn.analysis.outcomes.membership_odds import MembershipOdds
from fmcmsn.analysis.replication.result import Replica
from fmcmsn.analysis.results import Results
from fmcmsn.export.labelled import score_columns
from fmcmsn.text.outcomes.membership_odds import term_name
from fmcmsn.text.replication.result import compares_dimensions

_EFFECT = ["estimate", "lower", "upper", "p_value"]
_NO_EFFECT = Effect(*[np.nan] * 5)


def _numbers(effect: Effect) -> list[float]:
    return [effect.value, effect.low, effect.high, effect.p_value]


def outcome_numbers(results: Results, *, skip_failed: bool = False) -> pd.DataFrame:
    """A row per outcome and cluster. The reference has no interval, and no p-value."""
    analysis, rows = results.analysis, []
    for outcome in analysis.outcomes.outcomes:
        result = results.outcome(outcome)
        if isinstance(result, ValueError):
            if skip_failed:
                continue
            raise result
        fit = result.regression(corrected=analysis.outcomes.corrected)
        null = Effect(float(result.is_ratio), *[np.nan] * 4)
        effects = fit.clusters | {result.complete.reference: null}
        for g, name in enumerate(analysis.names):
            effect = _numbers(effects.get(g, _NO_EFFECT))
            counts = result.complete.sizes[g], result.events[g] if result.is_ratio else None
            rows.append(
                [outcome.column, result.measure, g + 1, *effect, name, *counts, fit.p_value]
            )
    more = ["cluster_name", "n", "events", "overall_p_value"]
    table = pd.DataFrame(rows, columns=["outcome", "measure", "cluster", *_EFFECT, *more])
    return table.astype({"events": "Int64"})


def membership_numbers(results: Results) -> pd.DataFrame:
    """A row per term and cluster but the reference."""
    odds, rows = results.membership_odds, []
    if isinstance(odds, MembershipOdds):
        for term, effects in odds.effects.items():
            name, overall = term.variable.name, odds.p_values[term.variable]
            for g in odds.complete.others.tolist():
                rows.append(
                    [name, term_name(term), g + 1, *_numbers(effects.get(g, _NO_EFFECT)), overall]
                )
    return pd.DataFrame(rows, columns=["covariate", "term", "cluster", *_EFFECT, "overall_p_value"])


def replication_numbers(analysis: Analysis) -> pd.DataFrame:
    """A row per cohort or group, and cluster. Any dimensions follow, with no cluster."""
    rows, of_dimensions = [], []
    for replication in analysis.validation.replications:
        for replica in replication.replicas:
            cohort = replication.source.name if replication.source else ""
            place = {"cohort": cohort, "column": replication.column or "", "group": replica.group}
            if compares_dimensions(analysis, replication):
                of_dimensions += [place | each for each in _dimension_rows(analysis, replica)]
            for g, name in enumerate(analysis.names if analysis.n_clusters > 1 else ()):
                row: list[object] = [*place.values(), g + 1, name]
                if replica.problem:
                    rows.append([*row, "too few", *[None] * 6])
                else:
                    match = replica.counterparts[g]
                    row += [replica.returns[g], match.n_transferred, match.n_own, match.jaccard]
                    rows.append([*row, match.drift, replica.agreement, replica.ari])
    which = ["cohort", "column", "group", "cluster", "cluster_name"]
    likeness = ["came_back", "n_transferred", "n_own", "jaccard", "profile_moved"]
    table = pd.DataFrame(rows, columns=[*which, *likeness, "agreement", "ari"])
    return _with_rows(table, of_dimensions)


def _dimension_rows(analysis: Analysis, replica: Replica) -> list[dict[str, Any]]:
    dimensions = analysis.dimensions
    figures = [
        {"came_back": answer, "congruence": match.congruence, "strength": match.strength}
        for match, answer in zip(replica.dimensions, replica.dimension_returns, strict=True)
    ]
    return [
        {"dimension": column, "dimension_name": name}
        | (figures[k] if figures and not replica.problem else {"came_back": "too few"})
        for k, (column, name) in enumerate(zip(dimensions.columns, dimensions.names, strict=True))
    ]


def _with_rows(table: pd.DataFrame, rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Rows that have other columns too, which come last. Whole numbers stay whole."""
    if not rows:
        return table
    whole = dict.fromkeys(table.select_dtypes("integer"), "Int64")
    columns = list(dict.fromkeys([*table, *(name for row in rows for name in row)]))
    return pd.DataFrame([*table.to_dict("records"), *rows], columns=columns).astype(whole)


def loading_numbers(analysis: Analysis) -> pd.DataFrame:
    """A row per variable, if dimensions are in use."""
    if not analysis.n_dimensions:
        return pd.DataFrame()
    return analysis.dimensions.loadings.rename_axis("variable").reset_index()


def score_numbers(analysis: Analysis) -> pd.DataFrame:
    """A row per participant, if profiles or dimensions are in use."""
    columns = {"profile": analysis.labels + 1} if analysis.profiles else {}
    columns |= score_columns(analysis)
    return pd.DataFrame({"id": analysis.cohort.ids, **columns} if columns else {})
