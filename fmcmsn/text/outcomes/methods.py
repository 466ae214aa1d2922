"""The outcomes as a paper's methods section would describe them."""

from collections.abc import Iterator

from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.outcomes.membership_odds import MembershipOdds
from fmcmsn.analysis.outcomes.outcome_data import CompleteRows
from fmcmsn.analysis.results import Results
from fmcmsn.text.correction import correction_methods
from fmcmsn.text.outcomes.effects import adjustment, covariate_list, follow_up_note
from fmcmsn.wording import count, joined, listed, quoted, quoted_list

REGRESSION_NAMES = {
    "survival": "Cox regression with Efron's rule for ties",
    "yes/no": "logistic regression",
    "continuous": "linear regression",
}
_FORMS = {"line": "linear", "categories": "categorical", "curve": "a restricted cubic spline"}


def outcome_methods(results: Results) -> list[str]:
    plan, odds = results.analysis.outcomes, results.membership_odds
    outcomes = results.analysed_outcomes
    sentences = [_of_outcome(each) for each in outcomes]
    used: list[CompleteRows] = [each.data for each in outcomes]
    if isinstance(odds, MembershipOdds):
        used.append(odds.data)
        sentences.append(
            f"Membership was related to {covariate_list(odds.data.covariates)} by multinomial "
            f"logistic regression ({count(len(odds.data.labels), 'participant')})."
        )
    if not sentences:
        return []
    reference, noun = plan.reference_among(results.analysis.n_clusters) + 1, results.clustering.noun
    sentences += [*_forms(used), f"{noun.title()} {reference} was the reference."]
    if any(each.n_repeated for each in used):
        sentences.append("Each participant's first row with every value needed was used.")
    comparisons = results.comparisons.values()
    corrected = [each for each in used if plan.corrected and each.correction == "made"]
    if corrected and any(each.result and each.result.corrected for each in comparisons):
        sentences.append("Estimates were corrected for uncertain membership as described above.")
    elif corrected:
        what = "each outcome or covariate" if outcomes else "each covariate"
        sentences.append(correction_methods(results.clustering, what))
    if len(corrected) < len(used):
        where = " where no correction was possible" if corrected else ""
        sentences.append(f"Each participant's {noun} was taken as certain{where}.")
    return [*sentences, *_tests(results, outcomes)]


def _of_outcome(result: OutcomeResult) -> str:
    data, events = result.data, result.data.response.events
    n_events = f" and {count(int(result.events().sum()), 'event')}" if result.is_ratio else ""
    n_out = data.n_without_outcome + data.n_without_covariate
    left_out = f"; {n_out:,} with missing values were left out" if n_out else ""
    competing, start = "", result.outcome.curves_from
    if events and result.has_competing:
        competing = (
            f"Hazards were cause-specific, with {quoted_list(events.competitors)} as a competing "
            "event, and cumulative incidence was estimated by the Aalen–Johansen method."
        )
    return joined(
        f"The outcome {quoted(result.variable.label)} was compared between {data.clustering.noun}s "
        f"by {REGRESSION_NAMES[result.y.kind]}{adjustment(data)} "
        f"({count(len(data.labels), 'participant')}{n_events}{left_out}).",
        follow_up_note(data),
        competing,
        "" if start is None else f"Curves and risks were conditional on no event by {start:g}.",
    )


def _forms(used: list[CompleteRows]) -> Iterator[str]:
    covariates = {x.variable.name: x for data in used for x in data.covariates}.values()
    formed = [each for each in covariates if len(each.variable.categories) != 2]
    groups = {name: [x for x in formed if x.form == form] for form, name in _FORMS.items()}
    if parts := [f"{covariate_list(group)} as {name}" for name, group in groups.items() if group]:
        yield f"The models took {'; '.join(parts)}."


def _tests(results: Results, outcomes: list[OutcomeResult]) -> Iterator[str]:
    corrected, noun = results.analysis.outcomes.corrected, results.clustering.noun
    if results.clustering.survey:
        yield (
            "All models followed the sampling design, with Taylor-linearised variances and "
            f"adjusted Wald tests, or score tests where a {noun} had few events."
        )
    elif outcomes:
        tests = {
            "likelihood-ratio"
            if each.is_ratio and (each.is_sparse() or not (corrected and each.is_corrected))
            else "heteroscedasticity-robust Wald"
            for each in outcomes
        }
        yield f"Overall differences were assessed by {listed(sorted(tests))} tests."
    if any(len(each.data.clusters) > 2 for each in outcomes):
        yield "Tests of all pairs were adjusted by Holm's method."
    if any(each.y.kind == "survival" for each in outcomes):
        yield (
            "The curves, the log-rank test and the test of proportional hazards (on Schoenfeld "
            f"residuals) used each participant's assigned {noun}."
        )
