"""Which format a graph file is in. Those with a mark of their own are told by it, and all else is a list or a table."""

from __future__ import annotations

import bz2
import itertools
import os
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from queuebound.files import text
from queuebound.files.graphs import adjacency_lists, matrices, python_edge_lists
from queuebound.files.graphs.found import Found, parsing
from queuebound.files.graphs.json_graphs import read_json_graph
from queuebound.files.graphs.networkx_graphs import read_gml, read_graph6
from queuebound.files.graphs.node_tables import read_positions
from queuebound.files.graphs.numbered_graphs import read_dimacs, read_pajek
from queuebound.files.graphs.options import GraphFormat, GraphOptions
from queuebound.files.graphs.tables import read_table_graph
from queuebound.files.graphs.xml_graphs import read_xml
from queuebound.files.output import PathLike
from regions.inputs import InputError

Reader = Callable[[PathLike, GraphOptions], Found]

_START_BYTES = 200_000
_REMARKS = r"(?:[ \t]*(?:(?:#|%|//).*)?\n)*+[ \t]*"
# Each pattern is matched at the start of the text.
_MARKED: list[tuple[str, Reader]] = [
    (r"<", read_xml),
    (r"(?i)%%?MatrixMarket", matrices.read_matrix_market),
    (r"(?i).*\n[ \d]+\n[RPCI][SUHZR][AE](?: +\d+){3,4} *\n *\(", matrices.read_harwell_boeing),
    (rf'{_REMARKS}(?:\w+[ \t]+(?:".*"|[\d.]+)\s+)*+graph\s*\[', read_gml),
    (rf"(?i){_REMARKS}\*(?:network|vertices)\b", read_pajek),
    (r"(?:[ \t]*(?:[c%#](?:\W.*)?)?\n)*+[ \t]*p[ \t]+(?:edges?|col|sp|max|min|asn)[ \t]+\d+[ \t]+\d+", read_dimacs),
    (r">>(?:graph|sparse)6<<|:[?-~]+\s*\Z", read_graph6),
]
_FOREIGN = {
    rf'(?i)(?:/\*(?s:.*?)\*/\s*)?{_REMARKS}(?:strict\s+)?(?:di)?graph\b\s*(?:".*"|[\w.]+)?\s*\{{(?!\}}\n.)': "DOT",
    rf"{_REMARKS}(?:graph|flowchart) +(?:T[BD]|BT|LR|RL)\b": "Mermaid",
    rf"{_REMARKS}LEDA\.GRAPH": "LEDA",
    r"(?i)dl[\s,]+n[rcm]?\s*=": "UCINET DL",
    r"(?i)\*node (?:data|properties)": "VNA",
    r"(?i)nodedef>": "GDF",
    r"\(tlp\b": "Tulip",
    r">>digraph6<<|&[?-~]+\s*\Z": "digraph6",
    r"(?:c\b.*\n)*+p +(?:cnf|tw|td|ds) +\d+ +\d+": "a kind of DIMACS other than edge, col, sp, max, min and asn",
    r"(?:[A-Z_]+ *:.*\n)++[A-Z_]+_SECTION": "TSPLIB",
    r"\s*\\(?:documentclass|begin)\b": "LaTeX",
    r"[╙╟]|\+-- ": "NetworkX's text drawing",
    rf"{_REMARKS}(?:---\s*\n|!!python|(?:\w+:.*\n)*?\w+:[ \t]*\n[ \t]*(?:- |[ \t]\w+:))": "YAML",
}
# These look like edge lists throughout, so only the name tells.
_FOREIGN_EXTENSIONS = {".tgf": "Trivial Graph Format", ".sif": "SIF", ".lgl": "LGL", ".metis": "METIS"}
_SAVE_AS = "save it as GraphML, GML or an edge list"


def read_any(path: PathLike, options: GraphOptions) -> Found:
    with _readable_again(path) as path:
        blocks = text.byte_blocks(path, text.MAX_BYTES)
        first = next(blocks, b"")
        if reader := _array_reader(path, first):
            return reader(path, options)
        # Workbooks and Parquet files are tables, and have no text to look at.
        is_text = not first.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1\x15"))
        block = next(text.utf8_blocks(itertools.chain([first], blocks), path)) if is_text else b""
        start = block[:_START_BYTES].decode(errors="ignore").lstrip()
        if len(block) > _START_BYTES:
            start = start.rpartition("\n")[0] or start
        return _reader(path, start, options)(path, options)


