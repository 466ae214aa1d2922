"""A methods paragraph with the settings that were really used."""

import platform
from importlib.metadata import version

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.fit_models import HARDER
from fmcmsn.analysis.rare_answers import can_flag, flags_values
from fmcmsn.analysis.results import Results
from fmcmsn.model.specification import FAMILIES
from fmcmsn.model.structures import STRUCTURES, Pooled
from fmcmsn.text.cohort_finding import finding_methods
from fmcmsn.text.data.methods import data_methods
from fmcmsn.text.dimensions.outcomes import slope_methods
from fmcmsn.text.dimensions.scores import dimension_methods
from fmcmsn.text.model.fit_table import fit_table_methods
from fmcmsn.text.model.names import running_name
from fmcmsn.text.model.recommendation import recommendation_methods
from fmcmsn.text.model.tails import tail_text
from fmcmsn.text.model.transforms import transform_methods
from fmcmsn.text.outcomes.methods import outcome_methods
from fmcmsn.text.profiles.differences import comparison_methods
from fmcmsn.text.profiles.division import division_methods
from fmcmsn.text.replication.result import replication_methods
from fmcmsn.text.validation.methods import validation_methods
from fmcmsn.text.variables.importance import idle_methods
from fmcmsn.thresholds import FAR_SDS
from fmcmsn.version import __version__
from fmcmsn.wording import count, listed, number

CITATION = (
    "Pillay J., Tortora C., Punzo A. and Bekker A. (2025). Sleep pattern profiling using a finite "
    "mixture of contaminated multivariate skew-normal distributions on incomplete data. "
    "arXiv:2512.12464."
)


def methods_text(results: Results) -> list[str]:
    """Paragraphs for a paper's methods section, then the reference."""
    in_view, analysis = results.analysis, results.analysis.undivided
    paragraphs = (
        [*data_methods(analysis), idle_methods(analysis)],
        _estimation(analysis),
        [*_criteria(analysis), fit_table_methods(analysis), *recommendation_methods(analysis)],
        finding_methods(results.finding),
        _choice(analysis),
        division_methods(in_view),
        dimension_methods(in_view),
        [comparison_methods(results), validation_methods(results.evidence)],
        replication_methods(in_view),
        [*outcome_methods(results), *slope_methods(results)],
        [_software()],
        [CITATION],
    )
    return [" ".join(filter(None, sentences)) for sentences in paragraphs if any(sentences)]


def _estimation(analysis: Analysis) -> list[str]:
    settings, sizes = analysis.settings, analysis.settings.n_components
    contiguous = len(sizes) > 2 and list(sizes) == list(range(sizes[0], sizes[-1] + 1))
    tried = f"{sizes[0]} to {sizes[-1]}" if contiguous else listed([str(size) for size in sizes])
    families = listed([running_name(FAMILIES[name].label) for name in settings.families])
    matrices = listed([STRUCTURES[name].scale_matrices for name in settings.covariance_types])
    objective = (
        "a likelihood with weak penalties against degenerate scale matrices and spurious outliers"
        if settings.regularize
        else "the likelihood"
    )
    components = f"{tried} {'component' if sizes == (1,) else 'components'}"
    models = (
        f"finite mixtures of multivariate {families} distributions (Pillay et al., 2025) with "
        f"{components} and {matrices} scale matrices"
    )
    if settings.is_as_in_mplus:
        models = f"latent profile models with {components}, equal variances and no covariances"
    if not analysis.measured:
        models = f"latent class models with {tried} {'class' if sizes == (1,) else 'classes'}"
        objective = "a smoothed likelihood" if settings.regularize else objective
    rounds = count(analysis.extra_searches, "time")
    again = f", and was run on {rounds} with {HARDER * settings.n_init} new starts"
    return [
        f"We fitted {models}.",
        *_items_and_weights(analysis),
        f"An accelerated expectation–conditional maximisation algorithm maximised {objective}, "
        "and stopped by Aitken's rule.",
        f"The search for each model was set to {count(settings.n_init, 'start')} (random seed "
        f"{settings.random_state}), with further starts from related fits"
        f"{again if analysis.extra_searches else ''}.",
        "The search was cancelled before its end." if analysis.selection.cancelled else "",
    ]


