"""The sheets of .xls and .ods workbooks, through calamine.

It gives values, but neither formats nor formulas, and merged ranges for .xls alone. For .ods those are taken from the
XML. For .xls they stay unknown, and a cell whose meaning hangs on them is refused or warned of.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from queuebound.files.sources.sheets import Cell, Marks, Place, Sheet
from regions.inputs import require_within_limit

MAX_CELLS = 2 * 10**7

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


@dataclass(frozen=True)
class _Details:
    marks: Marks = field(default_factory=Marks)
    formats: dict[Place, str] = field(default_factory=dict)


def xls_sheets(content: bytes) -> list[Sheet]:
    return [
        Sheet(
            sheet.name, is_visible, False, partial(_rows, sheet, None), partial(Marks, sheet.merged_cell_ranges or [])
        )
        for sheet, is_visible in _opened(content)
    ]


def ods_sheets(content: bytes) -> list[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    details = _ods_details(archive)
    settings = archive.read("settings.xml").decode() if "settings.xml" in archive.namelist() else ""
    opened = re.findall(r'name="ActiveTable"[^>]*>([^<]*)', settings)

    def described(sheet: Any, is_visible: bool) -> Sheet:
        own = details[sheet.name]
        return Sheet(
            sheet.name, is_visible, sheet.name in opened, partial(_rows, sheet, own.formats), lambda: own.marks
        )

    return [described(*entry) for entry in _opened(content)]


def _opened(content: bytes) -> list[tuple[Any, bool]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return [
        (book.get_sheet_by_name(entry.name), entry.visible == SheetVisibleEnum.Visible)
        for entry in book.sheets_metadata
        if entry.typ == SheetTypeEnum.WorkSheet
    ]


def _rows(sheet: Any, formats: Mapping[Place, str] | None) -> Iterator[list[Cell]]:
    for row, values in enumerate(sheet.to_python(skip_empty_area=False)):
        yield [
            (value, None if formats is None else formats.get((row, column), "General"))
            for column, value in enumerate(values)
        ]


def _ods_details(archive: zipfile.ZipFile) -> dict[str, _Details]:
    from defusedxml.ElementTree import iterparse

    sheets: dict[str, _Details] = {}
    details, row, width = _Details(), 0, 0
    with archive.open("content.xml") as xml:
        for _, element in iterparse(xml):
            if element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name")], details, row, width = details, _Details(), 0, 0
            elif element.tag == f"{_TABLE}table-row":
                rows = range(row, row := row + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
                column = 0
                for cell in element:
                    columns = range(column, column := column + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
                    if cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula"):
                        # calamine holds the whole rectangle, and a few bytes can describe a huge one.
                        width = max(width, column)
                        require_within_limit(
                            row * width, MAX_CELLS, "the number of cells in a sheet", "Save it as CSV."
                        )
                        _describe(cell, [(down, across) for down in rows for across in columns], details)
                        if element.get(f"{_TABLE}visibility", "visible") != "visible":
                            details.marks.hidden_rows.update(rows)
                element.clear()
    return sheets


def _describe(cell: Any, places: list[Place], details: _Details) -> None:
    kind, formula = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_TABLE}formula")
    shown = "".join(text for part in cell if part.tag.endswith("}p") for text in part.itertext())
    down, across = (int(cell.get(f"{_TABLE}number-{what}-spanned", 1)) for what in ("rows", "columns"))
    if down * across > 1:
        details.marks.merged.extend((place, (place[0] + down - 1, place[1] + across - 1)) for place in places)
    if formula and kind is None and not len(cell):
        details.marks.formulas.update(dict.fromkeys(places, formula.removeprefix("of:")))
    elif formula and cell.get(f"{_OFFICE}value") == "0":
        for place in places:
            details.marks.add_zero(place, formula.removeprefix("of:"))
    if number_format := _format(cell, kind, shown):
        details.formats.update(dict.fromkeys(places, number_format))


def _format(cell: Any, kind: str | None, shown: str) -> str | None:
    """A format in Excel's notation that would show the cell as the file does."""
    if kind == "percentage":
        return "0%"
    if kind == "time":
        stored = re.match(r"PT([0-9]+)H([0-9]+)M", cell.get(f"{_OFFICE}time-value", ""))
        parts = [int(part) for part in re.findall(r"[0-9]+", shown)]
        if len(parts) != 2 or stored is None:
            return "h:mm:ss"
        return "h:mm" if parts == [int(stored[1]), int(stored[2])] else "[mm]:ss"
    if kind == "float" and (words := re.fullmatch(r'[-0-9., ]+([^0-9"]+)', shown)):
        return f'0"{words[1]}"'
    return None
