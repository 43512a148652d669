"""Tables with a row for each node of a graph: names, shares and positions."""

from __future__ import annotations

import dataclasses
import itertools
from collections import Counter

import numpy as np

from queuebound import units
from queuebound.files import text
from queuebound.files.column import Column
from queuebound.files.graphs.found import Found, as_number, note_unused_of_nodes, unused_numbers
from queuebound.files.graphs.options import GraphOptions
from queuebound.files.output import PathLike
from queuebound.files.sources.base import PLACEHOLDERS
from queuebound.files.table import Table, read_table
from regions.inputs import Floats, InputError
from solvers.interference.graph import LARGEST, SMALLEST, Graph, from_positions, numbered

_NAMES = ["name", "id", "node", "node_id", "label", "device"]
_LATITUDES, _LONGITUDES = ["latitude", "lat"], ["longitude", "lon", "lng", "long"]
_AXIS_WORDS = ["pos", "position", "loc", "location", "coord", "coordinate"]
_AXES = {
    axis: [axis, f"{axis}_m", *others, *(name for word in _AXIS_WORDS for name in (axis + word, word + axis))]
    for axis, others in (("x", ["easting"]), ("y", ["northing"]), ("z", []))
}
_FLAG = "--position-columns"
_EARTH_RADIUS = 6_371_008.8


def note_doubtful_names(names: list[str], file: str) -> None:
    """Where no list of nodes exists to check against, a slip of the pen makes a new node."""
    spellings: dict[str, str] = {}
    for name in names:
        other = name if name.isdigit() else spellings.setdefault(units.folded(name).rstrip("."), name)
        if other != name:
            text.note(f"{file} has both {other!r} and {name!r}, which are taken to be two nodes.")
            break
    if blank := next((name for name in names if name.lower() in PLACEHOLDERS), None):
        text.note(f"{file}: {blank!r} is taken to be a node. If it stands for none, leave those cells empty.")
    if units.folded(names[-1]).rstrip(":") in ("total", "totals", "sum"):
        text.note(f"{file} ends with {names[-1]!r}, which is taken to be a node. If it is a sum, remove that row.")


def counts_up(cells: list[str]) -> bool:
    """Whether they are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(cells == [str(first + place) for place in range(len(cells))] for first in (0, 1))


def has_coordinates(table: Table) -> bool:
    return bool(table.matching([*_AXES["x"], *_LATITUDES]))


def name_column(table: Table) -> int | None:
    return next((found[0] for name in _NAMES if (found := table.matching([name]))), None)


def node_names(table: Table, index: int | None) -> list[str]:
    if index is None:
        return list(numbered(len(table)))
    column = table.column(index)
    column.require(column.filled(), "the name of a node")
    names = column.texts()
    if len(set(names)) < len(names):
        name = Counter(names).most_common(1)[0][0]
        raise column.error(names.index(name, names.index(name) + 1), "is already the name of another node")
    return names


def node_shares(table: Table, options: GraphOptions) -> tuple[Floats | None, list[int]]:
    """The shares, and the column that they came from."""
    if options.share_column is None:
        return None, []
    column = table.column(table.chosen(options.share_column, "--share-column"))
    shares = column.numbers()
    column.require((shares == 0) | ((shares >= SMALLEST) & (shares <= LARGEST)), f"0, or {SMALLEST:g} to {LARGEST:g}")
    return shares, [column.index]


def drawing_positions(table: Table) -> Floats | None:
    """Only the picture uses them, so faulty ones are passed over."""
    try:
        return np.column_stack([table.column(table.require([axis], axis)).numbers() for axis in "xy"])
    except InputError:
        return None


def read_positions(path: PathLike, options: GraphOptions) -> Found:
    unfit = ["directed", "weight_column", "source_column", "target_column", "graph_format", "transpose"]
    options.refuse(unfit, "a table of positions")
    radius, chosen = options.radius, options.position_columns or ()
    assert radius is not None
    named = [str(name) for name in (*chosen, options.share_column or "share") if not str(name).isdigit()]
    table = read_table(path, expected=[*itertools.chain(*_AXES.values()), *_NAMES, *_LATITUDES, *_LONGITUDES, *named])
    shares, used = node_shares(table, options)
    on_globe = not chosen and bool(table.matching(_LATITUDES)) and not table.matching(["x"])
    if on_globe:
        axes = [table.require(usual, usual[0]) for usual in (_LATITUDES, _LONGITUDES)]
    else:
        axes = [table.chosen(name, _FLAG) for name in chosen] or _axes(table, used)
    if len(set(axes)) < len(axes):
        raise InputError(f"{_FLAG} names a column of {path} twice")
    index = name_column(table)
    if index is None and 0 not in axes + used and _may_be_names(table):
        index = 0
    names = node_names(table, index)
    note_doubtful_names(names, table.file)
    columns = [table.column(axis) for axis in axes]
    if on_globe:
        graph = _on_the_globe(columns, names, radius)
    elif len({column.unit for column in columns} - {""}) > 1:
        raise InputError(f"{path}: the coordinates are in different units; give them all in that of the radius")
    else:
        graph = from_positions(names, np.column_stack([column.numbers() for column in columns]), radius)
    note_unused_of_nodes(path, unused_numbers(table, used + axes + ([] if index is None else [index])), options)
    unit = " m" if on_globe else f" {columns[0].unit}".rstrip()
    kind = f"positions (columns {', '.join(map(table.label, axes))}), linked within {radius:g}{unit}"
    return Found(dataclasses.replace(graph, shares=shares), kind, says_direction=True)


def _may_be_names(table: Table) -> bool:
    """Whether the first column, whose heading is none of the usual, is something like `moteid`."""
    names = table.column(0).texts()
    called_so = table.header is None or table.label(0).lower().endswith(("id", "name"))
    return called_so and all(names) and len(set(names)) == len(names)


def _axes(table: Table, taken: list[int]) -> list[int]:
    if table.header is not None:
        x, y, z = ([axis] if table.matching([axis]) else names for axis, names in _AXES.items())
        height = table.find(z if x != ["x"] else ["z"], flag=_FLAG)
        return [
            table.require(x, "x", flag=_FLAG),
            table.require(y, "y", flag=_FLAG),
            *([] if height is None else [height]),
        ]
    free = [index for index in range(table.width) if index not in taken]
    firsts = [row[0] for row in table.sample]
    if len(free) == 2 and as_number(firsts[0]) is not None:
        return free
    if len(free) in (3, 4) and all(as_number(cell) is None for cell in firsts):
        return free[1:]
    if len(free) in (3, 4) and len(firsts) > 2 and counts_up(firsts):
        text.note(f"{table.file}: column 1 is taken to number the nodes. If it is a coordinate, give {_FLAG}.")
        return free[1:]
    raise InputError(
        f"{table.file} has no headings to say which columns are the coordinates; give their numbers, as in {_FLAG} "
        f"2,3. The columns are {table.describe()}"
    )


def _on_the_globe(columns: list[Column], names: list[str], metres: float) -> Graph:
    """Great-circle distance rises with the chord, so a sphere in three dimensions gives the same links."""
    angles = []
    for column, what, most in zip(columns, ("latitude", "longitude"), (90, 360), strict=True):
        degrees = column.numbers()
        column.require(np.abs(degrees) <= most, f"a {what} from -{most} to {most} degrees")
        angles.append(np.radians(degrees))
    north, east = angles
    points = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    graph = from_positions(names, points, 2 * np.sin(min(metres / _EARTH_RADIUS, np.pi) / 2))
    return dataclasses.replace(graph, positions=np.column_stack([east * np.cos(north.mean()), north]))
