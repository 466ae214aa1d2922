"""Which candidate models to fit, and how."""

from dataclasses import dataclass

from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.specification import DEFAULT_FAMILY
from fmcmsn.records import Record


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
    """

    n_components: tuple[int, ...] = tuple(range(1, 9))
    families: tuple[str, ...] = (DEFAULT_FAMILY,)
    covariance_types: tuple[str, ...] = ("full",)
    criterion: str = "aic"
    regularize: bool = True
    n_init: int = FMCMSN().n_init
    random_state: int = 0
    recommend: bool = False
