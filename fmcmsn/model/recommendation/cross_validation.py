"""A model fitted without each fold in turn, and how well it predicts the rows left out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import entr

from fmcmsn.model.agreement import match_clusters
from fmcmsn.model.mixture import Mixture
from fmcmsn.model.resampling.draws import draw_folds
from fmcmsn.model.search.em import EM, Run
from fmcmsn.model.search.scales import Scales
from fmcmsn.model.search.standardised import Sample, standardise
from fmcmsn.model.search.task import ROUGH_TOL, Effort
from fmcmsn.model.specification import FAMILIES, Specification
from fmcmsn.model.transforms import Transforms
from fmcmsn.thresholds import CHOICE_COST

N_FOLDS = 6
_STUDENT = FAMILIES["t"].tails
# A small cohort is split again, since one split's luck would decide much.
_ROWS_HELD_OUT, _MOST_SPLITS = 500, 3
_WILD_SHARE = 0.001
# A fold that stopped early would stay near the fit that has seen its rows.
_MOST_STEPS, _FOLD_TOL = 150, ROUGH_TOL / 2


@dataclass(frozen=True, eq=False)
class Refits:
    """One model's fit to all the rows, and what its fits without each fold predict.

    Attributes
    ----------
    mixture : standardised, on the model's scales
    posterior : (G, n), under that fit
    log_density : (n,), of each row in the data's units, under the fit made without it
    held_out, overlap : the weighted sums of that, and of the entropy of its cluster probabilities
    labels : (folds, n), every row's cluster under each fit
    """

    model: Specification
    mixture: Mixture
    posterior: np.ndarray
    log_density: np.ndarray
    held_out: float
    overlap: float
    labels: np.ndarray

    @property
    def merit(self) -> float:
        """Held-out fit, less a cost for what all rows chose: skewness, t tails, each transform."""
        family = self.model.family
        n_choices = (
            sum(map(bool, self.model.transforms)) + family.skewed + (family.tails is _STUDENT)
        )
        return self.held_out - CHOICE_COST * n_choices

    def stability(self, labels: np.ndarray) -> np.ndarray:
        """For each cluster in `labels` (n,), its mean Jaccard similarity with the refits', (G,)."""
        G = self.model.n_components
        return np.mean([match_clusters(labels, each, G)[1] for each in self.labels], axis=0)


class CrossValidation:
    """The folds, which every model shares. `held` (folds, n) marks what each leaves out."""

    def __init__(self, scales: Scales, effort: Effort, seed: int) -> None:
        self.scales, self.rows, self.effort, self.seed = scales, scales.rows, effort, seed
        n = len(self.rows)
        n_splits = min(max(_ROWS_HELD_OUT // n, 1), _MOST_SPLITS)
        splits = [draw_folds(n, self.rows.groups, N_FOLDS, (seed, k)) for k in range(n_splits)]
        self.held = np.vstack([each == np.arange(N_FOLDS)[:, None] for each in splits])
        self._fold_of_row = np.array(splits) + N_FOLDS * np.arange(n_splits)[:, None]
        self._samples: dict[Transforms, Sample] = {}
        weights = self.rows.weights
        self._training = ~self.held * (weights.sum() / (~self.held @ weights))[:, None]
        recorded = self.sample(())
        cauchy = -np.nansum(np.log(np.pi * (1 + recorded.values**2)), axis=1)
        even = (self.rows.answers >= 0) @ -np.log([each.size for each in self.rows.coding.shapes])
        self._wild = np.log(_WILD_SHARE) + cauchy + even + recorded.row_log_jacobians

    def sample(self, transforms: Transforms) -> Sample:
        if transforms not in self._samples:
            sample = standardise(self.rows.transformed(transforms), regularize=True)
            self._samples.setdefault(transforms, sample)
        return self._samples[transforms]

    def floored(self, log_density: np.ndarray) -> np.ndarray:
        """With a small share of one wide law for every model, so that no wild row decides."""
        return np.logaddexp(np.log1p(-_WILD_SHARE) + log_density, self._wild)

    def refit(self, model: Specification, starts: Sequence[Mixture]) -> Refits | None:
        """Fit all the rows from each start, and let each fold go on from every one of those fits.

        A fold keeps the fit that is likeliest on its own rows. None if one has no valid fit.
        """
        sample, weights = self.sample(model.transforms), self.rows.weights
        em = EM(sample, model, self.effort)
        optima = _ranked(em.advance([em.start(each) for each in starts], _MOST_STEPS, ROUGH_TOL))
        fits = []
        for training in self._training:
            runs = [each.restarted() for each in optima]
            if not (runs := _ranked(em.advance(runs, _MOST_STEPS, _FOLD_TOL, training))):
                return None
            fits.append(em.evaluate(runs[0]))
        posteriors, densities = map(np.array, zip(*fits, strict=True))
        places = self._fold_of_row, np.arange(len(self.rows))
        log_density = self.floored(densities[places] + sample.row_log_jacobians).mean(axis=0)
        overlap = entr(posteriors[places[0], :, places[1]]).sum(axis=2).mean(axis=0)
        return Refits(
            model,
            em.mixture(optima[0]),
            em.evaluate(optima[0])[0],
            log_density,
            float(weights @ log_density),
            float(weights @ overlap),
            posteriors.argmax(axis=1).astype(np.int8),
        )


def _ranked(runs: list[Run]) -> list[Run]:
    return sorted(
        (run for run in runs if np.isfinite(run.objective)), key=lambda run: -run.objective
    )
