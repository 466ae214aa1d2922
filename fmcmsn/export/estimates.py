"""Outcomes and replications as unrounded tables, for other programs."""

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.outcomes.inference import Effect
from fmcmsn.analysis.outcomes.membership_odds import MembershipOdds
from fmcmsn.analysis.results import Results
from fmcmsn.text.outcomes.membership_odds import term_name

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
    """A row per cohort or group, and cluster."""
    rows = []
    for replication in analysis.validation.replications:
        for replica in replication.replicas:
            cohort = replication.source.name if replication.source else ""
            for g, name in enumerate(analysis.names):
                row: list[object] = [cohort, replication.column or "", replica.group, g + 1, name]
                if replica.problem:
                    rows.append([*row, "too few", *[None] * 6])
                else:
                    match = replica.counterparts[g]
                    row += [replica.returns[g], match.n_transferred, match.n_own, match.jaccard]
                    rows.append([*row, match.drift, replica.agreement, replica.ari])
    which = ["cohort", "column", "group", "cluster", "cluster_name"]
    likeness = ["came_back", "n_transferred", "n_own", "jaccard", "profile_moved"]
    return pd.DataFrame(rows, columns=[*which, *likeness, "agreement", "ari"])
