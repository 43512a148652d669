"""What every result can do: print itself, show itself in a notebook, and become JSON."""

from __future__ import annotations

import dataclasses
import html
import math
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np

FORMAT_VERSION = 1
NOT_IN_JSON = {"json": False}
"""Field metadata for what `to_dict` leaves out, such as the input or a long trace."""

_TEXT_WIDTH = 100
_ROWS_SHOWN = 20


@dataclass(frozen=True)
class Listing:
    """A table within a summary. `hidden` counts the rows that were left out."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    hidden: int = 0

    @classmethod
    def of(cls, header: Sequence[str], length: int, row: Callable[[int], Sequence[str]]) -> Listing:
        """The first screenful of `length` rows."""
        shown = min(length, _ROWS_SHOWN)
        return cls(header, [row(index) for index in range(shown)], length - shown)

    def text(self) -> str:
        from rich.cells import cell_len

        lines = [[printable(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
        text = [
            "".join(f"  {cell}{' ' * (width - cell_len(cell))}" for cell, width in zip(row, widths, strict=True))
            for row in lines
        ]
        if self.hidden:
            text.append(f"  ... and {self.hidden:,} more; --json lists them all")
        return "\n".join(line.rstrip() for line in text)

    def html(self) -> str:
        def row(tag: str, cells: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        body = "".join(row("td", cells) for cells in self.rows)
        more = f"<p>... and {self.hidden:,} more.</p>" if self.hidden else ""
        return f"<table><thead>{row('th', self.header)}</thead><tbody>{body}</tbody></table>{more}"


Block = str | Listing
"""A paragraph or a table."""


class Result(ABC):
    """Base of the frozen dataclasses that the public functions return. Their fields are the JSON keys."""

    @abstractmethod
    def _summary(self) -> Iterable[Block]:
        """The answer for a person: the conclusion, then what it assumes, then what to try next."""

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. An unbounded or undefined number becomes None."""
        return {"format_version": FORMAT_VERSION} | _fields(self)

    def __str__(self) -> str:
        return "\n\n".join(block.text() if isinstance(block, Listing) else _wrapped(block) for block in self._summary())

    def _repr_html_(self) -> str:
        parts = (
            block.html() if isinstance(block, Listing) else f"<p>{html.escape(block)}</p>" for block in self._summary()
        )
        # Both classes keep a notebook from reading $ in a name as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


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


def printable(text: str) -> str:
    """Control characters in a name are spelled out, so that they cannot drive the terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def _wrapped(paragraph: str) -> str:
    return textwrap.fill(printable(paragraph), _TEXT_WIDTH, break_long_words=False, break_on_hyphens=False)
