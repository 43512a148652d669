"""Warnings about what a network table holds but the network does not."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Mapping

from queuebound import units
from queuebound.files.column import Column
from queuebound.files.headings import heading, is_called, keys_of, squeezed
from queuebound.files.network.model_roles import HEADINGS
from queuebound.files.network.roles import ROLE, ROLES
from queuebound.files.table import Table
from queuebound.files.text import note

_NUMBER = re.compile(
    r"(every |[~≈<>≤≥] ?|ca\.? ?|about )?[-+]?[.,]?[0-9][0-9.,: '’]*(e[-+]?[0-9]+)?(( ?[-–] ?|/)[0-9.,]+)?"
    r" ?([^0-9]{0,20}|[a-z]* ?/ ?[0-9.]+ ?[a-z]+|([a-z]+ ?[0-9]+ ?)+(s|min))|=.+"
    r"|(sf|dr|bw) ?[0-9].*"
)
_SPEAKS_OF_UNITS = re.compile(
    r"\b(thousands?|millions?)\b|['’]000|[x×] ?1,?000\b|\bslot\b\D{0,15}[0-9]|\b(per|in) (second|minute|hour|day)s?\b"
)
_NOT_MISSPELT = (
    "country",
    "county",
    "height",
    "cost",
    "account",
    "mount",
    "date",
    "state",
    "internal",
    "time",
    "entries",
    "series",
)
_MODEL = ("channel", "attempts", "retries", "buffer", "min_window", "max_window", "airtime", "spreading_factor")
_SETTINGS = ("slot", "slotlength", "formatversion", "version")
_FOR_COLUMNS = keys_of(word for name, others in HEADINGS.items() for word in (name, *others))
_MOST_NAMED = 30


def warn_of_unread(table: Table, roles: Mapping[str, int], used: Collection[int], keys: Collection[str]) -> None:
    """`used` are the columns, and `keys` the settings outside the rows, that need no warning."""
    filled = {ROLE[name].fills for name in roles}
    absent = {squeezed(role.name): role.name for role in ROLES if role.read and role.fills not in filled}
    absent |= {squeezed(name): name for name in _MODEL if not table.matching([name, *HEADINGS[name]])}
    numeric = []
    for column in table.columns:
        if column.index in used or not (examples := column.examples()):
            continue
        key, title = heading(column.name or "").key, _title(column)
        has_numbers = 2 * sum(map(_is_number, examples)) >= len(examples)
        if role := _resembled(key, absent, has_numbers=has_numbers):
            note(f"The column {title} is not read. If it is the {role}, head it {role!r}.")
        elif has_numbers:
            numeric.append(title)
    if numeric:
        names = [*numeric[:_MOST_NAMED], *([f"{len(numeric) - _MOST_NAMED} more"] if numeric[_MOST_NAMED:] else [])]
        if len(names) == 1:
            note(f"The column {names[0]} holds numbers, but is not read.")
        else:
            note(f"The columns {', '.join(names[:-1])} and {names[-1]} hold numbers, but are not read.")
    _warn_of_surroundings(table, keys)


def _title(column: Column) -> str:
    return units.shown(column.name) if column.name else f"in place {column.index + 1}, with no heading,"


def _is_number(text: str) -> bool:
    return len(text) < 60 and _NUMBER.fullmatch(units.folded(text)) is not None


def _resembled(key: str, absent: Mapping[str, str], *, has_numbers: bool) -> str | None:
    """The missing column that a heading may stand for."""
    for name in absent.values():
        if has_numbers and name in ROLE and key in keys_of((*ROLE[name].hints, *ROLE[name].synonyms)):
            return name
    close = [] if key in _NOT_MISSPELT else difflib.get_close_matches(key, absent, 1, 0.75)
    return absent[close[0]] if close else None


def _warn_of_surroundings(table: Table, read: Collection[str]) -> None:
    for title in table.titles:
        if _SPEAKS_OF_UNITS.search(title.lower()):
            note(f"The line {units.shown(title)} above the header is not read; a unit or a slot belongs in a column.")
        elif (pair := re.fullmatch(r"(\D+?)[ :=]+[0-9].{0,15}", title)) and is_called(pair[1], _FOR_COLUMNS):
            note(f"The line {units.shown(title)} above the header is not read; give it as a column.")
    columns = keys_of([*(table.header or ()), *read])
    for key, text in table.settings.items():
        if heading(key).key not in _SETTINGS and squeezed(key) not in columns and _is_number(text):
            note(f"The key {units.shown(key)} holds a number, but stands outside the rows and is not read.")
