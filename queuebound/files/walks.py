"""Walk files: a table with a row for each step of each face, or JSON or TOML with a list of faces."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from queuebound import units
from queuebound.files import documents, text
from queuebound.files.output import PathLike
from queuebound.files.table import read_table
from regions.inputs import InputError
from solvers.tails.curves import intended
from solvers.tails.walk import MAX_STEPS, Face, Walk

_BUSY = ("busy", "face")
_PROBABILITY = ("probability", "prob", "chance")
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description")
_ORIGIN = ("", "none", "origin", "-", "[]")

_Row = tuple[Face, tuple[Any, ...], float]


def read_walk(path: PathLike) -> Walk:
    reader = {".json": documents.read_json, ".toml": documents.read_toml}.get(text.extension(path))
    document = reader(path) if reader else None
    nested = isinstance(document, dict) and "faces" in document
    names, rows = _from_document(document, str(path)) if nested else _from_table(path)
    faces: dict[Face, dict[tuple[Any, ...], Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for face, step, chance in rows:
        faces[face][step] += intended(chance)
    try:
        return Walk({face: {step: float(p) for step, p in law.items()} for face, law in faces.items()}, names=names)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def _from_table(path: PathLike) -> tuple[list[str], list[_Row]]:
    table = read_table(path, expected=[*_BUSY, *_PROBABILITY, *_REMARKS], max_rows=MAX_STEPS)
    busy, chance = (table.column(table.require(names, names[0])) for names in (_BUSY, _PROBABILITY))
    taken = {busy.index, chance.index, *table.matching(_REMARKS)}
    columns = [column for column in table.columns if column.index not in taken and column.name]
    if not columns:
        raise InputError(f"{path} has no coordinates; add a column for each, headed by its name, with its steps")
    names = [table.label(column.index) for column in columns]
    chances = chance.shares()
    steps = zip(*(column.numbers(default=0).tolist() for column in columns), strict=True)
    faces = [_face(_listed(cell, names), names, busy.place(row)) for row, cell in enumerate(busy.texts())]
    return names, list(zip(faces, steps, chances.tolist(), strict=True))


def _listed(cell: str, names: Sequence[str]) -> list[str]:
    """The names in a cell such as "a+b", "a, b" or "a b"."""
    if cell in names:
        return [cell]
    if cell.casefold() in _ORIGIN:
        return []
    parts = (part.strip(" \"'") for part in re.split("[+,;]", cell.strip("[]")))
    return [name for part in parts for name in ([part] if part in names else part.split())]


def _face(busy: Iterable[Any], names: Sequence[str], where: str) -> Face:
    indices = set()
    for name in map(str, busy):
        alike = [index for index, known in enumerate(names) if units.folded(known) == units.folded(name.strip())]
        if name not in names and len(alike) != 1:
            known = ", ".join(map(units.shown, names[:12]))
            raise InputError(f"{where}: {units.shown(name)} is not a coordinate; the coordinates are {known}")
        indices.add(names.index(name) if name in names else alike[0])
    return tuple(sorted(indices))


def _from_document(document: Any, file: str) -> tuple[list[str], list[_Row]]:
    names = [str(name).strip() for name in _member(document, "names", file, '["first", "second"]')]
    rows = []
    for number, entry in enumerate(_member(document, "faces", file, "one entry for each face"), 1):
        where = f"{file}, face {number}"
        face = _face(_member(entry, "busy", where, "the names of the busy coordinates, or []"), names, where)
        for place, move in enumerate(_member(entry, "steps", where, "entries with a step and a probability"), 1):
            at = f"{where}, step {place}"
            step = tuple(_number(item, at) for item in _member(move, "step", at, "[1, 0]"))
            if "probability" not in move:
                raise InputError(f"{at} has no 'probability'")
            chance = _number(move["probability"], at)
            if not 0 <= chance <= 1:
                raise InputError(f"{at}: the probability is {chance:.15g}, but it must be from 0 to 1")
            rows.append((face, step, chance))
    return names, rows


def _member(entry: Any, key: str, where: str, example: str) -> list[Any]:
    if not (isinstance(entry, dict) and isinstance(entry.get(key), list)):
        raise InputError(f"{where} needs a list called {key!r}: {example}")
    return entry[key]


def _number(value: Any, where: str) -> float:
    return units.parse_number(str(value), where)
