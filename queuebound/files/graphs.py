"""Graph files: edge lists and tables of positions in any table format, node-link JSON and GraphML."""

from __future__ import annotations

import dataclasses
import itertools
import os
import re
from typing import Any

import numpy as np

from queuebound.files import documents, text
from queuebound.files.column import Column
from queuebound.files.graph_options import GraphOptions
from queuebound.files.headings import keys_of
from queuebound.files.networkx_graphs import read_graphml
from queuebound.files.node_tables import (
    LATITUDES,
    drawing_positions,
    node_names,
    node_shares,
    note_doubtful_names,
    read_positions,
)
from queuebound.files.output import PathLike
from queuebound.files.sources.records import document_source
from queuebound.files.table import MAX_ROWS, Table, read_table
from regions.inputs import InputError, Ints
from solvers.interference.graph import LARGEST, Graph, from_links

_SOURCES = ["source", "src", "from", "tx", "sender", "transmitter", "node1", "node_a", "source_id", "from_node"]
_TARGETS = ["target", "dst", "to", "rx", "receiver", "dest", "destination", "node2", "node_b", "target_id", "to_node"]


def read_graph(path: PathLike, options: GraphOptions) -> Graph:
    """The format is told by the content. With a radius, the file is a table of positions."""
    if options.radius is not None:
        return read_positions(path, options.radius, options)
    start = _start_of(path)
    if start.startswith(b"<"):
        return read_graphml(path, options)
    if (document := _node_link_document(path, start)) is not None:
        return _read_node_link(document, str(path), options)
    options.refuse(["share_column"], f"{path}, which lists links and not nodes; give --shares NAME=VALUE,...")
    return _graph_of_links(read_table(path, expected=_link_headings(options)), None, False, options)


def _start_of(path: PathLike) -> bytes:
    """The first text of a file; nothing for a workbook, or for a pipe, which can be read only once."""
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
        return b""
    blocks = text.byte_blocks(path, text.MAX_BYTES)
    first = next(blocks, b"")
    return b"" if first.startswith(b"PK") else next(text.utf8_blocks(itertools.chain([first], blocks), path)).lstrip()


def _node_link_document(path: PathLike, start: bytes) -> dict[str, Any] | None:
    # A whole object on the first line with more below it is JSON Lines, or a preamble to a table.
    if not start.startswith(b"{") or re.match(rb"\{.*\}[ \t]*\n\s*[^\s,\]}]", start):
        return None
    document = documents.parse_json(text.read_text(path), path, numbers_as_text=True)
    members = {key.lower(): value for key, value in document.items()}
    return members if "links" in members or "edges" in members else None


def _link_headings(options: GraphOptions) -> list[str]:
    chosen = options.source_column, options.target_column, options.weight_column
    return [*_SOURCES, *_TARGETS, "weight", *(name for name in chosen if isinstance(name, str) and not name.isdigit())]


def _read_node_link(document: dict[str, Any], file: str, options: GraphOptions) -> Graph:
    if "links" in document and "edges" in document:
        raise InputError(f"{file} has both 'links' and 'edges'; keep one")
    key = "links" if "links" in document else "edges"
    links, nodes = document[key], document.get("nodes")
    if not isinstance(links, list) or not isinstance(nodes, list | None):
        raise InputError(f'{file}: \'nodes\' and {key!r} must be lists, as in [{{"source": "a", "target": "b"}}]')
    directed = str(document.get("directed") or False).lower()
    if directed not in ("true", "false", "1", "0"):
        raise InputError(f"{file}: 'directed' is {document['directed']!r}, but it must be true or false")

    def table_of(rows: list[Any], part: str) -> Table:
        where = f"{file} ({part})"
        return Table(where, document_source(rows, where, keys_of(_link_headings(options)), False), MAX_ROWS)

    names, shares, positions, by_place = None, None, None, False
    if nodes:
        table = table_of([node if isinstance(node, dict) else {"id": node} for node in nodes], "nodes")
        ids = table.matching(["id"])
        names, by_place = node_names(table, ids[0] if ids else None), not ids
        shares, positions = node_shares(table, options), drawing_positions(table)
    else:
        options.refuse(["share_column"], f"{file}, which lists no nodes")
    if not links:
        graph = from_links(names or (), *np.zeros((2, 0), dtype=np.int64))
    else:
        graph = _graph_of_links(table_of(links, key), names, directed in ("true", "1"), options, by_place=by_place)
    return dataclasses.replace(graph, shares=shares, positions=positions)


