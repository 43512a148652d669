"""The keywords that describe a network's channel and devices. `cli/model_options.py` has their flags."""

from __future__ import annotations

import os
import sys
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from queuebound.files.network.summary import UNUSED_POWER
from queuebound.keywords import takes
from regions.inputs import InputError
from regions.model.network import Network
from regions.model.reading import Reading


class ChannelOptions(TypedDict, total=False):
    """The channel's keywords replace what the network says. A list has one value for each row, or one for all.

    Channel keywords:
        channels: Each attempt picks one of so many at random.
        loss: The chance that a packet which meets no other is lost.
        capture: A packet survives a collision if it is stronger by this many dB.
        power: Each row's received power in dBm, for `capture`.
        fading: "none" or "rayleigh", for `capture`.
        conflicts: Only linked rows meet. A graph file, a NetworkX graph or a list of pairs, whose nodes are the rows'
            names.
        directed: The links run one way, from the rival to the victim.
        radius: The graph's file holds positions, which are linked within this distance.
        graph_format: "edges", "adjlist", "multiline-adjlist" or "matrix", for a file that could be several of them.
    """

    channels: int | None
    loss: ArrayLike | None
    capture: float | None
    power: ArrayLike | None
    fading: str | None
    conflicts: Any
    directed: bool | None
    radius: float | None
    graph_format: str | None


class DeviceOptions(TypedDict, total=False):
    """The devices' keywords do likewise.

    Device keywords:
        attempts: A packet is dropped after so many failures.
        buffer: The packets that a device holds, the one being sent included.
        min_window: The first window of exponential backoff, in slots. It takes the place of p.
        max_window: The window doubles up to this.
        ack_wait: The slots to sit out after a failure, before the window.
        airtime: A packet's time on air, in seconds.
    """

    attempts: ArrayLike | None
    buffer: ArrayLike | None
    min_window: ArrayLike | None
    max_window: ArrayLike | None
    ack_wait: ArrayLike | None
    airtime: ArrayLike | None


class ModelOptions(ChannelOptions, DeviceOptions, total=False):
    pass


takes_model_options = takes(ChannelOptions, DeviceOptions)


def with_model(network: Network, **options: Unpack[ModelOptions]) -> Network:
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    reading = {name: given.pop(name) for name in ("directed", "radius", "graph_format") if name in given}
    if "conflicts" in given:
        network = _with_conflicts(network, given.pop("conflicts"), **reading)
    elif reading:
        raise InputError(f"{min(reading)} is for a conflict graph, but none was given; add --conflicts GRAPH")
    network = network.replace(**given) if given else network
    if "power" in given and network.channel.capture is None:
        raise InputError("power only matters with capture; give a margin, such as --capture 6dB")
    if network.channel.capture is not None and (read := network.reading) and UNUSED_POWER in read.warnings:
        return network.replace(reading=Reading(read.summary, tuple(w for w in read.warnings if w != UNUSED_POWER)))
    return network


def _with_conflicts(network: Network, graph: Any, directed: bool | None = None, **file_options: Any) -> Network:
    nodes, links, read = _links(graph, directed, file_options)
    if network.names is None and len(network) == network.devices == 1:
        # One unnamed device stands for one at every node.
        network = network.take(np.zeros(len(nodes or [0]), np.int64)).replace(names=nodes or None)
    row_of = {network.name(row): row for row in range(len(network))}
    if nodes is None:
        links = [network.rows(pair, "conflicts") for pair in links]
    else:
        _require_none([node for node in nodes if node not in row_of], "the graph's node", "no row in the network")
        _require_none(sorted(row_of.keys() - set(nodes), key=row_of.__getitem__), "the row", "no node in the graph")
        links = np.array([row_of[node] for node in nodes])[links]
    if read is not None and (table := network.reading) is not None:
        read = table.then(read)
    return network.replace(conflicts=links, reading=read or network.reading)


def _links(graph: Any, directed: bool | None, file_options: dict[str, Any]) -> tuple[Any, Any, Reading | None]:
    """The nodes' names and pairs of their indices; or for a plain list, None and its pairs."""
    if isinstance(graph, str | os.PathLike):
        from queuebound.files.graphs import read_links

        return read_links(graph, directed=directed, **file_options)
    if file_options:
        raise InputError(f"{min(file_options)} is for a graph in a file")
    nodes = None
    if "networkx" in sys.modules and isinstance(graph, sys.modules["networkx"].Graph):
        index = {node: number for number, node in enumerate(graph)}
        nodes, directed = tuple(map(str, graph)), graph.is_directed() if directed is None else directed
        graph = [(index[rival], index[victim]) for rival, victim in graph.edges()]
    try:
        pairs = [(rival, victim) for rival, victim in graph]
    except (TypeError, ValueError):
        raise InputError("conflicts must be a graph file, a NetworkX graph or a list of pairs of rows") from None
    pairs += [] if directed else [pair[::-1] for pair in pairs]
    return nodes, pairs if nodes is None else np.array(pairs, np.int64).reshape(-1, 2), None


def _require_none(missing: list[str], what: str, lack: str) -> None:
    if missing:
        others = f", nor have {len(missing) - 1:,} more" if missing[1:] else ""
        raise InputError(f"{what} {missing[0]!r} has {lack}{others}; the nodes must be the rows' names")
