"""Writing a table as CSV, TSV, xlsx, JSON or TOML, so that it reads back exactly and no cell runs as a formula."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from queuebound.files import strings
from queuebound.files.output import PathLike, output_format, replacing
from queuebound.files.sources.base import FORMULA
from queuebound.result import FORMAT_VERSION
from regions.inputs import require_same_length, require_within_limit

TABLE_FORMATS = (".csv", ".tsv", ".xlsx", ".json", ".toml")
MAX_SHEET_ROWS = 2**20 - 1
MAX_SHEET_COLUMNS = 2**14

_CELLS_AT_ONCE = 500_000
_SIGNED_NUMBER = r"^[-+][0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?$"


def write_table(
    path: PathLike, columns: Mapping[str, Any], *, kind: str = "table", version: int = FORMAT_VERSION
) -> None:
    """Write columns of equal length under their headings, in the format of the extension (see `TABLE_FORMATS`).

    A column is a NumPy array, an Arrow array or a sequence, of numbers or of text. None and NaN are empty cells, and
    so is infinity in JSON. JSON and TOML hold `format` ("queuebound-KIND"), `format_version` and a list `rows`.
    """
    extension = output_format(path, TABLE_FORMATS)
    require_same_length(**columns)
    arrays = {name: _as_arrow(values) for name, values in columns.items()}
    with replacing(path) as scratch:
        if extension == ".xlsx":
            _write_workbook(scratch, arrays)
        elif extension in (".csv", ".tsv"):
            _write_delimited(scratch, arrays, "," if extension == ".csv" else "\t")
        elif extension == ".json":
            _write_json(scratch, arrays, kind, version)
        else:
            _write_toml(scratch, arrays, kind, version)


def _as_arrow(values: Any) -> Any:
    import pyarrow as pa

    if isinstance(values, pa.Array):
        return values
    try:
        array = pa.array(values if isinstance(values, np.ndarray | list | tuple) else list(values), from_pandas=True)
    except (pa.ArrowException, OverflowError, UnicodeError):
        texts = [None if value is None else str(value).encode(errors="backslashreplace") for value in values]
        return pa.array(texts, pa.string())
    return array.cast(pa.string()) if pa.types.is_null(array.type) else array


def _is_text(array: Any) -> bool:
    return array.type == "string"


def _write_rows(file: Any, arrays: Mapping[str, Any], line: Callable[[list[Any]], list[Any]]) -> None:
    """`line` turns a slice of each column into the pieces of its lines; a missing piece is left out."""
    import pyarrow.compute as pc

    step = max(_CELLS_AT_ONCE // len(arrays), 1)
    for start in range(0, len(next(iter(arrays.values()))), step):
        pieces = line([array[start : start + step] for array in arrays.values()])
        file.write(strings.raw(pc.binary_join_element_wise(*pieces, "", null_handling="replace")))


def _write_delimited(path: Path, arrays: Mapping[str, Any], delimiter: str) -> None:
    import pyarrow as pa
    import pyarrow.compute as pc

    def cells(array: Any) -> Any:
        if not _is_text(array):
            return array.cast(pa.string())
        if strings.any_starts_with(array, b"-=+@' \t\n\r\x0c\xef"):
            risky = pc.match_substring_regex(array, f"^{FORMULA}")
            risky = pc.and_not(risky, pc.match_substring_regex(array, _SIGNED_NUMBER))
            array = pc.if_else(risky, pc.binary_join_element_wise("'", array, ""), array)
        if strings.holds(array, b',;\t"\n\r'):
            # A spreadsheet may split at any of these, whichever the file uses.
            quoted = pc.binary_join_element_wise('"', pc.replace_substring(array, '"', '""'), '"', "")
            array = pc.if_else(pc.match_substring_regex(array, '[,;\t"\n\r]'), quoted, array)
        return array

    def line(parts: list[Any]) -> list[Any]:
        return [*[piece for part in parts for piece in (delimiter, cells(part))][1:], "\n"]

    header = _as_arrow(list(arrays))
    texts = [header, *filter(_is_text, arrays.values())]
    with path.open("wb") as file:
        if not all(map(strings.is_ascii, texts)):
            file.write("\ufeff".encode())  # Without this mark Excel garbles accents.
        file.write((delimiter.join(cells(header).to_pylist()) + "\n").encode())
        _write_rows(file, arrays, line)


def _quoted(text: str) -> str:
    """A string of both JSON and TOML."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _literals(array: Any) -> Any:
    import pyarrow as pa
    import pyarrow.compute as pc

    if not _is_text(array):
        return array.cast(pa.string())
    if strings.holds(array, bytes([*range(32), *b'"\\\x7f'])):
        return pa.array([None if text is None else _quoted(text) for text in array.to_pylist()], pa.string())
    return pc.binary_join_element_wise('"', array, '"', "")


def _write_json(path: Path, arrays: Mapping[str, Any], kind: str, version: int) -> None:
    import pyarrow as pa
    import pyarrow.compute as pc

    def line(parts: list[Any]) -> list[Any]:
        pieces: list[Any] = []
        for name, part in zip(arrays, parts, strict=True):
            part = pc.if_else(pc.is_finite(part), part, None) if pa.types.is_floating(part.type) else part
            pieces += [f"{', ' if pieces else '  {'}{_quoted(name)}: ", _literals(part).fill_null("null")]
        return [*pieces, "},\n"]

    with path.open("wb") as file:
        start = file.write(f'{{"format": "queuebound-{kind}", "format_version": {version}, "rows": [\n'.encode())
        _write_rows(file, arrays, line)
        if file.tell() > start:
            file.seek(-2, 1)  # The last row takes no comma.
        file.write(b"\n]}\n")


def _write_toml(path: Path, arrays: Mapping[str, Any], kind: str, version: int) -> None:
    import pyarrow.compute as pc

    keys = [name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _quoted(name) for name in arrays]

    def line(parts: list[Any]) -> list[Any]:
        pairs = zip(keys, map(_literals, parts), strict=True)
        return ["\n[[rows]]\n", *(pc.binary_join_element_wise(f"{key} = ", value, "\n", "") for key, value in pairs)]

    with path.open("wb") as file:
        file.write(f'format = "queuebound-{kind}"\nformat_version = {version}\n'.encode())
        _write_rows(file, arrays, line)


def _write_workbook(path: Path, arrays: Mapping[str, Any]) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    length = len(next(iter(arrays.values())))
    require_within_limit(length, MAX_SHEET_ROWS, "the number of rows for an xlsx sheet", "Write CSV instead.")
    require_within_limit(
        len(arrays), MAX_SHEET_COLUMNS, "the number of columns for an xlsx sheet", "Write CSV instead."
    )
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("queuebound")
    sheet.freeze_panes = "A2"

    def cell(value: Any) -> Any:
        if value is None or value == "" or isinstance(value, bool):
            return None if value == "" else value
        is_number = not isinstance(value, str) and math.isfinite(value)
        # openpyxl would keep only 16 digits of a number, and would take text that starts with = for a formula.
        text = re.sub(
            r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)", lambda c: f"_x{ord(c[0]):04X}_", str(value)
        )
        written = WriteOnlyCell(sheet, text)
        written.data_type = "n" if is_number else "s"
        if not is_number and re.match(FORMULA, text):
            written.quotePrefix = True
        return written

    with path.open("wb") as file:
        sheet.append([cell(name) for name in arrays])
        for row in zip(*(array.to_pylist() for array in arrays.values()), strict=True):
            sheet.append([cell(value) for value in row])
        book.save(file)
