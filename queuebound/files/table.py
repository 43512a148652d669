"""The one table reader: CSV, TSV, text separated by spaces, workbooks, JSON, JSON Lines and TOML, gzipped or not.

    table = read_table(path, expected=["source", "target", "weight"])
    sources = table.column(table.require(["source", "from"], "source", flag="--source-column")).texts()
    index = table.find(["weight"])
    weights = None if index is None else table.column(index).numbers(default=1)

Every cell is text until a `Column` is asked for numbers, so an id such as 0012 or 0e12 is never changed.
"""

from __future__ import annotations

import itertools
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from queuebound.files import documents, text
from queuebound.files.column import Cells, Column
from queuebound.files.headings import is_called, keys_of, squeezed
from queuebound.files.output import PathLike
from queuebound.files.sources.base import LONG, Source
from queuebound.files.sources.captures import refuse_raw_capture
from queuebound.files.sources.delimited import delimited_source
from queuebound.files.sources.joined_json import json_source
from queuebound.files.sources.records import document_source, holds_events, lines_source
from queuebound.files.strings import release_memory
from regions.inputs import InputError, Ints, LimitError
from solvers.common.progress import Progress, ignore_progress

MAX_ROWS = 5 * 10**6


def read_table(
    path: PathLike,
    *,
    expected: Iterable[str] = (),
    header: bool | None = None,
    max_bytes: int = text.MAX_BYTES,
    max_rows: int = MAX_ROWS,
    stream: bool = False,
    progress: Progress = ignore_progress,
) -> Table:
    """Open a table, telling its format by its content. One with no rows of data is refused.

    `expected` lists every heading that the caller may ask for, which tells the header from a title or from data.
    `header` says whether there is one, where the caller knows. With `stream`, read it through `Table.batches`.
    """
    source = _source(text.byte_blocks(path, max_bytes, progress), str(path), keys_of(expected), header, stream)
    if not source.sample:
        raise InputError(f"{path} has {'a header but ' if source.header else ''}no rows of data")
    return Table(str(path), source, max_rows)


class Table:
    """Columns are known by their index from 0. `header` is None for a file without one.

    `sample` holds the first rows, and `settings` the single values beside the rows of a JSON or TOML file.
    """

    def __init__(self, file: str, source: Source, max_rows: int) -> None:
        self.file, self.header, self.width, self.sample = file, source.header, source.width, source.sample
        self.settings, self.decimal_mark, self.other_sheets = source.settings, source.decimal_mark, source.other_sheets
        self.titles, self.row_widths, self._flaws = source.titles, source.row_widths, source.flaws
        self._batches, self._max_rows = source.batches, max_rows

    def __len__(self) -> int:
        return len(self.columns[0])

    def matching(self, names: Iterable[str]) -> list[int]:
        """The columns headed by one of `names`, in any case and punctuation, with or without a unit."""
        keys = keys_of(names)
        return [index for index, name in enumerate(self.header or ()) if is_called(name, keys)]

    def find(self, names: Sequence[str], *, flag: str | None = None) -> int | None:
        """The one column with one of these usual names. If several fit, they are listed and `flag` is asked for."""
        found = self.matching(names)
        if len(found) > 1:
            remedy = f"choose one with {flag}" if flag else "keep one, or rename the others"
            raise InputError(f"{self.file}: several columns could be the {names[0]}: {self.describe(found)}; {remedy}")
        return found[0] if found else None

    def require(self, names: Sequence[str], what: str, *, flag: str | None = None) -> int:
        """As `find`, but the column must be there."""
        index = self.find(names, flag=flag)
        if index is None:
            remedy = f"name or number it with {flag}" if flag else f"head one {names[0]!r}"
            raise InputError(f"{self.file} has no {what} column; {remedy}. The columns are {self.describe()}")
        return index

    def chosen(self, choice: str | int, flag: str) -> int:
        """The column that the user gave to `flag`: a heading, or a number from 1."""
        wanted, names = str(choice).strip(), self.header or ()
        for found in (
            [index for index, name in enumerate(names) if name == wanted and not isinstance(choice, int)],
            [int(wanted) - 1] if re.fullmatch(r"[0-9]{1,9}", wanted) and 1 <= int(wanted) <= self.width else [],
            [index for index, name in enumerate(names) if squeezed(name) == squeezed(wanted) != ""],
            self.matching([wanted]) if squeezed(wanted) else [],
        ):
            if len(found) > 1:
                numbers = " and ".join(str(index + 1) for index in found)
                raise InputError(f"{flag}: columns {numbers} of {self.file} are headed {wanted!r}; give the number")
            if found:
                return found[0]
        raise InputError(f"{flag}: {self.file} has no column {wanted!r}. The columns are {self.describe()}")

    def label(self, index: int) -> str:
        """The column's heading, or its number from 1."""
        return (self.header[index] if self.header else "") or str(index + 1)

    def describe(self, indices: Sequence[int] | None = None) -> str:
        """Columns with a value from each, for a message."""
        indices = range(self.width) if indices is None else indices
        parts = []
        for index in indices[:30]:
            example = next((row[index] for row in self.sample if row[index]), "")
            name = repr(self.header[index][:60]) if self.header and self.header[index] else str(index + 1)
            parts.append(f"{name} ({repr(example[:32])[1:-1] or 'empty'})")
        return ", ".join(parts) + (", ..." if len(indices) > 30 else "")

    def column(self, index: int) -> Column:
        return self.columns[index]

    @cached_property
    def columns(self) -> list[Column]:
        """The whole table."""
        parts = [list(column) for column in zip(*self.batches(range(self.width)), strict=True)]
        rows = np.concatenate([part.rows for part in parts[0]])
        # Each column's parts are let go once they are joined.
        columns = [self._column(index, _joined(parts.pop(0)), rows) for index in range(self.width)]
        release_memory()
        return columns

    def batches(self, indices: Sequence[int]) -> Iterator[list[Column]]:
        """These columns, some thousands of rows at a time. The file is read once: by this or by `columns`."""
        count = 0
        for rows, columns in self._batches(indices):
            count += rows.size
            if count > self._max_rows:
                raise LimitError(f"{self.file} has at least {count:,} rows, past the limit of {self._max_rows:,}")
            if rows.size:
                yield [self._column(index, cells, rows) for index, cells in zip(indices, columns, strict=True)]
        if not count:
            raise InputError(f"{self.file} has no rows of data")

    def _column(self, index: int, cells: Cells, rows: Ints) -> Column:
        name = self.header[index] if self.header else None
        return Column(self.file, index, name, cells, rows, self.decimal_mark, self._flaws.get(index, {}))


