"""Outcomes and replications as unrounded tables, for other programs."""

from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.outcomes.membership_odds import MembershipOdds
from fmcmsn.analysis.regression.estimates import Effect
from fmcmsn.analysis.replication.result import Replica
from fmcmsn.analysis.results import Results
from fmcmsn.export.labelled import score_columns
from fmcmsn.text.outcomes.membership_odds import term_name
from fmcmsn.text.replication.result import compares_dimensions

_EFFECT = ["estimate", "lower", "upper", "p_value"]
_UNCORRECTED = [f"uncorrected_{name}" for name in _EFFECT]
_MOST_STEPS = 2_000  # the cost of the bands grows with the steps times the rows


def _numbers(effect: Effect | None) -> list[float]:
    return list(effect[:4]) if effect else [np.nan] * 4


def analysed_or_raise(results: Results, skip_failed: bool) -> list[OutcomeResult]:
    for problem in map(results.problem_with, results.analysis.outcomes.outcomes):
        if problem and not skip_failed:
            raise problem
    return results.analysed_outcomes


def outcome_numbers(results: Results, *, skip_failed: bool = False) -> pd.DataFrame:
    """A row per outcome and cluster. The reference has no interval. Any dimensions follow."""
    analysis, rows, analysed = results.analysis, [], analysed_or_raise(results, skip_failed)
    corrected, any_competing = analysis.outcomes.corrected, any(x.has_competing for x in analysed)
    for result in analysed:
        fit, levels = result.regression(corrected=corrected), result.levels(corrected=corrected)
        null = {result.reference: Effect(float(result.is_ratio), np.nan, np.nan)}
        effects, plain = fit.clusters | null, result.regression(corrected=False).clusters | null
        competing = {}
        if result.has_competing:
            competing = result.regression(corrected=corrected, cause=1).clusters | null
        for g, name in enumerate(analysis.names):
            counts = result.data.sizes[g], result.events()[g] if result.is_ratio else None
            row = [result.outcome.column, result.measure, g + 1, *_numbers(effects.get(g)), name]
            row += [*counts, fit.p_value, *_numbers(plain.get(g))]
            row += [*_numbers(levels.get(g))[:3], result.horizon]
            rows.append(row + _numbers(competing.get(g)) if any_competing else row)
    columns = ["outcome", "measure", "cluster", *_EFFECT, "cluster_name", "n", "events"]
    columns += ["overall_p_value", *_UNCORRECTED, "level", "level_lower", "level_upper", "horizon"]
    columns += [f"competing_{name}" for name in _EFFECT if any_competing]
    table = pd.DataFrame(rows, columns=columns).astype({"events": "Int64"})
    if analysis.uses_dimensions:
        tests = [each and each.groups_beyond.p_value for each in map(results.beyond, analysed)]
        table["beyond_p_value"] = np.repeat(np.array(tests, dtype=float), analysis.n_clusters)
    return _with_rows(table, _slope_rows(results))


def _slope_rows(results: Results) -> list[dict[str, Any]]:
    rows = []
    for result in results.dimension_outcomes:
        effects, dimensions = result.adjusted, results.analysis.dimensions
        shared = {
            "outcome": result.outcome.column,
            "measure": result.measure,
            "n": len(result.y.values),
            "events": int(result.y.values.sum()) if result.is_ratio else None,
            "overall_p_value": effects.test.p_value,
        }
        for k, slope in enumerate(effects.slopes):
            which = {"dimension": dimensions.columns[k], "dimension_name": dimensions.names[k]}
            figures = dict(zip(_EFFECT, _numbers(slope), strict=True))
            rows.append(shared | figures | which | {"bend_p_value": effects.curves[k].p_value})
    return rows


def pair_numbers(results: Results, *, skip_failed: bool = False) -> pd.DataFrame:
    """A row per outcome and pair of clusters."""
    rows = [
        [result.outcome.column, result.measure, first + 1, second + 1, *_numbers(effect), adjusted]
        for result in analysed_or_raise(results, skip_failed)
        for (first, second), effect, adjusted in result.regression(
            corrected=results.analysis.outcomes.corrected
        ).pairs
    ]
    columns = ["outcome", "measure", "cluster", "against", *_EFFECT, "adjusted_p_value"]
    return pd.DataFrame(rows, columns=columns)


def curve_numbers(analysed: Iterable[OutcomeResult]) -> pd.DataFrame:
    """A row per step of each cluster's risk of each event, by the most probable cluster."""
    rows = [
        [result.outcome.column, name, g + 1, *step]
        for result in analysed
        if result.y.kind == "survival"
        for name, cause in zip(("event", "competing"), result.data.for_risks.causes, strict=False)
        for g, curve in result.curves_of(cause, most_steps=_MOST_STEPS).items()
        for step in zip(curve.times, curve.risk, curve.low, curve.high, strict=True)
    ]
    return pd.DataFrame(
        rows, columns=["outcome", "cause", "cluster", "time", "risk", *_EFFECT[1:3]]
    )


def membership_numbers(results: Results) -> pd.DataFrame:
    """A row per term and cluster but the reference."""
    odds, rows = results.membership_odds, []
    if isinstance(odds, MembershipOdds):
        fit, plain = (odds.odds(corrected=x) for x in (results.analysis.outcomes.corrected, False))
        for term, g in product(fit.effects, odds.others):
            row = [term.variable.name, term_name(term), g + 1, *_numbers(fit.effects[term].get(g))]
            rows.append([*row, fit.p_values[term.variable], *_numbers(plain.effects[term].get(g))])
    columns = ["covariate", "term", "cluster", *_EFFECT, "overall_p_value", *_UNCORRECTED]
    return pd.DataFrame(rows, columns=columns)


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
                    rows.append([*row, "too few", *[None] * 7])
                else:
                    match = replica.counterparts[g]
                    row += [replica.returns[g], match.n_transferred, match.n_own, match.jaccard]
                    rows.append(
                        [*row, match.drift, replica.agreement, replica.ari, replica.finding or None]
                    )
    which = ["cohort", "column", "group", "cluster", "cluster_name"]
    likeness = ["came_back", "n_transferred", "n_own", "jaccard", "profile_moved"]
    table = pd.DataFrame(rows, columns=[*which, *likeness, "agreement", "ari", "finding"])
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
    whose = {name.lower(): cells for name, cells in analysis.cohort.id_columns().items()}
    return pd.DataFrame(whose | columns if columns else {})
