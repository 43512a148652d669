"""A column that holds the unit of another column, such as `unit` = msg/h beside `rate` = 12."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from queuebound import units
from queuebound.files.column import Column
from queuebound.files.headings import heading, is_called, keys_of, squeezed
from queuebound.files.network.roles import ROLE, ROLES
from queuebound.files.table import Table
from queuebound.files.text import note
from regions.inputs import InputError

_HEADING = re.compile(r"(?:units?of|units?for)?(.*?)(?:units?|uom|unitofmeasure(?:ment)?|scale|multiplier)?")
_GENERAL = keys_of(["unit", "units", "uom", "unit_of_measure", "time_unit", "per", "scale", "multiplier", "einheit"])
_OF_TRAFFIC = keys_of(["rate_unit", "rate_units", "interval_unit", "interval_units"])
_BARE = r"^[-+.,]?[0-9][-+0-9.,:/ 'e]*$"
_HARMLESS = {"", "slot", "slots", "/slot", "per slot", "packets/slot", "m", "k", "%"}
"""What holds anyway, and what may be a sensor's metres, kelvins or humidity."""
_TRAFFIC = ("rate", "interval")


def find_unit_columns(table: Table, roles: Mapping[str, int]) -> dict[str, int]:
    """For each role that has one, the index of the column with its units."""
    for key, text in table.settings.items():
        if is_called(key, _GENERAL | _OF_TRAFFIC) and key not in (table.header or ()) and _is_unit(units.folded(text)):
            raise InputError(
                f"{table.file}, key {key!r}: {units.shown(text)} is outside the rows; write it in each row"
            )
    found: dict[str, int] = {}
    for index in sorted(set(range(table.width)) - set(roles.values())):
        for role in _served(table, roles, index, found):
            if found.setdefault(role, index) != index:
                rivals = table.describe([found[role], index])
                raise InputError(f"{table.file}: several columns could hold the unit of the {role}: {rivals}; keep one")
    return found


def with_units(column: Column, unit_column: Column, scale: units.Scale) -> Column:
    """`column` with each number's unit written after it. A unit that is given twice must be the same."""
    texts, names = column.texts(), _units(unit_column)
    for position, (text, name) in enumerate(zip(map(units.folded, texts), names, strict=True)):
        if not text[:1].isdigit() and not text.startswith((".", ",", "+")):
            continue
        is_bare = re.fullmatch(_BARE, text)
        if is_bare and not column.unit:
            if not name and not units.knows(scale, "k"):
                raise unit_column.error(position, f"is empty, but {units.shown(text)} needs its unit")
            texts[position] = f"{text} {name}".strip()
        elif name:
            own = column.unit if is_bare else text.lstrip("0123456789., ")
            if not (units.knows(scale, own) and units.knows(scale, name) and scale(own) == scale(name)):
                raise unit_column.error(position, f"is not the unit of {column.name!r}, which is {own!r}; give it once")
    return replace(column, cells=texts)


def _units(column: Column) -> list[str]:
    texts, prefix = column.texts(), "per " if squeezed(column.name or "") == "per" else ""
    spelled = {text: (prefix if text else "") + units.folded(text).strip("()[]") for text in set(texts)}
    return [spelled[text] for text in texts]


def _served(table: Table, roles: Mapping[str, int], index: int, found: Collection[str]) -> list[str]:
    """The roles whose units the column holds. "unit" may as well head buildings, or what a sensor measures."""
    column = table.column(index)
    title = re.sub(r"^column [0-9]+$| 2$", "", column.name or "")  # As the writer heads a blank or a second one.
    scales = {name: scale for name in roles if (scale := ROLE[name].scale)}
    subject = match[1] if (match := _HEADING.fullmatch(squeezed(title))) and match[1] != squeezed(title) else ""
    for name in scales if subject else ():
        if subject == heading(table.label(roles[name])).key or subject in keys_of([name, *ROLE[name].synonyms]):
            return [name] if column.filled().any() else []
    before = [name for name in scales if roles[name] == index - 1]
    if not (is_called(title, _GENERAL) or (before and not title)):
        return []
    names = {
        name for name in _units(column) if name and not re.fullmatch(r"(per )?[-+.,]?[0-9][-+0-9.,:/ 'e]*%?", name)
    }
    if not names:
        return []

    def fit(served: list[str]) -> bool:
        return bool(served) and all(any(units.knows(scales[role], name) for role in served) for name in names)

    traffic = [name for name in _TRAFFIC if name in roles]
    lacking = [name for name in traffic if name not in found and _lacks_unit(table.column(roles[name]))]
    before = [name for name in before if _lacks_unit(table.column(roles[name]))]
    for served in (lacking, before, traffic) if title and names != {"%"} else (before,):
        if fit(served):
            return served
    if not title:
        return []
    known = list(filter(_is_unit, names))
    if lacking and (known or any(re.search(r"/|\bper\b", name) for name in names)):
        return lacking  # Its cells are then refused.
    if known and not names - set(known):
        raise InputError(
            f"{table.file}: it is not clear which column has the unit in {table.describe([index])}; "
            "head it after that column, such as 'window unit'"
        )
    if lacking:
        note(f"The column {title!r} is not read, as {units.shown(min(names))} is no unit of the {lacking[0]}.")
    return []


def _is_unit(name: str) -> bool:
    return name not in _HARMLESS and any(role.scale and units.knows(role.scale, name) for role in ROLES)


def _lacks_unit(column: Column) -> bool:
    return not column.unit and bool(column.matches(_BARE).any())
