"""Rows that add up other rows. They are no classes, wherever they stand.

Skipping a real class would prove too much, so a row is skipped only if it both looks like a total and adds up.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np

from queuebound import units
from queuebound.files import strings
from queuebound.files.column import Column, Mask
from queuebound.files.network.roles import ROLE
from queuebound.files.table import Table
from queuebound.files.text import note
from regions.inputs import Floats, Ints

_WORDS = "totals?|totaal|totale|sum|summe|gesamt|somme|suma|σ|∑|итого|合計|合计"
_LOOSE_WORDS = f"{_WORDS}|all|overall"
_MENTION = rf"(^|[^a-z])(sub|zwischen)?({_LOOSE_WORDS})([^a-z]|$)"
_LABEL = re.compile(rf"((grand|sub|fleet|network)[- ]?)?({_WORDS})( (devices|classes|fleet))? ?:?", re.IGNORECASE)
_ENDS = (*_LOOSE_WORDS.replace("?", "").split("|"), "total", "total:", "sub", "grand")
_TRAFFIC = ("rate", "interval")
_MOST_SUSPECTS = 2000


def find_totals(table: Table, columns: Mapping[str, Column]) -> Mask:
    """Which rows are totals, with a note on those and on any that might be. `columns` are by role."""
    totals = np.zeros(len(table), dtype=bool)
    labels = _labels(table, columns)
    suspects = _suspects(table, columns, labels)
    if not suspects.size and not _last_count_is_a_sum(columns):
        return totals
    sums, rows = _Sums(columns, suspects), table.column(0).rows
    doubted = []
    for position in map(int, suspects) if suspects.size else [len(table) - 1]:
        is_labelled = _is_labelled(table, columns, position)
        verdicts = [
            sums.verdict(position, part, is_labelled=is_labelled, is_suspect=bool(suspects.size))
            for part in sums.parts(position)
        ]
        totals[position] = "total" in verdicts
        if not totals[position] and (is_labelled or "doubt" in verdicts):
            doubted.append(position)
    if totals.all():
        totals[:] = False
    if totals.any():
        skipped = "is a total of other rows, and was" if totals.sum() == 1 else "are totals of other rows, and were"
        note(f"{_listed(rows[totals])} {skipped} skipped.")
    if doubted:
        verb = "was read as a class" if len(doubted) == 1 else "were read as classes"
        note(f"{_listed(rows[doubted])} {verb}. If that is a total, delete it.")
    return totals


def _labels(table: Table, columns: Mapping[str, Column]) -> Column | None:
    """The names, or else the first column that is not read."""
    used = {column.index for column in columns.values()}
    return columns.get("name") or next((column for column in table.columns if column.index not in used), None)


def _is_labelled(table: Table, columns: Mapping[str, Column], position: int) -> bool:
    """Whether the row is called "Total", or has no name and says so in another cell."""
    name = columns["name"].text(position) if "name" in columns else ""
    return any(map(_LABEL.fullmatch, [name] if name else (column.text(position) for column in table.columns)))


def _suspects(table: Table, columns: Mapping[str, Column], labels: Column | None) -> Ints:
    """The rows with a word such as "total", or with no name among rows that have one."""
    found = np.zeros(len(table), dtype=bool)
    if labels is not None:
        found = ~found if isinstance(labels.cells, list) else strings.may_start_or_end_with(labels.cells, _ENDS)
        found[found.copy()] = labels.where(found).matches(_MENTION)
        unnamed = ~labels.filled()
        if "name" in columns and unnamed.sum() <= min(len(table) // 2, _MOST_SUSPECTS):
            found |= unnamed
    for position in 0, len(table) - 1:
        found[position] |= _is_labelled(table, columns, position)
    suspects = np.flatnonzero(found)
    if suspects.size > _MOST_SUSPECTS and labels is not None:
        suspects = np.flatnonzero(labels.matches(rf"^{_LABEL.pattern}$| total$"))
    return suspects if len(table) > 1 else suspects[:0]


def _last_count_is_a_sum(columns: Mapping[str, Column]) -> bool:
    counts = columns.get("count")
    if counts is None or not 3 <= len(counts) <= _MOST_SUSPECTS:
        return False
    values = _magnitudes(counts, "count")
    return bool(values[:-1].sum() == values[-1])


def _magnitudes(column: Column, role: str) -> Floats:
    """The cells in a common unit, and NaN for those that are no number."""
    scale = ROLE[role].scale or units.number_scale

    def lenient(unit: str) -> Fraction:
        return scale(unit) if unit else Fraction(1)

    return column.quantities(lenient, column.unit if units.knows(scale, column.unit) else "", lenient=True)


class _Sums:
    """Running sums over the rows, for each column that a spreadsheet's user might add up."""

    def __init__(self, columns: Mapping[str, Column], suspects: Ints) -> None:
        self.columns = {role: column for role, column in columns.items() if ROLE[role].scale}
        self.values = {role: _magnitudes(column, role) for role, column in self.columns.items()}
        self.suspects, self.length = suspects, len(next(iter(self.values.values())))
        is_class = np.ones(self.length, dtype=bool)
        is_class[suspects] = False
        self._classes = np.concatenate([[0], np.cumsum(is_class)])
        terms = dict(self.values)
        if "rate" in terms and "count" in terms:
            terms["load"] = terms["rate"] * np.nan_to_num(terms["count"], nan=1)
        self._terms = {role: np.nan_to_num(values) for role, values in terms.items()}
        self._running = {role: np.append(0, np.cumsum(values * is_class)) for role, values in self._terms.items()}

    def parts(self, position: int) -> Iterator[tuple[int, dict[str, float]]]:
        """How many rows it might add up, and their sums: all others, those above or below, or its own group."""
        place = int(np.searchsorted(self.suspects, position))
        start = int(self.suspects[place - 1]) + 1 if place else 0
        stop = int(self.suspects[place + 1]) if place + 1 < self.suspects.size else self.length
        whole = [(0, self.length)] if self.suspects.size else []
        for first, last in *whole, (0, position), (position + 1, self.length), (start, position), (position + 1, stop):
            if rows := int(self._classes[last] - self._classes[first]):
                yield rows, {role: running[last] - running[first] for role, running in self._running.items()}
        if 1 < self.suspects.size < 50:
            # Another suspect may be a class, such as "Total station".
            yield self.length - 1, {role: terms.sum() - terms[position] for role, terms in self._terms.items()}

    def verdict(self, position: int, part: tuple[int, dict[str, float]], *, is_labelled: bool, is_suspect: bool) -> str:
        """One of "total", "doubt" and "class"."""
        rows, sums = part
        filled = [role for role, column in self.columns.items() if column.text(position)]

        def adds_up(role: str) -> bool:
            # Sums are often pasted as they are shown, to a few digits.
            tolerance = 1e-12 if role == "count" else 0.01
            expected = [sums[role], *([sums["load"]] if role == "rate" and "load" in sums else [])]
            return any(each and math.isclose(self.values[role][position], each, rel_tol=tolerance) for each in expected)

        agreeing = list(filter(adds_up, filled))
        has_traffic = any(role in filled and not math.isnan(self.values[role][position]) for role in _TRAFFIC)
        count_differs = "count" in filled and "count" not in agreeing
        if is_labelled:
            is_sum = agreeing == filled if rows < 2 else bool(agreeing) and not count_differs
            return "total" if is_sum or not has_traffic else "doubt"
        if not agreeing or count_differs or (rows < 2 and has_traffic):
            return "class"
        is_clear = not has_traffic or (len(agreeing) > 1 and any(role in agreeing for role in _TRAFFIC))
        if is_suspect:
            return "total" if is_clear else "doubt"
        return "doubt" if is_clear else "class"


def _listed(rows: Ints) -> str:
    numbers = [*map(str, rows[:5]), *([f"{rows.size - 5:,} more"] if rows.size > 5 else [])]
    return f"Row {numbers[0]}" if len(numbers) == 1 else f"Rows {', '.join(numbers[:-1])} and {numbers[-1]}"
