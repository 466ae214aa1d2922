"""The validation's tables, each with a sentence on what it shows."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.data.preparing.short_labels import in_a_sentence
from fmcmsn.text.finding import Finding
from fmcmsn.text.validation.related_items import related_table
from fmcmsn.text.validation.resampled import interval_table, ratio_table, stability_table
from fmcmsn.thresholds import CLEAR_PROBABILITY
from fmcmsn.wording import listed, number, part_of, percent, probability


def validation_tables(evidence: Evidence) -> dict[str, Finding]:
    """Every table that applies, by title. None of them has a row per participant."""
    findings = {
        "Classification quality": classification_table(evidence),
        "Confusion between clusters": confusion_table(evidence),
        "Stability": stability_table(evidence),
        "Confidence intervals": interval_table(evidence),
        "Likelihood-ratio test": ratio_table(evidence),
        "Moves between fits": flow_table(evidence),
        "Fit to each variable": marginal_table(evidence),
        "Items related within clusters": related_table(evidence),
    }
    return {title: finding for title, finding in findings.items() if finding is not None}


def classification_table(evidence: Evidence) -> Finding | None:
    analysis, quality = evidence.analysis, evidence.classification
    if analysis.n_clusters == 1:
        return None
    between = np.bincount(quality.labels[quality.between], minlength=analysis.n_clusters)
    table = pd.DataFrame(
        {
            "Cluster": analysis.titles,
            analysis.cohort.heading: [f"{size:,}" for size in quality.sizes],
            "Mean probability": [probability(value) for value in np.diag(quality.confusion)],
            "Between clusters, n (%)": list(map(part_of, between, quality.sizes)),
            "Nearest cluster": [str(g + 1) for g in evidence.separations.argmin(axis=1)],
            "Distance to it, in SD": [number(each, 1) for each in evidence.separations.min(axis=1)],
        }
    )
    sentence = (
        f"Entropy is {number(quality.entropy)}. The model expects to have put "
        f"{percent(quality.expected_error)} of participants in the wrong cluster. Those who sit "
        f"between clusters: {part_of(between.sum(), len(quality.labels))}."
    )
    note = (
        "Entropy runs from 0, when every assignment is a guess, to 1, when all are certain; 0.8 is "
        "usually called good. A participant is between clusters if their own has a probability "
        f"under {CLEAR_PROBABILITY}. These figures take the model as true, so they can be high for "
        "slices of one cloud, and they flatter a model with many parameters."
    )
    if analysis.cohort.survey:
        note += " Entropy, probabilities and the expected error are weighted; counts are not."
    return Finding(table, sentence, note)


def confusion_table(evidence: Evidence) -> Finding | None:
    analysis, confusion = evidence.analysis, evidence.classification.confusion
    if analysis.n_clusters == 1:
        return None
    rows = [
        [title, *map(number, row)] for title, row in zip(analysis.titles, confusion, strict=True)
    ]
    columns = ["Assigned to", *(f"Cluster {g + 1}" for g in range(analysis.n_clusters))]
    mistaken = np.nan_to_num(confusion) * (1 - np.eye(analysis.n_clusters))
    assigned, true = np.unravel_index(mistaken.argmax(), mistaken.shape)
    sentence = "No two clusters are confused in more than 1% of cases."
    if mistaken.max() > 0.01:
        sentence = (
            f"The commonest confusion: about {percent(mistaken.max(), 0)} of those assigned to "
            f"cluster {assigned + 1} belong in cluster {true + 1}."
        )
    note = "Each row gives its members' mean probability of belonging to each cluster."
    return Finding(pd.DataFrame(rows, columns=columns), sentence, note)


def flow_table(evidence: Evidence) -> Finding | None:
    flows = evidence.flows
    if not flows:
        return None
    rows = []
    for flow in flows:
        step, sizes = "{} to {}".format(*flow.counts.shape), flow.counts.sum(axis=0)
        rows.append([step, percent(1 - flow.nested_share), ", ".join(map(str, sizes))])
    sentence = "Each added cluster mostly splits an earlier one, and the others keep their members."
    if mixed := [row[0] for row, flow in zip(rows, flows, strict=True) if flow.nested_share < 0.9]:
        sentence = (
            f"Over a tenth of participants are reshuffled in {len(mixed)} of the {len(flows)} "
            f"steps, first from {mixed[0]} clusters."
        )
    note = (
        "Real clusters last as more are allowed, or split cleanly; arbitrary ones are reshuffled. "
        "A participant is reshuffled if their new cluster comes mainly from another old cluster "
        "than theirs."
    )
    return Finding(
        pd.DataFrame(rows, columns=["Clusters", "Reshuffled", "New sizes"]), sentence, note
    )


def marginal_table(evidence: Evidence) -> Finding:
    """Each clustering variable's mismatch, and whether it is more than chance would give."""
    mismatches, variables = evidence.mismatches, evidence.analysis.variables
    rows = [
        [m.variable.title, percent(m.distance), percent(m.limit), "Close" if m.close else "Poor"]
        for m in mismatches
    ]
    poor = [in_a_sentence(m.variable, variables) for m in mismatches if not m.close]
    sentence = "The model follows the distribution of every variable closely."
    if poor:
        sentence = f"The model does not follow the distribution of {listed(poor)}."
    note = (
        "The mismatch is the largest difference between the observed and the expected share of "
        "participants below any value. The limit is what chance allows, or 3% if more. A log "
        "transform or another family may help. A mismatch can also arise when who is missing a "
        "variable depends on the other variables."
    )
    if not evidence.analysis.measured:
        note = "The limit is what chance allows, or 3% if more."
    if evidence.analysis.items:
        note += (
            " An item's mismatch is the largest difference in any category's share. It is nearly "
            "always small, so pairs of items are the harder test."
        )
    return Finding(
        pd.DataFrame(rows, columns=["Variable", "Mismatch", "Limit", "Fit"]), sentence, note
    )