def _items_and_weights(analysis: Analysis) -> list[str]:
    coding = analysis.model.coding_
    return [
        "Items were taken as independent of all other variables within a cluster."
        if analysis.items
        else "",
        _ordinal_items(analysis) if any(item.ordinal for item in coding.shapes) else "",
        "For a two-part variable, each cluster had a probability of each heap, and a continuous "
        "distribution of the other values."
        if len(coding.items) > len(analysis.items)
        else "",
        "Each cluster's category probabilities were smoothed by one pseudo-observation."
        if coding.items and analysis.settings.regularize
        else "",
        "The likelihood and the criteria used the sampling weights, scaled to add up to the number "
        "of participants."
        if analysis.cohort.choices.weight
        else "",
    ]


def _ordinal_items(analysis: Analysis) -> str:
    if not (analysis.settings.ordered or analysis.candidate.specification.ordered):
        return "Each cluster had its own probability of every category of an ordinal item."
    others = "" if analysis.candidate.specification.ordered else ", or had free categories"
    return (
        "Ordinal items followed an adjacent-category logit model, with a shift for each "
        f"cluster{others}."
    )


def _criteria(analysis: Analysis) -> list[str]:
    selection = analysis.selection
    if len(selection.swept) == 1:
        return []
    sound = sum(candidate.sound for candidate in selection.swept)
    votes = [f"{name.upper()} {item.n_components}" for name, item in selection.favourites.items()]
    return [
        f"Of {count(len(selection.swept), 'candidate')}, {sound} converged to a usable fit.",
        f"The numbers of clusters preferred were {listed(votes)}, all computed from the "
        "unpenalised likelihood."
        if votes
        else "",
    ]


def _choice(analysis: Analysis) -> list[str]:
    chosen, structure = analysis.candidate, analysis.candidate.specification.structure
    matrices = f"{structure.scale_matrices} scale matrices"
    if isinstance(structure, Pooled):
        matrices += f" [{structure.name}]"
    kind = f"{running_name(analysis.family.label)}, {matrices}"
    kind = kind if analysis.measured else "latent classes"
    kind += "" if chosen.specification.ordered else ", ordinal items with free categories"
    entropy = f", relative entropy {number(chosen.entropy)}" if chosen.n_components > 1 else ""
    figures = f"log-likelihood {number(chosen.log_likelihood, 1)}"
    if analysis.assessment:
        stability = (
            f", stability {number(analysis.assessment.stability)}"
            if chosen.n_components > 1
            else ""
        )
        figures = f"({figures}{entropy}{stability})"
    else:
        figures = (
            f"({figures}, {chosen.n_parameters} parameters{entropy}); {chosen.n_starts_at_best} of "
            f"{count(chosen.n_starts, 'start')} reached it"
        )
    has_groups = chosen.n_components > 1 and not analysis.is_under_profiles
    return [
        f"The {'mixture' if analysis.is_under_profiles else 'reported'} model ({kind}, "
        f"{count(chosen.n_components, 'cluster')}) {_how_chosen(analysis)} {figures}.",
        transform_methods(analysis),
        "Its groups are a descriptive division of one population."
        if analysis.is_descriptive and has_groups
        else "",
        "" if chosen.sound else f"It is not a usable fit: {chosen.reason}",
        f"Each {analysis.cohort.noun} was assigned to the most probable {analysis.noun}."
        if has_groups
        else "",
        _outliers(analysis),
    ]


def _how_chosen(analysis: Analysis) -> str:
    selection, criterion = analysis.selection, analysis.selection.criterion
    if analysis.is_recommended:
        return "was the one so chosen"
    if analysis.assessment:
        return "was not the one so chosen"
    if len(selection.candidates) == 1:
        return "was the only one fitted"
    lowest = analysis.candidate is selection.lowest(criterion)
    standing = f"{'had the lowest' if lowest else 'was not the lowest in'} {criterion.upper()}"
    return (
        f"{standing}, and was not the one chosen by cross-validation"
        if selection.assessed
        else standing
    )


def _outliers(analysis: Analysis) -> str:
    if not can_flag(analysis.model):
        return ""
    rule = tail_text(analysis).flagged_by
    watches_far = flags_values(analysis.model) and analysis.model.watches_far_values_.any()
    far = f", or a value over {FAR_SDS} SD from their cluster's core" if watches_far else ""
    flagged = count(int(analysis.outliers.sum()), analysis.cohort.noun)
    return (
        f"We flagged as outliers, and kept, {flagged} "
        f"with {rule} above {analysis.outlier_threshold:g}{far}."
    )


def _software() -> str:
    libraries = [f"{name} {version(name)}" for name in ("NumPy", "SciPy", "Numba")]
    return (
        f"We used fmcmsn {__version__} with Python {platform.python_version()}, "
        f"{listed(libraries)}."
    )
