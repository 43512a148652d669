"""Interference graphs. A_ij is how much a job at queue j disturbs queue i, and A_ii is 1 unless given."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from regions import inputs
from regions.inputs import Floats, InputError, Ints

MAX_NODES = 2_000_000
MAX_LINKS = 20_000_000
# Within this range no product of a share and weights overflows, and the rounding allowance holds.
SMALLEST, LARGEST = 1e-30, 1e30


class Repeats(StrEnum):
    """What becomes of the weights of a link that is listed more than once."""

    SUM = "sum"
    MEAN = "mean"
    MAX = "max"


@dataclass(frozen=True)
class Graph:
    """`matrix` is A. `repeated` counts the listed links that merged with an earlier one."""

    names: tuple[str, ...]
    matrix: sparse.csr_array
    directed: bool = False
    positions: Floats | None = None
    shares: Floats | None = None
    repeated: int = 0

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def links(self) -> int:
        return (self.matrix.nnz - self.size) // (1 if self.directed else 2)


def numbered(size: int) -> tuple[str, ...]:
    inputs.require_within_limit(size, MAX_NODES, "the number of nodes")
    return tuple(map(str, range(1, size + 1)))


def checked_shares(values: ArrayLike, name: str) -> Floats:
    array = inputs.non_negatives(values, name)
    in_range = (array == 0) | ((array >= SMALLEST) & (array <= LARGEST))
    inputs.require_each(in_range, array, name, f"0, or from {SMALLEST:g} to {LARGEST:g}")
    return array


def from_links(
    names: Sequence[str],
    sources: Ints,
    targets: Ints,
    weights: Floats | None = None,
    *,
    directed: bool = False,
    repeats: Repeats = Repeats.SUM,
) -> Graph:
    """A link means that its source disturbs its target, and the reverse too unless `directed`.

    Without weights a repeated link counts once. With them, a link from a node to itself sets A_ii.
    """
    size = len(names)
    if size == 0:
        raise InputError("the graph has no nodes")
    inputs.require_within_limit(size, MAX_NODES, "the number of nodes")
    inputs.require_within_limit(sources.size, MAX_LINKS, "the number of links")
    if weights is None:
        weights, repeats = np.ones(sources.size), Repeats.MAX

    def require(allowed: Any, values: Floats, rule: str) -> None:
        if not allowed.all():
            link = allowed.argmin()
            ends = f"from {names[sources[link]]!r} to {names[targets[link]]!r}"
            raise InputError(f"the link {ends} has the weight {values[link]:.15g}, but it must be {rule}")

    require((weights >= 0) & (weights <= LARGEST), weights, f"a number from 0 to {LARGEST:g}")
    if not directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    keys, link = np.unique(targets.astype(np.int64) * size + sources, return_inverse=True)
    merged = np.zeros(keys.size)
    (np.maximum if repeats is Repeats.MAX else np.add).at(merged, link, weights)
    if repeats is Repeats.MEAN:
        merged /= np.bincount(link)
    targets, sources = np.divmod(keys, size)
    own = sources == targets
    require(~own | (merged == 0) | (merged >= SMALLEST), merged, f"at least {SMALLEST:g}")

    diagonal = np.ones(size)
    diagonal[sources[own]] = np.where(merged[own] > 0, merged[own], 1.0)
    others = sparse.csr_array((merged[~own], (targets[~own], sources[~own])), shape=(size, size))
    matrix = canonical((others if directed else others + others.T) + sparse.diags_array(diagonal))
    return Graph(tuple(names), matrix, directed, repeated=weights.size - keys.size)


def canonical(matrix: Any) -> sparse.csr_array:
    """Sorted rows, no stored zeros, and the 32-bit indices that SciPy's graph and LU routines need."""
    matrix = sparse.csr_array(matrix)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    parts = matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return sparse.csr_array(parts, shape=matrix.shape)


def from_matrix(matrix: Any, *, directed: bool | None = None) -> Graph:
    """A itself, with 1 for a 0 on its diagonal. With `directed` False, a pair gets the larger of its two weights."""
    if not sparse.issparse(matrix):
        matrix = inputs.as_floats(matrix, "the matrix")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind == "c":
        raise InputError(f"the matrix must be real and square, but it is {matrix.dtype} of the shape {matrix.shape}")
    names = numbered(matrix.shape[0])
    entries = canonical(sparse.csr_array(matrix, dtype=np.float64, copy=True)).tocoo()
    if directed is None:
        directed = bool((entries != entries.T).nnz)
    graph = from_links(names, entries.col, entries.row, entries.data, directed=directed, repeats=Repeats.MAX)
    return Graph(names, graph.matrix, directed)


def from_positions(names: Sequence[str], positions: Floats, radius: float) -> Graph:
    """Nodes disturb each other when they are no farther apart than `radius`."""
    from scipy.spatial import KDTree

    radius = inputs.positive_number(radius, "radius")
    if positions.ndim != 2 or 0 in positions.shape or positions.shape[1] > 3:
        raise InputError(f"positions has the shape {positions.shape}, but each node needs a row of 1 to 3 coordinates")
    inputs.require_each(np.abs(positions) <= LARGEST, positions, "positions", f"a number within ±{LARGEST:g}")
    tree = KDTree(positions)
    # Points typed as 0.3 and 0.4 are 0.1 apart, though their floats are a little farther.
    reach = radius + 4 * np.spacing(max(radius, np.abs(positions).max()))
    pairs = (tree.count_neighbors(tree, reach) - len(positions)) // 2
    inputs.require_within_limit(int(pairs), MAX_LINKS, "the number of links", "Use a smaller radius.")
    graph = from_links(names, *tree.query_pairs(reach, output_type="ndarray").T)
    return Graph(graph.names, graph.matrix, positions=positions)


def from_topology(text: str, *, directed: bool = False) -> Graph:
    """line:N, circle:N or grid:AxB, numbered row by row. With `directed`, a node disturbs only the next."""
    match = re.fullmatch(r"(line|circle):(\d{1,15})|grid:(\d{1,15})[x×](\d{1,15})", "".join(str(text).lower().split()))
    height, width = (int(match[3] or 1), int(match[2] or match[4])) if match else (0, 0)
    if match is None or height * width == 0:
        raise InputError(f"topology is {text!r}, but it must be line:N, circle:N or grid:AxB, with sizes of 1 or more")
    names = numbered(height * width)
    nodes = np.arange(height * width).reshape(height, width)
    if match[1] == "circle":
        sources, targets = nodes[0], np.roll(nodes[0], -1)
        angles = 2 * np.pi * sources / width
        positions = np.column_stack([np.sin(angles), np.cos(angles)])
    else:
        sources = np.concatenate([nodes[:, :-1].ravel(), nodes[:-1].ravel()])
        targets = np.concatenate([nodes[:, 1:].ravel(), nodes[1:].ravel()])
        positions = np.column_stack([nodes.ravel() % width, -(nodes.ravel() // width)]).astype(np.float64)
    return Graph(names, from_links(names, sources, targets, directed=directed).matrix, directed, positions)
