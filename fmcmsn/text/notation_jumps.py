"""Warnings about clusters that may be only two ways of writing one variable."""

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.notation_jumps import NotationJump, find_notation_jumps
from fmcmsn.cautions import Caution
from fmcmsn.wording import name_clusters, quoted

_READ_AS = {
    "hhmm": ", if these are hours and minutes",
    "minutes": ", if these are minutes",
    "seconds": ", if these are seconds",
    "days": ", if these are fractions of a day",
}
_MIXED_UNITS = {60: "hours and minutes, or minutes and seconds", 3600: "hours and seconds"}


def notation_cautions(analysis: Analysis) -> list[Caution]:
    """A caution for each jump of 12 or 24 hours, or factor of 60, that parts two clusters."""
    return [_caution(jump) for jump in find_notation_jumps(analysis)]


def _caution(jump: NotationJump) -> Caution:
    variable = jump.variable
    low, high = map(variable.format, jump.medians)
    size = f"a factor of {jump.size:,}"
    if jump.written_in:
        size = f"a jump of {jump.size} hours{_READ_AS.get(jump.written_in, '')}"
    return Caution(
        "notation jump",
        f"Clusters may differ only in how {quoted(variable.label)} is written.",
        (variable.name,),
        detail=f"It is about {low} in {name_clusters(jump.lower)} and about {high} in "
        f"{name_clusters(jump.upper)}, and the gap between them matches {size}. {_remedy(jump)}",
    )


def _remedy(jump: NotationJump) -> str:
    if jump.written_in is None:
        return (
            f"The column may mix {_MIXED_UNITS[jump.size]}. If so, convert it to one unit in "
            "your file and fit again."
        )
    if jump.size == 12:
        option = ""
        if jump.variable.kind == "clock":
            option = (
                "set the column's kind to 12-hour clock time in the reading options "
                f"(--kind {jump.variable.name}=12-hour), or "
            )
        return (
            f"Some times may be on a 12-hour clock, or have am and pm mixed up. If so, {option}"
            "write them all on the 24-hour clock in your file, and fit again."
        )
    if jump.variable.kind == "clock":
        return (
            "The day was cut among these times, which puts neighbours a day apart. Filter to "
            "those who keep similar hours, such as night sleepers, and fit again."
        )
    return (
        "Times of day may cross midnight: if so, set the column's kind to clock time in the "
        f"reading options (--kind {jump.variable.name}=clock) and fit again. If it is a length "
        "of time worked out across midnight, correct it by 24 hours in your file."
    )
