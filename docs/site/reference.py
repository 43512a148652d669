"""What the reference covers: the public names, the types that they return, and the members of each."""

import dataclasses
import inspect
import re
import sys
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import queuebound
from queuebound.result import Alias, Result
from regions.bounds.kompalli_mazumdar import KompalliMazumdar

PUBLIC = {name: getattr(queuebound, name) for name in queuebound.__all__ if not name.startswith("_")}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}
VALUES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value) and not issubclass(value, Result)}
# These serve the solvers too, and only the members listed are for users. Of other types, all are.
_ONLY = {
    queuebound.Network: ["devices", "name", "index", "replace"],
    queuebound.Channel: [],
    queuebound.Behaviour: [],
    queuebound.Bracket: ["relative_width"],
    KompalliMazumdar: ["piece", "pieces", "best_order", "proving_order"],
}
_FOR_THE_SOLVERS = {"surface", "definition"}


def members(kind: type) -> list[str]:
    """The names of the methods and properties that are for users."""
    if kind in _ONLY:
        return _ONLY[kind]
    return [
        name
        for name, member in inspect.getmembers_static(kind)
        if (inspect.isfunction(member) or isinstance(member, property | cached_property))
        and not (name.startswith("_") or name in _FOR_THE_SOLVERS or isinstance(member, Alias))
    ]


def fields(kind: type) -> list[dataclasses.Field]:
    return [field for field in dataclasses.fields(kind) if not field.name.startswith("_")]


def section(subject: Any, *titles: str) -> dict[str, str]:
    """The entries of a docstring's sections with these titles."""
    bodies = re.findall(rf"^(?:{'|'.join(titles)}):\n((?: +.*\n?)*)", inspect.getdoc(subject) or "", re.MULTILINE)
    entries = re.findall(r"^ {4}\**(\w+): (.*(?:\n {8}.*)*)", "\n".join(bodies), re.MULTILINE)
    return {name: " ".join(text.split()) for name, text in entries}


def attributes(kind: type) -> dict[str, str]:
    """What each field means: the type's own, and then those that it inherits."""
    return {name: text for base in kind.__mro__ for name, text in section(base, "Attributes").items()}


def returned(function: Any) -> list[type]:
    """The results of a function, each followed by the records that it holds."""
    annotation = inspect.signature(function).return_annotation
    return list(dict.fromkeys(_records(annotation, function.__module__)))


def _records(annotation: str, module: str, *, inside: bool = False) -> Iterator[type]:
    for word in re.findall(r"\w+", annotation):
        kind = getattr(sys.modules[module], word, None)
        if dataclasses.is_dataclass(kind) and word not in (PUBLIC if inside else VALUES):
            yield kind
            for field in fields(kind):
                yield from _records(str(field.type), kind.__module__, inside=True)
