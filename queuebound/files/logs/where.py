"""--where: the rows of a log to keep."""

from __future__ import annotations

import re
import shlex
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from queuebound.files.column import Column, Mask
from queuebound.files.sources.base import cell_text
from queuebound.files.table import Table
from queuebound.files.text import note
from regions.inputs import InputError


@dataclass
class Condition:
    column: str | int
    equal: bool
    value: str
    """A * in it stands for any text."""
    matched: bool = False
    seen: dict[str, None] = field(default_factory=dict)

    def __str__(self) -> str:
        return "--where " + shlex.quote(f"{self.column}{'=' if self.equal else '!='}{self.value}")

    def matches(self, column: Column) -> Mask:
        import pyarrow.compute as pc

        value = unicodedata.normalize("NFC", self.value)
        cells = column.arrow()
        if not value.isascii():
            cells = replace(column, cells=column.texts()).arrow()
        pattern = re.sub(r"([%_\\])", r"\\\1", value).replace("*", "%")
        found = pc.match_like(cells, pattern) if "*" in value else pc.equal(cells, value)
        mask: Mask = found.to_numpy(zero_copy_only=False)
        self.matched |= bool(mask.any())
        if not self.matched and len(self.seen) < 8:
            self.seen |= dict.fromkeys(cells.unique()[:8].to_pylist())
        return mask

    def unmatched(self) -> str:
        values = ", ".join(repr(value[:60]) for value in list(self.seen)[:8])
        return f"{self}: no row has that value. The column holds {values}{', ...' * (len(self.seen) >= 8)}"


def conditions(where: Any) -> list[Condition]:
    if isinstance(where, Mapping):
        return [
            Condition(column, True, cell_text(value))
            for column, values in where.items()
            for value in (values if isinstance(values, list | tuple) else [values])
        ]
    found = []
    for text in [] if where is None else where if isinstance(where, list | tuple) else [where]:
        parts = re.fullmatch(r"([^=]*?[^=!\s])\s*(!=|==?)(.*)", str(text), re.DOTALL)
        if parts is None:
            raise InputError(f"--where is {text!r}, but it must be COLUMN=VALUE or COLUMN!=VALUE, such as type=uplink")
        found.append(Condition(parts[1].strip(), parts[2] != "!=", parts[3].strip()))
    return found


class Where:
    """Every condition must hold, but several values for one column after = are alternatives."""

    def __init__(self, table: Table, wanted: Sequence[Condition]) -> None:
        self._conditions = [(table.chosen(condition.column, "--where"), condition) for condition in wanted]
        self.columns = [index for index, _ in self._conditions]

    def keeps(self, columns: Mapping[int, Column]) -> Mask:
        keep = np.ones(len(next(iter(columns.values()))), dtype=bool)
        alternatives: dict[int, Any] = {}
        for index, condition in self._conditions:
            if condition.equal:
                alternatives[index] = alternatives.get(index, False) | condition.matches(columns[index])
            else:
                keep &= ~condition.matches(columns[index])
        for allowed in alternatives.values():
            keep &= allowed
        return keep

    def report(self, file: str, kept: int) -> None:
        unmatched = [condition for _, condition in self._conditions if not condition.matched and condition.value]
        if self._conditions and not kept:
            cause = next((f". {condition.unmatched()}" for condition in unmatched if condition.equal), "")
            raise InputError(f"--where leaves no row of {file}{cause}")
        for condition in unmatched:
            note(f"{condition.unmatched()}.")
