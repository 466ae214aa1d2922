"""One finding about the chosen data, and the choices that would settle it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.table import Kind


@dataclass(frozen=True)
class Remedy:
    """The choices that would settle a check, and what a button for them would say.

    With `kinds`, the file is to be read again with these columns taken for that kind.
    """

    label: str
    choices: Choices
    kinds: Mapping[str, Kind] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Check:
    """Something about the chosen data that the user should know.

    Attributes
    ----------
    topic : str
        A fixed word for the kind of check, such as "strays" or "missing codes".
    columns : tuple of str
    message : str
        What was found, why it matters and what to do, in plain text.
    remedies : tuple of Remedy
    level : {"stop", "warning", "note"}
        No fit is possible while a check is at "stop".
    """

    topic: str
    columns: tuple[str, ...]
    message: str
    remedies: tuple[Remedy, ...] = ()
    level: str = "stop"
