"""The sheets of an xlsx workbook. openpyxl gives values and formats, and the sheet's XML the rest."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any

from queuebound.files.flaws import Flaw
from queuebound.files.sources.sheets import Cell, Marks, Place, Sheet
from queuebound.files.text import BLOCK_BYTES

_UNFORMATTED = str, type(None)
_MARKED = re.compile(rb"f(?<=[<:]f)[ >/]"), re.compile(rb"mergeCell"), re.compile(rb"hidden=.[1t]")
# Libraries that write formulas cannot calculate them, and ask the next program to do so.
_NOT_CALCULATED = re.compile(rb"<(\w+:)?calcPr[^>]*(fullCalcOnLoad=.[1t]|calcMode=.manual)")


def xlsx_sheets(content: bytes) -> list[Sheet]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    archive = zipfile.ZipFile(io.BytesIO(content))
    settings = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    is_calculated = not any(map(_NOT_CALCULATED.search, settings))
    return [
        Sheet(
            sheet.title,
            is_visible=sheet.sheet_state == "visible",
            is_open=sheet is book.active,
            rows=partial(_rows, sheet),
            marks=partial(_marks, archive, sheet._worksheet_path, is_calculated),
        )
        for sheet in book.worksheets
    ]


def _rows(sheet: Any) -> Iterator[list[Cell]]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the sheet short.
    for cells in sheet.iter_rows():
        yield [
            (value := cell.value, "General" if type(value) in _UNFORMATTED else cell.number_format) for cell in cells
        ]


def _marks(archive: zipfile.ZipFile, member: str, is_calculated: bool) -> Marks:
    """openpyxl's streaming reader gives a formula or its value, but not both, and no merged ranges."""
    from defusedxml.ElementTree import iterparse

    marks, row = Marks(), -1
    if not _is_marked(archive, member):
        return marks
    with archive.open(member) as xml:
        for _, element in iterparse(xml):
            if element.tag.endswith("}mergeCell"):
                corners = element.get("ref").split(":")
                marks.merged.append((_place(corners[0]), _place(corners[-1])))
            elif element.tag.endswith("}row"):
                row = int(float(element.get("r", row + 2))) - 1
                if element.get("hidden") in ("1", "true"):
                    marks.hidden_rows.add(row)
                _mark_formulas(element, row, marks, is_calculated)
                element.clear()
    return marks


def _mark_formulas(cells: Any, row: int, marks: Marks, is_calculated: bool) -> None:
    namespace, column = cells.tag.removesuffix("row"), -1
    for cell in cells:
        column = _place(cell.get("r"))[1] if cell.get("r") else column + 1
        if (formula := cell.find(f"{namespace}f")) is None:
            continue
        saved = cell.findtext(f"{namespace}v")
        is_blank = not saved and cell.get("t") != "inlineStr"
        is_zero = saved in ("0", "0.0")
        is_empty_text = is_calculated and saved == "" and cell.get("t") == "str"
        if (is_blank and not is_empty_text) or (is_zero and not is_calculated):
            marks.formulas[row, column] = f"={formula.text or ''}"
        elif is_zero:
            marks.add_zero((row, column), f"={formula.text or ''}")
        elif not is_calculated:
            marks.flaws[row, column] = Flaw.MAYBE_STALE


def _is_marked(archive: zipfile.ZipFile, member: str) -> bool:
    with archive.open(member) as xml:
        tail = b""
        while block := xml.read(BLOCK_BYTES):
            if any(pattern.search(tail + block) for pattern in _MARKED):
                return True
            tail = block[-16:]
    return False


def _place(reference: str) -> Place:
    from openpyxl.utils import coordinate_to_tuple

    row, column = coordinate_to_tuple(reference)
    return row - 1, column - 1
