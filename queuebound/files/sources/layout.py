"""Where a table starts in a grid of cells, and which decimal mark it uses, judged from its first rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise, zip_longest
from typing import NamedTuple

from queuebound.files.headings import heading, is_called
from queuebound.units import SECONDS, folded

Grid = list[list[str]]

_VALUE = re.compile(r"[-+]?[.,]?[0-9][-+0-9.,:/ TZeE]*(%|[a-zµ]{1,3})?")
_DECIMAL = re.compile(r"[-+]?(?:(?:0|[0-9]{4,})(?=[.,][0-9])|[0-9]+(?![.,][0-9]{3}(?![0-9])))([.,])[0-9]+(?![0-9.,-])")
_UNIT = re.compile(
    rf"[(\[].*[)\]]|%|k?hz|dbm?|slots|bytes|packets|thousands|millions|[hm:s]+:[ms]+"
    rf"|({'|'.join(SECONDS)})|(1|[a-z]*) ?(/|per )[a-z]+"
)


class TableLayout(NamedTuple):
    """`start` is the first row of data, `header` the row of headings, and `matches` how many of them were expected."""

    header: int | None
    start: int
    matches: int = 0


def find_layout(grid: Grid, expected: frozenset[str], has_header: bool | None) -> TableLayout:
    """The header is the row with the most expected names, or else a row of words above rows of values."""
    rows = [index for index, row in enumerate(grid) if any(row)]
    body = [index for index in rows if not is_remark(grid[index])]
    if not body:
        return TableLayout(None, len(grid))
    if has_header is not False:
        matches = {index: _matches(grid, index, expected) for index in rows}
        # A sure header is not passed over for a second table further down, which would drop the first one's rows.
        sure = (index for index, below in pairwise(rows) if matches[index] > 1 and _has_value(grid[below]))
        last = next(sure, rows[-1])
        header = max((index for index in rows if index <= last), key=matches.__getitem__)
        if matches[header]:
            return TableLayout(header, header + 1 + _has_units_below(grid, header), matches[header])
    usual = Counter(_filled(grid[index]) for index in reversed(body)).most_common(1)[0][0]
    has_values = any(_has_value(grid[index]) for index in body[1:])
    first = next(index for index in body if not (has_values and _is_title(grid, index, usual)))
    below = [grid[index] for index in body if index > first]
    if has_header or (has_header is None and _heads_values(grid[first], below)):
        return TableLayout(first, first + 1)
    return TableLayout(None, first)


def is_remark(row: list[str]) -> bool:
    """A comment, a code fence or a line of JSON, above the table."""
    return bool(row) and (row[0].startswith(("# ", "##", "% ", "// ", "```", '{"')) or is_comment(row, len(row)))


def is_comment(row: list[str], width: int) -> bool:
    """Within a table, a full row that starts with # is data: a device may be called #1."""
    if not row[0].startswith(("#", "```")):
        return False
    return _filled(row) == 1 or (row[0].startswith("# ") and len(row) != width)


def headings(grid: Grid, found: TableLayout) -> tuple[str, ...] | None:
    """With the units of a row below, without the # of a comment, and without empty cells at the end."""
    if found.header is None:
        return None
    names = list(grid[found.header])
    names[0] = names[0] if names[0].startswith("# of ") else names[0].lstrip("# ") or names[0]
    for index, unit in enumerate(grid[found.header + 1] if found.start > found.header + 1 else ()):
        if folded(unit := unit.strip("()[]")) not in ("", "-", heading(names[index]).unit):
            names[index] += f" ({unit})"
    while not names[-1]:
        names.pop()
    return tuple(names)


def titles(grid: Grid, found: TableLayout) -> tuple[str, ...]:
    return tuple(" ".join(filter(None, row)) for row in grid[: found.header or 0] if any(row))


def repeated_header(grid: Grid, found: TableLayout) -> list[str]:
    """The row to skip where files were joined. In a table of words alone it might be data, so there is none."""
    return grid[found.header] if found.header is not None and any(map(_has_value, grid[found.start :])) else []


def decimal_mark(cells: Iterable[str], default: str | None) -> str | None:
    """The mark in cells such as 0,25 or 12.5, where it cannot be a thousands separator."""
    marks = {match[1] for cell in cells if (match := _DECIMAL.match(cell))}
    return marks.pop() if len(marks) == 1 else default


def _filled(row: list[str]) -> int:
    return len(row) - row.count("")


def _has_value(row: list[str]) -> bool:
    return any(_VALUE.fullmatch(cell) for cell in row)


def _matches(grid: Grid, index: int, expected: frozenset[str]) -> int:
    row = grid[index]
    matches = len({cell for cell in row if cell and not cell[0].isdigit() and is_called(cell, expected)})
    if matches == 0:
        return 0
    below = next((later for later in grid[index + 1 :] if any(later) and not is_remark(later)), row)
    if is_remark(row) and _filled(row) != _filled(below):
        return 0
    if matches == 1:
        # One usual word may be a device that is called "node", or a line such as "Date:, 2024-05-01" above the table.
        in_body = index > 0 and _filled(grid[index - 1]) >= _filled(row) > 1 and not is_remark(grid[index - 1])
        if in_body or _has_value(row) or (_filled(row) == 1 < _filled(below) and not _has_value(below)):
            return 0
    return matches


def _has_units_below(grid: Grid, header: int) -> bool:
    """Whether the next row holds only units, such as "ms" or "[1/h]", each above a number."""
    if len(grid) < header + 3 or len(grid[header + 1]) > len(grid[header]):
        return False
    pairs = zip_longest(grid[header + 1], grid[header + 2], fillvalue="")
    return any(grid[header + 1]) and all(
        unit in ("", "-") or (_UNIT.fullmatch(folded(unit)) and _VALUE.fullmatch(value)) for unit, value in pairs
    )


def _is_title(grid: Grid, index: int, usual: int) -> bool:
    row = grid[index]
    if _filled(row) == usual or _VALUE.fullmatch(next(cell for cell in row if cell)):
        return False
    above_gap = any(not any(later) for later in grid[index + 1 : index + 6])
    return _filled(row) == 1 or above_gap or row[0].endswith(":")


def _heads_values(row: list[str], below: Grid) -> bool:
    """Whether `row` is all words, and some column below it is all values."""
    if _has_value(row):
        return False
    for index, name in enumerate(row):
        cells = [later[index] for later in below if index < len(later) and later[index]]
        if name and cells and sum(bool(_VALUE.fullmatch(cell)) for cell in cells) >= 0.9 * len(cells):
            return True
    return False
