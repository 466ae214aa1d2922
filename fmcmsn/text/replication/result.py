"""Whether the clusters came back, in words and tables."""

from collections.abc import Callable, Iterator
from typing import get_args

import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.replication.model_profiles import ModelFeature, model_features
from fmcmsn.analysis.replication.result import Replica, Replication, Return
from fmcmsn.analysis.replication.sites import SiteLink
from fmcmsn.cautions import Caution
from fmcmsn.text.finding import Finding
from fmcmsn.thresholds import LEAST_STRENGTH, SAME_LOADINGS, SAME_PROFILE, SIMILAR_LOADINGS, STABLE
from fmcmsn.wording import (
    NO_VALUE,
    count,
    joined,
    listed,
    name_clusters,
    number,
    percent,
    quoted,
    quoted_list,
)

_RETURNS = {
    "yes": "Yes",
    "same cut": "Only the same cut",
    "in part": "In part",
    "no": "No",
    "too few": "Too few to tell",
}
_VERBS = {
    "yes": "came back",
    "same cut": "came back only as the same cut",
    "in part": "came back in part",
    "no": "did not come back",
    "too few": "had too few participants to tell",
}


def _how_to_read(noun: str) -> str:
    return (
        "Each participant is labelled twice: by the saved model, and by a fresh fit that knows "
        "nothing of it. “Same people” is those in both, as a share of those in either (Jaccard). "
        f"“Profile moved” is a share of the way to the nearest other {noun}. A {noun} came back if "
        f"the first is at least {STABLE:.0%} and the second at most {SAME_PROFILE:.0%}. Shares "
        "are the models' own."
    )


def place_of(replication: Replication, replica: Replica) -> str:
    """What a sentence calls the cohort or group."""
    return f"the group {quoted(replica.group)}" if replica.group else replication.label


def _place_in_full(replication: Replication, replica: Replica) -> str:
    place = place_of(replication, replica)
    return f"{place} of {quoted(replication.label)}" if replica.group else place


def replication_answer(analysis: Analysis, replication: Replication) -> str:
    """On the dimensions, if they were compared, and then on the groups."""
    sentences = []
    if compares_dimensions(analysis, replication) or not replication.fitted:
        sentences.append(_answer(replication, "dimension", lambda each: each.dimension_returns))
    if analysis.n_clusters > 1 and replication.fitted:
        place = "that group" if replication.column else "that cohort"
        again = place if sentences and len(replication.replicas) == 1 else ""
        sentences.append(_answer(replication, analysis.noun, lambda each: each.returns, again))
        if analysis.is_descriptive and any("yes" in each.returns for each in replication.fitted):
            sentences.append("That is only the same cut, and no sign of subgroups.")
        sentences += _other_findings(replication)
    return (
        joined(*sentences)
        or f"The replication in {replication.label} had other dimensions. Run it again."
    )


def _other_findings(replication: Replication) -> list[str]:
    sentences = []
    for kind, words in (
        ("continuum", "the participants form a continuum"),
        ("unclear", "the data cannot tell subgroups from a continuum"),
    ):
        if places := [
            place_of(replication, each) for each in replication.fitted if each.finding == kind
        ]:
            sentences.append(f"In {listed(places)}, {words}.")
    return sentences


def compares_dimensions(analysis: Analysis, replication: Replication) -> bool:
    """Whether it was run with the dimensions that are now in use."""
    size = analysis.n_dimensions
    return bool(size) and any(len(each.dimensions) == size for each in replication.fitted)


def _answer(
    replication: Replication, noun: str, returns: Callable[[Replica], list[Return]], place: str = ""
) -> str:
    replicas, column = replication.replicas, quoted(replication.label)
    judged = [returns(each) for each in replication.fitted]
    n_unfitted = len(replicas) - len(judged)
    if len(judged) > 1 and not n_unfitted and all(set(each) == {"yes"} for each in judged):
        everything = _all(len(judged[0]), noun).capitalize()
        return f"{everything} came back in each of the {len(judged)} groups of {column}."
    if len(replicas) < 3 or not judged:
        return " ".join(
            _in_one(place or _place_in_full(replication, each), each.problem, noun, returns(each))
            for each in replicas
        )
    times = []
    for g, answers in enumerate(zip(*judged, strict=True), 1):
        verb, n_partly = " came back" if g == 1 else "", answers.count("in part")
        partly = f" (and partly in {n_partly})" if n_partly else ""
        partly += f" (and as a cut in {n})" if (n := answers.count("same cut")) else ""
        times.append(f"{noun} {g}{verb} in {answers.count('yes') or 'none'}{partly}")
    unfitted = f" Another {n_unfitted} could not be fitted." if n_unfitted else ""
    return f"Of {count(len(judged), 'group')} of {column}, {listed(times)}.{unfitted}"


def _all(n: int, noun: str) -> str:
    return {1: f"the {noun}", 2: f"both {noun}s"}.get(n, f"all {n} {noun}s")


