"""Signs that a table whose headings do not name a source and a target is no list of links."""

from __future__ import annotations

import re

from queuebound.files import text
from queuebound.files.graphs.adjacency_lists import is_complete, two_readings
from queuebound.files.graphs.found import as_number
from queuebound.files.graphs.node_tables import counts_up, has_coordinates
from queuebound.files.graphs.options import GraphOptions
from queuebound.files.table import Table
from regions.inputs import InputError

_IF_LINKS = "if each row is one link, give --graph-format edges"


def require_no_other_kind(table: Table, options: GraphOptions) -> None:
    if table.header and not table.header[0] and table.width > 3 and abs(len(table) + 1 - table.width) < 2:
        odd = sorted(set(table.header[1:]) ^ set(table.column(0).texts()))
        if odd and not has_coordinates(table):
            raise InputError(
                f"{table.file} looks like a matrix, but {odd[0][:40]!r} does not name both a row and a column; if "
                "each row is one link, give --source-column and --target-column"
            )
    ends = (cell for row in table.sample for cell in row[:2])
    decimals = (cell for cell in ends if re.fullmatch(r"-?\d*[.,]\d+([eE][-+]\d+)?", cell))
    if has_coordinates(table) or any((as_number(cell) or 0) % 1 for cell in decimals):
        raise _positions(table)
    if table.header is None and table.width > 1:
        _require_plain_links(table, options)


def _positions(table: Table, alternative: str = "") -> InputError:
    return InputError(f"{table.file} looks like a table of positions, which needs --radius; {_IF_LINKS}{alternative}")


def _require_plain_links(table: Table, options: GraphOptions) -> None:
    """Without headings, any text with two words on a line would pass for links."""
    rows, file = table.sample, table.file
    names = {cell for row in rows for cell in row[:2]} - {""}
    further = [cell for row in rows for cell in row[2:] if cell]
    for name in sorted(names):
        if re.fullmatch(r"[!-/:-@\[-`{-~←-⇿─-╿]+|.*(?:->|--).+|[\[{(][^\]})]*|.*[;{]", name):
            raise InputError(
                f"{file} is in no format that is known: {name[:40]!r} does not look like the name of a node. If each "
                "row is one link, give --source-column and --target-column"
            )
    if options.weight_column is None and _is_like_a_matrix(table):
        raise InputError(f"{file} looks like a matrix, but it is not square or not all numbers; {_IF_LINKS}")
    if len(rows) > 1 and all(row[0] == "e" and "".join(row[1:3]).isdigit() and any(row[2:]) for row in rows):
        raise InputError(f"{file} looks like DIMACS, but lacks the first line 'p edge NODES LINKS'; {_IF_LINKS}")
    if re.fullmatch(r"(?i)neighbou?rs|adjacen(t|cy)", rows[0][1]):
        raise InputError(
            f"{file} has a column {rows[0][1]!r}. Remove the headings, put each neighbour in a cell of its own and "
            "give --graph-format adjlist; if each row is one link, give --source-column and --target-column"
        )
    if _starts_with_counts(table):
        raise InputError(
            f"{file} starts with {' '.join(filter(None, rows[0]))!r}, which may be the numbers of nodes and links. "
            f"If so, remove that line, or for METIS save the graph in another format; {_IF_LINKS}"
        )
    if options.weight_column is not None:
        return
    words = [cell for cell in further if as_number(cell) is None]
    ragged = len({sum(map(bool, row)) for row in rows} - {1}) > 1
    if names.intersection(words) or (ragged and (table.width > 3 or _may_be_neighbours(table))):
        example = " ".join(filter(None, next(row for row in rows if any(row[2:]))))
        raise InputError(
            f"{file} is in no format that is known: {example[:60]!r} has more than the two ends of a link. Give "
            "--graph-format adjlist if a row is a node and its neighbours, or --graph-format edges if it is one link "
            "and further columns. A name with a space in it needs double quotes"
        )


