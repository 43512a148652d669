"""What every result is: data that becomes JSON, and that `queuebound.present` prints and draws."""

from __future__ import annotations

import dataclasses
import importlib
import inspect
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from operator import attrgetter
from types import ModuleType
from typing import Any, TypedDict

import numpy as np

from regions.model.reading import Reading

FORMAT_VERSION = 1
_RAISED_VERSIONS = {"queuebound-network": 2, "queuebound-certificate": 2}
NOT_IN_JSON = {"json": False}
"""Field metadata for what `to_dict` leaves out, such as the input or a long trace."""


def format_version(kind: str) -> int:
    """The newest version of the files whose key `format` is `kind`."""
    return _RAISED_VERSIONS.get(kind, FORMAT_VERSION)


def presenter(name: str) -> ModuleType:
    """A module of `queuebound.present`. That package imports the results, so they reach it by name, and only here."""
    return importlib.import_module(f"queuebound.present.{name}")


class Caveat(str):
    """A warning that the answer leaves out a part of the model. It is shown with the conclusion."""

    __slots__ = ()


class Alias(property):
    """A released name for a field, which stays as an attribute and as a JSON key."""

    def __init__(self, field: str) -> None:
        super().__init__(attrgetter(field))


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """Base of the frozen dataclasses that the public functions return. Their fields are the JSON keys.

    Attributes:
        read: What was understood from the file that the answer is about.
        warnings: A sentence for each thing that was ignored, assumed or overridden, or that makes the answer doubtful.
    """

    read: str | None = None
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. An unbounded or undefined number becomes None."""
        aliases = inspect.getmembers(type(self), lambda member: isinstance(member, Alias))
        released = {name: plain(getattr(self, name)) for name, _ in aliases}
        return {"format_version": FORMAT_VERSION} | _fields(self) | released

    def __str__(self) -> str:
        return presenter("answer").as_text(self)

    def _repr_html_(self) -> str:
        return presenter("answer").as_html(self)


class ReadingFields(TypedDict):
    read: str | None
    warnings: tuple[str, ...]


def reading_fields(reading: Reading | None, warnings: Iterable[str] = ()) -> ReadingFields:
    """A result's keywords `read` and `warnings`: the reader's warnings and then its own, each sentence once."""
    sentences = (*(reading.warnings if reading else ()), *warnings)
    return {"read": (reading.summary or None) if reading else None, "warnings": tuple(dict.fromkeys(sentences))}


def plain(value: Any) -> Any:
    """`value` in the types of strict JSON."""
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, np.ndarray):
        finite = value.dtype.kind in "iub" or (value.dtype.kind == "f" and np.isfinite(value).all())
        return value.tolist() if finite else plain(value.tolist())
    if isinstance(value, np.generic):
        return plain(value.item())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Result):
        return value.to_dict()
    if dataclasses.is_dataclass(value):
        return _fields(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [plain(item) for item in value]
    return value


def _fields(value: Any) -> dict[str, Any]:
    return {
        field.name: plain(getattr(value, field.name))
        for field in dataclasses.fields(value)
        if field.metadata.get("json", True)
    }
