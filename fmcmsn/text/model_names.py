"""What the models are called wherever a person sees them."""

from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.specification import FAMILIES
from fmcmsn.wording import count

COVARIANCE_LABELS = {"full": "own shape", "tied": "shared shape", "diag": "uncorrelated"}


def running_name(label: str) -> str:
    """A family's label as it stands inside a sentence."""
    return label if label.startswith("Student") else label[0].lower() + label[1:]


def family_name(family: str, covariance_type: str = "full") -> str:
    label = FAMILIES[family].label
    return label if covariance_type == "full" else f"{label} ({COVARIANCE_LABELS[covariance_type]})"


def model_name(candidate: Candidate) -> str:
    family = family_name(candidate.family, candidate.covariance_type)
    return f"{family}, {count(candidate.n_components, 'cluster')}"
