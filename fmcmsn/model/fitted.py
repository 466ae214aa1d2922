"""What a fitted mixture can do. `estimator` adds the ways to get one."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, DensityMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from fmcmsn.model.arguments import as_seed, check_count
from fmcmsn.model.back_transform import cluster_moments
from fmcmsn.model.coding import Coding
from fmcmsn.model.conversion import as_frame, as_weights
from fmcmsn.model.criteria import information_criteria
from fmcmsn.model.mixture import Evaluation, Mixture
from fmcmsn.model.observations import Observations
from fmcmsn.model.specification import TAIL_PARAMETERS, Specification
from fmcmsn.model.structures import Pooled
from fmcmsn.model.transforms import to_data_units


class FittedMixture(DensityMixin, BaseEstimator):
    """Predictions from parameters. X is always (n, p), an array or DataFrame, NaN where missing."""

    random_state: Any

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "mixture_")

    def _set_mixture(
        self, mixture: Mixture, specification: Specification, coding: Coding, names: Any
    ) -> None:
        block = mixture.continuous
        self.coding_ = coding
        self.mixture_, self.specification_ = (
            mixture,
            replace(specification, transforms=coding.transforms),
        )
        self.weights_, self.locations_ = mixture.weights, block.locations
        self.scales_, self.skewness_ = block.scales, block.skewness
        self.alpha_, self.beta_, self.nu_ = map(block.tails.arrays.get, TAIL_PARAMETERS)
        self.cluster_means_, self.cluster_covariances_ = cluster_moments(
            *block.moments(), coding.transforms
        )
        missed = block.tails.misses_far_values(specification.n_components)
        self.watches_far_values_ = missed | isinstance(specification.structure, Pooled)
        self.n_features_in_ = len(coding.codes)
        self.n_parameters_ = specification.n_parameters(len(coding.continuous), coding.shapes)
        if names is not None:
            self.feature_names_in_ = np.array(names, dtype=object)
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_

    @property
    def transforms_(self) -> dict[Any, Any]:
        """The variables that are transformed, as the argument `transforms` would name them."""
        names = getattr(self, "feature_names_in_", range(self.n_features_in_))
        each = zip(self.coding_.continuous, self.coding_.transforms, strict=False)
        return {names[j]: transform.argument for j, transform in each if transform}

    @property
    def category_probabilities_(self) -> dict[Any, pd.DataFrame]:
        """For each item, a row per cluster and a column per category."""
        codes = self.coding_.codes
        names = getattr(self, "feature_names_in_", range(len(codes)))
        return {
            names[j]: pd.DataFrame(item, columns=[*codes[j].categories, "other"][: item.shape[1]])
            for j, item in zip(self.coding_.items, self.mixture_.items.by_item, strict=True)
        }

    def _observations(self, X: Any, sample_weight: Any = None) -> Observations:
        check_is_fitted(self)
        if self.coding_.items:  # its columns must be the right ones before they are read
            validate_data(
                self,
                X if hasattr(X, "columns") else as_frame(X).to_numpy(),
                reset=False,
                skip_check_array=True,
            )
            return Observations.of(X, self.coding_, sample_weight)
        observations = Observations.of(X, None, sample_weight)
        named = X if hasattr(X, "columns") else observations.values
        validate_data(self, named, reset=False, skip_check_array=True)
        return observations.transformed(self.coding_.transforms)

    def _evaluate(self, X: Any) -> Evaluation:
        observations = self._observations(X)
        return self.mixture_.evaluate(observations)

    def predict(self, X: Any) -> np.ndarray:
        """Each row's most probable cluster, (n,), counted from 0."""
        return self.predict_proba(X).argmax(axis=1)

    def predict_proba(self, X: Any) -> np.ndarray:
        """Cluster probabilities, (n, G). A row with nothing observed gets the weights."""
        return self._evaluate(X).posterior

    def score_samples(self, X: Any) -> np.ndarray:
        """The log-density of each row's observed values, (n,); 0 if it has none."""
        return self._evaluate(X).log_density

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """The mean of `score_samples`."""
        scores = self.score_samples(X)
        return float(np.average(scores, weights=as_weights(sample_weight, len(scores))))

    def component_log_density(self, X: Any) -> np.ndarray:
        """The log-density of each row's observed values in each cluster, unweighted, (n, G)."""
        return self._evaluate(X).component_log_density

    def outlier_proba(self, X: Any) -> np.ndarray:
        """How atypical each row is for its cluster, from 0 to 1, (n,).

        For the contaminated families this is the probability 1 − v of being a bad point. A single
        far value raises it too, in a pooled model or a cluster that met no outliers. For t it
        is a score, not a probability: it passes 0.5 where the Mahalanobis distance passes the 95th
        percentile of χ² on the observed coordinates. The other families cannot flag and give 0,
        as does a row with nothing observed.
        """
        observations, block = self._observations(X), self.mixture_.continuous
        result, specification = self.mixture_.evaluate(observations), self.specification_
        if not specification.family.flags_outliers or not self.coding_.continuous:
            return np.zeros(len(observations))
        labels = result.posterior.argmax(axis=1)
        far = block.far_value_proba(observations.values, labels, self.coding_.transforms)
        applies = self.watches_far_values_[labels] & (far > 0.5)
        return np.where(applies, np.maximum(far, result.outlier_proba), result.outlier_proba)

    def flag_outliers(self, X: Any, threshold: float = 0.5) -> np.ndarray:
        """Whether `outlier_proba` is above the threshold, (n,)."""
        if not 0 <= threshold <= 1:
            raise ValueError(f"threshold must be between 0 and 1, not {threshold!r}.")
        return self.outlier_proba(X) > threshold

    def impute(self, X: Any, return_std: bool = False) -> Any:
        """Replace each missing value by its expectation, given the row's observed values.

        An item gets its likeliest category, and a two-part variable a heap if that is likeliest.

        Returns
        -------
        imputed : (n, p), a DataFrame if X is one
        std : (n, p), only with `return_std`
            The conditional standard deviation, 0 where observed. It takes the parameters as known.
            It is NaN for a missing item or two-part value.
        """
        observations, coding = self._observations(X), self.coding_
        means, deviations, answers = self.mixture_.impute(observations)
        if coding.transforms:
            means = np.where(np.isnan(observations.values), means, coding.encode(X)[0])
        spread = np.zeros((len(means), self.n_features_in_))
        spread[:, coding.continuous] = deviations
        spread[:, coding.items] = np.where(observations.answers < 0, np.nan, 0)
        results: Any = coding.decode(means, answers), spread
        if isinstance(X, pd.DataFrame):
            results = tuple(
                pd.DataFrame(part, index=X.index, columns=X.columns).infer_objects()
                for part in results
            )
        return results if return_std else results[0]

    def sample(self, n_samples: int = 1, random_state: Any = None) -> tuple[np.ndarray, np.ndarray]:
        """Draw rows (n, p) and their clusters (n,). The default seed is the model's own."""
        check_is_fitted(self)
        seed = as_seed(self.random_state if random_state is None else random_state)
        n = check_count("n_samples", n_samples)
        values, answers, labels = self.mixture_.draw(n, np.random.default_rng(seed))
        return self.coding_.decode(to_data_units(values, self.coding_.transforms), answers), labels

    def _criteria(self, X: Any, sample_weight: Any) -> dict[str, float]:
        observations = self._observations(X, sample_weight).without_empty_rows()
        if not len(observations):
            raise ValueError("Every value is missing, so there is nothing to judge the model on.")
        result = self.mixture_.evaluate(observations)
        weights = observations.weights
        log_likelihood = (weights * result.log_density).sum()
        return information_criteria(log_likelihood, self.n_parameters_, result.posterior, weights)

    def aic(self, X: Any, sample_weight: Any = None) -> float:
        """−2 ln L + 2k; lower is better."""
        return self._criteria(X, sample_weight)["aic"]

    def bic(self, X: Any, sample_weight: Any = None) -> float:
        """−2 ln L + k ln n, where n counts the rows with something observed; lower is better."""
        return self._criteria(X, sample_weight)["bic"]

    def icl(self, X: Any, sample_weight: Any = None) -> float:
        """BIC − 2 Σ ln(probability of the row's own cluster); lower is better."""
        return self._criteria(X, sample_weight)["icl"]
