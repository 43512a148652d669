"""NetworkX graphs, and the formats GML and graph6 through them."""

from __future__ import annotations

import dataclasses
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from queuebound.files import text
from queuebound.files.graphs.found import Found, as_number, naming, note_unused_of_links, note_unused_of_nodes, parsing
from queuebound.files.graphs.options import GraphOptions
from queuebound.files.output import PathLike
from regions.inputs import Floats, InputError, require_within_limit
from solvers.interference.graph import MAX_NODES, Graph, checked_shares, from_links

_LABELS = {"id", "label", "name", "key"}


def from_networkx(graph: Any, options: GraphOptions, subject: object = "the graph") -> Graph:
    """Nodes keep their order. The weight and share columns are attributes of links and of nodes."""
    options.refuse(["radius", "source_column", "target_column", "transpose"], "a graph that states its links")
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
    if (key := options.share_column) is not None:
        default = graph.graph.get("node_default", {}).get(key)
        values = [_number(data, key, default, f"the node {node!r}") for node, data in graph.nodes(data=True)]
        shares = checked_shares(values, f"the nodes' {key!r}")

    if options.directed and not graph.is_directed():
        raise InputError("--directed does not apply to a graph that says it is undirected, whose links have no order")
    directed = graph.is_directed() and options.directed is not False
    result = from_links(names, sources, targets, weights, directed=directed, repeats=options.repeats)
    positions = _drawing_positions(graph)
    note_unused_of_links(subject, _numeric_keys((data for _, _, data in links), {options.weight_column}), options)
    used = {options.share_column, *("xy" if positions is not None else "")}
    note_unused_of_nodes(subject, _numeric_keys((data for _, data in graph.nodes(data=True)), used), options)
    return dataclasses.replace(result, shares=shares, positions=positions)


def found_in(graph: Any, path: PathLike, kind: str, options: GraphOptions, *, says_direction: bool = True) -> Found:
    """A format that does not say its direction comes as a directed graph, so that --directed can use the order."""
    settled = options if says_direction else dataclasses.replace(options, directed=bool(options.directed))
    with naming(path):
        return Found(from_networkx(graph, settled, path), kind, says_direction, options.weight_column is not None)


def _numeric_keys(attributes: Iterable[dict[Any, Any]], used: set[Any]) -> list[str]:
    found: dict[Any, None] = {}
    for data in attributes:
        for key, value in data.items():
            if key not in found and key not in used and key not in _LABELS and as_number(value) is not None:
                found[key] = None
    return [str(key) for key in found]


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


def with_labels(graph: Any, path: PathLike) -> Any:
    """Nodes are called by their labels, unless that would make one node of two."""
    import networkx as nx

    labels = {
        node: str(node if data.get("label") in (None, "") else data["label"]) for node, data in graph.nodes(data=True)
    }
    if len(set(labels.values())) == len(labels):
        return nx.relabel_nodes(graph, labels)
    repeated = Counter(labels.values()).most_common(1)[0][0]
    text.note(f"{path}: several nodes have the label {repeated!r}, so all are called by their ids.")
    return graph


def read_gml(path: PathLike, options: GraphOptions) -> Found:
    import networkx as nx

    # NetworkX would read 1e-05, as igraph writes it, as 1 and an attribute e.
    content = re.sub(
        r'("[^"]*")|(?<=\s)([-+]?\d+)(?=[eE][-+]?\d+[\s\]])',
        lambda found: found[1] or f"{found[2]}.0",
        text.read_text(path),
    )
    stated = re.search(r"\bdirected\s+\d", re.sub(r'"[^"]*"|#.*', "", content))
    # It would also refuse a link that is listed twice, and forget the order of a link's ends.
    settings = " multigraph 1 " + ("" if stated else "directed 1 ")
    content = re.sub(r'(?m)^(?:[^#"\n]|"[^"]*")*?\bgraph\s*\[', lambda found: found[0] + settings, content, count=1)
    with parsing(path, "GML"):
        graph = nx.parse_gml(content, label=None)
    return found_in(with_labels(graph, path), path, "GML", options, says_direction=bool(stated))


def read_graph6(path: PathLike, options: GraphOptions) -> Found:
    import networkx as nx

    first, *others = text.read_text(path).encode().split()
    kind = "sparse6" if first.startswith((b":", b">>sparse6<<")) else "graph6"
    if others:
        raise InputError(f"{path} has {len(others) + 1:,} words, but {kind} with one graph has one; keep one graph")
    with parsing(path, kind):
        # A few letters can state billions of nodes, which NetworkX would make.
        size, _ = nx.readwrite.graph6.data_to_n([code - 63 for code in re.sub(rb"\A(>>\w+<<)?:?", b"", first)[:8]])
        require_within_limit(size, MAX_NODES, f"the number of nodes in {path}")
        graph = nx.from_sparse6_bytes(first) if kind == "sparse6" else nx.from_graph6_bytes(first)
    return found_in(graph, path, kind, options)
