"""Adjacency lists: a node and its neighbours on one line, or as NetworkX's multiline form with a line for each."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Iterator

from queuebound.files import text
from queuebound.files.graphs.found import Found, parsing
from queuebound.files.graphs.networkx_graphs import found_in
from queuebound.files.graphs.options import GraphFormat, GraphOptions
from queuebound.files.graphs.words import attributes_of, numbered_lines, split_attributes, words_of
from queuebound.files.output import PathLike
from queuebound.files.sources.base import SAMPLE_ROWS
from regions.inputs import InputError

_NETWORKX_HEADER = re.compile(r"#.*\n# GMT .*\n#")
_WITH_COLON = re.compile(r"([^\s:,;{]+):(?:\s+\[?([^{]*?)\]?)?")
_SEPARATOR = "\x1f"


def recognise(path: PathLike, start: str, options: GraphOptions) -> Callable[[PathLike, GraphOptions], Found] | None:
    """The reader for a file that can only be an adjacency list. One that may also be an edge list is refused."""
    if options.graph_format is not None:
        return {GraphFormat.ADJACENCY: _read_plain, GraphFormat.MULTILINE: _read_multiline}.get(options.graph_format)
    if options.ends_chosen or start.startswith(("{", "[")):
        return None
    lines = [line for _, line in itertools.islice(numbered_lines(start), SAMPLE_ROWS)]
    by_networkx = bool(_NETWORKX_HEADER.match(start))
    if lines and _is_multiline(lines, by_networkx):
        return _read_multiline
    if by_networkx:
        if not is_complete(_rows(text.read_text(path))):
            raise InputError(
                f"{path} starts as NetworkX's adjacency lists do, but not every node has one line of its own. If "
                "names hold spaces, write it with delimiter='\\t'; otherwise give --graph-format adjlist"
            )
        return _read_plain
    if text.extension(path) in (".adjlist", ".adj") and _heads_differ(map(_row, lines)):
        return _read_plain
    if lines and all(map(_WITH_COLON.fullmatch, lines)) and _share_names([_row(line) for line in lines]):
        return _read_plain
    return _read_plain if options.weight_column is None and _has_the_shape(path, lines) else None


def _has_the_shape(path: PathLike, lines: list[str]) -> bool:
    sample = [_row(line) for line in lines]
    # Lines of one length are left to the table reader, which is far quicker on a long edge list.
    if max(map(len, sample), default=0) < 3 or len({len(row) for row in sample}) == 1 or not _heads_differ(sample):
        return False
    if any(len(set(row[1:])) < len(row) - 1 for row in sample):
        return False
    content = text.read_text(path)
    if not is_complete(_rows(content)):
        return False
    widths = {len(row) for row in _rows(content)}
    if len(widths - {1}) > 1 or (1 in widths and max(widths) > 3):
        return True
    if any(row[0] in row[1:] for row in sample):
        return False
    raise two_readings(path, next(line for line in lines if len(_row(line)) > 2))


def two_readings(path: PathLike, line: str) -> InputError:
    return InputError(
        f"{path} can be read in two ways: {line[:40]!r} may be a node and its neighbours, or one link and further "
        "columns. Give --graph-format adjlist or --graph-format edges"
    )


def _is_multiline(lines: list[str], by_networkx: bool) -> bool:
    rows = [split_attributes(line) for line in lines]
    if not all(len(names) == 1 if written else len(names) == 2 and names[1].isdigit() for names, written in rows):
        # Names with spaces fail this test, and must not pass for a plain list.
        return by_networkx and any(written for _, written in rows)
    if any(written for _, written in rows):
        return not rows[0][1]
    return by_networkx and all(names[1] == "0" for names, _ in rows)


def _heads_differ(rows: Iterable[list[str]]) -> bool:
    heads = [row[0] for row in rows if row]
    return len(set(heads)) == len(heads)


def _share_names(rows: list[list[str]]) -> bool:
    """Whether some neighbour heads a line, as it would not in a list of settings."""
    return len(rows) == SAMPLE_ROWS or not {row[0] for row in rows}.isdisjoint(name for row in rows for name in row[1:])


def is_complete(rows: Iterable[list[str]]) -> bool:
    """Whether each node that is mentioned heads exactly one line."""
    heads, neighbours = set(), set()
    for head, *others in rows:
        if head in heads:
            return False
        heads.add(head)
        neighbours.update(others)
    return neighbours <= heads


def _row(line: str) -> list[str]:
    if match := _WITH_COLON.fullmatch(line):
        return [match[1], *words_of(match[2] or "")]
    return words_of(line)


def _rows(content: str) -> Iterator[list[str]]:
    return filter(None, (_row(line) for _, line in numbered_lines(content)))


def _read_plain(path: PathLike, options: GraphOptions) -> Found:
    import networkx as nx

    kind = "an adjacency list"
    options.refuse(["weight_column", "share_column"], f"{path}, which is {kind}")
    lines = map(_SEPARATOR.join, _rows(text.read_text(path)))
    graph = nx.parse_adjlist(lines, comments="\n", delimiter=_SEPARATOR, create_using=nx.DiGraph)
    return found_in(graph, path, kind, options, says_direction=False)


def _read_multiline(path: PathLike, options: GraphOptions) -> Found:
    import networkx as nx

    lines = []
    for number, line in numbered_lines(text.read_text(path)):
        names, written = split_attributes(line)
        # NetworkX would take attributes that it cannot read for none.
        if not 0 < len(names) <= (1 if written else 2) or (attributes := attributes_of(written)) is None:
            raise InputError(
                f"{path}, line {number}: {line[:60]!r} is neither a node and its degree, nor a neighbour and its "
                "attributes. If names hold spaces, separate them with tabs"
            )
        lines.append(_SEPARATOR.join([*names, repr(attributes)] if written else names))
    kind = "a multiline adjacency list"
    with parsing(path, kind):
        graph = nx.parse_multiline_adjlist(
            iter(lines), comments="\n", delimiter=_SEPARATOR, create_using=nx.MultiDiGraph
        )
    return found_in(graph, path, kind, options, says_direction=False)
