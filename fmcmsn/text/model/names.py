"""What the models are called wherever a person sees them."""

from collections.abc import Iterable

from fmcmsn.model.coding import Coding
from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.specification import Specification
from fmcmsn.model.structures import FULL, Pooled
from fmcmsn.wording import count


def running_name(label: str) -> str:
    """A family's label as it stands inside a sentence."""
    return label if label.startswith("Student") else label[0].lower() + label[1:]


def coding_among(candidates: Iterable[Candidate]) -> Coding | None:
    """The variables' types, which candidates share and only those with a fit know."""
    return next((each.model.coding_ for each in candidates if each.model is not None), None)


def kind_name(specification: Specification, coding: Coding | None = None) -> str:
    """The family, and the structure unless it is the usual one. Items alone have neither."""
    only_items = coding is not None and not coding.continuous
    name = "Latent classes" if only_items else _family_and_shape(specification)
    return name if specification.ordered else f"{name} with free categories"


def _family_and_shape(specification: Specification) -> str:
    label, structure = specification.family.label, specification.structure
    if isinstance(structure, Pooled) and specification.n_components == 1:
        return f"{label} (stabilised)"  # there is nothing to share a shape with
    return label if structure is FULL else f"{label} ({structure.label})"


def model_name(candidate: Candidate, coding: Coding | None = None) -> str:
    kind = kind_name(candidate.specification, coding or coding_among([candidate]))
    return f"{kind}, {count(candidate.n_components, 'cluster')}"
