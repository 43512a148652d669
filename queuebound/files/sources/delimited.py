"""Text with one row a line, separated by commas, semicolons, tabs, bars or spaces.

Python's csv module decides what a file means. Arrow reads the blocks of a long file in which every line is a plain row.
"""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from queuebound.files.sources import layout
from queuebound.files.sources.base import FORMULA, LONG, PADDING, SAMPLE_ROWS, Batch, Source, batch_of, unguarded
from queuebound.files.strays import Strays
from queuebound.files.strings import count_lines, holds, is_ascii
from regions.inputs import InputError

_SPACES = " "
_SAMPLE_BYTES = 300_000


def delimited_source(
    blocks: Iterator[bytes], file: str, expected: frozenset[str], has_header: bool | None, *, stream: bool
) -> Source:
    """A `stream`'s few rows with too many cells are skipped."""
    blocks = _whole_rows(blocks)
    first = next(blocks)
    lines = io.StringIO(first[:_SAMPLE_BYTES].decode(errors="ignore")).readlines()
    lines = lines[:-1] if len(first) > _SAMPLE_BYTES and len(lines) > 1 else lines
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t ]*\n', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = "\n"
    try:
        delimiter = declared[1] if declared else _delimiter(lines, expected, has_header)
        grid, ends = _grid(lines, delimiter)
    except (csv.Error, ValueError):
        raise InputError(f"{file} is not a table: a cell is too long, or a quotation mark is never closed") from None
    found = layout.find_layout(grid, expected, has_header)
    header = layout.headings(grid, found)
    sample = [row for row in grid[found.start :] if any(row) and not layout.is_comment(row, len(header or row))]
    width = len(header) if header else max(map(len, sample), default=0)
    if header and found.header is not None and sample:
        # Columns that the header leaves unnamed still count, if it has a separator for them.
        used = max(max(index for index, cell in enumerate(row) if cell) + 1 for row in sample)
        width = max(width, min(used, len(grid[found.header])))
        header += ("",) * (width - len(header))
    strays = Strays("row") if stream else None
    reader = _Reader(file, delimiter, width, layout.repeated_header(grid, found), set(map(len, sample)), strays)
    skipped = ends[found.start - 1] if found.start else 0
    body = first.split(b"\n", skipped)[skipped:]

    def batches(indices: Sequence[int]) -> Iterator[Batch]:
        rows_before, kept = found.start, 0
        for block in itertools.chain(body, blocks):
            lines = count_lines(block) + (not block.endswith(b"\n"))
            batch = reader.at_once(block, lines, rows_before, indices) if lines >= LONG else None
            if batch is None:
                counter = itertools.count(rows_before + 1)
                numbered = zip(reader.rows(block.decode(), rows_before), counter, strict=False)
                batch = batch_of(((number, row) for row, number in numbered if row), indices)
                lines = next(counter) - rows_before - 1
            rows_before, kept = rows_before + lines, kept + batch.rows.size
            if strays and strays.is_hopeless(kept):
                strays.require_few(kept)
            yield batch
        if strays:
            strays.report(kept)

    mark = layout.decimal_mark(itertools.chain(*sample), None if delimiter == ";" else ".")
    fitting = [row for row in sample if not any(row[width:])] if stream else sample
    padded = [(row + [""] * width)[:width] for row in fitting or sample]
    widths = reader.widths if delimiter in (",", _SPACES) else None
    return Source(header, width, padded, batches, mark, titles=layout.titles(grid, found), row_widths=widths)


