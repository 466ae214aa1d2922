"""What a model is: a family, a covariance structure and a number of clusters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from fmcmsn.model.arguments import as_array, check_choice, check_count, check_switch
from fmcmsn.model.blocks.items import ItemShape
from fmcmsn.model.structures import DIAGONAL, STRUCTURES, TIED, TIED_DIAGONAL, Structure
from fmcmsn.model.tails import TAILS
from fmcmsn.model.tails.normal import Tails
from fmcmsn.model.transforms import Transforms
from fmcmsn.wording import count


@dataclass(frozen=True)
class Family:
    """A kind of tail, with or without skewness."""

    tails: type[Tails]
    skewed: bool

    @property
    def name(self) -> str:
        return self.tails.family_names[self.skewed]

    @property
    def label(self) -> str:
        return self.tails.family_labels[self.skewed]

    @property
    def flags_outliers(self) -> bool:
        return self.tails.can_flag[self.skewed]

    def tails_from(self, given: dict[str, Any], n_components: int) -> Tails:
        """Its tails, from each parameter's values by name. A parameter that is None is absent."""
        names = [name for name, values in given.items() if values is not None]
        needed = self.tails.parameter_names()
        if names != needed:
            raise ValueError(
                f"The {self.name} family takes {' and '.join(needed) or 'no alpha, beta or nu'}, "
                f"but was given {' and '.join(names) or 'none of them'}."
            )
        return self.tails(*(as_array(name, given[name], (n_components,)) for name in needed))

    def contains(self, other: "Family") -> bool:
        """Whether `other` is this family, or a special or limiting case of it."""
        return self.skewed >= other.skewed and self.tails.contains(other.tails)


FAMILIES = {
    family.name: family
    for family in (Family(tails, skewed) for skewed in (False, True) for tails in TAILS)
}
DEFAULT_FAMILY = "contaminated-skew-normal"
TAIL_PARAMETERS = ("alpha", "beta", "nu")


class Key(tuple[str, str, int]):
    """Three parts that also know their model, since they cannot name its transforms."""

    specification: "Specification"


@dataclass(frozen=True)
class Specification:
    """One model to be fitted. Unless `ordered`, ordinal items are as free as nominal ones."""

    family: Family
    structure: Structure
    n_components: int
    ordered: bool = True
    transforms: Transforms = ()

    @classmethod
    def named(
        cls, family: Any, covariance_type: Any, n_components: Any, ordered: Any = True
    ) -> Self:
        """From the estimator's arguments. Raises a ValueError that names a wrong one."""
        return cls(
            FAMILIES[check_choice("family", family, FAMILIES)],
            STRUCTURES[check_choice("covariance_type", covariance_type, STRUCTURES)],
            check_count("n_components", n_components),
            check_switch("ordered", ordered),
        )

    @property
    def key(self) -> tuple[str, str, int]:
        """The arguments of `named`: how scripts and project files refer to a model."""
        key = Key((self.family.name, self.structure.name, self.n_components))
        key.specification = self
        return key

    @property
    def has_one_spread(self) -> bool:
        """Whether the clusters' cores differ only in where they lie, as latent profiles do."""
        return self.structure in (TIED, TIED_DIAGONAL) and not self.family.skewed

    def with_size(self, n_components: int) -> Self:
        return replace(self, n_components=n_components)

    def same_kind(self, other: "Specification") -> bool:
        """Whether the two differ at most in their number of clusters."""
        return other.with_size(self.n_components) == self

    def n_cluster_parameters(self, p: int, items: Sequence[ItemShape] = ()) -> int:
        """The parameters that each cluster has to itself, its weight included."""
        family = self.family
        shape_and_tails = self.structure.n_own_parameters(p) + len(
            family.tails.parameter_names()
        ) * (p > 0)
        answers = sum(1 if item.ordinal and self.ordered else item.size - 1 for item in items)
        return 1 + p + p * family.skewed + shape_and_tails + answers

    def n_parameters(self, p: int, items: Sequence[ItemShape] = ()) -> int:
        """The number of free parameters with p continuous variables and these items."""
        in_clusters = self.n_components * self.n_cluster_parameters(p, items)
        shared = sum(item.size - 2 for item in items if item.ordinal and self.ordered)
        return in_clusters + shared + self.structure.n_shared_parameters(p) - 1

    def contains(self, other: "Specification") -> bool:
        """Whether every density of `other` is one of this model's, or a limit of them."""
        return (
            self.structure.contains(other.structure, other.n_components)
            and self.family.contains(other.family)
            and self.n_components >= other.n_components
            and self.ordered <= other.ordered
            and self.transforms == other.transforms
        )

    @property
    def nesting_rank(self) -> int:
        """Greater than that of any model nested in this one."""
        family = self.family
        return self.n_components + family.skewed + family.tails.heavy + self.structure.nesting_rank

    def too_few_rows(self, n: int, p: int) -> str:
        """Why n rows of p variables cannot support the model, or "" if they can."""
        G = self.n_components
        needed = self.structure.fewest_rows(G, p)
        if n >= needed:
            return ""
        remedies = ["fewer clusters"] if G > 1 else []
        if p > 1 and needed > DIAGONAL.fewest_rows(G, p):
            remedies += ["fewer variables", f"the '{DIAGONAL.name}' covariance type"]
        return (
            f"Too few rows: fitting {count(G, 'cluster')} to {count(p, 'variable')} takes at "
            f"least {needed} rows with data, and there are {n}. "
            f"Use {' or '.join(remedies) or 'more rows'}."
        )
