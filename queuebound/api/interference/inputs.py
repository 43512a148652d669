"""From what a caller of `interference` passes to a graph and a value for each queue."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from queuebound.files.graphs import read_graph
from queuebound.files.graphs.networkx_graphs import from_networkx
from queuebound.files.graphs.options import GraphOptions
from queuebound.files.text import gathering_warnings
from queuebound.result import ReadingFields, reading_fields
from queuebound.units import first_few
from regions import inputs
from regions.inputs import Floats, InputError
from solvers.interference.graph import Graph, checked_shares, from_matrix, from_positions, from_topology, numbered

PerQueue = ArrayLike | Mapping[Any, float]
"""A value for each queue in order, or by name."""

_COLUMNS = ["source_column", "target_column", "weight_column", "share_column"]


def load_graph(subject: Any, topology: str | None, options: GraphOptions) -> tuple[Graph | None, ReadingFields]:
    if topology is None and isinstance(subject, str | os.PathLike):
        graph, reading = read_graph(subject, options)
        return graph, reading_fields(reading)
    options.refuse(["graph_format", "position_columns", "unweighted", "transpose"], "a graph that is not a file")
    with gathering_warnings() as warnings:
        return _given_graph(subject, topology, options), reading_fields(None, warnings)


def _given_graph(subject: Any, topology: str | None, options: GraphOptions) -> Graph | None:
    if topology is not None:
        if subject is not None:
            raise InputError("give a graph or --topology, not both")
        options.refuse(["radius", *_COLUMNS], "--topology")
        return from_topology(topology, directed=bool(options.directed))
    if subject is None:
        options.refuse(["directed", "radius", *_COLUMNS], "a model without a graph")
        return None
    if "networkx" in sys.modules and isinstance(subject, sys.modules["networkx"].Graph):
        return from_networkx(subject, options)
    if callable(subject):
        raise InputError("a function must be passed as psi=, with shares= to say how many queues there are")
    options.refuse(_COLUMNS, "an array")
    if options.radius is None:
        return from_matrix(subject, directed=options.directed)
    options.refuse(["directed"], "positions")
    positions = np.atleast_1d(inputs.as_floats(subject, "positions"))
    return from_positions(numbered(len(positions)), positions, options.radius)


def names_without_graph(*lists: PerQueue | None) -> tuple[str, ...]:
    """For a function ψ, the first list that is given says how many queues there are."""
    for values in lists:
        if isinstance(values, Mapping):
            return tuple(map(str, values))
        if values is not None and (array := inputs.as_floats(values, "shares or rates")).ndim:
            return numbered(len(array))
    raise InputError("psi is a function, so give shares with a value for each queue, such as shares=[1, 1, 1]")


def per_queue(values: PerQueue, names: Sequence[str], what: str, *, unnamed: float | None = None) -> Floats:
    """A list in the order of `names`, or a mapping, whose missing names get `unnamed` if that is given."""
    if isinstance(values, Mapping):
        given = {str(name): value for name, value in values.items()}
        if unknown := given.keys() - set(names):
            raise InputError(f"{what}: {min(unknown)!r} is an unknown node; the nodes are {listed(names)}")
        if unnamed is None and (missing := [name for name in names if name not in given]):
            raise InputError(f"{what} has no value for {listed(missing)}; give one for each node")
        values = [given.get(name, unnamed) for name in names]  # type: ignore[assignment]
    array = checked_shares(values, what)  # type: ignore[arg-type]
    if array.size != len(names):
        raise InputError(
            f"{what} has {array.size} values but there are {len(names):,} nodes; give one each for {listed(names)}"
        )
    return array


def single_number(values: PerQueue, what: str) -> float | None:
    """The value, if just one was given and without a name."""
    if isinstance(values, Mapping):
        return None
    array = checked_shares(values, what)
    return float(array[0]) if array.size == 1 else None


def listed(names: Sequence[str], most: int = 6) -> str:
    return first_few([name[:40] for name in names], most)
