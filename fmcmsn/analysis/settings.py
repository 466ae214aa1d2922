"""Which candidate models to fit, and how."""

from dataclasses import dataclass

from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.specification import DEFAULT_FAMILY
from fmcmsn.records import Record


@dataclass(frozen=True)
class FitSettings(Record):
    """The arguments of `select_model` that decide its result, under the same names.

    With `recommend`, `recommend_model` follows over the same numbers of clusters, and chooses.
    """

    n_components: tuple[int, ...] = tuple(range(1, 9))
    families: tuple[str, ...] = (DEFAULT_FAMILY,)
    covariance_types: tuple[str, ...] = ("full",)
    criterion: str = "aic"
    regularize: bool = True
    n_init: int = FMCMSN().n_init
    random_state: int = 0
    recommend: bool = False