def _is_like_a_matrix(table: Table) -> bool:
    """Below a first row, which may hold its size, the would-be nodes are only 0 and 1."""
    rows = table.sample
    if table.width < 3 or len(rows) < 2 or not {cell for row in rows[1:] for cell in row[:2]} <= {"0", "1"}:
        return False
    return {cell for row in rows for cell in row} <= {"0", "1"} or (len(rows) > 2 and abs(len(rows) - table.width) < 2)


def _starts_with_counts(table: Table) -> bool:
    counts = [cell for cell in table.sample[0] if cell]
    if len(table) < 3 or len(counts) not in (2, 3) or not all(re.fullmatch("[0-9]{1,9}", cell) for cell in counts):
        return False
    nodes, links = int(counts[0]), int(counts[-1])
    if len(counts) == 3 and counts[0] != counts[1]:
        return False
    # METIS has a line for each node, and lists each link under both of its ends.
    cells = sum(int(column.filled().sum()) for column in table.columns) - len(counts)
    if len(table) - 1 != links and not (len(table) - 1 <= nodes and cells == 2 * links):
        return False
    ends = {cell for column in table.columns[:2] for cell in column.texts()[1:]} - {""}
    return all(cell.isdecimal() and int(cell[:12]) <= nodes for cell in ends) and not {"0", counts[0]} <= ends


def _may_be_positions(table: Table) -> bool:
    """Whether each row is a node of its own, numbered in turn or named, and two or three numbers."""
    firsts = [row[0] for row in table.sample]
    if table.width not in (3, 4) or len(table) < 3 or not (counts_up(firsts) or as_number(firsts[0]) is None):
        return False
    numeric = all(as_number(cell) is not None for row in table.sample for cell in row[1:])
    return numeric and len(set(firsts)) == len(firsts) and len(set(table.column(0).texts())) == len(table)


def _may_be_neighbours(table: Table) -> bool:
    """Whether each row starts with a node of its own, and all cells are alike: whole numbers, or words."""
    cells = [cell for row in table.sample for cell in row if cell]
    alike = all(map(str.isdigit, cells)) or all(as_number(cell) is None for cell in cells)
    return alike and table.width > 2 and len({row[0] for row in table.sample}) == len(table.sample)


def weigh_other_readings(table: Table, nodes: int, options: GraphOptions) -> None:
    """For a table without headings, once it has been read as links between this many nodes."""
    rows = table.sample
    if options.weight_column is None and nodes > len(table) + 1 and _may_be_positions(table):
        raise _positions(table, "; if a row is a node and its neighbours, give --graph-format adjlist")
    if options.weight_column is None and nodes == len(table) and _may_be_neighbours(table):
        filled = [[cell for cell in row if cell] for row in rows]
        whole = zip(*(column.texts() for column in table.columns), strict=True)
        if all(len(set(row)) == len(row) for row in filled) and is_complete(list(filter(None, row)) for row in whole):
            raise two_readings(table.file, " ".join(next(row for row in filled if len(row) > 2)))
    if options.weight_column is None and _may_be_neighbours(table):
        text.note(
            f"{table.file}: each row is taken as one link. If it is a node and its neighbours, give --graph-format "
            "adjlist; if it is a position, give --radius."
        )
    elif table.width == 2 and any(row[0] == row[1] and as_number(row[0]) is not None for row in rows):
        text.note(f"{table.file}: each row is taken as one link. If it is a position, give --radius.")
    first = set(rows[0][:2])
    # Such as "child,parent", "AP1,AP2" or "Gateway A,Gateway B".
    are_words = all(map(str.isalpha, first)) or [cell[-1:].lower() for cell in rows[0][:2]] in (["1", "2"], ["a", "b"])
    if (
        len(rows) > 2
        and are_words
        and as_number(rows[0][0]) is None
        and not any(first & set(row[:2]) for row in rows[1:])
    ):
        text.note(
            f"{table.file}: the first row, {rows[0][0]!r} and {rows[0][1]!r}, is taken as a link. If it holds "
            "headings, give them to --source-column and --target-column."
        )
