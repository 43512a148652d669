"""Graphs in JSON. Each layout is brought to the node-link one: a list of nodes and a list of links."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from queuebound.files import documents, text
from queuebound.files.graphs.edge_lists import graph_of_links, link_headings
from queuebound.files.graphs.found import Found, note_unused_of_nodes, unused_numbers
from queuebound.files.graphs.node_tables import drawing_positions, name_column, node_names, node_shares
from queuebound.files.graphs.options import GraphFormat, GraphOptions
from queuebound.files.graphs.tables import found_in_table
from queuebound.files.headings import is_called, keys_of
from queuebound.files.output import PathLike
from queuebound.files.sources.base import SAMPLE_ROWS, cell_text
from queuebound.files.sources.records import document_source
from queuebound.files.table import MAX_ROWS, Table
from regions.inputs import InputError
from solvers.interference.graph import from_links

Document = dict[str, Any]


def read_json_graph(path: PathLike, options: GraphOptions) -> Found:
    file = str(path)
    document = documents.parse_json(text.read_text(path), path, numbers_as_text=True)
    members = {key.lower(): value for key, value in document.items()}
    if "links" in members or "edges" in members:
        return _read_node_link(members, file, "node-link JSON", options)
    for kind, layout in (
        ("Cytoscape JSON", _cytoscape),
        ("JSON Graph Format", _json_graph_format),
        ("NetworkX's adjacency JSON", _adjacency),
        ("a tree in JSON", _tree),
        ("an adjacency list in JSON", _neighbours),
    ):
        try:
            converted = layout(document, options)
        except InputError as error:
            raise InputError(f"{file} {error}") from None
        except (KeyError, TypeError, AttributeError, ValueError):
            raise InputError(f"{file} looks like {kind}, but its nodes or links are not laid out as such") from None
        if converted is not None:
            return _read_node_link(converted, file, kind, options)
    _require_a_list_of_links(document, file, options)
    return found_in_table(_table(document, file, options), options)


def _cytoscape(document: Document, options: GraphOptions) -> Document | None:
    if (elements := document.get("elements")) is None or not isinstance(elements, dict):
        return None
    lists = {key: [element["data"] for element in elements.get(key, [])] for key in ("nodes", "edges")}
    # NetworkX repeats each id as a value and a name.
    lists["nodes"] = [{k: v for k, v in node.items() if k == "id" or v != node["id"]} for node in lists["nodes"]]
    return {"directed": document.get("directed"), **lists}


def _json_graph_format(document: Document, options: GraphOptions) -> Document | None:
    graph = document.get("graph")
    if not isinstance(graph, dict) or not isinstance(graph.get("edges", graph.get("links")), list):
        return None
    nodes = graph.get("nodes")
    return (
        graph | {"nodes": [node | {"id": name} for name, node in nodes.items()]} if isinstance(nodes, dict) else graph
    )


def _adjacency(document: Document, options: GraphOptions) -> Document | None:
    nodes = document.get("nodes")
    if "adjacency" not in document or not nodes or not isinstance(nodes[0], dict):
        return None
    links = [
        {key: value for key, value in link.items() if key != "id"} | {"source": node["id"], "target": link["id"]}
        for node, neighbours in zip(nodes, document["adjacency"], strict=True)
        for link in neighbours
    ]
    directed = document.get("directed")
    return {"directed": directed, "nodes": nodes, "links": links if directed or options.directed else _once(links)}


def _tree(document: Document, options: GraphOptions) -> Document | None:
    if "id" not in document or not isinstance(document.get("children"), list):
        return None
    nodes = [document]
    for node in nodes:
        nodes += node.get("children", [])
    links = [{"source": node["id"], "target": child["id"]} for node in nodes for child in node.get("children", [])]
    return {"nodes": [{k: v for k, v in node.items() if k != "children"} for node in nodes], "links": links}


def _neighbours(document: Document, options: GraphOptions) -> Document | None:
    """{"a": ["b"], "b": []}, or {"a": {"b": {"weight": 2}}, "b": {}}."""
    headings = keys_of(link_headings(options))
    if options.ends_chosen or any(is_called(key, headings) for key in document):
        return None
    if not all(isinstance(value, list | dict) for value in document.values()):
        return None
    if any(isinstance(item, list | dict) for value in document.values() for item in value):
        return None
    told = options.graph_format is GraphFormat.ADJACENCY
    if not told and not any(name in document for value in document.values() for name in value):
        if len(document) < 2 or any(isinstance(value, dict) for value in document.values()):
            return None
        raise InputError(
            "holds lists of names. Give --graph-format adjlist if each has a node's neighbours, or --source-column "
            "and --target-column if two of them have the ends of the links"
        )
    links = []
    for source, neighbours in document.items():
        for target in neighbours:
            data = neighbours[target] if isinstance(neighbours, dict) else {}
            links.append((data if isinstance(data, dict) else {"weight": data}) | {"source": source, "target": target})
    names = dict.fromkeys([*document, *(link["target"] for link in links)])
    return {"nodes": list(names), "links": links if options.directed else _once(links)}


def _once(links: list[Document]) -> list[Document]:
    """These layouts list a two-way link under both of its ends, which must not double its weight."""
    first_source: dict[str, str] = {}
    kept = []
    for link in links:
        source, target = cell_text(link["source"]), cell_text(link["target"])
        same = repr((sorted([source, target]), link | {"source": None, "target": None}))
        if first_source.setdefault(same, source) == source:
            kept.append(link)
    return kept


def _require_a_list_of_links(document: Document, file: str, options: GraphOptions) -> None:
    """Among several lists of records, the links are found by the names of their ends."""
    keys = {
        name: dict.fromkeys(key for record in value[:SAMPLE_ROWS] for key in record)
        for name, value in document.items()
        if isinstance(value, list) and value and all(isinstance(record, dict) for record in value[:SAMPLE_ROWS])
    }
    headings = keys_of(link_headings(options))
    if len(keys) > 1 and not options.ends_chosen and not any(is_called(k, headings) for v in keys.values() for k in v):
        lists = "; ".join(f"{name!r} has {', '.join(map(repr, list(found)[:12]))}" for name, found in keys.items())
        raise InputError(
            f"{file} holds several lists ({lists}). Name the two ends of a link with --source-column and "
            "--target-column"
        )


def _table(document: Any, where: str, options: GraphOptions) -> Table:
    source = document_source(
        document, where, keys_of(link_headings(options)), None if isinstance(document, dict) else False
    )
    if not source.sample:
        raise InputError(f"{where} has no rows of data")
    return Table(where, source, MAX_ROWS)


def _read_node_link(document: Document, file: str, kind: str, options: GraphOptions) -> Found:
    if "links" in document and "edges" in document:
        raise InputError(f"{file} has both 'links' and 'edges'; keep one")
    key = "links" if "links" in document else "edges"
    links, nodes, stated = document[key], document.get("nodes"), document.get("directed")
    if not isinstance(links, list) or not isinstance(nodes, list | None):
        raise InputError(f'{file}: \'nodes\' and {key!r} must be lists, as in [{{"source": "a", "target": "b"}}]')
    directed = str(stated or False).lower()
    if directed not in ("true", "false", "1", "0"):
        raise InputError(f"{file}: 'directed' is {stated!r}, but it must be true or false")

    names, shares, positions, by_place = None, None, None, False
    if nodes:
        records = [node if isinstance(node, dict) else {"id": node} for node in nodes]
        table = _table(records, f"{file} (nodes)", options)
        ids = table.matching(["id"])
        index, by_place = ids[0] if ids else name_column(table), not ids
        names, positions = node_names(table, index), drawing_positions(table)
        shares, used = node_shares(table, options)
        used += [*table.matching(["x", "y"] if positions is not None else []), *([] if index is None else [index])]
        note_unused_of_nodes(file, unused_numbers(table, used), options)
    else:
        options.refuse(["share_column"], f"{file}, which lists no nodes")
    if not links:
        graph = from_links(names or (), *np.zeros((2, 0), dtype=np.int64))
    else:
        table = _table(links, f"{file} ({key})", options)
        graph = graph_of_links(table, options, names, directed=directed in ("true", "1"), by_place=by_place)
    graph = dataclasses.replace(graph, shares=shares, positions=positions)
    return Found(graph, kind, stated is not None, options.weight_column is not None)
