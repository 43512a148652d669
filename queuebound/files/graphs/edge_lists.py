"""Tables with a row for each link of a graph."""

from __future__ import annotations

import numpy as np

from queuebound.files import text
from queuebound.files.column import Column
from queuebound.files.graphs.found import note_unused_of_links, unused_numbers
from queuebound.files.graphs.node_tables import note_doubtful_names
from queuebound.files.graphs.options import GraphFormat, GraphOptions
from queuebound.files.table import Table
from regions.inputs import InputError, Ints
from solvers.interference.graph import LARGEST, Graph, from_links

_SOURCES = ["source", "src", "from", "tx", "sender", "transmitter", "node1", "node_a", "source_id", "from_node"]
_TARGETS = ["target", "dst", "to", "rx", "receiver", "dest", "destination", "node2", "node_b", "target_id", "to_node"]
# Looked for only where none of the above is there, as `source_ip` may stand beside `source`.
_ADDRESSES = ["id", "ip", "mac", "addr", "address", "node", "node_id", "name"]
_SOURCE_ADDRESSES = [f"{end}_{kind}" for end in ("source", "src", "from", "tx", "last_hop") for kind in _ADDRESSES]
_TARGET_ADDRESSES = [
    f"{end}_{kind}" for end in ("target", "dst", "to", "rx", "dest", "destination") for kind in _ADDRESSES
]
_DENIALS = ("no", "false", "down", "inactive", "disconnected")


def link_headings(options: GraphOptions) -> list[str]:
    chosen = options.source_column, options.target_column, options.weight_column
    named = [name for name in chosen if isinstance(name, str) and not name.isdigit()]
    return [*_SOURCES, *_TARGETS, *_SOURCE_ADDRESSES, *_TARGET_ADDRESSES, "weight", *named]


def names_its_ends(table: Table) -> bool:
    addressed = table.matching(_SOURCE_ADDRESSES) and table.matching(_TARGET_ADDRESSES)
    return bool(addressed or table.matching([*_SOURCES, *_TARGETS]))


def graph_of_links(
    table: Table,
    options: GraphOptions,
    names: list[str] | None = None,
    *,
    directed: bool = False,
    by_place: bool = False,
) -> Graph:
    """Without `names`, nodes come in order of first mention, and a row with no target is a node without links."""
    options.refuse(["transpose"], f"{table.file}, which is not a matrix")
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

    weights, used = None, [sources.index, targets.index]
    if options.weight_column is not None:
        column = table.column(_weight_index(table, options.weight_column)).where(linked)
        weights = column.numbers()
        column.require((weights >= 0) & (weights <= LARGEST), f"a weight from 0 to {LARGEST:g}")
        used.append(column.index)
    note_unused_of_links(table.file, unused_numbers(table, used), options)
    _note_denials(table, used)
    directed = directed if options.directed is None else options.directed
    return from_links(names, starts[linked], stops[linked], weights, directed=directed, repeats=options.repeats)


def _note_denials(table: Table, used: list[int]) -> None:
    """A survey lists every pair that was tried, with a column that says whether it is a link."""
    for index in sorted(set(range(table.width)) - set(used)):
        if denial := next((row[index] for row in table.sample if row[index].lower() in _DENIALS), None):
            text.note(
                f"{table.file}: every row is taken as a link, also where {table.label(index)!r} is {denial!r}. "
                "Remove the rows that are none."
            )


def _require_known(column: Column, indices: Ints) -> None:
    if (indices < 0).any():
        raise column.error(int(indices.argmin()), "is an unknown node; a link must join two of the listed nodes")


def _weight_index(table: Table, choice: str | int) -> int:
    """NetworkX writes the weight third, under no heading."""
    if choice == "weight" and table.header is None and table.width == 3:
        return 2
    return table.chosen(choice, "--weight-column")


def _end_columns(table: Table, options: GraphOptions) -> tuple[Column, Column]:
    if table.width < 2:
        raise InputError(f"{table.file} has one column, {table.describe()}, but a link needs a source and a target")
    first_two = table.header is None or table.width == 2 or options.graph_format is GraphFormat.EDGES
    if first_two and not options.ends_chosen and not names_its_ends(table):
        if table.header is not None:
            text.note(
                f"{table.file}: {table.label(0)!r} and {table.label(1)!r} are taken as the two ends of a link. If "
                "they are not, give --source-column and --target-column, or --radius for positions."
            )
        return table.column(0), table.column(1)

    def index(usual: list[str], addresses: list[str], chosen: str | int | None, flag: str) -> int:
        if chosen is not None:
            return table.chosen(chosen, flag)
        return table.require(usual if table.matching(usual) else usual + addresses, usual[0], flag=flag)

    source = index(_SOURCES, _SOURCE_ADDRESSES, options.source_column, "--source-column")
    target = index(_TARGETS, _TARGET_ADDRESSES, options.target_column, "--target-column")
    if source == target:
        raise InputError(f"{table.file}: the column {table.label(source)!r} cannot be both the source and the target")
    return table.column(source), table.column(target)
