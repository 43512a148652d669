"""Files that hold the matrix A, in which entry (i, j) is how much node j disturbs node i."""

from __future__ import annotations

import dataclasses
import io
import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from queuebound.files import text
from queuebound.files.graphs.found import Found, naming, parsing
from queuebound.files.graphs.options import GraphOptions
from queuebound.files.output import PathLike
from regions.inputs import InputError, require_within_limit
from solvers.interference.graph import MAX_LINKS, MAX_NODES, from_matrix, from_positions, numbered


def read_matrix_market(path: PathLike, options: GraphOptions) -> Found:
    from scipy.io import mminfo, mmread

    kind, content = "a Matrix Market matrix", text.read_text(path).strip().encode() + b"\n"
    with parsing(path, kind):
        rows, columns, entries, layout, field, _ = mminfo(io.BytesIO(content))
        _require_shape((rows, columns), path)
        require_within_limit(entries, 2 * MAX_LINKS + MAX_NODES, f"the number of entries in {path}")
        _require_plain_entries(content, layout, field, path)
        matrix = mmread(io.BytesIO(content), spmatrix=False)
    if sparse.issparse(matrix) and matrix.nnz > matrix.tocsr().nnz:
        text.note(f"{path} gives some entries twice, or a symmetric matrix in both triangles; these are added up.")
    return found_in_matrix(matrix, path, kind, options)


def _require_plain_entries(content: bytes, layout: str, field: str, path: PathLike) -> None:
    """SciPy reads as much of a line as makes sense, so that 0,5 would be 0."""
    whole, real = rb"[-+]?\d++", rb"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
    values = {"pattern": [], "integer": [whole], "unsigned-integer": [whole], "complex": [real, real]}.get(
        field, [real]
    )
    entry = rb"[ \t]++".join([whole, whole] * (layout == "coordinate") + values)
    sound = re.match(rb"(?:[ \t]*(?:%.*)?\n)*+.*\n(?:[ \t]*+(?:" + entry + rb"[ \t]*+)?\n)*+", content)
    if sound is not None and sound.end() < len(content):
        line = content[sound.end() : sound.end() + 60].partition(b"\n")[0].decode(errors="ignore")
        number = content.count(b"\n", 0, sound.end()) + 1
        raise InputError(f"{path}, line {number}: {line!r} is not an entry of a Matrix Market {layout} {field} matrix")


def read_harwell_boeing(path: PathLike, options: GraphOptions) -> Found:
    from scipy.io import hb_read

    kind, content = "a Harwell-Boeing matrix", text.read_text(path)
    with parsing(path, kind), warnings.catch_warnings(action="ignore"):
        matrix = hb_read(io.StringIO(content), spmatrix=False)
        matrix.check_format()
    return found_in_matrix(matrix, path, kind, options)


def read_numpy(path: PathLike, options: GraphOptions) -> Found:
    """From numpy.save, numpy.savez or scipy.sparse.save_npz."""
    content = _bytes(path)
    with parsing(path, "a NumPy array"):
        stored = np.load(io.BytesIO(content), allow_pickle=False)
        if isinstance(stored, np.ndarray):
            matrix = stored
        else:
            text.require_size(path, sum(member.file_size for member in stored.zip.infolist()), 4 * text.MAX_BYTES)
            matrix = sparse.load_npz(io.BytesIO(content)) if "format" in stored else _only_matrix(dict(stored), path)
            if hasattr(matrix, "check_format"):
                matrix.check_format()
    if options.radius is None or sparse.issparse(matrix):
        return found_in_matrix(matrix, path, "a SciPy matrix" if sparse.issparse(matrix) else "a NumPy matrix", options)
    options.refuse(["directed", "transpose", "position_columns", "weight_column", "share_column"], "positions")
    with parsing(path, "positions"), naming(path):
        graph = from_positions(numbered(len(matrix)), matrix.astype(np.float64), options.radius)
    return Found(graph, f"positions, linked within {options.radius:g}", says_direction=True)


def read_matlab(path: PathLike, options: GraphOptions) -> Found:
    from scipy.io import loadmat

    kind, content = "a MATLAB matrix", _bytes(path)
    with parsing(path, kind), warnings.catch_warnings(action="ignore"):
        variables = loadmat(io.BytesIO(content), spmatrix=False)
    return found_in_matrix(_only_matrix(variables, path), path, kind, options)


