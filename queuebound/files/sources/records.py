"""Tables in JSON, JSON Lines and TOML. Each record is a row, and a nested key becomes a column such as "device.id"."""

from __future__ import annotations

import io
import itertools
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from queuebound.files.documents import json_complaint
from queuebound.files.headings import is_called
from queuebound.files.sources import layout
from queuebound.files.sources.base import LONG, PADDING, SAMPLE_ROWS, Batch, Source, batch_of, cell_text
from queuebound.files.strays import Strays
from queuebound.files.strings import count_lines
from regions.inputs import InputError, require_within_limit

Record = dict[str, Any]
KeyPath = tuple[str, ...]

MAX_KEYS = 2000
DEEPEST = 6
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
# An MQTT client prints the topic before each message, and an event stream prints "data:".
_PREFIXED = re.compile(r'(?:data:|([^\s{"]*/[^\s{"]*)) +(?=\{")')


def holds_events(start: bytes) -> bool:
    """Whether most of the first lines are whole JSON objects, whatever a program printed among them."""
    lines = [line for line in map(str.strip, start[:300_000].decode(errors="ignore").split("\n", 40)[:40]) if line]
    objects = sum(line.endswith("}") and bool(line.startswith('{"') or _PREFIXED.match(line)) for line in lines)
    return objects > max(len(lines) / 2, 1) and not lines[0].startswith(("[", "{"))


def document_source(document: Any, file: str, expected: frozenset[str], has_header: bool | None) -> Source:
    """A list of records or of lists, a list for each column, records under their names, or a single record."""
    rows = rows_within(document, file, expected)
    if rows and all(isinstance(row, list) for row in rows):
        return _grid_source([[cell_text(value) for value in row] for row in rows], expected, has_header)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, dict):
            raise InputError(f'{file}, row {number}: {cell_text(row)[:60]!r} is not a record such as {{"rate": 0.1}}')
    numbers, paths = np.arange(1, len(rows) + 1), _paths(rows, file)
    source = _source(rows, paths, lambda indices: iter([_batch(rows, numbers, [paths[i] for i in indices])]))
    members = document.items() if isinstance(document, dict) else ()
    return replace(source, settings={key: cell_text(value) for key, value in members if not is_nested(value)})


def lines_source(blocks: Iterator[bytes], file: str, *, stream: bool) -> Source:
    """JSON Lines. A stream's columns are the keys that its first block uses, and its few damaged lines are skipped."""
    first = next(blocks) if stream else b"".join(blocks)
    strays = Strays("line") if stream else None
    records, numbers = _parse_lines(first, 0, file, strays)
    paths = _paths(records, file)
    if strays and strays.first and not records:
        raise strays.first

    def batches(indices: Sequence[int]) -> Iterator[Batch]:
        wanted = [paths[index] for index in indices]
        yield _batch(records, numbers, wanted)
        lines_before, count = first.count(b"\n"), len(records)
        for block in blocks:
            lines = count_lines(block)
            batch = _at_once(block, lines, lines_before, wanted) if lines >= LONG else None
            batch = batch or _batch(*_parse_lines(block, lines_before, file, strays), wanted)
            lines_before, count = lines_before + lines, count + batch.rows.size
            yield batch
        if strays:
            strays.report(count)

    return _source(records, paths, batches)


def _source(records: list[Record], paths: list[KeyPath], batches: Any) -> Source:
    columns = [_cells(records[:SAMPLE_ROWS], path) for path in paths]
    header = tuple(cell_text(".".join(path)) for path in paths)
    return Source(header, len(paths), [list(row) for row in zip(*columns, strict=True)], batches)


def _grid_source(grid: layout.Grid, expected: frozenset[str], has_header: bool | None) -> Source:
    found = layout.find_layout(grid[:SAMPLE_ROWS], expected, has_header)
    width = max(map(len, grid))
    grid = [row + [""] * (width - len(row)) for row in grid]
    rows = [item for item in enumerate(grid, 1) if any(item[1]) and item[0] > found.start]
    header = layout.headings(grid, found)
    header = header and header + ("",) * (width - len(header))
    return Source(header, width, [row for _, row in rows[:SAMPLE_ROWS]], lambda wanted: iter([batch_of(rows, wanted)]))


def is_nested(value: Any) -> bool:
    return isinstance(value, list | dict)


