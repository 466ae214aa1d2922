"""After a fit: which variables carry the clusters, and which are idle."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import entr

from fmcmsn.analysis.variables.overlap import quantile_bins
from fmcmsn.analysis.variables.sparse_search import separating_columns
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.thresholds import LEAST_EXPLAINED, SDS_BEYOND_CHANCE

_MOST_ROWS, _MOST_CELLS, _MOST_SEARCHED = 4_000, 60_000, 1_500
# Fewer measurements hide nothing, and coarser ones have clusters at their values.
_FEWEST_TO_SEARCH, _FEWEST_VALUES = 5, 15


@dataclass(frozen=True)
class Role:
    """One variable's part in the clusters. With one cluster the numbers are 0.

    Attributes
    ----------
    moved : the share of participants who change cluster when the model may not see it.
    certainty_lost : how much the mean probability of their own cluster then falls.
    explained : the share of it that the clusters explain, like R², but for any kind of variable.
    is_proposed : whether the search for hidden clusters wants it, though the model does not.
    """

    variable: Variable
    moved: float
    certainty_lost: float
    explained: float
    is_idle: bool
    is_proposed: bool = False


def roles_of(model: FMCMSN, cohort: Cohort) -> list[Role]:
    """In the model's order. Some variable always stays: if none is worth keeping, none is idle."""
    size = min(_MOST_ROWS, _MOST_CELLS // len(cohort.choices.variables))
    rows = np.sort(np.random.default_rng(0).permutation(len(cohort.rows))[:size])
    X, weights = cohort.model_input.iloc[rows], cohort.weights[rows]
    variables = [cohort.variables[name] for name in X.columns]
    roles = [Role(variable, 0.0, 0.0, 0.0, True) for variable in variables]
    if model.n_components > 1 and len(variables) > 1:
        roles = _in_the_model(model, X, weights, variables)
    if any(role.is_idle for role in roles):
        wanted = _hidden_in(X, variables)
        roles = [
            replace(role, is_idle=False, is_proposed=True)
            if role.is_idle and role.variable in wanted
            else role
            for role in roles
        ]
        if model.n_components == 1:  # the search has nothing to say about the others
            roles = [
                replace(role, is_idle=role.is_idle and _is_searched(X, role.variable))
                for role in roles
            ]
    if all(role.is_idle for role in roles) or (
        model.n_components == 1 and not any(r.is_proposed for r in roles)
    ):
        return [replace(role, is_idle=False) for role in roles]
    return roles


def without_idle(choices: Choices, roles: list[Role]) -> Choices:
    idle = tuple(role.variable.name for role in roles if role.is_idle)
    kept = tuple(name for name in choices.variables if name not in idle)
    return replace(choices.with_variables(kept, choices.describing), idle=(*choices.idle, *idle))


def _in_the_model(
    model: FMCMSN, X: pd.DataFrame, weights: np.ndarray, variables: list[Variable]
) -> list[Role]:
    posterior, coding, roles = model.predict_proba(X), model.coding_, []
    labels, each = posterior.argmax(axis=1), np.arange(len(X))
    completed = pd.DataFrame(model.impute(X)).iloc[:, coding.continuous].astype(float)
    completed = completed.clip(
        completed.quantile(0.005), completed.quantile(0.995), axis=1
    ).to_numpy()
    for j, variable in enumerate(variables):
        blind, seen = (
            model.predict_proba(X.assign(**{variable.name: np.nan})),
            X.iloc[:, j].notna().to_numpy(),
        )
        moved = np.average(blind.argmax(axis=1) != labels, weights=weights)
        certainty_lost = np.average((posterior - blind)[each, labels], weights=weights)
        bins = quantile_bins(X.iloc[:, j].to_numpy()[seen], 20 if variable.is_item else 7)
        explained, matters = _explained(
            np.eye(bins.max() + 1)[bins].T * weights[seen] @ posterior[seen], seen.sum()
        )
        if not matters and j in coding.continuous:
            matters = _sharpens(completed[seen], coding.continuous.index(j), posterior[seen])
        roles.append(
            Role(variable, float(moved), max(float(certainty_lost), 0.0), explained, not matters)
        )
    return roles


def _is_beyond_chance(statistic: float, dof: int) -> bool:
    return statistic > dof + SDS_BEYOND_CHANCE * np.sqrt(2 * dof)


def _explained(table: np.ndarray, n: int) -> tuple[float, bool]:
    """1 − exp(−2 × mutual information) of a table of values by clusters, and if that matters."""
    shares = table / table.sum()
    information = (
        entr(shares.sum(axis=0)).sum() + entr(shares.sum(axis=1)).sum() - entr(shares).sum()
    )
    dof = (len(table) - 1) * (table.shape[1] - 1)
    explained = float(1 - np.exp(-max(2 * information - dof / n, 0)))
    return explained, explained >= LEAST_EXPLAINED and _is_beyond_chance(2 * n * information, dof)


def _sharpens(values: np.ndarray, column: int, posterior: np.ndarray) -> bool:
    """Whether the clusters explain a variable once the others are held equal.

    One that is the same in every cluster can still separate them, by taking noise out of another.
    """
    others = np.column_stack([np.delete(values, column, axis=1), np.ones(len(values))])
    both, y = np.hstack([others, posterior[:, 1:]]), values[:, column]
    if len(y) < 2 * both.shape[1]:
        return False
    without, within = (
        np.sum((y - each @ np.linalg.lstsq(each, y)[0]) ** 2) + 1e-300 for each in (others, both)
    )
    statistic = (len(y) - both.shape[1]) * np.log(without / within)
    return 1 - within / without >= 2 * LEAST_EXPLAINED and _is_beyond_chance(
        statistic, posterior.shape[1] - 1
    )


def _is_searched(X: pd.DataFrame, variable: Variable) -> bool:
    counts = X[variable.name].value_counts(normalize=True)
    return variable.type == "continuous" and len(counts) >= _FEWEST_VALUES and counts.iloc[0] < 0.2


def _hidden_in(X: pd.DataFrame, variables: list[Variable]) -> list[Variable]:
    X = X.iloc[:: 1 + len(X) // _MOST_SEARCHED]
    searched = [variable for variable in variables if _is_searched(X, variable)]
    if len(searched) < _FEWEST_TO_SEARCH:
        return []
    return [searched[k] for k in separating_columns(X[[each.name for each in searched]].to_numpy())]
