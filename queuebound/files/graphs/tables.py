"""Whether a table lists links or is a matrix."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from queuebound.files import text
from queuebound.files.graphs.doubts import require_no_other_kind, weigh_other_readings
from queuebound.files.graphs.edge_lists import graph_of_links, link_headings, names_its_ends
from queuebound.files.graphs.found import Found, as_number
from queuebound.files.graphs.matrices import found_in_matrix
from queuebound.files.graphs.node_tables import counts_up, has_coordinates
from queuebound.files.graphs.options import GraphFormat, GraphOptions
from queuebound.files.output import PathLike
from queuebound.files.table import Table, read_table
from queuebound.units import counted
from regions.inputs import Floats, InputError


class _Square(NamedTuple):
    """`labelled` is whether both the rows and the columns have names, which only a matrix has."""

    values: Floats
    names: list[str] | None
    labelled: bool
    empty_cells: int


def read_table_graph(path: PathLike, options: GraphOptions) -> Found:
    return found_in_table(read_table(path, expected=link_headings(options)), options)


def found_in_table(table: Table, options: GraphOptions) -> Found:
    told = options.graph_format is GraphFormat.EDGES or (options.ends_chosen and options.graph_format is None)
    if not told:
        square = _square(table, options)
        if square is not None and (options.graph_format is GraphFormat.MATRIX or _is_matrix(square, table, options)):
            if square.empty_cells:
                text.note(f"{table.file} has {counted(square.empty_cells, 'empty cell')}, taken as 0.")
            return found_in_matrix(
                square.values, table.file, "an adjacency matrix", options, square.names, may_be_half=True
            )
        if options.graph_format is GraphFormat.MATRIX:
            raise InputError(
                f"{table.file} is not a square table of numbers with or without the nodes' names: it has "
                f"{len(table):,} rows and the columns {table.describe()}"
            )
    doubtful = not told and not names_its_ends(table)
    if doubtful:
        require_no_other_kind(table, options)
    options.refuse(["share_column"], f"{table.file}, which lists links and not nodes; give --shares NAME=VALUE,...")
    graph = graph_of_links(table, options)
    if doubtful and table.header is None:
        weigh_other_readings(table, graph.size, options)
    return Found(graph, "an edge list", weighted=options.weight_column is not None)


def _square(table: Table, options: GraphOptions) -> _Square | None:
    """The table's numbers if they form a square, with names above it, beside it, both or neither."""
    rows, width, told = len(table), table.width, options.graph_format is GraphFormat.MATRIX
    top = list(table.header or table.sample[0])
    # A separator at the end of each line.
    if width >= rows + (table.header is None) and not top[-1] and not table.column(width - 1).filled().any():
        width -= 1
    if abs(rows - width) > 1 or not width:
        return None
    top, side = top[:width], table.column(0).texts()
    below = side if table.header else side[1:]
    # A corner that is a number belongs to a matrix without names, however like its first row and column are.
    labelled = width > 2 and as_number(top[0]) is None and len(set(below)) == len(below) == width - 1
    labelled = labelled and set(top[1:]) == set(below)
    names: list[str] | None
    if labelled:
        first_row, first_column, names = int(table.header is None), 1, below
    elif names_its_ends(table) and not told:
        return None
    elif rows == width and as_number(side[0] or 0) is not None:
        first_row, first_column, names = 0, 0, top if table.header else None
    elif rows == width - 1 and table.header is None and len(set(side)) == rows > 1 and as_number(side[0]) is None:
        first_row, first_column, names = 0, 1, side
    elif rows == width + 1 and table.header is None and width > 2 and counts_up(top):
        first_row, first_column, names = 1, 0, top
    else:
        return None
    body = np.arange(rows) >= first_row
    columns = [column.where(body) for column in table.columns[first_column:width]]
    try:
        values = np.column_stack([column.numbers(default=0) for column in columns])
    except InputError:
        diagonal = {column.text(place) for place, column in enumerate(columns)}
        if labelled or told or (len(columns) > 2 and diagonal in ({"0"}, {"1"})):
            raise
        return None
    if labelled:
        place = {name: index for index, name in enumerate(top[1:])}
        values = values[:, [place[name] for name in below]]
    gaps = sum(len(column) - int(column.filled().sum()) for column in columns)
    return None if names and len(set(names)) < len(names) else _Square(values, names, labelled, gaps)


def _is_matrix(square: _Square, table: Table, options: GraphOptions) -> bool:
    values, size = square.values, len(square.values)
    if square.labelled:
        return True
    if size == 1 or has_coordinates(table):
        return False
    diagonal = np.diagonal(values)
    usual_diagonal = not diagonal.any() or (diagonal == 1).all()
    like_matrix = usual_diagonal or (size > 2 and ((values == values.T).all() or np.isin(values, (0, 1)).all()))
    if square.names is not None and table.header is None and len(table) == size:
        return bool(like_matrix and size > 2)
    if len(table) > size and not usual_diagonal:
        return False
    ends = values[:, :2]
    like_links = (ends == np.round(ends)).all() and (ends >= 0).all() and table.column(1).filled().any()
    like_links = like_links and (ends[:, 0] != ends[:, 1]).sum() >= (size if like_matrix else size / 2)
    like_links = like_links and (size == 2 or len(np.unique(ends)) > 2 or not like_matrix)
    if like_matrix and not like_links:
        return True
    if options.weight_column is not None or (size == 2 and not like_links):
        return False
    if like_links and (size == 2 or (size <= 4 and not like_matrix)):
        text.note(f"{table.file} is square, but each row is taken as one link; if not, give --graph-format matrix.")
        return False
    raise InputError(
        f"{table.file} is a square table of numbers, which can be read in several ways. Give --graph-format matrix "
        "if it has a row and a column for each node, --graph-format edges if each row is one link, or --radius if "
        "it holds positions"
    )