def rows_within(document: Any, file: str, expected: frozenset[str], depth: int = 0) -> list[Any]:
    if isinstance(document, list):
        return document
    if not isinstance(document, dict) or depth > DEEPEST:
        raise InputError(f'{file} holds no table; write a list of records, such as [{{"name": "a", "rate": 0.1}}]')

    def fits(value: Any, levels: int = DEEPEST) -> bool:
        members = value[:SAMPLE_ROWS] if isinstance(value, list) else [value]
        records = [member for member in members if isinstance(member, dict)]
        return levels > 0 and any(
            is_called(key, expected) or fits(inner, levels - 1) for record in records for key, inner in record.items()
        )

    nested = {key: value for key, value in document.items() if is_nested(value)}
    lists = {key: value for key, value in nested.items() if isinstance(value, list)}
    tables = {key: value for key, value in lists.items() if any(map(is_nested, value[:SAMPLE_ROWS]))}
    tables = {key: value for key, value in tables.items() if fits(value)} or tables
    if len(tables) > 1:
        raise InputError(f"{file} holds several lists of records ({', '.join(map(repr, tables))}); keep one")
    if tables or lists == {"rows": []}:
        return next(iter(tables.values()), [])
    if any(is_called(key, expected) for key in lists) or (lists and not expected):
        if len({len(values) for values in lists.values()}) > 1:
            lengths = ", ".join(f"{key!r} has {len(values)}" for key, values in lists.items())
            raise InputError(f"{file}: the lists differ in length ({lengths}); give one value for each row")
        shared = {key: value for key, value in document.items() if key not in nested and key != "name"}
        return [shared | dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    named = {key: value for key, value in nested.items() if isinstance(value, dict)}
    if not any(map(fits, named.values())):
        return [document] if document else []
    fitting = [value for value in named.values() if fits(value)]
    for inner in fitting:
        if not any(is_called(key, expected) and not is_nested(value) for key, value in inner.items()):
            if len(fitting) > 1:
                raise InputError(f"{file} holds several tables ({', '.join(map(repr, named))}); keep one")
            return rows_within(inner, file, expected, depth + 1)
    return [{"name": name} | record for name, record in named.items()]


def _paths(records: list[Record], file: str, prefix: KeyPath = ()) -> list[KeyPath]:
    keys = dict.fromkeys(itertools.chain.from_iterable(records))
    require_within_limit(len(keys), MAX_KEYS, f"the number of different keys in {file}")
    paths = []
    for key in keys:
        values = [value for record in records if (value := record.get(key)) is not None]
        inner = [value for value in values if isinstance(value, dict)] if len(prefix) < DEEPEST else []
        if len(inner) < len(values) or not any(inner):
            paths.append((*prefix, key))
        paths += _paths(inner, file, (*prefix, key))
    return paths


def _cells(records: list[Record], path: KeyPath) -> list[str]:
    values: list[Any] = records
    for key in path:
        values = [value.get(key) if isinstance(value, dict) else None for value in values]
    if "layers" in path:
        # tshark puts each field in a list.
        values = [value[0] if isinstance(value, list) and len(value) == 1 else value for value in values]
    return [cell_text(value) for value in values]


def _batch(records: list[Record], numbers: Any, paths: list[KeyPath]) -> Batch:
    return Batch(np.asarray(numbers, dtype=np.int64), [_cells(records, path) for path in paths])


def _parse_lines(block: bytes, lines_before: int, file: str, strays: Strays | None) -> tuple[list[Record], list[int]]:
    records, numbers = [], []
    for number, line in enumerate(io.StringIO(block.decode()), lines_before + 1):
        line = line.strip(PADDING + "\x1e")
        if not line or line.startswith(("#", "//", "```")):
            continue
        try:
            found = _records_in(line.removesuffix(","))
        except ValueError as reason:
            error = InputError(f"{file}, row {number}{reason}")
            if strays is None:
                raise error from None
            strays.add(1, error)
            continue
        records += found
        numbers += [number] * len(found)
    return records, numbers


def _records_in(line: str) -> list[Record]:
    """One, or more where files with no final line end were joined. An error's text follows the row's number."""
    prefix = _PREFIXED.match(line)
    records, rest = [], line[prefix.end() :] if prefix else line
    while rest:
        try:
            record, end = _DECODER.raw_decode(rest)
        except json.JSONDecodeError as error:
            raise ValueError(f", {json_complaint(error)}") from None
        except RecursionError:
            raise ValueError(": the JSON is nested too deeply") from None
        if not isinstance(record, dict):
            raise ValueError(f": {line[:60]!r} is not a JSON object, but each line must be one")
        records.append({"topic": prefix[1]} | record if prefix and prefix[1] else record)
        rest = rest[end:].lstrip()
    return records


def _at_once(block: bytes, lines: int, lines_before: int, paths: list[KeyPath]) -> Batch | None:
    """A block read by Arrow, or None unless it has one record a line with text or numbers under the wanted keys."""
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.json

    def fields(paths: list[KeyPath]) -> list[tuple[str, Any]]:
        deeper = {key: [path[1:] for path in paths if path[0] == key] for key, *_ in paths}
        return [(key, pa.struct(fields(rest)) if all(rest) else pa.string()) for key, rest in deeper.items()]

    try:
        content = pa.array([block], pa.binary())
        for key in {path[-1] for path in paths}:
            # In quotation marks a number keeps its digits. The key's own marks show that it is not within a string.
            start = f'"{re.escape(key)}" ?: ?'
            if re.search(f"{start}[-0-9]".encode(), block):
                content = pc.replace_substring_regex(content, f"({start})(-?[0-9][-+0-9.eE]*)", r'\1"\2"')
        quoted = content[0].as_buffer()
        table = pyarrow.json.read_json(
            quoted,
            pyarrow.json.ReadOptions(use_threads=False, block_size=quoted.size + 1),
            pyarrow.json.ParseOptions(explicit_schema=pa.schema(fields(paths)), unexpected_field_behavior="ignore"),
        )
        columns = [pc.struct_field(table.to_struct_array(), list(path)).combine_chunks() for path in paths]
        texts = [pc.utf8_trim(column.fill_null(""), PADDING) for column in columns]
    except (pa.ArrowInvalid, UnicodeError):
        return None
    return Batch(np.arange(lines_before + 1, lines_before + lines + 1), texts) if table.num_rows == lines else None
