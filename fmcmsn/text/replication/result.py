"""Whether the clusters came back, in words and tables."""

from collections.abc import Iterator
from typing import get_args

import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.replication.model_profiles import ModelFeature, model_features
from fmcmsn.analysis.replication.result import Replica, Replication, Return
from fmcmsn.analysis.replication.sites import SiteLink
from fmcmsn.cautions import Caution
from fmcmsn.text.finding import Finding
from fmcmsn.thresholds import SAME_PROFILE, STABLE
from fmcmsn.wording import (
    NO_VALUE,
    count,
    listed,
    name_clusters,
    number,
    percent,
    quoted,
    quoted_list,
)

_RETURNS = {"yes": "Yes", "in part": "In part", "no": "No", "too few": "Too few to tell"}
_VERBS = {
    "yes": "came back",
    "in part": "came back in part",
    "no": "did not come back",
    "too few": "had too few participants to tell",
}
_HOW_TO_READ = (
    "Each participant is labelled twice: by the saved model, and by a fresh fit that knows "
    "nothing of it. “Same people” is those in both, as a share of those in either (Jaccard). "
    "“Profile moved” is a share of the way to the nearest other cluster. A cluster came back if "
    f"the first is at least {STABLE:.0%} and the second at most {SAME_PROFILE:.0%}. Shares "
    "are the models' own."
)


def place_of(replication: Replication, replica: Replica) -> str:
    """What a sentence calls the cohort or group."""
    return f"the group {quoted(replica.group)}" if replica.group else replication.label


def _place_in_full(replication: Replication, replica: Replica) -> str:
    place = place_of(replication, replica)
    return f"{place} of {quoted(replication.label)}" if replica.group else place


def replication_answer(replication: Replication) -> str:
    replicas, column = replication.replicas, quoted(replication.label)
    judged = [each.returns for each in replication.fitted]
    n_unfitted = len(replicas) - len(judged)
    if len(judged) > 1 and not n_unfitted and all(set(each) == {"yes"} for each in judged):
        return f"{_all(len(judged[0]))} came back in each of the {len(judged)} groups of {column}."
    if len(replicas) < 3 or not judged:
        return " ".join(_in_one(_place_in_full(replication, each), each) for each in replicas)
    times = []
    for g, answers in enumerate(zip(*judged, strict=True), 1):
        verb, n_partly = " came back" if g == 1 else "", answers.count("in part")
        partly = f" (and partly in {n_partly})" if n_partly else ""
        times.append(f"cluster {g}{verb} in {answers.count('yes') or 'none'}{partly}")
    unfitted = f" Another {n_unfitted} could not be fitted." if n_unfitted else ""
    return f"Of {count(len(judged), 'group')} of {column}, {listed(times)}.{unfitted}"


def _all(n: int) -> str:
    return "Both clusters" if n == 2 else f"All {n} clusters"


def _in_one(place: str, replica: Replica) -> str:
    if replica.problem:
        return f"In {place}, nothing can be said: it has {replica.problem}."
    parts = []
    for answer in get_args(Return):
        if numbers := [g for g, each in enumerate(replica.returns) if each == answer]:
            who = name_clusters(numbers)
            if len(numbers) == len(replica.returns):
                who = _all(len(numbers)).lower()
            parts.append(f"{who} {_VERBS[answer]}")
    return f"In {place}, {'; '.join(parts)}."


def replica_finding(analysis: Analysis, replication: Replication, replica: Replica) -> Finding:
    """A row per saved cluster."""
    place = place_of(replication, replica)
    by_cluster = analysis.titles, analysis.model.weights_, replica.counterparts, replica.returns
    rows = [
        [
            title,
            _RETURNS[answer],
            percent(share, 0),
            percent(match.share, 0) if match.n_own else NO_VALUE,
            percent(match.jaccard, 0) if match.n_own else NO_VALUE,
            NO_VALUE if match.drift is None else f"{match.drift:.0%}",
        ]
        for title, share, match, answer in zip(*by_cluster, strict=True)
    ]
    columns = ["Cluster", "Came back", "Share before", "Share here", "Same people", "Profile moved"]
    sentence = (
        f"A fresh{' weighted' if replica.is_weighted else ''} fit to the "
        f"{count(replica.n_rows, 'participant')} of {place} has "
        f"{count(replica.n_clusters, 'cluster')}. Its labels and the transferred ones agree for "
        f"{percent(replica.agreement, 0)} of them (adjusted Rand index {number(replica.ari)})."
    )
    return Finding(pd.DataFrame(rows, columns=columns), sentence, _HOW_TO_READ)


