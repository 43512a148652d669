"""What an answer is made of: paragraphs and tables, each as text or as HTML."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass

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


def block_text(block: Block) -> str:
    if isinstance(block, Listing):
        return block.text()
    return textwrap.fill(printable(block), _TEXT_WIDTH, break_long_words=False, break_on_hyphens=False)


def block_html(block: Block) -> str:
    return block.html() if isinstance(block, Listing) else f"<p>{html.escape(block)}</p>"


def printable(text: str) -> str:
    """Control characters in a name are spelled out, so that they cannot drive the terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
