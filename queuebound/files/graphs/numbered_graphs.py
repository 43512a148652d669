"""Pajek and DIMACS, which state how many nodes there are and number them from 1."""

from __future__ import annotations

import re
from typing import Any

from queuebound.files import text
from queuebound.files.graphs.found import Found, as_number, parsing
from queuebound.files.graphs.networkx_graphs import found_in, with_labels
from queuebound.files.graphs.options import GraphOptions
from queuebound.files.output import PathLike
from regions.inputs import InputError
from solvers.interference.graph import numbered

_VERTEX = re.compile(r'(\d+)(?:\s+(?:"([^"]*)"|(\S+)))?(?:\s+(\S+)\s+(\S+))?.*')
_LINK = re.compile(r"\S+\s+\S+(?:\s+[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?:\s.*)?|\s+[a-zA-Z].*)?")


def read_pajek(path: PathLike, options: GraphOptions) -> Found:
    """NetworkX gets one section at a time: it would take every line after the first for a link of that section."""
    import networkx as nx

    _, *parts = re.split(r"(?m)^[ \t]*\*(\w+)(.*)", text.read_text(path))
    sections = [
        (
            name.lower(),
            rest.split(),
            [line for line in map(str.strip, body.split("\n")) if line and line[0] not in "%#"],
        )
        for name, rest, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True)
        if name.lower() != "network"
    ]
    if [name for name, _, _ in sections].count("vertices") != 1 or sections[0][0] != "vertices":
        raise InputError(f"{path} must be one Pajek network, which starts with its *Vertices")
    (_, counts, lines), *sections = sections
    directed = any(name in ("arcs", "arcslist", "matrix") and body for name, _, body in sections)
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    with parsing(path, "Pajek"):
        graph.add_nodes_from(numbered(int(counts[0])))
        _describe_vertices(graph, lines, path)
        for name, _, body in sections:
            links = _pajek_links(name, body, len(graph), path)
            _require_nodes(graph, links, path)
            graph.add_edges_from(links)
            if directed and name.startswith("edges"):
                graph.add_edges_from((v, u, data) for u, v, data in links if u != v)
    graph.graph["edge_default"] = {"weight": 1}
    return found_in(with_labels(graph, path), path, "Pajek", options)


def _describe_vertices(graph: Any, lines: list[str], path: PathLike) -> None:
    for line in lines:
        match = _VERTEX.fullmatch(line)
        if match is None or (match[1] not in graph and match[1] != "0"):
            raise InputError(f"{path}: {line[:60]!r} is not one of its {len(graph):,} vertices")
        if match[1] == "0":
            raise InputError(f"{path} has a vertex 0, but Pajek numbers them from 1")
        x, y = as_number(match[4]), as_number(match[5])
        graph.nodes[match[1]]["label"] = match[2] or match[3] or match[1]
        if x or y:
            graph.nodes[match[1]].update(x=x, y=y)
        elif x is not None:
            graph.nodes[match[1]]["pos"] = (0.0, 0.0)
    # NetworkX puts every vertex at the origin if it knows no better.
    if not any("x" in data for _, data in graph.nodes(data=True)):
        for _, data in graph.nodes(data=True):
            data.pop("pos", None)


def _pajek_links(section: str, lines: list[str], size: int, path: PathLike) -> list[tuple[str, str, dict[str, Any]]]:
    import networkx as nx

    if section in ("arcs", "edges"):
        # NetworkX would pass over a link with one end, and a weight that it cannot read.
        if faulty := next((line for line in lines if not _LINK.fullmatch(line)), None):
            raise InputError(f"{path}: {faulty[:60]!r} is not two vertices and perhaps a weight, such as '1 2 0.5'")
        return list(nx.parse_pajek(["*vertices 0", "*arcs", *lines]).edges(data=True))
    if section in ("arcslist", "edgeslist"):
        return list(nx.parse_adjlist(lines, create_using=nx.MultiDiGraph).edges(data=True))
    if section != "matrix":
        raise InputError(f"{path} has a section *{section}, which is not read; save the network alone, as a .net file")
    entries = [float(word) for line in lines for word in line.split()]
    if len(entries) != size * size:
        raise InputError(f"{path}: the *Matrix has {len(entries):,} entries, but there are {size:,} vertices")
    return [(str(at // size + 1), str(at % size + 1), {"weight": value}) for at, value in enumerate(entries) if value]


def _require_nodes(graph: Any, links: list[tuple[str, str, dict[str, Any]]], path: PathLike) -> None:
    for source, target, _ in links:
        if source not in graph or target not in graph:
            raise InputError(
                f"{path}: the link from {source[:40]} to {target[:40]} has an unknown node; they are numbered from 1 "
                f"to {len(graph):,}"
            )


def read_dimacs(path: PathLike, options: GraphOptions) -> Found:
    """Lines `e U V` are two-way links and `a U V` one-way, each perhaps with a weight. NetworkX has no reader."""
    import networkx as nx

    problems, links, letters, unused = [], [], set(), set()
    for number, line in enumerate(text.read_text(path).split("\n"), 1):
        letter, *words = line.split() or ["c"]
        if letter == "p":
            problems.append(words)
        elif letter in ("e", "a") and len(words) >= 2:
            letters.add(letter)
            # A problem of least cost has a lower bound, a capacity and a cost in place of one weight.
            keys = ["weight"] if len(words) < 5 else ["lower", "capacity", "cost"]
            links.append((words[0], words[1], dict(zip(keys, words[2:], strict=False))))
        elif letter in ("n", "v", "d", "x"):
            unused.add(letter)
        elif letter[0] not in "c%#":
            raise InputError(f"{path}, line {number}: {line[:60]!r} is not a line of a DIMACS graph, such as 'e 1 2'")
    if len(problems) > 1 or len(letters) > 1:
        raise InputError(f"{path} must be one DIMACS graph: one 'p' line, and either 'e' lines or 'a' lines")
    with parsing(path, "DIMACS"):
        size, stated = map(int, problems[0][1:3])
    # Some files count each link once for each of its ends, and some list it twice.
    if len(links) < stated != 2 * len(links):
        raise InputError(f"{path} states {stated:,} links but lists {len(links):,}; it may have been cut short")
    if len(links) not in (stated, 2 * stated, stated / 2):
        text.note(f"{path} states {stated:,} links but lists {len(links):,}, which are all used.")
    if unused:
        text.note(f"{path}: the numbers on the lines that start with {' or '.join(sorted(unused))} are not used.")
    graph = nx.MultiDiGraph() if "a" in letters or options.directed else nx.MultiGraph()
    graph.add_nodes_from(numbered(size))
    _require_nodes(graph, links, path)
    graph.add_edges_from(links)
    return found_in(graph, path, "DIMACS", options)
