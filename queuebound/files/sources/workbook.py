"""A workbook as a table: the sheet whose headings fit best, with each cell as the user sees it."""

from __future__ import annotations

import io
import itertools
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from queuebound.files.flaws import Flaw
from queuebound.files.headings import heading
from queuebound.files.sources import layout
from queuebound.files.sources.base import SAMPLE_ROWS, Batch, Source, batch_of
from queuebound.files.sources.sheets import Cell, Marks, Place, Sheet, as_shown
from queuebound.files.sources.xls_ods import ods_sheets, xls_sheets
from queuebound.files.sources.xlsx import xlsx_sheets
from queuebound.files.text import note, require_size
from regions.inputs import InputError

MAX_UNPACKED_BYTES = 10**9
_BATCH_ROWS = 50_000

_Flaws = dict[int, dict[int, Flaw]]


def workbook_source(content: bytes, file: str, expected: frozenset[str], has_header: bool | None) -> Source:
    with _reading(file):
        grids = {sheet: _first_rows(sheet) for sheet in _sheets(content, file)}
    used = [sheet for sheet, grid in grids.items() if any(map(any, grid))]
    layouts = {sheet: layout.find_layout(grids[sheet], expected, has_header) for sheet in used if sheet.is_visible}
    if not layouts:
        raise InputError(f"{file} is empty")
    sheet = max(layouts, key=lambda sheet: (min(layouts[sheet].matches, 2), sheet.is_open))
    found, grid = layouts[sheet], grids[sheet]
    if sum(min(other.matches, 2) == min(found.matches, 2) for other in layouts.values()) > 1:
        remedy = "save it with that open" if any(other.is_open for other in grids) else "move that to the front"
        note(f"{file} has several sheets that fit; {sheet.title!r} was read. To read another, {remedy}.")
    header, repeated = layout.headings(grid, found), layout.repeated_header(grid, found)
    flaws: _Flaws = defaultdict(dict)
    with _reading(file):
        rows = _data_rows(sheet, found.start, [heading(name).unit for name in header or ()], flaws)
        rows = (item for item in rows if item[1] != repeated and not layout.is_comment(item[1], len(item[1])))
        first = list(itertools.islice(rows, SAMPLE_ROWS))
    width = max(map(len, [header or (), *(row for _, row in first)]))

    def batches(indices: Sequence[int]) -> Iterator[Batch]:
        every_row = itertools.chain(first, rows)
        while True:
            with _reading(file):
                batch = batch_of(itertools.islice(every_row, _BATCH_ROWS), indices)
            if not batch.rows.size:
                return
            yield batch

    return Source(
        header and header + ("",) * (width - len(header)),
        width,
        [row + [""] * (width - len(row)) for _, row in first],
        batches,
        other_sheets=tuple(other.title for other in used if other is not sheet),
        titles=layout.titles(grid, found),
        flaws=flaws,
    )


def _sheets(content: bytes, file: str) -> list[Sheet]:
    if not content.startswith(b"PK"):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise InputError(f"{file} is protected by a password; save it without one")
        return xls_sheets(content)
    members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    require_size(file, sum(member.file_size for member in members), MAX_UNPACKED_BYTES)
    return ods_sheets(content) if any(member.filename == "content.xml" for member in members) else xlsx_sheets(content)


@contextmanager
def _reading(file: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it drops.
            yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Each layer fails in its own way, and a panic in calamine is no Exception.
        raise InputError(
            f"{file} is not an xlsx, ods or old xls workbook that can be read ({error}); save it as xlsx or CSV"
        ) from None


def _first_rows(sheet: Sheet) -> layout.Grid:
    rows = itertools.islice(sheet.rows(), SAMPLE_ROWS)
    return [_trimmed([as_shown(*cell, "")[0] for cell in cells]) for cells in rows]


def _trimmed(row: list[str]) -> list[str]:
    while row and not row[-1]:
        row.pop()
    return row


def _data_rows(sheet: Sheet, start: int, units: list[str], flaws: _Flaws) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold something, with their numbers. Their flaws are added to `flaws`."""
    marks = sheet.marks()
    merges: dict[int, list[tuple[Place, Place]]] = defaultdict(list)
    for first, last in marks.merged:
        merges[first[0]].append((first, last))
    spreading: list[tuple[int, range, str, Flaw]] = []
    for index, cells in itertools.islice(enumerate(sheet.rows()), start, None):
        row = _texts(cells, index, units, marks, flaws)
        if not row:
            continue  # Also the lower half of a row that is merged for height.
        if index in marks.hidden_rows:
            note(f"The sheet {sheet.title!r} has hidden rows, such as {index + 1}. They are read like the others.")
            marks.hidden_rows.clear()
        spreading = [entry for entry in spreading if entry[0] >= index]
        for (_, left), (bottom, right) in merges.get(index, ()):
            if text := row[left] if left < len(row) else "":
                # A label that spans columns, such as "Total", is no value of theirs.
                columns = range(left, min(right + 1, len(units)) if text[0].isdigit() else left + 1)
                own = flaws[left].get(index + 1, Flaw.MERGED)
                spreading.append((bottom, columns, text, own if own.is_fatal else Flaw.MERGED))
        for _, columns, text, flaw in spreading:
            row += [""] * (columns.stop - len(row))
            for column in columns:
                if not row[column]:
                    row[column], flaws[column][index + 1] = text, flaw
        yield index + 1, row


def _texts(cells: list[Cell], index: int, units: list[str], marks: Marks, flaws: _Flaws) -> list[str]:
    row = []
    for column, (value, number_format) in enumerate(cells):
        text, flaw = as_shown(value, number_format, units[column] if column < len(units) else "")
        if marks.formulas and (index, column) in marks.formulas:
            text, flaw = marks.formulas[index, column], Flaw.NOT_CALCULATED
        elif marks.flaws:
            flaw = flaw or marks.flaws.get((index, column))
        if flaw:
            flaws[column][index + 1] = flaw
        row.append(text)
    return _trimmed(row)
