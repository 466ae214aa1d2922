"""One finding about the chosen data, and the choices that would settle it."""

from dataclasses import dataclass

from fmcmsn.data.preparing.choices import Choices


@dataclass(frozen=True)
class Remedy:
    """The choices that would settle a check, and what a button for them would say."""

    label: str
    choices: Choices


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
