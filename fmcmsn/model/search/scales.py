"""Choose each variable's transform with the clusters in place."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fmcmsn.measurement.scale import centre_and_scale
from fmcmsn.model.kernels.lanes import WIDTH
from fmcmsn.model.kernels.layout import aligned_zeros, round_up
from fmcmsn.model.kernels.scale_regression import regress_on_scales
from fmcmsn.model.mixture import Mixture
from fmcmsn.model.observations import Observations
from fmcmsn.model.search.maximise import maximise
from fmcmsn.model.search.standardised import Sample, standardise
from fmcmsn.model.search.starts import with_shifts
from fmcmsn.model.search.task import Effort, Task
from fmcmsn.model.specification import Specification
from fmcmsn.model.transform_options import FEWEST_LEVELS, NATURAL_CEILINGS, Options, plainest
from fmcmsn.model.transforms import Transform, Transforms, tidy, to_data_units, to_model_scale

# A transform must gain this much log-likelihood, and this much for each value.
_CLEAR_GAIN, _CLEAR_GAIN_A_ROW = 4.0, 0.004
_LEARNT_BOUND = 1.5  # the further price of each bound that is not 0, 1 or 100
# Under every transform this share of the density is one Cauchy law, so entry errors choose nothing.
_STRAY_SHARE = 0.02
_MOST_ROWS = 5000


class Scales:
    """Some rows in the data's units, and every scale that each of their variables may be put on."""

    def __init__(self, rows: Observations, options: Options) -> None:
        self.rows, self.options = rows, options
        self._variables = {
            j: _Variable(rows.values[:, j], rows.weights, each)
            for j, each in enumerate(options)
            if len(each) > 1 and len(np.unique(rows.values[:, j])) >= FEWEST_LEVELS
        }

    @property
    def logarithms(self) -> Transforms:
        """Of every variable that has one: ratios are straight only if all parts are logged."""
        return tidy(
            next((one for one in each if one and one.argument == "log"), each[0])
            for each in self.options
        )

    def proposals(
        self, posterior: np.ndarray, known: Transforms, rng: np.random.Generator
    ) -> list[Transforms]:
        """Transforms that make clusters with these probabilities (G, n) most nearly normal.

        Each variable is judged given the others, which are first on the scales that suit each
        alone, and then on the `known` ones. Rows are dealt to clusters by their probabilities,
        since the likeliest cluster would cut each one's tail off.
        """
        labels = (posterior.cumsum(axis=0)[:-1] < rng.random(len(self.rows))).sum(axis=0)
        variables, (alone, as_known) = self._variables, np.zeros((2, *self.rows.values.shape))
        for j, variable in variables.items():
            merits, residuals = variable.regress(labels, alone[:, :0])
            alone[variable.seen, j] = residuals[:, merits.argmax()].clip(-4, 4)
            place = variable.options.index(known[j]) if known else 0
            as_known[variable.seen, j] = residuals[:, place].clip(-4, 4)
        proposals = []
        for others in [alone] if np.array_equal(alone, as_known) else [alone, as_known]:
            chosen = [each[0] for each in self.options]
            for j, variable in variables.items():
                merits = variable.regress(labels, np.delete(others, j, axis=1))[0]
                chosen[j] = variable.options[int(merits.argmax())]
            proposals.append(tidy(chosen))
        return list(dict.fromkeys(proposals))