def replication_cautions(replication: Replication, weighted: bool) -> Iterator[Caution]:
    """`weighted` says whether the saved model was fitted with weights."""
    fitted = replication.fitted

    def places(replicas: list[Replica]) -> str:
        return listed(place_of(replication, each) for each in replicas)

    if seen := [each for each in fitted if each.n_seen]:
        message = f"The participants of {places(seen)} helped to form the clusters."
        detail = "Finding the clusters there again is a weaker test than a new cohort."
        yield Caution("not independent", message, level="note", detail=detail)
    if weak := [each for each in fitted if not each.beats_one_group]:
        message = f"A single cluster fits {places(weak)} as well as several do."
        detail = "The clusters may be absent there, or the participants too few to show them."
        yield Caution("one cluster fits", message, detail=detail)
    if names := dict.fromkeys(name for each in fitted for name in each.left_out):
        where = places([each for each in fitted if each.left_out])
        detail = "A variable is left out where it is absent or hardly varies."
        yield Caution(
            "variables dropped",
            f"The fit to {where} does without {quoted_list(names)}.",
            tuple(names),
            level="note",
            detail=detail,
        )
    if plain := [each for each in fitted if weighted and not each.is_weighted]:
        detail = "The column of the model's weights is absent or incomplete there."
        yield Caution(
            "unweighted", f"The fit to {places(plain)} is unweighted.", level="note", detail=detail
        )


def model_feature_name(feature: ModelFeature) -> str:
    variable = feature.variable
    return f"{variable.label}: {feature.category}" if feature.category else variable.title


def model_feature_text(feature: ModelFeature, value: float | None) -> str:
    if value is None:
        return NO_VALUE
    if feature.category:
        return percent(value, 0)
    return feature.variable.format(float(feature.variable.from_model(value)))


def side_by_side(analysis: Analysis, replica: Replica) -> pd.DataFrame:
    """Each cell has the saved model's mean or share, then the fresh fit's."""
    rows = []
    for k, feature in enumerate(model_features(analysis.model, analysis.variables)):
        before = [model_feature_text(feature, value) for value in feature.values]
        here = [each.profile[k] if each.profile else None for each in replica.counterparts]
        cells = [f"{before[g]} → {model_feature_text(feature, x)}" for g, x in enumerate(here)]
        rows.append([model_feature_name(feature), *cells])
    return pd.DataFrame(rows, columns=["Before → here", *analysis.headers])


def site_cautions(links: list[SiteLink]) -> list[Caution]:
    """On the column that the clusters follow most closely, if any."""
    return [
        Caution(
            "follows site",
            f"The clusters {'largely' if link.strength >= 0.5 else 'partly'} follow "
            f"{quoted(link.column.label)}.",
            (link.column.name,),
            detail=f"{percent(link.share, 0)} of cluster {link.cluster + 1} come from "
            f"{quoted(link.group)}, against {percent(link.usual, 0)} of everyone (Cramér's V "
            f"{number(link.strength)}). They may reflect how people were recruited or measured. "
            "On the Score page, see whether they come back within each group.",
        )
        for link in links[:1]
    ]


def replication_methods(analysis: Analysis) -> list[str]:
    places = [
        f"{_place_in_full(each, replica)} (n = {replica.n_rows:,}"
        + (", weighted)" if replica.is_weighted else ")")
        for each in analysis.validation.replications
        for replica in each.fitted
    ]
    if not places:
        return []
    return [
        f"For replication, the same kind of model was fitted afresh to {listed(places)}, and its "
        "clusters were paired with those that the original model assigned there.",
        "If they did not all agree, up to two clusters more or fewer were also fitted, and the fit "
        "with the highest adjusted Rand index was kept.",
        f"A cluster counted as replicated if the Jaccard similarity was at least {STABLE}, "
        "its standardised profile had moved at most half of the way to the nearest other cluster, "
        "and AIC preferred the fit to one group.",
    ]
