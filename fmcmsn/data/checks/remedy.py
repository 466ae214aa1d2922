"""A change of choices that a caution offers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.table import Kind


@dataclass(frozen=True)
class Remedy:
    """The choices that would settle a caution, and what a button for them would say.

    With `kinds`, the file is to be read again with these columns taken for that kind.
    """

    label: str
    choices: Choices
    kinds: Mapping[str, Kind] = field(default_factory=dict, hash=False)
