"""The one form in which every layer tells the user what to beware of."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from fmcmsn.data.checks.remedy import Remedy

Level = Literal["stop", "warning", "note", "good"]


@dataclass(frozen=True)
class Caution:
    """Something the user should know about the data, a fit or a result.

    Attributes
    ----------
    code : str
        A fixed phrase for what was found, such as "missing codes". Programs go by the code and the
        columns, since the wording may change.
    message : str
        What was found, in plain text.
    columns : tuple of str
        The columns that it concerns, if any.
    remedies : tuple of Remedy
        Changes to the choices, any of which would settle it.
    level : {"stop", "warning", "note", "good"}
        No fit is possible at "stop". "good" reports a check that was passed.
    detail : str
        Why it matters and what to do. Where there is one, the message is set as its headline.
    """

    code: str
    message: str
    columns: tuple[str, ...] = ()
    remedies: tuple[Remedy, ...] = ()
    level: Level = "warning"
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.message} {self.detail}".strip()


class CautionWarning(UserWarning):
    """How the public functions give a caution. Its `caution` has the code and the columns."""

    @property
    def caution(self) -> Caution:
        return self.args[0]


def warnings_among(cautions: Iterable[Caution]) -> list[Caution]:
    return [each for each in cautions if each.level == "warning"]