def _graph_of_links(
    table: Table, names: list[str] | None, directed: bool, options: GraphOptions, *, by_place: bool = False
) -> Graph:
    """Without `names`, nodes come in order of first mention, and a row with no target is a node without links."""
    sources, targets = _end_columns(table, options)
    sources.require(sources.filled(), "the name of a node")
    linked = targets.filled()
    if names is not None or not linked.any():
        targets.require(linked, "the name of a node")
    ends = [name for pair in zip(sources.texts(), targets.texts(), strict=True) for name in pair]
    mentioned = dict.fromkeys(filter(None, ends))
    known = mentioned if names is None else dict.fromkeys(names)
    # A column of whole numbers with a gap in it often comes back from a data frame as 1.0, 2.0, ...
    doubles = {name for name in mentioned if name.endswith(".0") and name[:-2] in known}
    if names is None:
        names = [name for name in mentioned if name not in doubles]
        note_doubtful_names(names, table.file)
    if by_place and not known.keys() >= mentioned.keys():
        index = {str(place): place for place in range(len(names))}
    else:
        index = {name: place for place, name in enumerate(names)}
    index = {name: index.get(name[:-2], -1) for name in doubles} | index
    starts, stops = np.array([index.get(name, -1) for name in ends], dtype=np.int64).reshape(-1, 2).T
    _require_known(sources, starts)
    _require_known(targets.where(linked), stops[linked])

    weights = None
    if options.weight_column is not None:
        column = table.column(table.chosen(options.weight_column, "--weight-column")).where(linked)
        weights = column.numbers()
        column.require((weights >= 0) & (weights <= LARGEST), f"a weight from 0 to {LARGEST:g}")
    elif table.matching(["weight"]):
        text.note(f"{table.file} has weights, which are not used; add --weight-column weight to use them.")
    directed = directed if options.directed is None else options.directed
    return from_links(names, starts[linked], stops[linked], weights, directed=directed, repeats=options.repeats)


def _require_known(column: Column, indices: Ints) -> None:
    if (indices < 0).any():
        raise column.error(int(indices.argmin()), "is an unknown node; a link must join two of the listed nodes")


def _end_columns(table: Table, options: GraphOptions) -> tuple[Column, Column]:
    if table.width < 2:
        raise InputError(f"{table.file} has one column, {table.describe()}, but a link needs a source and a target")
    guessing = options.source_column is None and options.target_column is None
    if guessing and not table.matching([*_SOURCES, *_TARGETS]):
        _require_no_other_kind(table)
        if table.header is None or table.width == 2:
            return table.column(0), table.column(1)
    source, target = (
        table.require(usual, usual[0], flag=flag) if chosen is None else table.chosen(chosen, flag)
        for usual, chosen, flag in (
            (_SOURCES, options.source_column, "--source-column"),
            (_TARGETS, options.target_column, "--target-column"),
        )
    )
    if source == target:
        raise InputError(f"{table.file}: the column {table.label(source)!r} cannot be both the source and the target")
    return table.column(source), table.column(target)


def _require_no_other_kind(table: Table) -> None:
    """Positions and matrices would otherwise pass for lists of links between oddly named nodes."""
    remedy = "if it does list links, give --source-column and --target-column"
    first_two = {cell for row in table.sample for cell in row[:2]}
    fractional = any(re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", cell) for cell in first_two)
    if table.matching(["x", *LATITUDES]) or fractional:
        raise InputError(f"{table.file} looks like a table of positions, which needs --radius; {remedy}")
    if table.width > 2 and table.width - len(table) in (0, 1) and all(row[1] in ("0", "1") for row in table.sample):
        raise InputError(f"{table.file} looks like a matrix, but a row must be one link: source, target; {remedy}")
