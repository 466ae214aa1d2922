"""Which candidate models to fit, and how."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.specification import DEFAULT_FAMILY
from fmcmsn.model.transforms import AUTO
from fmcmsn.records import Record

_MPLUS: dict[str, Any] = {
    "families": ("normal",),
    "covariance_types": ("tied-diag",),
    "criterion": "bic",
    "regularize": False,
    "ordered": False,
}


@dataclass(frozen=True)
class FitSettings(Record):
    """Which candidate models to fit, and how to choose among them.

    Parameters
    ----------
    n_components : sequence of int, default=1 to 8
        The numbers of clusters.
    families, covariance_types : sequence of str
        As for `FMCMSN`. Every combination is fitted.
    criterion : str, default="aic"
        What the best candidate minimises, as for `select_model`.
    regularize, n_init, random_state
        As for `FMCMSN`.
    recommend : bool, default=False
        Whether `recommend_model` follows over the same numbers of clusters, and chooses.
    transforms : "auto", mapping or None, default="auto"
        For the recommendation alone; the other candidates take the variables as they are. A
        mapping overrules the choice for the variables that it names, as in {"ahi": "log",
        "bmi": "none"}. None transforms nothing.
    ordered : bool, default=True
        As for `FMCMSN`. The recommendation tries both.
    """

    n_components: tuple[int, ...] = tuple(range(1, 9))
    families: tuple[str, ...] = (DEFAULT_FAMILY,)
    covariance_types: tuple[str, ...] = ("full",)
    criterion: str = "aic"
    regularize: bool = True
    n_init: int = FMCMSN().n_init
    random_state: int = 0
    recommend: bool = False
    transforms: Mapping[str, Any] | str | None = field(default=AUTO, hash=False)
    ordered: bool = True

    def as_in_mplus(self) -> Self:
        """These settings for the usual latent profile or latent class analysis.

        That is normal clusters with equal variances and no covariances, free probabilities for
        every item, plain maximum likelihood, and BIC.

        Returns
        -------
        FitSettings
        """
        return replace(self, **_MPLUS)

    def as_in_the_paper(self) -> Self:
        """These settings with the default model and criterion, which undoes `as_in_mplus`.

        Returns
        -------
        FitSettings
        """
        return replace(self, **{name: getattr(type(self)(), name) for name in _MPLUS})

    @property
    def is_as_in_mplus(self) -> bool:
        return self == self.as_in_mplus()

    def transforms_of(self, measured: Sequence[str]) -> dict[str, Any]:
        """What each of these variables is to get in the recommendation."""
        if isinstance(self.transforms, Mapping):
            return {name: self.transforms.get(name, AUTO) for name in measured}
        return dict.fromkeys(measured, self.transforms)

    def only_for(self, measured: Sequence[str]) -> Self:
        """Without the transforms of other variables."""
        if not isinstance(self.transforms, Mapping):
            return self
        kept = {name: each for name, each in self.transforms.items() if name in measured}
        return replace(self, transforms=kept or AUTO)
