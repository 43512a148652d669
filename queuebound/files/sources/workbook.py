"""An xlsx workbook: the sheet whose headings fit best, with each cell as the user sees it."""

from __future__ import annotations

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from queuebound.files.sources import layout
from queuebound.files.sources.base import SAMPLE_ROWS, Batch, Source, batch_of, cell_text
from queuebound.files.text import note, require_size
from regions.inputs import InputError

MAX_UNPACKED_BYTES = 10**9
_BATCH_ROWS = 50_000


def workbook_source(content: bytes, file: str, expected: frozenset[str], has_header: bool | None) -> Source:
    import openpyxl

    with _reading(file):
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        require_size(file, unpacked, MAX_UNPACKED_BYTES)
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        grids = {sheet: list(itertools.islice(_rows(sheet), SAMPLE_ROWS)) for sheet in book.worksheets}
    used = [sheet for sheet, grid in grids.items() if any(map(any, grid))]
    layouts = {
        sheet: layout.find_layout(grids[sheet], expected, has_header)
        for sheet in used
        if sheet.sheet_state == "visible"
    }
    if not layouts:
        raise InputError(f"{file} is empty")
    sheet = max(layouts, key=lambda sheet: (min(layouts[sheet].matches, 2), sheet is book.active))
    found, grid = layouts[sheet], grids[sheet]
    if sum(min(other.matches, 2) == min(found.matches, 2) for other in layouts.values()) > 1:
        note(f"{file} has several sheets that fit; {sheet.title!r} was read. To read another, save it with that open.")
    header, repeated = layout.headings(grid, found), layout.repeated_header(grid, found)
    sample = [row for row in grid[found.start :] if any(row)]
    width = max(map(len, [header or (), *sample]))

    def batches(indices: Sequence[int]) -> Iterator[Batch]:
        numbered = itertools.islice(enumerate(_rows(sheet), 1), found.start, None)
        rows = (
            item
            for item in numbered
            if any(item[1]) and item[1] != repeated and not layout.is_comment(item[1], len(item[1]))
        )
        while True:
            with _reading(file):
                batch = batch_of(itertools.islice(rows, _BATCH_ROWS), indices)
            if not batch.rows.size:
                return
            yield batch

    header = header and header + ("",) * (width - len(header))
    others = tuple(other.title for other in used if other is not sheet)
    return Source(header, width, [(row + [""] * width)[:width] for row in sample], batches, other_sheets=others)


@contextmanager
def _reading(file: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it drops.
            yield
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in the zip, XML or openpyxl layer, each in its own way.
        raise InputError(f"{file} is not an xlsx workbook that can be read ({error}); save it as xlsx or CSV") from None


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the sheet short.
    for cells in sheet.iter_rows():
        row = [_text(cell) for cell in cells]
        while row and not row[-1]:
            row.pop()
        yield row


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str) and "_x" in value:
        value = re.sub(r"_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), value)
    elif type(value) in (int, float) and (shown_as := cell.number_format) != "General":
        if re.fullmatch(r"[0#.,]+ ?%", shown_as):
            return f"{Decimal(repr(value)).scaleb(2):f}%"
        if isinstance(value, int) and not shown_as.strip("0"):
            return str(value).zfill(len(shown_as))
    return cell_text(value)
