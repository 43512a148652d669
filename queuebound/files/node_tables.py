"""Tables with a row for each node of a graph: names, shares and positions."""

from __future__ import annotations

import dataclasses
from collections import Counter

import numpy as np

from queuebound import units
from queuebound.files import text
from queuebound.files.graph_options import GraphOptions
from queuebound.files.output import PathLike
from queuebound.files.table import Table, read_table
from regions.inputs import Floats, InputError
from solvers.interference.graph import LARGEST, SMALLEST, Graph, from_positions, numbered

_NAMES = ["name", "id", "node", "node_id", "label", "device"]
LATITUDES, _LONGITUDES = ["latitude", "lat"], ["longitude", "lon", "lng", "long"]
_EARTH_RADIUS = 6_371_008.8


def note_doubtful_names(names: list[str], file: str) -> None:
    """Where no list of nodes exists to check against, a slip of the pen makes a new node."""
    spellings: dict[str, str] = {}
    for name in names:
        other = name if name.isdigit() else spellings.setdefault(units.folded(name).rstrip("."), name)
        if other != name:
            text.note(f"{file} has both {other!r} and {name!r}, which are taken to be two nodes.")
            break
    if units.folded(names[-1]).rstrip(":") in ("total", "totals", "sum"):
        text.note(f"{file} ends with {names[-1]!r}, which is taken to be a node. If it is a sum, remove that row.")


def node_names(table: Table, index: int | None = None) -> list[str]:
    if index is None:
        index = next((found[0] for name in _NAMES if (found := table.matching([name]))), None)
    if index is None:
        return list(numbered(len(table)))
    column = table.column(index)
    column.require(column.filled(), "the name of a node")
    names = column.texts()
    if len(set(names)) < len(names):
        name = Counter(names).most_common(1)[0][0]
        raise column.error(names.index(name, names.index(name) + 1), "is already the name of another node")
    return names


def node_shares(table: Table, options: GraphOptions) -> Floats | None:
    if options.share_column is None:
        if table.matching(["share"]):
            text.note(f"{table.file} has shares, which are not used; add --share-column share to use them.")
        return None
    column = table.column(table.chosen(options.share_column, "--share-column"))
    shares = column.numbers()
    column.require((shares == 0) | ((shares >= SMALLEST) & (shares <= LARGEST)), f"0, or {SMALLEST:g} to {LARGEST:g}")
    return shares


def drawing_positions(table: Table) -> Floats | None:
    """Only the picture uses them, so faulty ones are passed over."""
    try:
        return np.column_stack([table.column(table.require([axis], axis)).numbers() for axis in "xy"])
    except InputError:
        return None


def read_positions(path: PathLike, radius: float, options: GraphOptions) -> Graph:
    options.refuse(["directed", "weight_column", "source_column", "target_column"], "a table of positions")
    expected = ["x", "y", "z", *_NAMES, *LATITUDES, *_LONGITUDES, str(options.share_column or "share")]
    table = read_table(path, expected=expected)
    names = node_names(table)
    note_doubtful_names(names, table.file)
    if table.matching(LATITUDES) and not table.matching(["x"]):
        graph = _on_the_globe(table, names, radius)
    elif table.header is None and table.width == 2:
        graph = from_positions(names, np.column_stack([column.numbers() for column in table.columns]), radius)
    else:
        axes = [table.require(["x"], "x"), table.require(["y"], "y"), table.find(["z"])]
        columns = [table.column(axis) for axis in axes if axis is not None]
        if len({column.unit for column in columns} - {""}) > 1:
            raise InputError(f"{path}: the coordinates are in different units; give them all in that of the radius")
        graph = from_positions(names, np.column_stack([column.numbers() for column in columns]), radius)
    return dataclasses.replace(graph, shares=node_shares(table, options))


def _on_the_globe(table: Table, names: list[str], metres: float) -> Graph:
    """Great-circle distance rises with the chord, so a sphere in three dimensions gives the same links."""
    angles = []
    for usual, most in (LATITUDES, 90), (_LONGITUDES, 360):
        column = table.column(table.require(usual, usual[0]))
        degrees = column.numbers()
        column.require(np.abs(degrees) <= most, f"a {usual[0]} from -{most} to {most} degrees")
        angles.append(np.radians(degrees))
    north, east = angles
    points = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    graph = from_positions(names, points, 2 * np.sin(min(metres / _EARTH_RADIUS, np.pi) / 2))
    return dataclasses.replace(graph, positions=np.column_stack([east * np.cos(north.mean()), north]))
