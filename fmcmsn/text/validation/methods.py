"""The validation as a paper's methods section would describe it."""

from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.text.validation.related_items import related_methods
from fmcmsn.wording import count


def validation_methods(evidence: Evidence) -> str:
    """The checks that were run, with their settings."""
    analysis, survey = evidence.analysis, evidence.analysis.cohort.survey
    bootstrap, test = analysis.validation.bootstrap, analysis.validation.ratio_test
    sentences = []
    if analysis.n_clusters > 1:
        sentences.append(
            "Classification was assessed by relative entropy and mean posterior probabilities."
        )
    sentences.append(related_methods(evidence))
    if bootstrap is not None:
        stability = (
            "mean Jaccard similarities (Hennig, 2007) and " if analysis.n_clusters > 1 else ""
        )
        sentences.append(
            f"The model was refitted to {bootstrap.n_resamples:,} bootstrap resamples, each from "
            f"{count(bootstrap.n_starts, 'fresh start')} (seed {bootstrap.seed}; "
            f"{bootstrap.n_failed:,} failed, and {bootstrap.n_degenerate:,} degenerate or "
            f"unconverged refits were kept), giving {stability}"
            f"{bootstrap.interval_level:.0%} percentile intervals, widened for shares to the "
            "Clopper–Pearson limits."
        )
        if survey and (survey.strata is not None or survey.psus is not None):
            units = "participants" if survey.psus is None else "primary sampling units"
            within = "" if survey.strata is None else " within strata"
            sentences.append(f"Resamples drew {units}{within}, by Rao and Wu's rescaled bootstrap.")
        elif survey:
            sentences.append("Resampled participants kept their weights.")
        if analysis.cohort.has_repeats:
            sentences.append("A participant's visits were resampled together.")
    if not evidence.ratio_test_applies:
        sentences.append("No likelihood-ratio test was made, as it is not valid under the design.")
    if test is not None:
        sentences.append(
            f"A parametric bootstrap likelihood-ratio test compared {test.n_components} clusters "
            f"with {test.n_components - 1}, on {len(test.simulated):,} simulated cohorts with the "
            f"observed missingness patterns and rounding ({count(test.n_starts, 'start')} for "
            f"every fit; seed {test.seed}); a degenerate fit counted as no gain."
        )
    if analysis.validation.is_empty:
        sentences.append("No resampling checks were run.")
    return " ".join(filter(None, sentences))
