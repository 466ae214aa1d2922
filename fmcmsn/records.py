"""Frozen settings that go into a project file and come back equal."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any, Self, cast

import numpy as np
import pandas as pd


def _frozen(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _frozen(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | pd.Index | pd.Series | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return tuple(_frozen(item) for item in value)
    return value


def _plain(value: Any) -> Any:
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value


@dataclasses.dataclass(frozen=True)
class Record:
    """A frozen dataclass whose lists become tuples, and that converts to and from JSON types."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            object.__setattr__(self, field.name, _frozen(getattr(self, field.name)))

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as dicts, lists, strings and numbers."""
        return {field.name: _plain(getattr(self, field.name)) for field in dataclasses.fields(self)}

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> Self:
        """Rebuild what `to_dict` returned."""
        try:
            return cls(**fields)
        except (TypeError, AttributeError) as error:
            raise ValueError(f"The saved settings are damaged: {error}.") from error

    @classmethod
    def of(cls, given: Self | Mapping[str, Any]) -> Self:
        """A record as it is, or from its fields."""
        return given if isinstance(given, cls) else cls.from_dict(cast(Mapping[str, Any], given))
