"""How a table was got from its files, so that a script can do it again."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fmcmsn.data.table import ReadOptions
from fmcmsn.records import Record


@dataclass(frozen=True)
class Source(Record):
    """Names and options, and no data. A file in `joins` was matched `on` columns, as in `Join`."""

    name: str
    options: ReadOptions = field(default_factory=ReadOptions)
    dictionaries: tuple[str, ...] = ()
    example: str = ""
    joins: tuple["Source", ...] = ()
    on: Mapping[str, str] = field(default_factory=dict, hash=False)
    expand: bool = False
    stacked: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "options", ReadOptions.of(self.options))
        object.__setattr__(self, "joins", tuple(map(Source.of, self.joins)))
