"""What was done about uncertain membership, for outcomes and describing variables alike."""

from collections.abc import Iterator

from fmcmsn.analysis.correction.compared import ComparedRows
from fmcmsn.analysis.uncertainty import Clustering
from fmcmsn.cautions import Caution
from fmcmsn.thresholds import FEW_DOF, FEWEST_PSUS
from fmcmsn.wording import capitalised, count, joined, name_clusters, quoted

ASSUMPTION = (
    "The correction assumes that the model of the clusters is right, and that the clustering "
    "variables act alike in every cluster: in straight lines, unless the data show a clear bend."
)
_WHY_NONE = {
    "not needed": "Membership is all but certain, so nothing needs correcting for it.",
    "defined by labels": "Profiles are defined by their labels, so nothing is corrected.",
    "not identified": "These estimates are not corrected for uncertain membership: the data cannot "
    "tell the effect of a cluster from that of the variables which formed it.",
}


def correction_note(compared: ComparedRows, wanted: bool = True) -> str:
    design = "Estimates are weighted, and intervals follow the survey's design."
    return joined(_correction(compared, wanted), design if compared.sampling.survey else "")


def _correction(compared: ComparedRows, wanted: bool) -> str:
    if compared.correction != "made":
        return _WHY_NONE[compared.correction]
    if not wanted:
        return (
            "These estimates are not corrected: they take each participant's most probable cluster "
            "as certain, which can make a difference too small or too large."
        )
    clustering = compared.clustering
    intervals = "allow for the uncertainty of the clusters themselves"
    if not clustering.refits:
        intervals = f"take the {'clusters' if clustering.was_fitted else 'saved model'} as known"
    return (
        f"Estimates are corrected for uncertain membership, and their intervals {intervals}. "
        + ASSUMPTION
    )


def correction_methods(clustering: Clustering, what: str) -> str:
    """For `what` was corrected, such as "each outcome"."""
    intervals = "Intervals took the clusters as known."
    if refits := clustering.refits:
        intervals = (
            "Intervals included the uncertainty of the clusters, from "
            f"{len(refits.resampled)} bootstrap refits."
        )
    return (
        "Estimates were corrected for uncertain membership by stepwise estimation (after Bakk and "
        f"Kuha, 2018): with the clusters held fixed, {what} was modelled on the cluster and the "
        "clustering variables (linearly, with any steps or bends that score tests called for), and "
        f"participants were shared among the clusters as that model implied. {intervals}"
    )


def named(compared: ComparedRows, clusters: list[int]) -> str:
    """Such as "clusters 1 and 3" or "profile 2"."""
    return name_clusters(clusters, compared.clustering.noun)


def why_untested(compared: ComparedRows) -> str:
    """The reason for withholding an overall test."""
    if len(lonely := compared.in_few_psus):
        lie = "lies" if len(lonely) == 1 else "each lie"
        return f"{named(compared, lonely.tolist())} {lie} mostly in fewer than {FEWEST_PSUS} PSUs"
    nouns = f"{compared.clustering.noun}s"
    if compared.sampling.survey:
        return (
            f"there are too few PSUs, or too little varies among them, to compare so many {nouns}"
        )
    return f"too little varies within the {nouns}"


def inference_cautions(compared: ComparedRows, wanted: bool = True) -> Iterator[Caution]:
    """On the rows, the design and the correction."""
    choices, dof = compared.clustering.cohort.choices, compared.sampling.dof()
    if compared.n_repeated and choices.id_column:
        yield Caution(
            "repeated IDs",
            f"{quoted(choices.id_column)} repeats, so only each participant's first usable row "
            "counts.",
            (choices.id_column,),
            detail=f"That leaves out {count(compared.n_repeated, 'row')}. To choose the visit "
            "yourself, keep only its rows.",
        )
    if len(lonely := compared.in_few_psus):
        yield Caution(
            "too few PSUs",
            f"{capitalised(why_untested(compared))}.",
            detail=f"{'It' if len(lonely) == 1 else 'They'} cannot be told from those places, so "
            "there is no interval or test.",
        )
    elif dof < FEW_DOF:
        yield Caution(
            "few degrees of freedom",
            f"The survey's design leaves only {count(int(dof), 'degree')} of freedom.",
            tuple(filter(None, (choices.strata, choices.psu))),
            detail="Intervals are wide and unsteady. If PSUs are numbered within strata, name the "
            "strata too.",
        )
    if wanted and compared.correction == "not identified":
        yield Caution(
            "not corrected",
            "These data are too few to correct for uncertain membership.",
            detail="They cannot tell a cluster's effect from that of the variables which "
            "formed it. The estimates are those of the labels, and may be somewhat too small or "
            "too large.",
        )
    elif wanted and compared.correction == "made" and compared.clustering.refits_failed:
        yield Caution(
            "refits failed",
            "The intervals take the clusters as known, and are too narrow.",
            detail="Most refits of the model to resampled participants collapsed. Try fewer "
            "clusters.",
        )


def circular_caution(label: str, column: str) -> Caution:
    return Caution(
        "made from the clustering variables",
        f"{quoted(label)} can be largely worked out from the clustering variables.",
        (column,),
        detail="If it is their total, or a diagnosis made from them, the groups differ in it by "
        "design, and that is no finding. Choose something that was measured apart from them.",
    )
