"""Edge lists as NetworkX writes them, where they are no table: `(0, 0) (0, 1) {'weight': 0.5}`.

NetworkX's own reader splits a tuple into two nodes, fails on NumPy's numbers, and is slow on a long list.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence

import numpy as np

from queuebound.files import text
from queuebound.files.graphs.edge_lists import graph_of_links
from queuebound.files.graphs.found import Found, note_unused_of_links
from queuebound.files.graphs.options import GraphOptions
from queuebound.files.graphs.words import attributes_of, numbered_lines, split_attributes
from queuebound.files.output import PathLike
from queuebound.files.sources.base import SAMPLE_ROWS, Batch, Source, cell_text
from queuebound.files.table import MAX_ROWS, Table
from regions.inputs import InputError

_NUMERIC_KEY = re.compile(r"""['"]([^'"\n]+)['"]: ?(?:np\.\w+\()?[-.\d]""")


def recognise(start: str) -> bool:
    lines = [line for _, line in itertools.islice(numbered_lines(start), SAMPLE_ROWS)]
    if not lines or lines[0].startswith(("{", "[")) or re.match(r"\w+ = ", lines[0]):
        return False
    rows = [split_attributes(line) for line in lines]
    if all(re.fullmatch(r"\{\s*(['\"\d].*)?\}", written) for _, written in rows):
        return True
    return any(re.fullmatch(r"\(.*,.*\)", name) and f'"{name}"' not in lines[0] for name in rows[0][0][:2])


def read(path: PathLike, options: GraphOptions) -> Found:
    content = text.read_text(path)
    numbers, columns, dictionaries = _columns(content, path)
    header = None
    if any(dictionaries):
        key = None if options.weight_column is None else str(options.weight_column)
        unused = [name for name in dict.fromkeys(_NUMERIC_KEY.findall(content)) if name != key]
        note_unused_of_links(path, unused, options)
        if key is not None:
            header, columns = ("source", "target", key), [*columns[:2], _values(dictionaries, key, numbers, path)]

    def batches(indices: Sequence[int]) -> Iterator[Batch]:
        yield Batch(np.array(numbers), [columns[index] for index in indices])

    sample = [list(row) for row in itertools.islice(zip(*columns, strict=True), SAMPLE_ROWS)]
    table = Table(str(path), Source(header, len(columns), sample, batches), MAX_ROWS)
    graph = graph_of_links(table, options)
    return Found(graph, "a NetworkX edge list", weighted=options.weight_column is not None)


def _columns(content: str, path: PathLike) -> tuple[list[int], list[list[str]], list[str]]:
    numbers, rows, dictionaries = [], [], []
    for number, line in numbered_lines(content):
        names, written = split_attributes(line)
        if written and (len(names) != 2 or not written.endswith("}")):
            raise InputError(
                f"{path}, line {number}: {line[:60]!r} is not two nodes and their link's attributes. If a name holds "
                "a space, put it in double quotes or separate the names with tabs"
            )
        numbers.append(number)
        rows.append(tuple(names))
        dictionaries.append(written)
    columns = [[row[index] if index < len(row) else "" for row in rows] for index in range(max(map(len, rows)))]
    return numbers, columns, dictionaries


def _values(dictionaries: list[str], key: str, numbers: list[int], path: PathLike) -> list[str]:
    values: dict[str, str] = {}
    for number, written in zip(numbers, dictionaries, strict=True):
        if written not in values:
            attributes = attributes_of(written)
            if attributes is None or key not in attributes:
                raise InputError(f"{path}, line {number}: no number {key!r} can be read from {written[:60] or '{}'}")
            values[written] = cell_text(attributes[key])
    return [values[written] for written in dictionaries]