class _Variable:
    """One variable's observed values under each of its K options, standardised."""

    def __init__(
        self, cells: np.ndarray, weights: np.ndarray, options: Sequence[Transform | None]
    ) -> None:
        self.seen, self.options = np.flatnonzero(~np.isnan(cells)), options
        values, self.weights = cells[self.seen, None], weights[self.seen]
        scaled, log_slopes = to_model_scale(np.tile(values, len(options)), tuple(options))
        centre, scale = centre_and_scale(scaled)
        n, K = scaled.shape
        self.values, self.log_odds = aligned_zeros(2, n, round_up(K, WIDTH))
        self.values[:, :K] = ((scaled - centre) / scale).clip(-1e3, 1e3)
        cauchy = np.log(_STRAY_SHARE / (np.pi * scale[0] * (1 + self.values[:, :1] ** 2)))
        self.log_odds[:, :K] = log_slopes - np.log(np.sqrt(2 * np.pi) * scale) - cauchy
        clear = _CLEAR_GAIN + _CLEAR_GAIN_A_ROW * self.weights.sum()
        self.prices = np.array([_price(each, clear) for each in options])

    def regress(self, labels: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Robustly, on the clusters (n,) and on other variables (n, k).

        Returns each option's log-likelihood less its price (K,), and its residuals in SDs (n, K).
        """
        G, K = labels.max() + 1, len(self.options)
        size = G + others.shape[1] + 1
        by_row, merits = np.empty((2, *self.values.shape)), np.empty((1, self.values.shape[1]))
        regress_on_scales(
            self.values,
            self.log_odds,
            self.weights,
            labels[self.seen],
            np.ascontiguousarray(others[self.seen]),
            by_row,
            aligned_zeros(size, size, WIDTH),
            np.empty((2, G, WIDTH)),
            merits,
        )
        return merits[0, :K] - self.prices, by_row[0, :, :K]


def _price(transform: Transform | None, clear: float) -> float:
    if transform is None:
        return 0.0
    learnt = (transform.floor not in (None, 0)) + (
        transform.ceiling not in (None, *NATURAL_CEILINGS)
    )
    return clear + _LEARNT_BOUND * learnt


def carry(mixture: Mixture, source: Sample, target: Sample) -> Mixture:
    """A start on the target's scales, from a fit on the source's. Both are standardised.

    Each cluster is moved by the straight line that matches it one standard deviation either way.
    """
    before, after = (each.original.coding.transforms for each in (source, target))
    restored = source.restore(mixture)
    if before != after:
        block = restored.continuous
        means, covariances = block.core_moments()
        sds = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
        low, middle, high = (
            to_model_scale(to_data_units(means + side * sds, before), after)[0]
            for side in (-1, 0, 1)
        )
        slopes = np.maximum(high - low, 0.05 * target.scale) / (2 * sds)
        covariances = covariances * slopes[:, :, None] * slopes[:, None]
        locations, shifts, omegas = with_shifts(middle, covariances, slopes * block.shifts)
        block = replace(block, locations=locations, shifts=shifts, omegas=omegas)
        restored = replace(restored, continuous=block)
    return target.standardise(restored)


def fit_transforms(
    rows: Observations,
    options: Options,
    specification: Specification,
    effort: Effort,
    rng: np.random.Generator,
) -> Transforms:
    """The transforms for one model: those of its likeliest quick fit, if they gain clearly."""
    if all(len(each) == 1 for each in options):
        return plainest(options)
    if len(rows) > _MOST_ROWS:
        rows = rows.take(rng.choice(len(rows), _MOST_ROWS, replace=False))
    scales, quick = Scales(rows, options), replace(effort, n_init=min(effort.n_init, 8))
    waiting = [
        plainest(options),
        *scales.proposals(np.ones((1, len(rows))), scales.logarithms, rng),
    ]
    n_first = len(waiting)
    merits: dict[Transforms, tuple[bool, float]] = {}
    for step, transforms in enumerate(waiting):
        if transforms in merits:
            continue
        sample = standardise(rows.transformed(transforms), regularize=True)
        fit = maximise(Task(sample, specification, quick, rng))
        price = _CLEAR_GAIN * sum(map(bool, transforms))
        merits[transforms] = not fit.fault, fit.log_likelihood + sample.log_jacobian - price
        if step < n_first:
            waiting += scales.proposals(
                fit.mixture.evaluate(sample.observations).posterior.T, transforms, rng
            )
    return max(merits, key=merits.__getitem__)