def _joined(parts: list[Column]) -> Cells:
    if sum(map(len, parts)) < LONG and all(isinstance(part.cells, list) for part in parts):
        return [cell for part in parts for cell in part.cells]
    import pyarrow as pa

    return pa.concat_arrays([part.arrow() for part in parts])


def _source(raw: Iterator[bytes], file: str, expected: frozenset[str], header: bool | None, stream: bool) -> Source:
    start = next(raw, b"")
    raw = itertools.chain([start], raw)
    refuse_raw_capture(start, file)
    if start.startswith(b"PAR1\x15"):
        from queuebound.files.sources.parquet import parquet_source

        on_disk = Path(file).is_file() and not file.lower().endswith(".gz")
        return parquet_source(None if on_disk else _whole(raw, file), file)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from queuebound.files.sources.workbook import workbook_source

        return workbook_source(_whole(raw, file), file, expected, header)
    blocks = text.utf8_blocks(raw, file)
    first = next(blocks)
    blocks = itertools.chain([first], blocks)
    kind = _text_format(first, text.extension(file))
    if stream and kind != "toml" and holds_events(first):
        kind = "lines"
    if kind == "delimited":
        return delimited_source(blocks, file, expected, header, stream=stream)
    if kind == "lines":
        return lines_source(blocks, file, stream=stream)
    content = _whole(blocks, file).decode()
    if kind == "toml":
        return document_source(documents.parse_toml(content, file), file, expected, header)
    return json_source(content, file, expected, header, events=stream)


def _whole(blocks: Iterable[bytes], file: str) -> bytes:
    """A format that cannot be streamed has the lower limit, even as a log."""
    content = bytearray()
    for block in blocks:
        content += block
        text.require_size(file, len(content), text.MAX_BYTES)
    return bytes(content)


def _text_format(start: bytes, extension: str) -> str:
    filled = (match[0].strip() for match in re.finditer(rb"(?m)^[ \t\x1e]*(?!#|//|```)\S.*", start))
    first, second = [*itertools.islice(filled, 2), b"", b""][:2]
    if extension == ".toml" or re.match(rb"\[\[[A-Za-z_]+\]\]|(?!sep *=)[a-z_]+ = [\[\"0-9]", first):
        return "toml"
    if extension in (".jsonl", ".ndjson") and first.startswith(b"{") and first != b"{":
        return "lines"
    if first.startswith(b"{") and second and _is_json(first):
        return "lines" if second.startswith(b"{") or extension == ".json" else "delimited"
    return "json" if extension == ".json" or re.match(rb'\{\s*("|\}|$)|\[\s*([{\[\]]|$)', first) else "delimited"


def _is_json(line: bytes) -> bool:
    try:
        json.loads(line)
    except (ValueError, RecursionError):
        return False
    return True
