"""What the models are called wherever a person sees them."""

from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.specification import Specification
from fmcmsn.model.structures import FULL, Pooled
from fmcmsn.wording import count


def running_name(label: str) -> str:
    """A family's label as it stands inside a sentence."""
    return label if label.startswith("Student") else label[0].lower() + label[1:]


def kind_name(specification: Specification) -> str:
    """The family, and the structure unless it is the usual one."""
    label, structure = specification.family.label, specification.structure
    if isinstance(structure, Pooled) and specification.n_components == 1:
        return f"{label} (stabilised)"  # there is nothing to share a shape with
    return label if structure is FULL else f"{label} ({structure.label})"


def model_name(candidate: Candidate) -> str:
    return f"{kind_name(candidate.specification)}, {count(candidate.n_components, 'cluster')}"
