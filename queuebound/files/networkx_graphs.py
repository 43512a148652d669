"""NetworkX graphs, and GraphML through them."""

from __future__ import annotations

import dataclasses
import warnings
from collections import Counter
from typing import Any

import numpy as np

from queuebound.files import text
from queuebound.files.graph_options import GraphOptions
from queuebound.files.output import PathLike
from regions.inputs import Floats, InputError
from solvers.interference.graph import Graph, checked_shares, from_links


def from_networkx(graph: Any, options: GraphOptions) -> Graph:
    """Nodes keep their order. The weight and share columns are attributes of links and of nodes."""
    options.refuse(["radius", "source_column", "target_column"], "a NetworkX or GraphML graph")
    names = [str(node) for node in graph]
    if len(set(names)) < len(names):
        raise InputError(f"two nodes of the graph are both written {Counter(names).most_common(1)[0][0]!r}; rename one")
    index = {node: place for place, node in enumerate(graph)}
    links = list(graph.edges(data=True))
    sources, targets = np.array([(index[u], index[v]) for u, v, _ in links], dtype=np.int64).reshape(-1, 2).T

    weights = shares = None
    if (key := options.weight_column) is not None:
        default = graph.graph.get("edge_default", {}).get(key)
        weights = np.array([_number(data, key, default, f"the link from {u!r} to {v!r}") for u, v, data in links])
    elif any("weight" in data for _, _, data in links):
        text.note("the graph has weights, which are not used; give the weight column 'weight' to use them.")
    if (key := options.share_column) is not None:
        default = graph.graph.get("node_default", {}).get(key)
        values = [_number(data, key, default, f"the node {node!r}") for node, data in graph.nodes(data=True)]
        shares = checked_shares(values, f"the nodes' {key!r}")

    if options.directed and not graph.is_directed():
        raise InputError("--directed does not apply to a graph that says it is undirected, whose links have no order")
    directed = graph.is_directed() and options.directed is not False
    result = from_links(names, sources, targets, weights, directed=directed, repeats=options.repeats)
    return dataclasses.replace(result, shares=shares, positions=_drawing_positions(graph))


def _number(attributes: dict[Any, Any], key: str | int, default: Any, owner: str) -> float:
    value = attributes.get(key, default)
    if value is None:
        raise InputError(f"{owner} has no {key!r}; it has {', '.join(map(repr, attributes)) or 'no attributes'}")
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{owner} has the {key} {value!r}, but it must be a number") from None


def _drawing_positions(graph: Any) -> Floats | None:
    """From `pos`, or `x` and `y`. Only the picture uses them, so faulty ones are passed over."""
    try:
        points = [data["pos"] if "pos" in data else (data["x"], data["y"]) for _, data in graph.nodes(data=True)]
        positions = np.array(points, dtype=np.float64)
    except (KeyError, TypeError, ValueError):
        return None
    return positions if positions.ndim == 2 and positions.size and np.isfinite(positions).all() else None


def read_graphml(path: PathLike, options: GraphOptions) -> Graph:
    import networkx as nx
    from defusedxml import DefusedXmlException, ElementTree

    content = text.read_text(path).lstrip()
    try:
        root = ElementTree.fromstring(content)
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not valid XML: {error}") from None
    except DefusedXmlException:
        raise InputError(f"{path} defines XML entities, which are not read; save it as plain GraphML") from None
    _require_one_sound_graph(root, path)
    try:
        with warnings.catch_warnings(action="ignore"):  # about ports and untyped keys, which do no harm here
            graph = nx.parse_graphml(content, force_multigraph=True)
    except (nx.NetworkXError, ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} cannot be read as GraphML: {error}") from None
    try:
        return from_networkx(graph, options)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def _require_one_sound_graph(root: Any, path: PathLike) -> None:
    """NetworkX would invent a node for a misspelt name, merge two of one name, and skip a second graph."""
    graphs = root.findall(".//{*}graph")
    if root.tag.rpartition("}")[2] != "graphml" or len(graphs) != 1:
        raise InputError(
            f"{path} must be GraphML with one graph, but its root is {root.tag!r} and it has {len(graphs)}"
        )
    ids = Counter(node.get("id") for node in graphs[0].findall("{*}node"))
    for name, count in ids.items():
        if name is None or count > 1:
            raise InputError(f"{path}: every node needs an id of its own, but {count} have the id {name!r}")
    for number, edge in enumerate(graphs[0].findall("{*}edge"), 1):
        for end in ("source", "target"):
            if edge.get(end) not in ids:
                raise InputError(f"{path}, edge {number}: the {end} {edge.get(end)!r} is an unknown node")