def _in_one(place: str, problem: str, noun: str, returns: list[Return]) -> str:
    if problem:
        return f"In {place}, nothing can be said: it has {problem}."
    parts = []
    for answer in get_args(Return):
        if numbers := [g for g, each in enumerate(returns) if each == answer]:
            is_all = len(numbers) == len(returns)
            who = _all(len(numbers), noun) if is_all else name_clusters(numbers, noun)
            parts.append(f"{who} {_VERBS[answer]}")
    return f"In {place}, {'; '.join(parts)}."


def dimension_finding(analysis: Analysis, replication: Replication, replica: Replica) -> Finding:
    """A row per saved dimension."""
    matches = zip(
        analysis.dimensions.titles, replica.dimensions, replica.dimension_returns, strict=True
    )
    rows = [
        [title, _RETURNS[answer], number(match.congruence), f"{match.strength:z.0%}"]
        if match.is_measured
        else [title, "Its variables are absent", NO_VALUE, NO_VALUE]
        for title, match, answer in matches
    ]
    sentence = (
        f"The dimensions were fitted afresh{', with weights,' if replica.is_weighted else ''} to "
        f"the {count(replica.n_rows, 'participant')} of {place_of(replication, replica)}."
    )
    note = (
        "The fresh loadings are turned as near to the saved ones as they go. A dimension came back "
        f"if their congruence is at least {SAME_LOADINGS} and they keep {LEAST_STRENGTH:.0%} of "
        f"their strength, and in part from a congruence of {SIMILAR_LOADINGS}."
    )
    columns = ["Dimension", "Came back", "Congruence", "Strength"]
    return Finding(pd.DataFrame(rows, columns=columns), sentence, note)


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
    columns = [
        analysis.noun.capitalize(),
        "Came back",
        "Share before",
        "Share here",
        "Same people",
        "Profile moved",
    ]
    sentence = (
        f"A fresh{' weighted' if replica.is_weighted else ''} fit to the "
        f"{count(replica.n_rows, 'participant')} of {place} has "
        f"{count(replica.n_clusters, analysis.noun)}. Its labels and the transferred ones agree "
        "for "
        f"{percent(replica.agreement, 0)} of them (adjusted Rand index {number(replica.ari)})."
    )
    return Finding(pd.DataFrame(rows, columns=columns), sentence, _how_to_read(analysis.noun))


def replication_cautions(replication: Replication, weighted: bool) -> Iterator[Caution]:
    """`weighted` says whether the saved model was fitted with weights."""
    fitted = replication.fitted

    def places(replicas: list[Replica]) -> str:
        return listed(place_of(replication, each) for each in replicas)

    if seen := [each for each in fitted if each.n_seen]:
        message = f"The participants of {places(seen)} helped to fit the model."
        detail = "Finding the same there again is a weaker test than a new cohort."
        yield Caution("not independent", message, level="note", detail=detail)
    if weak := [each for each in fitted if each.finding == "continuum" or not each.beats_one_group]:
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


def site_cautions(links: list[SiteLink], noun: str) -> list[Caution]:
    """On the column that the clusters follow most closely, if any."""
    return [
        Caution(
            "follows site",
            f"The {noun}s {'largely' if link.strength >= 0.5 else 'partly'} follow "
            f"{quoted(link.column.label)}.",
            (link.column.name,),
            detail=f"{percent(link.share, 0)} of {noun} {link.cluster + 1} come from "
            f"{quoted(link.group)}, against {percent(link.usual, 0)} of everyone (Cramér's V "
            f"{number(link.strength)}). They may reflect how people were recruited or measured. "
            "On the New cohort page, see whether they come back within each group.",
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
    sentences, noun = [f"For replication, we fitted afresh to {listed(places)}."], analysis.noun
    if any(compares_dimensions(analysis, each) for each in analysis.validation.replications):
        sentences.append(
            "The dimensions' loadings were aligned by Procrustes rotation, and one counted as "
            f"replicated if Tucker's congruence was at least {SAME_LOADINGS} and they kept "
            f"{LEAST_STRENGTH:.0%} of their size."
        )
    if analysis.n_clusters == 1:
        return sentences
    is_mixture = not analysis.profiles
    return [
        *sentences,
        f"The fresh {noun}s were paired with those that the original model assigned there.",
        f"If they did not all agree, up to two {noun}s more or fewer were also fitted, and the fit "
        "with the highest adjusted Rand index was kept."
        if is_mixture
        else "",
        f"A {noun} counted as replicated if the Jaccard similarity was at least {STABLE}, and "
        f"its standardised means had moved at most half of the way to the nearest other {noun}.",
        "The new rows also had to hold subgroups by the same comparison with a continuum."
        if any(
            replica.finding
            for each in analysis.validation.replications
            for replica in each.replicas
        )
        else "",
    ]
