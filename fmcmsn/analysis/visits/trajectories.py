"""The clustering variables that are one measurement at several visits."""

from dataclasses import dataclass, replace

import numpy as np

from fmcmsn.analysis.profiles.features import Partition
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.shaping import spread_in
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.data.reading.numerals import parse_number
from fmcmsn.survey.descriptives import weighted_quantiles


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The `variables` of one `measurement`, with their visits' `titles` and places in `times`."""

    measurement: Variable
    variables: tuple[Variable, ...]
    titles: tuple[str, ...]
    times: np.ndarray

    def quartiles(self, partition: Partition) -> np.ndarray:
        """Each cluster's three at each visit, (G, 3, T); NaN with too few values."""
        cohort, labels = partition.cohort, partition.labels
        quartiles = np.full((partition.n_clusters, 3, len(self.times)), np.nan)
        for t, variable in enumerate(self.variables):
            values = cohort.values[variable.name].to_numpy(dtype=float)
            for g in range(partition.n_clusters):
                if (rows := (labels == g) & ~np.isnan(values)).sum() < partition.fewest:
                    continue
                shares = np.array([0.25, 0.5, 0.75])
                quartiles[g, :, t] = (
                    weighted_quantiles(values[rows], cohort.weights[rows], shares)
                    if cohort.survey
                    else np.quantile(values[rows], shares)
                )
        return quartiles


def trajectories_of(cohort: Cohort) -> list[Trajectory]:
    """Those measurements that are clustered on at two visits or more."""
    if not (spread := spread_in(cohort.table)):
        return []
    times = np.array([parse_number(name, ".") for name in spread.visits.names])
    if not (np.diff(times) > 0).all():
        times = np.arange(len(times))
    trajectories = []
    for name, columns in spread.columns.items():
        places = [t for t, each in enumerate(columns) if each in cohort.measured]
        if len(places) > 1:
            variables = tuple(cohort.variables[columns[t]] for t in places)
            titles = tuple(spread.visits.titles[t] for t in places)
            whole = replace(variables[0], name=name, label=spread.long.columns[name].label)
            trajectories.append(Trajectory(whole, variables, titles, times[places]))
    return trajectories
