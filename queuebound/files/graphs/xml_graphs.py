"""GraphML and GEXF."""

from __future__ import annotations

import io
import re
import warnings
from collections import Counter
from typing import Any

from queuebound.files import text
from queuebound.files.graphs.found import Found, parsing
from queuebound.files.graphs.networkx_graphs import found_in, with_labels
from queuebound.files.graphs.options import GraphOptions
from queuebound.files.output import PathLike
from regions.inputs import InputError

_KINDS = {"graphml": "GraphML", "gexf": "GEXF"}


def read_xml(path: PathLike, options: GraphOptions) -> Found:
    import networkx as nx
    from defusedxml import DefusedXmlException, ElementTree

    # The text is decoded already, whatever encoding it declares.
    content = re.sub(r"\A<\?xml[^>\n]*\?>", "", text.read_text(path).lstrip())
    try:
        root = ElementTree.fromstring(content)
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not valid XML: {error}") from None
    except DefusedXmlException:
        raise InputError(f"{path} defines XML entities, which are not read; save it as plain GraphML") from None
    tag = root.tag.rpartition("}")[2]
    if (kind := _KINDS.get(tag)) is None:
        name = "XGMML" if tag == "graph" else tag[:40].upper()
        raise InputError(f"{path} is XML of a kind that is not read: {name}; save it as GraphML or GEXF")
    _require_one_sound_graph(root, kind, path)
    # The warnings are about ports and untyped keys, which do no harm here.
    with parsing(path, kind), warnings.catch_warnings(action="ignore"):
        if kind == "GraphML":
            graph = nx.parse_graphml(content, force_multigraph=True)
        else:
            graph = with_labels(nx.read_gexf(io.BytesIO(content.encode())), path)
            graph.graph.setdefault("edge_default", {}).setdefault("weight", 1)
    return found_in(graph, path, kind, options)


def _require_one_sound_graph(root: Any, kind: str, path: PathLike) -> None:
    """NetworkX would invent a node for a misspelt name, merge two of one name, and skip a second graph."""
    graphs = root.findall(".//{*}graph")
    if len(graphs) != 1:
        raise InputError(f"{path} must be {kind} with one graph, but it has {len(graphs)}")
    ids = Counter(node.get("id") for node in graphs[0].findall(".//{*}node"))
    for name, count in ids.items():
        if name is None or count > 1:
            raise InputError(f"{path}: every node needs an id of its own, but {count} have the id {name!r}")
    for number, edge in enumerate(graphs[0].findall(".//{*}edge"), 1):
        for end in ("source", "target"):
            if edge.get(end) not in ids:
                raise InputError(f"{path}, edge {number}: the {end} {edge.get(end)!r} is an unknown node")
