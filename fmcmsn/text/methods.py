"""A methods paragraph with the settings that were really used."""

import platform
from importlib.metadata import version

from fmcmsn.analysis.analysis import HARDER, Analysis
from fmcmsn.analysis.scoring.saved_model import shareable_choices
from fmcmsn.model.specification import FAMILIES
from fmcmsn.model.structures import STRUCTURES
from fmcmsn.text.difference_text import comparison_methods
from fmcmsn.text.model_names import running_name
from fmcmsn.text.tail_text import tail_text
from fmcmsn.text.validation.validation_methods import validation_methods
from fmcmsn.version import __version__
from fmcmsn.wording import count, listed, number, percent

CITATION = (
    "Pillay J., Tortora C., Punzo A. and Bekker A. (2025). Sleep pattern profiling using a finite "
    "mixture of contaminated multivariate skew-normal distributions on incomplete data. "
    "arXiv:2512.12464."
)


def methods_text(analysis: Analysis) -> list[str]:
    """Paragraphs for a paper's methods section, then the reference."""
    paragraphs = (
        _data(analysis),
        _estimation(analysis),
        _choice(analysis),
        [comparison_methods(analysis), validation_methods(analysis), _software()],
        [CITATION],
    )
    return [" ".join(filter(None, sentences)) for sentences in paragraphs]


def _data(analysis: Analysis) -> list[str]:
    cohort = analysis.cohort
    missing = cohort.model_input.isna()
    incomplete = int(missing.any(axis=1).sum())
    who = "simulated participant" if cohort.table.simulated else "participant"
    sentences = [
        f"We clustered {count(len(cohort.rows), who)} on "
        f"{count(len(analysis.variables), 'variable')}: "
        f"{listed([variable.label for variable in analysis.variables])}.",
        *_exclusions(analysis),
        *_recoding(analysis),
    ]
    if not incomplete:
        return [*sentences, "No values were missing."]
    return [
        *sentences,
        f"Values were missing for {count(incomplete, 'participant')} "
        f"({percent(incomplete / len(missing))}; {percent(missing.to_numpy().mean())} of all "
        "values). They were assumed missing at random and handled within the likelihood, with no "
        "deletion or prior imputation.",
    ]


def _exclusions(analysis: Analysis) -> list[str]:
    cohort, sentences = analysis.cohort, []
    if cohort.n_filtered:
        shown = shareable_choices(cohort).filters
        rules = [str(rule) for rule in shown]
        if len(shown) < len(cohort.choices.filters):
            rules.append("the row is on a given list")
        if cohort.choices.first_row_per_id:
            rules.append("the row is the first with its ID")
        sentences.append(
            f"Rows were kept where {listed(rules)}, which left out {cohort.n_filtered:,}."
        )
    if cohort.n_empty:
        rows = count(cohort.n_empty, "row")
        sentences.append(f"We left out {rows} with none of these variables observed.")
    return sentences


def _recoding(analysis: Analysis) -> list[str]:
    choices, variables = analysis.cohort.choices, analysis.cohort.variables
    rules = {
        "missing": "as missing",
        "limit": "as the limit where they gave one, and otherwise as missing",
        "half-limit": "as the limit they gave, halved if they lay below it, or else as missing",
    }
    sentences = [
        f"In {variables[name].label}, we read {listed([f'{code:g}' for code in codes])} as missing."
        for name, codes in choices.missing_codes.items()
        if name in variables and codes
    ]
    sentences += [
        f"In {variables[name].label}, we read cells that were not numbers {rules[rule]}."
        for name, rule in choices.strays.items()
        if name in variables
    ]
    sentences += [
        f"In {variables[name].label}, we corrected {count(len(cells), 'distinct cell')}."
        for name, cells in choices.corrections.items()
        if name in variables and cells
    ]
    for variable in analysis.variables:
        if variable.log:
            shift = f" after adding {variable.offset:g}" if variable.offset else ""
            sentences.append(f"{variable.label} was log-transformed{shift}.")
        if variable.kind == "clock":
            sentences.append(f"{variable.label} was taken as hours, continuous across midnight.")
    return sentences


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
    rounds = count(analysis.extra_searches, "time")
    again = f", and was run on {rounds} with {HARDER * settings.n_init} new starts"
    return [
        f"We fitted finite mixtures of multivariate {families} distributions (Pillay et al., "
        f"2025) with {tried} {'component' if sizes == (1,) else 'components'} and {matrices} "
        "scale matrices.",
        f"An accelerated expectation–conditional maximisation algorithm maximised {objective}, "
        "and stopped by Aitken's rule.",
        f"The search for each model was set to {count(settings.n_init, 'start')} (random seed "
        f"{settings.random_state}), with further starts from related fits"
        f"{again if analysis.extra_searches else ''}.",
        "The search was cancelled before its end." if analysis.selection.cancelled else "",
    ]


def _choice(analysis: Analysis) -> list[str]:
    chosen, selection = analysis.candidate, analysis.selection
    criterion, best = selection.criterion.upper(), selection.best_candidate
    why = f"had the lowest {criterion}" if chosen is best else f"was not the lowest in {criterion}"
    sound = sum(candidate.sound for candidate in selection.candidates)
    votes = [f"{name.upper()} {item.n_components}" for name, item in selection.favourites.items()]
    entropy = f", relative entropy {number(chosen.entropy)}" if chosen.n_components > 1 else ""
    return [
        f"Of {count(len(selection.candidates), 'candidate')}, {sound} converged to a sound fit.",
        f"The reported model ({running_name(analysis.family.label)}, "
        f"{chosen.specification.structure.scale_matrices} scale matrices, "
        f"{count(chosen.n_components, 'cluster')}) {why} (log-likelihood "
        f"{number(chosen.log_likelihood, 1)}, {chosen.n_parameters} parameters{entropy}); "
        f"{chosen.n_starts_at_best} of {count(chosen.n_starts, 'start')} reached it.",
        "" if chosen.sound else f"It is not a sound fit: {chosen.reason}",
        f"The numbers of clusters preferred were {listed(votes)}, all computed from the "
        "unpenalised likelihood."
        if votes
        else "",
        "Each participant was assigned to their most probable cluster.",
        _outliers(analysis),
    ]


def _outliers(analysis: Analysis) -> str:
    if not analysis.family.flags_outliers:
        return ""
    rule = tail_text(analysis).flagged_by
    return (
        f"We flagged as outliers, and kept, {count(int(analysis.outliers.sum()), 'participant')} "
        f"with {rule} above {analysis.outlier_threshold:g}."
    )


def _software() -> str:
    libraries = [f"{name} {version(name)}" for name in ("NumPy", "SciPy", "Numba")]
    return (
        f"We used fmcmsn {__version__} with Python {platform.python_version()}, "
        f"{listed(libraries)}."
    )
