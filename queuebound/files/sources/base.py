"""What the table reader needs from a format."""

from __future__ import annotations

import datetime
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from queuebound.files.column import Cells
from queuebound.files.flaws import Flaw
from regions.inputs import Ints

SAMPLE_ROWS = 200
LONG = 2000
"""From this many rows on, Arrow repays the time that it takes to load."""
PADDING = " \t\n\r\x0b\x0c\x00\xa0\u2007\u2009\u200b\u202f\u3000"
PLACEHOLDERS = frozenset(["na", "n/a", "nan", "null", "none", "-", "?", "unknown", "#n/a"])
FORMULA = r"'*\s*[-=+@＝＋－＠]"
"""How a cell starts if a spreadsheet would run it, or if it could be taken for such a cell with a guard."""

_GUARDED = re.compile(f"'{FORMULA}", re.ASCII)


class Batch(NamedTuple):
    """Some consecutive rows: their numbers, and the cells of each column that was asked for."""

    rows: Ints
    columns: list[Cells]


@dataclass(frozen=True)
class Source:
    """`batches` takes column indices and may be called once. `sample` holds the first rows, `width` cells each."""

    header: tuple[str, ...] | None
    width: int
    sample: list[list[str]]
    batches: Callable[[Sequence[int]], Iterator[Batch]]
    decimal_mark: str | None = "."
    settings: Mapping[str, str] = field(default_factory=dict)
    other_sheets: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()
    """The text above the header."""
    flaws: Mapping[int, Mapping[int, Flaw]] = field(default_factory=dict)
    """By column and row number. It grows as the batches are read."""
    row_widths: set[int] | None = None
    """How many cells the rows have, where the separator could also stand within a number. It grows likewise."""


def batch_of(numbered_rows: Iterable[tuple[int, list[str]]], indices: Sequence[int]) -> Batch:
    numbers: list[int] = []
    columns: list[list[str]] = [[] for _ in indices]
    for number, row in numbered_rows:
        numbers.append(number)
        for index, column in zip(indices, columns, strict=True):
            column.append(row[index] if index < len(row) else "")
    return Batch(np.array(numbers, dtype=np.int64), columns)


def unguarded(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return cell[1:] if cell.startswith("'") and _GUARDED.match(cell) else cell


def cell_text(value: Any) -> str:
    """A value from JSON, TOML or a workbook as a cell."""
    if isinstance(value, str):
        text = value.strip(PADDING)
        return text if text.isascii() else text.encode(errors="backslashreplace").decode()
    if value is None:
        return ""
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()} s"
    if isinstance(value, bool | list | dict):
        return json.dumps(value, default=str)
    return repr(value).removesuffix(".0")