def _bytes(path: PathLike) -> bytes:
    return b"".join(text.byte_blocks(path, text.MAX_BYTES))


def _only_matrix(variables: dict[str, Any], path: PathLike) -> Any:
    arrays = {name: value for name, value in variables.items() if not name.startswith("__")}
    square = [name for name, value in arrays.items() if value.ndim == 2 and value.shape[0] == value.shape[1] > 1]
    if len(arrays) == 1:
        return next(iter(arrays.values()))
    if len(square) != 1:
        raise InputError(f"{path} holds {', '.join(map(repr, arrays)) or 'nothing'}; save one square matrix alone")
    others = ", ".join(repr(name) for name in arrays if name != square[0])
    text.note(f"{path}: the matrix is {square[0]!r}, and the numbers in {others} are not used.")
    return arrays[square[0]]


def _require_shape(shape: tuple[int, ...], path: PathLike) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"{path} holds an array of the shape {shape}, but a graph needs a square matrix")
    require_within_limit(shape[0], MAX_NODES, f"the number of nodes in {path}")


def found_in_matrix(
    matrix: Any,
    path: PathLike,
    kind: str,
    options: GraphOptions,
    names: Sequence[str] | None = None,
    *,
    may_be_half: bool = False,
) -> Found:
    """With `may_be_half`, a triangle stands for a symmetric matrix, as it does in a table that a person fills in."""
    subject = f"{path}, which is {kind}"
    options.refuse(["radius", "source_column", "target_column", "share_column"], subject)
    if options.weight_column != "weight":
        options.refuse(["weight_column"], f"{subject}, whose entries are the weights")
    _require_shape(matrix.shape, path)
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"{path} holds entries of the type {matrix.dtype}, but weights must be real numbers")
    matrix = sparse.csr_array(matrix.astype(np.float64))
    matrix.eliminate_zeros()
    _require_weights(matrix, path, options)
    weighted = bool((matrix.data != 1).any())
    if options.unweighted and weighted:
        text.note(f"{path}: the entries' values are not used; each that is not 0 is a link.")
        matrix.data[:], weighted = 1, False
    is_full = matrix.nnz == matrix.shape[0] * (matrix.shape[0] - 1) > 0 and not matrix.diagonal().any()
    if is_full and may_be_half and options.weight_column is None and matrix.data.min() > 1:
        text.note(f"{path} looks like distances, but is read as weights: the larger an entry, the more it disturbs.")
    if not np.isin(matrix.diagonal(), (0, 1)).all():
        text.note(f"{path}: the diagonal is taken as each node's weight on itself, with 1 for a 0.")
    directed = _is_directed(matrix, path, options, may_be_half)
    with naming(path):
        graph = from_matrix(matrix.T if options.transpose else matrix, directed=directed)
    return Found(dataclasses.replace(graph, names=tuple(names or graph.names)), kind, True, weighted)


def _require_weights(matrix: sparse.csr_array, path: PathLike, options: GraphOptions) -> None:
    entries = matrix.tocoo()
    faulty = ~np.isfinite(entries.data) | ((entries.data < 0) & (not options.unweighted))
    if faulty.any():
        at = faulty.argmax()
        remedy = "; with --unweighted, each entry that is not 0 is a link" if np.isfinite(entries.data[at]) else ""
        raise InputError(
            f"{path}: the entry in row {entries.row[at] + 1}, column {entries.col[at] + 1} of the matrix is "
            f"{entries.data[at]:g}, but a weight must be a finite number, 0 or more{remedy}"
        )


def _is_directed(matrix: sparse.csr_array, path: PathLike, options: GraphOptions, may_be_half: bool) -> bool:
    if not (matrix != matrix.T).nnz:
        return bool(options.directed)
    triangle = not (sparse.triu(matrix, 1).nnz and sparse.tril(matrix, -1).nnz)
    if options.directed is False:
        if not triangle:
            text.note(f"{path} is not symmetric, so each pair of nodes has the larger of its two entries.")
        return False
    if options.directed is None and triangle:
        if may_be_half:
            text.note(f"{path} fills one triangle, so its links are taken to go both ways; if not, give --directed.")
            return False
        text.note(f"{path} fills one triangle, and its links are taken as one-way; if not, give --undirected.")
    if not options.transpose:
        text.note(
            f"{path} is not symmetric: each column's node is taken to disturb the row's. If rows are the sources, as "
            "in NetworkX's matrices, give --transpose."
        )
    return True
