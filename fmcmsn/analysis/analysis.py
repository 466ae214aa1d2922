"""One analysis. The pages, the command line and every export read their numbers from it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import NDArray

from fmcmsn.analysis.cohort_finding import CohortFinding
from fmcmsn.analysis.dimensions.dimension_model import DimensionModel
from fmcmsn.analysis.dimensions.scores import Dimensions
from fmcmsn.analysis.model_keys import ModelKey, resolve_key
from fmcmsn.analysis.outcomes.plan import OutcomePlan
from fmcmsn.analysis.profiles.naming import short_names, suggest_names
from fmcmsn.analysis.rare_answers import outlier_scores
from fmcmsn.analysis.replication.result import Replication
from fmcmsn.analysis.settings import FitSettings
from fmcmsn.analysis.validation.resampled import RatioTest, Validation
from fmcmsn.caching import cached_property
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.profiles.centres import SMALLEST_SHARE
from fmcmsn.model.profiles.division import PROPOSED_SIZES, ProfileModel, divide
from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.selection.recommendation import Assessed, Assessment
from fmcmsn.model.selection.selection import Selection
from fmcmsn.model.specification import Family, Specification
from fmcmsn.thresholds import STEADY
from fmcmsn.wording import plural

# With so few atypical participants expected, the data say nothing about how widely they spread.
_FEWEST_ATYPICAL = 0.5


class Work(NamedTuple):
    """What a user has added to one fit."""

    names: tuple[str, ...]
    validation: Validation


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """A cohort, the candidates fitted to it, and the one in view. Each change gives a copy.

    Attributes
    ----------
    cohort : Cohort
    settings : FitSettings
    selection : Selection
        Every candidate.
    specification : Specification or None
        The model in view, or None if no fit is sound.
    names : tuple of str
        One for each cluster in view.
    outlier_threshold : float
        A participant is flagged above this outlier probability.
    validation : Validation
        What resampling and replication have shown about the fit in view.
    extra_searches : int
        How often the search was run on with new starts.
    set_aside : mapping
        The names and validation of the models that were in view before.
    outcomes : OutcomePlan
        What is related to the clusters, whichever model is in view.
    is_transferred : bool
        Whether the model was fitted to another cohort, and only scores this one.
    profiles : ProfileModel or None
        Descriptive profiles that lie over the model in view. They then are the `model`, and have
        the `labels`, `names` and `validation`.
    other_profiles : mapping
        The names and replications of the profiles that were in view before.
    dimension_model : DimensionModel or None
        The dimensions, if they have been fitted.
    uses_dimensions : bool
        Whether their scores go into the exports, outcomes and replications.
    is_under_profiles : bool
        Whether this is the `undivided` of an analysis with profiles. No copy keeps it.
    ratio_tests : mapping
        The fit table's tests of a model against one cluster fewer, where they have been run.
    """

    cohort: Cohort
    settings: FitSettings
    selection: Selection
    specification: Specification | None = None
    names: tuple[str, ...] = ()
    outlier_threshold: float = 0.5
    validation: Validation = field(default_factory=Validation)
    extra_searches: int = 0
    set_aside: Mapping[Specification, Work] = field(default_factory=dict)
    outcomes: OutcomePlan = field(default_factory=OutcomePlan)
    is_transferred: bool = False
    profiles: ProfileModel | None = None
    other_profiles: Mapping[ProfileModel, Work] = field(default_factory=dict)
    dimension_model: DimensionModel | None = None
    uses_dimensions: bool = False
    is_under_profiles: bool = field(default=False, init=False)
    ratio_tests: Mapping[Specification, RatioTest] = field(default_factory=dict)

    @property
    def chosen(self) -> tuple[str, str, int] | None:
        """The family, covariance type and number of clusters in view."""
        return self.specification.key if self.specification else None

    @property
    def candidate(self) -> Candidate:
        if candidate := self.selection.find(self.specification):
            return candidate
        if self.chosen is not None:
            raise ValueError(f"{self.chosen} is not among the candidates. Fit it first.")
        reason = next((other.reason for other in self.selection.candidates), "")
        raise ValueError(f"No candidate gave a usable fit. {reason}")

    @property
    def model(self) -> FMCMSN:
        """The fitted estimator in view."""
        model = self.profiles or self.candidate.model
        if model is None:
            raise ValueError(f"That candidate could not be fitted. {self.candidate.reason}")
        return model

    @property
    def family(self) -> Family:
        return self.candidate.specification.family

    @property
    def n_clusters(self) -> int:
        return (self.profiles or self.candidate).n_components

    @property
    def variables(self) -> list[Variable]:
        """The clustering variables, in the model's order."""
        return [self.cohort.variables[name] for name in self.cohort.choices.variables]

    @property
    def measured(self) -> list[Variable]:
        """The continuous and two-part ones, which the model's locations and scales cover."""
        return [variable for variable in self.variables if not variable.is_item]

    @property
    def items(self) -> list[Variable]:
        """The nominal and ordinal ones."""
        return [variable for variable in self.variables if variable.is_item]

    @property
    def titles(self) -> list[str]:
        """What each cluster is called wherever a person sees it."""
        return [f"{number} · {name}" for number, name in enumerate(self.names, 1)]

    @property
    def has_roles(self) -> bool:
        """Whether there are clusters, and several variables to weigh against one another."""
        has_clusters = self.chosen is not None and not self.profiles and self.n_clusters > 1
        return has_clusters and len(self.variables) > 1

    @property
    def headers(self) -> list[str]:
        """The titles' short forms, for a table's header or an axis."""
        return [f"{number} · {name}" for number, name in enumerate(short_names(self.names), 1)]

    @cached_property
    def probabilities(self) -> NDArray[np.float64]:
        """Each analysed row's probability of each cluster, of shape (n, G)."""
        return self.model.predict_proba(self.cohort.model_input)

    @cached_property
    def labels(self) -> NDArray[np.intp]:
        """Each analysed row's most probable cluster, counted from 0."""
        return self.probabilities.argmax(axis=1)

    @cached_property
    def sizes(self) -> NDArray[np.intp]:
        """The number of rows in each cluster, of shape (G,)."""
        return np.bincount(self.labels, minlength=self.n_clusters)

    @cached_property
    def outlier_probabilities(self) -> NDArray[np.float64]:
        """Each analysed row's probability of being atypical, of shape (n,)."""
        if self.profiles:
            return self.undivided.outlier_probabilities
        return outlier_scores(self.model, self.cohort.model_input)

    @cached_property
    def outliers(self) -> NDArray[np.bool_]:
        """Whether each analysed row is flagged, of shape (n,)."""
        return self.outlier_probabilities > self.outlier_threshold

    @cached_property
    def completed(self) -> NDArray[np.float64]:
        """The model's input with missing values imputed, of shape (n, p), on the model's scale."""
        return np.asarray(self.model.impute(self.cohort.model_input))

    @cached_property
    def off_the_heaps(self) -> NDArray[np.float64]:
        """The `measured` variables on the model's scale, NaN where missing or at a heap."""
        return self.model.coding_.encode(self.cohort.model_input)[0]

    @property
    def has_atypical(self) -> NDArray[np.bool_]:
        """For each cluster, whether it is expected to have any atypical participant."""
        typical = 1.0 if self.model.alpha_ is None else self.model.alpha_
        return (1 - typical) * self.model.weights_ * len(self.labels) >= _FEWEST_ATYPICAL

    @property
    def assessment(self) -> Assessment | None:
        """How the model in view did on held-out rows, if it is one of the recommendation's."""
        return self.selection.recommendation.assessment_of(self.specification)

    @property
    def is_recommended(self) -> bool:
        return self.specification is not None and self.specification == self.selection.recommended

    @cached_property
    def finding(self) -> CohortFinding | None:
        """Subgroups or a continuum. None without a recommendation, or with an earlier release's."""
        whole, recommendation = self.undivided, self.selection.recommendation
        if not recommendation.is_current:
            return None
        best, checks = recommendation.specification, Validation()
        if whole.is_recommended:
            checks = whole.validation
        elif best and best in whole.set_aside:
            checks = whole.set_aside[best].validation
        return CohortFinding.of(recommendation, checks, max(self.settings.n_components))

    @property
    def follows_recommendation(self) -> bool:
        """Whether a recommendation takes the view. The usual analysis of Mplus keeps its own."""
        return not self.settings.is_as_in_mplus or self.selection.lowest("bic") is None

    @property
    def lacks_subgroups(self) -> bool:
        """Whether the cohort was compared with a continuum, and no subgroups were found."""
        recommended = self.selection.recommended
        is_one_group = recommended is not None and recommended.n_components == 1
        return is_one_group or self.selection.finding == "continuum"

    @property
    def is_descriptive(self) -> bool:
        """Whether the groups in view only describe a cohort that has no subgroups."""
        return self.n_clusters > 1 and (bool(self.profiles) or self.lacks_subgroups)

    @property
    def noun(self) -> str:
        """What a sentence calls one of the groups in view."""
        if self.n_clusters == 1:
            return "group"
        if self.is_under_profiles:  # the two need different words
            return "class"
        return "profile" if self.is_descriptive else "cluster"

    @property
    def nouns(self) -> str:
        return plural(self.noun)

    def choose(
        self, key: Specification | ModelKey, transforms: Mapping[str, Any] | None = None
    ) -> Self:
        """Put another candidate in view, with the names and validation that it had, if any.

        Parameters
        ----------
        key : tuple
            A family, a covariance type and a number of clusters; a fourth part says whether
            ordinal items keep their order. A model with a pooled shape is fitted if it is not
            among the candidates.
        transforms : mapping, optional
            The model's, as in `model.transforms_`. A candidate's own `key` needs none. Without
            them, a typed key means the model as the first recommendation would have fitted it.

        Returns
        -------
        Analysis
        """
        if self.profiles:
            return self.undivided.choose(key, transforms)
        specification, fitted = resolve_key(
            key, transforms, self.selection, self.cohort, self.settings
        )
        if fitted:
            return self._with_fit(fitted).choose(specification)
        set_aside = dict(self.set_aside)
        if self.specification and self.names:
            set_aside[self.specification] = Work(self.names, self.validation)
        work = set_aside.pop(specification, None)
        chosen = replace(self, specification=specification, set_aside=set_aside)
        names, validation = work or Work(
            suggest_names(self.cohort, chosen.labels, chosen.n_clusters), Validation()
        )
        return replace(chosen, names=names, validation=validation)

    def _with_fit(self, fitted: Candidate) -> Self:
        """It takes the place of any other fit of its model, and of the work on that."""
        model = fitted.specification
        set_aside = {other: work for other, work in self.set_aside.items() if other != model}
        names = () if self.specification == model else self.names
        selection = self.selection.with_requested(fitted)
        return replace(self, selection=selection, set_aside=set_aside, names=names)

    def with_profiles(self, n_profiles: int | None = None) -> Self:
        """Divide the cohort into descriptive profiles. Outliers stay those of the model in view.

        Parameters
        ----------
        n_profiles : int, optional
            From 2 to 8. By default it is 3, 4 or 5, whichever is the most reproducible.

        Returns
        -------
        Analysis
        """
        if self.is_transferred:
            raise ValueError("A new cohort is only scored. Make profiles in the original analysis.")
        model = self.undivided.model
        for each in filter(None, [self.profiles, *self.other_profiles]):
            is_wanted = each.is_proposed_ if n_profiles is None else each.n_components == n_profiles
            if is_wanted and each.undivided_ is model:
                return self._divided_by(each)
        cohort = self.cohort
        return self._divided_by(
            divide(model, cohort.model_input, n_profiles, cohort.sampling_design)
        )

    def described(self) -> Self:
        """The recommended model of a continuum goes on to its dimensions and profiles."""
        if not (self.is_recommended and self.lacks_subgroups):
            return self
        described = self if self.dimension_model else self.with_dimensions()
        with suppress(ValueError):  # too few participants to divide
            return described if self.classes_describe_well else described.with_profiles()
        return described

    @property
    def classes_describe_well(self) -> bool:
        """Whether the fit's own classes are few, large and steady enough to serve as profiles."""
        whole = self.undivided
        return bool(
            1 < whole.n_clusters <= max(PROPOSED_SIZES)
            and whole.model.weights_.min() >= SMALLEST_SHARE
            and (whole.assessment is None or whole.assessment.stability >= STEADY)
        )

    def _divided_by(self, profiles: ProfileModel) -> Self:
        whole = self.undivided
        others, specification = dict(whole.other_profiles), whole.candidate.specification
        work = others.pop(profiles, None)
        set_aside = {**whole.set_aside, specification: Work(whole.names, whole.validation)}
        divided = replace(whole, profiles=profiles, other_profiles=others, set_aside=set_aside)
        names, validation = work or Work(
            suggest_names(self.cohort, divided.labels, divided.n_clusters), Validation()
        )
        return replace(divided, names=names, validation=validation)

    @property
    def undivided(self) -> Self:
        """The analysis without its profiles: the model that was fitted, and its checks."""
        return self._without_profiles if self.profiles else self

    @cached_property
    def _without_profiles(self) -> Any:
        set_aside, others = dict(self.set_aside), dict(self.other_profiles)
        others[cast(ProfileModel, self.profiles)] = Work(self.names, self.validation)
        whole = replace(self, profiles=None, other_profiles=others, set_aside=set_aside)
        work = set_aside.pop(self.candidate.specification, None)
        names, validation = work or Work(
            suggest_names(self.cohort, whole.labels, whole.n_clusters), Validation()
        )
        whole = replace(whole, names=names, validation=validation)
        object.__setattr__(whole, "is_under_profiles", True)
        return whole

    @cached_property
    def dimensions(self) -> Dimensions:
        """The dimensions and the scores on them, whether or not the analysis uses them."""
        return Dimensions(self.dimension_model or self._fit_dimensions(None), self.cohort)

    @property
    def n_dimensions(self) -> int:
        """The number of dimensions in use."""
        return len(self.dimensions) if self.uses_dimensions else 0

    @property
    def has_contrasts(self) -> bool:
        """Whether there are groups or dimensions, to relate to outcomes and to find again."""
        return self.n_clusters > 1 or self.n_dimensions > 0

    def with_dimensions(
        self, n_dimensions: int | None = None, names: Sequence[str] | None = None
    ) -> Self:
        """Add the dimensions' scores to the labelled data, outcomes, replications and report.

        Parameters
        ----------
        n_dimensions : int, optional
            By default, those that the analysis has, or else as many as the data call for.
        names : sequence of str, optional
            One for each dimension. A blank keeps the present name.

        Returns
        -------
        Analysis
        """
        if n_dimensions is None or (
            self.dimension_model and n_dimensions == self.dimension_model.size
        ):
            dimension_model = self.dimensions.model
        else:
            dimension_model = self._fit_dimensions(n_dimensions)
        dimension_model = dimension_model if names is None else dimension_model.renamed(names)
        return replace(self, dimension_model=dimension_model, uses_dimensions=True)

    def without_dimensions(self) -> Self:
        """Leave the scores out again. The dimensions keep their number and names."""
        return replace(self, uses_dimensions=False)

    def _fit_dimensions(self, n_dimensions: int | None) -> DimensionModel:
        if self.is_transferred:
            raise ValueError(
                "A new cohort is scored on the saved model's dimensions, and it has no such. Open "
                "the project with its own data, choose the dimensions, and save it again."
            )
        # One group's transforms suit the dimensions, even where clusters are in view.
        assessed = self.selection.recommendation.candidates
        one_group = next((each.model for each in assessed if each.n_components == 1), None)
        return DimensionModel.fit(one_group or self.undivided.model, self.cohort, n_dimensions)

    def with_recommendation(self, recommendation: Selection) -> Self:
        """Add the result of `recommend_model`. The model in view stays, and so does any work."""
        earlier, later = self.selection, recommendation.recommendation
        worked_on = {self.specification, *self.set_aside}
        kept = [
            each for each in earlier.recommendation.candidates if each.specification in worked_on
        ]
        # A model that is fitted anew gives way to the fit that the work was done on.
        same = {each.specification: each for each in (*earlier.requested, *kept)}
        assessed = tuple(
            Assessed(same.pop(each.specification, each), figures)
            for each, figures in later.assessed
        )
        selection = replace(
            earlier,
            recommendation=replace(later, assessed=assessed),
            requested=tuple(same.values()),
        )
        return replace(self, settings=replace(self.settings, recommend=True), selection=selection)

    def after_harder_search(self, searched: Selection) -> Self:
        """Take better fits. Names and validation stay where the clusters are the same."""
        if searched.cancelled:
            return self
        if self.profiles:
            return self.undivided.after_harder_search(searched)._viewed_like(self)
        selection = replace(self.selection, swept=searched.swept, cancelled=False)

        def unchanged(model: Specification) -> bool:
            old, new = (each.find(model) for each in (self.selection, selection))
            if not (old and new and old.model and new.model):
                return False
            X = self.cohort.model_input
            return old.model is new.model or np.array_equal(
                old.model.predict(X), new.model.predict(X)
            )

        analysis = replace(
            self,
            selection=selection,
            extra_searches=self.extra_searches + 1,
            set_aside={model: work for model, work in self.set_aside.items() if unchanged(model)},
            ratio_tests={
                model: test
                for model, test in self.ratio_tests.items()
                if unchanged(model) and unchanged(model.with_size(model.n_components - 1))
            },
        )
        if self.specification and not unchanged(self.specification):
            analysis = replace(analysis, names=())
        # The view follows the lowest criterion if that is where it was.
        was, best = (each.lowest(each.criterion) for each in (self.selection, selection))
        follows = self.specification in (None, was and was.specification)
        model = best.specification if best and follows else self.specification
        return analysis.choose(model) if model else analysis

    def rename(self, names: Sequence[str]) -> Self:
        """Name the clusters.

        Parameters
        ----------
        names : sequence of str
            One for each cluster. A blank keeps the present name.

        Returns
        -------
        Analysis
        """
        if len(names) != self.n_clusters:
            raise ValueError(f"Give {self.n_clusters} names, one for each cluster.")
        kept = (new.strip() or old for new, old in zip(names, self.names, strict=True))
        return replace(self, names=tuple(kept))

    def flag_above(self, threshold: float) -> Self:
        """Set which participants are flagged as outliers.

        Parameters
        ----------
        threshold : float
            The outlier probability, between 0 and 1, above which they are.

        Returns
        -------
        Analysis
        """
        if not 0 < threshold < 1:
            raise ValueError(f"The outlier threshold is {threshold}; give one between 0 and 1.")
        return replace(self, outlier_threshold=float(threshold))

    def on(self, cohort: Cohort) -> Self:
        """The same fit on an equal cohort, less the work that needs a column which that lacks."""
        columns, checks = cohort.table.columns, self.validation
        kept = tuple(each for each in checks.replications if each.source or each.column in columns)
        validation = checks if kept == checks.replications else replace(checks, replications=kept)
        return replace(
            self, cohort=cohort, outcomes=self.outcomes.within(columns), validation=validation
        )

    def changed_for(self, model: FMCMSN, change: Callable[[Self], Self]) -> Self:
        """Change the work on one fit, if it is still here, though another may be in view by now."""
        if model is self.profiles or model in self.other_profiles:
            return change(self._divided_by(cast(ProfileModel, model)))._viewed_like(self)
        fitted = next((each for each in self.selection.candidates if each.model is model), None)
        if fitted is None or self.specification is None:
            return self
        return change(self.choose(fitted.specification))._viewed_like(self)

    def _viewed_like(self, other: Self) -> Self:
        """With the other's model in view, and its profiles if they divide that very fit."""
        chosen = self.choose(other.candidate.specification)
        divides_it = other.profiles and other.profiles.undivided_ is chosen.model
        return chosen._divided_by(other.profiles) if other.profiles and divides_it else chosen

    def with_validation(self, validation: Validation) -> Self:
        """Take the resampling checks of the model that was fitted. Any profiles stay in view."""
        return replace(self.undivided, validation=validation)._viewed_like(self)

    def with_ratio_tests(self, tests: Mapping[Specification, RatioTest]) -> Self:
        """Add the fit table's tests, in place of any earlier ones of the same models."""
        return replace(self, ratio_tests={**self.ratio_tests, **tests})

    def with_replication(self, replication: Replication) -> Self:
        """Add a replication, in place of any earlier one in the same groups."""
        others = (each for each in self.validation.replications if each.key != replication.key)
        return replace(
            self, validation=replace(self.validation, replications=(*others, replication))
        )

    def was_fitted_to(self, cohort: Cohort) -> bool:
        """Whether the model would see exactly the same rows, numbers and types in `cohort`."""
        fitted = self.cohort
        return (
            np.array_equal(fitted.rows, cohort.rows)
            and fitted.model_input.equals(cohort.model_input)
            and fitted.variable_types == cohort.variable_types
            and np.array_equal(fitted.weights, cohort.weights)
            # Folds and resamples are drawn by the design, and by participant.
            and np.array_equal(np.asarray(fitted.people), np.asarray(cohort.people))
            and (fitted.choices.strata, fitted.choices.psu)
            == (cohort.choices.strata, cohort.choices.psu)
        )
