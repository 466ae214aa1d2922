"""The six families, the three covariance types, and how they nest."""

from dataclasses import dataclass
from typing import Literal

Tails = Literal["normal", "contaminated", "t"]


@dataclass(frozen=True)
class Family:
    """A law for a cluster's tails, with or without skewness."""

    name: str
    label: str
    skewed: bool
    tails: Tails

    @property
    def flags_outliers(self) -> bool:
        """Contaminated families flag by their posterior, and t by the Mahalanobis distance."""
        return self.tails == "contaminated" or (self.tails == "t" and not self.skewed)

    def contains(self, other: "Family") -> bool:
        """Whether `other` is this family, or a special or limiting case of it."""
        return self.skewed >= other.skewed and other.tails in (self.tails, "normal")


FAMILIES: dict[str, Family] = {
    family.name: family
    for family in [
        Family("normal", "Normal", False, "normal"),
        Family("t", "Student's t", False, "t"),
        Family("contaminated-normal", "Contaminated normal", False, "contaminated"),
        Family("skew-normal", "Skew-normal", True, "normal"),
        Family("skew-t", "Skew-t", True, "t"),
        Family("contaminated-skew-normal", "Contaminated skew-normal", True, "contaminated"),
    ]
}
DEFAULT_FAMILY = "contaminated-skew-normal"
COVARIANCE_TYPES = ("full", "tied", "diag")


@dataclass(frozen=True)
class Structure:
    """A family, a covariance type and a number of clusters: one model to be fitted."""

    family: Family
    covariance_type: str
    n_components: int

    @property
    def key(self) -> tuple[str, str, int]:
        return self.family.name, self.covariance_type, self.n_components

    def n_parameters(self, p: int) -> int:
        """The number of free parameters with p variables."""
        G, triangle = self.n_components, p * (p + 1) // 2
        omega = {"full": G * triangle, "tied": triangle, "diag": G * p}[self.covariance_type]
        tails = {"normal": 0, "contaminated": 2, "t": 1}[self.family.tails]
        return G - 1 + G * (p + p * self.family.skewed + tails) + omega

    def fewest_cluster_rows(self, p: int) -> int:
        """The fewest rows that determine a cluster's own location, skewness and spread."""
        return p + 2 if self.covariance_type == "full" else 3

    def fewest_rows(self, p: int) -> int:
        shared = p + 2 * self.n_components if self.covariance_type == "tied" else 0
        return max(self.n_components * self.fewest_cluster_rows(p), shared)

    def contains(self, other: "Structure") -> bool:
        """Whether every density of `other` is one of this model's, or a limit of them."""
        covariance = self.covariance_type in (other.covariance_type, "full") or (
            self.covariance_type == "tied" and other.n_components == 1
        )
        return (
            covariance
            and self.family.contains(other.family)
            and self.n_components >= other.n_components
        )