def _array_reader(path: PathLike, first: bytes) -> Reader | None:
    if first.startswith(b"\x93NUMPY") or (first.startswith(b"PK\x03\x04") and _holds_arrays(path)):
        return matrices.read_numpy
    if first.startswith(b"MATLAB ") and b"MAT-file" in first[:32]:
        return matrices.read_matlab
    if re.match(rb"\x80[\x02-\x05]", first):
        raise InputError(f"{path} is a Python pickle, which is not read since it can run code; {_SAVE_AS}")
    return None


def _holds_arrays(path: PathLike) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.endswith(".npy") for name in archive.namelist())
    except zipfile.BadZipFile:
        return False


def _reader(path: PathLike, start: str, options: GraphOptions) -> Reader:
    for pattern, reader in _MARKED:
        if re.match(pattern, start):
            return reader
    if options.graph_format is None:
        if text.extension(path) in (".g6", ".s6", ".graph6", ".sparse6") or _is_bare_graph6(start):
            return read_graph6
        _refuse_foreign(path, start, options)
    if options.radius is not None:
        return read_positions
    if options.graph_format is GraphFormat.MATRIX:
        return read_table_graph
    # A whole object on the first line with more below it is JSON Lines, or a preamble to a table.
    if start.startswith("{") and not re.match(r"\{.*\}[ \t]*\n\s*[^\s,\]}]", start):
        return read_json_graph
    if reader_of_lists := adjacency_lists.recognise(path, start, options):
        return reader_of_lists
    if options.graph_format is None and re.fullmatch(r"(?:\w+:(?: .*)?\s*\n)++", start + "\n"):
        raise InputError(
            f"{path} seems to be in a format that is not read: YAML; {_SAVE_AS}. If each line is a node and its "
            "neighbours, give --graph-format adjlist"
        )
    return python_edge_lists.read if python_edge_lists.recognise(start) else read_table_graph


def _is_bare_graph6(start: str) -> bool:
    """One word, whose first letter gives the number of nodes and so its length."""
    if not re.fullmatch(r"[?-~]+\s*", start):
        return False
    size = ord(start[0]) - 63
    return size == 63 or len(start.strip()) == 1 + (size * (size - 1) // 2 + 5) // 6


def _refuse_foreign(path: PathLike, start: str, options: GraphOptions) -> None:
    for pattern, name in _FOREIGN.items():
        # A table may have a preamble in YAML.
        if re.match(pattern, start) and not (name == "YAML" and re.search(r"\n(?:---|\.\.\.)\s*\n.", start)):
            raise InputError(f"{path} is in a format that is not read: {name}; {_SAVE_AS}")
    name_by_extension = _FOREIGN_EXTENSIONS.get(text.extension(path))
    if re.fullmatch(r"(?:\d+(?: +[^\d\s].*)?\n)++#[ \t]*\n(?:\d+ +\d+.*\s*)++", start):
        name_by_extension = _FOREIGN_EXTENSIONS[".tgf"]
    if name_by_extension and not options.ends_chosen:
        raise InputError(
            f"{path} seems to be in a format that is not read: {name_by_extension}; {_SAVE_AS}. If each line is one "
            "link, give --source-column and --target-column"
        )


@dataclass(frozen=True)
class _Copy(os.PathLike[str]):
    """A temporary file that messages call by the name of its original."""

    place: Path
    name: str

    def __fspath__(self) -> str:
        return str(self.place)

    def __str__(self) -> str:
        return self.name


@contextmanager
def _readable_again(path: PathLike) -> Iterator[PathLike]:
    """A pipe can be read only once, and the table reader does not unpack bzip2, which NetworkX writes."""
    packed = Path(path).suffix.lower() == ".bz2"
    if os.path.isfile(path) and not packed:  # noqa: PTH113 (Path.is_file raises for a name that is too long)
        yield path
        return
    content = b"".join(text.byte_blocks(path, text.MAX_BYTES))
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / (Path(path).stem if packed else Path(path).name)
        copy.write_bytes(content)
        if packed and content.startswith(b"BZh"):
            with parsing(path, "bzip2"), bz2.open(copy) as file:
                content = file.read(text.MAX_BYTES + 1)
            text.require_size(path, len(content), text.MAX_BYTES)
            copy.write_bytes(content)
        yield _Copy(copy, str(path))
