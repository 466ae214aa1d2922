"""The outcomes as a paper's methods section would describe them."""

from collections.abc import Iterator

from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.outcomes.membership_odds import MembershipOdds
from fmcmsn.analysis.results import Results
from fmcmsn.text.outcomes.effects import adjustment, covariate_list
from fmcmsn.wording import count, listed, quoted

_MODELS = {
    "survival": "Cox regression with Efron's rule for ties",
    "yes/no": "logistic regression",
    "continuous": "linear regression",
}


def outcome_methods(results: Results) -> list[str]:
    plan, odds = results.analysis.outcomes, results.membership_odds
    outcomes = results.analysed_outcomes
    sentences = [_of_outcome(each) for each in outcomes]
    if isinstance(odds, MembershipOdds):
        sentences.append(
            f"Membership was related to {covariate_list(odds.complete.covariates)} by multinomial "
            f"logistic regression ({count(len(odds.complete.labels), 'participant')})."
        )
    if not sentences:
        return []
    reference = plan.reference_among(results.analysis.n_clusters) + 1
    sentences.append(f"Cluster {reference} was the reference.")
    return [*sentences, *_correction(results, outcomes), *_tests(results, outcomes)]


def _of_outcome(result: OutcomeResult) -> str:
    complete = result.complete
    events = f" and {count(int(result.events.sum()), 'event')}" if result.is_ratio else ""
    n_out = complete.n_without_outcome + complete.n_without_covariate
    left_out = f"; {n_out:,} with missing values were left out" if n_out else ""
    return (
        f"The outcome {quoted(result.response.variable.label)} was compared between clusters by "
        f"{_MODELS[result.response.kind]}{adjustment(complete)} "
        f"({count(len(result.values), 'participant')}{events}{left_out})."
    )


def _correction(results: Results, outcomes: list[OutcomeResult]) -> Iterator[str]:
    if not results.analysis.outcomes.corrected:
        yield "Each participant's most probable cluster was taken as certain."
        return
    yield (
        "Estimates were corrected for uncertain membership by stepwise estimation (after Bakk and "
        "Kuha, 2018): with the clusters' densities held fixed, membership was modelled on the "
        "covariates"
        + (
            ", and each outcome on the resulting probabilities, so that no outcome shaped the "
            "clusters."
            if outcomes
            else "."
        )
    )
    if refits := results.clustering.refits:
        yield (
            "Intervals included the uncertainty of the clusters, from "
            f"{len(refits.resampled)} bootstrap refits."
        )


def _tests(results: Results, outcomes: list[OutcomeResult]) -> Iterator[str]:
    kinds = {each.response.kind for each in outcomes}
    if results.analysis.cohort.survey:
        yield (
            "All models followed the sampling design, with Taylor-linearised variances and "
            "adjusted Wald tests."
        )
    elif kinds:
        tests = {"F" if kind == "continuous" else "likelihood-ratio" for kind in kinds}
        yield f"Overall differences were assessed by {listed(sorted(tests, reverse=True))} tests."
    if "survival" in kinds:
        yield (
            "Kaplan–Meier curves, the log-rank test and the test of proportional hazards "
            "(on Schoenfeld residuals) used each participant's most probable cluster."
        )
