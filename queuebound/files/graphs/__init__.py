"""Graph files. The format is recognised first, and a file that could mean two graphs is refused or warned about."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from queuebound.files import text
from queuebound.files.graphs.formats import read_any
from queuebound.files.graphs.options import GraphFormat, GraphOptions
from queuebound.files.output import PathLike
from regions import inputs
from regions.inputs import Ints
from regions.model.reading import Reading
from solvers.interference.graph import Graph


class Links(NamedTuple):
    """Each row of `links` is (source, target), as places in `names`: the source disturbs the target.

    A two-way link has a row for each way, and no node is linked to itself.
    """

    names: tuple[str, ...]
    links: Ints
    reading: Reading


def read_links(
    path: PathLike, *, radius: float | None = None, directed: bool | None = None, graph_format: str | None = None
) -> Links:
    """Who disturbs whom in any graph file, whatever the weights."""
    options = GraphOptions(
        directed=directed,
        radius=None if radius is None else inputs.positive_number(radius, "radius"),
        graph_format=None if graph_format is None else inputs.one_of(graph_format, GraphFormat, "graph_format"),
        unweighted=True,
    )
    graph, reading = read_graph(path, options)
    entries = graph.matrix.T.tocsr().tocoo()
    links = np.column_stack([entries.row, entries.col]).astype(np.int64)
    return Links(graph.names, links[entries.row != entries.col], reading)


def read_graph(path: PathLike, options: GraphOptions) -> tuple[Graph, Reading]:
    with text.gathering_warnings() as warnings:
        found = read_any(path, options)
        if found.weighted and found.graph.repeated:
            text.note(
                f"{path} lists {found.graph.repeated:,} of its links again, and each link has the {options.repeats} "
                "of its weights; --repeats chooses the sum, mean or max."
            )
    return found.graph, Reading(found.summary(path, options), tuple(warnings))