def _whole_rows(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """A block that ends inside quotation marks is joined to the next."""
    for block in blocks:
        while b'"' in block and block.count(b'"') % 2 and len(block) < 2**24 and (more := next(blocks, None)):
            block += more
        yield block


def _records(lines: Sequence[str], delimiter: str) -> Iterator[tuple[list[str], int]]:
    """Each row's trimmed cells, and how many lines have been read by its end."""
    if delimiter == _SPACES:
        for number, line in enumerate(lines, 1):
            words = re.findall(r'"[^"]*"|\{.*\}|\S+', re.sub(r"^\s*[#%].*|\s#.*", "", line))
            yield [word.strip('"') for word in words], number
        return
    # A quotation mark in a comment must not swallow the lines below it.
    plain = (line.replace('"', "") if line.startswith("# ") and line.count('"') % 2 else line for line in lines)
    reader = csv.reader(plain, delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        yield [unguarded(cell.strip(PADDING)) for cell in row], reader.line_num


def _grid(lines: list[str], delimiter: str) -> tuple[layout.Grid, list[int]]:
    records = list(itertools.islice(_records(lines, delimiter), SAMPLE_ROWS))
    return [row for row, _ in records], [end for _, end in records]


def _delimiter(lines: list[str], expected: frozenset[str], has_header: bool | None) -> str:
    """The one that shows most of the expected headings, and then the one that splits the rows most evenly."""

    def merit(delimiter: str) -> tuple[int, float]:
        grid, _ = _grid(lines, delimiter)
        found = layout.find_layout(grid, expected, has_header)
        top = found.start if found.header is None else found.header
        rows = [row for row in grid[top:] if any(row) and not layout.is_remark(row) and "{" not in row[0]]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return found.matches, max(widths.values(), default=0) / max(len(rows), 1)

    text = "".join(lines[:SAMPLE_ROWS])
    merits = {delimiter: merit(delimiter) for delimiter in "\t;|," if delimiter in text or delimiter == ","}
    best = max(merits, key=merits.__getitem__)
    if merits[best][1] < 0.5 and " " in text and merit(_SPACES) > merits[best]:
        return _SPACES
    return best


@dataclass(frozen=True)
class _Reader:
    file: str
    delimiter: str
    width: int
    header: list[str]
    widths: set[int]
    strays: Strays | None

    def rows(self, text: str, rows_before: int) -> Iterator[list[str]]:
        """Every row; one that holds no data (blank, a comment or the header again) is given as []."""
        lines, start, number = io.StringIO(text).readlines(), 0, rows_before
        try:
            for number, (row, end) in enumerate(_records(lines, self.delimiter), rows_before + 1):
                if end > start + 1:
                    self._require_closed_quotes(lines[start:end], number)
                start = end
                if not any(row) or layout.is_comment(row, self.width) or row == self.header:
                    yield []
                elif any(row[self.width :]):
                    if self.strays is None:
                        raise self._too_wide(row, number)
                    self.strays.add(1, self._too_wide(row, number))
                    yield []
                else:
                    self.widths.add(len(row))
                    yield row
        except csv.Error:
            raise InputError(
                f"{self.file}, row {number + 1}: a cell is too long, or a quotation mark is never closed"
            ) from None

    def _require_closed_quotes(self, lines: list[str], number: int) -> None:
        tight = [re.sub(r'" +', '"', line) for line in lines]
        try:
            list(csv.reader(tight, delimiter=self.delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            raise InputError(
                f"{self.file}, row {number}: a quotation mark in {lines[0].strip()[:60]!r} is never closed"
            ) from None

    def _too_wide(self, row: list[str], number: int) -> InputError:
        extra = next(cell for cell in row[self.width :] if cell)
        separator = "space" if self.delimiter == _SPACES else repr(self.delimiter)
        return InputError(
            f"{self.file}, row {number}: there are {len(row)} cells but the table has {self.width} columns, so "
            f"{extra[:60]!r} has none. A value that holds a {separator} needs double quotes around it"
            + ("; write numbers as 1000 and 0.25" if self.delimiter == "," else "")
        )

    def at_once(self, block: bytes, lines: int, rows_before: int, indices: Sequence[int]) -> Batch | None:
        """What `rows` would give, or None if some line needs a closer look."""
        import pyarrow as pa
        import pyarrow.compute as pc
        import pyarrow.csv

        separator = self.delimiter.encode()
        if len(separator) > 1 or (b'"' in block and separator + b' "' in block) or block.startswith(b' "'):
            return None
        if self.delimiter == _SPACES and any(odd in b"\n" + block for odd in (b"  ", b"\n ", *b'\t#%"{')):
            return None
        if b"#" in block and b"\n# " in b"\n" + block:
            return None
        wanted = sorted({*indices})
        try:
            table = pyarrow.csv.read_csv(
                pa.py_buffer(block),
                pyarrow.csv.ReadOptions(autogenerate_column_names=True, use_threads=False, block_size=len(block) + 1),
                pyarrow.csv.ParseOptions(
                    delimiter=self.delimiter, newlines_in_values=b'"' in block, ignore_empty_lines=False
                ),
                pyarrow.csv.ConvertOptions(
                    column_types={f"f{index}": pa.string() for index in range(self.width + 1)},
                    include_columns=[f"f{index}" for index in (*wanted, self.width, self.width + 1)],
                    include_missing_columns=True,
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        *chunked, extra, further = table.columns
        if table.num_rows != lines or further.null_count < lines or pc.any(pc.not_equal(extra, "")).as_py():
            return None
        columns, is_guarded = {}, b"'" in block
        for index, column in zip(wanted, chunked, strict=True):
            cells = column.combine_chunks()
            cells = cells.fill_null("") if cells.null_count else cells
            if not is_ascii(cells):
                cells = pc.utf8_trim(cells, PADDING)
            elif holds(cells, PADDING[:7].encode()):
                cells = pc.ascii_trim(cells, PADDING[:7])
            columns[index] = pc.replace_substring_regex(cells, f"^'({FORMULA})", r"\1") if is_guarded else cells
        keep = np.ones(lines, dtype=bool)
        # A row without data is empty or the heading in every column, but for a comment's first cell.
        suspects = np.arange(lines)
        for index, cells in columns.items():
            cells = cells.take(suspects) if suspects.size < lines else cells
            name = self.header[index] if index < len(self.header) else ""
            suspect = pc.or_(pc.equal(pc.binary_length(cells), 0), pc.equal(cells, name))
            suspect = pc.or_(suspect, pc.starts_with(cells, "#")) if b"#" in block else suspect
            suspects = suspects[suspect.to_numpy(zero_copy_only=False)]
        if suspects.size:
            texts = block.split(b"\n")
            text = "".join(texts[line].decode() + "\n" for line in suspects)
            keep[suspects] = [bool(row) for row in self.rows(text, rows_before)]
            columns = {index: cells.filter(keep) for index, cells in columns.items()}
        return Batch(rows_before + 1 + np.flatnonzero(keep), [columns[index] for index in indices])
